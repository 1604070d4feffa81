"""Invert the transform of a law by its Fourier series under a window, with a bound on the error.

The series is that of Abate and Whitt (1992), on a line a little right of where the transform
converges. The window drops the frequencies above some Ω. By the residue theorem, what it drops is
an integral round the region Re s ≥ left, Im s ≥ Ω, whose size is that of exp(left x). So the
transform has to be analytic and small there. Boxes of ball arithmetic prove that, from the top
down, and where they fail is Ω: the resolution comes from the model.

That integral converges only for the function averaged over a very short time. A tail is monotone,
so it lies between its averages to the left and to the right. A density needs a bound on its slope
for this step, and without one the result is an ``Estimate``.
"""

from __future__ import annotations

import math

from flint import acb, arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Bounds, Estimate
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.numeric.budget import Budget, OverBudgetError, step_cost
from symfluid.numeric.inversion.algebras.centred import Centred
from symfluid.numeric.inversion.algebras.element import Element, as_complex
from symfluid.numeric.inversion.algebras.values import balls_of
from symfluid.numeric.inversion.domains.boxes import Box
from symfluid.numeric.inversion.domains.points import FourierSum, Nodes, Point, batches, erfc_window
from symfluid.numeric.inversion.image import LawImage
from symfluid.numeric.inversion.solution import Goal, Solution, capped, log_of, with_enough_bits
from symfluid.progress import Progress

_WORTH_TILTING = 12  # decay rate times level; below, more precision is cheaper
_WINDOW_GROWTH = 3  # the logarithm of how large the window may be on the sides of the region
_SPARE = 10  # the logarithm of what the integrals along the sides may come to
_AVERAGES = 8  # how often the function is averaged, which is how fast the integrand then falls
_BOX_COST = 25  # values at nodes that cost as much as one box
_EXP_COST = 20  # products for one exponential
_USUAL_BITS = 32  # of a level, up to which the search for the tilt costs too little to count
_FIRST_SHARE = 0.9  # of the frequencies left, for each box until one fails: far up little happens
_MOST_BOXES = 20_000


def tilt_at(image: LawImage, x: arb) -> arb:
    """A rate at which the tail is proved to fall, within about 2/x of the best; or 0."""
    rate = image.decay_rate((_WORTH_TILTING / x).mid(), 1 / x)
    return (rate - 1 / x).mid() if rate > 0 else rate


def size_at(image: LawImage, tilt: arb) -> arb:
    """E exp(tilt W), which bounds the transform right of -tilt."""
    return abs(as_complex(image.formula()(Point(-tilt)))) if tilt > 0 else arb(1)


def _tilt_cost(image: LawImage, x: Expr) -> float:
    """Of ``tilt_at`` far out, where it takes two values for each bit of x."""
    roughness, bits = image.roughness, log_of(real_ball(x)) / math.log(2)
    return 2 * max(bits - _USUAL_BITS, 0) * (roughness.node_cost + _EXP_COST * roughness.points)


def without_fall(goal: Goal) -> Goal:
    """For a method whose errors are relative to Chernoff's bound at the tilt."""
    is_tilted = goal.fall > 1.2 * _WORTH_TILTING
    return goal._replace(depth=max(goal.depth - goal.fall, 6)) if is_tilted else goal


