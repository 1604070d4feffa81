"""A second-order Markov-modulated fluid queue with linear service rate."""

from __future__ import annotations

import sympy
from sympy import Expr, Matrix, diag

from symfluid.exact.values import symbols
from symfluid.linear.moments.recursion import MomentEquations
from symfluid.linear.moments.solvers import StationaryMoments
from symfluid.linear.queue import LinearQueue
from symfluid.linear.risk import RiskProcess
from symfluid.literature.notation import CHAIN, ON_CHAIN, ONES, PI, REVERSED, by_state, s, solve, x
from symfluid.literature.result import MISPRINT, UNCLEAR, Paper, Sides
from symfluid.numeric.special.frobenius import MatchedSeries

PAPER = Paper("Rabehasaina and Sericola (2004)")
lam, mu, sigma, rho = symbols("lambda mu sigma rho")
INFLOWS, RELEASES = symbols("lambda:3"), symbols("mu:3")
CALM = LinearQueue(CHAIN, INFLOWS, RELEASES)
NOISY = LinearQueue(CHAIN, INFLOWS, RELEASES, symbols("sigma:3"))
ON_SYMBOLS = f"{ON_CHAIN}, with a symbol for every inflow, release and volatility"
ON_CALM = f"{ON_CHAIN}, with a symbol for every inflow and release"
SECOND_MOMENT = "E W² = 2π (D_{2μ-σ²} - Q*)⁻¹ Λ (D_μ - Q*)⁻¹ Λ 1"


def _first_order_moments(order: int) -> Matrix:
    column = ONES
    for k in range(1, order + 1):
        column = solve(diag(*RELEASES) - REVERSED / k, diag(*INFLOWS) * column)
    return column


@PAPER(
    "(1.4)",
    "ruin is the tail of the queue with release ρ - s²",
    "one regime, in symbols, against the equation for ruin",
    code=RiskProcess.dual,
)
def duality() -> Sides:
    risk = RiskProcess([[0]], lam, rho, sigma)
    tail, (equation,) = risk.dual().stationary().sf(x), risk.equations(x)
    return Sides(
        equation.lhs.subs(sympy.Function("psi_0")(x), tail).doit(), equation.rhs, sigma**2 < 2 * rho
    )


@PAPER(
    "Theorem 3.1, (3.1)",
    "the mean weighted by a function of the state",
    ON_SYMBOLS,
    code=StationaryMoments.exact,
)
def weighted_mean() -> Sides:
    weights = PI * diag(*symbols("h:3"))
    return Sides(
        weights * _first_order_moments(1),
        weights * by_state(NOISY.stationary(), lambda law: law.mean()),
    )


@PAPER("Theorem 3.1, (3.2)", "the mean", ON_SYMBOLS, code=StationaryMoments.exact)
def mean() -> Sides:
    return Sides(PI * _first_order_moments(1), NOISY.stationary().mean())


@PAPER(
    "Theorem 4.1, (4.1)",
    "the equation for the distribution",
    f"{ON_CHAIN}, in numbers, at x = 1/2",
    code=MatchedSeries.value,
)
def differential_equation() -> Sides:
    queue, half = LinearQueue(CHAIN, [0, 2, 5], [1, 2, 3]), sympy.S.Half
    cdf, pdf = (
        by_state(queue.stationary(), lambda law, f=f: getattr(law, f)(x)).subs(x, half)
        for f in ("cdf", "pdf")
    )
    return Sides(REVERSED * cdf, (diag(*queue.inflow) - half * diag(*queue.release)) * pdf)


@PAPER(
    "Corollary 4.1",
    "the recursion for the moments",
    f"{ON_CALM}; order 3",
    code=MomentEquations.terms,
)
def moments() -> Sides:
    return Sides(_first_order_moments(3), by_state(CALM.stationary(), lambda law: law.moment(3)))


@PAPER(
    "Corollary 4.2",
    "the series of the transform",
    f"{ON_CALM}; up to order 2",
    code=StationaryMoments.exact,
)
def transform() -> Sides:
    printed = sum((PI * _first_order_moments(k))[0] * s**k / sympy.factorial(k) for k in range(3))
    return Sides(printed, CALM.stationary().laplace(-s).series(s, 0, 3).removeO())


def _mean_drift_of_the_square(power: int) -> Expr:
    """It must be 0 in the long run, if the release acts on this power of the content."""
    W = LinearQueue([[0]], lam, mu, sigma).stationary()
    return 2 * lam * W.mean() + (sigma**2 - 2 * mu) * W.moment(power)


@PAPER(
    "(5.1)",
    "the drift of the square, whose stationary mean is 0",
    "one state, in symbols",
    code=MomentEquations.terms,
)
def square() -> Sides:
    return Sides(_mean_drift_of_the_square(2), 0, sigma**2 < 2 * mu)


@PAPER(
    "Lemma 5.1, proof",
    "the drift of the square, whose stationary mean is 0",
    "one state, in symbols",
    "the last two terms of dW(t)² have W(t)², as in (5.1), where W(t) stands",
    UNCLEAR,
    code=MomentEquations.terms,
)
def square_restated() -> Sides:
    return Sides(_mean_drift_of_the_square(1), 0, sigma**2 < 2 * mu, _mean_drift_of_the_square(2))


def _second_moment(queue: LinearQueue, conditions: object = None) -> Sides:
    pi, reverse = queue.chain.stationary(), queue.chain.reversed().generator
    inflow, release, variance = (
        diag(*v) for v in (queue.inflow, queue.release, [v**2 for v in queue.volatility])
    )
    ones, squared = sympy.ones(len(pi), 1), 2 * release - variance - reverse
    first, odd = solve(release - reverse, inflow * ones), reverse - release + 4 * variance
    printed = 2 * pi * (solve(squared, solve(odd, inflow**2 * ones)) - solve(odd, inflow * first))
    return Sides(
        printed, queue.stationary().moment(2), conditions, 2 * pi * solve(squared, inflow * first)
    )


@PAPER(
    "Theorem 5.1, (5.13)",
    "the second moment",
    "one state, in symbols, under Condition 5.1",
    SECOND_MOMENT,
    MISPRINT,
    code=MomentEquations.terms,
)
def second_moment_of_one_state() -> Sides:
    return _second_moment(LinearQueue([[0]], lam, mu, sigma), 4 * sigma**2 < mu)


@PAPER(
    "Theorem 5.1, (5.13)",
    "the second moment",
    f"{ON_CHAIN}, in numbers that meet Condition 5.1",
    SECOND_MOMENT,
    MISPRINT,
    code=MomentEquations.terms,
)
def second_moment() -> Sides:
    return _second_moment(LinearQueue(CHAIN, [0, 2, 5], [1, 2, 3], ["1/4", "1/2", 0]))
