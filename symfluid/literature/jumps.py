"""Fluid models with jumps."""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Expr, Matrix, diag, eye

from symfluid.exact.values import symbols
from symfluid.inputs.sizes.classical import Exponential
from symfluid.inputs.sizes.general import GeneralSize
from symfluid.jumps.equations import JumpEquations
from symfluid.jumps.queue import JumpQueue, Transition
from symfluid.jumps.solution.boundary import Boundary
from symfluid.jumps.solution.stationary import StationarySolution
from symfluid.literature import classic
from symfluid.literature.notation import CHAIN, ON_CHAIN, PI, by_state, s, solve
from symfluid.literature.result import MISPRINT, Paper, Sides
from symfluid.numeric.roots.right_zeros import RightZeros
from symfluid.reflected.exponent import MatrixExponent
from symfluid.reflected.roots import Roots

PAPER = Paper("Tzenova, Adan and Kulkarni (2004)")
alpha, beta, lam, mu, r = symbols("alpha beta lambda mu r")
G = GeneralSize("G")
RHO, ARRIVALS = lam * G.mean(), lam * (1 - G.laplace(s))
MACHINE = Matrix([[-alpha - ARRIVALS, alpha], [beta, -beta - ARRIVALS]])  # Q̃(s) of (3.20)
UP_DOWN = classic.up_down_server(lam, G, beta, alpha)
INVENTORY = classic.inventory(mu, r, beta, alpha, lam, G)
IN_SYMBOLS = "all parameters in symbols, and an unspecified G"
WITH_R = "s F(0) R (sR - Q̃(s))⁻¹, as (2.11) gives"

# All three signs of drift, and a jump on the move from state 2 to state 0.
MIXED = JumpQueue(
    [-3, 0, "1/2"],
    [
        Transition(i, j, rate, G if i == 2 else None)
        for (i, j), rate in CHAIN.generator.todok().items()
        if i != j
    ],
)
ON_MIXED = f"{ON_CHAIN}, with drifts of all signs and an unspecified G"
TWO_DRAINING = JumpQueue.from_chain(CHAIN, [-2, -1, 3])
BATCHES = [Matrix([[-3, 1], [2, -4]]), Matrix([[2, 0], [0, 1]]), Matrix([[0, 0], [1, 0]])]
BMAP = classic.bmap_g1(BATCHES, Exponential(8))


def _row(queue: JumpQueue) -> Matrix:
    """F̃(s), as derived."""
    transforms = by_state(queue.stationary(), lambda law: law.laplace(s))
    return queue.chain.stationary().multiply_elementwise(transforms.T)


def _times_inverse(row: Matrix, matrix: Matrix) -> Matrix:
    """row matrix⁻¹, for a matrix of two rows."""
    return row * matrix.adjugate() / (matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0])


def _jump_generator(transform: Expr) -> Matrix:
    matrix = Matrix(CHAIN.generator)
    matrix[2, 0] *= transform
    return matrix


@PAPER(
    "(2.5), (2.6)",
    "the conditions in states of positive and of zero drift",
    ON_MIXED,
    code=StationarySolution.after_rest,
)
def boundary_conditions() -> Sides:
    empty = MIXED.boundary()
    return Sides([0, 0], [empty[2], (empty * _jump_generator(sympy.S.Zero))[1]], MIXED.stability)


@PAPER(
    "(2.11), (2.13)", "the equation for the transform", ON_MIXED, code=StationarySolution.transform
)
def transform_equation() -> Sides:
    drift = diag(*MIXED.drift)
    return Sides(
        s * MIXED.boundary() * drift,
        _row(MIXED) * (s * drift - _jump_generator(G.laplace(s))),
        MIXED.stability,
    )


@PAPER(
    "Theorem 2.3",
    "the number of roots in the circle",
    "Erlang-4 arrivals with a fixed service time",
    code=Roots.zeros,
)
def circle() -> Sides:
    gaps = 4 * (eye(5)[1:, :-1] - eye(4))
    roots = classic.ph_g1([1, 0, 0, 0], gaps, "3/4").roots(digits=20)
    return Sides(4, sum(bool(abs(root - 4) <= 4) for root in roots))


@PAPER(
    "(2.15)",
    "the condition at a nonzero root",
    f"{ON_CHAIN}, with two negative drifts and no jumps",
    code=Boundary.explicit,
)
def root_condition() -> Sides:
    drift, root = diag(*TWO_DRAINING.drift), TWO_DRAINING.roots()[1]
    vector = (root * drift - CHAIN.generator).adjugate()[:, 0]
    return Sides(0, TWO_DRAINING.boundary() * drift * vector)


@PAPER(
    "(2.3), (2.16)", "the mean drift, which F(0) balances", ON_MIXED, code=JumpEquations.mean_drift
)
def mean_drift() -> Sides:
    jumps = _jump_generator(1 + G.mean()) - CHAIN.generator
    printed = PI * (diag(*MIXED.drift) + jumps) * sympy.ones(3, 1)
    return Sides(printed, MIXED.boundary() * Matrix(MIXED.drift), MIXED.stability)


@PAPER(
    "Section 3.1", "M/G/1: F(0) and the transform", IN_SYMBOLS, code=StationarySolution.transform
)
def mg1() -> Sides:
    queue = classic.mg1(lam, G)
    return Sides(
        [1 - RHO, s * (1 - RHO) / (s - ARRIVALS)],
        [queue.boundary()[0], _row(queue)[0]],
        queue.stability,
    )


