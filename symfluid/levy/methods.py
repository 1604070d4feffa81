"""The one place that chooses how a distribution of a Lévy network is computed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr

from symfluid.core.parametric import is_numeric
from symfluid.exact.balls.estimates import Ball, Bounds
from symfluid.exact.fields.arithmetic import is_zero
from symfluid.inputs.processes.triplet import GammaJumps
from symfluid.laws.inversion import NumericInversion, PartialFractions, Transform
from symfluid.laws.method import Method, choose
from symfluid.levy.theory.images import (
    AgeImage,
    DownstreamImage,
    LengthImage,
    PriorityAgeImage,
    RootImage,
)
from symfluid.levy.theory.totals import Totals
from symfluid.numeric.inversion.domains.points import Point
from symfluid.numeric.precision import correct_digits
from symfluid.numeric.question import CDF, PDF, Question
from symfluid.reflected.kernels.kernel import Kernel
from symfluid.reflected.kinks import Course
from symfluid.reflected.one_state.bracketing import (
    Bracketing,
    has_observations,
    needs_rounding,
    simplified,
)
from symfluid.reflected.one_state.renewal import with_renewal
from symfluid.reflected.solver import Solver

if TYPE_CHECKING:
    from symfluid.levy.quantities.stations import LevyQuantity


def _totals(subject: Transform) -> Totals | None:
    quantity: LevyQuantity = subject.quantity  # type: ignore[assignment]
    return quantity.totals(subject.entry) if is_numeric(quantity) else None


class SumOfJumps(NumericInversion):
    """For a quantity that is a sum of jumps: its density is exactly 0 wherever none adds up.

    A few atoms that make up the whole law are summed exactly.
    """

    @classmethod
    def applies(cls, subject: Transform) -> bool:
        return _totals(subject) is not None

    def prefers_bounds(self, question: Question) -> bool:
        return question is not PDF

    def formula(self, question: Question, x: Expr) -> Expr | None:
        totals = _totals(self.subject)
        if totals is None or not x.is_number:
            return None
        if question is PDF:
            return sympy.S.Zero if totals.has_no_density_at(x) else None
        if not totals.has_few_atoms_up_to(x):
            return None
        below = sympy.Add(*self.subject.quantity.atoms(self.subject.entry, x).values())
        return below if question is CDF else 1 - below


def _first_density(subject: Transform) -> Expr | None:
    """The limit of s (φ(s) - φ(∞)), if infinitely many jumps or turns decide it."""
    image = subject.quantity.image(subject.entry)
    if isinstance(image, DownstreamImage):
        is_rough = image.stage.always_adds and not image.before.is_compound_poisson
        return sympy.oo if is_rough or image.added.small_jumps else None
    if isinstance(image, PriorityAgeImage) and not image.process.is_compound_poisson:
        if not is_zero(image.process.mean - image.share * image.before.mean):
            return sympy.oo
        # No later class has work, so a short period counts only if this class starts it.
        process = image.process
        at_rest = process.mean / process.drift if process.variance == 0 else 0
        return image.arrivals * at_rest
    if not isinstance(image, RootImage | AgeImage | LengthImage):
        return None
    process = image.process
    if process.is_compound_poisson or (isinstance(image, RootImage) and process.variance != 0):
        return None
    parts = [part for _, part in process.small_jumps]
    if isinstance(image, LengthImage) and process.variance == 0:
        # The length weighs each jump by its size, which a gamma process's intensity just cancels.
        shapes = [part.shape if isinstance(part, GammaJumps) else sympy.oo for part in parts]
        return process.mean / process.drift * sympy.Add(*shapes)
    return sympy.oo


class InfiniteActivity(NumericInversion):
    """For a density that starts at a multiple of an infinite rate, of jumps or of busy periods."""

    @classmethod
    def applies(cls, subject: Transform) -> bool:
        return is_numeric(subject.quantity) and _first_density(subject) is not None

    def formula(self, question: Question, x: Expr) -> Expr | None:
        return _first_density(self.subject) if question is PDF and x == 0 else None


METHODS = (PartialFractions, SumOfJumps, InfiniteActivity, NumericInversion)


def _rounding(subject: Transform) -> Method[Any] | None:
    """Only the content of a root and a busy age are known to rise with every jump."""
    image = simplified(subject.quantity).image(subject.entry)
    if isinstance(image, RootImage):
        return Bracketing(subject, True, sympy.S.One)
    return Bracketing(subject, False, -image.process.drift) if isinstance(image, AgeImage) else None


def method_for(quantity: LevyQuantity, entry: int) -> Method[Any]:
    subject = Transform(quantity, entry, quantity.may_be_rational(entry))
    process = quantity.line(entry)[-1].process
    sizes = [size for _, size, _ in process.jumps]
    if not (any(map(has_observations, sizes)) and is_numeric(quantity)):
        return choose(METHODS, subject)
    is_rounded = any(map(needs_rounding, sizes))
    method = (_rounding(subject) if is_rounded else None) or choose(METHODS, subject)
    if process.is_compound_poisson and isinstance(simplified(quantity).image(entry), RootImage):
        return with_renewal(method, [(a / -process.drift, size, k) for a, size, k in process.jumps])
    return method


class FittedKinks(NumericInversion):
    """For a priority class, where fixed sizes meet smooth ones: the kinks are a busy period's.

    ``solver`` is that of the single queue with all the classes that the customer feels.
    """

    def __init__(self, subject: Transform, solver: Solver) -> None:
        super().__init__(subject)
        self._solver, self._image = solver, subject.quantity.image(0)

    def _fitted(self, question: Question, x: Expr, digits: int, beside: float) -> Bounds:
        def formula(kernel: Kernel) -> Ball:
            found = kernel.kept(self, lambda: self._image.formula()(Point(kernel.theta)))
            return (
                found
                if question is PDF
                else (found if question is CDF else 1 - found) / kernel.theta
            )

        course = Course(self._solver.motion, None, (sympy.S.Zero,), None)
        shape, _ = course.shape(x, 0 if question is PDF else 1)
        scale = 1 / float(x) + shape.rate if question is PDF else 1
        return self._solver.in_time(formula, x, shape, digits, scale, beside)

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        return self.bounds_beside(question, x, digits, sympy.S.Zero)

    def bounds_beside(self, question: Question, x: Expr, digits: int, p: Expr) -> Bounds:
        found = super().bounds(question, x, digits)
        if correct_digits(found) >= digits or x == 0 or not self._image.roughness.delays:
            return found
        return max(found, self._fitted(question, x, digits, float(p)), key=correct_digits)
