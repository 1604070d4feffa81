"""The variables of transforms and distributions. No parameter can have their names."""

from sympy import Symbol

S = Symbol("argument of the transform")
X = Symbol("level in the law", positive=True)
Z = Symbol("argument of the generating function")
