"""Lambert's function W, which inverts the exponent of a process with one size of jump."""

from __future__ import annotations

from fractions import Fraction

import sympy
from sympy import Expr, exp

from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.series.expander import Expander
from symfluid.exact.series.expansions import Expansion, is_nil
from symfluid.exact.signs.facts import Facts
from symfluid.exact.special.twins import Twin


class LambertW(Twin, sympy.LambertW):
    """The principal branch, which knows that W(c exp(c)) = c for c ≥ -1.

    In an answer -c is a load, so an undecided c is above -1 under the conditions.
    """

    plain = sympy.LambertW

    def __new__(cls, z: Expr, **options: bool) -> Expr:
        z = sympy.S(z)
        weight, exponents = sympy.S.One, []
        for factor in sympy.Mul.make_args(sympy.factor_terms(z)):
            if factor.func is exp:
                exponents += sympy.Add.make_args(factor.args[0])
            else:
                weight *= factor
        # Part of the exponential may belong to c, as at the argument ψ(b) of Φ.
        nested = sympy.Add(*(term for term in exponents if term.has(exp)))
        for c in (sympy.Add(*exponents), nested):
            rest = tidy(sympy.Add(*exponents) - c)
            fits = c != 0 and c.is_real and tidy(weight * exp(rest) - c) == 0
            if fits and Facts().sign(c + 1) != -1:
                return tidy(c)
        return super().__new__(cls, z, **options)

    def fdiff(self, argindex: int = 1) -> Expr:
        return exp(-self) / (1 + self)

    def expansion(self, expander: Expander) -> Expansion:
        (z,) = self.args
        if not is_nil(sympy.E * expander.finite_limits(self, [z])[0] + 1):
            return expander.taylor(self)
        exponent, lead = expander.leading(sympy.sqrt(2 * (sympy.E * z + 1)), {})
        w = sympy.Dummy("w")
        start = Expansion({Fraction(0): -sympy.S.One, exponent: lead})
        return expander.follow_root(w * exp(w) - z, w, start)
