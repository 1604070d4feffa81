"""A size plus a constant, which is what ``loc`` in SciPy makes of it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.parametric import facts_of
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import read_value
from symfluid.inputs.measures.measure import Masses, Measure, Sampler, collect
from symfluid.inputs.sizes.classical import Pareto, Size, Uniform, measure_of
from symfluid.inputs.sizes.skewed import Lomax
from symfluid.numeric.inversion.domains.arguments import Analytic, Argument, Exponentials
from symfluid.numeric.inversion.image import Roughness


@dataclass(frozen=True)
class ShiftedMeasure(Measure):
    """``offset`` is positive."""

    size: Measure
    offset: Expr

    def transform(self, s: Expr) -> Expr:
        return sympy.exp(-s * self.offset) * self.size.transform(s)

    def moment_formula(self, order: int) -> Expr:
        return sum(
            math.comb(order, k) * self.size.moment(k) * self.offset ** (order - k)
            for k in range(order + 1)
        )

    def sampler(self) -> Sampler:
        draw, offset = self.size.sampler(), float(self.offset)
        return lambda rng, n: draw(rng, n) + offset

    def has_moment(self, order: int, facts: Facts) -> Boolean:
        return self.size.has_moment(order, facts)

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        return self.size.converges(s, facts)

    def atoms(self) -> Masses:
        return collect((x + self.offset, p) for x, p in self.size.atoms().items())

    def has_atoms(self) -> bool:
        return self.size.has_atoms() or self.size.zero_mass() != 0

    def has_density(self) -> bool:
        return self.size.has_density()

    def spans(self) -> list[tuple[Expr, Expr]]:
        return [(low + self.offset, high + self.offset) for low, high in self.size.spans()]

    def zero_mass(self) -> Expr:
        return sympy.S.Zero

    def least(self) -> Expr:
        return self.size.least() + self.offset

    def power_tails(self) -> list[tuple[Expr, Expr]]:
        return self.size.power_tails()

    def has_heavy_tail(self) -> bool:
        return self.size.has_heavy_tail()

    def analytic(self) -> Analytic:
        value, derivative, abscissa = self.size.analytic()
        delay = Exponentials.of({self.offset: sympy.S.One})

        def slope(w: Argument) -> Any:
            moved = w.exponentials(delay.derivative) * value(w)
            return moved + w.exponentials(delay) * derivative(w)

        return Analytic(lambda w: w.exponentials(delay) * value(w), slope, abscissa)

    def roughness(self) -> Roughness:
        return self.size.roughness() + Roughness(frozenset({self.offset}), cost=2, points=1)


class Shifted(Size):
    """``size`` plus ``offset``."""

    size: Size
    offset: Expr

    def __init__(self, size: Size, offset: Any) -> None:
        self._define(size=size, offset=read_value(offset, "the shift of a size"))
        sign = Facts().constrain(self.offset, "the shift of a size", "jumps go upwards")
        self._add_facts([facts_of(size).condition, sign])
        whole = measure_of(size)
        self._stand_for(whole if self.offset == 0 else ShiftedMeasure(whole, self.offset))


def shifted(size: Size, offset: Expr, where: str) -> Size:
    """``offset`` may be negative as far as the size stays above 0."""
    if offset == 0:
        return size
    if Facts().sign(least := measure_of(size).least() + offset) == -1:
        raise ModelError(
            f"{where}: with its shift of {offset} this size can be negative; jumps go upwards, "
            "so fit it with the shift held at 0 (floc=0 in SciPy)"
        )
    if isinstance(size, Uniform):
        return Uniform(least, size.high + offset)
    if isinstance(size, Pareto):
        return shifted(Lomax(size.shape, size.scale), least, where)
    if measure_of(size).has_atoms():
        raise UnsupportedError(
            f"{where}: a geometric size cannot be shifted; use a Mixture of finitely many sizes"
        )
    return Shifted(size, offset)
