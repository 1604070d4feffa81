"""Laws worked out in mpmath and fractions. Nothing here imports symfluid, SymPy or FLINT."""
