"""A Laplace transform, with what the methods of inversion need to know of the model behind it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from flint import arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.kept import Precision, kept
from symfluid.numeric.inversion.algebras.element import Element
from symfluid.numeric.inversion.domains.arguments import Analytic, Domain

Formula = Callable[[Domain], Element]


class Bump(NamedTuple):
    """A factor like the transform of a gamma law, which acts as a delay if its shape is large."""

    shape: float
    rate: float


@dataclass(frozen=True)
class Roughness:
    """Where and how a function is not smooth.

    ``delays`` are the τ of its factors exp(-sτ): their sums are its kinks. ``is_elementary`` says
    that, with those held fixed, the transform is analytic at s = ∞. ``cost`` is the operations for
    one value, ``points`` how many exponentials it sums, and ``powers`` has the fractional a of its
    factors s^-a. ``sharpness`` is one over the width of its narrowest size that is not a bump.
    On a line Re s = -r, a size's transform may be large up to the frequency ``steepness`` times r.
    """

    delays: frozenset[Expr] = frozenset()
    bumps: frozenset[Bump] = frozenset()
    powers: frozenset[float] = frozenset()
    is_elementary: bool = True
    cost: int = 0
    points: int = 0
    sharpness: float = 0.0
    steepness: float = 0.0

    def __add__(self, other: Roughness) -> Roughness:
        return Roughness(
            self.delays | other.delays,
            self.bumps | other.bumps,
            self.powers | other.powers,
            self.is_elementary and other.is_elementary,
            self.cost + other.cost,
            self.points + other.points,
            max(self.sharpness, other.sharpness),
            max(self.steepness, other.steepness),
        )

    def scaled(self, factor: Expr) -> Roughness:
        """That of the transform at ``factor`` times s."""
        if factor == 1:
            return self
        if factor == 0:
            return Roughness(cost=self.cost + 6 * self.points)
        delays = frozenset(delay * factor for delay in self.delays)
        faster = min(float(1 / factor), 1e300)
        bumps = frozenset(Bump(shape, rate * faster) for shape, rate in self.bumps)
        return replace(self, delays=delays, bumps=bumps, sharpness=self.sharpness * faster)

    def longest_delay(self) -> arb:
        return max((real_ball(delay).upper() for delay in self.delays), default=real_ball(0))

    def bandwidth(self, rate: float) -> float:
        """The frequency up to which some factor is over 2 in size on the line Re s = -rate."""
        felt = [bump for bump in self.bumps if bump.shape * rate > 0.5 * bump.rate]
        widths = (min(bump.rate, math.sqrt(2 * bump.rate * rate)) for bump in felt)
        return max([self.steepness * rate, *widths])

    def piled_up(self) -> Roughness:
        """That of a sum of many such, which is nearly fixed whatever the shape of one."""
        return replace(self, bumps=frozenset(Bump(math.inf, rate) for _, rate in self.bumps))

    @property
    def node_cost(self) -> float:
        """Sums of exponentials are products of matrices, at a fraction of a step for each term."""
        return 12 + self.cost + self.points / 3


class Image:
    """A function Ψ(s) that is analytic and at most ``bound`` in size where Re s ≥ ``abscissa``."""

    roughness: Roughness
    abscissa: float = 0.0
    bound: float = 1.0
    has_steps: bool = True  # whether the inverse of Ψ/s may jump above 0

    def compile(self) -> Formula:
        """With its constants as balls at the working precision."""
        raise NotImplementedError

    def growth(self) -> float:
        """A real part beyond which it is still analytic with its delayed terms left out."""
        raise NotImplementedError

    @kept(Precision.SAME, most=8)
    def formula(self) -> Formula:
        """The compiled one, which is kept."""
        return self.compile()


class Piece(NamedTuple):
    """``factor`` times the inverse of an image at ``point``; of None, the factor alone."""

    image: Image | None
    point: Expr
    factor: Callable[[], arb]


class LatticeTerm(NamedTuple):
    weight: Callable[[Element, Element], Element]  # of J and of speed + J'
    share: Expr
    killing: Expr


class LatticeTail(NamedTuple):
    """An integral as ``lattice`` describes it, at y = speed time, on a line just left of 0."""

    jumps: Callable[[], Analytic]
    jump_rate: Expr
    speed: Expr
    time: Expr
    terms: Callable[[], Sequence[LatticeTerm]]
    roughness: Roughness


class SmoothDensity(NamedTuple):
    """Of a density f: s times its transform, with a bound on that for Re s ≥ -tilt, and a bound
    on |f'(y)| exp(tilt y)."""

    times_s: Formula
    size: arb
    slope: arb


class LawImage(Image):
    """E exp(-sW), for some W ≥ 0."""

    has_only_fixed_sizes: bool = False

    @property
    def has_entire_pieces(self) -> bool:
        """Whether it is entire between its kinks, at the rates of ``growth`` and the bumps."""
        return self.roughness.is_elementary

    def has_few_terms(self, x: Expr) -> bool:
        """False if a caller has a quicker estimate than one from each delayed term up to x."""
        return True

    def converges(self, s: arb) -> bool:
        """Whether it is proved to be finite at a negative number."""
        return False

    def decay_rate(self, least: arb, accuracy: arb) -> arb:
        """A rate at which it converges, within ``accuracy`` of the best; 0 if below ``least``."""
        if not self.converges(-least):
            return arb(0)
        low, high = least, 2 * least
        while self.converges(-high):
            low, high = high, 2 * high
        while high - low > accuracy:
            middle = ((low + high) / 2).mid()
            if not low < middle < high:  # the precision allows no more
                break
            low, high = (middle, high) if self.converges(-middle) else (low, middle)
        return low

    def smooth_density(self, x: Expr, tilt: arb) -> SmoothDensity | None:
        """At the working precision, if the density is known to have a bounded slope from x on."""
        return None

    def pieces(self, x: Expr, is_density: bool) -> Sequence[Piece]:
        """Simpler inverses that add up to the cdf or the density at ``x``, if it has such."""
        return ()

    def lattice_tails(self, x: Expr, is_density: bool) -> Sequence[LatticeTail]:
        """Integrals that add up to the tail or the density at ``x``, if it has such."""
        return ()
