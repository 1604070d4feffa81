"""How many nodes a Fourier series needs at one point of a function with known kinks.

A window in frequency is a local average in time, whose reach falls as the window gets smoother.
A plan either ignores the kinks, and leaves it to a probe to show that they are weak; or it keeps
all but the nearest few out of reach, and fits those. Its resolution comes from the ``LocalShape``.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from sympy import Expr

from symfluid.exact.kept import shared
from symfluid.numeric.inversion.image import Roughness
from symfluid.numeric.inversion.solution import span_around

_MOST_NODES = 2_000_000
_MOST_FITTED = 6  # kinks
_MOST_TERMS = 96  # in a fit, whose work grows as their square times the nodes
_HOPE = 4  # nats by which the forecast of an error may be too high
_STEP = 2.2  # between the frequencies of one plan and the next


class TimedKink(NamedTuple):
    """The transform has terms exp(-s time) s^-p, for p from ``order`` on."""

    time: Expr
    order: int


@dataclass(frozen=True)
class LocalShape:
    """What the model tells of a function near one point.

    ``kinks`` are the nearest. Kinks of the order ``unlisted`` or more may be missing, and those of
    the least ``order`` lie ``gap`` apart on average; none is stronger than ``strength``. The powers
    p of a kink exceed its order by sums of whole numbers and ``fractions``; ``None`` says that they
    are not powers. That expansion holds from the frequency ``settling`` on. ``rate`` is that of the
    model's events. The transform may have peaks up to ``bandwidth``, and where ``roughness`` says.
    The function grows at most like exp(``growth`` x).
    """

    kinks: tuple[TimedKink, ...] = ()
    unlisted: float = math.inf
    order: float = math.inf
    gap: float = math.inf
    strength: float = 1.0
    fractions: frozenset[Fraction] | None = frozenset()
    settling: float = 0.0
    rate: float = 0.0
    bandwidth: float = 0.0
    roughness: Roughness = field(default_factory=Roughness)
    growth: float = 0.0


@dataclass(frozen=True)
class SeriesPlan:
    """The window is 1 up to ``flat``, and falls about ``top`` over the ``width``.

    The band from ``low`` to ``top`` serves the probe and the fit of the ``terms``. ``slack``
    multiplies what the probe finds, and ``floor`` is an error that no probe would show.
    """

    x: Expr
    depth: float
    period: Expr
    growth: float
    reach: float
    flat: float
    stretch: float
    leak: float
    terms: tuple[tuple[Expr, Fraction], ...] = ()
    slack: float = 1.0
    floor: float = 0.0

    @property
    def damping(self) -> float:
        return self.depth / float(self.period)

    @property
    def width(self) -> float:
        return 2 * math.sqrt(self.leak + self.damping * self.reach) / self.reach

    @property
    def skirt(self) -> float:
        return self.width * math.sqrt(self.leak + self.damping * float(self.x))

    @property
    def low(self) -> float:
        return self.flat + self.skirt

    @property
    def top(self) -> float:
        return self.low * self.stretch

    @property
    def count(self) -> float:
        return (self.top + self.skirt) * float(self.period) / (2 * math.pi) + 3


def _exponents(fractions: frozenset[Fraction], below: float) -> list[Fraction]:
    found, waiting = set[Fraction](), [Fraction(0)]
    while waiting and len(found) < 4 * _MOST_TERMS:
        found.update(waiting)
        longer = {p + step for p in waiting for step in (Fraction(1), *fractions)}
        waiting = [p for p in longer - found if p < below]
    return sorted(found)


def _unseen(shape: LocalShape, order: float, frequency: float) -> float:
    """About what a kink of this order adds to the error of a series that stops there."""
    return shape.strength * min(shape.rate / frequency, 1) ** max(order - 1, 0)


def _plain(shape: LocalShape, plan: SeriesPlan) -> SeriesPlan:
    """With the errors that its probe may miss: a narrow piece, and a pattern beyond its band."""
    x = float(plan.x)
    offsets = [float(kink.time - plan.x) for kink in shape.kinks]
    before, after = [d for d in offsets if d <= 0], [d for d in offsets if d > 0]
    piece = min(after, default=math.inf) - max(before, default=-math.inf)
    floor, order = 0.0, shape.order
    if (plan.top - plan.low) * shape.gap < 4 * math.pi:
        steepness = math.sqrt(max(shape.rate * x, 1)) / (plan.low * x)
        floor = _unseen(shape, order, plan.low) * (10 * steepness if order > 0 else 1)
    return replace(plan, slack=max(1, 1 / max(piece * plan.low, 1e-100)) ** 2, floor=floor)


def _around(shape: LocalShape, base: SeriesPlan, count: int, level: int) -> SeriesPlan | None:
    """The plan that fits the nearest ``count`` kinks, and reaches just short of the next."""
    x, depth = float(base.x), base.depth
    distances = [abs(float(kink.time - base.x)) for kink in shape.kinks]
    reach = min([x, *distances[count:]])
    if not reach > 1e-7 * x or (
        count and (shape.fractions is None or distances[count - 1] >= reach)
    ):
        return None
    plan = replace(base, reach=reach)
    if not count:
        return replace(plan, flat=(base.flat + plan.skirt) * _STEP**level - plan.skirt)
    settled = max(shape.settling, 1 / x)
    plan = replace(plan, flat=max(base.flat, 3 * settled), stretch=2, leak=1.3 * depth + 6)
    plan = replace(plan, flat=plan.low * _STEP**level - plan.skirt)
    orders = depth / math.log(max(plan.low / settled, 3)) + 4 + 2 * level
    powers = _exponents(shape.fractions or frozenset(), orders)
    least = min(kink.order for kink in shape.kinks[:count])
    terms = sorted(
        ((kink.order - least + p) + orders * (distance / reach) ** 2, k, kink.order + p)
        for k, (kink, distance) in enumerate(zip(shape.kinks[:count], distances))
        for p in powers
    )
    kept = [(shape.kinks[k].time, p) for rank, k, p in terms if rank < orders + 2][:_MOST_TERMS]
    floor = _unseen(shape, shape.unlisted, plan.low) if shape.unlisted < math.inf else 0
    return replace(plan, terms=tuple(kept), floor=floor)


def _work(plan: SeriesPlan) -> float:
    return plan.count * (1 + len(plan.terms) ** 2 / 2000)


def _feels_a_kink(shape: LocalShape, plan: SeriesPlan) -> bool:
    """Whether a plan that ignores them is likely to miss its depth by far."""
    return any(
        _unseen(shape, kink.order + 1, plan.top)
        * math.exp(-(min(plan.width * abs(float(kink.time - plan.x)) / 2, 100) ** 2))
        > math.exp(_HOPE - plan.depth)
        for kink in shape.kinks
    )


def _ladder(shape: LocalShape, x: Expr, depth: float, cheap: float) -> Iterator[SeriesPlan]:
    flat = shape.bandwidth + shape.roughness.bandwidth(depth / float(x))
    base = SeriesPlan(
        x, depth, 2 * span_around(x, 2).high, shape.growth, float(x), flat, 1.5, depth
    )
    counts = range(min(len(shape.kinks), _MOST_FITTED) + 1) if shape.kinks else ()
    tried = ((_around(shape, base, count, 0), count) for count in counts)
    work, count = min(((_work(p), k) for p, k in tried if p is not None), default=(math.inf, 0))
    plain, is_first = _plain(shape, base), True
    while _work(plain) < _MOST_NODES and (is_first or 2 * _work(plain) < work):
        if not (work < min(10 * _work(plain), cheap) and _feels_a_kink(shape, plain)):
            yield plain
        low, is_first = plain.low * _STEP, False
        if plain.floor > math.exp(-depth) and shape.gap > 0:
            low = max(low, min(8.1 * math.pi / shape.gap, low * _STEP**2))
        plain = replace(base, reach=base.reach * math.sqrt(base.low / low))
        plain = _plain(shape, replace(plain, flat=low - plain.skirt))
    for level in itertools.count() if work < math.inf else ():
        plan = _around(shape, base, count, level)
        assert plan is not None
        if plan.count > _MOST_NODES:
            break
        yield plan


@shared(64)
def plans_for(
    shape: LocalShape, x: Expr, depth: float, cheap: float = 4000
) -> Sequence[SeriesPlan]:
    """Ever finer ones for an error of about exp(-``depth``), in the order in which to try them.

    One that is likely to fail is left out, if one that heeds the kinks has at most ``cheap`` nodes.
    """
    return tuple(_ladder(shape, x, depth, cheap))
