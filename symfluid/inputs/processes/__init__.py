"""Lévy processes without negative jumps."""
