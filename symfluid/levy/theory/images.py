"""The transforms of single contents and ages of a Lévy network, as numerical inversion takes them.

Each is Theorem 6.1 or Corollary 6.1 of Dębicki, Dieker and Rolski (2007) with all arguments but
one at 0. Here ψ is the exponent of a station's net input, Φ its inverse, and m = ψ'(0).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import sympy
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import RealBall
from symfluid.inputs.processes.triplet import Triplet
from symfluid.levy.theory.lagrange import (
    LagrangeImage,
    age_tail,
    downstream_tail,
    has_lattice_tails,
    has_own_plane,
    length_tail,
)
from symfluid.levy.theory.quasi_product import Stage
from symfluid.numeric.inversion.algebras.element import Element, as_real
from symfluid.numeric.inversion.domains.arguments import Argument, Domain, Exponent
from symfluid.numeric.inversion.domains.points import Point, proved_root
from symfluid.numeric.inversion.image import (
    Bump,
    Formula,
    LatticeTail,
    LawImage,
    Piece,
    Roughness,
    SmoothDensity,
)

_NEWTON_COST = 5  # evaluations of the exponent and its derivative for a root, from a neighbour's
_FEW_DELAYS = 2  # of each length before the level; with more, ``FittedKinks`` is the quicker


def _of_inverse(process: Triplet, scale: Expr) -> Roughness:
    """That of Φ(scale s + what is bounded)."""
    own = process.roughness
    cost = _NEWTON_COST * (30 + own.cost + 6 * own.points)
    if scale == 0:
        return Roughness(cost=cost)
    speed = -process.drift
    if process.variance == 0:
        found = own.scaled(scale / speed)
        return replace(found, is_elementary=process.is_finite_valued, cost=cost, points=0)
    # Weak noise blurs the kinks that there would be without it, but only a little.
    blur = frozenset({Bump(math.inf, float(speed**2 / (process.variance * scale)))})
    return Roughness(bumps=blur, is_elementary=False, cost=cost)


def _growth_of_inverse(process: Triplet) -> float:
    """Without its delayed terms, Φ may branch as far right as the exponent is at its zeros."""
    has_poles = any(part.size.undelayed_growth() != 0 for part in process.jumps)
    return float(2 * process.jump_rate - process.drift * process.growth) if has_poles else 0.0


def _is_plain(process: Triplet) -> bool:
    """Whether, with its delays held fixed, Φ is analytic at infinity."""
    return process.variance == 0 and process.roughness.is_elementary


class _OfProcess(LawImage):
    has_steps = False

    def __init__(self, process: Triplet) -> None:
        self.process, self.roughness = process, _of_inverse(process, sympy.S.One)
        self.has_only_fixed_sizes = process.is_finite_valued

    @property
    def has_entire_pieces(self) -> bool:
        return _is_plain(self.process)

    def growth(self) -> float:
        return _growth_of_inverse(self.process)

    def converges(self, s: RealBall) -> bool:
        """The root is proved only on the branch that comes from the right."""
        try:
            return as_real(self.formula()(Point(s))) > 0
        except ZeroDivisionError:
            return False


class RootImage(_OfProcess):
    """The content of a root: m s/ψ(s), as Pollaczek and Khinchine have it."""

    def __init__(self, process: Triplet) -> None:
        super().__init__(process)
        self.roughness = process.roughness + Roughness(cost=8)

    def growth(self) -> float:
        return float(self.process.growth)

    def compile(self) -> Formula:
        psi = self.process.analytic()

        def formula(domain: Domain) -> Element:
            p, u = domain.p, domain.u
            cleared = p * psi.speed + psi.jumps.value(domain.s) * u
            if self.process.variance == 0:
                return p * psi.margin / cleared
            return p * u * psi.margin / (cleared * u + p * p * (psi.variance / 2))

        return formula

    def converges(self, s: RealBall) -> bool:
        return bool(s > self.process.analytic_jumps().abscissa) and super().converges(s)

    def smooth_density(self, x: Expr, tilt: RealBall) -> SmoothDensity | None:
        """With fixed sizes, the density is the rate of jumps over the level, over the speed."""
        process, longest = self.process, self.roughness.longest_delay()
        if process.variance != 0 or not process.is_finite_valued or not real_ball(x) > longest:
            return None
        whole, psi = self.formula(), process.analytic()
        pace = 2 * psi.jump_rate / psi.speed * (tilt * longest).exp()
        size = as_real(whole(Point(-tilt))) if tilt > 0 else 1

        def times_s(domain: Domain) -> Element:
            return whole(domain) * psi.jumps.value(domain.s) / -psi.speed

        return SmoothDensity(times_s, pace * size, pace * pace * size)


def _age(process: Triplet, killing: Expr = sympy.S.Zero) -> Formula:
    psi, shift = process.analytic(), 0 if killing == 0 else real_ball(killing)

    def formula(domain: Domain) -> Element:
        q = Argument(domain, sympy.S.One, shift)
        return domain.root_ratio(psi, q, domain.root(psi, q)) * psi.margin

    return formula


def _age_piece(process: Triplet, x: Expr, is_density: bool, killing: Expr = sympy.S.Zero) -> Piece:
    image = LagrangeImage(process, x, is_density, -process.mean, sympy.S.One, sympy.S.Zero, killing)
    return image.piece(sympy.exp(-killing * x))


class AgeImage(_OfProcess):
    """The age of the busy period, and so its remainder: m Φ(s)/s."""

    def compile(self) -> Formula:
        return _age(self.process)

    def pieces(self, x: Expr, is_density: bool) -> Sequence[Piece]:
        return [_age_piece(self.process, x, is_density)] if has_own_plane(self.process) else []

    def lattice_tails(self, x: Expr, is_density: bool) -> Sequence[LatticeTail]:
        return [age_tail(self.process, x, is_density)] if has_lattice_tails(self.process) else []


class LengthImage(_OfProcess):
    """The length of the busy period: m Φ'(s)."""

    has_steps = True

    def compile(self) -> Formula:
        psi = self.process.analytic()
        return lambda domain: domain.root_slope(psi) * psi.margin

    def pieces(self, x: Expr, is_density: bool) -> Sequence[Piece]:
        if not has_own_plane(self.process):
            return []
        return [LagrangeImage(self.process, x, is_density).piece(sympy.S.One)]

    def lattice_tails(self, x: Expr, is_density: bool) -> Sequence[LatticeTail]:
        applies = has_lattice_tails(self.process) and not is_density
        return [length_tail(self.process, x)] if applies else []


