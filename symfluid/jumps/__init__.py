"""Fluid queues whose level moves at a modulated rate and jumps upwards at transitions.

``matrix_exponent`` holds the motion, and ``stationary`` its solution in the long run.
The source is Tzenova, Adan and Kulkarni (2004).
"""
