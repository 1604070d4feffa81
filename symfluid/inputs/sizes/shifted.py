"""A size plus a constant, which is what ``loc`` in SciPy makes of it."""

from __future__ import annotations

from sympy import Expr

from symfluid.core.parametric import facts_of
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.accepted import Value
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import read_value
from symfluid.inputs.measures.scaled import ShiftedMeasure
from symfluid.inputs.sizes.classical import Pareto, Uniform
from symfluid.inputs.sizes.size import Size, measure_of
from symfluid.inputs.sizes.skewed import Lomax


class Shifted(Size):
    """``size`` plus ``offset``."""

    size: Size
    offset: Expr

    def __init__(self, size: Size, offset: Value) -> None:
        self._define(size=size, offset=read_value(offset, "the shift of a size"))
        sign = Facts().constrain(self.offset, "the shift of a size", "jumps go upwards")
        self._add_facts([facts_of(size).condition, sign])
        whole = measure_of(size)
        self._stand_for(whole if self.offset == 0 else ShiftedMeasure(whole, self.offset))


def shifted(size: Size, offset: Expr, where: str) -> Size:
    """``offset`` may be negative as far as the size stays above 0."""
    if offset == 0:
        return size
    if Facts().sign(least := measure_of(size).least() + offset) == -1:
        raise ModelError(
            f"{where}: with its shift of {offset} this size can be negative; jumps go upwards, "
            "so fit it with the shift held at 0 (floc=0 in SciPy)"
        )
    if isinstance(size, Uniform):
        return Uniform(least, size.high + offset)
    if isinstance(size, Pareto):
        return shifted(Lomax(size.shape, size.scale), least, where)
    if measure_of(size).has_atoms():
        raise UnsupportedError(
            f"{where}: a geometric size cannot be shifted; use a Mixture of finitely many sizes"
        )
    return Shifted(size, offset)
