"""Check formulas against what a model gives.

The exit code is 0 if all hold, 1 if one fails, 2 for bad input, 3 if one only agrees
numerically, and 4 for an internal error. A formula that starts with a minus sign needs an equals
sign: --mean="-a".
"""

from __future__ import annotations

import argparse
import contextlib
import json
import textwrap
from collections.abc import Iterator
from typing import Any

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.checking.check import check
from symfluid.checking.verdict import Verdict
from symfluid.cli.options import add_model_options, chosen_abbreviations, chosen_law, chosen_model
from symfluid.cli.report import sympy_text
from symfluid.core.immutable import symbols_of
from symfluid.core.model import Model
from symfluid.errors import ModelError
from symfluid.exact.values import read_count, read_value
from symfluid.laws.base import functions_of
from symfluid.laws.joint import JointLaw
from symfluid.laws.law import Law
from symfluid.presenting.formula import formula

FAILS, NOT_PROVED = 1, 3
_PLAIN = {"mean": ("mean", 1), "variance": ("var", 2), "std": ("std", 2)}
_AT_A_POINT = {"laplace": "S", "cdf": "X", "sf": "X", "pdf": "X", "pmf": "N", "pgf": "Z"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_options(parser)
    for name in _PLAIN:
        parser.add_argument(f"--{name}", metavar="FORMULA")
    repeated: dict[str, Any] = {"nargs": 2, "action": "append", "default": []}
    parser.add_argument("--moment", metavar=("K", "FORMULA"), **repeated)
    for name, variable in _AT_A_POINT.items():
        parser.add_argument(f"--{name}", metavar=(variable, "FORMULA"), **repeated)
    parser.add_argument("--format", choices=("text", "json"), default="text")


def _marginal(model: Model, options: argparse.Namespace) -> Law:
    law = chosen_law(model, options)
    if isinstance(law, JointLaw):
        raise ModelError(f"the model has {len(law)} stations; choose one with --station J")
    assert isinstance(law, Law)
    return law


def _claims(law: Law, options: argparse.Namespace) -> Iterator[tuple[str, str, Expr, Boolean]]:
    """Each claim's name and text, the derived answer, and the conditions for it."""
    for name, (method, order) in _PLAIN.items():
        if (claim := getattr(options, name)) is not None:
            yield name, claim, getattr(law, method)(), law.conditions(order)
    for order, claim in options.moment:
        count = read_count(order, "--moment")
        yield f"moment {count}", claim, law.moment(count), law.conditions(count)
    for name in _AT_A_POINT:
        for text, claim in getattr(options, name):
            if not hasattr(law, name):
                raise ModelError(f"--{name} is for a count; add --law number-in-system")
            point = read_value(text, f"--{name}", symbols_of(law))
            answer, conditions = getattr(law, name)(point), law.conditions(0)
            if name not in ("laplace", "pgf") and not point.is_number:
                low, high = functions_of(law).support
                conditions &= (low < point) & (sympy.true if high == sympy.oo else point < high)
            yield f"{name}({point})", claim, answer, conditions


def verdict_as_json(verdict: Verdict) -> dict[str, object]:
    point = verdict.counterexample
    return {
        "holds": verdict.holds,
        "explanation": verdict.explanation,
        "counterexample": None if point is None else {str(k): str(v) for k, v in point.items()},
        "values": verdict.values and [str(value) for value in verdict.values],
        "digits": verdict.digits,
    }


def run(options: argparse.Namespace) -> int:
    model = chosen_model(options)
    law, where = _marginal(model, options), chosen_abbreviations(options, model)
    named: dict[str, Any] = {} if where is None else {"where": where}
    results, shown = [], []
    for name, claim, answer, conditions in _claims(law, options):
        # Where a moment is infinite its conditions are false, and there is nothing to restrict.
        conditions = None if conditions is sympy.false else conditions
        verdict = check(claim, answer, conditions, **named)
        results.append((name, answer, verdict))
        shown.append(f"{name}: {verdict}")
        if not verdict and options.format == "text":
            given = f"the model gives {formula(answer, where, conditions)}"
            shown.append(textwrap.indent(given, "  "))
    if not results:
        raise ModelError('there is nothing to check; add a claim such as --mean "a/(a + b)"')
    if options.format == "json":
        rows = [
            {"quantity": n, "derived": sympy_text(a), **verdict_as_json(v)} for n, a, v in results
        ]
        shown = [json.dumps(rows, indent=2)]
    with contextlib.suppress(BrokenPipeError):  # the exit code must still tell the verdict
        print("\n".join(shown))
    outcomes = [verdict.holds for _, _, verdict in results]
    return FAILS if False in outcomes else NOT_PROVED if None in outcomes else 0
