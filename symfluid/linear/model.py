"""What a linear queue and a linear network share."""

from __future__ import annotations

from typing import Any

from symfluid.exact.values import Vector, read_value
from symfluid.inputs.chains.chain import MarkovChain
from symfluid.inputs.chains.states import read_start
from symfluid.laws.epoch import Epoch
from symfluid.linear.dynamics import Dynamics
from symfluid.simulation.models import Simulated


class LinearModel(Simulated):
    chain: MarkovChain

    @property
    def _dynamics(self) -> Dynamics:
        return self._memo("dynamics", self._build_dynamics)

    def _build_dynamics(self) -> Dynamics:
        raise NotImplementedError

    def _epoch(self, t: Any, level: Vector, start: Any) -> Epoch:
        time = read_value(t, "t", self._symbols)
        return Epoch(time, level, read_start(start, self.chain.states, self._symbols))


def dynamics_of(model: LinearModel) -> Dynamics:
    return model._dynamics
