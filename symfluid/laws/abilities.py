"""What a model can do, as it declares to the tools that work on any model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sympy import Expr

from symfluid.core.model import Model
from symfluid.inputs.chains.states import States
from symfluid.laws.base import BaseLaw


@dataclass(frozen=True)
class Ruin:
    """``start`` is the regime at time 0, and ``capital`` the least one that survives."""

    probability: Callable[[Any, Any, int | None, Any], Expr]  # (capital, start, digits, horizon)
    capital: Callable[[Any, int | None, Any], BaseLaw]  # (start, digits, horizon)
    sample: Callable[[int, Any, Any], Any]  # (n, seed, start)


@dataclass(frozen=True)
class Abilities:
    """``None`` for what it cannot do. ``details`` are further answers for a report, by name.

    ``laws`` are its other methods that give a law; the command fills in their arguments by name.
    """

    states: States = ()
    stationary: Callable[[int | None], BaseLaw] | None = None
    transient: Callable[..., BaseLaw] | None = None
    sample: Callable[[int, Any], Any] | None = None
    ruin: Ruin | None = None
    details: Callable[[int | None], dict[str, Any]] | None = None
    laws: tuple[Callable[..., BaseLaw], ...] = ()


class Solvable(Model):
    """A model that the command, ``compare`` and ``sweep`` can ask."""

    def _abilities(self) -> Abilities:
        raise NotImplementedError


def abilities_of(model: Model) -> Abilities:
    return model._abilities() if isinstance(model, Solvable) else Abilities()
