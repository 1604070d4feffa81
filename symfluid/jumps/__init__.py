"""Fluid queues whose level moves at a modulated rate and jumps upwards at transitions.

``stationary`` is the long run without a buffer. Buffers, passage times and finite times rest on
``reflected``.
The source is Tzenova, Adan and Kulkarni (2004).
"""
