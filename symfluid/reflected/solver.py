"""A formula in a ``Kernel``: exactly, at one θ, or inverted from θ into a time.

A formula F(θ) = ∫ exp(-θt) f(t) dt gives moments of a passage time by its Taylor coefficients at 0,
and f(t) by the Fourier series Re Σ_k w_k F(a + ihk). The weights w_k fit the nearest kinks, as by
Eckhoff (1995). Where F needs a Fourier series in s as well, the two errors are told apart, and the
larger is refined.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import sympy
from flint import acb, arb
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.errors import PrecisionError, TooLargeError, UnsupportedError
from symfluid.exact.balls.estimates import Ball, Bounds
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.kept import Precision, Recurrence, kept, kept_property
from symfluid.exact.variables import S
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.budget import Budget, OverBudgetError
from symfluid.numeric.inversion.algebras.expansions import as_series
from symfluid.numeric.inversion.plans import LocalShape, plans_for
from symfluid.numeric.inversion.rules import GUARD, Rule, rule_for
from symfluid.numeric.inversion.solution import log_of
from symfluid.numeric.precision import unknown
from symfluid.numeric.question import CDF, PDF, Question
from symfluid.numeric.roots.polynomials import irreducible_factors
from symfluid.numeric.series_effort import Outcome, SeriesEffort, refine_series
from symfluid.progress import track
from symfluid.reflected.kernels.account import Account, Payments
from symfluid.reflected.kernels.ball_kernel import Fineness, Node, Resolvent, Run, in_versions
from symfluid.reflected.kernels.exact_kernel import ExactKernel
from symfluid.reflected.kernels.kernel import AboutZero, Entry, Kernel
from symfluid.reflected.kernels.quotients import number
from symfluid.reflected.kinks import BEYOND_DOUBLES
from symfluid.reflected.motion import THETA, Motion
from symfluid.reflected.roots import Roots

Formula = Callable[[Kernel], Entry]
_MOST_ROOTS = 4  # in a formula; with more it fills pages
_MOST_FALLING = 2  # the same
_KEPT_POINTS = 8  # values of θ, each with its tables
_MOST_TRIES = 16  # each adds bits or a level; the budget usually ends them first
_MOST_LEVELS = 3  # that the ends alone may call for; the answer may need less than they do
_INNER_SPARE = 3  # nats
_LEAST_NODE_COST = 2000  # steps; the forecast for one θ until a probe has measured it
_LEAST_SCALE = 1e-305  # a bound that has underflowed to 0 is none


def _bits(nats: float) -> int:
    """In steps, so that neighbouring requests share their nodes."""
    return 64 * math.ceil(nats / math.log(2) / 64 + 0.6)


def _coefficient(formula: Formula, order: int, kernel_of: Callable[[int], Kernel]) -> Entry:
    return as_series(formula(AboutZero(kernel_of)))[order] if order else formula(kernel_of(0))


def _spread(first: Ball, checks: Sequence[Ball]) -> arb:
    return GUARD * max(abs(other.mid() - first.mid()).upper() for other in checks)


@dataclass(frozen=True)
class _AlongLine:
    """One try at a function of time, as the ``rule``'s sum of the formula over its nodes."""

    resolvent: Resolvent
    formula: Formula
    rule: Rule
    effort: SeriesEffort
    budget: Budget
    paid: Payments
    scale: float

    @property
    def _depth(self) -> float:
        """Of the series in s at each node."""
        return self.effort.depth + self.effort.inner + _INNER_SPARE

    def _run(self, bits: int) -> Run:
        grid, levels = self.rule.grid, frozenset(self.effort.inner_levels.items())
        # In quarters of an octave, so that neighbouring times share their series in s.
        frequency = 2 ** (math.ceil(4 * math.log2(self.rule.count * grid.spacing)) / 4)
        fineness = Fineness(self._depth, levels, frequency, grid.abscissa)
        return Run(self.resolvent, Account(self.budget, self.paid, bits), fineness, False)

    def _at(self, node: Node, run: Run) -> list[acb]:
        return in_versions(lambda kernel_at: self.formula(kernel_at(node)), run)

    def _error_at_ends(self, run: Run) -> float:
        """Its logarithm. The cost of the last node says whether all of them can be afforded."""
        budget, count, cost = self.budget, self.rule.count, _LEAST_NODE_COST * run.account.step / 4
        nodes = self.resolvent.nodes_on(self.rule.grid)
        try:
            first, spent = self._at(nodes.node(0), run)[0], budget.spent
            last = self._at(nodes.node(count - 1, is_probe=True), run)[0]
            cost = max(cost, 0.9 * (budget.spent - spent))
            error = max(log_of(first.rad()), log_of(last.rad()))
        except ZeroDivisionError:
            error = math.inf
        budget.foresee(cost * count)
        return error

    def _enough_bits(self) -> int:
        """Raise the bits and the levels until both ends are good: a pass that fails costs more."""
        rule, effort, levels = self.rule, self.effort, self.effort.inner_levels
        allowed = math.log(self.scale) - effort.depth
        bits = _bits(self._depth + effort.spare + rule.gain)
        for _ in range(_MOST_TRIES):
            with working_bits(bits):
                error = self._error_at_ends(run := self._run(bits))
            short = error + rule.gain - math.log(float(rule.plan.x)) - allowed + 4
            if short > 0:
                bits += min(_bits(min(short + 8, 1e9)), 3 * bits)
            elif run.account.coarse and max(levels.values(), default=0) < _MOST_LEVELS:
                levels.update(run.account.coarse)
            else:
                break
        return bits

    def outcome(self) -> Outcome:
        rule, run = self.rule, self._run(self._enough_bits())
        with working_bits(run.bits):
            nodes = self.resolvent.nodes_on(rule.grid)
            values = (self._at(nodes.node(k), run) for k in track(range(rule.count), "inversion"))
            first, *checks = map(rule.sums, zip(*values))
            if not first[0].is_finite():
                return Outcome(unknown())
            levels, coarse = self.effort.inner_levels, run.account.coarse
            levels.update(coarse)
            outer = rule.error(first) + arb(rule.plan.floor) * self.scale
            inner = _spread(first[0], [own[0] for own in checks])
            return Outcome(acb(first[0]), outer, inner, bool(coarse))


