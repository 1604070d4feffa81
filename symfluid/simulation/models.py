"""``sample`` and ``sample_path``, which every model has. This module does not import NumPy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sympy import Expr

from symfluid.core.model import Model, require_stable
from symfluid.core.parametric import require_values
from symfluid.errors import ModelError
from symfluid.exact.accepted import Doubles, Seed, Start, Value, Values
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import read_count, read_value, read_vector
from symfluid.inputs.chains.states import read_start
from symfluid.laws.abilities import Solvable, abilities_of
from symfluid.limits import require_within
from symfluid.simulation.path import SamplePath

if TYPE_CHECKING:
    from symfluid.simulation.engine import Process


class Simulated(Solvable):
    """A model that builds its own process for the simulation."""

    _is_network = False
    _path_quantity = "content"

    def _process(self) -> Process:
        raise NotImplementedError

    def _require_room(self, levels: Sequence[Expr]) -> None:
        """Raise for a content at time 0 that it cannot hold."""

    def sample(self, n: int, seed: Seed = None) -> Doubles:
        """``n`` independent draws from the stationary law, as a NumPy array.

        A network gives a column per station. ``seed`` is whatever NumPy's ``default_rng`` takes.

        >>> classic.mg1("1/2", 1).sample(100, seed=1).shape
        (100,)
        """
        count = read_sample_size(self, n)
        levels = self._process().long_run(count, seed).level
        return levels if self._is_network else levels[:, 0]

    def sample_path(
        self, horizon: Value, seed: Seed = None, level: Value | Values = 0, start: Start = None
    ) -> SamplePath:
        """One path up to ``horizon``, with ``times``, ``levels``, ``states`` and ``plot()``.

        ``level`` and ``start`` are the content and the environment at time 0. The model need not
        be stable.

        >>> path = classic.mg1("1/2", 1).sample_path(10, seed=1)
        >>> float(path.times[-1])
        10.0
        """
        horizon = read_value(horizon, "horizon")
        require_values(self, "a simulation", horizon)
        Facts().constrain(horizon, "horizon", "give a positive time", strict=True)
        process, labels = self._process(), abilities_of(self).states or (0,)
        first, weights = (
            read_vector(level, "level", process.stations, "station"),
            read_start(start, labels, ()),
        )
        require_values(self, "a simulation", *first, *(weights or ()))
        if any(value < 0 for value in first):
            raise ModelError(f"level: {level} is negative; give at least 0")
        self._require_room(first)
        times, levels, states = process.path(float(horizon), first, weights, seed)
        return SamplePath(
            times, levels if self._is_network else levels[:, 0], states, labels, self._path_quantity
        )


def process_of(model: Simulated) -> Process:
    return model._process()


def read_sample_size(model: Model, n: object) -> int:
    """The number of draws from the long run of a model that has one, and no symbols."""
    count = oversample(read_count(n, "n", least=1), 1)
    require_values(model, "a simulation")
    require_stable(model)
    return count


def oversample(count: int, chance: float) -> int:
    """How many draws all but surely hold ``count`` of an event of this ``chance``.

    The margin is six standard deviations, and 20 more for a small count.
    """
    needed = count if chance > 1 - 1e-12 else (count + 6 * count**0.5 + 20) / chance
    require_within(
        "max_steps", 10 * needed, "the simulation takes at least {} steps", "ask for fewer samples"
    )
    return int(needed)
