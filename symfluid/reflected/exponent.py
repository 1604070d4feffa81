"""The matrix M(s) = sR - s²V/2 - Q̃(s) + θ, for a killing rate θ.

R holds the drifts and V the variances, and Q̃(s) is the generator with each rate multiplied by the
transform of its jump: (2.11) and (2.13) of Tzenova, Adan and Kulkarni (2004), who have V = 0 and
θ = 0. For the content Y that is not held at zero,

    E[exp(-s Y(t)); X(t) = j, not killed | Y(0) = 0, X(0) = i] = exp(-t M(s))_ij.

Its entries are kept as polynomials in s and in the transforms that are not rational.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

import sympy
from sympy import Expr, Symbol

from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.fields.elimination import fraction_free_solve
from symfluid.exact.fields.rational_functions import Polynomial, RationalFunction
from symfluid.exact.fields.univariate import highest_power
from symfluid.exact.kept import kept_property, memory_of
from symfluid.exact.signs.facts import Facts
from symfluid.exact.variables import S
from symfluid.inputs.measures.measure import Measure
from symfluid.inputs.moves import Move

_MOST_SYMBOLS = 4  # for the parts of a mixture; a determinant grows as a power of their number
_MOST_PHASES = 120  # in a polynomial; the roots on the right are then found without the others


def _is_short_fraction(transform: Expr) -> bool:
    return bool(transform.is_rational_function(S)) and highest_power(transform, S) <= _MOST_PHASES


def _polynomial(size: Measure, symbol_of: dict[Measure, Symbol]) -> Expr:
    """The transform, with a symbol for each part that is not rational; new ones are entered."""
    total, parts = sympy.S.Zero, size.components()
    if len(parts) > _MOST_SYMBOLS and not size.is_rational():
        return symbol_of.setdefault(size, sympy.Dummy("g"))
    for weight, part in parts:
        summand, count = part.summands()
        if count > 1:
            total += weight * _polynomial(summand, symbol_of) ** count
        elif _is_short_fraction(part.transform(S)):
            total += weight * part.transform(S)
        else:
            total += weight * symbol_of.setdefault(part, sympy.Dummy("g"))
    return total


def farthest_root(drift: Expr, variance: Expr, rate: Expr) -> Expr:
    """The positive s with variance s²/2 - drift s = rate, for a state that can fall."""
    if variance == 0:
        return -rate / drift
    return (drift + sympy.sqrt(drift**2 + 2 * variance * rate)) / variance


def signs_of(
    drift: Sequence[Expr], variance: Sequence[Expr], labels: Sequence[Hashable], facts: Facts
) -> list[int]:
    """-1 for a state that can fall, by its drift or by noise; else the sign of its drift."""
    return [
        -1 if spread != 0 else facts.require_sign(rate, f"the drift in state {label!r}")
        for label, rate, spread in zip(labels, drift, variance)
    ]


def least_added(moves: Sequence[Move], sources: Iterable[int], targets: Iterable[int]) -> Expr:
    """The least that the jumps add on a way from one of the sources to one of the targets."""
    least, most = dict.fromkeys(sources, sympy.S.Zero), len({move.target for move in moves})
    waiting = list(least)
    for source in waiting:  # Bellman and Ford: no state improves more often than there are
        for move in moves:
            if move.source == source and least.get(move.target) != 0:
                arrival = least[source] + (0 if move.size is None else move.size.least())
                best = sympy.Min(least.get(move.target, sympy.oo), arrival)
                if best != least.get(move.target) and waiting.count(move.target) < most:
                    least[move.target] = best
                    waiting.append(move.target)
    return sympy.Min(*(least.get(i, sympy.oo) for i in targets))


class MatrixExponent:
    """Each row of M is multiplied by its denominator, which has no zero with Re s ≥ 0.

    ``variance`` and ``killing`` have an entry for each state, or none.
    """

    def __init__(
        self,
        drift: Sequence[Expr],
        moves: Sequence[Move],
        variance: Sequence[Expr] = (),
        killing: Sequence[Expr] = (),
    ) -> None:
        self._symbol_of: dict[Measure, Symbol] = {}
        self.entries = [{i: S * rate} for i, rate in enumerate(drift)]
        for i, spread in enumerate(variance):
            self.entries[i][i] -= S**2 * spread / 2
        for i, rate in enumerate(killing):
            self.entries[i][i] += rate
        for source, target, rate, size in moves:
            row = self.entries[source]
            row[source] += rate
            transform = 1 if size is None else _polynomial(size, self._symbol_of)
            row[target] = row.get(target, 0) - rate * transform
        cells = [entry for row in self.entries for entry in row.values()]
        rates = [move.rate for move in moves]
        self.field = field = Functions([S, *self._symbol_of.values(), *drift, *rates, *cells])
        self._rows, self._scales = [], []
        for row in self.entries:
            numerators, powers = field.ring.common_denominator(map(field, row.values()))
            self._rows.append({j: entry for j, entry in zip(row, numerators) if entry != 0})
            self._scales.append(field.ring.expand(powers))

    @kept_property
    def inner(self) -> dict[Symbol, Expr]:
        """The transforms that are not rational, by their symbols."""
        return {symbol: size.transform(S) for size, symbol in self._symbol_of.items()}

    @property
    def inner_sizes(self) -> dict[Symbol, Measure]:
        return {symbol: size for size, symbol in self._symbol_of.items()}

    def restore(self, expr: Expr, s: Expr = S) -> Expr:
        """``expr`` at ``s``, with the transforms in place of their symbols."""
        present = [(g, size) for size, g in self._symbol_of.items() if expr.has(g)]
        transforms = {g: size.transform(s) if s != 0 else sympy.S.One for g, size in present}
        return expr.xreplace({S: s} | transforms)

    def matrix(self, s: Expr) -> sympy.ImmutableMatrix:
        size = len(self.entries)
        cells = [[row.get(j, sympy.S.Zero) for j in range(size)] for row in self.entries]
        return self.restore(sympy.ImmutableMatrix(cells), s)

    def adjugate_times(self, columns: Sequence[Sequence[int]]) -> list[list[Polynomial]]:
        """The adjugate of the scaled matrix, times each column."""
        one = self.field.ring.one
        return self._solve([[one * entry for entry in column] for column in columns])

    def _solve(self, columns: list[list[Polynomial]]) -> list[list[Polynomial]]:
        determinant, solutions = fraction_free_solve(self._rows, columns, self.field.ring.one)
        memory_of(self, "determinant").get((), lambda: determinant)  # which saves an elimination
        return solutions

    @property
    def determinant(self) -> Polynomial:
        """The determinant of the scaled matrix."""
        return memory_of(self, "determinant").get(
            (), lambda: fraction_free_solve(self._rows, [], self.field.ring.one)[0]
        )

    @kept_property
    def characteristic(self) -> RationalFunction:
        """det M."""
        value = self.field.lift(self.determinant)
        for scale in self._scales:
            value /= self.field.lift(scale)
        return value

    @kept_property
    def factors(self) -> list[tuple[Polynomial, int]]:
        """The irreducible factors of det M that can vanish at some s other than 0."""
        if self.determinant == 0:
            return []
        varying = [self.field.generators.index(symbol) for symbol in (S, *self.inner)]
        return [
            (factor, int(power))
            for factor, power in self.characteristic.numerator.factor()[1]
            if any(factor.degrees()[k] > 0 for k in varying) and factor != self.field(S).numerator
        ]

    def inverse_times(self, column: Sequence[int]) -> list[Polynomial]:
        """M⁻¹ times a column, as numerators over ``determinant``."""
        return self._solve([[scale * entry for scale, entry in zip(self._scales, column)]])[0]

    def inverse(self) -> list[list[Polynomial]]:
        """The rows of M⁻¹, as numerators over ``determinant``."""
        indices = range(len(self._scales))
        columns = [[scale * int(i == j) for i, scale in enumerate(self._scales)] for j in indices]
        return [list(row) for row in zip(*self._solve(columns))]
