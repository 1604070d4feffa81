"""Where the law of a queue without volatility is not smooth at a finite time."""

from collections.abc import Iterator
from fractions import Fraction

from mpmath import mp

from census.oracles.numbers import Real, real

Motion = tuple[Fraction, Fraction]  # inflow and release


def special_ends(motions: set[Motion], level: Fraction, t: Fraction) -> list[Real]:
    """The ends of the paths that switch only where the two speeds are equal, in order."""

    def ends(motion: Motion, start: Fraction, left: Real) -> Iterator[Real]:
        inflow, release = motion
        speed = inflow - release * start
        span = -mp.expm1(-real(release) * left) / real(release) if release else left
        yield real(start) + real(speed) * span
        for other in motions:
            if other[1] == release:
                continue
            crossing = (other[0] - inflow) / (other[1] - release)
            then = inflow - release * crossing
            if (crossing - start) * speed > 0 and then * speed > 0:
                wait = mp.log(real(speed / then)) / real(release) if release else None
                wait = real((crossing - start) / speed) if wait is None else wait
                if wait < left:
                    yield from ends(other, crossing, left - wait)

    return sorted({end for motion in motions for end in ends(motion, level, real(t))})
