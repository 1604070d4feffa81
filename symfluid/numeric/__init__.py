"""Numbers whose digits are verified, and SymPy objects that evaluate to them.

Nothing here knows any probability. Every method returns a *ball*, a midpoint with a radius that
is either a proof (Arb) or the disagreement between refinements; ``to_float`` keeps the digits
that the radius supports.
"""
