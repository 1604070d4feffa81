"""Run many independent copies of a process at once, from one event to the next.

The copies start empty. Each carries a memory of that start, and the long run is sampled only when
every copy has lost it, so no burn-in has to be guessed.
"""

from __future__ import annotations

import copy
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from symfluid.errors import ModelError, shorten
from symfluid.exact.accepted import Seed
from symfluid.inputs.measures.measure import Sampler
from symfluid.inputs.measures.sampling import Array, draw_index
from symfluid.inputs.moves import Move
from symfluid.limits import require_within
from symfluid.progress import Progress, track

_LEAST_COPIES = 1000  # the warm-up is judged on at least this many
_LONGER = 1.3  # the growth of the warm-up between tests: little is wasted, and tests are few
_PATH_POINTS = 1000  # a curved path is drawn through at least this many


class Event(NamedTuple):
    """A move of the environment, perhaps with a jump at one station."""

    source: int
    target: int
    rate: float
    station: int = 0
    size: Sampler | None = None


@dataclass
class Copies:
    """A row per copy. ``memory`` is whatever tells how much of the start a copy still recalls."""

    state: Array
    level: Array
    memory: Array
    time: Array

    def take(self, rows: Array | slice) -> Copies:
        return Copies(self.state[rows], self.level[rows], self.memory[rows], self.time[rows])

    def in_states(self, states: Sequence[int]) -> Copies:
        return self.take(np.isin(self.state, states))

    def ages(self) -> Array:
        """For contents held at zero: the time since each station and all before it were empty."""
        return np.asarray(self.time[:, None] - self.memory)

    def put(self, rows: Array, other: Copies) -> None:
        self.state[rows], self.level[rows] = other.state, other.level
        self.memory[rows], self.time[rows] = other.memory, other.time


