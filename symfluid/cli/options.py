"""The options that pick a model and one of its laws."""

from __future__ import annotations

import argparse
import inspect
from collections.abc import Callable

from sympy import Expr, Symbol

from symfluid.core.immutable import symbols_of
from symfluid.core.model import Model
from symfluid.errors import ModelError, UnsupportedError, suggest
from symfluid.exact.reading.tokens import canonical_name
from symfluid.files.model_file import load
from symfluid.laws.abilities import abilities_of
from symfluid.laws.base import BaseLaw
from symfluid.laws.joint import JointLaw, read_station
from symfluid.presenting.context import read_definitions

# The option that gives each argument of a method that makes a law.
_FLAGS = {
    "t": "time",
    "level": "level",
    "start": "start",
    "to": "to",
    "j": "station",
    "arrivals": "arrivals",
    "inflow": "inflow",
    "preemptive": "no-preemption",
}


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
    parser.add_argument(
        "--law", metavar="NAME", help="in place of the content: such as waiting-time, first-passage"
    )
    parser.add_argument(
        "--station", "--class", metavar="J", help="the station or priority class, counted from 0"
    )
    parser.add_argument(
        "--arrivals",
        nargs="+",
        metavar="K",
        help="for a wait or sojourn: these transitions, from 0",
    )
    parser.add_argument(
        "--inflow", nargs="+", metavar="RATE", help="for fluid-delay: the inflow in each state"
    )
    parser.add_argument(
        "--no-preemption",
        action="store_const",
        const=False,
        help="for a priority class: a service is never interrupted",
    )
    parser.add_argument("--given", metavar="STATE", help="the state at the moment of observation")
    parser.add_argument("--to", metavar="X", help="the time to reach this level, from --level")
    parser.add_argument(
        "--time", "--horizon", metavar="T", help="a time, or a symbol, in place of the long run"
    )
    parser.add_argument(
        "--level",
        nargs="+",
        metavar="Y",
        help="with --time or --to, the content at time 0 (default 0)",
    )
    parser.add_argument(
        "--start",
        metavar="STATE",
        help="with --time or --to, or for ruin: the state at time 0 (default stationary)",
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


def _least_capital(model: Model, options: argparse.Namespace, digits: int | None) -> BaseLaw:
    ruin = abilities_of(model).ruin
    if ruin is None:
        raise UnsupportedError(f"a {type(model).__name__} has no law to ask")
    for flag in ("level", "to", "law", "arrivals", "inflow", "no-preemption"):
        if getattr(options, flag.replace("-", "_")) is not None:
            raise UnsupportedError(f"--{flag} is not for a {type(model).__name__}; leave it out")
    return ruin.capital(options.start, digits, options.time)


def _chosen_method(model: Model, options: argparse.Namespace) -> Callable[..., BaseLaw]:
    abilities, kind = abilities_of(model), type(model).__name__
    known = {"stationary": abilities.stationary, "transient": abilities.transient}
    known |= {method.__name__.replace("_", "-"): method for method in abilities.laws}
    methods = {name: method for name, method in known.items() if method is not None}
    if options.law is not None:
        name = options.law.replace("_", "-")
        if name not in methods:
            raise ModelError(f"--law: a {kind} has no law {name!r}. {suggest(name, methods)}")
    elif options.to is not None:
        if (name := "first-passage") not in methods:
            raise UnsupportedError(f"--to: a {kind} has no passage times; leave it out")
    elif (name := "stationary" if options.time is None else "transient") not in methods:
        raise UnsupportedError(f"--time: the theory of a {kind} is stationary; leave it out")
    return methods[name]


def _arguments(method: Callable[..., BaseLaw], options: argparse.Namespace) -> dict[str, object]:
    parameters, found = inspect.signature(method).parameters, {}
    for name, flag in _FLAGS.items():
        value = getattr(options, flag.replace("-", "_"))
        if name in parameters and value is not None:
            found[name] = value[0] if isinstance(value, list) and len(value) == 1 else value
        elif name in parameters and parameters[name].default is inspect.Parameter.empty:
            raise ModelError(f"--law {options.law} needs --{flag}; add it")
        elif value is not None and flag in ("level", "start") and options.time is None:
            raise ModelError("--level and --start describe time 0; add --time T")
        elif value is not None and flag != "station":
            raise ModelError(f"--{flag} is not an argument of this law; leave it out")
    return found


def is_of_content(options: argparse.Namespace) -> bool:
    """Whether they ask for the whole content in the long run."""
    others = (options.to, options.time, options.station, options.given)
    return options.law in (None, "stationary") and all(other is None for other in others)


def chosen_law(model: Model, options: argparse.Namespace, digits: int | None = None) -> BaseLaw:
    arguments = {}
    if abilities_of(model).stationary is None:
        law = _least_capital(model, options, digits)
    else:
        method = _chosen_method(model, options)
        arguments = _arguments(method, options)
        law = method(**arguments, digits=digits)
    if options.station is not None and "j" not in arguments:
        if not isinstance(law, JointLaw):
            raise ModelError("--station is for a network; leave it out")
        law = law[read_station(options.station, len(law), "--station")]
    return law if options.given is None else law.given(options.given)
