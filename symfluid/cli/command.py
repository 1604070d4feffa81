"""Read the command line, run the subcommand, and turn errors into one message."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence

import symfluid
from symfluid.cli import check, papers, solve
from symfluid.errors import SymfluidError

BAD_INPUT = 2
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


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit code."""
    options = build_parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a state's name on a narrow console
    longest_integer, progress = sys.get_int_max_str_digits(), symfluid.settings.progress
    symfluid.settings.progress = False if options.no_progress else progress
    sys.set_int_max_str_digits(0)  # exact moments of high order pass Python's default
    try:
        return int(options.run(options))
    except SymfluidError as error:
        print(f"symfluid: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    finally:
        sys.set_int_max_str_digits(longest_integer)
        symfluid.settings.progress = progress
