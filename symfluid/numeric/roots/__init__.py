"""Zeros of functions, each in a ball."""
