"""Linear differential equations, to any precision."""
