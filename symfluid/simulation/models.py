"""``sample`` and ``sample_path``, which every model has. This module does not import NumPy."""

from __future__ import annotations

from typing import Any

from symfluid.errors import ModelError
from symfluid.exact.signs import Facts
from symfluid.exact.values import read_count, read_value, read_vector
from symfluid.model import Model
from symfluid.states import read_start
from symfluid.work import require_within


class Simulated(Model):
    """A model that builds its own process for the simulation."""

    _is_network = False
    _path_quantity = "content"

    def _process(self) -> Any:
        raise NotImplementedError

    def sample(self, n: int, seed: Any = None) -> Any:
        """``n`` independent draws from the stationary law, as a NumPy array.

        A network gives a column per station. ``seed`` is whatever NumPy's ``default_rng`` takes.
        """
        count = self._sample_size(n)
        levels = self._process().long_run(count, seed).level
        return levels if self._is_network else levels[:, 0]

    def sample_path(self, horizon: Any, seed: Any = None, level: Any = 0, start: Any = None) -> Any:
        """One path up to ``horizon``, with ``times``, ``levels``, ``states`` and ``plot()``.

        ``level`` and ``start`` are the content and the environment at time 0. The model need not
        be stable.
        """
        from symfluid.simulation.path import SamplePath

        horizon = read_value(horizon, "horizon")
        self._require_numbers("a simulation", horizon)
        Facts().constrain(horizon, "horizon", "give a positive time", strict=True)
        process, labels = self._process(), getattr(getattr(self, "chain", None), "states", (0,))
        first, weights = (
            read_vector(level, "level", process.stations, "station"),
            read_start(start, labels, ()),
        )
        self._require_numbers("a simulation", *first, *(weights or ()))
        if any(value < 0 for value in first):
            raise ModelError(f"level: {level} is negative; give at least 0")
        times, levels, states = process.path(float(horizon), first, weights, seed)
        return SamplePath(
            times, levels if self._is_network else levels[:, 0], states, labels, self._path_quantity
        )

    def _sample_size(self, n: Any) -> int:
        count = oversample(read_count(n, "n", least=1), 1)
        self._require_numbers("a simulation")
        self._require_stable()
        return count


def oversample(count: int, chance: float) -> int:
    """How many draws all but surely hold ``count`` of an event of this ``chance``."""
    needed = count if chance > 1 - 1e-12 else (count + 6 * count**0.5 + 20) / chance
    require_within(
        "max_steps", 10 * needed, "the simulation takes at least {} steps", "ask for fewer samples"
    )
    return int(needed)