def _batch_transform(matrices: Sequence[Matrix], queue: JumpQueue, service: Expr) -> Sides:
    generating = sum((matrix * service**k for k, matrix in enumerate(matrices)), sympy.zeros(2))
    return Sides(_times_inverse(s * queue.boundary(), s * eye(2) + generating), _row(queue))


@PAPER(
    "Section 3.2, (3.18)",
    "BMAP/G/1: the transform",
    "2 phases, batches of up to 2, and exponential service",
    code=StationarySolution.transform,
)
def bmap_transform() -> Sides:
    return _batch_transform(BATCHES, BMAP, 8 / (8 + s))


@PAPER(
    "Section 3.2",
    "BMAP/G/1: the chance of an empty queue",
    "2 phases, batches of up to 2, and exponential service",
    code=Boundary.explicit,
)
def bmap_empty() -> Sides:
    customers = BMAP.chain.stationary() * (BATCHES[1] + 2 * BATCHES[2]) * sympy.ones(2, 1)
    return Sides(1 - customers[0] / 8, sum(BMAP.boundary()))


@PAPER(
    "Section 3.3",
    "PH/G/1: the transform",
    "2 phases and a fixed service time",
    code=StationarySolution.transform,
)
def phase_type_transform() -> Sides:
    initial, gaps = Matrix([[1, 3]]) / 4, Matrix([[-3, 1], [1, -2]])
    queue = classic.ph_g1(initial, gaps, "1/2")
    return _batch_transform([gaps, -gaps * sympy.ones(2, 1) * initial], queue, sympy.exp(-s / 2))


def _general_form(queue: JumpQueue) -> Sides:
    drift = diag(*queue.drift)
    printed, corrected = (
        _times_inverse(s * queue.boundary() * factor, s * drift - MACHINE)
        for factor in (eye(2), drift)
    )
    return Sides(printed, _row(queue), queue.stationary().conditions(), corrected)


@PAPER("Section 3.4", "up-down server: F(0)", IN_SYMBOLS, code=StationarySolution.after_rest)
def up_down_boundary() -> Sides:
    spare = alpha / (alpha + beta) - RHO
    return Sides([beta / (alpha + lam) * spare, spare], UP_DOWN.boundary(), UP_DOWN.stability)


@PAPER(
    "Section 3.4",
    "up-down server: the transform as s F(0) (sR - Q̃(s))⁻¹",
    IN_SYMBOLS,
    WITH_R,
    MISPRINT,
    code=StationarySolution.transform,
)
def up_down_general() -> Sides:
    return _general_form(UP_DOWN)


@PAPER(
    "Section 3.4",
    "up-down server: the explicit transforms",
    IN_SYMBOLS,
    code=StationarySolution.transform,
)
def up_down_explicit() -> Sides:
    common = (
        s
        * (alpha / (alpha + beta) - RHO)
        / (alpha * beta - (alpha + ARRIVALS) * (beta + ARRIVALS - s))
    )
    return Sides([beta * common, (alpha + ARRIVALS) * common], _row(UP_DOWN), UP_DOWN.stability)


EMPTY_STOCK = (mu - alpha / (alpha + beta) * r - RHO) / mu
DELTA = (-s * mu + alpha + ARRIVALS) * (s * (r - mu) + beta + ARRIVALS) - alpha * beta


@PAPER("Section 3.5", "inventory: F(0) and Δ", IN_SYMBOLS, code=MatrixExponent.characteristic)
def inventory_boundary() -> Sides:
    derived = [*INVENTORY.boundary(), INVENTORY.characteristic(s)]
    return Sides([EMPTY_STOCK, 0, DELTA], derived, INVENTORY.stationary().conditions())


@PAPER(
    "Section 3.5",
    "inventory: the transform as s F(0) (sR - Q̃(s))⁻¹",
    IN_SYMBOLS,
    WITH_R,
    MISPRINT,
    code=StationarySolution.transform,
)
def inventory_general() -> Sides:
    return _general_form(INVENTORY)


@PAPER(
    "Section 3.5",
    "inventory: the explicit transforms",
    IN_SYMBOLS,
    "multiply by -μ",
    MISPRINT,
    code=StationarySolution.transform,
)
def inventory_explicit() -> Sides:
    printed = s * EMPTY_STOCK / DELTA * Matrix([[s * (r - mu) + beta + ARRIVALS, alpha]])
    return Sides(printed, _row(INVENTORY), INVENTORY.stationary().conditions(), -mu * printed)


@PAPER(
    "Sections 3.1, 3.4, 3.5",
    "the conditions of stability, through the slack in each",
    IN_SYMBOLS,
    code=JumpEquations.mean_drift,
)
def stability() -> Sides:
    queues = (classic.mg1(lam, G), UP_DOWN, INVENTORY)
    derived = [(1 - queue.load) * capacity for queue, capacity in zip(queues, (1, 1, mu))]
    return Sides([1 - RHO, alpha / (alpha + beta) - RHO, mu * EMPTY_STOCK], derived)


@PAPER(
    "Appendix",
    "the determinant at u = 0, where no zero depends on its sign",
    "2 states, in symbols, against SymPy's determinant",
    "the sign is (-1)^N, not -1",
    MISPRINT,
    code=RightZeros.find,
)
def determinant_sign() -> Sides:
    drifts, rates = symbols("r:2"), symbols("q:2")
    product = sympy.prod(s * drift / rate + 1 for drift, rate in zip(drifts, rates))
    return Sides(
        -product, (-s * solve(diag(*rates), diag(*drifts)) - eye(2)).det(), corrected=product
    )
