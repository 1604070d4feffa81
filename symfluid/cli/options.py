"""The options that pick a model and one of its laws."""

from __future__ import annotations

import argparse

from sympy import Expr, Symbol

from symfluid.core.immutable import symbols_of
from symfluid.core.model import Model
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.tokens import canonical_name
from symfluid.files.model_file import load
from symfluid.laws.abilities import abilities_of
from symfluid.laws.base import BaseLaw
from symfluid.laws.context import read_definitions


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
    parser.add_argument(
        "--where",
        action="extend",
        nargs="+",
        default=[],
        metavar="NAME=FORMULA",
        help="abbreviations, as in rho=lambda/mu",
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


def _assignments(settings: list[str], flag: str, example: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals:
            raise ModelError(f"{flag}: {setting!r} has no '='; write it as in {example}")
        if values.setdefault(name.strip(), value) != value:
            raise ModelError(f"{flag}: {name} is given twice; keep one")
    return values


def chosen_model(options: argparse.Namespace) -> Model:
    values = _assignments(options.set, "--set", "a=1/2")
    return load(options.file, options.encoding).subs(values)


def chosen_abbreviations(options: argparse.Namespace, model: Model) -> dict[Symbol, Expr] | None:
    """Those of ``--where``, in which a parameter has the value that ``--set`` gave it."""
    if not options.where:
        return None
    known = symbols_of(model)
    given = read_definitions(_assignments(options.where, "--where", "rho=lambda/mu"), known)
    used = {symbol.name for value in given.values() for symbol in value.free_symbols}
    settings = _assignments(options.set, "--set", "a=1/2")
    values = read_definitions(
        {k: v for k, v in settings.items() if canonical_name(k) in used}, known
    )
    for name in given:
        if name in known:
            raise ModelError(f"--where: {name} is a parameter already; choose another name")
    values = {name: value for name, value in values.items() if name not in given}
    return {name: value.xreplace(values) for name, value in given.items()}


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
