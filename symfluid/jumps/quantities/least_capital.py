"""The least capital with which an insurer is not ruined, for ever or within a horizon.

Read backwards in time, the greatest loss is the content of the dual queue. So the regime at the
start is the state of that queue at the end, and its own start is stationary.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.model import require_stable
from symfluid.exact.accepted import Doubles, Seed
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.kept import kept_property
from symfluid.exact.series.truncated import Powers
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.inputs.chains.states import check_distribution
from symfluid.inputs.measures.measure import Masses, collect
from symfluid.jumps.methods import method_for
from symfluid.jumps.quantities.regimes import Regimes
from symfluid.jumps.transitions import read_moves
from symfluid.laws.answers.distribution import distribution_of
from symfluid.laws.base import quantity_of
from symfluid.laws.method import Inside
from symfluid.laws.quantity import Quantity, SomeQuantity
from symfluid.laws.tails import Tail
from symfluid.numeric.question import LAPLACE
from symfluid.simulation.models import oversample

if TYPE_CHECKING:
    from symfluid.jumps.surplus import SurplusProcess
    from symfluid.simulation.surplus import SurplusPaths


def surplus_paths(model: SurplusProcess) -> SurplusPaths:
    from symfluid.inputs.measures.sampling import floats  # these need NumPy
    from symfluid.simulation.engine import events_of
    from symfluid.simulation.surplus import SurplusPaths

    events = events_of(read_moves(model.transitions, model.states))
    return SurplusPaths(floats(model.premium), events, floats(model.variance))


class LeastCapital(Quantity["SurplusProcess"]):
    """``start`` is the law of the regime at time 0, or ``None`` for the stationary one."""

    start: Vector | None
    horizon: Expr | None
    letter = "U"

    def name(self, entry: int | None) -> str:
        return "the least capital that survives"

    def title(self, entry: int | None) -> str:
        return self.name(entry) + ("" if self.horizon is None else f" up to time {self.horizon}")

    def validate(self) -> Facts:
        if self.horizon is None:
            require_stable(self.model)
        facts = self.parts[0][1].facts
        return (
            facts
            if self.start is None
            else facts.plus(*check_distribution(self.start, self.start, "start", facts)[1])
        )

    @kept_property
    def parts(self) -> list[tuple[Expr, SomeQuantity]]:
        """The contents of which it is a mixture, with their weights."""
        queue = self.model.dual()
        whole = quantity_of(
            queue.stationary() if self.horizon is None else queue.transient(self.horizon)
        )
        if self.start is None or len(self.start) == 1:
            return [(sympy.S.One, whole)]
        return [(w, whole.given(state)) for w, state in zip(self.start, queue.states) if w != 0]

    @kept_property
    def _regimes(self) -> Regimes:
        return Regimes(self.parts)

    def has_moment(self, powers: Powers) -> Boolean:
        return sympy.And(*(part.has_moment(powers) for _, part in self.parts))

    def conditions(self, entry: int, order: int) -> Boolean:
        own = (part.conditions(entry, order) for _, part in self.parts)
        return sympy.And(self.facts.condition, *own)

    def moment(self, powers: Powers) -> Expr:
        return self.tidy(self._regimes.mixed([part.moment(powers) for _, part in self.parts]))

    def transform(self, point: Vector) -> Expr | None:
        return self._regimes.mixed([part.transform(point) for _, part in self.parts])

    def transform_bounds(self, point: Vector, digits: int) -> Bounds:
        return self._regimes.bounds(LAPLACE, point, digits)

    def transform_diverges(self, entry: int, s: Expr) -> bool:
        return any(part.transform_diverges(entry, s) for _, part in self.parts)

    def support(self, entry: int) -> tuple[Expr, Expr]:
        lows, highs = zip(*(part.support(entry) for _, part in self.parts))
        return sympy.Min(*lows), sympy.Max(*highs)

    def require_sharp_support(self, entry: int) -> None:
        for _, part in self.parts:
            part.require_sharp_support(entry)

    def atoms(self, entry: int, up_to: Expr | None) -> Masses:
        found = ((weight, part.atoms(entry, up_to)) for weight, part in self.parts)
        return collect((x, weight * mass) for weight, own in found for x, mass in own.items())

    def may_be_closed(self, entry: int) -> bool:
        return all(part.may_be_closed(entry) for _, part in self.parts)

    def method(self, entry: int) -> Inside:
        (_, first), *others = self.parts
        return method_for(self._regimes) if others else distribution_of(first, entry).method

    def decay_rate(self, entry: int) -> Expr:
        return self.parts[0][1].decay_rate(entry)

    def tail(self, entry: int) -> Tail:
        tails = [part.tail(entry) for _, part in self.parts]
        return tails[0]._replace(constant=self._regimes.mixed([tail.constant for tail in tails]))

    def sample(self, count: int, seed: Seed) -> Doubles:
        horizon = None if self.horizon is None else float(self.horizon)
        return surplus_paths(self.model).least_capitals(
            oversample(count, 1), seed, self.start, horizon
        )[:, None]
