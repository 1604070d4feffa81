"""What becomes of a jump queue at limits of its parameters, where it need not be a valid model."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Expr

from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.graphs import components
from symfluid.exact.series.expander import is_finite
from symfluid.jumps.equations import JumpEquations


class AtLimit:
    """The ``equations`` with ``arguments`` for their parameters."""

    def __init__(self, equations: JumpEquations, arguments: Sequence[Expr]) -> None:
        self.equations, self.values = equations, dict(zip(equations.symbols, arguments))

    def __call__(self, expr: Expr) -> Expr:
        return tidy(expr.xreplace(self.values))

    @property
    def mean_sizes(self) -> list[Expr]:
        return [self(size.moment(1)) for size in self.equations.sizes]

    @property
    def is_still(self) -> bool:
        """Whether all rates vanish and no drift does, which draws all roots to 0."""
        drifts = [self(rate) for rate in self.equations.drift if rate != 0]
        return (
            0 not in drifts
            and not self.equations.noisy
            and all(self(move.rate) == 0 for move in self.equations.moves)
        )

    @property
    def is_regular(self) -> bool:
        """Whether no speed vanishes and the chain holds together, so that roots move smoothly."""
        own = self.equations
        leading = (spread or rate for rate, spread in zip(own.drift, own.variance))
        drifts = [self(rate) for rate in leading if rate != 0]
        rates = [self(move.rate) for move in own.moves]
        others = [*map(self, own.drift), *self.mean_sizes]
        if 0 in drifts or not all(map(is_finite, [*drifts, *rates, *others])):
            return False
        successors: dict[int, list[int]] = {i: [] for i in range(len(own.drift))}
        for move, rate in zip(own.moves, rates):
            if rate != 0:
                successors[move.source].append(move.target)
        return len(components(successors)) == 1


def is_critical_at(equations: JumpEquations, arguments: Sequence[Expr]) -> bool:
    """Whether this is the limit of heavy traffic: the mean drift is 0, and nothing else."""
    if tuple(arguments) == tuple(equations.symbols):
        return False
    limit = AtLimit(equations, arguments)
    return limit(limit.equations.mean_drift) == 0 and limit.is_regular
