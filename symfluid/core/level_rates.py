"""Warn of a rate that seems to depend on the level, since every name is a constant parameter."""

from __future__ import annotations

import inspect
import re
import warnings
from collections.abc import Iterator

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from symfluid.core.guard import guarded
from symfluid.core.immutable import Immutable, arguments_of, symbols_of
from symfluid.exact.working_precision import in_turn
from symfluid.progress import closing_bars

_NO_RATES = ("assume", "buffer", "jump", "size", "start", "states")
_OF_INSURERS = ("premium", "claims", "interest")
_LEVEL = re.compile(r"([xw]|level|content|workload)(_t)?", re.IGNORECASE)
# Elsewhere these are ordinary names: u is a rate upwards, and x_0 a threshold.
_CAPITAL = re.compile(r"([uU]|[Cc]apital|[Ss]urplus|[Rr]eserve)(_t)?|R_t")
_LEVEL_OF_STATION = re.compile(r"([xw]|level)_?\d+", re.IGNORECASE)
# These build a model from what the user gave. Any other code of the package makes a copy.
_BUILDERS = ("symfluid.literature.classic", "symfluid.files.model_file", "symfluid.cli")
_WRAPPERS = (__name__, guarded.__module__, in_turn.__module__, closing_bars.__module__)


def _rates(value: object, argument: str) -> Iterator[tuple[str, Expr]]:
    """The rates in an argument that are not plain numbers, each with that argument's name."""
    if isinstance(value, Immutable) and symbols_of(value):
        for name, part in arguments_of(value).items():
            if name not in _NO_RATES:
                yield from _rates(part, argument or name)
    elif isinstance(value, tuple | sympy.MatrixBase):
        for part in value if isinstance(value, tuple) else value.values():
            yield from _rates(part, argument)
    elif isinstance(value, Expr) and not value.is_Number:
        yield argument, value


def _names_of_level(rate: Expr, argument: str, is_network: bool) -> list[str]:
    patterns = [_LEVEL]
    if argument in _OF_INSURERS:
        patterns.append(_CAPITAL)
    if is_network:
        patterns.append(_LEVEL_OF_STATION)
    names = {part.name for part in rate.atoms(Symbol, AppliedUndef)}
    return sorted(name for name in names if any(p.fullmatch(name) for p in patterns))


def _is_network(model: Immutable) -> bool:
    return "routing" in arguments_of(model) or "inputs" in arguments_of(model)


def _model_that_fits(model: Immutable) -> str:
    if any(name in arguments_of(model) for name in _OF_INSURERS):
        return "give its factor alone as the interest of a RiskProcess"
    kinds = "LinearQueue or a LinearNetwork" if _is_network(model) else "LinearQueue"
    return f"give its factor alone as the release of a {kinds}"


def _level_of_user(model: Immutable) -> int | None:
    """The caller's ``stacklevel`` for the line that asks for the model; ``None`` for a copy."""
    level, frame = 0, inspect.currentframe()
    while frame is not None:
        module = frame.f_globals.get("__name__", "")
        if module not in _WRAPPERS and frame.f_locals.get("self") is not model:
            if not module.startswith("symfluid."):
                break
            if not module.startswith(_BUILDERS) and frame.f_code.co_name != "from_chain":
                return None
        level, frame = level + 1, frame.f_back
    return level


def _message(model: Immutable, argument: str, rate: Expr) -> str | None:
    names = _names_of_level(rate, argument, _is_network(model))
    if rate.has(sympy.Piecewise, sympy.Heaviside):
        remedy = "no model has a rate that switches at a level"
    elif names:
        remedy = f"if {names[0]} is a parameter, another name avoids this warning"
    else:
        return None
    return (
        f"{argument}: {rate} seems to depend on the level, but {names[0] if names else 'it'} is "
        f"taken as a constant. For a rate in proportion to the level, {_model_that_fits(model)}; "
        f"{remedy}"
    )


def warn_of_level_rates(model: Immutable) -> None:
    """One warning, for the first such rate of a model that the user builds."""
    messages = (_message(model, argument, rate) for argument, rate in _rates(model, ""))
    if (message := next(filter(None, messages), None)) and (level := _level_of_user(model)):
        warnings.warn(message, stacklevel=level)
