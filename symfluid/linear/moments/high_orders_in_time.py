"""Hundreds of moments of one station at a finite time, without volatility, in fixed point."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy
import sympy
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Ball
from symfluid.exact.values import Vector
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.linear.dynamics import Dynamics
from symfluid.linear.moments.high_orders import of_degree, route_depths
from symfluid.linear.moments.recursion import MomentEquations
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


def _rescaled(dynamics: Dynamics, scales: Sequence[Expr]) -> Dynamics:
    return Dynamics(
        dynamics.rates,
        tuple(tuple(x / s for x, s in zip(row, scales)) for row in dynamics.inflow),
        tuple(
            tuple(tuple(x * t / s for x, t in zip(row, scales)) for row, s in zip(matrix, scales))
            for matrix in dynamics.drain
        ),
        dynamics.variance,
    )


class _Integers:
    """The coefficients of the equations, as multiples of 1/unit."""

    def __init__(self, dynamics: Dynamics) -> None:
        self.unit = math.lcm(*(_fraction(x).denominator for x in dynamics.entries()))

    def __call__(self, value: Any) -> int:
        return round(_fraction(sympy.sympify(value, strict=True)) * self.unit)

    def solve(self, rows: Any, rhs: Any) -> Any:
        raise NotImplementedError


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
    half = 0.52 * float(abs(found).max())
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
) -> list[Ball]:
    """E[Z^k; X in ends] up to ``order``, given the rough ``sizes`` of all contents.

    The radii are estimates of the rounding.
    """
    half, cancelled = _spectrum(dynamics, time, order)
    guard = 32 + order // 4  # for the rounding of each term, and its growth from order to order
    bits, count = current_bits() + guard + cancelled, len(dynamics.states)
    scales = []
    for size in sizes:  # short fractions keep the coefficients short
        step = sympy.Integer(2) ** (math.frexp(size or 1)[1] - 3)
        scales.append(step * math.ceil((size or 1) / float(step)))
    scaled = _rescaled(dynamics, scales)
    with working_bits(bits + 64):
        integers = _Integers(scaled)
        equations = MomentEquations(scaled, integers)
        monomials = list(itertools.chain(*(of_degree(k, len(level)) for k in range(order + 1))))
        rows, _ = equations.system(monomials, {})
        # Half the spectrum is rounded up a little, so that dividing by it is a shift of limbs.
        span = Fraction(half) * integers.unit
        places = (math.ceil(span).bit_length() + 3) // LIMB + 1
        one = 1 << LIMB * places
        factor = one // span
        shifted = [
            {j: one * (i == j) - factor * e for j, e in row.items()} for i, row in enumerate(rows)
        ]
        contents = [real_ball(y / s) for y, s in zip(level, scales)]
        weights = [real_ball(p) for p in start]
        products = (math.prod(y**k for y, k in zip(contents, m) if k) for m in monomials)
        values = [fixed(p * product, bits) for product in products for p in weights]
        wanted = [
            [k * count + i for i in ends] for k, m in enumerate(monomials) if m[station] == sum(m)
        ]
        h = real_ball(time) * one / (factor * integers.unit)
        found, peak = chebyshev_flow(shifted, places, h, values, wanted, bits, cancelled)
        error = real_ball(2) ** (guard + max(cancelled, peak) - bits)
        error, scale = error.union(-error), real_ball(scales[station])
        return [(value + error) * scale**k for k, value in enumerate(found)]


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
