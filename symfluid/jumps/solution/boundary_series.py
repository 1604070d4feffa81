"""F(0) as a series in a parameter, where the roots tend to algebraic numbers, as in light traffic.

The equations are those of ``boundary``, with series for their coefficients.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import sympy
from sympy import Expr, Symbol

from symfluid.core.held.branches import W, starts_of
from symfluid.errors import UnsupportedError
from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.fields.univariate import reduce_modulo
from symfluid.exact.kept import shared
from symfluid.exact.opaque import holds_deferred
from symfluid.exact.series.expander import Expander
from symfluid.exact.series.expansions import Expansion
from symfluid.exact.signs.facts import Facts
from symfluid.exact.variables import S
from symfluid.jumps.solution.boundary import Boundary
from symfluid.numeric.roots.polynomials import half_planes, irreducible_factors

Row = list[Expansion]
_ROOT = sympy.Dummy("root")


class _Equations:
    """At ``values`` of the parameters, which vary."""

    def __init__(self, boundary: Boundary, values: dict[Expr, Expr], expander: Expander) -> None:
        self.boundary, self.values, self.expander = boundary, values, expander
        self.equation = self.bind(boundary.roots.equation)

    def bind(self, expr: Expr) -> Expr:
        return expr.xreplace({S: _ROOT, **self.values})

    def row(self, root: Expansion) -> Row:
        """A null vector at the root."""
        inner = Expander(self.expander.x, self.expander.depth, {_ROOT: root}, self.expander.sided)
        return [inner(self.bind(entry)) for entry in self.boundary.null_vector(S) or []]

    def limiting_factors(self) -> tuple[Fraction, list[Expr]] | None:
        """An order m, and polynomials whose roots w give all of ours as w x^m, all simple."""
        rates = self.boundary.exponent.matrix(sympy.S.Zero).values()
        orders = {self.expander.leading(self.bind(rate), {})[0] for rate in rates}
        for order in sorted({Fraction(0), *orders}, key=abs):
            starts = starts_of(self.expander, self.equation, _ROOT, Expansion({}), order)
            if not starts.equation.is_rational_function(W):
                continue
            right = []
            for factor, power in irreducible_factors(starts.equation, W):
                signs = half_planes(factor, Facts())
                if power == 1 and signs is not None and set(signs) == {1}:
                    right.append(sum(c * W**k for k, c in enumerate(factor)))
            if sum(sympy.degree(factor, W) for factor in right) == self.boundary.roots.count:
                return order, right
        return None

    def rational_rows(self) -> list[Row] | None:
        """Each factor's roots are followed at once, as one W modulo the factor."""
        if (found := self.limiting_factors()) is None:
            return None
        order, factors = found
        rows: list[Row] = []
        for factor in factors:
            root = self.expander.follow_root(self.equation, _ROOT, Expansion.monomial(W, order))
            row = self.row(root)
            if not all(c.is_rational_function(W) for entry in row for c in entry.terms.values()):
                return None
            rows += map(list, zip(*(_components(entry, factor) for entry in row)))
        return rows


def _components(series: Expansion, modulus: Expr) -> list[Expansion]:
    """The coefficients of 1, W, W², ... in the series, where the modulus is 0."""
    field = Functions([modulus, *series.terms.values()])
    divisor = field(modulus).numerator
    reduced = {e: reduce_modulo(field, field(c), divisor, W) for e, c in series.terms.items()}
    return [
        Expansion({e: field.express(parts[k]) for e, parts in reduced.items()}, series.order)
        for k in range(sympy.degree(modulus, W))
    ]


def _solve(rows: list[Row], expander: Expander) -> Row:
    """Gauss-Jordan elimination, with the right side last in each row, and the largest pivots."""
    for k in range(len(rows)):
        for row in rows[k:]:
            row[k] = row[k].cleaned()
        best = min(range(k, len(rows)), key=lambda i: (not rows[i][k].terms, rows[i][k].valuation))
        rows[k], rows[best] = rows[best], rows[k]
        scale = expander.reciprocal(rows[k][k])
        rows[k] = [entry.times(scale, expander.depth) for entry in rows[k]]
        for i, row in enumerate(rows):
            if i != k:
                factor = row[k].scaled(-sympy.S.One)
                rows[i] = [a + b.times(factor, expander.depth) for a, b in zip(row, rows[k])]
    return [row[-1] for row in rows]


@shared(32)
def _series(
    boundary: Boundary,
    values: tuple[tuple[Expr, Expr], ...],
    roots: tuple[Expr, ...],
    x: Symbol,
    depth: int,
) -> Row | None:
    expander = Expander(x, depth)
    equations = _Equations(boundary, dict(values), expander)
    rows = equations.rational_rows()
    if rows is None:
        bound = [equations.bind(root) for root in roots]
        try:
            if any(holds_deferred(expander.leading(root, {})[1]) for root in bound):
                return None
        except UnsupportedError:  # F(0) is smooth even where two roots meet
            return None
        rows = [equations.row(expander(root)) for root in bound]
    rates = [expander(equations.bind(rate)) for rate in boundary.rates]
    ones = [Expansion.monomial(sympy.S.One)] * len(rates)
    total = [*ones, expander(equations.bind(boundary.mean_drift))]
    flows = _solve([*([*row, Expansion({})] for row in rows), total], expander)
    return [flow.times(expander.reciprocal(rate), depth) for flow, rate in zip(flows, rates)]


def boundary_series(
    boundary: Boundary,
    symbols: Sequence[Symbol],
    roots: Sequence[Expr],
    arguments: Sequence[Expr],
    expander: Expander,
) -> Row | None:
    """In the draining states; ``None`` if the limits of the ``roots`` have no closed form."""
    values = tuple(zip(symbols, arguments))
    return _series(boundary, values, tuple(roots), expander.x, expander.depth)
