"""exp(A) y to hundreds of digits for a large sparse A, by Chebyshev's series in fixed point.

If the spectrum lies near [-2h, 0], then exp(A) = e^-h Σ' 2 I_k(h) T_k(1 + A/h) takes about
√(h bits) terms, where the power series takes more than 2h. Balls would widen at each term of the
recurrence, so it runs in integers, and the caller allows for rounding. The series is that of
Tal-Ezer and Kosloff (1984).
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy
from flint import arb

from symfluid.exact.working_precision import working_bits
from symfluid.numeric.matrices.limbs import LIMB, LimbMatrix, from_limbs, to_limbs
from symfluid.progress import track


def fixed(value: arb, bits: int) -> int:
    """``value`` times 2^bits, rounded down."""
    mantissa, exponent = map(int, value.mid().man_exp())
    return mantissa << (exponent + bits) if exponent + bits >= 0 else mantissa >> -(exponent + bits)


def _weights(h: arb, count: int) -> list[arb]:
    """e^-h I_k(h), doubled for k > 0, by Miller's recurrence. The last few are rough."""
    values = [arb(0), arb(1)]
    for k in range(count, 0, -1):
        values.append(values[-2] + values[-1] * (2 * k) / h)
    total = 2 * sum(values) - values[-1]
    return [values[-1] / total, *(2 * value / total for value in values[-2:0:-1])]


def series_length(h: float, bits: int, cancelled: int) -> int:
    """The k at which the terms fall below 2^-bits."""
    k, growth = 8, math.acosh(1 + cancelled * math.log(2) / h)
    while k * (math.asinh(k / h) - growth) + h - math.hypot(h, k) < bits * math.log(2):
        k += 1 + k // 50
    return k


def cancelled_bits(h: float, eigenvalues: Sequence[complex]) -> int:
    """How far the terms outgrow their sum, for these eigenvalues of A."""
    return int(max((abs(z) + abs(z + 2 * h)) / 2 - h for z in eigenvalues) / math.log(2))


def chebyshev_flow(
    rows: Sequence[dict[int, int]],
    places: int,
    h: arb,
    start: Sequence[int],
    wanted: Sequence[Sequence[int]],
    bits: int,
    cancelled: int,
) -> tuple[list[arb], int]:
    """Sums of the entries in each of ``wanted``, and the bits of the largest term above 1.

    1 + A/h is ``rows`` over 2^(LIMB places).
    ``start`` is in units of 2^-bits. Raises ``ZeroDivisionError`` if the series does not settle.
    """
    doubled = LimbMatrix([{j: 2 * entry for j, entry in row.items()} for row in rows], places)
    picked, current = numpy.array(wanted), to_limbs(start)
    before, total = 0 * current, [0] * len(wanted)
    quiet, dropped, peak = 0, 0, bits
    with working_bits(bits + 64):
        # A is far from normal, so the series may be longer than its eigenvalues say.
        length = series_length(max(float(h), 1e-300), 2 * bits, cancelled)
        weights = _weights(h, 2 * (length + len(wanted)))
    for k, weight in enumerate(track(weights[: len(weights) * 3 // 4], "transient moments")):
        # The weights fall ever faster, so later terms never need the limbs that this one does not.
        if (
            k > 1
            and fixed(weight, dropped + 2 * LIMB) == 0
            and min(len(before.T), len(current.T)) > 1
        ):
            before, current, dropped = before[:, 1:], current[:, 1:].copy(), dropped + LIMB
        sums = from_limbs(current[picked].sum(axis=1))
        shift = LIMB * current.shape[1] + 16
        factor = fixed(weight, shift + dropped)
        terms = [x * factor >> shift for x in sums]
        total = [x + term for x, term in zip(total, terms)]
        largest = max(map(abs, terms))
        peak = max(peak, largest.bit_length())
        quiet = quiet + 1 if k > len(wanted) and largest < 4 else 0
        if quiet == 4:
            return [arb(x) * arb(2) ** -bits for x in total], peak - bits
        vector = current if k else to_limbs([x >> 1 for x in start])
        before, current = current, doubled.times_minus(vector, before)
    raise ZeroDivisionError
