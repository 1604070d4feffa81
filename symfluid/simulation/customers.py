"""Customers one by one: how long one stays, and how many there are."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from sympy import Expr

from symfluid.exact.accepted import Seed
from symfluid.inputs.measures.measure import Measure, Sampler
from symfluid.inputs.measures.sampling import Array, floats
from symfluid.inputs.moves import Move
from symfluid.progress import track
from symfluid.simulation.engine import Copies, Event, generator_from
from symfluid.simulation.models import oversample
from symfluid.simulation.reflected import JumpProcess

_INSTANT = 1e-9  # of the mean service: a customer who needs none still waits for the server
_DRAWS = 512  # of one kind at a time, where they are used one by one
Customer = tuple[float, int, float]  # the time of arrival, the class, and the work


def times_in_queue(
    queue: JumpProcess, server: JumpProcess, arrivals: Sequence[Move], count: int, seed: Seed
) -> Array:
    """Until ``server`` has moved what one of the ``arrivals`` found and added, and is up."""
    rng = generator_from(seed)
    paces = floats([own.rate for own in arrivals])
    sources = np.array([own.source for own in arrivals])
    rates = np.bincount(sources, paces, queue.states)
    # Arrivals see a state in proportion to their rate in it.
    kept = queue.long_run(oversample(count, queue.pi @ rates / rates.max()), rng)
    kept = kept.take(rng.random(len(kept.time)) * rates.max() < rates[kept.state])
    kinds = np.zeros(len(kept.time), int)
    for state in np.unique(kept.state):
        rows, chances = kept.state == state, paces * (sources == state) / rates[state]
        kinds[rows] = rng.choice(len(arrivals), rows.sum(), p=chances)
    for k, (_, target, _, job) in enumerate(arrivals):
        rows = np.flatnonzero(kinds == k)
        kept.state[rows] = target
        kept.level[rows, 0] += 0 if job is None else job.sampler()(rng, rows.size)
    quiet, kept.time[:] = server.without_jumps(), 0
    trace = 1e-12 * kept.level[:, 0]
    while (
        rows := np.flatnonzero((kept.level[:, 0] > trace) | (quiet.drift[kept.state] == 0))
    ).size:
        waiting = kept.take(rows)
        until = waiting.time + quiet.next_corner(waiting)
        quiet.fire(waiting, quiet.step(waiting, until, rng), rng)
        kept.put(rows, waiting)
    return kept.time[:count]


class Source(NamedTuple):
    """A transition that brings ``customers`` of a class, each with a ``service``."""

    source: int
    target: int
    rate: Expr
    service: Measure | None = None
    customers: int = 1
    rank: int = 0


class _Ledger(JumpProcess):
    """Notes the customers of the busy period in progress. A copy also remembers its own number."""

    def __init__(self, drift: Array, sources: Sequence[Source]) -> None:
        events, self._sources = [], []
        for own in sources:
            # Mixtures are taken apart, so that the warm-up knows of a rare long service.
            is_single = own.service is not None and own.customers == 1
            parts = own.service.components() if own.service and is_single else [(1, own.service)]
            for weight, part in parts:
                if (rate := float(own.rate * weight)) > 0:
                    draw = None if part is None else part.sampler()
                    events.append(Event(own.source, own.target, rate, 0, draw))
                    self._sources.append(own)
        super().__init__(drift, events)
        self._instant = _INSTANT * max(
            float(own.service.moment(1)) for own in sources if own.service
        )
        self._lines: list[Array] = [np.zeros((0, 4))]  # copy, time, class, work
        self._written = 0

    def first_memory(self, count: int) -> Array:
        self._emptied = np.zeros(count)
        return np.column_stack([np.zeros(count), np.arange(count)])

    def has_forgotten(self, copies: Copies, now: float) -> bool:
        return bool(copies.memory[:, 0].min() >= now / 3)

    def _current(self, copies: Copies) -> Array:
        self._emptied[copies.memory[:, 1].astype(int)] = copies.memory[:, 0]
        lines = np.concatenate(self._lines)
        return np.asarray(lines[lines[:, 1] >= self._emptied[lines[:, 0].astype(int)]])

    def fire(self, copies: Copies, rows: Array, rng: np.random.Generator) -> None:
        chosen = self.switch(copies, rows, rng)
        for k, (event, own) in enumerate(zip(self.events, self._sources)):
            if event.size is not None and (hit := rows[chosen == k]).size:
                for _ in range(own.customers):
                    work = np.maximum(event.size(rng, hit.size), self._instant)
                    copies.level[hit, 0] += work
                    columns = copies.memory[hit, 1], copies.time[hit], np.full(hit.size, own.rank)
                    self._lines.append(np.column_stack([*columns, work]))
                    self._written += hit.size
        if self._written > 4 * (len(self._lines[0]) + len(self._emptied)):
            self._lines, self._written = [self._current(copies)], 0

    def busy_periods(self, count: int, seed: Seed) -> tuple[Copies, list[list[Customer]]]:
        """Copies in the long run, and for each the customers since it was empty, in order."""
        copies = self.long_run(count, seed)
        found: list[list[Customer]] = [[] for _ in range(count)]
        for copy, time, rank, work in self._current(copies).tolist():
            if copy < count:
                found[int(copy)].append((time, int(rank), work))
        return copies, found


def numbers_in_queue(
    drift: Sequence[Expr], sources: Sequence[Source], count: int, seed: Seed, states: Sequence[int]
) -> Array:
    """In those of ``count`` copies that are in one of the ``states``; first come, first served."""
    copies, periods = _Ledger(floats(drift), sources).busy_periods(count, seed)
    numbers = []
    for level, customers in zip(copies.level[:, 0].tolist(), periods):
        # A customer is still there if the work left is more than that of the later ones.
        behind = itertools.accumulate((work for *_, work in customers[:0:-1]), initial=0.0)
        numbers.append(sum(work < level * (1 - 1e-12) for work in behind) if customers else 0)
    return np.asarray(np.array(numbers, float)[np.isin(copies.state, states)])


@dataclass(order=True)
class _Job:
    turn: int
    arrival: float
    rank: int
    left: float
    start: float = math.inf
    end: float = math.inf


def _served(customers: Iterable[Customer], speed: float, is_preemptive: bool) -> Iterator[_Job]:
    """The jobs as they end; the lowest class goes first."""
    waiting: list[_Job] = []
    now = 0.0
    for time, rank, work in itertools.chain(customers, [(math.inf, 0, 0.0)]):
        while waiting:
            job = waiting[0]
            job.start, job.turn = min(job.start, now), job.turn if is_preemptive else -1
            if now + job.left > time:
                job.left -= time - now
                break
            now = job.end = now + job.left
            yield heapq.heappop(waiting)
        now = time
        heapq.heappush(waiting, _Job(rank, time, rank, work / speed))


def _one_by_one(draw: Sampler, rng: np.random.Generator) -> Iterator[float]:
    while True:
        yield from draw(rng, _DRAWS).tolist()


class PriorityServer:
    """Poisson ``sources``, whose ``rank`` is their class."""

    def __init__(self, speed: Expr, sources: Sequence[Source], is_preemptive: bool) -> None:
        self.speed, self.sources, self.is_preemptive = float(speed), sources, is_preemptive

    def _histories(self, count: int, seed: Seed) -> tuple[float, Iterable[list[Customer]]]:
        copies, periods = _Ledger(np.array([-self.speed]), self.sources).busy_periods(count, seed)
        return float(copies.time[0]), track(periods, "customers")

    def numbers(self, rank: int, count: int, seed: Seed) -> Array:
        now, histories = self._histories(oversample(count, 1), seed)
        jobs = (_served(customers, self.speed, self.is_preemptive) for customers in histories)
        return np.array([sum(x.rank == rank and x.end > now for x in own) for own in jobs], float)

    def _stream(self, ranks: range, rng: np.random.Generator) -> Iterator[Customer]:
        """Arrivals of these classes, each with the gap since the last; none if their rate is 0."""
        own = [x for x in self.sources if x.rank in ranks]
        rates = floats([x.rate for x in own])
        works = [_one_by_one(x.service.sampler(), rng) for x in own if x.service]
        while own:
            gaps = rng.exponential(1 / rates.sum(), _DRAWS).tolist()
            for gap, k in zip(gaps, rng.choice(len(own), _DRAWS, p=rates / rates.sum()).tolist()):
                yield gap, own[k].rank, next(works[k])

    def times(self, rank: int, count: int, seed: Seed) -> Array:
        """Rows of the wait and the sojourn of a customer who comes at a random time."""
        rng = generator_from(seed)
        now, histories = self._histories(oversample(count, 1), rng)
        own, overtaking = self._stream(range(rank, rank + 1), rng), self._stream(range(rank), rng)

        def future(time: float) -> Iterator[Customer]:
            yield time, rank, next(own)[2]
            for gap, other, work in overtaking:
                yield (time := time + gap), other, work

        found = []
        for past in histories:
            jobs = _served(itertools.chain(past, future(now)), self.speed, self.is_preemptive)
            job = next(job for job in jobs if job.arrival == now)
            found.append((job.start - now, job.end - now))
        return np.array(found)
