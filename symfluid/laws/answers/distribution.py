"""The functions of a law at a point: in closed form, or as a verified number."""

from __future__ import annotations

from functools import partial

import sympy
from sympy import Expr

from symfluid.core.immutable import derived, symbols_of
from symfluid.core.parametric import require_values
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.balls.enclosures import ball
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.kept import kept, kept_property
from symfluid.exact.values import Vector
from symfluid.exact.variables import S
from symfluid.inputs.measures.measure import Masses
from symfluid.laws.answers.moments import exact_moment
from symfluid.laws.answers.quantiles import quantile, quantile_at_atom, whole_quantile
from symfluid.laws.method import Inside
from symfluid.laws.quantity import SomeQuantity
from symfluid.numeric.evaluation import finish
from symfluid.numeric.precision import correct_digits, enclose, most_affordable, to_float
from symfluid.numeric.question import CDF, LAPLACE, PDF, PMF, PPF, SF, Question
from symfluid.numeric.shortfall import with_cause


def beyond_support(question: Question, above: bool) -> Expr:
    return sympy.Integer(question is (CDF if above else SF))


def infinite_transform(s: Expr) -> Expr:
    """The transform at a point left of where it converges."""
    if sympy.im(s) != 0:
        raise ModelError(f"s: E exp(-sW) does not converge at {s}; give s a larger real part")
    return sympy.oo


