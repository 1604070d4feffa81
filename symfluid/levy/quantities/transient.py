"""The contents at a finite time, which are known at a station that no other one feeds."""

from __future__ import annotations

import math

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.errors import UnsupportedError
from symfluid.exact.accepted import Doubles, Seed
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.series.truncated import Powers
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.exact.working_precision import working_bits
from symfluid.inputs.measures.measure import Masses
from symfluid.laws.answers.distribution import distribution_of
from symfluid.laws.epoch import Epoch
from symfluid.laws.method import Inside
from symfluid.laws.quantity import Quantity
from symfluid.levy.forest import ForestModel, forest_of
from symfluid.levy.methods import method_for
from symfluid.levy.theory.calculus import require_right_half_plane
from symfluid.numeric.precision import first_bits
from symfluid.numeric.question import LAPLACE
from symfluid.reflected.solver import Solver
from symfluid.reflected.transient import ContentAtTime
from symfluid.simulation.models import oversample, process_of


class RootAtTime(ContentAtTime[ForestModel]):
    station: int

    @property
    def solver(self) -> Solver:
        return forest_of(self.model).solver(self.station)

    def validate(self) -> Facts:
        return self.epoch.facts(self.model).plus(*self.motion.facts.inequalities)

    @property
    def start(self) -> Vector:
        return (sympy.S.One,)

    @property
    def buffer(self) -> None:
        return None

    @property
    def ends(self) -> list[int]:
        return [0]

    def method(self, entry: int) -> Inside:
        return method_for(self, entry)


class RootsAtTime(Quantity[ForestModel]):
    """Roots have independent inputs, so each question is a product over them."""

    @property
    def dimension(self) -> int:
        return len(forest_of(self.model).inputs)

    def name(self, entry: int | None) -> str:
        return (
            "the content, at each station," if entry is None else f"the content, station {entry},"
        )

    def root(self, entry: int) -> RootAtTime:
        forest = forest_of(self.model)
        if forest.parents[entry] is not None:
            raise UnsupportedError(
                f"the content of station {entry} at a finite time is not known, as it depends on "
                f"another; ask for [{forest.path(entry)[0]}], or for stationary()"
            )
        epoch = Epoch(self.epoch.time, (self.epoch.level[entry],))
        return self._memo(("root", entry), lambda: RootAtTime(self.model, epoch, station=entry))

    def _used(self, values: Powers | Vector) -> list[tuple[RootAtTime, tuple[Expr]]]:
        return [(self.root(j), (value,)) for j, value in enumerate(values) if value != 0]

    def has_moment(self, powers: Powers) -> Boolean:
        return sympy.And(*(root.has_moment(own) for root, own in self._used(powers)))

    def conditions(self, entry: int, order: int) -> Boolean:
        if forest_of(self.model).parents[entry] is not None and order == 0:
            return self.facts.condition
        return self.root(entry).conditions(0, order)

    def moment(self, powers: Powers) -> Expr:
        return sympy.Mul(*(root.moment(own) for root, own in self._used(powers)))

    def transform(self, point: Vector) -> Expr | None:
        found = [root.transform(own) for root, own in self._used(point)]
        return None if None in found else sympy.Mul(*found)

    def require_domain(self, point: Vector) -> None:
        require_right_half_plane(point)

    def transform_bounds(self, point: Vector, digits: int) -> Bounds:
        found = [
            distribution_of(root, 0).bounds(LAPLACE, own, digits + 1)
            for root, own in self._used(point)
        ]
        with working_bits(first_bits(digits)):
            return math.prod(found, start=real_ball(1))

    def transform_diverges(self, entry: int, s: Expr) -> bool:
        return self.root(entry).transform_diverges(0, s)

    def support(self, entry: int) -> tuple[Expr, Expr]:
        return self.root(entry).support(0)

    def require_sharp_support(self, entry: int) -> None:
        self.root(entry).require_sharp_support(0)

    def atoms(self, entry: int, up_to: Expr | None) -> Masses:
        return self.root(entry).atoms(0, up_to)

    def has_inner_atoms(self, entry: int) -> bool:
        return self.root(entry).has_inner_atoms(0)

    def may_be_closed(self, entry: int) -> bool:
        return self.root(entry).may_be_closed(0)

    def method(self, entry: int) -> Inside:
        return self.root(entry).method(0)

    def decay_rate(self, entry: int) -> Expr:
        return self.root(entry).decay_rate(0)

    def sample(self, count: int, seed: Seed) -> Doubles:
        time, levels = float(sympy.S(self.epoch.time)), self.epoch.level
        return process_of(self.model).at_time(oversample(count, 1), time, levels, None, seed).level
