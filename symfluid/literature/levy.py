"""Quasi-product forms for Lévy-driven fluid networks. Stations count from 0 here.

The copy that was read is garbled in most displayed formulas, which stand here as restored from
their proofs. The package builds on the same theorems, so where nothing else is named these checks
show that its rearranged formulas are the paper's; the tests hold both against simulation.
"""

from __future__ import annotations

import math

import sympy
from sympy import Expr, Matrix, oo

from symfluid.exact.values import symbols
from symfluid.inputs.processes.levy import Brownian, CompoundPoisson, Drift, LevyInput
from symfluid.inputs.processes.right_inverse import inverse_exponent
from symfluid.inputs.processes.triplet import Triplet
from symfluid.inputs.sizes.classical import Exponential
from symfluid.inputs.sizes.general import GeneralSize
from symfluid.levy.fluctuations import maxima_laplace, undershoot_laplace
from symfluid.levy.models import PrioritySystem, TandemNetwork
from symfluid.levy.skorokhod import skorokhod
from symfluid.levy.theory.calculus import Formulas
from symfluid.levy.theory.quasi_product import idle_transform, priority_transform, quasi_product
from symfluid.literature import classic
from symfluid.literature.notation import s
from symfluid.literature.result import Paper, Sides

PAPER = Paper("Dębicki, Dieker and Rolski (2007)")
alpha, beta, omega, lam = symbols("alpha beta omega lambda")
OMEGA, BETA = symbols("omega:2"), symbols("beta:2")
JUMPS = CompoundPoisson(1, Exponential(1))
RATES, DRIFT = (5, 4, 3), 1
SINGLE = TandemNetwork([JUMPS + DRIFT, 0, 0], RATES)
NET = [JUMPS + DRIFT - rate for rate in RATES]
ON_SINGLE = "3 stations, with exponential jumps and a drift at the first; arguments in symbols"
SHARE = sympy.Rational(1, 2)
FIRST = Brownian(-4, 2)
SECOND = SHARE * FIRST + Drift(1)
ON_BROWNIAN = "a Brownian motion, and half of it plus a drift; arguments in symbols"


def _maximum(process: LevyInput, a: Expr, b: Expr) -> Expr:
    """(10)."""
    return -process.mean() * (process.inverse_exponent(a) - b) / (a - process.exponent(b))


@PAPER(
    "Theorem 3.1", "the transform of the maxima and their times", ON_BROWNIAN, code=quasi_product
)
def maxima() -> Sides:
    times, weights = OMEGA, BETA
    killing, passed = times[1] + weights[1], SHARE * weights[1]
    ratio = _maximum(FIRST, times[0] + killing, weights[0] + passed) / _maximum(
        FIRST, killing, passed
    )
    return Sides(
        ratio * _maximum(SECOND, times[1], weights[1]),
        maxima_laplace([FIRST, Drift(1)], times, weights, SHARE),
    )


@PAPER(
    "Corollary 3.1",
    "the same, given that the first process stays at or below 0",
    ON_BROWNIAN,
    code=quasi_product,
)
def conditioned_maximum() -> Sides:
    printed = _maximum(SECOND, alpha, beta) / _maximum(FIRST, alpha + beta, SHARE * beta)
    return Sides(
        printed, maxima_laplace([FIRST, Drift(1)], [0, alpha], [0, beta], SHARE, nonpositive=0)
    )


@PAPER(
    "(4), (17)",
    "the length of an excursion",
    "exponential jumps, against Kendall's equation for the busy period",
    code=inverse_exponent,
)
def excursion() -> Sides:
    speed = RATES[0] - DRIFT
    length = 1 + s - speed * NET[0].inverse_exponent(s)
    return Sides(length, Exponential(speed).laplace(s + 1 - length))


@PAPER(
    "Theorem 5.1", "the regulator of a tree", "one path of 2 stations, with a jump", code=skorokhod
)
def regulator() -> Sides:
    routing, initial = Matrix([[0, SHARE], [0, 0]]), Matrix([1, 0])
    path = [(0, [0, 0]), (2, [-3, 0]), (2, [-1, 1]), (5, [-6, 2])]
    lifted = [-(sympy.eye(2) + routing.T) * (Matrix(values) + initial) for _, values in path]
    printed = [max(0, *(point[j] for point in lifted)) for j in range(2)]
    return Sides(printed, skorokhod(path, routing, initial).regulator[-1][1])


@PAPER(
    "(10)",
    "the transform of a maximum",
    "an unspecified G, against the M/G/1 queue of the jump models; α = 0",
    code=Formulas.maximum,
)
def identity() -> Sides:
    queue, process = classic.mg1(lam, GeneralSize("G")), CompoundPoisson(lam, GeneralSize("G")) - 1
    return Sides(
        _maximum(process, sympy.S.Zero, beta), queue.stationary().laplace(beta), queue.stability
    )


