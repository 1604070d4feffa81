"""SymPy's functions and constants as functions of Arb's balls, on the same branches."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce

import sympy
from flint import acb, arb

from symfluid.errors import UnsupportedError


def undecided() -> acb:
    """The value of a function where its arguments are too wide to tell."""
    return acb(arb.nan(), arb.nan())


def real_part(z: arb | acb) -> arb:
    """Of an argument that must be real. Rounding may have left it an imaginary part around 0."""
    if not z.imag.contains(0):
        raise UnsupportedError("a number that is not real has no order; take its real part")
    return z.real


def whole_differences(a: sympy.Expr, b: sympy.Expr, c: sympy.Expr) -> dict[str, bool]:
    """Where 2F1 needs a limit. Arb cannot see that in balls such as those of 1/3 and 4/3."""
    differences = {"ab": a - b, "ac": a - c, "bc": b - c, "abc": a + b - c}
    return {name: bool(value.is_Integer) for name, value in differences.items()}


def hypergeometric(count: int, z: acb, *parameters: acb, whole: Mapping[str, bool] = {}) -> acb:
    """pFq, where the first ``count`` parameters are the upper ones."""
    if (count, len(parameters)) == (1, 1):
        return (1 - z) ** -parameters[0]
    if (count, len(parameters)) == (1, 2):
        return z.hypgeom_1f1(parameters[0], parameters[1])
    if (count, len(parameters)) == (2, 3):
        return z.hypgeom_2f1(parameters[0], parameters[1], parameters[2], **whole)
    return z.hypgeom(list(parameters[:count]), list(parameters[count:]))


def _beta_integral(regularized: int) -> Callable[..., acb]:
    def integral(a: acb, b: acb, low: acb, high: acb) -> acb:
        return high.beta_lower(a, b, regularized) - low.beta_lower(a, b, regularized)

    return integral


def _whole(z: acb) -> int | None:
    whole = z.real.unique_fmpz() if z.is_exact() and z.imag == 0 else None
    return None if whole is None else int(whole)


def _lambert(z: acb, branch: acb | int = 0) -> acb:
    k = _whole(acb(branch))
    return undecided() if k is None else z.lambertw(k)


def _polygamma(order: acb, z: acb) -> acb:
    k = _whole(order)  # the two libraries continue it differently to other orders
    return undecided() if k is None or k < 0 else z.polygamma(order)


def _harmonic(n: acb, power: acb | int = 1) -> acb:
    if power == 1:
        return (n + 1).digamma() + arb.const_euler()
    return acb(power).zeta() - acb(power).zeta(n + 1)


def _step(z: acb, at_zero: acb) -> acb:
    x = real_part(z)
    return acb(1) if x > 0 else acb(0) if x < 0 else at_zero if x == 0 else undecided()


def _by_parts(rounding: Callable[[arb], arb]) -> Callable[[acb], acb]:
    return lambda z: acb(rounding(z.real), rounding(z.imag))


def _reciprocal_of(function: Callable[[acb], acb]) -> Callable[[acb], acb]:
    return lambda z: function(1 / z)


_SAME_NAME = (
    "exp log sin cos tan cot sec csc sinc sinh cosh tanh coth sech csch "
    "asin acos atan asinh acosh atanh gamma erf erfc erfi conjugate"
)
FUNCTIONS: dict[object, Callable[..., acb]] = {
    **{getattr(sympy, name): getattr(acb, name) for name in _SAME_NAME.split()},
    sympy.acot: _reciprocal_of(acb.atan),
    sympy.asec: _reciprocal_of(acb.acos),
    sympy.acsc: _reciprocal_of(acb.asin),
    sympy.acoth: _reciprocal_of(acb.atanh),
    sympy.atan2: lambda y, x: acb(arb.atan2(real_part(y), real_part(x))),
    sympy.re: lambda z: acb(z.real),
    sympy.im: lambda z: acb(z.imag),
    sympy.arg: lambda z: undecided() if z.contains(0) else acb(z.arg()),
    sympy.Abs: lambda z: acb(abs(z)),
    sympy.sign: acb.sgn,
    sympy.Heaviside: _step,
    sympy.floor: _by_parts(arb.floor),
    sympy.ceiling: _by_parts(arb.ceil),
    sympy.frac: lambda z: z - _by_parts(arb.floor)(z),
    sympy.Mod: lambda p, q: p - q * real_part(p / q).floor(),
    sympy.Min: lambda *values: acb(reduce(arb.min, map(real_part, values))),
    sympy.Max: lambda *values: acb(reduce(arb.max, map(real_part, values))),
    sympy.LambertW: _lambert,
    sympy.factorial: lambda n: (n + 1).gamma(),
    sympy.binomial: lambda n, k: (n - k + 1).rising(k) * (k + 1).rgamma(),
    sympy.RisingFactorial: acb.rising,
    sympy.FallingFactorial: lambda x, k: (x - k + 1).rising(k),
    sympy.beta: lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
    sympy.loggamma: acb.lgamma,
    sympy.polygamma: _polygamma,
    sympy.harmonic: _harmonic,
    sympy.zeta: lambda s, a=1: s.zeta(a) if acb(a).real > 0 else undecided(),
    sympy.polylog: lambda order, z: z.polylog(order),
    sympy.Ei: acb.ei,
    sympy.li: acb.li,
    sympy.Si: acb.si,
    sympy.Ci: acb.ci,
    sympy.Shi: acb.shi,
    sympy.Chi: acb.chi,
    sympy.erfinv: lambda z: acb(real_part(z).erfinv()),
    sympy.besselj: lambda order, z: z.bessel_j(order),
    sympy.bessely: lambda order, z: z.bessel_y(order),
    sympy.besseli: lambda order, z: z.bessel_i(order),
    sympy.besselk: lambda order, z: z.bessel_k(order),
    sympy.airyai: acb.airy_ai,
    sympy.airybi: acb.airy_bi,
    sympy.elliptic_k: acb.elliptic_k,
    sympy.uppergamma: lambda order, z: z.gamma_upper(order),
    sympy.lowergamma: lambda order, z: z.gamma_lower(order),
    sympy.betainc: _beta_integral(0),
    sympy.betainc_regularized: _beta_integral(1),
}
CONSTANTS: dict[object, Callable[[], acb]] = {
    sympy.I: lambda: acb(0, 1),
    sympy.pi: acb.pi,
    sympy.E: lambda: acb(1).exp(),
    sympy.EulerGamma: lambda: acb(arb.const_euler()),
    sympy.Catalan: lambda: acb(arb.const_catalan()),
    sympy.GoldenRatio: lambda: (1 + acb(5).sqrt()) / 2,
}
