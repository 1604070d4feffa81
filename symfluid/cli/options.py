"""The options that pick a model and one of its laws."""

from __future__ import annotations

import argparse

from symfluid.core.model import Model
from symfluid.errors import ModelError, UnsupportedError
from symfluid.files.model_file import load
from symfluid.laws.abilities import abilities_of
from symfluid.laws.base import BaseLaw


def add_model_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a model file, in TOML")
    parser.add_argument("--encoding", metavar="NAME", help="the file's code page, such as cp1252")
    parser.add_argument(
        "--set",
        action="extend",
        nargs="+",
        default=[],
        metavar="NAME=VALUE",
        help="give parameters values, as in a=1/2",
    )
    parser.add_argument("--time", metavar="T", help="a time, or a symbol, in place of the long run")
    parser.add_argument(
        "--level", nargs="+", metavar="Y", help="with --time, the content at time 0 (default 0)"
    )
    parser.add_argument(
        "--start",
        metavar="STATE",
        help="with --time, or for ruin: the state at time 0 (default stationary)",
    )


def chosen_model(options: argparse.Namespace) -> Model:
    values: dict[str, str] = {}
    for setting in options.set:
        name, equals, value = setting.partition("=")
        if not equals:
            raise ModelError(f"--set: {setting!r} has no '='; write it as in a=1/2")
        if values.setdefault(name.strip(), value) != value:
            raise ModelError(f"--set: {name} is given twice; keep one")
    return load(options.file, options.encoding).subs(values)


def chosen_law(model: Model, options: argparse.Namespace, digits: int | None = None) -> BaseLaw:
    abilities, name = abilities_of(model), type(model).__name__
    if abilities.stationary is None:
        if abilities.ruin is None:
            raise UnsupportedError(f"a {name} has no law to ask")
        if options.time or options.level:
            raise UnsupportedError("--time: ruin is known over an infinite horizon; leave it out")
        return abilities.ruin.capital(options.start, digits)
    if options.time is None:
        if options.level or options.start:
            raise ModelError("--level and --start describe time 0; add --time T")
        return abilities.stationary(digits)
    if abilities.transient is None:
        raise UnsupportedError(f"--time: the theory of a {name} is stationary; leave it out")
    level = options.level or [0]
    level = level[0] if len(level) == 1 else level
    return abilities.transient(options.time, level, options.start, digits)
