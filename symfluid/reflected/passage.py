"""The time at which a content first reaches a level."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Self

import sympy
from flint import acb, acb_mat, arb
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.immutable import symbols_of
from symfluid.core.parametric import facts_of
from symfluid.errors import SymfluidError, UnsupportedError
from symfluid.exact.balls.enclosures import ball, real_ball, widen
from symfluid.exact.balls.estimates import Ball, Bounds, Estimate, believed
from symfluid.exact.fields.elimination import SparseRow
from symfluid.exact.kept import kept_property
from symfluid.exact.opaque import holds_deferred
from symfluid.exact.series.truncated import Powers
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.exact.variables import S
from symfluid.exact.working_precision import working_bits
from symfluid.inputs.measures.measure import Masses
from symfluid.laws.quantity import AnyModel, Detail
from symfluid.laws.tails import NO_TAIL, Tail, Threshold, tail_root, unknown_tail
from symfluid.numeric.evaluation import evaluate
from symfluid.numeric.precision import bits_for, enclose, first_bits, midpoint, unknown
from symfluid.numeric.question import CDF, PDF, Question
from symfluid.reflected.atoms.moving import Chance, OneSpeed
from symfluid.reflected.fading import (
    closed_rest_decay,
    decays_faster,
    least_growth,
    out_of_reach,
    rest_decay,
    rest_rates,
)
from symfluid.reflected.kernels.steps import by_value
from symfluid.reflected.motion import THETA, Motion
from symfluid.reflected.one_state.lattice_climb import LatticeClimb
from symfluid.reflected.quantity import SolvedQuantity, Sums
from symfluid.reflected.routes import Rise, Route

_MOST_EXACT_ATOMS = 150  # in a sum; more fill pages
_SECANT_STEPS = 400  # towards a cluster of zeros it gains only a fixed share at each


class PassageTime(SolvedQuantity[AnyModel]):
    """Subclasses give its ``route``, which is None if it is there at once."""

    letter = "T"

    @abstractmethod
    def find_route(self, facts: Facts) -> Route | None: ...

    def known_facts(self) -> Facts:
        """What holds of its arguments, once they are checked."""
        return facts_of(self.model)

    def right_inverse(self, s: Expr) -> Expr | None:
        """For one state that drifts downwards: the root on the right, at the killing rate s."""
        return None

    def validate(self) -> Facts:
        facts, route = self.known_facts(), self._route
        if route is None or route.top is not None or route.may_escape:
            return facts
        returns = facts.positive(-route.motion.mean_drift)
        return facts if returns is sympy.false else facts.plus(returns)

    @kept_property
    def _route(self) -> Route | None:
        return self.find_route(self.known_facts())

    @property
    def route(self) -> Route:
        assert self._route is not None
        return self._route

    @property
    def motion(self) -> Motion:
        return self.route.motion

    def title(self, entry: int | None) -> str:
        return self.name(entry)

    def given(self, state: object) -> Self:
        raise UnsupportedError(
            "given: a passage time has no state of observation; first_passage takes the state at "
            "time 0 as start"
        )

    def support(self, entry: int) -> tuple[Expr, Expr]:
        return (sympy.S.Zero,) * 2 if self._route is None else self.route.support()

    def require_sharp_support(self, entry: int) -> None:
        if self._route is not None and not self.route.is_sharp():
            raise UnsupportedError(
                "the ends of the support are not known, as some switches need a jump or cannot be "
                "undone; ask for ppf"
            )

    def _exactly(self, theta: Expr = sympy.S.Zero, order: int = 0) -> Expr | None:
        route = self.route
        return self._memo(
            (theta, order),
            lambda: route.solver.exactly(route.formula, route.top is None, theta, order),
        )

    # Moments and the transform.

    def escape(self, entry: int) -> Expr:
        if self._route is None or not self.route.may_escape:
            return sympy.S.Zero
        closed = self._exactly()
        return self.computed("escape") if closed is None else self.tidy(1 - closed)

    def has_moment(self, powers: Powers) -> Boolean:
        if powers[0] == 0 or self.point is not None:
            return sympy.true
        route = self.route
        if route.escapes(True) or (route.top is None and self.motion.is_balanced):
            return sympy.false
        sizes = self.motion.sizes if route.top is None else []
        return sympy.And(*(size.has_moment(powers[0], self.facts) for size in sizes))

    def spread_moment(self, order: int) -> Expr:
        if (closed := self._exactly(order=order)) is None:
            return self.computed("moment", order)
        return self.tidy(closed * (-1) ** order * sympy.factorial(order))

    def conditions(self, entry: int, order: int) -> Boolean:
        found = super().conditions(entry, order)
        if found is sympy.false or not symbols_of(self) or self._route is None:
            return found
        roots = sympy.true if self.route.top is None else self.route.solver.distinct_roots()
        return sympy.And(found, roots, self.motion.distinct_speeds())

    def compute(self, role: str, detail: Detail, digits: int) -> Bounds:
        route = self.route
        if role == "mass":
            return enclose(
                lambda: self._mass(detail, route.arrivals(detail)[detail], False), digits
            )
        if role in ("decay", "constant"):
            return self._decay(digits) if role == "decay" else self._tail_constant(digits)
        if role == "escape":
            return route.solver.at(lambda kernel: 1 - route.formula(kernel), digits)
        assert isinstance(detail, int), "a moment is held by its order"
        found = route.solver.at(route.formula, digits, order=detail)
        with working_bits(first_bits(digits)):
            return found * ((-1) ** detail * math.factorial(detail))

    def spread_transform(self, s: Expr) -> Expr | None:
        route, is_left = self.route, s.is_number and sympy.re(s).is_negative
        is_one_state = (
            route.top is None
            and self.motion.size == 1
            and self.facts.sign(self.motion.mean_drift) == -1
        )
        if is_one_state and not is_left and (root := self.right_inverse(s)) is not None:
            return route.from_root(root)
        if (closed := self._exactly(THETA)) is None:
            return None
        found = closed.xreplace({THETA: s})
        return (
            None
            if found.has(sympy.nan, sympy.zoo) or (is_left and route.top is None and not s.is_real)
            else found
        )

    def transform_diverges(self, entry: int, s: Expr) -> bool:
        if self.point is not None or self.support(entry)[1] != sympy.oo:
            return False
        if self.route.may_escape:
            raise UnsupportedError(
                "s: the time may never come, so give s a real part of at least 0"
            )
        side = self.facts.sign(s + self.decay_rate(entry))
        return side == -1 or (side == 0 and (self.route.top is not None or self._is_one_way))

    def transform_bounds(self, point: Vector, digits: int) -> Bounds:
        (s,), route = point, self.route
        if sympy.re(s).is_negative and not (
            route.top is not None and route.solver.has_no_series(route.top)
        ):
            raise UnsupportedError(
                "s: this transform is known only where the real part is at least 0"
            )
        return route.solver.at(route.formula, digits, s)

    # The distribution.

    def _mass(self, time: Expr, found: list[tuple[OneSpeed, Expr]], is_exact: bool) -> Chance:
        return sum(self.route.mass(paths, total, time, is_exact) for paths, total in found)

    def _atom(self, time: Expr, found: list[tuple[OneSpeed, Expr]], is_one_of_few: bool) -> Expr:
        if is_one_of_few and all(paths.is_closed for paths, _ in found):
            closed = self._mass(time, found, True)
            if not holds_deferred(closed):
                return closed
        return self.computed("mass", time)

    def spread_atoms(self, up_to: Expr | None) -> Masses:
        found = self.route.arrivals(up_to)
        times = sorted(found, key=by_value)
        return {t: self._atom(t, found[t], k < _MOST_EXACT_ATOMS) for k, t in enumerate(times)}

    def closed(self, question: Question, x: Expr) -> Expr | None:
        route = self.route
        if question is PDF and x == 0 and (first := route.first_density()) is not None:
            return None if holds_deferred(first) else first
        if not route.is_discrete:
            return route.closed(question, x)
        if question is PDF:
            return sympy.S.Zero
        values = (value for paths in route.paths for value in (paths.speed, *paths.steps))
        is_closed = all(paths.is_closed for paths in route.paths)
        if not (is_closed and all(value.is_number for value in (x, *values))):
            return None
        ticks = (step / -paths.speed for paths in route.paths for step in paths.steps)
        shortest = min(map(by_value, ticks), default=sympy.oo)
        if by_value(x) > _MOST_EXACT_ATOMS * shortest or len(route.arrivals(x)) > _MOST_EXACT_ATOMS:
            return None
        below = sympy.Add(*self.atoms(0, x).values())
        return below if question is CDF else 1 - below

    def _by_atoms(self, question: Question, x: Expr) -> Ball:
        found = self.route.arrivals(x)
        times = sorted(found, key=by_value, reverse=True)  # which finds all the terms at once
        below = sum((self._mass(t, found[t], False) for t in times), acb(0))
        return below if question is CDF else 1 - below

    @kept_property
    def sums(self) -> Sums | None:
        route = self.route
        if isinstance(route, Rise):
            climb = LatticeClimb.of(self.motion, route.level, route.top)
            return None if climb is None else climb.at
        return self._by_atoms if route.is_discrete else None

    def _is_far_out(self, t: Expr, fastest_rate: float, digits: int) -> bool:
        """Whether it is very many times both the mean and the time in which the tail falls by e."""
        span = t / out_of_reach(digits)
        if float(span) * fastest_rate < 1 or self.has_moment((1,)) is not sympy.true:
            return False
        try:
            is_late = evaluate(self.computed("moment", 1), 2) < span
            return bool(is_late and evaluate(self.decay_rate(0), 2) * span > 1)
        except SymfluidError:  # there is no forecast, so the search goes ahead
            return False

    def value(self, question: Question, x: Expr, digits: int, beside: float = 0.0) -> Bounds:
        route = self.route
        if x != 0:
            shape, _ = route.course().shape(x, int(question is not PDF))
            if question is not CDF and self._is_far_out(x, shape.settling, digits):
                beside = 1.0
            return route.solver.law_of_time(route.formula, question, x, shape, digits, beside)
        if (first := route.first_density()) is None:
            return self._first_density(digits)
        return enclose(lambda: ball(first), digits)

    def _first_density(self, digits: int) -> Bounds:
        """The limit of θ times the transform, from two values of θ far beyond all rates."""
        route = self.route
        rate = sympy.Rational(route.course().shape(sympy.Rational(1, 10**100), 0)[0].settling or 1)
        early, earlier = (
            route.solver.at(
                lambda k: k.theta * route.formula(k), digits + 1, rate * 10 ** (k * digits + 6)
            )
            for k in (2, 3)
        )
        with working_bits(first_bits(digits)):
            return Estimate(widen(believed(earlier), 2 * believed(earlier - early)))

    def rough_mean(self) -> Expr | None:
        if self.has_moment((1,)) is not sympy.false:
            return None
        speed = max(map(abs, (*self.motion.drift, *self.motion.variance)), key=by_value) or 1
        return self.support(0)[0] + (self.route.course().level or self.route.top or 1) / speed

    # The tail.

    def threshold(self, entry: int, role: str) -> Threshold:
        """Where the growth rate of E exp(sY) is least, for one state."""
        slope = -self.motion.roots.exponent.matrix(-S)[0, 0].diff(S)
        return Threshold(
            slope,
            lambda s: sympy.And(*(size.converges(-s, self.facts) for size in self.motion.sizes)),
        )

    @property
    def _is_one_way(self) -> bool:
        """Whether it never moves away from its goal, so that only rest can make it last."""
        motion = self.motion
        away = motion.falling if self.route.side > 0 else motion.filling
        return self.route.visited(False).isdisjoint(away)

    @property
    def _rest_rates(self) -> list[SparseRow]:
        return rest_rates(self.motion, self.route.visited())

    def decay_rate(self, entry: int) -> Expr:
        if self.support(entry)[1] != sympy.oo:
            return sympy.oo
        route, motion = self.route, self.motion
        if route.escapes(True):
            return sympy.S.Zero
        if self._is_one_way:
            closed = closed_rest_decay(self._rest_rates, self.facts)
            return self.computed("decay") if closed is None else closed
        is_heavy = any(size.has_heavy_tail() for size in motion.sizes)
        if route.top is None and (is_heavy or motion.is_balanced):
            return sympy.S.Zero
        if not motion.is_irreducible:
            raise UnsupportedError(
                "the decay rate of this time is known only if every state leads to every other, "
                "or the content moves only one way; ask for sf(x)"
            )
        if route.top is None and motion.size == 1:
            return self.tidy(motion.roots.exponent.matrix(-tail_root(self, entry, "zeta"))[0, 0])
        return self.computed("decay")

    def _decay(self, digits: int) -> Bounds:
        if self._is_one_way:
            return rest_decay(self._rest_rates, self.facts, digits)
        if self.route.top is not None:
            return self._first_pole(digits)
        with working_bits(3 * first_bits(digits)):
            rate = least_growth(self.motion, first_bits(digits))[1]
            return Estimate(widen(rate, rate * arb(2) ** -(bits_for(digits) + 4)))

    def _first_pole(self, digits: int) -> Bounds:
        """All zeros of the determinant are beyond it, so the secant method does not overshoot."""
        route, resting = self.route, self._rest_rates
        if not route.solver.has_no_series(route.top):
            raise UnsupportedError(
                "this decay rate needs phase-type, fixed or uniform sizes; ask for sf(x)"
            )

        def determinant(rate: Expr, effort: int) -> arb:
            if not decays_faster(resting, rate, self.facts):
                raise UnsupportedError(
                    "the decay rate of this time is not known, as a stay at rest may outlast all "
                    "else; ask for sf(x)"
                )
            found = route.solver.at(lambda k: acb_mat(route.matrix(k)).det(), effort, -rate)
            return believed(found).real

        with working_bits(first_bits(digits + 4)):
            if not (guess := 1 / believed(self.compute("moment", 1, 3))).is_finite():
                return unknown()
            unit = midpoint(guess)
            width, rates = sympy.Rational(1, 10 ** (digits + 2)), [sympy.S.Zero, unit / 10**6]
            values = [determinant(rate, 12) for rate in rates]
            for _ in range(_SECANT_STEPS):
                step = values[-1] * real_ball(rates[-1] - rates[-2]) / (values[-2] - values[-1])
                if not step.is_finite():
                    break
                rates.append(midpoint(real_ball(rates[-1]) + step))
                if abs(step) < real_ball(rates[-1] * width / 10):
                    low, high = (rates[-1] * (1 + side * width) for side in (-1, 1))
                    if determinant(low, 1) * values[0] > 0 > determinant(high, 1) * values[0]:
                        return Estimate(real_ball(low).union(real_ball(high)))
                    break
                values.append(determinant(rates[-1], digits // 2 + 8))
        return unknown()

    def _tail_constant(self, digits: int) -> Bounds:
        """The residue, from two points just short of the pole."""
        rate, route = believed(self._first_pole(2 * digits + 12)), self.route
        if not rate.is_finite():
            return unknown()
        gaps = [sympy.Rational(1, 10 ** (digits + k)) for k in (4, 6)]
        values = [
            route.solver.at(route.formula, digits + 2, -midpoint(rate) * (1 - gap)) for gap in gaps
        ]
        with working_bits(first_bits(digits)):
            near, nearer = (believed(value) * real_ball(gap) for value, gap in zip(values, gaps))
            return Estimate(widen(nearer, 2 * (near - nearer)))

    def tail(self, entry: int) -> Tail:
        if (rate := self.decay_rate(entry)) == sympy.oo:
            return NO_TAIL
        if self.route.may_escape:
            return Tail(self.escape(entry))
        if self._is_one_way:
            raise unknown_tail("it is that of a random number of stays at rest")
        if self.route.top is None:
            raise unknown_tail("the transform ends at a branch point")
        return Tail(self.computed("constant"), rate=rate)
