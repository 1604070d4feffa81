"""Print the conditions, mean, variance and moments of a model."""

from __future__ import annotations

import argparse
import contextlib
from typing import Any

import sympy

from symfluid.cli.options import add_model_options, chosen_law, chosen_model
from symfluid.cli.report import FORMATS, Report
from symfluid.errors import UnsupportedError
from symfluid.exact.values import read_count
from symfluid.jumps.queue import JumpQueue
from symfluid.laws.joint import JointLaw
from symfluid.laws.law import Law
from symfluid.laws.moments import read_order
from symfluid.numeric.evaluation import finish


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_options(parser)
    parser.add_argument("--moments", default=2, metavar="N", help="the highest order (default 2)")
    parser.add_argument("--digits", metavar="N", help="N verified digits in place of exact values")
    parser.add_argument("--format", choices=FORMATS, default="text")


def _summary(law: Law, order: int) -> dict[str, Any]:
    moments = {k: law.moment(k) for k in range(1, order + 1)}
    return {"mean": law.mean(), "variance": law.var(), "moments": moments}


def _conditions(law: Any, order: int) -> Any:
    """The conditions of the highest order that may be finite; the others are printed as oo."""
    return next(c for k in range(order, -1, -1) if (c := law.conditions(k)) is not sympy.false)


def run(options: argparse.Namespace) -> int:
    order = read_order(options.moments, "--moments")
    digits = None if options.digits is None else read_count(options.digits, "--digits", least=1)
    model = chosen_model(options)
    law = chosen_law(model, options, digits)
    states = getattr(getattr(model, "chain", model), "states", ())
    report = Report(type(model).__name__, law._title(), states)
    if digits is not None:
        law._require_numbers("--digits")
    report.answers["conditions"] = _conditions(law, max(order, 2))
    if isinstance(law, JointLaw):
        report.answers["stations"] = [_summary(marginal, order) for marginal in law]
        with contextlib.suppress(UnsupportedError):  # across the branches of a tree
            report.answers["covariance"] = law.cov()
    else:
        report.answers |= _summary(law, order)
    if isinstance(model, JumpQueue):
        report.answers["load"] = finish(model.load, digits)
        report.answers["empty_in_state"] = dict(zip(states, model.boundary(digits)))
        report.answers["roots"] = model.roots(digits)
    print(report.render(options.format))
    return 0
