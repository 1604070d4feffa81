"""The ``symfluid`` command."""

from __future__ import annotations

import signal
import threading
from collections.abc import Sequence
from os import _exit

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit code. Without ``arguments``, the process is its own."""
    is_own = (
        arguments is None
        and threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if is_own:  # an import may swallow a KeyboardInterrupt, or turn it into another error
        signal.signal(signal.SIGINT, lambda number, frame: _exit(128 + number))
    try:
        from symfluid.cli.command import run_command
    finally:
        if is_own:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    return run_command(arguments)
