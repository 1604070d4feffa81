"""Moments of linear queues and networks."""

from __future__ import annotations

import itertools
import random
from functools import partial
from typing import Any

import flint
import mpmath
import sympy
from sympy import QQ, Matrix, Rational
from sympy.polys.matrices import DomainMatrix

from benchmarks.harness import Case, Work, agree_to
from symfluid import LinearNetwork, LinearQueue, MarkovChain, symbols


def cycle(size: int) -> tuple[Matrix, Any, Any]:
    """A cycle of states, each with its own rate, inflow and release."""
    rate, inflow, release = (symbols(f"{name}:{size}") for name in ("q", "lambda", "mu"))
    generator = Matrix(size, size, lambda i, j: rate[i] * (int(j == (i + 1) % size) - int(i == j)))
    return generator, inflow, release


def cycle_ours(size: int, order: int) -> Work:
    generator, inflow, release = cycle(size)
    return lambda: LinearQueue(MarkovChain(generator), inflow, release).stationary().moment(order)


def cycle_domain_matrix(size: int, order: int) -> Work:
    generator, inflow, release = cycle(size)

    def work() -> Any:
        field = QQ.frac_field(*sorted(generator.free_symbols, key=str), *inflow, *release)

        def convert(matrix: Matrix) -> DomainMatrix:
            return DomainMatrix.from_Matrix(matrix).convert_to(field)

        balance = generator.T[:-1, :].col_join(sympy.ones(1, size))
        row = convert(balance).lu_solve(convert(sympy.eye(size)[:, -1]))
        for k in range(1, order + 1):
            source = convert(k * sympy.diag(*inflow)) * row
            row = convert(k * sympy.diag(*release) - generator.T).lu_solve(source)
        return (convert(sympy.ones(1, size)) * row).to_Matrix()[0]

    return work


def equal_at_a_point(ours: Any, theirs: Any) -> bool:
    names = sorted(ours.free_symbols, key=str)
    point = {name: Rational(7 + k * k, 11 + k) for k, name in enumerate(names)}
    return bool(ours.xreplace(point) == theirs.xreplace(point))


def random_network(stations: int, states: int) -> tuple[Matrix, Matrix, list[int], Matrix]:
    """Small rationals everywhere, and every station feeds every other."""
    draw = random.Random(1).randint
    generator = Matrix(states, states, lambda i, j: draw(1, 5) * int(i != j))
    generator -= sympy.diag(*(generator * sympy.ones(states, 1)))
    routing = Matrix(
        stations, stations, lambda i, j: Rational(draw(1, 3) * int(i != j), 4 * stations)
    )
    inflow = Matrix(states, stations, lambda i, j: draw(0, 4))
    return generator, inflow, [draw(1, 5) for _ in range(stations)], routing


def sorted_words(stations: int, order: int) -> list[tuple[int, ...]]:
    return [
        word
        for n in range(1, order + 1)
        for word in itertools.combinations_with_replacement(range(stations), n)
    ]


def network_ours(stations: int, states: int, order: int, digits: int | None = None) -> Work:
    generator, *arguments = random_network(stations, states)
    powers = [[word.count(n) for n in range(stations)] for word in sorted_words(stations, order)]

    def work() -> Any:
        law = LinearNetwork(MarkovChain(generator), *arguments).stationary(digits)
        return [law.moment(monomial) for monomial in powers]

    return work


def network_kronecker(stations: int, states: int, order: int, through_flint: bool = True) -> Work:
    """Theorem 3.1 of Rabehasaina (2006), with an unknown per word of stations.

    A dense ``DomainMatrix`` solves through FLINT when that is installed, as it is here.
    ``through_flint=False`` takes the elimination in Python that SymPy has without it.
    """
    generator, inflow, release, routing = random_network(stations, states)
    drain = (sympy.eye(stations) - routing.T) * sympy.diag(*release)
    chain = MarkovChain(generator)
    pi, reverse = chain.stationary(), chain.reversed().generator
    drain, reverse, inflow = (
        [[QQ.from_sympy(x) for x in row] for row in m.tolist()] for m in (drain, reverse, inflow)
    )

    def work() -> Any:
        known = {((), i): QQ(1) for i in range(states)}
        for n in range(1, order + 1):
            keys = list(
                itertools.product(itertools.product(range(stations), repeat=n), range(states))
            )
            index = {key: k for k, key in enumerate(keys)}
            rows = [[QQ(0)] * len(keys) for _ in keys]
            source = [[QQ(0)] for _ in keys]
            for k, (word, i) in enumerate(keys):
                for j in range(states):
                    rows[k][index[word, j]] -= reverse[i][j]
                for place, station in enumerate(word):
                    before, after = word[:place], word[place + 1 :]
                    source[k][0] += inflow[i][station] * known[before + after, i]
                    for other in range(stations):
                        rows[k][index[(*before, other, *after), i]] += drain[station][other]
            matrix = DomainMatrix(rows, (len(keys), len(keys)), QQ)
            column = DomainMatrix(source, (len(keys), 1), QQ)
            solution = (
                matrix.lu_solve(column)
                if through_flint
                else matrix.rep.to_ddm().lu_solve(column.rep.to_ddm())
            )
            known |= dict(zip(keys, solution.to_list_flat()))
        return [
            sum(pi[i] * QQ.to_sympy(known[word, i]) for i in range(states))
            for word in sorted_words(stations, order)
        ]

    return work


