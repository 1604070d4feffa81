"""Worker processes, which are killed when a question does not return.

A signal cannot interrupt a call into C, and an exception thrown into symfluid might spoil what it
keeps for later questions.
"""

import multiprocessing
import time
import traceback
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection, wait
from random import Random

from census import cases
from census.cases.case import Case
from census.comparison import ORACLE_SECONDS
from census.judge import CUT_OFF, judge
from census.questions import questions_about
from census.verdicts import WRONG, Result, Verdict

CUT_OFF_SECONDS = 30
SETTLED = "settled"


class CensusError(Exception):
    """A fault in the census itself, which is never charged to symfluid."""


@dataclass(frozen=True)
class Task:
    """The questions from ``first`` up to ``stop`` about one case."""

    seed: int
    number: int
    first: int
    stop: int


Draw = Callable[[int, int], Case]


def plan(count: int, seed: int, words: Sequence[str] = ()) -> list[Task]:
    tasks = []
    for number, case in cases.matching(seed, words):
        if count <= 0:
            break
        tasks.append(Task(seed, number, 0, min(count, len(case.asks))))
        count -= len(case.asks)
    return tasks


def _serve(pipe: Connection, draw: Draw) -> None:
    while True:
        task = pipe.recv()
        try:
            rng = Random(f"{task.seed} questions {task.number}")
            questions = questions_about(draw(task.seed, task.number), rng)
            for question in questions[task.first : task.stop]:
                for result in judge(question):
                    pipe.send(result)
                pipe.send(SETTLED)
        except Exception:
            pipe.send(CensusError(f"{task}\n{traceback.format_exc()}"))


class _Worker:
    def __init__(self, draw: Draw, task: Task) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, draw), daemon=True)
        self.process.start()
        far_end.close()
        self.standing: Result | None = None
        self.heard = time.monotonic()
        self.assign(task)

    def assign(self, task: Task) -> None:
        self.task = task
        self.pipe.send(task)

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()

    def settled(self, cut_off: float) -> Result | None:
        """The result of the present question, once it is final. This may stop the worker."""
        try:
            while self.pipe.poll():
                message, self.heard = self.pipe.recv(), time.monotonic()
                if isinstance(message, CensusError):
                    raise message
                if message == SETTLED:
                    return self._next_question()
                self.standing = message
        except (EOFError, ConnectionError):
            self.stop()
            fault = f"the process died with code {self.process.exitcode}"
            if self.standing is None:
                raise CensusError(f"{self.task}: {fault}") from None
            return replace(self._next_question(), verdict=Verdict(WRONG, "no foreign error", fault))
        if self.standing and self.standing.verdict != CUT_OFF:
            cut_off += 2 * ORACLE_SECONDS  # it has answered, and is being judged
        if self.standing and time.monotonic() > self.heard + cut_off:
            self.stop()
            return self._next_question()
        return None

    def _next_question(self) -> Result:
        assert self.standing
        result, self.standing = self.standing, None
        self.task = replace(self.task, first=self.task.first + 1)
        return result


def run(
    tasks: Sequence[Task], jobs: int, cut_off: float = CUT_OFF_SECONDS, draw: Draw = cases.draw
) -> Iterator[Result]:
    """The results, as they come."""
    waiting = deque(tasks)
    workers: list[_Worker] = []
    try:
        while waiting or workers:
            while waiting and len(workers) < jobs:
                workers.append(_Worker(draw, waiting.popleft()))
            wait([worker.pipe for worker in workers], timeout=0.2)
            for worker in list(workers):
                if result := worker.settled(cut_off):
                    yield result
                is_done = worker.task.first == worker.task.stop
                if worker.pipe.closed:
                    workers.remove(worker)
                    waiting.extendleft([] if is_done else [worker.task])
                elif is_done and waiting:
                    worker.assign(waiting.popleft())
                elif is_done:
                    worker.stop()
                    workers.remove(worker)
    finally:
        for worker in workers:
            worker.stop()
