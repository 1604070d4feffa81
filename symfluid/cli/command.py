"""Read the command line, run the subcommand, and turn errors into one message."""

from __future__ import annotations

import argparse
import contextlib
import io
import os
import sys
import textwrap
import traceback
import warnings
from collections.abc import Sequence
from typing import TextIO

import symfluid
from symfluid.cli import check, papers, solve
from symfluid.errors import InternalError, SymfluidError

BAD_INPUT = 2
INTERNAL_ERROR = 4
INTERRUPTED = 130


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="symfluid",
        description="Exact answers for stochastic fluid queues.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"symfluid {symfluid.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (solve, check, papers):
        name = module.__name__.rpartition(".")[2]
        summary = str(module.__doc__).splitlines()[0]
        command = commands.add_parser(
            name, help=summary, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.add_argument("--no-progress", action="store_true", help="show no progress bar")
        command.set_defaults(run=module.run)
    return parser


def _write(stream: TextIO | None, text: str = "") -> None:
    """Write and flush. A stream that fails is closed off, or Python would try again at exit."""
    if stream is None:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


def _say(message: str) -> None:
    with contextlib.suppress(OSError):
        _write(sys.stderr, f"symfluid: {message}\n")


def _show_warning(message: Warning | str, *place: object, **details: object) -> None:
    _say(f"warning: {message}")


def _run(arguments: Sequence[str] | None) -> int:
    options = build_parser().parse_args(arguments)
    longest_integer, progress = sys.get_int_max_str_digits(), symfluid.settings.progress
    symfluid.settings.progress = False if options.no_progress else progress
    sys.set_int_max_str_digits(0)  # exact moments of high order pass Python's default
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return int(options.run(options))
    finally:
        sys.set_int_max_str_digits(longest_integer)
        symfluid.settings.progress = progress


def _internal(error: BaseException) -> str:
    """One line that lets the fault be found."""
    frame, line = list(traceback.walk_tb(error.__traceback__))[-1]
    cause = textwrap.shorten(f"{type(error).__name__}: {error}", 300)
    return (
        f"internal error in {frame.f_globals.get('__name__')}, line {line} ({cause}); "
        "please report it with the command and the model file"
    )


def run_command(arguments: Sequence[str] | None) -> int:
    """Run the command, and give its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a state's name on a narrow console
    try:
        try:
            return _run(arguments)
        finally:
            with contextlib.suppress(BrokenPipeError):  # the verdict stands, though nobody reads
                _write(sys.stdout)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return 0
    except InternalError as error:
        code, message = INTERNAL_ERROR, _internal(error.__cause__ or error)
    except (SymfluidError, Warning) as error:  # a warning is raised under ``python -W error``
        code, message = BAD_INPUT, str(error)
    except OSError as error:
        code, message = BAD_INPUT, f"{error.filename or 'output'}: {error.strerror or error}"
    except MemoryError:
        code, message = BAD_INPUT, "out of memory; ask for less, or give the parameters values"
    except Exception as error:
        code, message = INTERNAL_ERROR, _internal(error)
    _say(message)
    return code
