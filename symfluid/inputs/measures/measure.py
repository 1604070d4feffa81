"""The law of a jump size as the solvers take it. Each public size has one of these behind it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.exact.accepted import Doubles
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.kept import kept
from symfluid.exact.signs.facts import Facts
from symfluid.exact.variables import S
from symfluid.numeric.inversion.domains.arguments import Analytic
from symfluid.numeric.inversion.image import Roughness

if TYPE_CHECKING:
    from numpy.random import Generator

Sampler = Callable[["Generator", int], Doubles]  # gives an array of that many independent draws
Masses = dict[Expr, Expr]  # by the point that carries each


def collect(pairs: Iterable[tuple[Expr, Expr]]) -> Masses:
    """Points with their masses, added up where they coincide."""
    masses: Masses = {}
    for point, mass in pairs:
        masses[tidy(point)] = masses.get(tidy(point), 0) + mass
    return {point: mass for point, mass in masses.items() if mass != 0}


@dataclass(frozen=True)
class Measure:
    """The law of a size Y. The defaults are those of a density on (0, ∞) with a light tail."""

    def transform(self, s: Expr) -> Expr:
        """E exp(-sY)."""
        raise NotImplementedError

    def moment_formula(self, order: int) -> Expr:
        """E Y^order for an order of at least 1, where it is finite."""
        raise NotImplementedError

    def sampler(self) -> Sampler:
        raise NotImplementedError

    @kept()
    def moment(self, order: int) -> Expr:
        """E Y^order, which is ``oo`` if it is known to diverge."""
        if order == 0:
            return sympy.S.One
        diverges = self.has_moment(order, Facts()) is sympy.false
        return sympy.oo if diverges else tidy(self.moment_formula(order))

    def taylor_at_zero(self, count: int) -> list[Expr]:
        """Of the transform; 0 stands for an infinite moment, on which no finite answer depends."""
        return [
            sympy.S.Zero if moment == sympy.oo else moment * (-1) ** k / sympy.factorial(k)
            for k, moment in enumerate(map(self.moment, range(count)))
        ]

    def has_moment(self, order: int, facts: Facts) -> Boolean:
        return sympy.true

    def converges(self, s: Expr, facts: Facts) -> Boolean:
        """When the transform is finite at a negative ``s``."""
        return sympy.true

    def atoms(self) -> Masses:
        return {}

    def atoms_up_to(self, top: Expr | None) -> Masses:
        """Every atom, or at least those up to ``top``."""
        return self.atoms()

    def has_atoms(self) -> bool:
        """Whether some positive size has positive probability."""
        return any(point != 0 for point in self.atoms())

    def has_density(self) -> bool:
        """Whether some of its mass is not in atoms."""
        return not self.has_atoms() and self.zero_mass() != 1

    def zero_mass(self) -> Expr:
        return self.atoms().get(sympy.S.Zero, sympy.S.Zero)

    def fixed_size(self) -> Expr | None:
        """The one value, if there is only one."""
        return None

    def components(self) -> list[tuple[Expr, Measure]]:
        """This as a mixture of laws that are not mixtures."""
        return [(sympy.S.One, self)]

    def summands(self) -> tuple[Measure, int]:
        """This as the sum of some independent copies of a law."""
        return self, 1

    def least(self) -> Expr:
        """The lower end of the support."""
        return sympy.S.Zero

    def power_tails(self) -> list[tuple[Expr, Expr]]:
        """Pairs c, a such that P(Y > y) is about the sum of c y^-a; none for a light tail."""
        return []

    def has_heavy_tail(self) -> bool:
        return bool(self.power_tails())

    def spans(self) -> list[tuple[Expr, Expr]]:
        """Intervals that make up its support. One that is a single point is an atom."""
        return [(self.least(), sympy.oo)]

    # For numerical inversion, and so without symbols but for the first.

    def is_rational(self) -> bool:
        return bool(self.transform(S).is_rational_function(S))

    def analytic(self) -> Analytic:
        """The transform and its derivative, with their constants at the working precision."""
        raise NotImplementedError

    def roughness(self) -> Roughness:
        raise NotImplementedError

    def is_finite_valued(self) -> bool:
        return self.fixed_size() is not None

    def undelayed_growth(self) -> Expr:
        """A real part from which the transform without its delayed terms is at most 1."""
        return sympy.S.Zero
