"""Simulation from the dynamics alone. It shares no formula with the families, and checks them."""
