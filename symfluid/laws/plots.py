"""Plots. Matplotlib and NumPy are imported only when one is drawn."""

from __future__ import annotations

import importlib
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import sympy
from sympy import Expr

from symfluid.errors import ModelError, UnsupportedError, suggest
from symfluid.laws.pointwise import ball_of
from symfluid.work import track

_AXIS_LABELS = {"pdf": "density", "cdf": "P(W ≤ x)", "sf": "P(W > x)"}
_DIGITS = 3
# How much of the law lies beyond the right end of each kind of plot.
_LEFT_OUT = {"pdf": 0.005, "cdf": 0.005, "sf": 0.0002}


def _matplotlib(module: str) -> Any:
    try:
        return importlib.import_module(f"matplotlib.{module}")
    except ImportError:
        raise UnsupportedError(
            "plots need Matplotlib; install it with: pip install matplotlib"
        ) from None


def axes(ax: Any) -> Any:
    """The axes given, or those of a new figure."""
    return ax or _matplotlib("pyplot").subplots(figsize=(6.4, 3.8), layout="constrained")[1]


def file_axes(path: str, count: int) -> Any:
    """A row of axes for a figure that goes to a file, and needs no screen."""
    figure = _matplotlib("figure").Figure(figsize=(5.2 * count, 3.8), layout="constrained")
    kinds = figure.canvas.get_supported_filetypes()
    if path.rpartition(".")[2].lower() not in kinds:
        raise ModelError(f"--plot: {path} does not end in a known format; use .png, .pdf or .svg")
    return figure.subplots(1, count)


def _legend(ax: Any, entries: Sequence[tuple[Any, str]] | None = None, **options: Any) -> None:
    """Labels as typed: Matplotlib would read $ as mathematics, and hide one starting with _."""
    if entries is None:
        handles, labels = ax.get_legend_handles_labels()
        entries = [(handle, label) for label, handle in dict(zip(labels, handles)).items()]
    legend = ax.legend(
        [handle for handle, _ in entries], ["."] * len(entries), frameon=False, **options
    )
    for text, (_, label) in zip(legend.get_texts(), entries):
        text.set(text=label, parse_math=False)


def set_title(ax: Any, title: str) -> None:
    ax.set_title(title[0].upper() + title[1:], parse_math=False, fontsize="medium")


def _number(law: Any, kind: str, x: Expr) -> float:
    value = ball_of(law, kind, (x,), _DIGITS).real
    return float(value) if value.is_finite() else float("nan")


def _rough_quantile(law: Any, tail: float, low: Expr, scale: Expr) -> Expr:
    """Where P(W > x) falls to ``tail``, as well as the eye can tell."""
    near, far = sympy.S.Zero, scale
    for _ in range(200):
        if not _number(law, "sf", low + far) > tail:
            break
        near, far = far, 2 * far
    for _ in range(8):
        middle = (near + far) / 2
        near, far = (middle, far) if _number(law, "sf", low + middle) > tail else (near, middle)
    return low + far


def _short(value: Expr) -> Expr:
    return sympy.Rational(f"{float(value):.12g}")


def _range(law: Any, kind: str) -> tuple[Expr, Expr]:
    """The support, or as much of it as shows; an end that is very thin is cut off."""
    low, high = law._support()
    if low == high:
        return low - sympy.S.Half, high + sympy.S.Half
    above = _number(law, "sf", low)
    scale = sympy.S.One if law._diverges(1) else _short((law._raw_moment(1) - low) / above)
    first, last = (
        _rough_quantile(law, above * share, _short(low), scale)
        for share in (0.999, _LEFT_OUT[kind])
    )
    width = last - first
    left = low if above < 1 or first - low < width / 2 else first - width / 10
    return left, high if kind != "sf" and high - last < width / 5 else last


def draw_law(law: Any, kind: str, ax: Any, samples: Any, points: int, label: str | None) -> Any:
    if kind not in _AXIS_LABELS:
        raise ModelError(f"kind: {kind!r} is not a plot of this law. {suggest(kind, _AXIS_LABELS)}")
    law._require_numbers("a plot")
    ax = axes(ax)
    left, right = _range(law, kind)
    atoms = {x: float(mass) for x, mass in law._atoms(right).items() if x <= right}
    start, width = _short(left), _short(right - left)
    # Midpoints miss the ends, where a density may be infinite; a step is drawn from both sides.
    levels = [start + width * sympy.Rational(2 * k + 1, 2 * points) for k in range(points)]
    if kind != "pdf":
        levels += [
            x + side * width / 10**6 for x in atoms for side in (-1, 1) if x + side > 0 or side > 0
        ]
    levels.sort(key=float)
    if samples is not None:
        _draw_samples(ax, kind, samples, (float(left), float(right)), list(map(float, atoms)))
    values = [_number(law, kind, x) for x in track(levels, "plot")]
    (line,) = ax.plot(list(map(float, levels)), values, label=label or "exact")
    if kind == "pdf" and atoms:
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
    if kind == "sf":
        ax.set_yscale("log")
    else:
        ax.set_ylim(0, ax.dataLim.ymax * (1.3 if kind == "pdf" else 1.05))  # room for the legend
    ax.set(xlabel="x", ylabel=_AXIS_LABELS[kind])
    set_title(ax, law._title())
    if len(ax.get_legend_handles_labels()[0]) > 1:
        _legend(ax)
    return ax


