"""The methods for a distribution of a Lévy network, in the order in which they are tried."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import sympy
from sympy import Expr

from symfluid.exact.balls.estimates import Bounds, ComplexBall
from symfluid.exact.fields.arithmetic import is_zero
from symfluid.exact.kept import kept_property
from symfluid.inputs.measures.empirical import EmpiricalMeasure, pooled
from symfluid.inputs.measures.measure import Measure
from symfluid.inputs.processes.triplet import GammaJumps, Triplet
from symfluid.laws.counts import Count, TaylorCoefficients
from symfluid.laws.inversion import NumericInversion, PartialFractions, Transform
from symfluid.laws.method import Method
from symfluid.laws.relay import Relay
from symfluid.levy.forest import ForestModel
from symfluid.levy.theory.atoms import Totals
from symfluid.levy.theory.images import (
    AgeImage,
    DownstreamImage,
    LengthImage,
    PriorityAgeImage,
    RootImage,
)
from symfluid.numeric.inversion.algebras.element import as_complex
from symfluid.numeric.inversion.domains.points import Point
from symfluid.numeric.question import CDF, PDF, Question
from symfluid.reflected.kernels.kernel import Kernel
from symfluid.reflected.kinks import Course
from symfluid.reflected.one_state.bracketing import (
    Bracketing,
    Rounding,
    WithObservations,
    has_observations,
    needs_rounding,
    simplified,
)
from symfluid.reflected.one_state.renewal import Renewal
from symfluid.reflected.quantity import BoundaryEquations, FiniteSums, SolvedQuantity

if TYPE_CHECKING:
    from symfluid.levy.quantities.stations import LevyQuantity


class LevyTransform(WithObservations["LevyQuantity"]):
    @property
    def may_be_rational(self) -> bool:
        return self.quantity.may_be_rational(self.entry)

    @kept_property
    def totals(self) -> Totals | None:
        return self.quantity.totals(self.entry) if self.quantity.is_numeric else None

    @property
    def _process(self) -> Triplet:
        return self.quantity.line(self.entry)[-1].process

    def _has_size(self, which: Callable[[Measure], bool]) -> bool:
        return self.quantity.is_numeric and any(which(size) for _, size, _ in self._process.jumps)

    @kept_property
    def rounding(self) -> Rounding | None:
        """Only the content of a root and a busy age are known to rise with every jump."""
        if not self._has_size(needs_rounding):
            return None
        image = simplified(self.quantity).image(self.entry)
        if isinstance(image, RootImage):
            return Rounding(True, sympy.S.One)
        return Rounding(False, -image.process.drift) if isinstance(image, AgeImage) else None

    @kept_property
    def pooled_jumps(self) -> tuple[Expr, EmpiricalMeasure] | None:
        process = self._process
        if not (self._has_size(has_observations) and process.is_compound_poisson):
            return None
        if not isinstance(simplified(self.quantity).image(self.entry), RootImage):
            return None
        return pooled([(rate / -process.drift, size, k) for rate, size, k in process.jumps])


class _FormulasAlone(Method[LevyTransform]):
    hands_on = True

    def covers(self, question: Question, x: Expr) -> bool:
        return False


class SumOfJumps(_FormulasAlone):
    """For a quantity that is a sum of jumps: its density is exactly 0 wherever none adds up.

    A few atoms that make up the whole law are summed exactly.
    """

    @classmethod
    def applies(cls, subject: LevyTransform) -> bool:
        return subject.rounding is None and subject.totals is not None

    def prefers_bounds(self, question: Question) -> bool:
        return question is not PDF

    def formula(self, question: Question, x: Expr) -> Expr | None:
        totals = self.subject.totals
        if totals is None or not x.is_number:
            return None
        if question is PDF:
            return sympy.S.Zero if totals.has_no_density_at(x) else None
        if not totals.has_few_atoms_up_to(x):
            return None
        below = sympy.Add(*self.subject.quantity.atoms(self.subject.entry, x).values())
        return below if question is CDF else 1 - below


def _first_density(subject: LevyTransform) -> Expr | None:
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


class InfiniteActivity(_FormulasAlone):
    """For a density that starts at a multiple of an infinite rate, of jumps or of busy periods."""

    @classmethod
    def applies(cls, subject: LevyTransform) -> bool:
        is_plain = subject.rounding is None and subject.pooled_jumps is None
        return subject.quantity.is_numeric and is_plain and _first_density(subject) is not None

    def formula(self, question: Question, x: Expr) -> Expr | None:
        return _first_density(self.subject) if question is PDF and x == 0 else None


class FittedKinks(Method[LevyTransform]):
    """For a priority class, where fixed sizes meet smooth ones: the kinks are a busy period's."""

    def __init__(self, subject: LevyTransform) -> None:
        super().__init__(subject)
        assert subject.quantity.kinked_like is not None, "as it applies"
        self._solver, self._image = subject.quantity.kinked_like, subject.quantity.image(0)

    @classmethod
    def applies(cls, subject: LevyTransform) -> bool:
        return subject.quantity.kinked_like is not None

    def covers(self, question: Question, x: Expr) -> bool:
        return x != 0 and bool(self._image.roughness.delays)

    def _transform(self, kernel: Kernel) -> ComplexBall:
        return as_complex(self._image.formula()(Point(kernel.theta)))

    def bounds_beside(self, question: Question, x: Expr, digits: int, p: Expr) -> Bounds:
        course = Course(self._solver.motion, None, (sympy.S.Zero,), None)
        shape, _ = course.shape(x, int(question is not PDF))
        return self._solver.law_of_time(self._transform, question, x, shape, digits, float(p))

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        return self.bounds_beside(question, x, digits, sympy.S.Zero)


METHODS = (
    TaylorCoefficients,  # the number of a priority class in the system
    # The content of a root at a finite time, and a typical busy period.
    FiniteSums,
    BoundaryEquations,
    # Contents, ages, the current busy period and the times of customers, in the long run.
    Renewal,
    Bracketing,
    PartialFractions,
    SumOfJumps,
    InfiniteActivity,
    NumericInversion,
    FittedKinks,
)


def method_for(
    quantity: LevyQuantity | SolvedQuantity[ForestModel] | Count[ForestModel], entry: int
) -> Relay:
    if isinstance(quantity, SolvedQuantity | Count):
        return Relay(METHODS, Transform(quantity, entry))
    return Relay(METHODS, LevyTransform(quantity, entry))