def generator_from(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ModelError(
            f"seed: {shorten(seed)} is not a seed; give a whole number of at least 0"
        ) from None


class Process:
    """Subclasses say how the contents move between events, and when the start is forgotten."""

    is_curved = True

    def __init__(self, states: int, stations: int, events: Sequence[Event]) -> None:
        self.states, self.stations = states, stations
        self.listen_to([event for event in events if event.rate > 0])
        generator = np.zeros((states, states))
        for event in self.events:
            generator[event.source, [event.target]] += event.rate * (event.source != event.target)
        self.pi = _stationary(generator)

    def listen_to(self, events: list[Event]) -> None:
        self.events = events
        own = [
            [k for k, event in enumerate(events) if event.source == i] for i in range(self.states)
        ]
        width = max(1, *map(len, own))
        self._choices = np.array([row + [0] * (width - len(row)) for row in own])
        rates = [[events[k].rate for k in row] + [0.0] * (width - len(row)) for row in own]
        self._cumulative = np.cumsum(rates, axis=1)
        self.leaving = self._cumulative[:, -1]
        self._targets = np.array([event.target for event in events], dtype=int)

    def without_jumps(self) -> Self:
        quiet = copy.copy(self)
        quiet.listen_to([Event(event.source, event.target, event.rate) for event in self.events])
        return quiet

    def flow(self, copies: Copies, duration: Array, rng: np.random.Generator) -> None:
        """Move the contents through a time without events; ``copies.time`` is its end."""
        raise NotImplementedError

    def longest_step(self, copies: Copies) -> Array | float:
        return np.inf

    def next_corner(self, copies: Copies) -> Array | float:
        """The time until a path that is otherwise straight bends."""
        return np.inf

    def first_memory(self, count: int) -> Array:
        return np.zeros((count, self.stations))

    def first_warm_up(self, count: int) -> float:
        raise NotImplementedError

    def has_forgotten(self, copies: Copies, now: float) -> bool:
        raise NotImplementedError

    def begin(
        self,
        count: int,
        rng: np.random.Generator,
        level: ArrayLike = 0,
        start: ArrayLike | None = None,
    ) -> Copies:
        weights = self.pi if start is None else np.asarray(start, dtype=float)
        state = rng.choice(self.states, count, p=weights / weights.sum())
        levels = np.zeros((count, self.stations)) + np.asarray(level, dtype=float)
        return Copies(state, levels, self.first_memory(count), np.zeros(count))

    def step(self, copies: Copies, until: Array | float, rng: np.random.Generator) -> Array:
        """Go to the next event, or as far as allowed; say which copies are then at an event."""
        with np.errstate(divide="ignore"):
            wait = rng.standard_exponential(len(copies.time)) / self.leaving[copies.state]
        left = until - copies.time
        duration = np.minimum(np.minimum(wait, left), self.longest_step(copies))
        copies.time = np.where(duration >= left, until, copies.time + duration)
        self.flow(copies, duration, rng)
        return np.flatnonzero(duration == wait)

    def switch(self, copies: Copies, rows: Array, rng: np.random.Generator) -> Array:
        """Draw an event for these copies, and move their environment; gives its index."""
        state = copies.state[rows]
        chosen = self._choices[state, draw_index(self._cumulative[state], rng)]
        copies.state[rows] = self._targets[chosen]
        return np.asarray(chosen)

    def fire(self, copies: Copies, rows: Array, rng: np.random.Generator) -> None:
        chosen = self.switch(copies, rows, rng)
        for k, event in enumerate(self.events):
            if event.size is not None and (hit := rows[chosen == k]).size:
                copies.level[hit, event.station] += event.size(rng, hit.size)

    def _require_affordable(self, copies: Copies, until: float) -> None:
        pace = self.leaving[copies.state] + 1 / np.maximum(self.longest_step(copies), 1e-300)
        steps = float(np.mean(pace)) * until
        require_within(
            "max_steps",
            steps * max(len(copies.time), _LEAST_COPIES) / 8,
            "the simulation takes {} steps",
            "ask for fewer samples, a shorter time or a lighter load",
        )

    def advance(self, copies: Copies, until: float, rng: np.random.Generator) -> None:
        self._require_affordable(copies, until)
        rows = np.arange(len(copies.time))
        running = copies.take(rows)
        with Progress("simulation", 100) as progress:
            begin = float(copies.time[0])
            while rows.size:
                progress.reach(int(100 * (running.time[0] - begin) / (until - begin or 1)))
                self.fire(running, self.step(running, until, rng), rng)
                done = running.time >= until
                if done.any():
                    copies.put(rows[done], running.take(done))
                    rows, running = rows[~done], running.take(~done)

    def at_time(
        self, count: int, time: float, level: ArrayLike, start: ArrayLike | None, seed: Seed
    ) -> Copies:
        rng = generator_from(seed)
        copies = self.begin(count, rng, level, start)
        self.advance(copies, time, rng)
        return copies

    def long_run(self, count: int, seed: Seed, start: ArrayLike | None = None) -> Copies:
        """Independent copies, run from empty until all have forgotten that, and a while more."""
        rng = generator_from(seed)
        copies = self.begin(max(count, _LEAST_COPIES), rng, 0, start)
        now = self.first_warm_up(len(copies.time))
        self.advance(copies, now, rng)
        while not self.has_forgotten(copies, now):
            now *= _LONGER
            self.advance(copies, now, rng)
        # Stopping at the moment that the test is passed would favour low contents.
        self.advance(copies, _LONGER * now, rng)
        return copies.take(slice(count))

    def path(
        self, horizon: float, level: ArrayLike, start: ArrayLike | None, seed: Seed
    ) -> tuple[Array, Array, Array]:
        """Times, contents and states of one copy; an event is two points at one time."""
        rng = generator_from(seed)
        one = self.begin(1, rng, level, start)
        self._require_affordable(one, horizon)
        points = [(0.0, one.level[0].copy(), one.state[0])]
        for _ in track(itertools.count(), "path"):
            if one.time[0] >= horizon:
                break
            reach = horizon / _PATH_POINTS if self.is_curved else np.min(self.next_corner(one))
            rows = self.step(one, min(horizon, one.time[0] + max(reach, 1e-13 * horizon)), rng)
            points.append((one.time[0], one.level[0].copy(), one.state[0]))
            if rows.size:
                self.fire(one, rows, rng)
                points.append((one.time[0], one.level[0].copy(), one.state[0]))
        times, levels, states = map(np.array, zip(*points))
        return times, levels, states


def _stationary(rates: Array) -> Array:
    """The law of the environment in the long run."""
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance /= np.maximum(np.abs(balance).max(axis=1, keepdims=True), 1e-300)
    balance[-1] = 1
    weights = np.maximum(np.linalg.solve(balance, np.eye(len(rates))[-1]), 0)
    return np.asarray(np.where(weights > 1e-15 * weights.max(), weights, 0))


def environment(generator: Array) -> list[Event]:
    return [Event(i, j, rate) for (i, j), rate in np.ndenumerate(generator) if i != j]


def events_of(moves: Iterable[Move]) -> list[Event]:
    events = []
    for source, target, rate, size in moves:
        if size is None:
            events.append(Event(source, target, float(rate)))
            continue
        # Mixtures are taken apart, so that the warm-up knows of a rare large jump.
        for weight, part in size.components():
            events.append(Event(source, target, float(rate * weight), 0, part.sampler()))
    return events