class WindowedSeries:
    """For the span of a goal, and for one race. Errors are relative to Chernoff's bound."""

    def __init__(self, image: LawImage, goal: Goal) -> None:
        goal = without_fall(goal)
        self.image, self.goal = image, goal
        self.low, self.high, _ = goal.span
        self.depth = goal.depth + _WINDOW_GROWTH + _SPARE
        with working_bits(64):
            self.nats = 2 * self.depth + 2 * abs(log_of(real_ball(goal.x)))
        self._strip: tuple[arb, list[tuple[arb, arb, arb]]] | None = None

    def _lay_out(self) -> None:
        low, high = real_ball(self.low), real_ball(self.high)
        self.tilt = tilt_at(self.image, high)
        self.size = size_at(self.image, self.tilt)
        if not self.size.is_finite():
            raise ZeroDivisionError("the transform is not resolved where the tilt ends")
        self.period, self.spacing = 2 * high, arb.pi() / high
        damping = self.goal.depth + (_SPARE if self.goal.is_density else 2)
        self.abscissa = (damping / self.period - self.tilt).mid()
        self.left = (-self.tilt - self.depth / low).mid()
        self.gain = damping / 2  # the logarithm of how much the damping amplifies
        self.right = (self.abscissa + (self.depth + self.gain) / high).mid()
        self.side = (self.abscissa - self.left).max(self.right - self.abscissa)
        self.width = float(self.side / self.spacing) / math.sqrt(_WINDOW_GROWTH)  # in nodes
        self.instant = (low * arb(-self.depth - self.gain - 30).exp()).mid()
        self.smooth = (
            self.image.smooth_density(self.low, self.tilt) if self.goal.is_density else None
        )
        if self.smooth is not None:
            self.instant = self.instant.min(
                arb(-self.depth).exp() / (high * self.smooth.slope)
            ).lower()
        # What the boxes bound is at most this, where the transform converges.
        self.height = 1 + self.size if self.smooth is None else self.smooth.size
        self.top = (
            4 / self.instant * arb(2 * (self.depth + self.gain) / (_AVERAGES - 1)).exp()
        ).mid()

    def _bound_on(self, bottom: arb, top: arb, moduli: dict[object, arb]) -> arb | None:
        """On s times the transform that is inverted; of a tail, unless the density is smooth."""
        box = acb(self.left.union(-self.tilt), bottom.union(top))
        formula = self.image.formula() if self.smooth is None else self.smooth.times_s
        try:
            value = formula(Box(acb(-self.tilt, box.imag.mid()), box, moduli))
        except ZeroDivisionError:
            return None
        size = as_complex(value.range if isinstance(value, Centred) else value).abs_upper()
        size += int(self.smooth is None)
        return size if size < self.height * math.exp(_SPARE / 2) else None

    def _scan(self, budget: Budget) -> tuple[arb, list[tuple[arb, arb, arb]]]:
        """The least frequency above which boxes bound the transform; each box's ends and bound."""
        breadth, top, share = -self.tilt - self.left, self.top, _FIRST_SHARE
        boxes, moduli = list[tuple[arb, arb, arb]](), dict[object, arb]()
        tries, failures = 0, 0
        with Progress("inversion") as progress:
            while top > breadth and tries < _MOST_BOXES + 4 * self.depth:
                progress.reach(tries := tries + 1)
                bottom = (top * (1 - arb(share))).mid()
                if (bound := self._bound_on(bottom, top, moduli)) is not None:
                    boxes.append((bottom, top, bound))
                    top, share = bottom, max(share, min(1.3 * share, 0.6))
                    continue
                share, failures = share / 2, failures + 1
                # Stop where the nodes below cost less than the boxes so far, or where it is the
                # breadth of the strip, and no longer the height of a box, that stands in the way.
                is_cheap = top / self.spacing < _BOX_COST * failures
                if (
                    is_cheap
                    or top * share < breadth / 4
                    or share < 1e-14
                    or (not boxes and share < 1e-3)
                ):
                    break
        return top, boxes

    def _error(self, weights: list[arb], terms: list[acb]) -> arb:
        """Over exp(-tilt x), for all x from ``low`` to ``high``."""
        assert self._strip is not None
        low, high, (lowest, boxes) = real_ball(self.low), real_ball(self.high), self._strip
        instant, spacing, tilt = self.instant, self.spacing, self.tilt

        def averaged(frequency: arb) -> arb:
            return (3 / (frequency * instant)).min(arb(1.01)) ** _AVERAGES

        # The transform is at most a box's bound over |s|, so a side's integral is a logarithm.
        lengths = [averaged(bottom) * (top / bottom).log() for bottom, top, _ in boxes]
        greatest = max([self.height.upper(), *(bound.upper() for _, _, bound in boxes)])
        gain = ((self.abscissa + tilt) * high).exp()
        window = ((self.side / spacing / self.width) ** 2).exp()
        on_left = sum(length * bound for length, (_, _, bound) in zip(lengths, boxes))
        on_left *= ((self.left + tilt) * low).exp()
        on_right = sum(lengths) * self.height * gain * ((self.abscissa - self.right) * high).exp()
        across = window * (self.right - self.left) + 2 * spacing * self.width
        window_ends = weights[-1] * gain * greatest / lowest * across
        above = 2 * gain * window * greatest * averaged(self.top)
        farthest = abs(acb(self.abscissa, spacing * len(terms)))
        by_averaging = gain * spacing * sum(map(abs, terms)) * 2 * _AVERAGES * farthest * instant
        dropped = (1.1 * window * (on_left + on_right) + window_ends + above) / arb.pi()
        aliases = 2 * (-(self.abscissa + tilt) * self.period).exp()
        if not self.goal.is_density:
            return dropped + by_averaging + aliases * self.size
        if self.smooth is not None:
            # The Bromwich integral round the same boxes bounds the density a period on.
            later = self.size * lowest + greatest * (-tilt - self.left) / lowest + on_left + above
            blur = 2 * self.smooth.slope * _AVERAGES * instant
            return dropped + by_averaging + aliases * later + blur
        # The mass that was dropped may be crowded into the narrowest feature of the model.
        roughness = self.image.roughness
        crowding = max([roughness.sharpness, *(bump.rate for bump in roughness.bumps)]) + farthest
        return dropped * crowding + by_averaging + aliases * self.size * farthest

    def _transform(self, nodes: Nodes) -> Element:
        if self.smooth is not None:
            return self.smooth.times_s(nodes) / nodes.p
        value = self.image.formula()(nodes)
        return value if self.goal.is_density else (1 - value) / nodes.p

    def solve(self, budget: Budget) -> Solution:
        return with_enough_bits(lambda: self._build(budget), self.goal.x, self.nats, budget)

    def _build(self, budget: Budget) -> tuple[Solution, arb]:
        image, roughness, is_density = self.image, self.image.roughness, self.goal.is_density
        if is_density and image.has_steps and roughness.powers and roughness.delays:
            raise OverBudgetError(math.inf)  # the density may be infinite at its kinks
        if self._strip is None:
            per_nat = 3 * _BOX_COST * (12 + roughness.cost) + _EXP_COST * roughness.points
            budget.foresee(self.depth * per_nat * step_cost())
            budget.charge(_tilt_cost(image, self.high))
            self._lay_out()
            self._strip = self._scan(budget)
        elif self.smooth is not None:  # again, as the precision may have risen
            self.smooth = image.smooth_density(self.low, self.tilt)
        spacing = self.spacing = arb.pi() / real_ball(self.high)
        lowest, boxes = self._strip
        if not boxes:
            raise OverBudgetError(math.inf)
        flat = capped(lowest / spacing) + 2
        depth = self.depth + self.gain + math.log(flat + self.width)
        budget.charge((flat + 2 * self.width * math.sqrt(depth)) * roughness.node_cost)
        weights, terms = erfc_window(int(flat), self.width, depth), list[acb]()
        for nodes in batches(self.abscissa, spacing, len(weights)):
            terms += balls_of(self._transform(nodes), len(nodes.indices))
        fourier = FourierSum(self.abscissa, spacing, [w * x for w, x in zip(weights, terms)])
        error, tilt = self._error(weights, terms).upper(), self.tilt
        is_proved = not is_density or self.smooth is not None

        def compute(x: Expr) -> Bounds:
            level = real_ball(x)
            value = fourier(level) + arb(0, (error * (-tilt * level).exp()).upper())
            return value if is_proved else Estimate(value)

        solution = Solution(compute, current_bits(), not is_density)
        return solution, error * (-self.tilt * real_ball(self.goal.x)).exp()
