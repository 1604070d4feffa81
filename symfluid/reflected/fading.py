"""Rates of decay: of a busy period, of the pattern of kinks, of a stay at rest, and of a size.

For the free content Y, E exp(sY_t) grows like exp(t κ(s)), where κ(s) is the greatest eigenvalue of
-M(-s). The tail of a fall to 0 decays at the rate -min κ(s), over s ≥ 0.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Sequence

import sympy
from flint import acb_mat, arb
from sympy import Expr

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Bounds
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.fields.elimination import SparseRow
from symfluid.exact.graphs import components
from symfluid.exact.signs.facts import Facts
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.inputs.measures.measure import Measure
from symfluid.numeric.inversion.algebras.element import as_complex
from symfluid.numeric.inversion.domains.points import Point
from symfluid.numeric.roots.crossing import crossing
from symfluid.reflected.motion import Motion


def _perron(motion: Motion) -> tuple[Callable[[arb], arb], arb]:
    """The growth rate of E exp(sY) for the free content Y, and the s > 0 at which it ends."""
    sizes = {size: size.analytic() for size in motion.sizes}

    def growth(s: arb) -> arb:
        matrix, w = acb_mat(motion.size, motion.size), Point(-s).s
        for i, row in enumerate(zip(motion.drift, motion.variance, motion.leaving)):
            rate, spread, leaving = map(real_ball, row)
            matrix[i, i] = s * rate + s * s * spread / 2 - leaving
        for i, j, rate, size in motion.moves:
            matrix[i, j] += real_ball(rate) * (
                as_complex(sizes[size].value(w)) if size in sizes else 1
            )
        return max(value.real.mid() for value in matrix.mid().eig(algorithm="approx"))

    return growth, min((-own.abscissa for own in sizes.values()), default=arb.pos_inf())


def least_growth(motion: Motion, bits: int) -> tuple[arb, arb]:
    """The s ≥ 0 at which that convex function is least, to so many bits, and minus its value."""
    growth, end = _perron(motion)
    if not end > 0 or any(size.has_heavy_tail() for size in motion.sizes):
        return arb(0), arb(0)
    end = (end * (1 - arb(2) ** (8 - current_bits()))).mid() if end.is_finite() else end
    high = (1 / max((real_ball(size.moment(1)) for size in motion.sizes), default=arb(1))).mid()
    high = high.min(end)
    for _ in range(200):
        if not (high < end and growth(high) < growth(high / 2)):
            break
        high = (2 * high).min(end).mid()
    ratio, low = (3 - arb(5).sqrt()).mid() / 2, arb(0)
    inner = (high * ratio).mid()
    value = growth(inner)
    for _ in range(200 + 2 * bits):  # the golden section, which keeps the best point so far
        if high - low < high * arb(2) ** -bits:
            break
        far = high if high - inner > inner - low else low
        other = (inner + (far - inner) * ratio).mid()
        if (found := growth(other)) < value:
            (inner, other), value = (other, inner), found
        low, high = (low, other) if other > inner else (other, high)
    return inner, -value


def out_of_reach(digits: int) -> int:
    """No series finds a value that is so many nats below 1, and the search takes many seconds.

    It is over twice the greatest depth that ``refine_series`` tries, which leaves room for the
    error of a forecast. A value that is forecast so small is only compared with 1, so a wrong
    forecast would cost digits but no truth.
    """
    return 2000 + 5 * digits


def _dephasing(motion: Motion) -> float:
    """The rate at which switches and noise blur a pattern, at the worst of its wavelengths."""
    import numpy as np

    longest = max(map(float, motion.roughness.delays), default=0)
    drift, variance = (np.array(list(map(float, row))) for row in (motion.drift, motion.variance))
    generator = np.zeros((motion.size, motion.size))
    for i, row in enumerate(motion.minus_generator):
        generator[i, list(row)] = [-float(rate) for rate in row.values()]
    if not longest:  # a kink needs a path that keeps its speed
        same = (drift[:, None] == drift) & (variance[:, None] + variance == 0)
        quiet = np.flatnonzero(variance == 0)
        return -float(
            np.linalg.eigvals((generator * same)[np.ix_(quiet, quiet)]).real.max(initial=-1e300)
        )
    waves = (math.pi / longest * 2**k for k in range(6))
    matrices = (generator + np.diag(1j * w * drift - w * w * variance / 2) for w in waves)
    return -max(float(np.linalg.eigvals(matrix).real.max()) for matrix in matrices)


def fading(motion: Motion, level: Expr, time: float) -> float:
    """About the most that is left of a kink after this time, from a start at ``level``."""
    exponent = -_dephasing(motion) * time
    if motion.returns and time * max(map(float, motion.leaving)) > 10:
        with working_bits(64):
            tilt, rate = map(float, least_growth(motion, 10))
        exponent = min(exponent, tilt * float(level) - rate * time / 2)
    return math.exp(min(exponent, 0))


def rest_rates(motion: Motion, states: Container[int]) -> list[SparseRow]:
    """Minus the generator in those of the states that are at rest, until the level moves."""
    resting, rates = [i for i in motion.resting if i in states], motion.staying
    return [{k: -rates[i][j] for k, j in enumerate(resting) if rates[i][j] != 0} for i in resting]


def decays_faster(rows: Sequence[SparseRow], rate: Expr, facts: Facts) -> bool:
    """Whether a stay under these ``rest_rates`` does; they and the rate are numbers."""
    shifted = [{**row, k: row.get(k, 0) - rate} for k, row in enumerate(rows)]
    return facts.is_m_matrix(shifted) is not sympy.false


def closed_rest_decay(rows: Sequence[SparseRow], facts: Facts) -> Expr | None:
    """Their least eigenvalue, if no more than two states lead to one another."""
    rates = []
    for group in components(dict(enumerate(rows))):
        if len(group) > 2:
            return None
        i, j = group[0], group[-1]
        square = (rows[i][i] - rows[j][j]) ** 2 + (4 * rows[i][j] * rows[j][i] if i != j else 0)
        rates.append(tidy(rows[i][i] + rows[j][j] - sympy.sqrt(square)) / 2)
    return facts.extreme(rates, -1)


def rest_decay(rows: Sequence[SparseRow], facts: Facts, digits: int) -> Bounds:
    def excess(rate: Expr, effort: int) -> arb | None:
        return arb(-1) if decays_faster(rows, rate, facts) else None

    return crossing(excess, rows[0][0], digits)


def closed_size_decay(sizes: Sequence[Measure], facts: Facts) -> Expr | None:
    """The least rate at which the tail of one of them falls, if that has a formula."""
    rate, ends = sympy.Dummy("rate", positive=True), [sympy.oo]
    for size in sizes:
        if size.has_heavy_tail():
            return sympy.S.Zero
        for part in sympy.And.make_args(size.converges(-rate, facts)):
            if part is not sympy.true:
                gap = getattr(part, "gts", rate**2) - getattr(part, "lts", 0)
                if gap.diff(rate).has(rate):
                    return None
                ends.append(tidy(-gap.xreplace({rate: 0}) / gap.diff(rate)))
    return facts.extreme(ends[1:] or ends, -1)


def size_decay(sizes: Sequence[Measure], facts: Facts, digits: int) -> Bounds:
    def excess(rate: Expr, effort: int) -> arb | None:
        diverges = any(size.converges(-rate, facts) is sympy.false for size in sizes)
        return None if diverges else arb(-1)

    return crossing(excess, sympy.S.One, digits)
