"""The contract between a model and its laws."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import ClassVar, Generic, Self, TypeAlias, TypeVar

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.core.immutable import Immutable
from symfluid.core.model import Model
from symfluid.core.parametric import is_numeric
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.accepted import Doubles, Seed, State
from symfluid.exact.balls.enclosures import ball
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.fields.arithmetic import neaten, tidy
from symfluid.exact.kept import kept_property
from symfluid.exact.series.truncated import Powers
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import Vector
from symfluid.exact.variables import S, X
from symfluid.inputs.chains.states import States, find_state
from symfluid.inputs.measures.measure import Masses
from symfluid.laws.answers.real_moments import moment_of_tail
from symfluid.laws.epoch import LONG_RUN, Epoch
from symfluid.laws.inversion import NumericInversion, PartialFractions, Transform
from symfluid.laws.method import Inside
from symfluid.laws.relay import Relay
from symfluid.laws.tails import NO_TAIL, Tail, Threshold
from symfluid.numeric.inversion.expression import ExpressionImage
from symfluid.numeric.inversion.image import LawImage
from symfluid.numeric.question import SF

Entry = TypeVar("Entry")
Detail: TypeAlias = int | Expr | None  # an order, an index or a place
AnyModel = TypeVar("AnyModel", bound=Model, covariant=True)


class Quantity(Immutable, ABC, Generic[AnyModel]):
    """A random number or vector W of a model, at an epoch, perhaps given the ``state`` then.

    A subclass gives the four abstract methods, and overrides the others where their defaults are
    not true of it. A number is a vector of ``dimension`` 1: its powers and points are tuples of
    one item, and its ``entry`` is 0.
    """

    model: AnyModel
    epoch: Epoch
    state: Hashable | None
    facts: Facts
    letter: ClassVar[str] = "W"  # how tables of moments call it
    is_whole: ClassVar[bool] = False  # whether its values are 0, 1, 2, ...

    def __init__(
        self,
        model: AnyModel,
        epoch: Epoch = LONG_RUN,
        state: Hashable | None = None,
        **more: object,
    ) -> None:
        """``more`` are a subclass's own arguments, which become attributes."""
        self._define(model=model, epoch=epoch, state=state, **more)
        self.__dict__["facts"] = self.validate()
        if state is not None and not self.can_be_in(state):
            when = epoch if epoch.is_long_run else "at that time"
            raise ModelError(f"given: state {state!r} has probability 0 {when}; choose another")

    # What it is.

    @abstractmethod
    def name(self, entry: int | None) -> str:
        """Such as "the content", for one entry or, with ``None``, for the whole vector."""

    def title(self, entry: int | None) -> str:
        given = "" if self.state is None else f", given state {self.state}"
        return f"{self.name(entry)} {self.epoch}{given}"

    def label(self, entry: int) -> str:
        """What tells an entry from the others in a legend."""
        return f"station {entry}"

    @property
    def dimension(self) -> int:
        return 1

    @property
    def is_numeric(self) -> bool:
        return is_numeric(self)

    def unit(self, entry: int, value: Entry) -> tuple[Entry | int, ...]:
        """The powers, or the point, with ``value`` at this entry and 0 elsewhere."""
        zero = sympy.S.Zero if isinstance(value, Expr) else 0
        return tuple(value if j == entry else zero for j in range(self.dimension))

    def validate(self) -> Facts:
        """Raise if the theory does not apply; else give the facts under which it holds."""
        return self.epoch.facts(self.model)

    def compute(self, role: str, detail: Detail, digits: int) -> Bounds:
        """A number that it has handed out as ``Computed``."""
        raise NotImplementedError

    # The environment.

    @property
    def states(self) -> States:
        """The states that it can be given; none, if it has no environment."""
        return ()

    def can_be_in(self, state: Hashable) -> bool:
        """Whether the state has a positive probability at the epoch."""
        return True

    def given(self, state: State) -> Self:
        if not self.states:
            raise UnsupportedError(
                f"given: a {type(self.model).__name__} has no environment to condition on"
            )
        label = self.states[find_state(self.states, state, "given")]
        if self.state not in (None, label):
            raise ModelError(f"given: the law is already given state {self.state!r}")
        return self._memo(("given", label), lambda: self._conditioned(label))

    def _conditioned(self, state: Hashable) -> Self:
        quantity = self._replace(state=state)
        quantity.__dict__["unconditioned"] = self.unconditioned
        return quantity

    @kept_property
    def unconditioned(self) -> Self:
        """The same, not given a state: the place for work that all the states share."""
        return self if self.state is None else self._replace(state=None)

    # Moments.

    @abstractmethod
    def moment(self, powers: Powers) -> Expr:
        """The exact mean of this product of powers, where it is finite."""

    def moment_ball(self, powers: Powers) -> Bounds:
        """The same at the working precision, for which there may be a cheaper way."""
        return ball(self.moment(powers))

    def has_moment(self, powers: Powers) -> Boolean:
        return sympy.true

    def conditions(self, entry: int, order: int) -> Boolean:
        """When the formulas for this entry hold, up to this order of moment."""
        return sympy.And(self.facts.condition, self.has_moment(self.unit(entry, order)))

    def tidy(self, expr: Expr) -> Expr:
        """The form in which a combination of its answers is shown."""
        return neaten(tidy(expr))

    def landmarks(self) -> list[Expr]:
        """Values in which its answers may be shorter than in the root that they hold."""
        return []

    def real_moment(self, entry: int, order: Expr) -> Expr | None:
        """Of a positive order that need not be whole, if the law is a known one."""
        low, high = self.support(entry)
        if low == high:
            return low**order
        tail = self.method(entry).formula(SF, X) if low == 0 and self.may_be_closed(entry) else None
        return None if tail is None else moment_of_tail(tail, order)

    def has_real_moment(self, entry: int, order: Expr) -> Boolean:
        """When that is finite."""
        return sympy.true

    # The transform.

    @abstractmethod
    def transform(self, point: Vector) -> Expr | None:
        """E exp(-point · W), or ``None`` if it has no closed form."""

    def transform_of(self, entry: int) -> Expr:
        """That of one entry at ``S``, for the methods that start from its formula."""
        return self.transform(self.unit(entry, S))

    def require_domain(self, point: Vector) -> None:
        """Raise at a point where the theory does not give the joint transform."""
        return None

    def transform_bounds(self, point: Vector, digits: int) -> Bounds:
        """Its value where it has no closed form."""
        raise NotImplementedError

    def transform_diverges(self, entry: int, s: Expr) -> bool:
        """Whether that of one entry is known to be infinite at a negative number."""
        return False

    # The distribution of one entry.

    @abstractmethod
    def support(self, entry: int) -> tuple[Expr, Expr]:
        """Bounds on the values, perhaps infinite: the best, unless the next method objects."""

    def require_sharp_support(self, entry: int) -> None:
        return None

    def atoms(self, entry: int, up_to: Expr | None) -> Masses:
        """At least the atoms up to ``up_to``."""
        return {}

    def atoms_for_digits(self, entry: int, up_to: Expr | None) -> Masses:
        """The same in a form that is only evaluated, for which there may be a cheaper way."""
        return self.atoms(entry, up_to)

    def escape(self, entry: int) -> Expr:
        """The mass at ∞ of a time that may never come. ``atoms`` leaves it out."""
        return sympy.S.Zero

    def has_inner_atoms(self, entry: int) -> bool:
        """Whether a quantile should first be looked for among the atoms above the least value."""
        return False

    def may_be_closed(self, entry: int) -> bool:
        """False if the distribution surely needs numbers, so that this can be said first."""
        return True

    def image(self, entry: int) -> LawImage:
        """The transform as numerical inversion takes it, with the points where the law is rough."""
        return ExpressionImage(self.transform_of(entry), S)

    def method(self, entry: int) -> Inside:
        """How its distribution is computed: by default from the transform, on [0, ∞)."""
        return Relay((PartialFractions, NumericInversion), Transform(self, entry))

    # The tail of one entry.

    def decay_rate(self, entry: int) -> Expr:
        """The limit of -log P(W > x)/x."""
        tail = self.tail(entry)
        return sympy.oo if tail == NO_TAIL else tail.rate

    def tail(self, entry: int) -> Tail:
        """By default only for a bounded law, or one whose tail is a single exponential."""
        if self.support(entry)[1] != sympy.oo:
            return NO_TAIL
        tail = self.method(entry).formula(SF, X) or sympy.S.One
        constant, shape = sympy.factor_terms(tail).as_independent(X, as_Add=False)
        if isinstance(shape, sympy.exp) and not (rate := -shape.exp / X).has(X):
            return Tail(constant, rate=rate)
        raise UnsupportedError(
            f"the tail of {self.title(entry)} is known only by its values, sf(x)"
        )

    def threshold(self, entry: int, role: str) -> Threshold:
        """The equation of a number in the tail, for ``tail_root``."""
        raise NotImplementedError

    # Simulation.

    def sample(self, count: int, seed: Seed) -> Doubles:
        """Independent draws, as an array with a column per entry. It uses none of the formulas."""
        raise UnsupportedError(f"{self.name(None).rstrip(',')} is not simulated")


SomeQuantity: TypeAlias = Quantity[Model]
