"""A queue with volatility at a finite time, on a mesh that moves with its kinks and layers."""
