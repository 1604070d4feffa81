"""Axes, titles and legends, and the plots of paths and of roots.

Matplotlib is imported only when a plot is drawn.
"""

from __future__ import annotations

import importlib
import itertools
from collections.abc import Hashable, Iterable, Sequence
from types import ModuleType
from typing import TYPE_CHECKING

from sympy import Expr

from symfluid.errors import ModelError, UnsupportedError

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from symfluid.exact.accepted import Doubles


def matplotlib(module: str) -> ModuleType:
    try:
        return importlib.import_module(f"matplotlib.{module}")
    except ImportError:
        raise UnsupportedError(
            "plots need Matplotlib; install it with: pip install matplotlib"
        ) from None


def axes(ax: Axes | None) -> Axes:
    """The axes given, or those of a new figure."""
    return ax or matplotlib("pyplot").subplots(figsize=(6.4, 3.8), layout="constrained")[1]


def file_axes(path: str, count: int) -> tuple[Figure, Sequence[Axes]]:
    """A figure that goes to a file and needs no screen, and its row of axes."""
    figure = matplotlib("figure").Figure(figsize=(5.2 * count, 3.8), layout="constrained")
    formats = figure.canvas.get_supported_filetypes()
    if path.rpartition(".")[2].lower() not in formats:
        raise ModelError(f"--plot: {path} does not end in a known format; use .png, .pdf or .svg")
    return figure, figure.subplots(1, count)


def add_legend(
    ax: Axes, entries: Sequence[tuple[Artist, str]] | None = None, beside: bool = False
) -> None:
    """Labels as typed: Matplotlib would read $ as mathematics, and hide one starting with _."""
    if entries is None:
        handles, labels = ax.get_legend_handles_labels()
        entries = [(handle, label) for label, handle in dict(zip(labels, handles)).items()]
    legend = ax.legend(
        [handle for handle, _ in entries],
        ["."] * len(entries),
        frameon=False,
        loc="upper left" if beside else None,
        bbox_to_anchor=(1, 1) if beside else None,
    )
    for text, (_, label) in zip(legend.get_texts(), entries):
        text.set(text=label, parse_math=False)


def set_title(ax: Axes, title: str) -> None:
    ax.set_title(title[0].upper() + title[1:], parse_math=False, fontsize="medium")


def draw_path(
    times: Doubles,
    contents: Doubles,
    states: Iterable[int],
    labels: Sequence[Hashable],
    quantity: str,
    ax: Axes | None,
) -> Axes:
    columns = contents.reshape(len(times), -1).T
    ax = axes(ax)
    entries: list[tuple[Artist, str]] = []
    for j, levels in enumerate(columns):
        (line,) = ax.plot(
            times, levels, linewidth=1.2, color="black" if len(columns) == 1 else None
        )
        entries += [(line, f"station {j}")] * (len(columns) > 1)
    spells: dict[int, list[tuple[float, float]]] = {}
    for state, group in itertools.groupby(zip(states, times), key=lambda point: point[0]):
        spell = [time for _, time in group]
        spells.setdefault(int(state), []).append((spell[0], spell[-1] - spell[0]))
    for state in sorted(spells) if len(labels) > 1 else []:
        colour = f"C{(state + len(columns) - 1) % 10}"
        shade = ax.broken_barh(spells[state], (0, 1), transform=ax.get_xaxis_transform())
        shade.set(color=colour, alpha=0.2, linewidth=0, zorder=0)
        label = labels[state]
        entries.append((shade, label if isinstance(label, str) else f"state {label}"))
    ax.set(xlabel="time", ylabel=quantity, xlim=(0, times[-1]))
    low = min(float(columns.min()), 0)
    ax.set_ylim(1.05 * low, 1.05 * max(float(columns.max()), -low / 10) or 1)
    if low < 0:  # a surplus goes on after ruin
        ax.axhline(0, color="0.6", linewidth=0.8, zorder=1)
    if entries:
        add_legend(ax, entries, beside=True)
    return ax


def draw_roots(roots: Sequence[Expr], radius: float | None, ax: Axes | None) -> Axes:
    ax = axes(ax)
    style = {"fill": False, "linestyle": "--", "color": "0.4"}
    if radius is not None:
        circle = matplotlib("patches").Circle
        ax.add_patch(circle((radius, 0), radius, label="circle that holds them", **style))
    points = [complex(root) for root in roots]
    ax.plot([z.real for z in points], [z.imag for z in points], "o", label="roots")
    for z in set(points):
        if points.count(z) > 1:
            ax.annotate(f"×{points.count(z)}", (z.real, z.imag), (4, 4), textcoords="offset points")
    ax.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    ax.axvline(0, color="0.8", linewidth=0.8, zorder=0)
    ax.set(xlabel="Re s", ylabel="Im s", aspect="equal")
    add_legend(ax, beside=True)
    return ax
