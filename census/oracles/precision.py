"""How an oracle knows its own accuracy.

Every oracle is a formula whose truncations follow mpmath's working precision. It is run at rising
precisions, and the error of the coarser run, which the finer one reveals, is charged to the finer.
"""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, wraps
from itertools import pairwise
from typing import Any

from mpmath import mp
from mpmath.calculus.quadrature import GaussLegendre

from census.oracles.numbers import Real, Value, is_exact, real

# Fixed rungs let the questions about one law share what is cached by precision.
LADDER = (14, 22, 32, 46, 70, 110, 170, 260, 400, 600, 900, 1300)
MOST_PANELS = 400


class Unsure(Exception):
    """The oracle has no formula for this, or cannot afford it."""


@dataclass(frozen=True)
class Truth:
    value: Real
    radius: Real


def refinements(formula: Callable[[], Value], digits: int) -> Iterator[Truth]:
    """Ever better values of ``formula``, ending with one that has ``digits`` digits.

    Only an exact 0 counts as 0: a rounded one may be all that cancellation has left.
    """
    coarse = None
    for rung in (rung for rung in LADDER if rung >= digits + 3):
        with mp.workdps(rung):
            value = formula()
        if is_exact(value) or value == math.inf:
            with mp.workdps(digits + 20):
                truth = Truth(real(value), 0 if value == math.inf else abs(real(value)) * mp.eps)
            yield truth
            return
        if coarse is not None and value != 0:
            radius = abs(value - coarse[0]) + abs(value) * mp.mpf(10) ** -coarse[1]
            if radius < abs(value) / 1000:
                yield Truth(value, radius)
            if radius < abs(value) * mp.mpf(10) ** -digits:
                return
        coarse = value, rung
    raise Unsure("the formula cancels beyond the highest precision")


def by_precision(method: Callable[..., Any]) -> Callable[..., Any]:
    """Keep a method's results, apart for each working precision."""

    @wraps(method)
    def cached(self: Any, *arguments: Any) -> Any:
        kept = self.__dict__.setdefault("_by_precision", {})
        key = (method.__name__, mp.prec, arguments)
        if key not in kept:
            kept[key] = method(self, *arguments)
        return kept[key]

    return cached


def moment_of_transform(transform: Callable[[Real], Real], order: int) -> Real:
    """A forward difference just right of 0, with a step as small as the precision."""
    step = mp.ldexp(1, -mp.prec - 60)
    with mp.workprec((order + 5) * (mp.prec + 60)):
        values = [transform((j + 1) * step) for j in range(order + 1)]
        difference = mp.fsum((-1) ** j * math.comb(order, j) * x for j, x in enumerate(values))
        if abs(values[-1] - values[0]) > abs(values[0]) / 2**30:
            raise Unsure("the mean is too large for this step")
    return difference / step**order


@cache
def _gauss_rule(precision: int) -> list[tuple[Real, Real]]:
    return GaussLegendre(mp).calc_nodes(3 if precision < 90 else 4, precision)


def integral(integrand: Callable[[Real], Real], points: Sequence[Value]) -> Real:
    """Adaptive Gauss-Legendre quadrature of a function that is analytic between the points.

    The tolerance is relative. That of ``mpmath.quad`` is absolute, and passes any far tail.
    """
    rule = _gauss_rule(mp.prec)

    def gauss(a: Real, b: Real) -> Real:
        middle, half = (a + b) / 2, (b - a) / 2
        return half * mp.fdot((weight, integrand(middle + half * node)) for node, weight in rule)

    def panel(a: Real, b: Real, whole: Real) -> tuple[Real, ...]:
        left, right = gauss(a, (a + b) / 2), gauss((a + b) / 2, b)
        return -abs(left + right - whole), a, b, left, right

    panels = [panel(a, b, gauss(a, b)) for a, b in pairwise(map(real, points)) if a < b]
    heapq.heapify(panels)
    while len(panels) < MOST_PANELS:
        total = mp.fsum(left + right for *_, left, right in panels)
        if -mp.fsum(error for error, *_ in panels) <= abs(total) * mp.eps * 10**5:
            return total
        _, a, b, left, right = heapq.heappop(panels)
        heapq.heappush(panels, panel(a, (a + b) / 2, left))
        heapq.heappush(panels, panel((a + b) / 2, b, right))
    raise Unsure("the quadrature does not settle")


def integral_to_infinity(integrand: Callable[[Real], Real], start: Real, step: Real) -> Real:
    """The integral of a positive function with one hump and an exponential tail."""
    points, greatest = [start], mp.zero
    while len(points) < 80:
        points.append(start + step)
        height = integrand(points[-1]) * step
        greatest = max(greatest, height)
        if height < greatest * mp.eps:
            return integral(integrand, points)
        step *= 3
    raise Unsure("the integrand does not decay")
