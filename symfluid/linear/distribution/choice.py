"""The one place that chooses how the distribution of a station is computed."""

from __future__ import annotations

from typing import Any

from symfluid.laws.methods import Method, choose
from symfluid.linear.distribution.from_moments import MomentFractions
from symfluid.linear.distribution.methods import (
    AdaptiveMesh,
    Classical,
    Constant,
    FrobeniusSeries,
    QueueGrid,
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
    QueueGrid,
    MomentFractions,
)


def method_for(station: Station) -> Method[Any]:
    method = choose(METHODS, station)
    if isinstance(method, TwoStates):
        method.successors = METHODS[METHODS.index(TwoStates) + 1 :]
    return method


def transform_method_for(station: Station) -> AdaptiveMesh | QueueGrid:
    """For a queue with a power tail, whose transform has no series."""
    return AdaptiveMesh(station) if station.time is None else QueueGrid(station)