@PAPER(
    "Theorem 6.1",
    "the transform of contents and busy ages",
    "2 stations with Brownian input and half passed on; arguments in symbols",
    code=quasi_product,
)
def tandem() -> Sides:
    network = TandemNetwork([Brownian(0, 2), 0], [4, 1], SHARE)
    a = (SHARE * 4 - 1) * OMEGA[1] + BETA[1]
    roots = (FIRST.inverse_exponent(a + BETA[0]) - OMEGA[0]) / (
        FIRST.inverse_exponent(a) - SHARE * OMEGA[1]
    )
    exponents = (a - FIRST.exponent(SHARE * OMEGA[1])) / (a + BETA[0] - FIRST.exponent(OMEGA[0]))
    return Sides(
        _maximum(SECOND, BETA[1], OMEGA[1]) * roots * exponents, network.joint_laplace(OMEGA, BETA)
    )


@PAPER(
    "Corollary 6.1", "the age, remainder and length of a busy period", ON_SINGLE, code=Formulas.busy
)
def busy_period() -> Sides:
    inverse, margin, length = NET[1].inverse_exponent, -NET[1].mean(), SINGLE.current_busy_period(1)
    printed = [
        margin * (inverse(alpha) - inverse(beta)) / (alpha - beta),
        margin * inverse(alpha).diff(alpha),
    ]
    return Sides(
        printed, [length.age_and_remainder().laplace([alpha, beta]), length.laplace(alpha)]
    )


@PAPER("(13)", "the exponents of two stations differ by a drift", ON_SINGLE, code=Triplet.exponent)
def exponents() -> Sides:
    return Sides((RATES[0] - RATES[2]) * omega, NET[0].exponent(omega) - NET[2].exponent(omega))


@PAPER(
    "Corollary 6.2 (i)",
    "the content and age of one station, and its chance to be empty",
    f"{ON_SINGLE}; the last station",
    code=quasi_product,
)
def one_station() -> Sides:
    shifted = (RATES[1] - RATES[2]) * omega + beta
    upstream = NET[1].inverse_exponent(shifted)
    printed = (
        -NET[2].mean()
        * (NET[2].inverse_exponent(beta) - omega)
        / shifted
        * upstream
        / (upstream - omega)
    )
    derived = [SINGLE.joint_laplace([0, 0, omega], [0, 0, beta]), SINGLE.stationary()[2].cdf(0)]
    return Sides([printed, NET[2].mean() / (DRIFT - RATES[2])], derived)


@PAPER(
    "Corollary 6.2 (ii)",
    "the same, while the station before it is empty",
    f"{ON_SINGLE}; read without a leading minus, where the copy is unclear",
    code=quasi_product,
)
def upstream_empty() -> Sides:
    upstream = NET[1].inverse_exponent((RATES[1] - RATES[2]) * omega + beta)
    printed = (
        NET[2].mean()
        / (DRIFT - RATES[1])
        * (NET[2].inverse_exponent(beta) - omega)
        / (upstream - omega)
    )
    return Sides(printed, SINGLE.joint_laplace([0, 0, omega], [0, oo, beta]))


@PAPER("Proposition 6.1", "the transform of the idle ages", ON_SINGLE, code=idle_transform)
def idle_ages() -> Sides:
    speeds, gamma = [sympy.Integer(rate - DRIFT) for rate in RATES], symbols("gamma:3")

    def conditioned(weights: list[Expr]) -> Expr:
        sums, last = [sum(weights[: j + 1]) for j in range(len(weights))], len(weights) - 1

        def excursion(j: int) -> Expr:
            q = speeds[j] * sum(
                (1 / speeds[m + 1] - 1 / speeds[m]) * (1 + sums[m]) for m in range(j, last)
            )
            return 1 + q - speeds[j] * NET[j].inverse_exponent(q)

        ratios = ((sums[j] + excursion(j + 1)) / (sums[j] + excursion(j)) for j in range(last))
        return excursion(0) / (1 + sums[last]) * math.prod(ratios)

    printed = 1 - sum(
        -NET[k].mean()
        / speeds[k]
        * (conditioned([*gamma[:k], 0]) - conditioned(list(gamma[: k + 1])))
        for k in range(3)
    )
    return Sides(printed, SINGLE.idle_ages().laplace(gamma))


@PAPER(
    "Theorem 6.2",
    "the transform of a priority system",
    "2 classes with exponential jumps; the second age, by the limit left to the reader",
    code=priority_transform,
)
def priority() -> Sides:
    first, both = JUMPS - 4, JUMPS + JUMPS - 4
    without, including = (_maximum(first, 1 + extra, sympy.S.Zero) for extra in (0, beta))
    printed = _maximum(both, beta, sympy.S.Zero) + both.mean() / first.mean() * (
        without - including
    )
    return Sides(printed, PrioritySystem([JUMPS, JUMPS], 4).busy_ages()[1].laplace(beta))


@PAPER(
    "Proposition A.1",
    "the undershoot, length and last jump of an excursion",
    "exponential jumps; arguments in symbols",
    code=undershoot_laplace,
)
def undershoot() -> Sides:
    gamma, kappa = symbols("gamma kappa")
    speed, size = RATES[0] - DRIFT, Exponential(1)
    rate = (beta + gamma + 1) / speed
    printed = (
        (beta + gamma - speed * NET[0].inverse_exponent(gamma) + 1)
        * size.laplace(rate + kappa)
        / (beta + size.laplace(rate))
    )
    return Sides(printed, undershoot_laplace(NET[0], beta, gamma, kappa))
