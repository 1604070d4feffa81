"""A size that stands for any distribution, known only by name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

from symfluid.core.held.deferred import Recipe, defer
from symfluid.core.parametric import Placeholder
from symfluid.errors import ModelError, shorten
from symfluid.exact.reading.tokens import canonical_name
from symfluid.exact.signs.facts import Facts
from symfluid.inputs.measures.measure import Measure
from symfluid.inputs.sizes.reading import read_size
from symfluid.inputs.sizes.size import Size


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
    known: tuple[tuple[int, Expr], ...] = ()  # moments, by their order

    def transform(self, s: Expr) -> Expr:
        return defer(UnspecifiedTransform(self.letter), s)

    def moment_formula(self, order: int) -> Expr:
        return dict(self.known).get(order, Symbol(f"{self.letter}_{order}", positive=True))


class GeneralSize(Size, Placeholder):
    """An unspecified positive size, with transform ``name(s)`` and moments ``name_1``, ...

    ``model.subs({name: size})`` specifies it, and ``model.subs(G_1=2)`` one of its moments.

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

    def _read_replacement(self, value: object) -> Size:
        size = read_size(value, f"the value of {self.name}")
        if size is not value and any(symbol.name == "s" for symbol in size.free_symbols):
            raise ModelError(
                f"the value of {self.name}: {shorten(value)} looks like a transform, but would be "
                "a fixed size; give a size such as Exponential(1), or else Deterministic(...)"
            )
        return size

    def _with_moments(self, moments: Mapping[int, Expr]) -> Size:
        return PartlyKnownSize(self.name, tuple(sorted(moments.items())))


class PartlyKnownSize(GeneralSize):
    """An unspecified size, some of whose ``moments`` are given: pairs of an order and a value."""

    moments: tuple[tuple[int, Expr], ...]

    def __init__(self, name: str, moments: tuple[tuple[int, Expr], ...]) -> None:
        self._define(name=name, moments=moments)
        known, facts = {0: sympy.S.One, **dict(moments)}, Facts()
        conditions = [
            facts.constrain(value, f"{name}_{k}", "the moments of a size are positive", strict=True)
            for k, value in moments
        ]
        conditions += [
            facts.constrain(
                known[k - 1] * known[k + 1] - known[k] ** 2,
                f"{name}_{k + 1} times the moment two below, less {name}_{k} squared",
                "no size has such moments",
            )
            for k in known
            if k - 1 in known and k + 1 in known
        ]
        self._add_facts(conditions)
        self._stand_for(UnspecifiedMeasure(name, moments))

    def _with_moments(self, moments: Mapping[int, Expr]) -> Size:
        return super()._with_moments({**dict(self.moments), **moments})
