"""Points of small rationals that meet some conditions."""

from __future__ import annotations

import random
import re
from collections.abc import Iterator, Sequence

import sympy
from sympy import Expr, Rational, Symbol
from sympy.core.logic import fuzzy_and, fuzzy_or
from sympy.logic.boolalg import Boolean

from symfluid.core.held.deferred import Deferred
from symfluid.exact.balls.enclosures import SIGNS, rests_on_estimate
from symfluid.exact.signs.proved import ProvedFacts
from symfluid.inputs.sizes.general import UnspecifiedTransform

_SMALL = [
    Rational(x)
    for x in ("1", "2", "3", "1/2", "4", "5", "1/3", "3/2", "1/4", "2/3", "7", "1/5", "10", "1/10")
]
_ATTEMPTS = 4000  # about a second, where no point meets the conditions
Point = dict[Expr, Expr]


def unspecified_transforms(expr: Expr) -> list[Expr]:
    """The values, such as G(s), of transforms of a ``GeneralSize``."""
    found = {
        value for value in expr.atoms(Deferred) if isinstance(value.recipe, UnspecifiedTransform)
    }
    return sorted(found, key=lambda part: (sympy.count_ops(part), str(part)))


def _meets(condition: Boolean, point: Point) -> bool | None:
    """``None`` if that is not proved either way."""
    if isinstance(condition, sympy.And | sympy.Or):
        combine = fuzzy_and if isinstance(condition, sympy.And) else fuzzy_or
        return combine(_meets(part, point) for part in condition.args)
    if not condition.is_Relational:
        return condition is sympy.true
    gap = (condition.lhs - condition.rhs).xreplace(point)
    if not gap.is_number or gap.has(sympy.zoo, sympy.nan):
        return False
    sign = ProvedFacts().sign(gap)
    return None if sign is None else sign in SIGNS[condition.rel_op]


def _gaps(condition: Boolean, point: Point) -> list[Expr]:
    return [(part.lhs - part.rhs).xreplace(point) for part in condition.atoms(sympy.Rel)]


def _specify(point: Point, transforms: Sequence[Expr], draw: random.Random) -> None:
    """Make each unspecified size a mixture of two Erlang sizes, whose transform is rational."""
    s = sympy.Dummy("s")
    for name in sorted({transform.recipe.name for transform in transforms}):
        chosen: Expr = (
            sum((1 + s / draw.choice(_SMALL)) ** -draw.randint(1, 3) for _ in range(2)) / 2
        )
        for symbol in point:
            if match := re.fullmatch(rf"{re.escape(name)}_(\d\d?)", str(symbol)):
                point[symbol] = abs(chosen.diff(s, int(match[1])).subs(s, 0))
        for value in transforms:
            if value.recipe.name == name:
                point[value] = chosen.diff(s, value.orders[0]).subs(
                    s, value.arguments[0].xreplace(point)
                )


def points(
    symbols: Sequence[Symbol], transforms: Sequence[Expr], condition: Boolean
) -> Iterator[Point]:
    """Distinct points that are proved to meet the condition, the simplest first."""
    draw, seen = random.Random(0), set()
    for attempt in range(_ATTEMPTS if symbols or transforms else 1):
        choices = _SMALL[: max(len(symbols), 2) + attempt // 2]
        point = {symbol: draw.choice(choices) for symbol in symbols}
        if attempt > 300:  # the conditions are narrow, or far from 1
            point = {
                x: Rational(draw.randint(1, 60), draw.randint(1, 60))
                * Rational(10) ** round(draw.gauss(0, attempt / 1500))
                for x in symbols
            }
        for symbol in symbols:
            if symbol.is_integer:
                point[symbol] = sympy.ceiling(point[symbol])
        _specify(point, transforms, draw)
        if (key := tuple(point.values())) not in seen:
            seen.add(key)
            meets = _meets(condition, point)
            if meets:
                yield point
            elif meets is None and any(map(rests_on_estimate, _gaps(condition, point))):
                return  # no other point would be proved to meet it either


def points_for(sides: Expr, symbols: Sequence[Symbol], condition: Boolean) -> Iterator[Point]:
    """First those inside the support of any beta law: outside it, Arb can take minutes."""
    transforms = unspecified_transforms(sides)
    ends = [x.args[3] for x in sides.atoms(sympy.betainc_regularized) if x.args[3].free_symbols]
    if ends:
        inside = (sympy.Lt(x**2, x, evaluate=False) for x in ends)
        yield from points(symbols, transforms, sympy.And(condition, *inside))
    yield from points(symbols, transforms, condition)
