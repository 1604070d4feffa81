"""What becomes of a jump queue at limits of its parameters, where it need not be a valid model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sympy import Expr

from symfluid.core.immutable import at_values, derived, replaced, symbols_of
from symfluid.core.parametric import facts_of
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.graphs import components
from symfluid.exact.series.expander import is_finite
from symfluid.jumps.recurrent import recurrent_part
from symfluid.reflected.exponent import signs_of
from symfluid.reflected.roots import Roots

if TYPE_CHECKING:
    from symfluid.jumps.queue import JumpQueue


class AtLimit:
    """The ``model`` with ``arguments`` for its parameters."""

    def __init__(self, model: JumpQueue, arguments: Sequence[Expr]) -> None:
        self.part, self.values = recurrent_part(model), dict(zip(symbols_of(model), arguments))

    def __call__(self, expr: Expr) -> Expr:
        return tidy(expr.xreplace(self.values))

    @property
    def mean_sizes(self) -> list[Expr]:
        return [self(size.moment(1)) for size in self.part.sizes]

    @property
    def is_still(self) -> bool:
        """Whether all rates vanish and no drift does, which draws all roots to 0."""
        drifts = [self(rate) for rate in self.part.drift if rate != 0]
        return (
            0 not in drifts
            and not self.part.noisy
            and all(self(move.rate) == 0 for move in self.part.moves)
        )

    @property
    def is_regular(self) -> bool:
        """Whether no speed vanishes and the chain holds together, so that roots move smoothly."""
        part = self.part
        leading = (spread or rate for rate, spread in zip(part.drift, part.variance))
        drifts = [self(rate) for rate in leading if rate != 0]
        rates = [self(move.rate) for move in part.moves]
        others = [*map(self, part.drift), *self.mean_sizes]
        if 0 in drifts or not all(map(is_finite, [*drifts, *rates, *others])):
            return False
        successors: dict[int, list[int]] = {i: [] for i in range(len(part.drift))}
        for move, rate in zip(part.moves, rates):
            if rate != 0:
                successors[move.source].append(move.target)
        return len(components(successors)) == 1


def is_critical_at(model: JumpQueue, arguments: Sequence[Expr]) -> bool:
    """Whether this is the limit of heavy traffic: the mean drift is 0, and nothing else."""
    if tuple(arguments) == symbols_of(model):
        return False
    limit = AtLimit(model, arguments)
    return limit(limit.part.mean_drift) == 0 and limit.is_regular


def _without_assumptions(model: JumpQueue) -> JumpQueue:
    return replaced(model, assume=None)


def _roots(model: JumpQueue) -> Roots:
    part, facts = recurrent_part(model), facts_of(model)
    return Roots(
        part.exponent, signs_of(part.drift, part.variance, part.labels, facts).count(-1), facts
    )


def critical_roots(model: JumpQueue, arguments: Sequence[Expr]) -> Roots:
    """At a mean drift of 0, which ``assume`` may exclude, there are as many as below it."""
    return derived(at_values(derived(model, _without_assumptions), arguments), _roots)
