"""Why a value has fewer digits than were asked for, on its way from a method to the message."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar, copy_context
from typing import TypeVar

T = TypeVar("T")
_cause = ContextVar("cause", default="")


def fall_short(cause: str) -> None:
    """Say why the value that is about to be returned may lack digits. The last word counts."""
    _cause.set(cause)


def with_cause(compute: Callable[[], T]) -> tuple[T, str]:
    """``compute()``, and what it said to ``fall_short``, which no one else then hears."""

    def listen() -> tuple[T, str]:
        _cause.set("")
        return compute(), _cause.get()

    return copy_context().run(listen)
