"""The length of the next step of a march, from the error of the last."""

from __future__ import annotations

from typing import NamedTuple


class StepControl(NamedTuple):
    """A step of length h errs by C h^p, and C is taken to change little from step to step.

    So after an error e, in units of that allowed, the length h (aim / e)^(1/p) gives the error
    ``aim``, and C may grow by the factor 1/aim before a step is rejected. The law holds only near
    h, so the factor on h is kept from ``least`` to ``most``.
    """

    aim: float
    least: float
    most: float

    def factor(self, error: float, power: int) -> float:
        if error == 0:
            return self.most
        return min(max(self.least, (self.aim / error) ** (1 / power)), self.most)
