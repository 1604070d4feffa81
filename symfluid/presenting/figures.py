"""Axes, titles and legends. Matplotlib is imported only when a plot is drawn."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from typing import Any

from symfluid.errors import ModelError, UnsupportedError


def matplotlib(module: str) -> Any:
    try:
        return importlib.import_module(f"matplotlib.{module}")
    except ImportError:
        raise UnsupportedError(
            "plots need Matplotlib; install it with: pip install matplotlib"
        ) from None


def axes(ax: Any) -> Any:
    """The axes given, or those of a new figure."""
    return ax or matplotlib("pyplot").subplots(figsize=(6.4, 3.8), layout="constrained")[1]


def file_axes(path: str, count: int) -> Any:
    """A row of axes for a figure that goes to a file, and needs no screen."""
    figure = matplotlib("figure").Figure(figsize=(5.2 * count, 3.8), layout="constrained")
    formats = figure.canvas.get_supported_filetypes()
    if path.rpartition(".")[2].lower() not in formats:
        raise ModelError(f"--plot: {path} does not end in a known format; use .png, .pdf or .svg")
    return figure.subplots(1, count)


def add_legend(ax: Any, entries: Sequence[tuple[Any, str]] | None = None, **options: Any) -> None:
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
