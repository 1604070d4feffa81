"""The number of customers who came as a Poisson process, and leave in the order in which they came.

If later arrivals do not change a sojourn time T, the number is that of the arrivals during one:
P(z) = E exp(-λ(1 - z)T). This is Little's law in distribution (Keilson and Servi, 1988).
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Ball, Bounds, RealBall
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.series.truncated import Powers
from symfluid.exact.signs.facts import Facts
from symfluid.exact.variables import Z
from symfluid.laws.counts import AnyModel, Count
from symfluid.laws.quantity import SomeQuantity
from symfluid.laws.tails import Tail
from symfluid.numeric.cauchy import GeneratingFunction
from symfluid.numeric.inversion.algebras.element import as_complex
from symfluid.numeric.inversion.domains.points import Point
from symfluid.numeric.inversion.image import LawImage

_HIGHEST_POWER = 8  # in a formula that is multiplied out


class _DuringSojourn:
    def __init__(self, image: LawImage, rate: Expr) -> None:
        self.image, self.rate, self.cost = image, rate, 10 * image.roughness.node_cost

    def compile(self) -> Callable[[Ball], Ball]:
        transform, rate = self.image.formula(), real_ball(self.rate)
        return lambda z: as_complex(transform(Point(rate * (1 - z))))

    def radius(self, count: int) -> RealBall:
        rate = real_ball(self.rate)
        step = (rate / count).mid()
        room = (self.image.decay_rate(2 * step, step) - step) / rate
        return (1 + room).lower() if room > 0 else real_ball(1)


class PoissonCount(Count[AnyModel]):
    @property
    @abstractmethod
    def sojourn(self) -> SomeQuantity: ...

    @property
    @abstractmethod
    def rate(self) -> Expr: ...

    def validate(self) -> Facts:
        return self.sojourn.facts

    def has_moment(self, powers: Powers) -> Boolean:
        return self.sojourn.has_moment(powers)

    def conditions(self, entry: int, order: int) -> Boolean:
        return self.sojourn.conditions(entry, order)

    def landmarks(self) -> list[Expr]:
        return self.sojourn.landmarks()

    def factorial_moment(self, order: int) -> Expr:
        return self.rate**order * self.sojourn.moment((order,))

    def factorial_moment_ball(self, order: int) -> Bounds:
        return self.sojourn.moment_ball((order,)) * real_ball(self.rate) ** order

    def generating(self, z: Expr) -> Expr | None:
        found = self.sojourn.transform((self.rate * (1 - z),))
        if found is None or any(
            abs(x.exp) > _HIGHEST_POWER for x in found.atoms(sympy.Pow) if x.exp.is_Integer
        ):
            return found
        return tidy(found)

    def expandable(self) -> Expr | None:
        return self.generating(Z)

    def chance_of_none(self) -> Expr:
        return self.tidy(self.generating(sympy.S.Zero))

    def transform_diverges(self, entry: int, s: Expr) -> bool:
        return self.sojourn.transform_diverges(entry, self.rate * (1 - sympy.exp(-s)))

    def in_balls(self) -> GeneratingFunction:
        return _DuringSojourn(self.sojourn.image(0), self.rate)

    def decay_rate(self, entry: int) -> Expr:
        return sympy.log(tidy(1 + self.sojourn.decay_rate(entry) / self.rate))

    def tail(self, entry: int) -> Tail:
        """N > n if T outlasts n + 1 gaps, whose sum is nearly fixed even under the tilt."""
        constant, power, decay = self.sojourn.tail(entry)
        pace = tidy(self.rate + decay)
        return Tail(
            self.tidy(constant * self.rate / pace) / pace**power, power, self.decay_rate(entry)
        )
