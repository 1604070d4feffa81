"""A progress bar for work that lasts."""

from __future__ import annotations

import importlib.util
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from typing import Any, TypeVar

from symfluid.limits import settings

T = TypeVar("T")
PATIENCE = 2.0  # seconds before a bar appears


def _new_bar(label: str, total: int | None, done: int) -> Any:
    in_notebook = "ipykernel" in sys.modules
    on_screen = in_notebook or (sys.stderr is not None and sys.stderr.isatty())
    if not (on_screen if settings.progress is None else settings.progress):
        return None
    has_widgets = in_notebook and importlib.util.find_spec("ipywidgets") is not None
    bar = importlib.import_module("tqdm.notebook" if has_widgets else "tqdm").tqdm
    return bar(desc=label, total=total, initial=done, leave=False, unit="")


class _Running(threading.local):
    def __init__(self) -> None:
        self.tasks: list[Progress] = []


_running = _Running()


class Progress:
    """A loop's progress. Any step of an inner loop keeps the bars of the outer ones alive."""

    def __init__(self, label: str, total: int | None = None) -> None:
        self.label, self.total, self.done = label, total, 0
        self.due, self.bar = time.monotonic() + PATIENCE, None

    def __enter__(self) -> Progress:
        self._tasks = _running.tasks
        self._tasks.append(self)
        return self

    def __exit__(self, *error: object) -> None:
        if self in self._tasks:
            self._tasks.remove(self)
        if self.bar is not None:
            self.bar.close()

    def reach(self, done: int) -> None:
        self.done, now = done, time.monotonic()
        for task in self._tasks:
            if now >= task.due:
                task.draw(now)

    def draw(self, now: float) -> None:
        self.due = now + 0.2
        if self.bar is None:
            self.bar = _new_bar(self.label, self.total, self.done)
        if self.bar is not None:
            self.bar.n = self.done
            self.bar.refresh()


def closing_bars(work: Callable[[], T]) -> T:
    """``work()``, and an end to the bars of any loops that an error or Ctrl-C left half run."""
    outer = len(_running.tasks)
    try:
        return work()
    finally:
        for task in _running.tasks[outer:]:
            task.__exit__()


def track(items: Iterable[T], label: str) -> Iterator[T]:
    """The items, under a progress bar if going through them turns out to be slow."""
    with Progress(label, len(items) if isinstance(items, Sized) else None) as progress:
        for done, item in enumerate(items):
            progress.reach(done)
            yield item
