"""Inversion in the variable z = Φ(q), where no root has to be found.

Put q = ψ(z) in the Bromwich integral of a transform φ(q). With ψ(z) = c z + J(z), the density at t
becomes the inverse transform in z, at the point c t, of

    φ(ψ(z)) ψ'(z) exp(t J(z)).

That is Lagrange's inversion formula. For the busy period it is that of Takács (1962).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import sympy
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.inputs.processes.triplet import Triplet
from symfluid.numeric.inversion.algebras.element import Element, exp
from symfluid.numeric.inversion.domains.arguments import Domain
from symfluid.numeric.inversion.image import (
    Formula,
    Image,
    LatticeTail,
    LatticeTerm,
    Piece,
    Roughness,
)


def has_lattice_tails(process: Triplet) -> bool:
    """Provided that its sizes have a common step."""
    return process.is_compound_poisson and process.is_finite_valued and not process.is_deterministic


def has_own_plane(process: Triplet) -> bool:
    """With noise the point c t does not split what matters from what does not."""
    return bool(process.variance == 0)


class LagrangeImage(Image):
    """For the density at ``time``, over c, or for the cdf.

    φ is ``margin`` z/(``share`` ψ - ``drift`` z), or without those m/ψ'. With ``killing`` it is
    taken at q + killing, and the factor exp(-killing t) is left to the caller.
    """

    def __init__(
        self,
        process: Triplet,
        time: Expr,
        is_density: bool,
        margin: Expr | None = None,
        share: Expr = sympy.S.One,
        drift: Expr = sympy.S.Zero,
        killing: Expr = sympy.S.Zero,
    ) -> None:
        self.process, self.time, self.is_density = process, time, is_density
        self.margin, self.share, self.drift, self.killing = margin, share, drift, killing
        own = process.roughness.piled_up()
        self.roughness = replace(own + own + Roughness(cost=20), points=2 * own.points)
        self.has_steps = margin is None
        # On the right |φ| ≤ 1, |ψ'| ≤ 2c and |ψ - killing| ≥ m |z - Φ(killing)|.
        speed, least = -process.drift, -process.mean
        self.bound = 2.1 if is_density else 4.1 * float(speed / least)
        if killing != 0 and not is_density:
            beyond = float(killing / least)
            if not process.small_jumps:
                beyond = min(beyond, float((killing + process.jump_rate) / speed))
            self.abscissa = 2.1 * beyond

    def piece(self, factor: Expr) -> Piece:
        speed = -self.process.drift
        weight = factor * speed if self.is_density else factor
        return Piece(self, speed * self.time, lambda: real_ball(weight))

    def growth(self) -> float:
        """The share and the drift make the denominator that of a station with less to spare."""
        process, speed = self.process, -self.process.drift
        slack = float(-process.mean * self.share / (-process.mean * self.share - self.drift))
        if process.is_compound_poisson:
            slack = float(speed * self.share / (speed * self.share - self.drift))
        return slack * float(process.growth) + self.abscissa

    def compile(self) -> Formula:
        psi, time = self.process.analytic(), real_ball(self.time)
        share, drift, killing = map(real_ball, (self.share, self.drift, self.killing))
        margin = None if self.margin is None else real_ball(self.margin)

        def formula(domain: Domain) -> Element:
            p, u, z = domain.p, domain.u, domain.s
            jumps = psi.jumps.value(z)
            cleared, value = p * psi.speed + jumps * u, exp(jumps * time)
            # One factor at a time, as the others are short beside the exponential.
            if margin is None:
                value = value * psi.margin
            else:
                value = value * (psi.jumps.derivative(z) + psi.speed) * (p * margin)
                value = value / (cleared * share - p * drift)
            return value / psi.speed if self.is_density else value * p / (cleared - killing * u)

        return formula


# With fixed sizes each integrand has simple poles in z, apart from J. On a line left of 0 it gives
# minus the tail, or the density without its impulses.


def _tail(process: Triplet, time: Expr, terms: Callable[[], list[LatticeTerm]]) -> LatticeTail:
    speed, rate = -process.drift, process.jump_rate
    return LatticeTail(process.analytic_jumps, rate, speed, time, terms, process.roughness)


def length_tail(process: Triplet, time: Expr) -> LatticeTail:
    """From m/ψ."""
    speed = -process.drift

    def terms() -> list[LatticeTerm]:
        weight = real_ball(process.mean / speed)
        return [LatticeTerm(lambda jumps, slope: weight, 1 / speed, sympy.S.Zero)]

    return _tail(process, time, terms)


def age_tail(
    process: Triplet, time: Expr, is_density: bool, killing: Expr = sympy.S.Zero, factor: Expr = 1
) -> LatticeTail:
    """``factor`` times that of exp(-killing age). The density is from -m ψ' J/(c ψ).

    Without killing the age is a uniform share of the length, so its tail is the length's minus t
    times its density. With it, z/(ψ (ψ - killing)) splits into two fractions.
    """
    speed, zero = -process.drift, sympy.S.Zero

    def terms() -> list[LatticeTerm]:
        k = real_ball(factor * process.mean / speed**2 * sympy.exp(-killing * time))
        c, t, q = map(real_ball, (speed, time, killing))
        if is_density:
            return [LatticeTerm(lambda jumps, slope: jumps * slope * k, 1 / speed, zero)]
        if killing == 0:
            return [LatticeTerm(lambda jumps, slope: (c - jumps * slope * t) * k, 1 / speed, zero)]
        return [
            LatticeTerm(lambda jumps, slope: jumps * slope * (k / q), 1 / speed, zero),
            LatticeTerm(
                lambda jumps, slope: (1 - jumps / q) * slope * k, 1 / speed, killing / speed
            ),
        ]

    return _tail(process, time, terms)


def downstream_tail(
    process: Triplet, x: Expr, is_density: bool, margin: Expr, share: Expr, drift: Expr
) -> LatticeTail:
    """From margin share ψ'/(drift (share ψ - drift z)); the density has z in place of ``share``."""
    speed = -process.drift * share - drift

    def terms() -> list[LatticeTerm]:
        k, c = real_ball(-margin * share / (drift * speed)), real_ball(speed)

        def weight(jumps: Element, slope: Element) -> Element:
            return slope * jumps * (k / c) if is_density else slope * k

        return [LatticeTerm(weight, share / speed, sympy.S.Zero)]

    return _tail(process, x / drift, terms)