class PriorityAgeImage(_OfProcess):
    """Theorem 6.2: A(s) + share (A'(arrivals) - A'(arrivals + s)), for the ages A and A' before."""

    def __init__(self, process: Triplet, before: Triplet, arrivals: Expr, share: Expr) -> None:
        super().__init__(process)
        self.before, self.arrivals, self.share = before, arrivals, share
        self.roughness += _of_inverse(before, sympy.S.One)

    def _at_rest(self) -> RealBall:
        undisturbed = _age(self.before)(Point(real_ball(self.arrivals)))
        return as_real(undisturbed) * real_ball(self.share)

    def compile(self) -> Formula:
        whole, undisturbed = _age(self.process), _age(self.before, self.arrivals)
        share, at_rest = real_ball(self.share), self._at_rest()
        return lambda domain: whole(domain) - undisturbed(domain) * share + at_rest

    def pieces(self, x: Expr, is_density: bool) -> Sequence[Piece]:
        if not has_own_plane(self.process):
            return []
        image, point, factor = _age_piece(self.before, x, is_density, self.arrivals)
        found = [
            _age_piece(self.process, x, is_density),
            Piece(image, point, lambda: -factor() * real_ball(self.share)),
        ]
        return found if is_density else [*found, Piece(None, x, self._at_rest)]

    def lattice_tails(self, x: Expr, is_density: bool) -> Sequence[LatticeTail]:
        if not (has_lattice_tails(self.process) and has_lattice_tails(self.before)):
            return []
        undisturbed = age_tail(self.before, x, is_density, self.arrivals, -self.share)
        return [age_tail(self.process, x, is_density), undisturbed]


