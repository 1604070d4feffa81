"""SymPy's special functions, as answers hold them."""
