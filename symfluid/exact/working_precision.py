"""The precision of Arb's balls. FLINT has one for all threads, so they take turns."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from typing import TypeVar

import flint

T = TypeVar("T")
_STARTING_BITS = 53
_LOCK = threading.RLock()


class _Turn(threading.local):
    is_taken = False


_turn = _Turn()


def _renew_lock() -> None:
    """The thread that held it at a fork does not exist in the child."""
    global _LOCK
    _LOCK = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def current_bits() -> int:
    return int(flint.ctx.prec)


def has_turn() -> bool:
    """Whether this thread is inside ``in_turn``."""
    return _turn.is_taken


def in_turn(work: Callable[[], T]) -> T:
    """``work()`` while other threads wait, from a precision that no one else has set."""
    with _LOCK:
        before = flint.ctx.prec
        try:
            _turn.is_taken, flint.ctx.prec = True, _STARTING_BITS
            return work()
        finally:
            _turn.is_taken, flint.ctx.prec = False, before


class working_bits:
    """Compute at this precision, and leave the one before as it was.

    It is no generator: one that Ctrl-C left behind would set the precision when it is collected.
    """

    def __init__(self, bits: float) -> None:
        self._bits, self._lock = max(int(bits), 16), None if _turn.is_taken else _LOCK

    def __enter__(self) -> None:
        if self._lock is not None:
            self._lock.acquire()
        self._before, flint.ctx.prec = flint.ctx.prec, self._bits

    def __exit__(self, *error: object) -> None:
        flint.ctx.prec = self._before
        if self._lock is not None:
            self._lock.release()
