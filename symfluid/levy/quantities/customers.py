"""The customers of one class of a priority system.

A customer of class j has to see some work V done, and whatever the classes before j bring in the
meantime. So with Φ the inverse exponent of those classes, and z = Φ(s),

    E exp(-s wait) = E exp(-zV) = (m z + Σ_(k>j) λ_k (1 - G_k(z)))/(s - λ_j (1 - G_j(z))),

where m is the spare capacity (Takács, 1964). With pre-emption the later classes are left out, and
the customer's own service adds the factor G_j(z); without, the factor G_j(s/rate).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, ClassVar, TypeVar

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.held.exponential_sums import distinct_rates
from symfluid.core.immutable import derived
from symfluid.core.model import require_stable
from symfluid.core.parametric import facts_of, is_numeric
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.accepted import Doubles, Seed
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.kept import kept_property
from symfluid.exact.opaque import holds_deferred
from symfluid.exact.series.truncated import Powers
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.exact.variables import S, X
from symfluid.inputs.measures.measure import Masses, collect
from symfluid.inputs.measures.scaled import scaled
from symfluid.inputs.processes.levy import Drift, LevyInput, triplet_of
from symfluid.inputs.processes.triplet import Triplet
from symfluid.laws.answers.distribution import distribution_of
from symfluid.laws.method import Inside
from symfluid.laws.tails import Tail, one_big_jump, residue, tail_root, unknown_tail
from symfluid.levy.forest import ForestModel
from symfluid.levy.methods import method_for
from symfluid.levy.quantities.stations import LevyQuantity
from symfluid.levy.theory.atoms import fall_atoms
from symfluid.levy.theory.calculus import Calculus, Operand, shortened
from symfluid.levy.theory.images import CustomerImage
from symfluid.levy.theory.quasi_product import Line
from symfluid.levy.theory.tails import derivative_at, is_heavy, require_spread
from symfluid.numeric.question import SF
from symfluid.reflected.fading import closed_size_decay
from symfluid.reflected.one_state.little import PoissonCount
from symfluid.reflected.solver import Solver

if TYPE_CHECKING:
    from symfluid.simulation.customers import PriorityServer

OfClass = TypeVar("OfClass")


def _discipline(is_preemptive: bool) -> str:
    return "pre-emptive" if is_preemptive else "not pre-emptive"


class PriorityWait(LevyQuantity):
    """Until the customer's service first starts."""

    station: int
    preemptive: bool
    subject, letter = "the waiting time", "W"
    has_service: ClassVar[bool] = False

    def name(self, entry: int | None) -> str:
        return f"{self.subject} of class {self.station}, {_discipline(self.preemptive)},"

    @property
    def dimension(self) -> int:
        return 1

    def line(self, entry: int) -> Line:
        return self.forest.line(self.station)

    @property
    def _speed(self) -> Expr:
        return self.forest.rates[0]

    @property
    def _felt(self) -> list[Triplet]:
        """The classes that can delay it."""
        inputs = self.forest.inputs
        return list(map(triplet_of, inputs[: self.station + 1] if self.preemptive else inputs))

    def validate(self) -> Facts:
        for k, own in enumerate(self._felt):
            if not own.is_compound_poisson or own.drift != 0:
                raise UnsupportedError(
                    f"class {k} has noise, a drift or infinitely many jumps, so it is not made of "
                    "customers; with CompoundPoisson inputs their times are known, and "
                    "stationary()[j] is the work of any class"
                )
        if self._own.jump_rate == 0:
            raise ModelError(f"j: class {self.station} brings no work; pick one that does")
        is_stable = facts_of(self.model).positive(self._margin)
        if is_stable is sympy.false:
            return require_stable(self.model)  # which says why
        return facts_of(self.model).plus(is_stable)

    @kept_property
    def _margin(self) -> Expr:
        return self.forest.stages[len(self._felt) - 1].margin

    @property
    def _own(self) -> Triplet:
        return self._felt[self.station]

    @kept_property
    def rate(self) -> Expr:
        """Of its customers, with those who need no service."""
        return tidy(sympy.Add(*(part.rate for part in self._own.jumps)))

    @kept_property
    def _before(self) -> LevyInput:
        """The net input of the classes that go first."""
        stages = self.forest.stages
        return stages[self.station - 1].netput if self.station else Drift(-self._speed)

    @kept_property
    def _later(self) -> LevyInput:
        return sum(self.forest.inputs[self.station + 1 : len(self._felt)], Drift(0))

    def _service(self, z: Expr) -> Expr:
        parts = (rate * size.transform(scale * z) for rate, size, scale in self._own.jumps)
        return sympy.Add(*parts) / self.rate

    def _of_root(self, z: Expr, s: Expr) -> Expr:
        """The transform, from z = Φ(s)."""
        top = self._margin * z - triplet_of(self._later).exponent(z)
        own = self._service(z if self.preemptive else s / self._speed)
        return top * (own if self.has_service else 1) / (s + self._own.exponent(z))

    def transform(self, point: Vector) -> Expr:
        (s,) = point
        before = triplet_of(self._before)
        if before.is_deterministic:
            return shortened(self._of_root(s / self._speed, s))
        root = self.forest.formulas.inverse(self._before, s)
        if all(own.is_rational for own in self._felt) and not holds_deferred(root):
            in_root = tidy(self._of_root(S, before.exponent(S)))
            return tidy(tidy(in_root.xreplace({S: root})))  # the second sees the squares of roots
        return self._of_root(root, s)

    def transform_diverges(self, entry: int, s: Expr) -> bool:
        if not triplet_of(self._before).is_deterministic:
            return super().transform_diverges(entry, s)
        if (side := self.facts.sign(s + self.decay_rate(entry))) != 0:
            return side == -1
        # At a branch point of a service, such as an inverse Gaussian one, it is still finite.
        z = s / self._speed
        is_finite = sympy.And(*(own.converges(z, self.facts) for own in self._felt))
        return is_finite is not sympy.true or self.facts.sign(s + self._own.exponent(z)) != -1

    def theorem(self, calculus: Calculus, point: Sequence[Operand]) -> Operand:
        """The same in quotients that are not 0/0."""
        (s,), stage, speed = point, self.line(0)[-1], self._speed
        z, zero = calculus.inverse(self._before, s), calculus.constant(sympy.S.Zero)
        found = calculus.maximum(stage.netput, zero, z)
        if not triplet_of(self._later).is_deterministic:
            alone = self._later + Drift(-speed)
            slope = calculus.constant(alone.mean()) / calculus.maximum(alone, zero, z)
            found = found * (slope + calculus.constant(speed + self._margin))
            found = found / calculus.constant(stage.margin)
        if self.has_service:
            w = z if self.preemptive else s / calculus.constant(speed)
            own = calculus.exponent(self.forest.inputs[self.station], w)
            found = found * (own / calculus.constant(self.rate) + calculus.constant(sympy.S.One))
        return found

    def finite(self, powers: Powers) -> Boolean:
        return sympy.And(*(own.has_moment(powers[0] + 1, self.facts) for own in self._felt))

    def conditions(self, entry: int, order: int) -> Boolean:
        """Without pre-emption, the rate of a later class's service may meet a rate of this wait."""
        conditions = super().conditions(entry, order)
        if self.preemptive or is_numeric(self) or not self.may_be_rational(entry):
            return conditions
        tail = distribution_of(self, entry).method.formula(SF, X)
        return sympy.And(conditions, distinct_rates(tail, self.facts))

    def support(self, entry: int) -> tuple[Expr, Expr]:
        least = (
            [size.least() * scale for _, size, scale in self._own.jumps]
            if self.has_service
            else [0]
        )
        return sympy.Min(*least) / self._speed, sympy.oo

    def masses(self, entry: int, up_to: Expr | None) -> Masses:
        idle, speed = self._margin / self._speed, self._speed
        if not self.has_service:
            return {sympy.S.Zero: idle}
        server = triplet_of(self._before if self.preemptive else Drift(-speed))
        top = None if up_to is None else up_to * speed
        return collect(
            (time, idle * rate / self.rate * chance * share)
            for rate, size, scale in self._own.jumps
            for work, chance in size.atoms_up_to(None if top is None else top / scale).items()
            for time, share in fall_atoms(server, work * scale, up_to, self.facts).items()
        )

    def has_inner_atoms(self, entry: int) -> bool:
        return self.has_service and self._own.has_fixed_jumps and is_numeric(self)

    def may_be_rational(self, entry: int) -> bool:
        return triplet_of(self._before).is_deterministic and all(x.is_rational for x in self._felt)

    @property
    def kinked_like(self) -> Solver | None:
        """That of all the classes which the customer feels."""
        if triplet_of(self._before).is_deterministic or not is_numeric(self):
            return None
        return self.forest.solver(len(self._felt) - 1)

    def image(self, entry: int) -> CustomerImage:
        served = None if not self.has_service else self.preemptive
        return CustomerImage(
            triplet_of(self._before), self._own, triplet_of(self._later), self._margin, served
        )

    # The tail. The transform of V first fails at -edge, and Φ has a branch point at -ξ.

    def _edge(self) -> Expr:
        sizes = [scaled(size, k) for _, size, k in triplet_of(self._later).jumps]
        if (end := closed_size_decay(sizes, self.facts)) is None:
            raise UnsupportedError("the decay rate of a later class's service is not known")
        root = tail_root(self, 0, "gamma")
        return root if end == sympy.oo else self.facts.extreme([root, end], -1)

    def _regime(self) -> int:
        """1 if V's singularity comes first, -1 if the branch point does; else 0."""
        if triplet_of(self._before).is_deterministic:
            return 1
        what = "the distance of this tail's pole from its branch point"
        return self.facts.require_sign(tail_root(self, 0, "xi") - self._edge(), what)

    @property
    def _is_heavy(self) -> bool:
        return any(map(is_heavy, self._felt))

    def _nearest(self) -> Expr:
        return self._edge() if self._regime() >= 0 else tail_root(self, 0, "xi")

    def decay_rate(self, entry: int) -> Expr:
        if self._is_heavy:
            return sympy.S.Zero
        return self.tidy(-triplet_of(self._before).exponent(-self._nearest()))

    def tail(self, entry: int) -> Tail:
        before, stage = triplet_of(self._before), self.line(0)[-1]
        if self._is_heavy:
            jumps = [part for own in self._felt for part in own.jumps]
            constant, power, _ = one_big_jump(jumps, stage.margin, self.facts)
            return Tail(constant * (-before.mean) ** power, power)
        regime, z, rate = self._regime(), -self._nearest(), self.decay_rate(entry)
        of_root = self._of_root(S, before.exponent(S))
        if regime < 0:
            require_spread(before)
            slope = -of_root.diff(S).xreplace({S: z})
            spread = sympy.sqrt(2 * sympy.pi * self.tidy(derivative_at(before, 2, z)))
            return Tail(self.tidy(slope / rate) / spread, sympy.Rational(-3, 2), rate)
        # Only a rational transform shows whether a service of a later class makes a simple pole.
        is_pole = -z == tail_root(self, 0, "gamma") or triplet_of(self._later).is_rational
        weight = residue(tidy(of_root), z) / rate if is_pole else sympy.nan
        if self.threshold(0, "gamma").branch_points() or weight.has(sympy.zoo, sympy.nan):
            raise unknown_tail("the first singularity of the transform may not be a simple pole")
        weight = self.tidy(weight)
        if regime > 0:
            return Tail(self.tidy(weight * derivative_at(before, 1, z)), rate=rate)
        require_spread(before)
        spread = sympy.sqrt(self.tidy(derivative_at(before, 2, z)) / (2 * sympy.pi))
        return Tail(weight * spread, -sympy.S.Half, rate)

    def server(self) -> PriorityServer:
        from symfluid.simulation.customers import PriorityServer, Source  # it needs NumPy

        sources = [
            Source(0, 0, rate, scaled(size, scale), 1, k)
            for k, own in enumerate(self._felt)
            for rate, size, scale in own.jumps
        ]
        return PriorityServer(self._speed, sources, self.preemptive)

    def sample(self, count: int, seed: Seed) -> Doubles:
        return self.server().times(self.station, count, seed)[:, [int(self.has_service)]]


class PrioritySojourn(PriorityWait):
    subject, letter, has_service = "the sojourn time", "T", True


def of_class(
    model: ForestModel, kind: Callable[..., OfClass], station: int, preemptive: bool
) -> OfClass:
    return kind(model, station=station, preemptive=preemptive)


class PriorityCount(PoissonCount[ForestModel]):
    station: int
    preemptive: bool

    def name(self, entry: int | None) -> str:
        return f"the number of class {self.station} in the system, {_discipline(self.preemptive)},"

    @property
    def sojourn(self) -> PrioritySojourn:
        return derived(self.model, of_class, PrioritySojourn, self.station, self.preemptive)

    @property
    def rate(self) -> Expr:
        return self.sojourn.rate

    def method(self, entry: int) -> Inside:
        return method_for(self, entry)

    def sample(self, count: int, seed: Seed) -> Doubles:
        return self.sojourn.server().numbers(self.station, count, seed)[:, None]
