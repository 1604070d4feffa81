"""Lognormal and Weibull laws of scale 1, as their Mellin transforms E Y^p describe them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TypeVar

from flint import acb, arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.kept import kept_property

AnyBall = TypeVar("AnyBall", arb, acb)


def gamma_norm(x: arb, angle: arb | float) -> arb:
    """A K with |Γ(x + it)| ≤ K exp(-angle |t|), from Euler's integral along a turned ray."""
    steps = math.ceil(max(-float(x) + 1e-9, 0))
    lifted = x + steps
    return lifted.gamma() / arb(angle).cos() ** lifted / abs(x.rising(steps))


@dataclass(frozen=True)
class UnitLaw:
    """Its density f is analytic in a sector about the positive axis."""

    shape: Expr

    @kept_property
    def fits_doubles(self) -> bool:
        """Whether its rays can be planned, which takes the square of the shape as a double."""
        return 1e-150 < float(self.shape) < 1e150

    def moment(self, p: AnyBall) -> AnyBall:
        """E Y^p, for a real or complex p."""
        raise NotImplementedError

    def norm(self, p: arb, angle: float) -> arb:
        """∫ |y^p f(y)| along the ray at this angle; |E Y^(p + it)| ≤ that exp(-angle |t|)."""
        raise NotImplementedError

    def density(self, y: acb) -> acb:
        """Right of the imaginary axis."""
        raise NotImplementedError

    def peak(self, p: int, angle: float) -> arb:
        """The greatest |y^p f(y)| at up to this angle, for a p of at least 1."""
        raise NotImplementedError

    def turn(self, nats: float = 2) -> float:
        """An angle at which ``norm`` has grown by at most about exp(``nats``)."""
        raise NotImplementedError

    def decay_power(self, log_size: float) -> float:
        """A q with E Y^-q finite, for which |z|^-q is a good bound on the transform."""
        raise NotImplementedError

    def pole_spacing(self) -> arb | None:
        """The k for which E Y^p is Γ(1 + p/k); ``None`` if it has no poles."""
        return None

    @property
    def is_light(self) -> bool:
        return False


@dataclass(frozen=True)
class UnitLogNormal(UnitLaw):
    def moment(self, p: AnyBall) -> AnyBall:
        spread = p * real_ball(self.shape)
        return (spread * spread / 2).exp()

    def norm(self, p: arb, angle: float) -> arb:
        ratio = arb(angle) / real_ball(self.shape)
        return self.moment(p) * (ratio * ratio / 2).exp()

    def density(self, y: acb) -> acb:
        sigma = real_ball(self.shape)
        score = y.log() / sigma
        return (-score * score / 2).exp() / (y * sigma * (2 * arb.pi()).sqrt())

    def peak(self, p: int, angle: float) -> arb:
        return self.norm(arb(p - 1), angle) / (real_ball(self.shape) * (2 * arb.pi()).sqrt())

    def turn(self, nats: float = 2) -> float:
        return float(self.shape) * math.sqrt(2 * nats)

    def decay_power(self, log_size: float) -> float:
        variance = float(self.shape) ** 2
        return max(log_size - math.log(max(log_size / variance, 1)), variance / 2) / variance


@dataclass(frozen=True)
class UnitWeibull(UnitLaw):
    def moment(self, p: AnyBall) -> AnyBall:
        return (1 + p / real_ball(self.shape)).gamma()

    def norm(self, p: arb, angle: float) -> arb:
        shape = real_ball(self.shape)
        return gamma_norm(1 + p / shape, shape * angle)

    def density(self, y: acb) -> acb:
        shape = real_ball(self.shape)
        power = y**shape
        return shape * power / y * (-power).exp()

    def peak(self, p: int, angle: float) -> arb:
        shape = real_ball(self.shape)
        top = 1 + (p - 1) / shape
        return shape * (top / (shape * angle).cos()) ** top * (-top).exp()

    def turn(self, nats: float = 2) -> float:
        return (0.75 if nats <= 2 else 0.97) * math.pi / 2 / float(self.shape)

    def decay_power(self, log_size: float) -> float:
        return 0.9 * float(self.shape)

    def pole_spacing(self) -> arb:
        return real_ball(self.shape)

    @property
    def is_light(self) -> bool:
        return bool(real_ball(self.shape - 1) > 0)
