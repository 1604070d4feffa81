"""The base of all models and laws: an immutable object that is its constructor's arguments.

From those arguments follow equality, printing, pickling and substitution. The last two call the
constructor again, so they validate again and carry no cached work.

Users see these classes, so their methods have underscores, and serve their own subclasses. Other
code goes through the functions of this module.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any, Self, TypeVar

import sympy
from sympy import Expr, Symbol

from symfluid.core import latex
from symfluid.core.printers import as_text
from symfluid.errors import ModelError
from symfluid.exact.kept import kept_property, memory_of
from symfluid.exact.reading.tokens import canonical_name
from symfluid.exact.values import read_value

T = TypeVar("T")
Owner = TypeVar("Owner", bound="Immutable")
_MOST_KEPT = 64  # copies of one object at values of its parameters, each with its work


def rebuild(cls: Callable[..., T], arguments: Mapping[str, object]) -> T:
    return cls(**arguments)


def parts(value: object) -> Iterator[object]:
    """``value`` and everything nested in it, down to whole expressions."""
    yield value
    if isinstance(value, Immutable):
        value = tuple(arguments_of(value).values())
    if isinstance(value, tuple):
        for item in value:
            yield from parts(item)


def objects_in(value: object) -> Iterator[Immutable]:
    """The ``Immutable`` ones among its ``parts``, but for plain ones, which nothing looks for."""
    if isinstance(value, tuple):
        for item in value:
            if not getattr(item, "_is_plain", False):
                yield from objects_in(item)
    elif isinstance(value, Immutable):
        yield value
        yield from objects_in(tuple(arguments_of(value).values()))


def substituted(value: Any, changes: Mapping[Any, Any]) -> Any:
    """``value`` with symbols, or whole parts, replaced wherever they stand."""
    if isinstance(value, Immutable):
        return changes[value] if value in changes else value._substitute(changes)
    if isinstance(value, tuple):
        return tuple(substituted(item, changes) for item in value)
    if not isinstance(value, sympy.Basic) or value.is_Number:
        return value
    try:
        return value.xreplace(changes)
    except TypeError:  # SymPy refuses to compare a side that is infinite or complex
        raise ModelError(f"assume: {value} has no meaning at these values") from None


def _show(value: object) -> str:
    if isinstance(value, sympy.MatrixBase):
        value = tuple(map(tuple, value.tolist()))
    if isinstance(value, Expr) and not value.is_Atom:
        return as_text(value)
    return f"[{', '.join(map(_show, value))}]" if isinstance(value, tuple) else repr(value)


class Immutable(latex.Typeset):
    """Subclasses read and check their arguments, then call ``_define`` with the results."""

    _arguments: dict[str, Any]
    _symbols: tuple[Symbol, ...]

    def _define(self, **arguments: object) -> None:
        found: set[Symbol] = set()
        waiting = list(arguments.values())
        for part in waiting:
            if isinstance(part, Immutable):
                found.update(symbols_of(part))
            elif isinstance(part, tuple):
                waiting += part
            elif isinstance(part, sympy.MatrixBase):
                found.update(*(x.free_symbols for x in part.values() if not x.is_Rational))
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

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; build another, or use subs")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Immutable) or type(other) is not type(self):
            return False
        return self._arguments == arguments_of(other)

    def __hash__(self) -> int:
        return self._hash

    @kept_property
    def _hash(self) -> int:
        return hash((type(self).__name__, *self._arguments.values()))

    def __reduce__(self) -> tuple[object, ...]:
        return rebuild, (type(self), self._arguments)

    def _given_arguments(self) -> dict[str, object]:
        return {k: v for k, v in self._arguments.items() if v is not None and v != ()}

    def __repr__(self) -> str:
        shown = (f"{name}={_show(value)}" for name, value in self._given_arguments().items())
        return f"{type(self).__name__}({', '.join(shown)})"

    def _inline_latex(self) -> str:
        values = tuple(self._given_arguments().values())
        return latex.text(type(self).__name__) + latex.of(values)

    def _memo(self, key: Hashable, build: Callable[[], T]) -> T:
        return memory_of(self, "work").get(key, build)

    def _replace(self, **arguments: object) -> Self:
        return rebuild(type(self), {**self._arguments, **arguments})

    def _substitute(self, changes: Mapping[Any, Any]) -> Self:
        if not changes:
            return self
        return self._replace(**{k: substituted(v, changes) for k, v in self._arguments.items()})


def define_plain(owner: Immutable, **arguments: object) -> None:
    """``_define`` for valid labels and rational numbers, which bring no symbols or facts."""
    owner.__dict__.update(arguments, _arguments=arguments, _symbols=(), _is_plain=True)


def arguments_of(owner: Immutable) -> Mapping[str, Any]:
    """What its constructor was given, in the form in which it was read."""
    return owner._arguments


def symbols_of(owner: Immutable) -> tuple[Symbol, ...]:
    """Its parameters, in the order of their names."""
    return owner._symbols


def replaced(owner: Owner, **arguments: object) -> Owner:
    """The same with other arguments, validated again."""
    return owner._replace(**arguments)


def derived(owner: Owner, build: Callable[..., T], *details: Hashable) -> T:
    """``build(owner, *details)``, computed once and kept for as long as ``owner`` lives."""
    return memory_of(owner, "work").get((build, *details), build, owner, *details)


def at_values(owner: Owner, arguments: Sequence[Expr]) -> Owner:
    """``owner`` with ``arguments`` for its parameters. The latest few are kept, with their work."""
    values = tuple(read_value(argument, "a parameter") for argument in arguments)
    changes = dict(zip(symbols_of(owner), values))
    return memory_of(owner, "copies", most=_MOST_KEPT).get(values, substituted, owner, changes)
