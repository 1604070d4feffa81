"""A size that stands for any distribution, known only by name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sympy import Expr, Symbol

from symfluid.core.deferred import Recipe, defer
from symfluid.core.parametric import Placeholder
from symfluid.errors import ModelError, shorten
from symfluid.exact.tokens import canonical_name
from symfluid.inputs.measures import Measure
from symfluid.inputs.sizes import Size, read_size


@dataclass(frozen=True)
class UnspecifiedTransform(Recipe):
    letter: str

    @property
    def name(self) -> str:
        return self.letter

    @property
    def is_computable(self) -> bool:
        return False

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        if arguments[0] != 0:
            return None
        return (-1) ** orders[0] * UnspecifiedMeasure(self.letter).moment(orders[0])


@dataclass(frozen=True)
class UnspecifiedMeasure(Measure):
    letter: str

    def transform(self, s: Expr) -> Expr:
        return defer(UnspecifiedTransform(self.letter), s)

    def moment_formula(self, order: int) -> Expr:
        return Symbol(f"{self.letter}_{order}", positive=True)


class GeneralSize(Size, Placeholder):
    """An unspecified positive size, with transform ``name(s)`` and moments ``name_1``, ...

    ``model.subs({name: size})`` specifies it.

    >>> G = GeneralSize("G")
    >>> G.laplace("s"), G.var()
    (G(s), -G_1**2 + G_2)
    """

    name: str

    def __init__(self, name: str) -> None:
        if not isinstance(name, str) or not name.isidentifier():
            raise ModelError(f"GeneralSize: name is {shorten(name)}; give a word such as 'G'")
        self._define(name=canonical_name(name))
        self._stand_for(UnspecifiedMeasure(self.name))

    def _read_replacement(self, value: Any) -> Size:
        return read_size(value, f"the value of {self.name}")
