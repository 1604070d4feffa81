"""Print the conditions, mean, variance and moments of a model."""

from __future__ import annotations

import argparse
import contextlib

import sympy
from sympy.logic.boolalg import Boolean

from symfluid.cli.options import (
    add_model_options,
    chosen_abbreviations,
    chosen_law,
    chosen_model,
    is_of_content,
)
from symfluid.cli.report import FORMATS, Report
from symfluid.core.model import Model
from symfluid.core.parametric import require_values
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.accepted import Doubles
from symfluid.exact.values import read_count, read_order
from symfluid.laws.abilities import abilities_of
from symfluid.laws.base import BaseLaw, moment_conditions, quantity_of, title_of
from symfluid.laws.joint import JointLaw
from symfluid.laws.law import Law
from symfluid.presenting.figures import file_axes
from symfluid.progress import track
from symfluid.studies.comparison import law_and_samples, table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_options(parser)
    parser.add_argument("--moments", default=2, metavar="N", help="the highest order (default 2)")
    parser.add_argument("--digits", metavar="N", help="N verified digits in place of exact values")
    parser.add_argument("--format", choices=FORMATS, default="text")
    parser.add_argument("--capital", metavar="X", help="for an insurer: the chance of ruin from X")
    parser.add_argument("--simulate", metavar="N", help="compare with N simulated samples")
    parser.add_argument("--seed", default=0, metavar="K", help="for --simulate (default 0)")
    parser.add_argument("--plot", metavar="FILE", help="draw the law into a PNG, PDF or SVG file")


def _summary(law: Law, order: int) -> dict[str, object]:
    moments = {k: law.moment(k) for k in track(range(1, order + 1), "orders")}
    return {"mean": law.mean(), "variance": law.var(), "moments": moments}


def _conditions(law: BaseLaw, order: int) -> Boolean:
    """The conditions of the highest order that may be finite; the others are printed as oo."""
    by_order = (moment_conditions(law, k) for k in range(order, -1, -1))
    return next(found for found in by_order if found is not sympy.false)


def _answers(law: BaseLaw, order: int) -> dict[str, object]:
    answers: dict[str, object] = {"conditions": _conditions(law, max(order, 2))}
    if isinstance(law, JointLaw):
        answers["stations"] = [_summary(marginal, order) for marginal in track(law, "stations")]
        with contextlib.suppress(UnsupportedError):  # across the branches of a tree
            answers["covariance"] = law.cov()
    elif isinstance(law, Law):
        answers |= _summary(law, order)
    return answers


def _exact_part(
    report: Report, model: Model, options: argparse.Namespace, order: int
) -> BaseLaw | None:
    """Fill in the exact answers, and give the law that they are of, if there is one."""
    digits = None if options.digits is None else read_count(options.digits, "--digits", least=1)
    ruin = abilities_of(model).ruin
    if options.capital is not None:
        if ruin is None:
            raise ModelError("--capital is for a RiskProcess or a SurplusProcess; leave it out")
        chance = ruin.probability(options.capital, options.start, digits, options.time)
        report.answers["ruin_probability"] = chance
    if ruin is not None:
        report.title = "the least capital that survives"
        report.title += "" if options.time is None else f" up to time {options.time}"
        if model.stability is sympy.false and options.time is None:
            report.answers |= {"conditions": sympy.true, "mean": sympy.oo}
            return None
    law = chosen_law(model, options, digits)
    if digits is not None:
        require_values(law, "--digits")
    report.title = report.title or title_of(law)
    report.answers |= _answers(law, order)
    if is_of_content(options) and (details := abilities_of(model).details) is not None:
        report.answers |= details(digits)
    return law


def _samples(model: Model, law: BaseLaw | None, options: argparse.Namespace) -> Doubles:
    count, seed = (
        read_count(options.simulate, "--simulate", least=2),
        read_count(options.seed, "--seed"),
    )
    if (ruin := abilities_of(model).ruin) is not None and options.time is None:
        return ruin.sample(count, seed, options.start)
    return law_and_samples(model if law is None else law, count, seed)[1]


def _save_plot(law: BaseLaw | None, samples: Doubles | None, path: str) -> None:
    if law is None:
        raise UnsupportedError("--plot: there is no exact law to draw; leave it out")
    figure, axes = file_axes(path, 2)
    quantity = quantity_of(law)
    kinds = "pmf" if quantity.is_whole else "pdf", "sf" if quantity.epoch.is_long_run else "mean"
    for kind, ax in zip(kinds, axes):
        law.plot(kind, ax, samples, points=150)
    try:
        figure.savefig(path, dpi=150)
    except OSError as error:
        raise ModelError(f"--plot: {path} cannot be written: {error.strerror}") from None


def run(options: argparse.Namespace) -> int:
    order, model = read_order(options.moments, "--moments"), chosen_model(options)
    report = Report(type(model).__name__, "", abilities_of(model).states)
    report.where = chosen_abbreviations(options, model)
    law = samples = None
    try:
        law = _exact_part(report, model, options, order)
    except UnsupportedError as error:
        if options.simulate is None or not is_of_content(options):
            raise
        report.title, report.answers["no_exact_answer"] = "the contents in the long run", str(error)
    if options.simulate is not None:
        samples = _samples(model, law, options)
        report.comparison = table(law, samples, order, 0.95)
    print(report.render(options.format), flush=True)
    if options.plot is not None:
        _save_plot(law, samples, options.plot)
    return 0
