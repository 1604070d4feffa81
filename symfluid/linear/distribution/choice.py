"""The one place that chooses how the distribution of a station is computed."""

from __future__ import annotations

from typing import Any

from symfluid.laws.methods import Method, choose
from symfluid.linear.distribution.diffusion.method import MovingMesh
from symfluid.linear.distribution.methods import (
    AdaptiveMesh,
    ChebyshevSeries,
    Classical,
    Constant,
    FrobeniusSeries,
    NetworkGrid,
    QueueGrid,
)
from symfluid.linear.distribution.station import Station

METHODS = (
    Constant,
    Classical,
    FrobeniusSeries,
    AdaptiveMesh,
    MovingMesh,
    QueueGrid,
    NetworkGrid,
    ChebyshevSeries,
)


def method_for(station: Station) -> Method[Any]:
    return choose(METHODS, station)


def transform_method_for(station: Station) -> AdaptiveMesh | MovingMesh:
    """For a queue with a power tail, whose transform has no series."""
    return AdaptiveMesh(station) if station.time is None else MovingMesh(station)
