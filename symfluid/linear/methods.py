"""The one place that chooses how the distribution of a station is computed."""

from __future__ import annotations

from typing import Any

from symfluid.laws.method import Method, choose
from symfluid.laws.relay import Relay
from symfluid.linear.distribution.diffusion.method import DiffusionMesh
from symfluid.linear.distribution.from_moments import MomentFractions
from symfluid.linear.distribution.long_run import (
    AdaptiveMesh,
    Classical,
    Constant,
    FrobeniusSeries,
)
from symfluid.linear.distribution.station import Station
from symfluid.linear.distribution.two_states import TwoStates
from symfluid.linear.distribution.wedges.method import MovingMesh

METHODS = (
    Constant,
    Classical,
    FrobeniusSeries,
    AdaptiveMesh,
    TwoStates,
    MovingMesh,
    DiffusionMesh,
    MomentFractions,
)
# Each of these has models that are too dear for it, and that a later one can do.
_IN_TURN: tuple[type[Method[Any]], ...] = (TwoStates, MovingMesh, MomentFractions)


def method_for(station: Station) -> Method[Any]:
    method = choose(METHODS, station)
    if type(method) not in _IN_TURN:
        return method
    able = (m for m in _IN_TURN if station.features <= m.knows and m.applies(station))
    return Relay([each(station) for each in able])


def transform_method_for(station: Station) -> AdaptiveMesh | DiffusionMesh:
    """For a queue with a power tail, whose transform has no series."""
    return AdaptiveMesh(station) if station.time is None else DiffusionMesh(station)
