"""What a linear queue and a linear network share."""

from __future__ import annotations

from symfluid.exact.values import Vector, read_value
from symfluid.inputs.chains.chain import MarkovChain
from symfluid.inputs.chains.states import read_start
from symfluid.laws.epoch import Epoch
from symfluid.linear.generator import LinearGenerator
from symfluid.simulation.models import Simulated


class LinearModel(Simulated):
    chain: MarkovChain

    @property
    def _generator(self) -> LinearGenerator:
        return self._memo("generator", self._build_generator)

    def _build_generator(self) -> LinearGenerator:
        raise NotImplementedError

    def _epoch(self, t: object, level: Vector, start: object) -> Epoch:
        time = read_value(t, "t", self._symbols)
        return Epoch(time, level, read_start(start, self.chain.states, self._symbols))


def linear_generator_of(model: LinearModel) -> LinearGenerator:
    return model._generator
