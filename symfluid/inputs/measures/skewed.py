"""The lognormal, Weibull and Lomax laws, as the solvers take them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.held.deferred import Deferred, Recipe, defer
from symfluid.errors import ModelError
from symfluid.exact.balls.enclosures import Evaluator, real_ball
from symfluid.exact.balls.estimates import Bounds, apply, believed
from symfluid.exact.signs.facts import Facts, number_sign
from symfluid.exact.special.transforms import expint
from symfluid.inputs.measures.measure import Measure, Sampler
from symfluid.limits import require_within
from symfluid.numeric.inversion.algebras.element import Element, scaled_expint
from symfluid.numeric.inversion.algebras.tilted import Tilts, tilted
from symfluid.numeric.inversion.domains.arguments import ENTIRE, Analytic, Argument
from symfluid.numeric.inversion.image import Bump, Roughness
from symfluid.numeric.special.mellin_barnes import tilted_bound, tilted_moment
from symfluid.numeric.special.unit_laws import UnitLaw, UnitLogNormal, UnitWeibull

_UNIT_LAWS = {"lognormal": UnitLogNormal, "weibull": UnitWeibull}
_COST = 600  # steps for one value of a Mellin-Barnes integral


def weibull_power(shape: Expr, order: int) -> Expr:
    """Y^order is this power of an exponential. SymPy multiplies out a whole or half factorial."""
    if (2 * (power := order / shape)).is_Integer:
        what = f"moment {order} of a Weibull size with this shape has {{}} factors"
        require_within("max_terms", int(power), what, "give a greater shape")
    return power


def unit_moment(family: str, shape: Expr, order: int) -> Expr:
    """At the scale 1."""
    if family == "lognormal":
        return sympy.exp(order**2 * shape**2 / 2)
    return sympy.gamma(1 + weibull_power(shape, order))


def require_positive(name: str, *values: Expr) -> None:
    if any(number_sign(value) != 1 for value in values):
        raise ModelError(f"at these values {name} is not defined; substitute in the model")


@dataclass(frozen=True)
class TiltedMoment(Recipe):
    """E Y^order exp(-zY) at the scale 1. Its arguments are z and the shape."""

    family: str
    order: int

    @property
    def name(self) -> str:
        return f"L_{self.family}" + (f"_{self.order}" if self.order else "")

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        z, shape = arguments
        if z != 0:
            return None
        free = sympy.Dummy(positive=True)
        moment = unit_moment(self.family, free, self.order + orders[0]) * (-1) ** orders[0]
        return moment.diff(free, orders[1]).xreplace({free: shape})

    def partial(self, value: Deferred, index: int) -> Expr | None:
        if index or any(value.orders):
            return None
        return -defer(TiltedMoment(self.family, self.order + 1), *value.arguments)

    def ball(self, arguments: Sequence[Expr], evaluator: Evaluator) -> Bounds:
        z, shape = evaluator(arguments[0]), arguments[1]
        require_positive(self.name, shape)
        law = _UNIT_LAWS[self.family](shape)
        if self.family == "weibull" and shape == 1 and (believed(z) + 1).real > 0:
            return evaluator(sympy.factorial(self.order) / (1 + arguments[0]) ** (self.order + 1))
        if believed(z).real < 0 and not law.is_light:
            raise ModelError(
                f"the transform of this {self.family} size does not converge left of 0; give an "
                "argument whose real part is at least 0"
            )
        return apply(lambda point: tilted_moment(law, self.order, point), z)


@dataclass(frozen=True)
class _MellinMeasure(Measure):
    shape: Expr
    scale: Expr

    family: ClassVar[str]

    def transform(self, s: Expr) -> Expr:
        return defer(TiltedMoment(self.family, 0), s * self.scale, self.shape)

    def moment_formula(self, order: int) -> Expr:
        return self.scale**order * unit_moment(self.family, self.shape, order)

    def is_rational(self) -> bool:
        return False

    @property
    def unit_law(self) -> UnitLaw:
        return _UNIT_LAWS[self.family](self.shape)

    def analytic(self) -> Analytic:
        law, scale = self.unit_law, real_ball(self.scale)
        tilts = Tilts(partial(tilted_moment, law), partial(tilted_bound, law))
        return Analytic(
            lambda w: tilted(tilts, 0, w.value * scale),
            lambda w: tilted(tilts, 1, w.value * scale) * -scale,
            ENTIRE if law.is_light else real_ball(0),
        )

    def _roughness(self, steepness: float, powers: frozenset[float] = frozenset()) -> Roughness:
        """``steepness`` is about one over the spread of log Y."""
        shape = steepness * steepness
        bumps = frozenset({Bump(shape, max(shape, 1) * float(1 / self.scale))})
        return Roughness(frozenset(), bumps, powers, False, _COST, steepness=steepness)


@dataclass(frozen=True)
class LogNormalMeasure(_MellinMeasure):
    """Its shape is sigma, and its scale exp(mu)."""

    family = "lognormal"

    def sampler(self) -> Sampler:
        sigma, scale = float(self.shape), float(self.scale)
        return lambda rng, n: scale * rng.lognormal(0, sigma, n)

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        return sympy.false

    def has_heavy_tail(self) -> bool:
        return True

    def roughness(self) -> Roughness:
        return self._roughness(float(1 / self.shape))


@dataclass(frozen=True)
class WeibullMeasure(_MellinMeasure):
    family = "weibull"

    def sampler(self) -> Sampler:
        shape, scale = float(self.shape), float(self.scale)
        return lambda rng, n: scale * rng.weibull(shape, n)

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        if facts.sign(self.shape - 1) in (-1, 1):
            return facts.positive(self.shape - 1)
        as_exponential = sympy.Eq(self.shape, 1) & facts.positive(1 + s * self.scale)
        return facts.positive(self.shape - 1) | as_exponential

    def has_heavy_tail(self) -> bool:
        if (side := Facts().sign(self.shape - 1)) is None:
            raise ModelError(
                f"a Weibull tail is heavy for a shape below 1, and {self.shape} may be on either "
                'side; give it a value, or write it as "1 + a" or "1/(1 + a)"'
            )
        return side < 0

    def roughness(self) -> Roughness:
        powers = frozenset() if self.shape.is_Integer else frozenset({float(self.shape % 1)})
        return self._roughness(float(self.shape), powers)


@dataclass(frozen=True)
class LomaxMeasure(Measure):
    shape: Expr
    scale: Expr

    def transform(self, s: Expr) -> Expr:
        return self.shape * sympy.exp(s * self.scale) * expint(self.shape + 1, s * self.scale)

    def moment_formula(self, order: int) -> Expr:
        return sympy.Mul(*(k * self.scale / (self.shape - k) for k in range(1, order + 1)))

    def sampler(self) -> Sampler:
        shape, scale = float(self.shape), float(self.scale)
        return lambda rng, n: scale * rng.pareto(shape, n)

    def has_moment(self, order: int, facts: Facts) -> Boolean:
        return facts.positive(self.shape - order)

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        return sympy.false

    def power_tails(self) -> list[tuple[Expr, Expr]]:
        return [(self.scale**self.shape, self.shape)]

    def analytic(self) -> Analytic:
        shape, scale = real_ball(self.shape), real_ball(self.scale)

        def of_order(order: Expr, w: Argument) -> Element:
            return scaled_expint(order, w.value * scale) * shape

        return Analytic(
            lambda w: of_order(self.shape + 1, w),
            lambda w: (of_order(self.shape + 1, w) - of_order(self.shape, w)) * scale,
            real_ball(0),
        )

    def roughness(self) -> Roughness:
        start = Bump(1, float((self.shape + 1) / self.scale))  # it begins as an exponential does
        return Roughness(bumps=frozenset({start}), is_elementary=False, cost=200)
