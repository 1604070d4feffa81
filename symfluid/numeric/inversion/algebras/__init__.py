"""The kinds of value that the formula of a transform can be evaluated in."""