class Distribution:
    """Of one entry of a quantity or, for the transform alone, of all: then ``entry`` is None."""

    def __init__(self, quantity: SomeQuantity, entry: int | None) -> None:
        self.quantity, self.is_joint, self.entry = quantity, entry is None, entry or 0
        self.facts, self.symbols = quantity.facts, symbols_of(quantity)

    @kept_property
    def support(self) -> tuple[Expr, Expr]:
        return self.quantity.support(self.entry)

    @kept_property
    def method(self) -> Inside:
        return self.quantity.method(self.entry)

    @property
    def mean(self) -> Expr:
        return exact_moment(self.quantity, self.quantity.unit(self.entry, 1))

    def at_infinity(self, question: Question, above: bool) -> Expr:
        """The limit of the cdf, sf or pdf, which leaves out a mass at ∞."""
        if not above or question in (PDF, PMF):
            return beyond_support(question, above)
        escape = self.quantity.escape(self.entry)
        return escape if question is SF else self.quantity.tidy(1 - escape)

    def answer(self, question: Question, point: Vector, digits: int | None) -> Expr | None:
        """A formula or a verified number; ``None`` if symbols stand in the way of both."""
        if digits is not None:
            require_values(self.quantity, "digits=", *point)
        if question is LAPLACE or not self.symbols or self.quantity.may_be_closed(self.entry):
            closed = self._formula(question, point, digits)
            if closed is not None:
                return finish(closed, digits)
        if question is not LAPLACE:
            require_values(self.quantity, f"{question.value} has no closed form here, so it")
        if self.symbols or not all(coordinate.is_number for coordinate in point):
            return None
        numeric = partial(self._numeric, question, point)
        bounds, cause = with_cause(
            lambda: most_affordable(numeric) if digits is None else numeric(digits)
        )
        if question is LAPLACE:
            return to_float(bounds, digits, question.value)
        reached = correct_digits(bounds)
        if question is PPF and not reached:
            cause = self._tie_with_the_atom(point[0]) or cause
        return to_float(bounds, digits, question.value, cause if reached < (digits or 1) else "")

    def _tie_with_the_atom(self, p: Expr) -> str:
        low = self.support[0]
        if self.facts.sign(self.mass_at(low) - p) is not None:
            return ""
        return f"p cannot be told from the mass at {low}; if they are equal the quantile is {low}"

    def bounds(self, question: Question, point: Vector, digits: int) -> Bounds:
        """The same as a ball, for a quantity and a point without symbols."""
        closed = self._formula(question, point, digits)
        if closed is None:
            return self._numeric(question, point, digits)
        return enclose(lambda: ball(closed), digits)

    def bounds_beside(self, question: Question, x: Expr, digits: int, p: Expr) -> Bounds:
        """The cdf, sf or pdf, to compare with ``p``."""
        closed = self._formula(question, (x,), digits)
        if closed is None:
            return self.method.bounds_beside(question, x, digits, p).real
        return enclose(lambda: ball(closed), digits).real

    def formula(self, question: Question, x: Expr, digits: int | None) -> Expr | None:
        """The closed form that ``bounds`` would evaluate, if any; ``x`` may be a symbol."""
        return self._formula(question, (x,), digits)

    def require_probability(self, p: Expr) -> None:
        if -1 in (self.facts.sign(p), self.facts.sign(1 - p)):
            raise ModelError(f"p: {p} is not a probability; give a number from 0 to 1")

    def _in_all_entries(self, point: Vector) -> Vector:
        return point if self.is_joint else self.quantity.unit(self.entry, point[0])

    def _formula(self, question: Question, point: Vector, digits: int | None) -> Expr | None:
        if question is LAPLACE:
            return self._closed_transform(point)
        if question is PPF:
            return self._closed_quantile(point[0], digits)
        (x,), (low, high) = point, self.support
        side = 1 if low == -sympy.oo else self.facts.sign(x - low)
        if side == -1:
            return beyond_support(question, above=False)
        if high != sympy.oo and self.facts.sign(x - high) in (0, 1):
            return beyond_support(question, above=True)
        if side == 0 and question in (CDF, SF):
            mass = self.mass_at(low, digits)
            return mass if question is CDF else self.quantity.tidy(1 - mass)
        if digits is not None and self.method.prefers_bounds(question):
            return None
        inside = self.method.formula(question, x)
        if inside is None or (x.is_Symbol and x not in self.symbols):
            return inside  # at a bare symbol, it is the formula on the support
        return self._on_both_sides(question, x, inside)

    def _on_both_sides(self, question: Question, x: Expr, inside: Expr) -> Expr:
        """``inside``, with a case for each end that ``x`` is not known to be within."""
        (low, high), cases = self.support, []
        if low != -sympy.oo and not self.facts.is_nonnegative(x - low):
            # The formula may be singular at the end itself, unless an atom sits there.
            holds_at_end = question not in (CDF, SF) or self.mass_at(low) != 0
            is_below = (
                self.facts.positive(low - x) if holds_at_end else ~self.facts.positive(x - low)
            )
            cases.append((beyond_support(question, above=False), is_below))
        is_inside = sympy.true if high == sympy.oo else self.facts.positive(high - x)
        if not cases and is_inside is sympy.true:
            return inside
        beyond = beyond_support(question, above=True)
        return sympy.Piecewise(*cases, (inside, is_inside), (beyond, True))

    def _closed_transform(self, point: Vector) -> Expr | None:
        if all(s == 0 for s in point):
            return sympy.S.One if self.is_joint else self.at_infinity(CDF, above=True)
        if self.is_joint:
            self.quantity.require_domain(point)
        s = point[0]
        is_decidable = not self.is_joint and (s.is_number or not self.symbols)
        if (
            is_decidable
            and sympy.re(s).is_negative
            and self.quantity.transform_diverges(self.entry, sympy.re(s))
        ):
            return infinite_transform(s)
        closed = self.quantity.transform(self._in_all_entries(point))
        is_fixed = bool(self.symbols) and s.free_symbols <= set(self.symbols) and s.is_real
        if closed is None or self.is_joint or not is_fixed or self.facts.is_nonnegative(s):
            return closed  # in a variable of the user's, it is the formula where that converges
        return self.where_it_converges(closed, s)

    def where_it_converges(self, closed: Expr, s: Expr) -> Expr | None:
        """Left of minus the decay rate, the formula goes on where the transform is infinite."""
        try:
            rate = self.quantity.decay_rate(self.entry)
        except (ModelError, UnsupportedError):
            return None  # held, so that it is decided when the parameters have values
        if rate == sympy.oo:
            return closed
        is_pole = self.quantity.transform_of(self.entry).is_rational_function(S)
        diverges = ~self.facts.positive(s + rate) if is_pole else self.facts.positive(-s - rate)
        return sympy.Piecewise((sympy.oo, diverges), (closed, True))

    def mass_at(self, level: Expr, digits: int | None = None) -> Expr:
        if level == -sympy.oo:
            return sympy.S.Zero
        atoms = self._atoms(level, digits is None)
        return sympy.Add(*(mass for x, mass in atoms.items() if self.facts.sign(x - level) == 0))

    @kept(most=256)
    def _atoms(self, up_to: Expr, is_exact: bool) -> Masses:
        find = self.quantity.atoms if is_exact else self.quantity.atoms_for_digits
        return find(self.entry, up_to)

    def _closed_quantile(self, p: Expr, digits: int | None) -> Expr | None:
        low, high = self.support
        self.require_probability(p)  # again, for a value put into a held q(p)
        if p in (0, 1):
            self.quantity.require_sharp_support(self.entry)
            return high if p == 1 else low
        if self.quantity.is_whole:
            return whole_quantile(self, p) if p.is_number and not self.symbols else None
        if low == high or self.facts.sign(self.mass_at(low, digits) - p) in (0, 1):
            return low
        if p.is_number and not self.symbols and (atom := quantile_at_atom(self, p)) is not None:
            return atom
        x = sympy.Dummy("x", positive=True)
        tail = self.method.formula(SF, x) if low == 0 and digits is None else None
        if tail is not None:  # one exponential can be solved for x
            weight, shape = tail.as_independent(x, as_Add=False)
            if shape.func is sympy.exp and not (rate := -shape.args[0] / x).has(x):
                level = sympy.log(weight / (1 - p)) / rate
                above_the_atom = weight == 1 or self.facts.sign(p - 1 + weight) == 1
                level = level if above_the_atom else sympy.Max(0, level)
                return level if high == sympy.oo else self.facts.extreme([level, high], -1)
        return None

    def _numeric(self, question: Question, point: Vector, digits: int) -> Bounds:
        if question is LAPLACE:
            return self.quantity.transform_bounds(self._in_all_entries(point), digits)
        if question is PPF:
            return quantile(self, point[0], digits)
        return self.method.bounds(question, point[0], digits)


def distribution_of(quantity: SomeQuantity, entry: int | None) -> Distribution:
    return derived(quantity, Distribution, entry)
