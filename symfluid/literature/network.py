"""Moments of a Markov-modulated, irreducible network of fluid queues.

Stations count from 0 here.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

import sympy
from sympy import Expr, Matrix, diag, eye, kronecker_product

from symfluid.exact.values import symbols
from symfluid.inputs.chains.chain import MarkovChain
from symfluid.linear.moments.recursion import MomentEquations
from symfluid.linear.moments.solvers import StationaryMoments
from symfluid.linear.network import LinearNetwork
from symfluid.literature.notation import CHAIN, ON_CHAIN, ONES, PI, REVERSED, by_state, solve
from symfluid.literature.result import MISPRINT, UNCLEAR, Paper, Sides

PAPER = Paper("Rabehasaina (2006)")
INFLOW = Matrix([[1, 0], [0, 2], [3, 1]])
NETWORK = LinearNetwork(CHAIN, INFLOW, [4, 1], [[0, "1/2"], ["1/4", 0]])
BALANCED = LinearNetwork(CHAIN, INFLOW, [2, 1], NETWORK.routing)  # its A meets condition (C1)
ON_NETWORK = f"2 stations that feed each other, under {ON_CHAIN}"
Word = tuple[int, ...]


def _drain(network: LinearNetwork) -> Matrix:
    return (eye(2) - Matrix(network.routing).T) * diag(*network.release)


def _words(order: int) -> list[Word]:
    return list(itertools.product(range(2), repeat=order))


def _lifted(drain: Matrix, order: int) -> Matrix:
    """A⁽ⁿ⁾ of (3.1)."""

    def entry(row: Word, column: Word) -> Expr:
        changed = [(i, j) for i, j in zip(row, column) if i != j]
        return (
            drain[changed[0]]
            if len(changed) == 1
            else 0
            if changed
            else sum(drain[i, i] for i in row)
        )

    return Matrix([[entry(row, column) for column in _words(order)] for row in _words(order)])


def _recursion(
    drain: Matrix, inflow: Matrix, order: int, printed_blocks: bool = False
) -> dict[Word, Matrix]:
    """(3.4). The printed blocks of Λ⁽ⁿ⁾ name a station only from order 2 on."""
    found: dict[Word, Matrix] = {(): ONES}
    for n in range(1, order + 1):
        sources = []
        for word in _words(n):
            blocks = [(word[:i] + word[i + 1 :], word[i]) for i in range(n)]
            if printed_blocks and n == 2:
                blocks = [(rest, rest[0]) for rest in {rest for rest, _ in blocks}]
            sources.append(sum((diag(*inflow[:, j]) * found[rest] for rest, j in blocks), 0 * ONES))
        matrix = kronecker_product(_lifted(drain, n), eye(3)) - kronecker_product(
            eye(2**n), REVERSED
        )
        solution = solve(matrix, Matrix.vstack(*sources))
        found |= {word: solution[3 * k : 3 * k + 3, :] for k, word in enumerate(_words(n))}
    return found


def _moments(network: LinearNetwork, word: Word) -> Matrix:
    return by_state(network.stationary(), lambda law: law.moment([word.count(0), word.count(1)]))


def _stacked(moments: Callable[[Word], Matrix], order: int) -> Matrix:
    return Matrix.vstack(*map(moments, _words(order)))


def _auxiliary_chain() -> tuple[Matrix, MarkovChain]:
    """J and L of Lemma 3.3."""
    transposed = _drain(NETWORK).T
    losses = diag(*(transposed * sympy.ones(2, 1)))
    return losses, MarkovChain(losses - transposed)


@PAPER(
    "Proposition 2.2, (2.3)",
    "the equation for the transform",
    f"{ON_NETWORK}; its terms up to order 2",
    code=MomentEquations.terms,
)
def differential_equation() -> Sides:
    u = Matrix(symbols("u:2"))
    terms = [
        sum(
            (_moments(NETWORK, word) * math.prod(u[j] for j in word) for word in _words(n)),
            0 * ONES,
        )
        / math.factorial(n)
        for n in range(3)
    ]
    printed = diag(*(INFLOW * u)) * (terms[0] + terms[1]) + REVERSED * sum(terms, 0 * ONES)
    return Sides(printed, sum(terms, 0 * ONES).jacobian(u) * _drain(NETWORK).T * u)


@PAPER(
    "Section 3, Λ⁽ⁿ⁾",
    "the blocks that carry the inflow into Theorem 3.1",
    f"{ON_NETWORK}; order 2",
    "each block has λ^(l_i) where λ^(k_i) stands, summed over every position i that can be dropped",
    UNCLEAR,
    code=MomentEquations.terms,
)
def blocks() -> Sides:
    printed, corrected = (
        _stacked(_recursion(_drain(BALANCED), INFLOW, 2, flag).get, 2) for flag in (True, False)
    )
    return Sides(printed, _stacked(lambda word: _moments(BALANCED, word), 2), corrected=corrected)


@PAPER(
    "Theorem 3.1, (3.1) and (3.4)",
    "the recursion, with the blocks that its proof gives",
    f"{ON_NETWORK}; order 3",
    code=MomentEquations.terms,
)
def recursion() -> Sides:
    return Sides(
        _stacked(_recursion(_drain(BALANCED), INFLOW, 3).get, 3),
        _stacked(lambda word: _moments(BALANCED, word), 3),
    )


@PAPER("Lemma 3.3", "H, and Â = J - L*", ON_NETWORK, code=LinearNetwork.similarity_transform)
def similarity() -> Sides:
    losses, chain = _auxiliary_chain()
    return Sides(
        [diag(*chain.stationary()), losses - chain.reversed().generator],
        NETWORK.similarity_transform(),
    )


@PAPER(
    "Theorem 3.2",
    "the moments from those of the transformed network",
    f"{ON_NETWORK}; orders 1 and 2",
    "m = m̂ times the product of the v, not over it, since W = H Ŵ",
    MISPRINT,
    code=StationaryMoments.exact,
)
def general_moments() -> Sides:
    weights, scaled = NETWORK.similarity_transform()
    hatted = _recursion(scaled, INFLOW * solve(weights, eye(2)), 2)
    words = [*_words(1), *_words(2)]
    printed, corrected = (
        [(PI * hatted[word])[0] * math.prod(weights[j, j] for j in word) ** power for word in words]
        for power in (-1, 1)
    )
    return Sides(
        printed, [(PI * _moments(NETWORK, word))[0] for word in words], corrected=corrected
    )


@PAPER(
    "Proposition 3.1",
    "the series of the transform",
    f"{ON_NETWORK}; its terms of order 2",
    "the weight is 1/n!, not 1/(l_1! ... l_n!)",
    MISPRINT,
    code=StationaryMoments.exact,
)
def transform() -> Sides:
    u = symbols("u:2")
    terms = {
        word: (PI * _moments(NETWORK, word))[0] * math.prod(u[j] for j in word)
        for word in _words(2)
    }
    printed = sum(
        term / math.prod(math.factorial(j + 1) for j in word) for word, term in terms.items()
    )
    phi, origin = NETWORK.stationary().laplace([-v for v in u]), dict.fromkeys(u, 0)
    derived = sum(phi.diff(a, b).subs(origin) * a * b for a in u for b in u) / 2
    return Sides(printed, derived, corrected=sum(terms.values()) / 2)
