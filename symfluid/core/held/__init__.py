"""SymPy objects for the numbers and functions that have no closed form."""
