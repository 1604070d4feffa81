"""The precision of Arb's balls. FLINT has one for all threads, so they take turns."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

import flint

T = TypeVar("T")
_STARTING_BITS = 53
_LOCK = threading.RLock()


def _renew_lock() -> None:
    """The thread that held it at a fork does not exist in the child."""
    global _LOCK
    _LOCK = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def current_bits() -> int:
    return int(flint.ctx.prec)


def has_turn() -> bool:
    """Whether this thread is the one that may compute."""
    return bool(_LOCK._is_owned())  # type: ignore[attr-defined]


def in_turn(work: Callable[[], T]) -> T:
    """``work()`` while other threads wait, from a precision that no one else has set."""
    # On one line, so that not even a debugger can stop between the work and the release.
    with _LOCK, flint.ctx.workprec(_STARTING_BITS): return work()  # noqa: E701  # fmt: skip


def working_bits(bits: float) -> AbstractContextManager[None]:
    """Compute at this precision, and leave the one before as it was."""
    precision = flint.ctx.workprec(max(int(bits), 16))
    return precision if has_turn() else _with_lock(precision)


@contextmanager
def _with_lock(precision: AbstractContextManager[None]) -> Iterator[None]:
    with _LOCK, precision:
        yield
