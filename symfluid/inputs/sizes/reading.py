"""What may stand for a size: a number, a law of SymPy or SciPy, or a mixture of any of these."""

from __future__ import annotations

from collections.abc import Iterable

import sympy
from sympy import Expr

from symfluid.core.parametric import facts_of
from symfluid.errors import ModelError
from symfluid.exact.accepted import Value, Values
from symfluid.exact.reading.labels import aligned, vector_labels
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import entries, read_value, read_vector
from symfluid.inputs.chains.states import check_distribution
from symfluid.inputs.measures.composite import MixedMeasure
from symfluid.inputs.sizes.classical import Deterministic
from symfluid.inputs.sizes.random_variables import read_variable
from symfluid.inputs.sizes.scipy_laws import size_of_scipy_law
from symfluid.inputs.sizes.size import Size, SizeLike, measure_of
from symfluid.inputs.sums import read_tolerance


class Mixture(Size):
    """``sizes[k]`` with probability ``weights[k]``. A number among the sizes is deterministic.

    >>> Mixture(["1/4", "3/4"], [0, Exponential(2)]).mean()
    3/8
    """

    weights: tuple[Expr, ...]
    sizes: tuple[Size, ...]

    def __init__(
        self, weights: Values, sizes: Iterable[SizeLike], *, tolerance: Value | None = None
    ) -> None:
        order = vector_labels(sizes, vector_labels(weights))
        weights = aligned(weights, order, "Mixture: weights")
        sizes = aligned(sizes, None, "Mixture: sizes")
        items = entries(sizes, "Mixture: sizes")
        read = tuple(read_size(size, f"Mixture: sizes[{k}]") for k, size in enumerate(items))
        shares = read_vector(weights, "Mixture: weights", len(read), "size")
        shares, _ = check_distribution(
            shares, weights, "Mixture: weights", tolerance=read_tolerance(tolerance)
        )
        self._define(weights=shares, sizes=read)
        # At a weight of 0 its size would still decide the tail, and which moments are finite.
        conditions = [Facts().positive(share) for share in shares if Facts().sign(share) is None]
        self._add_facts([*conditions, *(facts_of(size).condition for size in read)])
        self._stand_for(MixedMeasure(shares, tuple(map(measure_of, read))))

    def _capped(self, limit: Expr) -> Size:
        return Mixture(self.weights, [part.capped(limit) for part in self.sizes])


def is_random(value: object) -> bool:
    """Whether it is given as a distribution, and not as a number."""
    if isinstance(value, Expr):
        return any(hasattr(part, "pspace") for part in sympy.preorder_traversal(value))
    modules = (kind.__module__ for kind in type(value).__mro__)
    return isinstance(value, Size) or any(name.startswith("scipy.stats") for name in modules)


def read_size(value: object, where: str) -> Size:
    """A size, from one of these classes, a law of SymPy or SciPy, or a number."""
    if isinstance(value, Size):
        return value
    if isinstance(value, Expr) and is_random(value):
        if isinstance(law := read_variable(value, where), Size):
            return law
        return Mixture(list(law.values()), [read_size(point, where) for point in law])
    if is_random(value):
        return size_of_scipy_law(value, where)
    try:
        size = read_value(value, where)
    except ModelError as error:
        raise ModelError(f"{error}; a size is a number, or such as Exponential(2)") from None
    Facts().constrain(size, where, "jumps go upwards")
    return Deterministic(size)