def network_flint(stations: int, states: int, order: int) -> Work:
    """The forward equations with one unknown per monomial, straight in FLINT."""
    generator, inflow, release, routing = random_network(stations, states)
    drain, pi = (
        (sympy.eye(stations) - routing.T) * sympy.diag(*release),
        MarkovChain(generator).stationary(),
    )
    generator, drain, inflow, (pi,) = (
        [[flint.fmpq(x.p, x.q) for x in row] for row in m.tolist()]
        for m in (generator, drain, inflow, pi)
    )

    def work() -> Any:
        known = {(): pi}
        for n in range(1, order + 1):
            words = list(itertools.combinations_with_replacement(range(stations), n))
            index = {word: k * states for k, word in enumerate(words)}
            size = len(words) * states
            matrix, source = flint.fmpq_mat(size, size), flint.fmpq_mat(size, 1)
            for (word, k), i in itertools.product(index.items(), range(states)):
                for j in range(states):
                    matrix[k + i, k + j] -= generator[j][i]
                for place, station in enumerate(word):
                    rest = word[:place] + word[place + 1 :]
                    source[k + i, 0] += inflow[i][station] * known[rest][i]
                    for other in range(stations):
                        matrix[k + i, index[tuple(sorted((*rest, other)))] + i] += drain[station][
                            other
                        ]
            solution = matrix.solve(source).entries()
            known |= {word: solution[k : k + states] for word, k in index.items()}
        totals = (sum(known[word]) for word in sorted_words(stations, order))
        return [Rational.from_coprime_ints(int(x.p), int(x.q)) for x in totals]

    return work


L1 = (Matrix([[-3, 2, 1], [1, -2, 1], [4, 0, -4]]), [0, 2, 5], [1, 2, 3])
T = symbols("t")


def transient_blocks() -> tuple[Matrix, Matrix]:
    """The rows m_0, m_1, m_2 at time 0, side by side, and the matrix that moves them."""
    generator, inflow, release = L1
    blocks = sympy.diag(*(generator - k * sympy.diag(*release) for k in range(3)))
    for k in (1, 2):
        blocks[3 * k - 3, 3 * k] = k * sympy.diag(*inflow)
    return Matrix([list(MarkovChain(generator).stationary()) * 3]), blocks


def transient_matrix_exp() -> Work:
    start, blocks = transient_blocks()
    return lambda: sum((start * (blocks * T).exp())[6:])


def transient_reference() -> Any:
    start, blocks = (mpmath.matrix(m.tolist()) for m in transient_blocks())
    moved = start * mpmath.expm(blocks)
    return sympy.Float(moved[6] + moved[7] + moved[8])


CASES = [
    Case(
        "3-state cycle, 9 symbols, order 3",
        partial(cycle_ours, 3, 3),
        partial(cycle_domain_matrix, 3, 3),
        "`DomainMatrix.lu_solve`",
        equal_at_a_point,
    ),
    Case(
        "4-state cycle, 12 symbols, order 2",
        partial(cycle_ours, 4, 2),
        partial(cycle_domain_matrix, 4, 2),
        "`DomainMatrix.lu_solve`",
        equal_at_a_point,
        target=40,
    ),
    Case(
        "4 stations, 3 states, all moments to order 4",
        partial(network_ours, 4, 3, 4),
        partial(network_kronecker, 4, 3, 4),
        "the Kronecker system in `DomainMatrix`",
        target=500,
    ),
    Case(
        "4 stations, 3 states, all moments to order 4",
        partial(network_ours, 4, 3, 4),
        partial(network_kronecker, 4, 3, 4, through_flint=False),
        "the same, with SymPy's own elimination",
        target=500,
        reference=lambda: network_kronecker(4, 3, 4)(),
    ),
    Case(
        "10 stations, 4 states, to order 3, exact",
        partial(network_ours, 10, 4, 3),
        partial(network_flint, 10, 4, 3),
        "bare `fmpq_mat.solve`",
        target=1 / 1.2,
    ),
    Case(
        "10 stations, 4 states, to order 3, `digits=30`",
        partial(network_ours, 10, 4, 3, 30),
        partial(network_ours, 10, 4, 3),
        "our exact route",
        agree_to(29),
        target=5,
    ),
    Case(
        "3 states, transient second moment, closed in t",
        lambda: lambda: LinearQueue(*L1).transient(T, level=1).moment(2),
        transient_matrix_exp,
        "`Matrix.exp`",
        lambda ours, theirs: agree_to(13)([ours.subs(T, 1).evalf()], [theirs.subs(T, 1).evalf()]),
        target=100,
        reference=transient_reference,
    ),
]
