"""A quantity that takes whole values, and is known by its generating function P(z) = E z^N."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import TypeVar

import sympy
from sympy import Expr
from sympy.functions.combinatorial.numbers import stirling

from symfluid.core.held.exponential_sums import collect_exponentials
from symfluid.core.held.root_sums import SumOverRoots
from symfluid.core.immutable import symbols_of
from symfluid.core.model import Model
from symfluid.core.parametric import is_numeric
from symfluid.errors import PrecisionError, UnsupportedError
from symfluid.exact.balls.enclosures import Evaluator, complex_ball, real_ball
from symfluid.exact.balls.estimates import Ball, Bounds
from symfluid.exact.fields.arithmetic import neaten
from symfluid.exact.fields.univariate import highest_power
from symfluid.exact.kept import Growing, kept, kept_property
from symfluid.exact.opaque import Opaque
from symfluid.exact.series.truncated import Powers, taylor_terms
from symfluid.exact.signs.facts import number_sign
from symfluid.exact.values import Vector
from symfluid.exact.variables import Z
from symfluid.inputs.measures.measure import Masses
from symfluid.laws.answers.computed import Computed
from symfluid.laws.answers.moments import Computable
from symfluid.laws.geometric_sums import WHOLE, geometric_sum
from symfluid.laws.inversion import Transform, Transformable
from symfluid.laws.method import Inside, Method
from symfluid.laws.quantity import Detail, Quantity
from symfluid.limits import require_within
from symfluid.numeric.cauchy import CauchySums, GeneratingFunction
from symfluid.numeric.precision import enclose
from symfluid.numeric.question import CDF, PMF, SF, Question

AnyModel = TypeVar("AnyModel", bound=Model, covariant=True)
# Exact chances are long sums that cancel. Beyond these they are given as numbers.
_LAST_EXACT, _LONGEST_FORMULA, _MOST_PHASES = 10, 400, 40
_LAST_WITH_SYMBOLS = 30
_LONGEST_POWER = 4095  # that is written out as a fraction
_STEPS_PER_POWER = 10
_FAR = 1024  # from here on, a formula is quicker than Cauchy's sums


def _whole_part(x: Expr) -> tuple[Expr, bool]:
    """The floor of a number, and whether it equals the number, however that is written."""
    guesses = (sympy.floor(x + shift) for shift in (0, sympy.S.Half))
    near = next((guess for guess in guesses if guess.is_Integer), None)
    if near is None or (side := number_sign(x - near)) is None:
        raise PrecisionError(f"the whole part of {x} could not be verified; give a whole number")
    return near - int(side < 0), side == 0


def _require_short_powers(general: Expr, n: Expr) -> None:
    """SymPy multiplies out the power of a number, but not that of a symbol."""
    bases = (power.base for power in general.atoms(sympy.Pow) if power.exp.has(WHOLE))
    factors = (factor.as_base_exp()[0] for base in bases for factor in sympy.Mul.make_args(base))
    if any(factor.is_Rational and abs(factor) != 1 for factor in factors):
        what = "the exact powers in this chance take {} steps"
        require_within("max_steps", _STEPS_PER_POWER * int(n), what, "ask at a symbol n")


class Count(Quantity[AnyModel]):
    letter, is_whole = "N", True

    @abstractmethod
    def generating(self, z: Expr) -> Expr | None:
        """P(z), or None where a number is better."""

    @abstractmethod
    def factorial_moment(self, order: int) -> Expr:
        """E N (N - 1) ... (N - order + 1)."""

    @abstractmethod
    def factorial_moment_ball(self, order: int) -> Bounds: ...

    @abstractmethod
    def in_balls(self) -> GeneratingFunction: ...

    @abstractmethod
    def chance_of_none(self) -> Expr: ...

    @abstractmethod
    def expandable(self) -> Expr | None:
        """P(Z), if all its parts are analytic at 0."""

    @property
    def has_removable_poles(self) -> bool:
        """Whether that formula may be 0/0 inside the unit circle."""
        return False

    @kept_property
    def sums(self) -> CauchySums:
        return CauchySums(self.in_balls())

    @staticmethod
    def _from_factorial(order: int, moment: Callable[[int], Computable]) -> Computable:
        return sum(int(stirling(order, k)) * moment(k) for k in range(order, 0, -1))

    def moment(self, powers: Powers) -> Expr:
        (order,) = powers
        if order == 0:
            return sympy.S.One
        return self._memo(
            powers, lambda: self.tidy(self._from_factorial(order, self.factorial_moment))
        )

    def moment_ball(self, powers: Powers) -> Bounds:
        (order,) = powers
        return self._from_factorial(order, self.factorial_moment_ball) if order else real_ball(1)

    def real_moment(self, entry: int, order: Expr) -> Expr | None:
        return None

    def transform(self, point: Vector) -> Expr | None:
        return self.generating(sympy.exp(-point[0]))

    def generating_bounds(self, z: Expr, digits: int) -> Ball:
        return enclose(lambda: self.sums.function.compile()(complex_ball(z)), digits)

    def transform_bounds(self, point: Vector, digits: int) -> Bounds:
        return self.generating_bounds(sympy.exp(-point[0]), digits)

    def support(self, entry: int) -> tuple[Expr, Expr]:
        return sympy.S.Zero, sympy.oo

    def atoms(self, entry: int, up_to: Expr | None) -> Masses:
        if up_to is None or not up_to.is_number:
            raise UnsupportedError(
                "every whole number is an atom; ask for atoms(up_to=n) with a number n, or pmf(n)"
            )
        require_within("max_unknowns", float(up_to), "there are {} atoms", "lower up_to")
        method = self._memo("masses", lambda: self.method(entry))
        places = map(sympy.Integer, range(max(int(_whole_part(up_to)[0]), 0) + 1))
        return {
            n: method.formula(PMF, n) or Computed(self, "mass", int(n)).expression() for n in places
        }

    def compute(self, role: str, detail: Detail, digits: int) -> Bounds:
        assert isinstance(detail, int), "a mass is held by its place"
        return enclose(lambda: self.sums.at(PMF, detail), digits)

    def method(self, entry: int) -> Inside:
        return TaylorCoefficients(Transform(self, entry))


class TaylorCoefficients(Method[Transform]):
    """The chances are those of P, and the tails those of (1 - P(z))/(1 - z)."""

    def __init__(self, subject: Transform[Count[Model]]) -> None:
        super().__init__(subject)
        self._count = subject.quantity
        self._first: Growing[list[Expr]] = Growing([])

    @classmethod
    def applies(cls, subject: Transform[Transformable]) -> bool:
        return isinstance(subject.quantity, Count)

    def prefers_bounds(self, question: Question) -> bool:
        return True

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        n, is_whole = _whole_part(x)
        if question is PMF and not is_whole:
            return real_ball(0)
        if n >= _FAR and (general := self._for_any_n(question is PMF)) is not None:
            # These change only the first few, as the function has at most _MOST_PHASES powers.
            far = general.replace(sympy.KroneckerDelta, lambda *_: sympy.S.Zero)
            far = 1 - far if question is CDF else far
            return enclose(lambda: Evaluator({WHOLE: complex_ball(n)})(far), digits)
        require_within("max_steps", int(n), "this chance takes {} steps", "ask for a smaller n")
        return enclose(lambda: self._count.sums.at(question, int(n)), digits)

    @kept_property
    def _function(self) -> Expr | None:
        found = self._count.expandable()
        return None if found is None or highest_power(found, Z) > _MOST_PHASES else found

    @kept()
    def _for_any_n(self, is_mass: bool) -> Expr | None:
        function, count = self._function, self._count
        if function is None or not function.is_rational_function(Z):
            return None
        own = function if is_mass else (1 - function) / (1 - Z)
        return geometric_sum(own, count.has_removable_poles, count.facts)

    def _masses(self, last: int) -> list[Expr] | None:
        function = self._function if last else None
        if function is None:
            return None if last else [self._count.chance_of_none()]
        if not is_numeric(self._count):
            is_short = last <= _LAST_WITH_SYMBOLS
        else:
            is_held = any(part.has(Z) for part in function.atoms(Opaque))
            is_short = last <= _LAST_EXACT and not is_held
            is_short = is_short and sympy.count_ops(function) * last <= _LONGEST_FORMULA
        if not is_short:
            return None
        first = self._first.until(
            lambda known: len(known) > last, lambda _: taylor_terms(function, Z, last)
        )
        return first[: last + 1]

    def formula(self, question: Question, x: Expr) -> Expr | None:
        if x.is_number:
            n, is_whole = _whole_part(x)
            return sympy.S.Zero if question is PMF and not is_whole else self._at(question, n)
        if self._stands_for_whole(x):
            return self._at(question, x)
        n = sympy.floor(x)
        found = self._at(question, n)
        if found is None or question is not PMF:
            return found
        return sympy.Piecewise((found, sympy.Eq(n, x)), (0, True))

    def _stands_for_whole(self, x: Expr) -> bool:
        """Whether it is whole when its symbols are, those apart that are parameters."""
        own = x.free_symbols - set(symbols_of(self._count))
        return bool(x.xreplace({symbol: sympy.Dummy(integer=True) for symbol in own}).is_integer)

    def _at(self, question: Question, n: Expr) -> Expr | None:
        """At a whole n of at least 0."""
        if n.is_number and n > _LONGEST_POWER and is_numeric(self._count):
            return None
        general = None if n == 0 else self._for_any_n(question is PMF)
        if general is not None and not (n.is_number and general.has(SumOverRoots)):
            if n.is_number:
                _require_short_powers(general, n)
            value = general.xreplace({WHOLE: n})
            value = 1 - value if question is CDF else value
            return neaten(value) if n.is_number and n <= _LAST_EXACT else value
        if not n.is_number or (masses := self._masses(int(n))) is None:
            return None
        below = sympy.Add(*masses)
        found = self._count.tidy({PMF: masses[-1], CDF: below, SF: 1 - below}[question])
        return collect_exponentials(found) if found.has(sympy.exp) and found.is_number else found
