"""Plots of laws, written once for all of them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy
from sympy import Expr

from symfluid.core.immutable import replaced
from symfluid.core.parametric import require_values
from symfluid.errors import ModelError, suggest
from symfluid.exact.balls.estimates import believed
from symfluid.exact.values import refuse_times
from symfluid.laws.answers.distribution import Distribution
from symfluid.laws.answers.quantiles import level_below
from symfluid.laws.base import draw, functions_of, quantity_of, title_of
from symfluid.laws.discrete import DiscreteLaw
from symfluid.laws.joint import JointLaw
from symfluid.laws.law import Law
from symfluid.numeric.question import CDF, PDF, PMF, SF, Question
from symfluid.presenting.figures import add_legend, axes, set_title
from symfluid.progress import track

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symfluid.exact.accepted import Doubles, Rows, Values

_AXIS_LABELS = {PDF: "density", CDF: "P({} ≤ x)", SF: "P({} > x)"}
_DIGITS = 2  # every method has guard digits, which take this past what the eye can tell
# How much of the law lies beyond the right end of each kind of plot.
_LEFT_OUT = {PDF: 0.005, CDF: 0.005, SF: 0.0002}
_MOST_TIMES = 60  # in a plot of the mean, which is smooth


@draw.register(JointLaw)
def _draw_stations(
    law: JointLaw, kind: str, ax: Axes | None, samples: Rows | None, points: int
) -> Axes:
    for j, marginal in enumerate(law):
        column = None if samples is None else [list(row)[j] for row in samples]
        ax = _draw_one(marginal, kind, ax, column, points, quantity_of(law).label(j))
    set_title(ax := axes(ax), title_of(law))
    return ax


@draw.register(Law)
def _draw_one(
    law: Law,
    kind: str,
    ax: Axes | None,
    samples: Values | None,
    points: int,
    label: str | None = None,
) -> Axes:
    """``kind`` is the user's word for the plot."""
    questions = {question.value: question for question in _AXIS_LABELS}
    is_mean = kind == "mean" and not quantity_of(law).epoch.is_long_run
    if not is_mean and kind not in questions:
        raise ModelError(f"kind: {kind!r} is not a plot of this law. {suggest(kind, questions)}")
    require_values(law, "a plot")
    ax = axes(ax)
    if is_mean:
        _draw_mean(functions_of(law), ax, min(points, _MOST_TIMES), label)
        set_title(ax, title_of(law).replace(" at time ", " up to time ", 1))
    else:
        _draw_function(functions_of(law), questions[kind], ax, samples, points, label)
        set_title(ax, title_of(law))
    return ax


