"""Exact arithmetic: reading values, rational functions, linear systems and signs.

Nothing here knows any probability. SymPy expressions come in and go out; in between the work is
done by FLINT.
"""