class DownstreamImage(LawImage):
    """The content below a root: m s (Φ(a)/a)/(K s - Φ(a)).

    Φ is of the station before, K the share passed on, and -a(s) the exponent of what is added.
    """

    def __init__(self, stage: Stage, before: Triplet) -> None:
        self.stage, self.before, self.added = stage, before, stage.addition
        inner, own = _of_inverse(before, self.added.drift), self.added.roughness.piled_up()
        self.roughness = replace(
            inner + own, is_elementary=inner.is_elementary and self.added.is_finite_valued
        )
        self.has_only_fixed_sizes = stage.process.is_finite_valued
        self.has_steps = not stage.always_adds and self.added.has_fixed_jumps

    @property
    def has_entire_pieces(self) -> bool:
        return _is_plain(self.before) and _is_plain(self.added)

    def growth(self) -> float:
        drift = float(self.added.drift)
        before = _growth_of_inverse(self.before) / drift if drift else 0
        return max(float(self.stage.process.growth), before)

    def compile(self) -> Formula:
        psi, added = self.before.analytic(), self.added.analytic_jumps()
        margin, share = real_ball(self.stage.margin), real_ball(self.stage.factor)

        def formula(domain: Domain) -> Element:
            jumps = 0 if self.added.is_deterministic else -added.value(domain.s)
            a = Argument(domain, self.added.drift, jumps)
            z = domain.root(psi, a)
            cleared = z.top if z.has_delays else z.top * domain.u
            return domain.root_ratio(psi, a, z) * domain.p * margin / (domain.p * share - cleared)

        return formula

    def converges(self, s: RealBall) -> bool:
        added = self.added.analytic_jumps()
        if not s > added.abscissa:
            return False
        a = s * real_ball(self.added.drift) - as_real(added.value(Point(s).s))
        try:
            return bool(proved_root(self.before.analytic(), a) > s * real_ball(self.stage.factor))
        except ZeroDivisionError:
            return False

    def pieces(self, x: Expr, is_density: bool) -> Sequence[Piece]:
        if not (self.added.is_deterministic and has_own_plane(self.before)):
            return []
        stage, drift = self.stage, self.added.drift
        image = LagrangeImage(self.before, x / drift, is_density, stage.margin, stage.factor, drift)
        return [image.piece(1 / drift if is_density else sympy.S.One)]

    def lattice_tails(self, x: Expr, is_density: bool) -> Sequence[LatticeTail]:
        if not (self.added.is_deterministic and has_lattice_tails(self.before)):
            return []
        margin, share = self.stage.margin, self.stage.factor
        return [downstream_tail(self.before, x, is_density, margin, share, self.added.drift)]


class CustomerImage(LawImage):
    """The formula of ``customers``.

    ``is_interrupted`` is None for a wait, and for a sojourn says whether service is pre-empted.
    """

    def __init__(
        self,
        before: Triplet,
        own: Triplet,
        later: Triplet,
        margin: Expr,
        is_interrupted: bool | None,
    ) -> None:
        self.before, self.own, self.later, self.margin = before, own, later, margin
        self.is_interrupted, self.speed = is_interrupted, -before.drift
        inner = _of_inverse(before, sympy.S.One).piled_up()
        outer = (own.roughness + later.roughness).scaled(1 / self.speed)
        self.roughness = outer + Roughness(cost=12) if before.is_deterministic else inner + outer
        self.has_only_fixed_sizes = all(x.is_finite_valued for x in (before, own, later))
        self.has_steps = is_interrupted is not None and own.has_fixed_jumps

    @property
    def has_entire_pieces(self) -> bool:
        return all(map(_is_plain, (self.before, self.own, self.later)))

    def has_few_terms(self, x: Expr) -> bool:
        """Each is a Newton iteration in all the terms before it."""
        delays = self.roughness.delays
        is_easy = self.before.is_deterministic or self.roughness.is_elementary or not delays
        return is_easy or all(float(x / delay) < _FEW_DELAYS for delay in delays)

    def growth(self) -> float:
        sizes = (
            size.undelayed_growth() / k for x in (self.own, self.later) for _, size, k in x.jumps
        )
        own = float(2 * self.own.jump_rate) + max(float(self.speed * size) for size in sizes)
        return own + _growth_of_inverse(self.before)

    def _root(self, psi: Exponent, domain: Domain) -> Argument:
        if self.before.is_deterministic:
            return Argument(domain, 1 / self.speed)
        return domain.root(psi, domain.s)

    def compile(self) -> Formula:
        psi, margin = self.before.analytic(), real_ball(self.margin)
        own, later = self.own.analytic_jumps(), self.later.analytic_jumps()
        rate = real_ball(sympy.Add(*(part.rate for part in self.own.jumps)))

        def formula(domain: Domain) -> Element:
            z = self._root(psi, domain)
            added = own.value(z)
            top = (z.top if z.has_delays else z.top * domain.u) * margin
            if not self.later.is_deterministic:
                top = top - later.value(z) * domain.u
            wait = top / (domain.p + added * domain.u)
            if self.is_interrupted is None:
                return wait
            service = added if self.is_interrupted else own.value(Argument(domain, 1 / self.speed))
            return wait * (service / rate + 1)

        return formula

    def converges(self, s: RealBall) -> bool:
        own, later = self.own.analytic_jumps(), self.later.analytic_jumps()
        try:
            z = self._root(self.before.analytic(), Point(s))
        except ZeroDivisionError:
            return False
        is_inside = all(as_real(z.value) > part.abscissa for part in (own, later))
        return is_inside and s + as_real(own.value(z)) < 0
