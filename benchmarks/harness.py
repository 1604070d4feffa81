"""Time each side of a case in a process of its own, and print the table."""

from __future__ import annotations

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from sympy.core.cache import clear_cache

CUT_OFF = 60.0  # seconds
REPEAT_FOR = 6.0  # seconds; the best of the repeats counts
Work = Callable[[], Any]


@dataclass
class Case:
    """``ours`` and ``baseline`` prepare their inputs and return the work to be timed.

    ``target`` is the least ratio of the baseline's time to ours that meets the goal.
    ``reference`` gives the answer to agree with if the baseline is cut off.
    ``rival`` takes our time and answer, and gives its name and what it reaches in that time.
    """

    name: str
    ours: Callable[[], Work]
    baseline: Callable[[], Work] | None = None
    baseline_name: str = ""
    agree: Callable[[Any, Any], bool] = lambda ours, theirs: bool(ours == theirs)
    target: float | None = None
    reference: Work = lambda: None
    rival: Callable[[float, Any], tuple[str, str]] | None = None


def agree_to(digits: int) -> Callable[[Any, Any], bool]:
    """Compares two lists of numbers."""

    def agree(ours: Any, theirs: Any) -> bool:
        return all(abs(a - b) <= abs(b) / 10**digits for a, b in zip(ours, theirs, strict=True))

    return agree


class Run(NamedTuple):
    seconds: float
    megabytes: float | None = None  # None if it was cut off
    answer: Any = None


def _child(prepare: Callable[[], Work], pipe: Connection) -> None:
    work, times = prepare(), []
    pipe.send("ready")
    while sum(times) < REPEAT_FOR and len(times) < 15:
        clear_cache()
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    peak = max(
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    pipe.send(Run(min(times), peak / (2**20 if sys.platform == "darwin" else 2**10), answer))


def measure(prepare: Callable[[], Work]) -> Run:
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    process = context.Process(target=_child, args=(prepare, theirs))
    process.start()
    theirs.close()
    ours.recv()
    run = ours.recv() if ours.poll(CUT_OFF) else Run(CUT_OFF)
    process.kill()
    process.join()
    return run


def _show(run: Run) -> str:
    if run.megabytes is None:
        return f"over {run.seconds:.0f} s"
    return f"{run.seconds:.3g} s, {run.megabytes:.0f} MB"


def _ratio(speedup: float) -> str:
    return f"{speedup:,.1f}× faster" if speedup >= 1 else f"{1 / speedup:.2f}× its time"


def report(case: Case) -> str:
    """One row of a Markdown table. Answers that disagree stop the run."""
    ours = measure(case.ours)
    assert ours.megabytes is not None, f"{case.name}: cut off"
    cells = [case.name, _show(ours), "", "", "", ""]
    if case.rival:
        cells[2:4] = case.rival(ours.seconds, ours.answer)
    if case.baseline:
        theirs = measure(case.baseline)
        expected = (measure(lambda: case.reference) if theirs.megabytes is None else theirs).answer
        assert case.agree(ours.answer, expected), f"{case.name}: the answers differ"
        speedup = theirs.seconds / ours.seconds
        bound = "over " if theirs.megabytes is None else ""
        cells[2:5] = [case.baseline_name, _show(theirs), bound + _ratio(speedup)]
        if case.target:
            cells[5] = f"{_ratio(case.target)}: {'met' if speedup >= case.target else 'MISSED'}"
    return "| " + " | ".join(cells) + " |"
