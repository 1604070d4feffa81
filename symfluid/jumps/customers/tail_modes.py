"""The delay of a drop, from the tails of the content as sums of exponentials.

P(W > w, X = i) is the sum of the residues of exp(sw) (π_i - φ_i(s))/s left of 0. Each term is a
mode, whose share of the delay ``DelayModes`` gives.
"""

from __future__ import annotations

from typing import Protocol

from sympy import Expr

from symfluid.core.held.residue_sums import factor_of
from symfluid.exact.balls.enclosures import Evaluator, real_ball
from symfluid.exact.balls.estimates import Bounds, believed
from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.fields.univariate import poles
from symfluid.exact.kept import memory_of
from symfluid.exact.variables import S
from symfluid.jumps.equations import JumpEquations
from symfluid.jumps.solution.many_states import unfolded_queue
from symfluid.jumps.solution.stationary import StationarySolution
from symfluid.laws.inversion import PartialFractions, Transform, Transformable
from symfluid.numeric.matrices.delay_modes import DelayModes, TailMode, modes_of_flux
from symfluid.numeric.precision import enclose, midpoint
from symfluid.numeric.question import Question
from symfluid.numeric.roots.polynomials import simple_roots


def _exact_poles(solution: StationarySolution) -> dict[tuple[Expr, ...], list[list[Expr]]]:
    """For each factor of the denominators, the weights by the power of w and by state."""
    tails = [(p - solution.transform([i])) / S for i, p in enumerate(solution.pi)]
    field, found = Functions([S, *tails]), dict[tuple[Expr, ...], list[list[Expr]]]()
    for i, tail in enumerate(tails):
        for pole in poles(field, field(tail), S):
            rows = found.setdefault(tuple(factor_of(field, pole, S)), [])
            while len(rows) < len(pole.weights):
                rows.append([field.express(0)] * len(tails))
            for row, weight in zip(rows, pole.weights):
                row[i] = field.express(weight)
    return found


def proved_modes(equations: JumpEquations) -> list[TailMode] | None:
    """Without exact algebra, if there are many states and the modes can be told apart."""
    queue = unfolded_queue(equations)
    flux = None if queue is None else queue.flux()
    return None if flux is None else modes_of_flux(flux, len(flux.speeds))


def exact_modes(solution: StationarySolution) -> list[TailMode]:
    """From the exact transform, at the working precision."""
    modes = []
    for factor, rows in memory_of(solution, "poles").get((), _exact_poles, solution).items():
        for root in simple_roots(factor) if factor[0] != 0 else ():
            if root.real.contains(0):
                raise ZeroDivisionError("the side of a root is not known")
            if root.real < 0:  # the poles on the right are removable
                at_root = Evaluator({S: root})
                modes.append(TailMode(root, [[believed(at_root(x)) for x in row] for row in rows]))
    return modes


class Delay(Transformable, Protocol):
    @property
    def has_one_outflow(self) -> bool: ...

    @property
    def has_closed_tail(self) -> bool: ...

    def modes(self) -> DelayModes: ...


class DelayTransform(Transform[Delay]):
    @property
    def has_removable_poles(self) -> bool:
        return self.quantity.has_one_outflow


class ByModes(PartialFractions):
    """Formulas, where the transform has no removable poles on the left; and numbers."""

    hands_on = False
    subject: DelayTransform

    @classmethod
    def applies(cls, subject: object) -> bool:
        return isinstance(subject, DelayTransform)

    def covers(self, question: Question, x: Expr) -> bool:
        return True

    def prefers_bounds(self, question: Question) -> bool:
        return True

    def formula(self, question: Question, x: Expr) -> Expr | None:
        return super().formula(question, x) if self.subject.quantity.has_closed_tail else None

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        return enclose(lambda: self.subject.quantity.modes().at(question, real_ball(x)), digits)

    def rough_mean(self) -> Expr | None:
        return midpoint(enclose(lambda: self.subject.quantity.modes().moment(1), 3))
