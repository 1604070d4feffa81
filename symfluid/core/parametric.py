"""Immutable objects whose parameters users may give values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Self

from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.core.guard import Guarded
from symfluid.core.immutable import Immutable, derived, objects_in, symbols_of
from symfluid.errors import ModelError, shorten, suggest
from symfluid.exact.reading.tokens import canonical_name
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import entries, read_value
from symfluid.numeric.evaluation import require_numbers


class Parametric(Immutable, Guarded):
    """``_facts`` holds the signs that validation needs and could not decide."""

    _facts: Facts = Facts()

    @property
    def free_symbols(self) -> set[Symbol]:
        """The parameters that have no value yet.

        >>> Exponential("mu").free_symbols
        {mu}
        """
        return set(self._symbols)

    def _add_facts(self, conditions: Iterable[Boolean]) -> None:
        self.__dict__["_facts"] = self._facts.plus(*conditions)

    def subs(self, *changes: object, **named: object) -> Self:
        """The same thing with values for some parameters, validated again.

        Takes a mapping, a list of pairs, one pair, or keywords. A parameter is given by its
        symbol or its name, and all are replaced at once.

        >>> Gamma("k", "mu").subs(k=2).mean()
        2/mu
        """
        targets: dict[str, Any] = {canonical_name(s.name): s for s in self._symbols}
        targets |= placeholders_of(self)
        found: dict[Any, Any] = {}
        moments: dict[Placeholder, dict[int, Expr]] = {}
        for key, value in [*_pairs(changes), *named.items()]:
            name = canonical_name(str(getattr(key, "name", key)).strip())
            stem, _, order = name.rpartition("_")
            is_moment = isinstance(targets.get(stem), Placeholder) and order.isdecimal()
            if name not in targets and is_moment and int(order) > 0:
                moment = read_value(value, f"the value of {name}", self._symbols)
                moments.setdefault(targets[stem], {})[int(order)] = moment
                continue
            if name not in targets:
                raise ModelError(f"subs: there is no parameter {name!r}. {suggest(name, targets)}")
            target = targets[name]
            if isinstance(target, Expr):
                found[target] = read_value(value, f"the value of {name}", self._symbols)
            else:
                found[target] = target._read_replacement(value)
        for target, known in moments.items():
            if target in found:
                raise ModelError(f"subs: give either {target.name} or its moments, and not both")
            found[target] = target._with_moments(known)
        return self._substitute(found)


def _pairs(changes: tuple[object, ...]) -> list[Any]:
    if len(changes) == 1 and isinstance(changes[0], Mapping):
        return list(changes[0].items())
    if not changes:
        return []
    pairs = entries(changes[0], "subs") if len(changes) == 1 else [changes]
    if any(not isinstance(pair, tuple | list) or len(pair) != 2 for pair in pairs):
        raise ModelError(f"subs: cannot read {shorten(changes)}; write subs({{'a': 1}})")
    return pairs


class Placeholder(Parametric):
    """A part that stands for something unspecified, until ``subs`` replaces it by ``name``."""

    name: str

    def _read_replacement(self, value: object) -> Parametric:
        raise NotImplementedError

    def _with_moments(self, moments: Mapping[int, Expr]) -> Parametric:
        raise NotImplementedError


def facts_of(owner: Parametric) -> Facts:
    """What its parameters must satisfy for it to be valid."""
    return owner._facts


def _find_placeholders(owner: Immutable) -> dict[str, Placeholder]:
    return {part.name: part for part in objects_in(owner) if isinstance(part, Placeholder)}


def placeholders_of(owner: Immutable) -> dict[str, Placeholder]:
    return derived(owner, _find_placeholders)


def is_numeric(owner: Immutable) -> bool:
    """Whether nothing in it is left unspecified."""
    return not symbols_of(owner) and not placeholders_of(owner)


def require_values(owner: Immutable, purpose: str, *others: Expr) -> None:
    """Say what is unspecified in ``owner`` or in ``others``, and so stands in the way."""
    require_numbers([*symbols_of(owner), *others], purpose)
    for name in placeholders_of(owner):
        raise ModelError(
            f"{purpose} needs a distribution for {name}; "
            f"give one as in model.subs({{{name!r}: Exponential(1)}})"
        )
