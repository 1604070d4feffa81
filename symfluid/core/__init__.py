"""Immutable objects, the base of models, and numbers without a closed form."""
