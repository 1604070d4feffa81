"""The moves of an environment, which may bring jumps."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeAlias

import sympy
from sympy import Expr

from symfluid.core.immutable import define_plain
from symfluid.core.parametric import Parametric
from symfluid.errors import ModelError, shorten
from symfluid.exact.accepted import State, Value
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.reading.labels import vector_labels
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import entries, flat_entries, is_sequence, read_value
from symfluid.inputs.chains.states import States, find_state, labels_in, read_label, read_states
from symfluid.inputs.moves import Move
from symfluid.inputs.sizes.reading import read_size
from symfluid.inputs.sizes.size import Size, SizeLike, measure_of, require_finite_mean


class Transition(Parametric):
    """A move of the environment at this ``rate``, which adds a ``jump`` to the content.

    ``source`` may equal ``target``: the content jumps and the environment stays. ``jump`` is a
    size, a number, a nonnegative ``sympy.stats`` variable, or ``None`` for no jump.

    >>> Transition("calm", "calm", rate=2, jump=Exponential(1))
    Transition(source='calm', target='calm', rate=2, jump=Exponential(rate=1))
    """

    source: Hashable
    target: Hashable
    rate: Expr
    jump: Size | None

    def __init__(
        self, source: State, target: State, rate: Value, jump: SizeLike | None = None
    ) -> None:
        source, target = read_label(source, "source"), read_label(target, "target")
        if jump is None and isinstance(rate, sympy.Rational) and rate.p > 0:
            # Nothing to check, and a dense chain has tens of thousands of these.
            define_plain(self, source=source, target=target, rate=rate, jump=None)
            return
        where = f"of the transition from {source!r} to {target!r}"
        self._define(
            source=source,
            target=target,
            rate=tidy(read_value(rate, f"the rate {where}")),
            jump=None if jump is None else read_size(jump, f"the jump {where}"),
        )
        conditions = []
        if self.rate != 0:
            conditions.append(
                Facts().constrain(self.rate, f"the rate {where}", "give at least 0", True)
            )
        if self.jump is not None:
            conditions.append(require_finite_mean(self.jump, f"the jump {where}", Facts()))
        self._add_facts(conditions)


# One or several; each also as (source, target, rate) or (source, target, rate, jump).
Transitions: TypeAlias = Transition | Iterable[Transition | Sequence[State | SizeLike]]
# A class of customers: some of a model's transitions, or their positions; None for all.
Arrivals: TypeAlias = Transition | int | Iterable[Transition | int] | None


def _read_transition(item: object, where: str) -> Transition:
    if isinstance(item, Transition):
        return item
    if isinstance(item, list | tuple) and len(item) in (3, 4):
        return Transition(*item)
    raise ModelError(f"{where}: {shorten(item)} is not a Transition(source, target, rate, jump)")


def _default_states(by_state: object, where: str, transitions: tuple[Transition, ...]) -> States:
    if labels := vector_labels(by_state):
        return read_states(labels)
    if isinstance(by_state, Mapping):
        return read_states(list(by_state))
    if is_sequence(by_state):
        return read_states(None, len(flat_entries(by_state, where)))
    return labels_in(label for t in transitions for label in (t.source, t.target)) or (0,)


def read_transitions(
    transitions: object, states: object, by_state: object, where: str
) -> tuple[tuple[Transition, ...], States]:
    """With the states, which by default are those of the argument ``where``, given by state."""
    is_one = isinstance(transitions, Transition)
    items = [transitions] if is_one else entries(transitions, "transitions")
    read = tuple(_read_transition(item, f"transitions[{k}]") for k, item in enumerate(items))
    labels = _default_states(by_state, where, read) if states is None else read_states(states)
    if not labels:
        raise ModelError(f"{where} is empty; give one entry per state")
    return read, labels


def read_moves(transitions: Iterable[Transition], states: States) -> list[Move]:
    """The same between positions in ``states``."""
    return [
        Move(
            find_state(states, move.source, f"transitions[{k}]"),
            find_state(states, move.target, f"transitions[{k}]"),
            move.rate,
            None if move.jump is None else measure_of(move.jump),
        )
        for k, move in enumerate(transitions)
    ]