class Solver:
    def __init__(self, motion: Motion) -> None:
        self.motion, self.resolvent = motion, Resolvent(motion)

    # Exactly.

    def _is_in_radicals(self, theta: Expr) -> bool:
        if not self.resolvent.is_rational or self.motion.size > _MOST_ROOTS + 1:
            return False
        quotient = self.resolvent.quotient(0 if theta == 0 else None)
        own = quotient.field.generators.index(S)
        degrees = [(f.degrees()[own], power) for f, power in quotient.determinant.factor()[1]]
        return all(d <= 2 for d, _ in degrees) and sum(d * k for d, k in degrees) <= _MOST_ROOTS

    def distinct_roots(self) -> Boolean:
        """That no two roots meet at θ = 0, where the formulas in them are 0/0."""
        if not self._is_in_radicals(sympy.S.Zero):
            return sympy.true
        quotient, facts = self.resolvent.quotient(0), self.motion.facts
        factors = [
            own for own, _ in irreducible_factors(quotient.field.expand(quotient.determinant), S)
        ]
        polynomials = [sum(c * S**k for k, c in enumerate(own)) for own in factors]
        gaps = [sympy.resultant(*pair, S) for pair in itertools.combinations(polynomials, 2)]
        gaps += [sympy.discriminant(polynomial, S) for polynomial in polynomials]
        return sympy.And(*(facts.nonzero_denominators(tidy(1 / gap)) for gap in gaps))

    @kept_property
    def _killed_roots(self) -> Roots:
        motion = self.motion
        return Roots(
            self.resolvent.quotient(None).exponent, len(motion.falling), motion.facts, False
        )

    def _closed_roots(self, theta: Expr) -> list[Expr] | None:
        if theta != 0 and not (self.resolvent.is_rational and self.motion.size <= _MOST_ROOTS):
            return None
        roots = self.motion.roots if theta == 0 else self._killed_roots
        found = [root.xreplace({THETA: theta}) for root in roots.closed]
        if len(found) < roots.count or any(root.has(sympy.I) for root in roots.closed):
            return None
        return found + [sympy.S.Zero] * (len(self.motion.falling) - roots.count)

    @kept()
    def _exact_kernel(self, theta: Expr, roots: tuple[Expr, ...], order: int) -> Kernel:
        quotient = self.resolvent.quotient(order if theta == 0 else None)
        return ExactKernel(self.motion, quotient, theta, roots)

    def exactly(
        self, formula: Formula, by_roots: bool, theta: Expr = sympy.S.Zero, order: int = 0
    ) -> Expr | None:
        """Its value, or its Taylor coefficient at θ = 0, if that has a short formula.

        ``by_roots`` says that it asks only for ``at_roots``; else it asks only for ``inverse``.
        """
        if len(self.motion.falling) > _MOST_FALLING:
            return None
        try:
            roots = self._closed_roots(theta) if by_roots else None
            if (roots is None) if by_roots else not self._is_in_radicals(theta):
                return None
            kernel_of = partial(self._exact_kernel, theta, tuple(roots or ()))
            return tidy(sympy.S(_coefficient(formula, order, kernel_of)))
        except (ZeroDivisionError, UnsupportedError, TooLargeError):  # 0/0 by a relation of roots
            return None

    # At one θ.

    def has_no_series(self, x: Expr) -> bool:
        """Whether the inverses up to ``x`` are proved, which they then are for any θ."""
        return (
            self.resolvent.is_rational or self.resolvent.schedule(None, x, False, True) is not None
        )

    @kept(Precision.SAME, _KEPT_POINTS)
    def _nodes_at(self, theta: Expr) -> Recurrence[Node]:
        """One for each Taylor coefficient if θ is 0; else only the first is of use."""

        def node(k: int, earlier: Mapping[int, Node]) -> Node:
            return Node(self.resolvent, (theta, k), number(theta), k if theta == 0 else None)

        return Recurrence(node)

    def _at_one_theta(self, formula: Formula, theta: Expr, order: int, run: Run) -> Outcome:
        nodes, account = self._nodes_at(theta), run.account

        def value(kernel_at: Callable[[Node], Kernel]) -> Entry:
            return _coefficient(formula, order, lambda k: kernel_at(nodes[k]))

        first, *checks = in_versions(value, run)
        if not account.is_estimate:
            return Outcome(first)
        return Outcome(first, arb(0), _spread(first, checks), bool(account.coarse))

    def at(
        self,
        formula: Formula,
        digits: int,
        theta: Expr = sympy.S.Zero,
        order: int = 0,
        scale: float = 1.0,
        beside: float = 0.0,
    ) -> Bounds:
        """The same in balls. It is proved unless it needs a Fourier series in s."""
        frequency, damping = abs(float(sympy.im(theta))), max(float(sympy.re(theta)), 0)
        paid: Payments = set()

        def attempt(effort: SeriesEffort, budget: Budget) -> Outcome:
            depth, levels = effort.depth + effort.inner, effort.inner_levels
            bits = _bits(1.5 * depth + effort.depth / 2 + effort.spare)
            fineness = Fineness(depth, frozenset(levels.items()), frequency, damping)
            run = Run(self.resolvent, Account(budget, paid, bits), fineness, True)
            with working_bits(bits):
                outcome = self._at_one_theta(formula, theta, order, run)
            levels.update(run.account.coarse)
            return outcome

        return refine_series(attempt, digits, max(scale, _LEAST_SCALE), beside)

    # At a time.

    def in_time(
        self,
        formula: Formula,
        t: Expr,
        shape: LocalShape,
        digits: int,
        scale: float = 1.0,
        beside: float = 0.0,
        from_left: bool = False,
    ) -> Bounds:
        """The real function of which the formula is the transform, at ``t``; an estimate."""
        if not 0 < scale < math.inf:
            raise PrecisionError(BEYOND_DOUBLES)
        # With a series in s at each node, the work grows as the square of their number.
        cheap = 4000 if self.resolvent.is_rational or self.resolvent.has_steps else 600
        paid: Payments = set()

        def attempt(effort: SeriesEffort, budget: Budget) -> Outcome:
            plans = plans_for(shape, t, effort.depth, cheap)
            if effort.level >= len(plans):
                raise OverBudgetError(math.inf)
            rule = rule_for(plans[effort.level], budget, _LEAST_NODE_COST, from_left)
            return _AlongLine(self.resolvent, formula, rule, effort, budget, paid, scale).outcome()

        return refine_series(attempt, digits, scale, beside)

    def law_of_time(
        self,
        transform: Formula,
        question: Question,
        t: Expr,
        shape: LocalShape,
        digits: int,
        beside: float,
    ) -> Bounds:
        """The cdf, sf or pdf of a time τ, from E exp(-θτ). All three share its values."""

        def formula(kernel: Kernel) -> Entry:
            found = kernel.kept(transform, lambda: transform(kernel))
            if question is PDF:
                return found
            return (found if question is CDF else 1 - found) / kernel.theta

        scale = float(1 / t) + shape.rate if question is PDF else 1
        return self.in_time(formula, t, shape, digits, scale, beside)
