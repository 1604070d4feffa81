"""When a quantity is observed."""

from __future__ import annotations

from sympy import Expr

from symfluid.core.immutable import Immutable
from symfluid.core.model import Model, require_stable
from symfluid.core.parametric import facts_of
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.inputs.chains.states import check_distribution


class Epoch(Immutable):
    """The long run, or a ``time`` after a start from ``level``.

    ``start`` is the law of the environment at time 0, or ``None`` for the stationary one.
    """

    time: Expr | None
    level: Vector
    start: Vector | None

    def __init__(
        self, time: Expr | None = None, level: Vector = (), start: Vector | None = None
    ) -> None:
        self._define(time=time, level=level, start=start)

    @property
    def is_long_run(self) -> bool:
        return self.time is None

    def facts(self, model: Model) -> Facts:
        """What holds if the model can be observed then; an error if it cannot."""
        if self.time is None:
            return require_stable(model)
        facts = facts_of(model)
        conditions = [facts.constrain(self.time, "t", "give a time of at least 0")]
        conditions += [
            facts.constrain(y, "level", "give a level of at least 0") for y in self.level
        ]
        if self.start is not None:
            conditions += check_distribution(self.start, self.start, "start", facts)[1]
        return facts.plus(*conditions)

    def __str__(self) -> str:
        return "in the long run" if self.time is None else f"at time {self.time}"


LONG_RUN = Epoch()
