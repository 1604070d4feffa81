"""Classical results, in the form that textbooks give them."""

from __future__ import annotations

import sympy
from sympy import Rational, binomial, exp, factorial

from symfluid.exact.values import symbols
from symfluid.inputs.general_size import GeneralSize
from symfluid.inputs.matrix_exponent import MatrixExponent
from symfluid.jumps.waiting import Wait
from symfluid.laws.inversion import NumericInversion
from symfluid.linear.distribution.classical import classical_law
from symfluid.linear.queue import LinearQueue
from symfluid.literature import classic
from symfluid.literature.notation import s, x
from symfluid.literature.result import Paper, Sides

PAPER = Paper("Classical results")
lam, mu, sigma = symbols("lambda mu sigma")
G = GeneralSize("G")
MG1, RHO = classic.mg1(lam, G), lam * G.mean()


@PAPER(
    "Pollaczek (1930), Khinchine (1932)",
    "the transform and mean of the wait in M/G/1",
    "an unspecified G",
    code=Wait.transform,
)
def pollaczek_khinchine() -> Sides:
    wait = MG1.waiting_time()
    printed = [s * (1 - RHO) / (s - lam + lam * G.laplace(s)), lam * G.moment(2) / (2 * (1 - RHO))]
    return Sides(printed, [wait.laplace(s), wait.mean()], MG1.stability)


@PAPER(
    "Takács (1962)",
    "the recursion for the moments of that wait",
    "an unspecified G; orders 1 to 6",
    code=Wait.moment,
)
def takacs() -> Sides:
    moments = [sympy.S.One]
    for k in range(1, 7):
        terms = (
            binomial(k, j) * G.moment(j + 1) / (j + 1) * moments[k - j] for j in range(1, k + 1)
        )
        moments.append(lam / (1 - RHO) * sum(terms))
    return Sides(moments, [MG1.waiting_time().moment(k) for k in range(7)], MG1.stability)


@PAPER(
    "Erlang (1909)",
    "the distribution of the wait in M/D/1",
    "load 1/2, at 1, 5/2 and 7 service times",
    code=NumericInversion.bounds,
)
def erlang() -> Sides:
    rate, levels = Rational(1, 2), [Rational(1), Rational(5, 2), Rational(7)]
    printed = [
        (1 - rate)
        * sum((rate * (k - w)) ** k / factorial(k) * exp(rate * (w - k)) for k in range(int(w) + 1))
        for w in levels
    ]
    return Sides(printed, [classic.mg1(rate, 1).waiting_time(digits=40).cdf(w) for w in levels])


@PAPER(
    "Anick, Mitra and Sondhi (1982)",
    "the quadratics whose roots are the eigenvalues",
    "5 sources, with symbols for the rate and the capacity",
    code=MatrixExponent.characteristic,
)
def eigenvalues() -> Sides:
    count, capacity, z = 5, symbols("c"), s
    half = Rational(count, 2)
    quadratics = [
        ((half - k) ** 2 - (half - capacity) ** 2) * z**2
        + (2 * (1 - lam) * (half - k) ** 2 - count * (1 + lam) * (half - capacity)) * z
        + (1 + lam) ** 2 * ((half - k) ** 2 - half**2)
        for k in range(3)
    ]
    return Sides(
        -sympy.prod(quadratics),
        classic.anick_mitra_sondhi(count, lam, 1, 1, capacity).characteristic(s),
    )


@PAPER(
    "Dufresne (1990)",
    "the perpetuity is inverse gamma: its moments, and its density",
    "symbols; orders 1 to 4",
    code=classical_law,
)
def perpetuity() -> Sides:
    """λ ∫ exp(σB(t) - νt) dt is 2λ/σ² over a gamma variable of shape 2ν/σ²; here ν = μ + σ²/2."""
    shape, scale = 2 * mu / sigma**2 + 1, 2 * lam / sigma**2
    law = LinearQueue([[0]], lam, mu, sigma).stationary()
    printed = [scale**k * sympy.gamma(shape - k) / sympy.gamma(shape) for k in range(1, 5)]
    density = scale**shape * x ** (-shape - 1) * exp(-scale / x) / sympy.gamma(shape)
    return Sides(
        [*printed, density], [*map(law.moment, range(1, 5)), law.pdf(x)], law.conditions(4)
    )