@draw.register(DiscreteLaw)
def _draw_count(
    law: DiscreteLaw, kind: str, ax: Axes | None, samples: Values | None, points: int
) -> Axes:
    import numpy as np

    questions = {question.value: question for question in (PMF, CDF, SF)}
    if kind not in questions:
        raise ModelError(f"kind: {kind!r} is not a plot of a count. {suggest(kind, questions)}")
    require_values(law, "a plot")
    ax, question, functions = axes(ax), questions[kind], functions_of(law)
    last = max(int(law.ppf(1 - _short(_LEFT_OUT[SF if question is SF else CDF]))), 4)
    places = range(0, last + 1, -(-(last + 1) // points))
    values = [_number(functions, question, sympy.Integer(n), 1) for n in track(places, "plot")]
    if samples is not None and question is PMF:
        drawn = _sorted_samples(samples)
        shares = np.bincount(drawn.round().astype(int), minlength=last + 1) / drawn.size
        ax.bar(range(last + 1), shares[: last + 1], 0.7, **_simulated(drawn.size))
    elif samples is not None:
        _draw_samples(ax, question, samples, (0, last), [])
    if question is PMF:
        (dots,) = ax.plot(
            places, values, "o", markersize=5 if len(places) < 60 else 2, label="exact"
        )
        ax.vlines(places, 0, values, color=dots.get_color(), linewidth=1)
    else:
        ax.step(places, values, where="post", label="exact")
    ax.locator_params("x", integer=True)
    relation = {PMF: "=", CDF: "≤", SF: ">"}[question]
    _finish_axes(ax, question, "n", f"P(N {relation} n)")
    set_title(ax, title_of(law))
    return ax


def _finish_axes(ax: Axes, question: Question, across: str, up: str) -> None:
    if question is SF:
        ax.set_yscale("log")
    else:
        ax.set_ylim(0, ax.dataLim.ymax * (1.05 if question is CDF else 1.3))  # room for the legend
    ax.set(xlabel=across, ylabel=up)
    if len(ax.get_legend_handles_labels()[0]) > 1:
        add_legend(ax)


def _number(law: Distribution, question: Question, x: Expr, height: float) -> float:
    """Right to the eye on an axis that resolves ``height``."""
    value = believed(law.bounds_beside(question, x, _DIGITS, _short(height)))
    return float(value.real) if value.is_finite() else float("nan")


def _rough_quantile(law: Distribution, tail: float, low: Expr, scale: Expr) -> Expr:
    """Where P(W > x) falls to ``tail``, as well as the eye can tell."""
    near, far = sympy.S.Zero, scale
    for _ in range(200):
        if not _number(law, SF, low + far, tail) > tail:
            break
        near, far = far, 2 * far
    for _ in range(8):
        middle = (near + far) / 2
        near, far = (middle, far) if _number(law, SF, low + middle, tail) > tail else (near, middle)
    return low + far


def _short(value: Expr) -> Expr:
    return sympy.Rational(f"{float(value):.12g}")


def _range(law: Distribution, question: Question) -> tuple[Expr, Expr]:
    """The support, or as much of it as shows; an end that is very thin is cut off."""
    low, high = level_below(law, sympy.Rational(1, 1000)), law.support[1]
    if low == high:
        return low - sympy.S.Half, high + sympy.S.Half
    escape = float(law.quantity.escape(law.entry))
    above, mean = _number(law, SF, low, 1e-300) - escape, law.method.rough_mean() or law.mean
    scale = sympy.S.One if mean == sympy.oo else _short((mean - low) / above)
    left_out = _LEFT_OUT[CDF if escape else question]
    first, last = (
        _rough_quantile(law, escape + above * share, _short(low), scale)
        for share in (0.999, left_out)
    )
    width = last - first
    left = low if above < 1 or first - low < width / 2 else first - width / 10
    return left, high if question is not SF and high - last < width / 5 else last


def _draw_function(
    law: Distribution,
    question: Question,
    ax: Axes,
    samples: Values | None,
    points: int,
    label: str | None,
) -> None:
    left, right = _range(law, question)
    masses_at = law.quantity.atoms(law.entry, right)
    atoms = {x: float(mass) for x, mass in masses_at.items() if x <= right}
    start, width = _short(left), _short(right - left)
    # Midpoints miss the ends, where a density may be infinite; a step is drawn from both sides.
    levels = [start + width * sympy.Rational(2 * k + 1, 2 * points) for k in range(points)]
    if question is not PDF:
        beside = (x + side * width / 10**6 for x in atoms for side in (-1, 1))
        # Left of an atom at 0 a content has nothing to show.
        levels += [x for x in beside if x > 0 or left < 0]
    levels.sort(key=float)
    if samples is not None:
        _draw_samples(ax, question, samples, (float(left), float(right)), list(map(float, atoms)))
    height = {PDF: 1 / float(width), CDF: 0.1, SF: 1e-6}[question] * (1 - sum(atoms.values()))
    values = [_number(law, question, x, max(height, 1e-300)) for x in track(levels, "plot")]
    (line,) = ax.plot(list(map(float, levels)), values, label=label or "exact")
    if question is PDF and atoms:
        places, masses = list(map(float, atoms)), list(atoms.values())
        colour = line.get_color() if label else "C3"
        ax.vlines(places, 0, masses, color=colour)
        ax.plot(
            places,
            masses,
            "o",
            clip_on=False,
            color=colour,
            label=None if label else "atom (height is its mass)",
        )
    _finish_axes(ax, question, "x", _AXIS_LABELS[question].format(law.quantity.letter))


def _sorted_samples(samples: Values) -> Doubles:
    import numpy as np

    refuse_times(np.asarray(samples), "samples")
    values = np.sort(np.asarray(samples, dtype=float))
    if values.ndim != 1 or not values.size:
        raise ModelError(
            "samples: give a list of numbers, such as model.sample(n) or a column of it"
        )
    return values


def _simulated(count: int) -> dict[str, Any]:
    return {"color": "0.75", "label": f"simulated ({count:,} samples)"}


def _draw_samples(
    ax: Axes, question: Question, samples: Values, span: tuple[float, float], atoms: list[float]
) -> None:
    import numpy as np

    values = _sorted_samples(samples)
    style = _simulated(values.size)
    if question is PDF:
        spread = values[~np.isclose(values[:, None], atoms, rtol=1e-9, atol=0).any(axis=1)]
        counts, edges = np.histogram(spread, min(60, 5 + int(values.size**0.4)), span)
        ax.stairs(counts / values.size / np.diff(edges), edges, fill=True, **style)
        return
    grid = np.linspace(*span, 600)
    below = np.searchsorted(values, grid, side="right") / values.size
    shown = below if question is CDF else np.where(below < 1, 1 - below, np.nan)
    ax.plot(grid, shown, linewidth=4, drawstyle="steps-post", **style)


def _draw_mean(final: Distribution, ax: Axes, points: int, label: str | None) -> None:
    quantity = final.quantity
    horizon: Expr = quantity.epoch.time

    def at_time(t: Expr) -> Law:
        return Law(replaced(quantity, epoch=replaced(quantity.epoch, time=t)), 6, final.entry)

    times = [horizon * sympy.Rational(k, points) ** 2 for k in range(1, points + 1)]
    laws = [at_time(t) for t in (horizon / 10**9, *times)]
    means, spreads = [float(law.mean()) for law in laws], [float(law.std()) for law in laws]
    grid = [0.0, *map(float, times)]
    (line,) = ax.plot(grid, means, label=label or "mean")
    low, high = ([max(m + side * s, 0) for m, s in zip(means, spreads)] for side in (-1, 1))
    band = None if label else "± one standard deviation"
    ax.fill_between(grid, low, high, color=line.get_color(), alpha=0.2, linewidth=0, label=band)
    ax.set(xlabel="time", ylabel="content")
    add_legend(ax)
