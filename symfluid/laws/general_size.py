"""A size that stands for any distribution, known only by name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sympy import Expr, Symbol

from symfluid.errors import ModelError, shorten
from symfluid.exact.tokens import canonical_name
from symfluid.laws.sizes import Size, read_size
from symfluid.numeric.deferred import Recipe, defer


@dataclass(frozen=True)
class UnspecifiedTransform(Recipe):
    name: str
    computable = False
    is_transform = True

    def exact(self, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        if arguments[0] != 0:
            return None
        return (-1) ** orders[0] * GeneralSize(self.name).moment(orders[0])


class GeneralSize(Size):
    """An unspecified positive size, with transform ``name(s)`` and moments ``name_1``, ...

    ``model.subs({name: size})`` specifies it.

    >>> G = GeneralSize("G")
    >>> G.laplace("s"), G.var()
    (G(s), -G_1**2 + G_2)
    """

    name: str
    _is_placeholder = True

    def __init__(self, name: str) -> None:
        if not isinstance(name, str) or not name.isidentifier():
            raise ModelError(f"GeneralSize: name is {shorten(name)}; give a word such as 'G'")
        self._define(name=canonical_name(name))
        self._constrain([])

    def _transform(self, s: Expr) -> Expr:
        return defer(UnspecifiedTransform(self.name), s)

    def _moment(self, order: int) -> Expr:
        return Symbol(f"{self.name}_{order}", positive=True)

    def _read_replacement(self, value: Any) -> Size:
        return read_size(value, f"the value of {self.name}")
