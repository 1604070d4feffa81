"""What stands round every public call: threads take turns, and no stray exception gets out."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable
from functools import partial, wraps
from types import FunctionType
from typing import ParamSpec, TypeVar

from symfluid.errors import InternalError, SymfluidError, TooLargeError
from symfluid.exact.working_precision import has_turn, in_turn
from symfluid.progress import closing_bars

Arguments = ParamSpec("Arguments")
T = TypeVar("T")
_COMPUTING = {"builtins", "decimal", "flint", "mpmath", "numpy", "sympy", "symfluid"}
_SMALLER = "give smaller numbers, or rescale the model so that they are nearer to 1"


def _is_stray(error: Exception) -> bool:
    """Not so a user's own exception, a time-out, a missing extra or a warning made fatal."""
    if isinstance(error, SymfluidError | OSError | ImportError | Warning):
        return False
    return type(error).__module__.partition(".")[0] in _COMPUTING


def _in_our_terms(error: Exception, call: str) -> SymfluidError:
    if isinstance(error, OverflowError):
        return TooLargeError(f"{call}: a number is past the range of its method; {_SMALLER}")
    if isinstance(error, MemoryError | RecursionError):
        return TooLargeError(f"{call}: the work does not fit in memory; ask of a smaller model")
    return InternalError(
        f"{call}: internal error ({type(error).__name__}: {str(error)[:200]}); this is a fault "
        "of symfluid, so please report it with the model and the question"
    )


def guarded(function: Callable[Arguments, T]) -> Callable[Arguments, T]:
    """Only the outermost call is guarded, so that solvers may catch what an inner one raises."""

    def translated(*arguments: Arguments.args, **named: Arguments.kwargs) -> T:
        try:
            return function(*arguments, **named)
        except Exception as error:
            is_wrong_call = error.__traceback__ is not None and not error.__traceback__.tb_next
            if is_wrong_call or not _is_stray(error):
                raise
            raise _in_our_terms(error, function.__name__.strip("_")) from error

    @wraps(function)
    def call(*arguments: Arguments.args, **named: Arguments.kwargs) -> T:
        if has_turn():
            return function(*arguments, **named)
        return in_turn(partial(closing_bars, partial(translated, *arguments, **named)))

    return call


def warn_user(text: str, category: type[Warning]) -> None:
    """At the user's own line, since Python shows a warning once for each place."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("symfluid."):
        level, frame = level + 1, frame.f_back
    warnings.warn(text, category, stacklevel=level)


class Guarded:
    """The base of the classes that users see, whose constructors and public names it guards."""

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        for name, member in list(vars(cls).items()):
            if name.startswith("_") and name not in ("__init__", "__getitem__"):
                continue
            if isinstance(member, FunctionType):
                setattr(cls, name, guarded(member))
            elif isinstance(member, classmethod):
                setattr(cls, name, classmethod(guarded(member.__func__)))
            elif isinstance(member, property) and member.fget is not None:
                setattr(cls, name, member.getter(guarded(member.fget)))
