"""The hypergeometric functions, and the incomplete gamma and beta functions that are of them."""

from __future__ import annotations

from fractions import Fraction

import sympy
from sympy import Expr, Symbol, exp, gamma
from sympy.printing.printer import Printer

from symfluid.errors import UnsupportedError, shorten
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.series.expander import Expander
from symfluid.exact.series.expansions import Expansion
from symfluid.exact.signs.facts import Facts
from symfluid.exact.special.twins import SingularAtZero, Twin

_FAR = (sympy.oo, sympy.zoo)  # in an answer the argument is positive, so 1/0 is +∞


def hypergeometric_terms(upper: list[Expr], lower: list[Expr], z: Expr, count: int) -> Expr:
    """The first terms of pFq(a; b; z) = Σ (a_1)_k … (a_p)_k / ((b_1)_k … (b_q)_k) z^k / k!."""
    terms, weight = [], sympy.S.One
    for k in range(count):
        if k:
            weight *= sympy.Mul(*(a + k - 1 for a in upper)) / k
            weight /= sympy.Mul(*(b + k - 1 for b in lower))
        terms.append(weight * z**k)
    return sympy.Add(*terms)


class hyper(Twin, SingularAtZero, sympy.hyper):
    """SymPy's own is not 1 at 0, and is taken for a finite number at infinity."""

    plain = sympy.hyper

    @classmethod
    def eval(cls, upper: sympy.Tuple, lower: sympy.Tuple, z: Expr) -> Expr | None:
        return sympy.S.One if z == 0 else None

    def fdiff(self, argindex: int = 3) -> Expr:
        if argindex != 3:
            return super().fdiff(argindex)
        shifted = hyper([a + 1 for a in self.ap], [b + 1 for b in self.bq], self.argument)
        return sympy.Mul(*self.ap) / sympy.Mul(*self.bq) * shifted

    def expansion(self, expander: Expander) -> Expansion:
        parameters = self.parameters
        if not any(map(expander.varies, parameters)):
            return super().expansion(expander)
        # Nothing gives the derivatives in a parameter, so only the limit is known.
        *limits, z = expander.finite_limits(self, [*parameters, self.argument])
        upper, lower = limits[: len(self.ap)], limits[len(self.ap) :]
        steps = [expander(x).after(Fraction(0)).valuation for x in (*parameters, self.argument)]
        if expander.depth > 1 or not all(Facts().sign(b) == 1 for b in lower):
            raise UnsupportedError(
                f"{shorten(self)} has no known series in its parameters; expand the moments"
            )
        vanishes = 0 in upper
        return Expansion(
            {Fraction(0): sympy.S.One if vanishes else hyper(upper, lower, z)}, min(steps)
        )

    def near_zero(self, count: int) -> tuple[Expr, Expr]:
        z = self.argument
        return hypergeometric_terms(list(self.ap), list(self.bq), z, count), z**count

    def near_infinity(self) -> Expr:
        if (len(self.ap), len(self.bq)) != (1, 1):
            raise UnsupportedError(f"the limit of {shorten(self)} is not known; evaluate it")
        (a,), (b,), z = self.ap, self.bq, self.argument
        algebraic = (-z) ** -a / gamma(b - a) * hyper([a, a - b + 1], [], -1 / z)
        exponential = exp(z) * z ** (a - b) / gamma(a) * hyper([b - a, 1 - a], [], 1 / z)
        return gamma(b) * (algebraic + exponential)


def _lower_gamma_terms(a: Expr, z: Expr, count: int) -> Expr:
    return z**a / a * hypergeometric_terms([a], [a + 1], -z, count)


def _upper_gamma_far_out(a: Expr, z: Expr) -> Expr:
    return z ** (a - 1) * exp(-z) * hyper([1, 1 - a], [], -1 / z)


class lowergamma(Twin, SingularAtZero, sympy.lowergamma):
    plain = sympy.lowergamma

    def __new__(cls, a: Expr, z: Expr, **options: bool) -> Expr:
        return gamma(a) if z in _FAR else super().__new__(cls, a, z, **options)

    def near_zero(self, count: int) -> tuple[Expr, Expr]:
        a, z = self.args
        return _lower_gamma_terms(a, z, count), z ** (a + count)

    def near_infinity(self) -> Expr:
        return gamma(self.args[0]) - _upper_gamma_far_out(*self.args)


class uppergamma(Twin, SingularAtZero, sympy.uppergamma):
    plain = sympy.uppergamma

    def __new__(cls, a: Expr, z: Expr, **options: bool) -> Expr:
        return sympy.S.Zero if z in _FAR else super().__new__(cls, a, z, **options)

    def near_zero(self, count: int) -> tuple[Expr, Expr]:
        a, z = self.args
        return gamma(a) - _lower_gamma_terms(a, z, count), z ** (a + count)

    def near_infinity(self) -> Expr:
        return _upper_gamma_far_out(*self.args)


class betainc_regularized(Twin, SingularAtZero, sympy.betainc_regularized):
    """The cdf of a beta law, so its lower limit is 0."""

    plain = sympy.betainc_regularized

    def __new__(cls, a: Expr, b: Expr, low: Expr, high: Expr) -> Expr:
        if low != 0:
            return cls.plain(a, b, low, high)
        return sympy.S(high) if high in (0, 1) else super().__new__(cls, a, b, low, high)

    @property
    def _norm(self) -> Expr:
        a, b, _, _ = self.args
        return gamma(tidy(a + b)) / (gamma(a) * gamma(b))

    def fdiff(self, argindex: int) -> Expr:
        a, b, _, u = self.args
        if argindex != 4:
            return super().fdiff(argindex)
        return self._norm * u ** (a - 1) * (1 - u) ** (b - 1)

    def expansion(self, expander: Expander) -> Expansion:
        a, b, low, u = self.args
        if expander.limit(u) == 1:
            return expander(1 - betainc_regularized(b, a, low, tidy(1 - u)))
        return super().expansion(expander)

    def _eval_as_leading_term(
        self, x: Symbol, logx: Expr | None = None, cdir: Expr | int = 0
    ) -> Expr:
        if self.subs(x, 0) == 1 and not any(part.has(x) for part in self.args[:2]):
            return sympy.S.One
        return super()._eval_as_leading_term(x, logx, cdir)

    def near_zero(self, count: int) -> tuple[Expr, Expr]:
        a, b, _, u = self.args
        series = hypergeometric_terms([a, 1 - b], [a + 1], u, count)
        return self._norm * u**a / a * series, u ** (a + count)

    def near_infinity(self) -> Expr:
        raise UnsupportedError("the formula holds only inside the support; take the limit there")

    def _eval_is_real(self) -> bool | None:
        """SymPy's own says so for all real arguments."""
        a, b, _, u = self.args
        is_inside = u.is_nonnegative and (1 - u).is_nonnegative
        return True if is_inside and a.is_positive and b.is_positive else None

    def _mpmathcode(self, printer: Printer) -> str:
        """SymPy's own leaves out that it is regularised."""
        ratio = sympy.betainc(*self.args) / sympy.beta(*self.args[:2])
        return f"({printer.doprint(ratio)})"
