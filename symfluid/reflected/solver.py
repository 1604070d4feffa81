"""A formula in a ``Kernel``: exactly, at one θ, or inverted from θ into a time."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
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
from symfluid.numeric.budget import Budget, OverBudgetError, step_cost
from symfluid.numeric.inversion.algebras.expansions import as_series
from symfluid.numeric.inversion.plans import LocalShape, plans_for
from symfluid.numeric.inversion.rules import GUARD, Grid, Rule, rule_for
from symfluid.numeric.inversion.solution import log_of
from symfluid.numeric.precision import unknown
from symfluid.numeric.question import CDF, PDF, Question
from symfluid.numeric.roots.polynomials import irreducible_factors
from symfluid.numeric.series_effort import Outcome, SeriesEffort, refine_series
from symfluid.progress import track
from symfluid.reflected.kernels.account import Account, Payments
from symfluid.reflected.kernels.ball_kernel import (
    Fineness,
    GridNodes,
    Node,
    Resolvent,
    Run,
    in_versions,
)
from symfluid.reflected.kernels.exact_kernel import ExactKernel
from symfluid.reflected.kernels.kernel import AboutZero, Entry, Kernel
from symfluid.reflected.kernels.quotients import number
from symfluid.reflected.kinks import BEYOND_DOUBLES
from symfluid.reflected.motion import THETA, Motion
from symfluid.reflected.roots import Roots

Formula = Callable[[Kernel], Entry]
_MOST_ROOTS = 4  # in a formula; with more it fills pages
_MOST_FALLING = 2  # the same
_KEPT_GRIDS = 8
_KEPT_POINTS = 8
_MOST_TRIES = 16
_MOST_LEVELS = 3  # that the ends alone may call for; the answer may need less than they do
_INNER_SPARE = 3  # nats
_LEAST_NODE_COST = 2000
_LEAST_SCALE = 1e-305  # a bound that has underflowed to 0 is none


def _bits(nats: float) -> int:
    """In steps, so that neighbouring requests share their nodes."""
    return 64 * math.ceil(nats / math.log(2) / 64 + 0.6)


def _coefficient(formula: Formula, order: int, kernel_of: Callable[[int], Kernel]) -> Entry:
    return as_series(formula(AboutZero(kernel_of)))[order] if order else formula(kernel_of(0))


def _at_node(formula: Formula, node: Node, run: Run) -> Sequence[Ball]:
    return in_versions(lambda kernel_at: formula(kernel_at(node)), run)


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

    @kept(Precision.SAME, _KEPT_GRIDS)
    def _nodes_on(self, grid: Grid) -> GridNodes:
        return GridNodes(self.resolvent, grid)

    def _try_ends(
        self,
        formula: Formula,
        rule: Rule,
        new_run: Callable[[int], Run],
        levels: Counter[Expr],
        allowed: float,
        bits: int,
    ) -> int:
        """Raise the bits and the levels until both ends of the line are good enough.

        That costs less than a pass that fails.
        """
        for _ in range(_MOST_TRIES):
            with working_bits(bits):
                run, cost = new_run(bits), _LEAST_NODE_COST * step_cost() / 4
                nodes, budget = self._nodes_on(rule.grid), run.account.budget
                try:
                    ends = [_at_node(formula, nodes.node(0), run)[0]]
                    spent = budget.spent
                    ends.append(
                        _at_node(formula, nodes.node(rule.count - 1, is_probe=True), run)[0]
                    )
                    cost = max(cost, 0.9 * (budget.spent - spent))
                    error = max(log_of(value.rad()) for value in ends)
                except ZeroDivisionError:
                    error = math.inf
                budget.foresee(cost * rule.count)
            short = error + rule.gain - math.log(float(rule.plan.x)) - allowed + 4
            if short > 0:
                bits += min(_bits(min(short + 8, 1e9)), 3 * bits)
            elif run.account.coarse and max(levels.values(), default=0) < _MOST_LEVELS:
                levels.update(run.account.coarse)
            else:
                break
        return bits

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
            plans, levels = plans_for(shape, t, effort.depth, cheap), effort.inner_levels
            if effort.level >= len(plans):
                raise OverBudgetError(math.inf)
            rule = rule_for(plans[effort.level], budget, _LEAST_NODE_COST, from_left)
            grid, depth = rule.grid, effort.depth + effort.inner + _INNER_SPARE
            frequency = 2 ** (math.ceil(4 * math.log2(rule.count * grid.spacing)) / 4)

            def new_run(bits: int) -> Run:
                fineness = Fineness(depth, frozenset(levels.items()), frequency, grid.abscissa)
                return Run(self.resolvent, Account(budget, paid, bits), fineness, False)

            allowed, bits = math.log(scale) - effort.depth, _bits(depth + effort.spare + rule.gain)
            run = new_run(self._try_ends(formula, rule, new_run, levels, allowed, bits))
            with working_bits(run.bits):
                nodes, indices = self._nodes_on(grid), track(range(rule.count), "inversion")
                values = (_at_node(formula, nodes.node(k), run) for k in indices)
                first, *checks = map(rule.sums, zip(*values))
                if not first[0].is_finite():
                    return Outcome(unknown())
                levels.update(run.account.coarse)
                outer = rule.error(first) + arb(rule.plan.floor) * scale
                inner = _spread(first[0], [own[0] for own in checks])
                return Outcome(acb(first[0]), outer, inner, bool(run.account.coarse))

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


def _spread(first: Ball, checks: Sequence[Ball]) -> arb:
    return GUARD * max(abs(other.mid() - first.mid()).upper() for other in checks)
