"""Pickles that name no module but ``symfluid`` itself, so that code can move.

Each thing is stored as a call of ``restore`` with its name in ``STORED`` and the arguments of its
constructor. The names, and those arguments, are a format: add to them, and change none.
"""

from __future__ import annotations

import dataclasses
from enum import Enum
from typing import Any

import sympy

from symfluid.core.immutable import Immutable, arguments_of
from symfluid.files.names import find, load_module


def restore(name: str, positional: tuple[object, ...], named: dict[str, object]) -> object:
    """What a pickle stands for. Pickles know this function as ``symfluid._restore``."""
    if name == "Result":  # one of those in the literature, whose code stays out of the pickle
        return load_module("symfluid.literature").result_named(*positional)
    kind = find(name)
    if name == "Rewriting":  # its constructor would do the work again
        finished = object.__new__(kind)
        vars(finished).update(named)
        return finished
    return kind(*positional, **named)


restore.__module__, restore.__name__, restore.__qualname__ = "symfluid", "_restore", "_restore"


def reduce(name: str, value: Any) -> tuple[object, ...]:
    """What ``value.__reduce__()`` would give, if its class knew its stored name."""
    if isinstance(value, Exception):
        return restore, (name, value.args, {}), vars(value)
    positional: tuple[object, ...] = ()
    named: dict[str, object] = {}
    if name == "Result":
        positional = (value.__getstate__(),)
    elif isinstance(value, Immutable):
        named = dict(arguments_of(value))
    elif isinstance(value, sympy.Symbol):
        positional, named = value.__getnewargs_ex__()
    elif isinstance(value, sympy.Basic):
        positional = value.__getnewargs__()
    elif isinstance(value, Enum):
        positional = (value.value,)
    elif isinstance(value, tuple):
        positional = tuple(value)
    elif dataclasses.is_dataclass(value):
        named = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    else:
        named = dict(vars(value))
    return restore, (name, positional, named)
