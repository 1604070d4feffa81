"""Rational functions and linear systems, at FLINT's speed."""
