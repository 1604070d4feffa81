"""Plot a simulated path."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Sequence
from typing import Any

from symfluid.presenting.figures import add_legend, axes


def draw_path(
    times: Any, contents: Any, states: Any, labels: Sequence[Hashable], quantity: str, ax: Any
) -> Any:
    columns = contents.reshape(len(times), -1).T
    ax, entries = axes(ax), []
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
        style = {"color": f"C{(state + len(columns) - 1) % 10}", "alpha": 0.2, "linewidth": 0}
        shade = ax.broken_barh(
            spells[state], (0, 1), transform=ax.get_xaxis_transform(), zorder=0, **style
        )
        label = labels[state]
        entries.append((shade, label if isinstance(label, str) else f"state {label}"))
    ax.set(xlabel="time", ylabel=quantity, xlim=(0, times[-1]))
    low = min(float(columns.min()), 0)
    ax.set_ylim(1.05 * low, 1.05 * max(float(columns.max()), -low / 10) or 1)
    if low < 0:  # a surplus goes on after ruin
        ax.axhline(0, color="0.6", linewidth=0.8, zorder=1)
    if entries:
        add_legend(ax, entries, loc="upper left", bbox_to_anchor=(1, 1))
    return ax
