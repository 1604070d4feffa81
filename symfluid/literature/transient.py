"""Transient analysis of a Markov modulated fluid queue with linear service rate."""

from __future__ import annotations

import sympy
from sympy import Expr, Matrix, Rational, diag, exp, eye

from symfluid.exact.values import symbols
from symfluid.linear.distribution.atoms import transient_atoms
from symfluid.linear.distribution.telegraph import Telegraph
from symfluid.linear.moments.recursion import MomentEquations, TransformedRecursion
from symfluid.linear.moments.solvers import Evolution
from symfluid.linear.queue import LinearQueue
from symfluid.literature.notation import (
    CHAIN,
    ON_CHAIN,
    ONES,
    PI,
    REVERSED,
    by_state,
    in_time,
    s,
    solve,
    t,
    x,
    y,
    z,
)
from symfluid.literature.result import COPY, SPECIAL_CASE, Paper, Sides

PAPER = Paper("Rabehasaina and Sericola (2003)")
lam, mu, gamma = symbols("lambda mu gamma")
QUEUE = LinearQueue(CHAIN, [0, 2, lam], [1, 2, 3])
INFLOW, RELEASE = diag(*QUEUE.inflow), diag(*QUEUE.release)
ON_QUEUE = f"{ON_CHAIN}, with symbols for the time, the level and one inflow"


def _transformed_moments(order: int) -> Matrix:
    """The recursion (8), in which a Laplace transform turns the convolution into a product."""
    column = ONES / z
    for k in range(1, order + 1):
        column = solve(z * eye(3) - REVERSED + k * RELEASE, y**k * ONES + k * INFLOW * column)
    return column


@PAPER("Section 2", "the places and masses of the atoms", ON_QUEUE, code=transient_atoms)
def atoms() -> Sides:
    printed = [
        [y * exp(-v * t) + u * (1 - exp(-v * t)) / v, PI[i] * exp(CHAIN.generator[i, i] * t)]
        for i, (u, v) in enumerate(zip(QUEUE.inflow, QUEUE.release))
    ]
    return Sides(printed, [list(atom) for atom in QUEUE.transient(t, level=y).atoms().items()])


@PAPER(
    "Section 2",
    "the mass of an atom that two classes share",
    "two states with (inflow, release) = (1, 1) and (2, 2), from level 1",
    "states that all have the starting level as their equilibrium form one class",
    SPECIAL_CASE,
    code=transient_atoms,
)
def shared_atom() -> Sides:
    queue = LinearQueue([[-1, 1], [1, -1]], [1, 2], [1, 2])
    whole_chain = in_time(
        (queue.chain.stationary() * solve(z * eye(2) - queue.chain.generator, sympy.ones(2, 1)))[0]
    )
    by_class = sum(
        p * exp(queue.chain.generator[i, i] * t) for i, p in enumerate(queue.chain.stationary())
    )
    return Sides(by_class, queue.transient(t, level=1).atoms()[1], corrected=whole_chain)


@PAPER(
    "Theorem 3.1",
    "the equation for the distribution, integrated against x",
    ON_QUEUE,
    code=MomentEquations.terms,
)
def partial_differential_equation() -> Sides:
    first, second = (
        by_state(QUEUE.transient(t, level=y), lambda law, k=k: law.moment(k)) for k in (1, 2)
    )
    return Sides((REVERSED - 2 * RELEASE) * second + 2 * INFLOW * first, second.diff(t))


def _sides_for_density(queue: LinearQueue) -> tuple[Matrix, Matrix]:
    """The right and left of (4), for two states and one release; the first has the lesser inflow.

    The first column is its derivative in x, which any multiple of the density would satisfy. The
    second is (4) itself just right of the lower atom, which ties the density to that atom's mass.
    """
    law, reversal = queue.transient(t, level=y), queue.chain.reversed().generator
    inflow, release = diag(*queue.inflow), diag(*queue.release)
    density = by_state(law, lambda given: given.pdf(x))
    inside = reversal * density + ((release * x - inflow) * density).diff(x)
    low: Expr = law.support()[0]
    mass, edge = by_state(law, lambda given: given.cdf(low)), density.subs(x, low)
    at_edge = reversal * mass + (release * low - inflow) * edge
    return inside.row_join(at_edge), density.diff(t).row_join(mass.diff(t) - low.diff(t) * edge)


@PAPER(
    "Theorem 3.1",
    "the equation for the distribution, on the closed density",
    "two states left at 2 and 3 times their one release, with symbols for all else",
    code=Telegraph.density,
)
def closed_density() -> Sides:
    return Sides(
        *_sides_for_density(LinearQueue([[-2 * mu, 2 * mu], [3 * mu, -3 * mu]], [0, lam], mu))
    )


@PAPER(
    "Theorem 3.1, (4)",
    "the same where the density is not elementary",
    "two states with rates 3/2 and 2/3, inflows 1 and 3 and release 5/4, at one point",
    code=Telegraph.density,
)
def hypergeometric_density() -> Sides:
    queue = LinearQueue([["-3/2", "3/2"], ["2/3", "-2/3"]], [1, 3], "5/4")
    point = {t: Rational(7, 10), y: Rational(1, 5), x: 1}
    printed, derived = (side.subs(point) for side in _sides_for_density(queue))
    return Sides(printed, derived)


@PAPER(
    "Corollary 3.3, (8)",
    "the recursion for the moments",
    f"{ON_QUEUE}; order 3",
    code=TransformedRecursion.solve,
)
def moments() -> Sides:
    derived = by_state(QUEUE.transient(t, level=y), lambda law: law.moment(3))
    return Sides(_transformed_moments(3).applyfunc(in_time), derived)


@PAPER(
    "Section 3.1",
    "the mean",
    ON_QUEUE,
    "the first term has the level y where γ stands",
    COPY,
    code=Evolution.exact,
)
def mean() -> Sides:
    drift = REVERSED - RELEASE
    exponential = solve(z * eye(3) - drift, eye(3)).applyfunc(in_time)
    rest = PI * solve(drift, eye(3)) * (exponential - eye(3)) * INFLOW * ONES
    printed, corrected = ((level * PI * exponential * ONES + rest)[0] for level in (gamma, y))
    return Sides(printed, QUEUE.transient(t, level=y).mean(), corrected=corrected)


@PAPER(
    "Section 3.1",
    "the mean under one release rate",
    f"{ON_QUEUE}, and that rate",
    code=Evolution.exact,
)
def mean_with_one_release() -> Sides:
    printed = y * exp(-mu * t) - (exp(-mu * t) - 1) / mu * (PI * INFLOW * ONES)[0]
    return Sides(printed, LinearQueue(CHAIN, QUEUE.inflow, mu).transient(t, level=y).mean())


@PAPER(
    "Corollary 3.4",
    "the series of the transform",
    f"{ON_QUEUE}; its term of order 2",
    code=Evolution.exact,
)
def transform() -> Sides:
    derived = QUEUE.transient(t, level=y).laplace(-s).diff(s, 2).subs(s, 0) / 2
    return Sides(in_time((PI * _transformed_moments(2))[0]) / 2, derived)
