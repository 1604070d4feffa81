"""The content at a finite time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import sympy
from flint import acb, arb
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.errors import TooLargeError, UnsupportedError
from symfluid.exact.balls.enclosures import ball, real_ball
from symfluid.exact.balls.estimates import Ball, Bounds, believed
from symfluid.exact.fields.elimination import converted, transposed
from symfluid.exact.kept import kept_property
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import Vector
from symfluid.exact.working_precision import working_bits
from symfluid.inputs.measures.measure import Measure
from symfluid.inputs.moves import Move
from symfluid.laws.quantity import AnyModel, Detail
from symfluid.limits import require_within
from symfluid.numeric.balls import flow
from symfluid.numeric.inversion.plans import LocalShape
from symfluid.numeric.precision import enclose, first_bits
from symfluid.numeric.question import CDF, PDF, SF, Question
from symfluid.reflected import equations
from symfluid.reflected.equations import Term, row_of
from symfluid.reflected.fading import closed_size_decay, out_of_reach, size_decay
from symfluid.reflected.kernels.kernel import Kernel, Row
from symfluid.reflected.kernels.steps import by_value
from symfluid.reflected.kinks import Course
from symfluid.reflected.one_state.closed_forms import ReflectedBrownian, is_brownian
from symfluid.reflected.one_state.takacs import TakacsSums
from symfluid.reflected.quantity import Sums
from symfluid.reflected.solver import Formula
from symfluid.reflected.transient_support import SupportAtTime

_FAR_IN_JUMPS = 100  # mean sizes; a nearer level is not worth the transforms that a bound takes


class ContentAtTime(SupportAtTime[AnyModel]):
    """Subclasses give the ``solver`` on the states that can be reached, and the ``start`` there."""

    def solve(self, kernel: Kernel) -> list[Term]:
        return equations.held(kernel, Term(row_of(kernel, self.start), 0, self.level), self.buffer)

    def masses(self, kernel: Kernel) -> Row:
        return kernel.solve(equations.killed(kernel), row_of(kernel, self.start))

    @kept_property
    def _brownian(self) -> ReflectedBrownian | None:
        if self.buffer is not None or not is_brownian(self.motion):
            return None
        return ReflectedBrownian.of(self.motion, self.level, self.time)

    @kept_property
    def _takacs(self) -> TakacsSums | None:
        if self.buffer is not None or not TakacsSums.applies(self.motion):
            return None
        return TakacsSums(self.motion, self.level, self.time)

    @property
    def sums(self) -> Sums | None:
        return None if self._takacs is None else self._takacs.at

    def _by_sums(self, ask: Callable[[TakacsSums], Ball], digits: int) -> Ball | None:
        """A moment or a mass, if they give it and are not too long."""
        if (sums := self._takacs) is None:
            return None
        try:
            return enclose(lambda: ask(sums), digits)
        except TooLargeError:
            return None

    # Inversion.

    def _chance(self) -> Ball:
        """Of the states that it is given."""
        if len(self.ends) == self.motion.size:
            return real_ball(1)
        rows = transposed(converted(self.motion.minus_generator, lambda rate: -real_ball(rate)))
        found = flow(rows, list(map(real_ball, self.start)), real_ball(self.time))
        return sum((found[i] for i in self.ends), real_ball(0))

    def _given(self, joint: Bounds, digits: int) -> Bounds:
        chance = enclose(self._chance, digits + 3)
        with working_bits(first_bits(digits)):
            return joint / chance

    def _shape(self, goal: Expr | None, first: int) -> tuple[LocalShape, set[int]]:
        course = Course(self.motion, self.level, self._walls, goal)
        return self._memo(("shape", goal, first), lambda: course.shape(self.time, first))

    def _inverted(
        self,
        formula: Formula,
        shape: LocalShape,
        digits: int,
        scale: float = 1.0,
        beside: float = 0.0,
        from_left: bool = False,
    ) -> Bounds:
        if beside:
            beside *= float(enclose(self._chance, 3).real)
        return self.solver.in_time(formula, self.time, shape, digits, scale, beside, from_left)

    # Moments and the transform.

    def has_moment(self, powers: Powers) -> Boolean:
        if self.buffer is not None or self.point is not None:
            return sympy.true
        sizes = (move.size for move in self._felt_jumps() if move.size is not None)
        return sympy.And(*(size.has_moment(powers[0], self.facts) for size in sizes))

    def conditions(self, entry: int, order: int) -> Boolean:
        found = super().conditions(entry, order)
        if found is sympy.false or self.point is not None:
            return found
        if self._brownian and self.facts.sign(drift := self.motion.drift[0]) is None:
            found = sympy.And(found, sympy.Ne(drift, 0))  # its moments divide by it
        return sympy.And(found, self.motion.distinct_speeds(), self._starts_off_the_walls())

    def _felt_jumps(self) -> list[Move]:
        """Those after which the state can still be one of the ``ends``."""
        before = self.motion.leading_to(self.ends)
        return [move for move in self.motion.jumps if move.target in before]

    def spread_moment(self, order: int) -> Expr:
        return self._brownian.moment(order) if self._brownian else self.computed("moment", order)

    @property
    def _fastest_rise(self) -> Expr:
        return self.facts.extreme([sympy.S.Zero, *self.motion.drift], 1)

    def _moment_scale(self, order: int) -> float:
        """About the most that a moment comes to within the period of the series."""
        if self.buffer is not None:
            return float(self.buffer**order) or 1
        motion, time = self.motion, 4 * self.time
        sizes = [
            (move.rate * time, move.size) for move in self._felt_jumps() if move.size is not None
        ]
        typical = (
            self.level
            + self._fastest_rise * time
            + sympy.sqrt(order * max(motion.variance, key=by_value) * time)
        )
        typical += sum(count * size.moment(1) for count, size in sizes)
        return float(typical**order + sum(count * size.moment(order) for count, size in sizes)) or 1

    def compute(self, role: str, detail: Detail, digits: int) -> Bounds:
        if role == "decay":
            return size_decay(self._felt_sizes, self.facts, digits)
        if role == "mass":
            return self._given(self._mass(detail, digits), digits)
        assert isinstance(detail, int), "a moment is held by its order"
        if self._brownian:
            return enclose(lambda: ball(self.spread_moment(detail)), digits)
        if (found := self._by_sums(lambda sums: sums.moment(detail), digits)) is not None:
            return found
        shape, _ = self._shape(None, 2)
        joint = self._inverted(
            self.moment_formula(detail), shape, digits, self._moment_scale(detail)
        )
        return self._given(joint, digits)

    @property
    def _felt_sizes(self) -> list[Measure]:
        return [move.size for move in self._felt_jumps() if move.size is not None]

    def spread_transform(self, s: Expr) -> Expr | None:
        return self._brownian.transform(s) if self._brownian else None

    def transform_diverges(self, entry: int, s: Expr) -> bool:
        if self.support(entry)[1] != sympy.oo:
            return False
        return any(size.converges(s, self.facts) is sympy.false for size in self._felt_sizes)

    def _growth(self, s: Expr) -> Expr:
        """A bound on the rate at which E exp(sW) grows, for an s > 0 at which it is finite."""
        spread = max(self.motion.variance, key=by_value)
        jumps = (m.rate * (m.size.transform(-s) - 1) for m in self._felt_jumps() if m.size)
        return s * self._fastest_rise + s**2 * spread / 2 + sympy.Add(*jumps)

    def transform_bounds(self, point: Vector, digits: int) -> Bounds:
        (s,), motion = point, self.motion
        tilt, turn = max(-sympy.re(s), 0), abs(float(sympy.im(s)))
        speed, spread = max(abs(float(r)) for r in motion.drift), max(map(float, motion.variance))
        growth, reach = 0.0, self.buffer or self.level
        if tilt and self.buffer is None:
            growth = float(self._growth(tilt))
        pace = abs(complex(s)) * (speed + abs(complex(s)) * spread)
        shape, _ = self._shape(None, 2)
        shape = replace(
            shape,
            growth=growth,
            settling=shape.settling + pace,
            bandwidth=turn * (speed + float(tilt) * spread),
            rate=shape.rate + pace,
        )
        exponent = float(tilt * reach) + growth * float(self.time)
        require_within(
            "max_steps", exponent * 1e6, "this transform takes {} steps", "give a smaller s"
        )
        own, mirrored = (self.transform_formula(z) for z in (s, sympy.conjugate(s)))
        scale = float(sympy.exp(exponent))
        if not turn:
            return self._given(self._inverted(own, shape, digits, scale), digits)
        real = self._inverted(lambda k: (own(k) + mirrored(k)) / 2, shape, digits + 1, scale)
        size = float(abs(believed(real)).mid())
        imaginary = self.solver.in_time(
            lambda k: (own(k) - mirrored(k)) / acb(0, 2), self.time, shape, digits + 1, scale, size
        )
        with working_bits(first_bits(digits)):
            return self._given(real + imaginary * acb(0, 1), digits)

    def _mass(self, level: Expr, digits: int) -> Bounds:
        if (
            level == 0
            and (found := self._by_sums(lambda sums: sums.cdf(level), digits)) is not None
        ):
            return found
        moving = self._moving_mass(level, digits)
        if level not in self._still(level):
            return moving
        still = self._inverted(self.still_formula(level), self._shape(None, 1)[0], digits)
        with working_bits(first_bits(digits)):
            return still + moving

    # The distribution.

    def may_be_closed(self, entry: int) -> bool:
        return self.point is not None or self._brownian is not None

    def closed(self, question: Question, x: Expr) -> Expr | None:
        if self._brownian:
            return self._brownian.at(question, x)
        is_discrete = not self.motion.noisy and len(self.motion.resting) == self.motion.size
        if (
            question is PDF
            and is_discrete
            and all(size.is_finite_valued() for size in self.motion.sizes)
        ):
            return sympy.S.Zero
        return None

    def _is_far_out(self, x: Expr, digits: int) -> bool:
        """Whether P(W > x) is proved to be under 4 exp(-nats), for the nats ``out_of_reach``.

        W is at most the start, the fastest rise, the jumps and twice the greatest swing of the
        noise. So Chernoff's bound is 4 exp(4t growth(s) - s (x - level)).
        """
        nats, distance, sizes = out_of_reach(digits), x - self.level, self._felt_sizes
        usual = max((by_value(size.moment(1)) for size in sizes), default=0)
        if not by_value(distance) > _FAR_IN_JUMPS * usual:
            return False
        s = 2 * nats / distance
        is_finite = all(size.converges(-s, self.facts) is sympy.true for size in sizes)
        return is_finite and self.facts.sign(nats - 4 * self.time * self._growth(s)) == 1

    def value(self, question: Question, x: Expr, digits: int, beside: float = 0.0) -> Bounds:
        """The limit from the right in x is one from the left in time, for a path that rises."""
        if question is not CDF and self._is_far_out(x, digits):
            if question is SF:
                return self._given(arb(0, 4 * arb(-out_of_reach(digits)).exp()), digits)
            beside = 1.0
        shape, signs = self._shape(x, 0 if question is PDF else 1)
        formula, signs = self.level_formula(question, x), signs - {0}
        if question is PDF and len(signs) > 1:
            raise UnsupportedError(
                f"the density jumps at {x}, both for paths that rise and for paths that fall; "
                "try a point nearby"
            )
        scale = (
            float(1 / (x or 1))
            + shape.settling / max(abs(float(r)) or 1 for r in self.motion.drift)
            if question is PDF
            else 1
        )
        found = self._inverted(formula, shape, digits, scale, beside, signs == {1})
        if len(signs) > 1:
            rising = self._moving_mass(x, digits, (1,))
            with working_bits(first_bits(digits)):
                found = found + (rising if question is CDF else -rising)
        return self._given(found, digits)

    def decay_rate(self, entry: int) -> Expr:
        if self.support(entry)[1] != sympy.oo:
            return sympy.oo
        closed = closed_size_decay(self._felt_sizes, self.facts)
        return self.computed("decay") if closed is None else closed
