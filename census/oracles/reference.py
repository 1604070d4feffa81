"""What an oracle says about one law."""

import math
from collections.abc import Sequence
from fractions import Fraction

from census.oracles.numbers import Exact, Real, Value, less, real
from census.oracles.precision import Unsure, moment_of_transform


class Reference:
    """A law in units in which a typical jump, or the support, is about 1.

    A subclass overrides what it knows, and the rest is ``Unsure``. Values are at the working
    precision of mpmath, or exact; a 0 is believed only if it is exact.
    """

    # The names under which the report counts the verdicts.
    moments_by = "differences of the transform"
    transform_by = ""
    distribution_by = ""

    kinks: Sequence[Exact] = ()
    reach: float = math.inf  # the greatest level that is worth asking about
    is_smooth = False  # analytic above 0, with an exponential tail

    def moment(self, order: int) -> Value:
        return moment_of_transform(self.laplace, order)

    def laplace(self, s: Real) -> Value:
        raise Unsure("no formula for the transform")

    def finite_mass(self) -> Value:
        return 1

    def above(self, x: Exact) -> Value:
        """P(W > x), strictly inside the support."""
        raise Unsure("no formula for the distribution")

    def below(self, x: Exact) -> Value:
        return 1 - self.above(x)

    def density(self, x: Exact) -> Value:
        """The limit from the right, from the least value on."""
        raise Unsure("no formula for the density")

    def autocovariance(self, lag: Exact) -> Value:
        raise Unsure("no formula for the autocovariance")

    def pmf(self, n: Exact) -> Value:
        raise Unsure("it is not a count")

    def atoms(self, up_to: Exact) -> dict[Value, Value]:
        return {}

    def support(self) -> tuple[Value, Value]:
        return 0, math.inf

    def pieces(self) -> list[Real]:
        """Points that enclose a bounded law, and between which it is analytic."""
        raise Unsure("its kinks are not known")

    def var(self) -> Value:
        second = self.moment(2)
        return second if second == math.inf else real(second) - real(self.moment(1)) ** 2

    def cdf(self, x: Exact) -> Value:
        known = self._cdf_at_the_ends(x)
        return self.below(x) if known is None else known

    def sf(self, x: Exact) -> Value:
        known = self._cdf_at_the_ends(x)
        return self.above(x) if known is None else 1 - known

    def pdf(self, x: Exact) -> Value:
        least, greatest = self.support()
        return 0 if less(x, least) or not less(x, greatest) else self.density(x)

    def _cdf_at_the_ends(self, x: Exact) -> Value | None:
        least, greatest = self.support()
        if less(x, least):
            return 0
        if not less(x, greatest):
            return 1
        if less(least, x):
            return None
        return sum(
            (mass for point, mass in self.atoms(x).items() if point != math.inf), Fraction(0)
        )
