"""Fluid queues whose level moves at a modulated rate and jumps upwards at transitions.

The transform of F(x) = (P(W ≤ x, X = i))_i obeys F̃(s) M(s) = s F(0) R, where M(s) = sR - Q̃(s).
The source is Tzenova, Adan and Kulkarni (2004).
"""
