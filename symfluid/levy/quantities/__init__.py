"""The quantities of a Lévy network that have a law."""
