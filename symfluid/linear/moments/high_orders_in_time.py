"""Hundreds of moments of one station at a finite time, without volatility, in fixed point.

The moments of all monomials up to some degree, by state, form a column m with m' = -M m; see
``recursion``. If the spectrum of M lies near [0, 2ρ], that of

    B = I - M/ρ

lies near [-1, 1], and m(t) = exp(ρt (B - I)) m(0) is the series in Chebyshev polynomials of B that
``chebyshev_flow`` sums. Fixed point needs entries of about one size, so each content is measured in
a unit near its greatest value.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy
import sympy
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import RealBall
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import Vector
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.linear.dynamics import Dynamics
from symfluid.linear.generator import Drain, Inflow, LinearGenerator
from symfluid.linear.moments.high_orders import route_depths
from symfluid.linear.moments.recursion import MomentEquations, of_degree
from symfluid.numeric.matrices.chebyshev_flow import (
    cancelled_bits,
    chebyshev_flow,
    fixed,
    series_length,
)
from symfluid.numeric.matrices.limbs import LIMB
from symfluid.numeric.precision import midpoint


def _fraction(value: Expr) -> Fraction:
    exact = value if value.is_Rational else midpoint(real_ball(value))
    return Fraction(exact.p, exact.q)


def _short_above(size: float) -> Expr:
    """A fraction of three bits, which keeps the coefficients short."""
    step = sympy.Integer(2) ** (math.frexp(size)[1] - 3)
    return step * math.ceil(size / float(step))


def _in_units(dynamics: Dynamics, units: Sequence[Expr]) -> LinearGenerator:
    """That of the contents Z_n / units[n]."""
    inflow = tuple(tuple(x / u for x, u in zip(row, units)) for row in dynamics.inflow)
    drain = tuple(
        tuple(tuple(x * v / u for x, v in zip(row, units)) for row, u in zip(matrix, units))
        for matrix in dynamics.drain
    )
    return replace(dynamics.generator, inflow=Inflow(inflow), drain=Drain(drain))


class _Contraction(NamedTuple):
    """B = I - M/ρ is ``rows`` over 2^(LIMB places), and ρ is ``rate``."""

    rows: list[dict[int, int]]
    places: int
    rate: RealBall


def _contraction(generator: LinearGenerator, monomials: list[Powers], least: float) -> _Contraction:
    """With a ρ of at least ``least``, for which B has whole entries.

    M = K/d for a whole matrix K. Take ρ = 2^b/(f d) with a whole f; then 2^b B = 2^b I - f K, and
    dividing by 2^b drops whole limbs. With f ≥ 8, rounding it down raises ρ by less than 1/8.
    """
    d = math.lcm(*(_fraction(x).denominator for x in generator.entries()))
    equations = MomentEquations(generator, lambda x: round(_fraction(x) * d))
    whole_rows, _ = equations.system(monomials, {}, 0)
    span = Fraction(least) * d
    places = (math.ceil(span).bit_length() + 3) // LIMB + 1
    one = 1 << LIMB * places
    f = one // span
    rows = [{j: one * (i == j) - f * k for j, k in row.items()} for i, row in enumerate(whole_rows)]
    return _Contraction(rows, places, real_ball(one) / (f * d))


def _spectrum(dynamics: Dynamics, time: Expr, order: int) -> tuple[float, int]:
    """Half the fastest decay rate, and the bits that oscillation cancels, from extreme cases."""
    states, drains = dynamics.states, numpy.array(dynamics.drain, dtype=float)
    chain = numpy.array([[float(row.get(j, 0)) for j in states] for row in dynamics.rates])
    chain -= numpy.diag(chain.sum(axis=1))
    rates = numpy.linalg.eigvals(drains)
    if route_depths(dynamics) is not None:
        rates = numpy.diagonal(drains, axis1=1, axis2=2)
    shifts = [0 * rates[:, 0], *(k * rate for k in (order / 2, order) for rate in rates.T)]
    found = numpy.concatenate([numpy.linalg.eigvals(chain - numpy.diag(s)) for s in shifts])
    half = 0.52 * float(abs(found).max())  # with room for the monomials between these cases
    return half, max(cancelled_bits(half * float(time), list(found * float(time))), 0)


def transient_moments(
    dynamics: Dynamics,
    start: Vector,
    level: Vector,
    time: Expr,
    sizes: Sequence[float],
    station: int,
    ends: Sequence[int],
    order: int,
) -> list[RealBall]:
    """E[Z^k; X in ends] up to ``order``, given the rough ``sizes`` of all contents.

    The radii are estimates of the rounding.
    """
    half, cancelled = _spectrum(dynamics, time, order)
    guard = 32 + order // 4  # for the rounding of each term, and its growth from order to order
    bits, count = current_bits() + guard + cancelled, len(dynamics.states)
    units = [_short_above(size or 1) for size in sizes]
    monomials = [m for degree in range(order + 1) for m in of_degree(degree, len(level))]
    wanted = [
        [k * count + i for i in ends] for k, m in enumerate(monomials) if m[station] == sum(m)
    ]
    with working_bits(bits + 64):
        rows, places, rate = _contraction(_in_units(dynamics, units), monomials, half)
        contents = [real_ball(y / unit) for y, unit in zip(level, units)]
        weights = [real_ball(p) for p in start]
        products = (math.prod(y**k for y, k in zip(contents, m) if k) for m in monomials)
        first = [fixed(p * product, bits) for product in products for p in weights]
        h = rate * real_ball(time)
        found, peak = chebyshev_flow(rows, places, h, first, wanted, bits, cancelled)
        error = real_ball(2) ** (guard + max(cancelled, peak) - bits)
        error, unit = error.union(-error), real_ball(units[station])
        return [(value.real + error) * unit**k for k, value in enumerate(found)]


def transient_seconds(dynamics: Dynamics, time: Expr, order: int) -> float:
    """A forecast from the sizes alone, so that an answer does not depend on the machine."""
    size, (half, cancelled) = len(dynamics.stations), _spectrum(dynamics, time, order)
    routes, bits = sum(map(len, dynamics.feeders.values())), 130 + 4 * order + cancelled
    entries = sum(map(len, dynamics.rates)) + len(dynamics.states) * (3 + size + routes)
    h = min(max(half * float(time), 1e-300), 1e30)
    terms = max(series_length(h, bits, cancelled), order)
    # A coefficient that is not a short fraction takes a pass for each of its limbs.
    lengths = [x.q.bit_length() if x.is_Rational else bits for x in dynamics.entries()]
    passes = 1 + max(lengths) / (4 * LIMB)
    limbs = math.comb(order + size, size) * entries * passes * bits / LIMB
    return terms * (1e-4 + 4e-6 * order + 1.8e-9 * limbs)
