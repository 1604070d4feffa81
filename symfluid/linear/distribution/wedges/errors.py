"""What the errors made on the way come to at a level, at the end.

An error in the cdf never grows. One that is confined to a cell much narrower than the distance
from the level to the nearest kink counts by a power of that ratio, as Galerkin's method keeps the
low moments of each cell right.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symfluid.numeric.meshes.gauss_rule import Array

POWER = 4  # of the moments that are right, these few are counted on


class Stretch(NamedTuple):
    """``LinearMotion.stretch`` at the powers 1 and ``POWER``."""

    first: float
    high: float

    def weights(self, log_widths: Array, log_reach: float) -> Array:
        ratios = log_widths - log_reach
        return np.exp(np.minimum(POWER * ratios + self.high, np.minimum(ratios + self.first, 0)))


class Record(NamedTuple):
    """The errors of one step, by cell."""

    stretch: Stretch
    log_widths: Array
    errors: Array

    def worst(self, log_reach: float) -> float:
        return float((self.errors * self.stretch.weights(self.log_widths, log_reach)).max())
