"""Numbers whose digits are verified.

Every method gives a ``Ball``, whose radius is a proof, or an ``Estimate``, whose radius is the
disagreement between refinements. ``to_float`` keeps the digits that the radius supports.
"""
