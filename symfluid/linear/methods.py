"""The methods for the distribution of a station, in the order in which they are tried."""

from __future__ import annotations

from symfluid.laws.relay import Relay
from symfluid.linear.distribution.diffusion.method import DiffusionMesh
from symfluid.linear.distribution.from_moments import MomentFractions
from symfluid.linear.distribution.long_run import AdaptiveMesh, Classical, Constant, FrobeniusSeries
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


def method_for(station: Station) -> Relay:
    return Relay(METHODS, station)


def transform_method_for(station: Station) -> AdaptiveMesh | DiffusionMesh:
    """For a queue with a power tail, whose transform has no series."""
    return AdaptiveMesh(station) if station.time is None else DiffusionMesh(station)
