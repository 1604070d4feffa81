"""Plot the roots of a jump queue."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sympy import Expr

from symfluid.presenting.figures import add_legend, axes, matplotlib


def draw_roots(roots: Sequence[Expr], radius: float | None, ax: Any) -> Any:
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
    add_legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return ax
