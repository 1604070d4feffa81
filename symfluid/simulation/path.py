"""One simulated path."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from symfluid.presenting.figures import draw_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symfluid.inputs.measures.sampling import Array


@dataclass(frozen=True)
class SamplePath:
    """The content through time, straight between the points; a jump is two points at one time.

    ``levels`` has a column per station if the model is a network. ``states`` holds positions in
    ``labels``, each for the time from its point on.
    """

    times: Array
    levels: Array
    states: Array
    labels: tuple[Hashable, ...]
    quantity: str = "content"

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the path over the states of the environment; gives the axes."""
        return draw_path(self.times, self.levels, self.states, self.labels, self.quantity, ax)
