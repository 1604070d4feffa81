"""Tandem, tree and priority networks with constant drain rates and Lévy input.

The contents along a path from a root are those of a tandem, and add up to reflections of the
processes X = (I - Pᵀ)⁻¹ J - r t. So every law here is built from the maxima of the X_j and the
times at which they are reached. The source is Dębicki, Dieker and Rolski (2007).
"""
