"""The base of all models and laws: an immutable object that is its constructor's arguments.

From those arguments follow equality, printing, pickling and substitution. The last two call the
constructor again, so they validate again and carry no cached work.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property
from typing import Any, Self, TypeVar

import sympy
from sympy import Expr, Symbol

from symfluid import typesetting
from symfluid.errors import ModelError, shorten, suggest
from symfluid.exact.tokens import canonical_name
from symfluid.exact.values import entries, read_value
from symfluid.numeric.evaluation import require_numbers

T = TypeVar("T")


def _rebuild(kind: Callable[..., T], arguments: dict[str, Any]) -> T:
    return kind(**arguments)


def parts(value: Any) -> Iterator[Any]:
    """``value`` and everything nested in it, down to whole expressions."""
    yield value
    if isinstance(value, Description):
        value = tuple(value._arguments.values())
    if isinstance(value, tuple):
        for item in value:
            yield from parts(item)


def _substitute(value: Any, changes: Mapping[Any, Any]) -> Any:
    if isinstance(value, Description):
        return changes.get(value) or value._substitute(changes)
    if isinstance(value, tuple):
        return tuple(_substitute(item, changes) for item in value)
    if not isinstance(value, sympy.Basic) or value.is_Number:
        return value
    try:
        return value.xreplace(changes)
    except TypeError:  # SymPy refuses to compare a side that is infinite or complex
        raise ModelError(f"assume: {value} has no meaning at these values") from None


def _show(value: Any) -> str:
    if isinstance(value, sympy.MatrixBase):
        value = tuple(map(tuple, value.tolist()))
    return f"[{', '.join(map(_show, value))}]" if isinstance(value, tuple) else repr(value)


class Description:
    """Subclasses read and check their arguments, then call ``_define`` with the results."""

    _arguments: dict[str, Any]
    _symbols: tuple[Symbol, ...]

    def _define(self, **arguments: Any) -> None:
        found: set[Symbol] = set()
        for part in parts(tuple(arguments.values())):
            if isinstance(part, sympy.MatrixBase):
                found.update(*(entry.free_symbols for entry in part.values()))
            elif isinstance(part, sympy.Basic):
                found |= part.free_symbols
        by_name: dict[str, Symbol] = {}
        for symbol in found:
            if by_name.setdefault(canonical_name(symbol.name), symbol) != symbol:
                raise ModelError(
                    f"two different symbols are named {symbol.name}, so they would look alike and "
                    "not cancel; make each once and use it throughout (a string or "
                    "symfluid.symbols gives a positive symbol, which differs from a plain Symbol)"
                )
        symbols = tuple(by_name[name] for name in sorted(by_name))
        self.__dict__.update(arguments, _arguments=arguments, _symbols=symbols)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; build another, or use subs")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        same_kind = isinstance(other, Description) and type(other) is type(self)
        return same_kind and self._arguments == vars(other)["_arguments"]

    def __hash__(self) -> int:
        return hash((type(self).__name__, *self._arguments.values()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), self._arguments)

    def _given_arguments(self) -> dict[str, Any]:
        return {k: v for k, v in self._arguments.items() if v is not None and v != ()}

    def __repr__(self) -> str:
        shown = (f"{name}={_show(value)}" for name, value in self._given_arguments().items())
        return f"{type(self).__name__}({', '.join(shown)})"

    def _inline_latex(self) -> str:
        values = tuple(self._given_arguments().values())
        return typesetting.text(type(self).__name__) + typesetting.latex(values)

    def _repr_latex_(self) -> str:
        return typesetting.display(self._inline_latex())

    @cached_property
    def _cache(self) -> dict[Hashable, Any]:
        return {}

    def _memo(self, key: Hashable, build: Callable[[], T]) -> T:
        if key not in self._cache:
            self._cache[key] = build()
        return self._cache[key]

    def _replace(self, **arguments: Any) -> Self:
        return _rebuild(type(self), {**self._arguments, **arguments})

    def _substitute(self, changes: Mapping[Any, Any]) -> Self:
        if not changes:
            return self
        return self._replace(**{k: _substitute(v, changes) for k, v in self._arguments.items()})


class Parametric(Description):
    """A description whose parameters users may give values."""

    @property
    def free_symbols(self) -> set[Symbol]:
        """The parameters that have no value yet."""
        return set(self._symbols)

    @property
    def _placeholders(self) -> dict[str, Any]:
        """The parts that stand for something unspecified, by name."""
        return {p.name: p for p in parts(self) if getattr(p, "_is_placeholder", False)}

    def _require_numbers(self, purpose: str, *others: Expr) -> None:
        require_numbers([*self._symbols, *others], purpose)
        for name in self._placeholders:
            raise ModelError(
                f"{purpose} needs a distribution for {name}; "
                f"give one as in model.subs({{{name!r}: Exponential(1)}})"
            )

    def subs(self, *changes: Any, **named: Any) -> Self:
        """The same thing with values for some parameters, validated again.

        Takes a mapping, a list of pairs, one pair, or keywords. A parameter is given by its
        symbol or its name, and all are replaced at once.
        """
        targets: dict[str, Any] = {canonical_name(s.name): s for s in self._symbols}
        targets |= self._placeholders
        found = {}
        for key, value in [*_pairs(changes), *named.items()]:
            name = canonical_name(str(getattr(key, "name", key)).strip())
            if name not in targets:
                raise ModelError(f"subs: there is no parameter {name!r}. {suggest(name, targets)}")
            target = targets[name]
            if isinstance(target, Expr):
                found[target] = read_value(value, f"the value of {name}", self._symbols)
            else:
                found[target] = target._read_replacement(value)
        return self._substitute(found)


def _pairs(changes: tuple[Any, ...]) -> list[Any]:
    if len(changes) == 1 and isinstance(changes[0], Mapping):
        return list(changes[0].items())
    pairs = entries(changes[0], "subs") if len(changes) == 1 else [changes] * bool(changes)
    if any(not isinstance(pair, tuple | list) or len(pair) != 2 for pair in pairs):
        raise ModelError(f"subs: cannot read {shorten(changes)}; write subs({{'a': 1}})")
    return pairs