def _draw_samples(
    ax: Any, kind: str, samples: Any, span: tuple[float, float], atoms: list[float]
) -> None:
    import numpy as np

    values = np.sort(np.asarray(samples, dtype=float))
    if values.ndim != 1 or not values.size:
        raise ModelError(
            "samples: give a list of numbers, such as model.sample(n) or a column of it"
        )
    style = {"color": "0.75", "label": f"simulated ({values.size:,} samples)"}
    if kind == "pdf":
        spread = values[~np.isclose(values[:, None], atoms, rtol=1e-9, atol=0).any(axis=1)]
        counts, edges = np.histogram(spread, min(60, 5 + int(values.size**0.4)), span)
        ax.stairs(counts / values.size / np.diff(edges), edges, fill=True, **style)
        return
    grid = np.linspace(*span, 600)
    below = np.searchsorted(values, grid, side="right") / values.size
    shown = below if kind == "cdf" else np.where(below < 1, 1 - below, np.nan)
    ax.plot(grid, shown, linewidth=4, drawstyle="steps-post", **style)


def draw_mean(
    at_time: Callable[[Expr], Any],
    horizon: Expr,
    title: str,
    ax: Any,
    points: int,
    label: str | None,
) -> Any:
    ax = axes(ax)
    times = [horizon * sympy.Rational(k, points) ** 2 for k in range(1, points + 1)]
    laws = [at_time(t) for t in (horizon / 10**9, *times)]
    means, spreads = [float(law.mean()) for law in laws], [float(law.std()) for law in laws]
    grid = [0.0, *map(float, times)]
    (line,) = ax.plot(grid, means, label=label or "mean")
    low, high = ([max(m + side * s, 0) for m, s in zip(means, spreads)] for side in (-1, 1))
    band = None if label else "± one standard deviation"
    ax.fill_between(grid, low, high, color=line.get_color(), alpha=0.2, linewidth=0, label=band)
    ax.set(xlabel="time", ylabel="content")
    set_title(ax, title)
    _legend(ax)
    return ax


def draw_path(path: Any, ax: Any) -> Any:
    columns = path.levels.reshape(len(path.times), -1).T
    ax, entries = axes(ax), []
    for j, levels in enumerate(columns):
        (line,) = ax.plot(
            path.times, levels, linewidth=1.2, color="black" if len(columns) == 1 else None
        )
        entries += [(line, f"station {j}")] * (len(columns) > 1)
    spells: dict[int, list[tuple[float, float]]] = {}
    for state, group in itertools.groupby(zip(path.states, path.times), key=lambda point: point[0]):
        times = [time for _, time in group]
        spells.setdefault(int(state), []).append((times[0], times[-1] - times[0]))
    for state in sorted(spells) if len(path.labels) > 1 else []:
        style = {"color": f"C{(state + len(columns) - 1) % 10}", "alpha": 0.2, "linewidth": 0}
        shade = ax.broken_barh(
            spells[state], (0, 1), transform=ax.get_xaxis_transform(), zorder=0, **style
        )
        label = path.labels[state]
        entries.append((shade, label if isinstance(label, str) else f"state {label}"))
    ax.set(xlabel="time", ylabel=path.quantity, xlim=(0, path.times[-1]))
    ax.set_ylim(0, 1.05 * float(columns.max()) or 1)
    if entries:
        _legend(ax, entries, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def draw_roots(roots: Sequence[Expr], radius: float, ax: Any) -> Any:
    ax = axes(ax)
    style = {"fill": False, "linestyle": "--", "color": "0.4"}
    ax.add_patch(
        _matplotlib("patches").Circle((radius, 0), radius, label="bound of Theorem 2.3", **style)
    )
    points = [complex(root) for root in roots]
    ax.plot([z.real for z in points], [z.imag for z in points], "o", label="roots")
    for z in set(points):
        if points.count(z) > 1:
            ax.annotate(f"×{points.count(z)}", (z.real, z.imag), (4, 4), textcoords="offset points")
    ax.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    ax.axvline(0, color="0.8", linewidth=0.8, zorder=0)
    ax.set(xlabel="Re s", ylabel="Im s", aspect="equal")
    _legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return ax
