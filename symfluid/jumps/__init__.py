"""Fluid queues whose level moves at a modulated rate and jumps upwards at transitions.

``equations`` is what the solvers take, and ``methods`` has the table from which each distribution
is found. ``solution`` is the long run without a buffer; buffers, passage times and finite times
rest on ``reflected``. The source is Tzenova, Adan and Kulkarni (2004).
"""
