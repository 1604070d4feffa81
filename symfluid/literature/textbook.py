"""Classical results, in the form that textbooks give them."""

from __future__ import annotations

import sympy
from sympy import Rational, besseli, binomial, erfc, exp, factorial, sqrt

from symfluid.exact.values import symbols
from symfluid.inputs.sizes.classical import Exponential
from symfluid.inputs.sizes.general import GeneralSize
from symfluid.jumps.customers.waiting import Wait
from symfluid.jumps.quantities.buffer import BufferedContent
from symfluid.jumps.queue import JumpQueue
from symfluid.jumps.surplus import SurplusProcess
from symfluid.laws.inversion import NumericInversion
from symfluid.linear.distribution.classical import classical_law
from symfluid.linear.queue import LinearQueue
from symfluid.literature import classic
from symfluid.literature.notation import s, x
from symfluid.literature.result import Paper, Sides
from symfluid.reflected.exponent import MatrixExponent
from symfluid.reflected.one_state.closed_forms import ReflectedBrownian
from symfluid.reflected.one_state.takacs import TakacsSums
from symfluid.reflected.passage import PassageTime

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


@PAPER(
    "Kendall (1951)",
    "the busy period of M/G/1: its moments, and its density in M/M/1",
    "an unspecified G; symbols",
    code=PassageTime.closed,
)
def busy_period() -> Sides:
    period = MG1.typical_busy_period()
    density = sqrt(mu / lam) * exp(-(lam + mu) * x) * besseli(1, 2 * x * sqrt(lam * mu)) / x
    exponential = classic.mg1(lam, Exponential(mu)).typical_busy_period()
    return Sides(
        [G.mean() / (1 - RHO), G.moment(2) / (1 - RHO) ** 3, density],
        [period.mean(), period.moment(2), exponential.pdf(x)],
        MG1.stability,
    )


@PAPER(
    "Borel (1942)",
    "the number served in a busy period of M/D/1",
    "a symbolic rate; up to 6 customers",
    code=PassageTime.spread_atoms,
)
def borel() -> Sides:
    printed = [exp(-lam * n) * (lam * n) ** (n - 1) / factorial(n) for n in range(1, 7)]
    return Sides(printed, list(classic.mg1(lam, 1).typical_busy_period().atoms(6).values()))


@PAPER(
    "Takács (1967), ballot theorem",
    "the chance that M/G/1, empty at first, is empty at time t",
    "M/D/1 at loads 1/2 and 2; t = 7/2",
    code=TakacsSums.cdf,
)
def ballot() -> Sides:
    t, rates = Rational(7, 2), [Rational(1, 2), Rational(2)]
    printed = [
        sum(exp(-rate * t) * (rate * t) ** n / factorial(n) * (1 - n / t) for n in range(4))
        for rate in rates
    ]
    return Sides(printed, [classic.mg1(rate, 1).transient(t, digits=30).cdf(0) for rate in rates])


@PAPER(
    "Takács (1967), finite dam",
    "its law is that of the unlimited queue, cut off and rescaled",
    "M/M/1 with symbols",
    code=BufferedContent.closed,
)
def dam() -> Sides:
    buffer, free = symbols("b"), classic.mg1(lam, Exponential(mu)).stationary()
    held = classic.mg1(lam, Exponential(mu), buffer=buffer).stationary()
    return Sides(free.cdf(x) / free.cdf(buffer), held.cdf(x), free.conditions())


@PAPER(
    "Harrison (1985)",
    "reflected Brownian motion at a finite time, and between two barriers",
    "symbols",
    code=ReflectedBrownian.at,
)
def reflected_brownian_motion() -> Sides:
    t, level, buffer = symbols("t y b")
    spread, rate = sigma * sqrt(2 * t), 2 * mu / sigma**2
    tail = erfc((x - level + mu * t) / spread) + exp(-rate * x) * erfc(
        (x + level - mu * t) / spread
    )
    free, held = (JumpQueue(-mu, [], variance=sigma**2, buffer=b) for b in (None, buffer))
    return Sides(
        [tail / 2, mu / (exp(rate * buffer) - 1)],
        [free.transient(t, level).sf(x), held.loss_rate()],
    )


@PAPER(
    "Lundberg (1903), Cramér (1930)",
    "ruin from no capital, and from any with exponential claims",
    "an unspecified G; symbols",
    code=SurplusProcess.ruin_probability,
)
def ruin() -> Sides:
    premium = symbols("c")
    general, exponential = (classic.cramer_lundberg(premium, lam, y) for y in (G, Exponential(mu)))
    return Sides(
        [RHO / premium, lam / (premium * mu) * exp(-(mu - lam / premium) * x)],
        [general.ruin_probability(0), exponential.ruin_probability(x)],
    )
