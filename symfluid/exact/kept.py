"""The one way in which work is kept from one question to the next.

What is kept is a finished value that nothing changes afterwards, and it is put in place by one
assignment. So a refusal, Ctrl-C or another thread finds either all of it or none. A value whose
making met one of the ``settings`` is kept only until they change, and a value in balls is kept
with the precision at which it was made.

=================  ===========================================================================
``kept_property``  an attribute that is worked out when it is first read
``kept``           a method's results, for as long as its object lives
``shared``         a function's latest results
``Memory``         results under keys of the caller's choice; the two above are made of it
``Recurrence``     a sequence in which each term follows from those before
``Growing``        a table that grows by a pure step from one state to the next
=================  ===========================================================================
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from enum import Enum
from functools import wraps
from typing import Any, Generic, NamedTuple, Self, TypeVar, cast, overload

from symfluid.exact.working_precision import current_bits
from symfluid.limits import Limits, current_limits, last_meeting, meet_limits

T = TypeVar("T")
Function = TypeVar("Function", bound=Callable[..., Any])


class Precision(Enum):
    """The working precisions at which a kept value serves."""

    ANY = "it is exact, or sets its own precision"
    SAME = "that at which it was made"
    LOWER = "that one or a lower; for proved balls, whose precision only narrows them"


_ANY, _SAME = Precision.ANY, Precision.SAME  # an Enum's attributes are slow in an inner loop


class _Entry(NamedTuple):
    value: Any
    bits: int
    limits: Limits | None  # those that its making met, if any


class Memory:
    """Finished values by key. With ``most``, the older half is dropped when there are so many."""

    __slots__ = ("_entries", "_most", "_precision")

    def __init__(self, precision: Precision = Precision.ANY, most: int | None = None) -> None:
        self._precision, self._most = precision, most
        self._entries: dict[Hashable, _Entry] = {}

    def get(self, key: Hashable, build: Callable[..., T], *arguments: object) -> T:
        """The value under ``key``; ``build(*arguments)`` makes it if none serves."""
        bits = 0 if self._precision is _ANY else current_bits()
        if self._precision is _SAME:
            key = key, bits
        entry = self._entries.get(key)
        if entry is not None and entry.bits >= bits:
            if entry.limits is None:
                return entry.value
            if entry.limits == current_limits():
                meet_limits()  # so that what is made of it is not kept any longer than it is
                return entry.value
        limits, before = current_limits(), last_meeting()
        value = build(*arguments)
        if self._most is not None and len(self._entries) >= self._most:
            self._entries = dict(list(self._entries.items())[(self._most + 1) // 2 :])
        self._entries[key] = _Entry(value, bits, None if last_meeting() is before else limits)
        return value


def memory_of(
    owner: object, name: str, precision: Precision = Precision.ANY, most: int | None = None
) -> Memory:
    """The memory of that name which lives and dies with ``owner``."""
    attributes, name = vars(owner), f"_kept {name}"
    return attributes.get(name) or attributes.setdefault(name, Memory(precision, most))


def kept(
    precision: Precision = Precision.ANY, most: int | None = None
) -> Callable[[Function], Function]:
    """Keeps a method's results on its object, by its arguments, which are given by position."""

    def decorate(method: Function) -> Function:
        name = f"_kept {method.__qualname__}"

        @wraps(method)
        def keeping(self: object, *arguments: Hashable) -> object:
            memory = vars(self).get(name) or memory_of(self, method.__qualname__, precision, most)
            return memory.get(arguments, method, self, *arguments)

        return cast(Function, keeping)

    return decorate


def shared(most: int, precision: Precision = Precision.ANY) -> Callable[[Function], Function]:
    """Keeps a function's latest results, by its arguments, which are given by position."""

    def decorate(function: Function) -> Function:
        memory = Memory(precision, most)

        @wraps(function, updated=())
        def sharing(*arguments: Hashable) -> object:
            return memory.get(arguments, function, *arguments)

        return cast(Function, sharing)

    return decorate


class kept_property(Generic[T]):
    """For a value that serves at any precision; else stack ``property`` on ``kept``.

    ``functools.cached_property`` would outlast a change of the settings, and in Python 3.11 its
    lock can deadlock with that of the working precision.
    """

    def __init__(self, func: Callable[[Any], T]) -> None:
        self.func, self.__doc__ = func, func.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...

    @overload
    def __get__(self, instance: object, owner: type) -> T: ...

    def __get__(self, instance: object, owner: type) -> Self | T:
        if instance is None:
            return self
        before = last_meeting()
        value = memory_of(instance, "properties").get(self, self.func, instance)
        if last_meeting() is before and getattr(type(instance), self._name) is self:
            vars(instance)[self._name] = value  # it is final, and Python finds it here first
        return value


class Recurrence(Generic[T]):
    """``step(n, earlier)`` gives term n from the terms 0 to n - 1, and changes none of them."""

    def __init__(self, step: Callable[[int, Mapping[int, T]], T]) -> None:
        self._step = step
        self._terms: dict[int, T] = {}

    def __len__(self) -> int:
        """How many are known."""
        return len(self._terms)

    def __getitem__(self, index: int) -> T:
        for n in range(len(self._terms), index + 1):
            self._terms[n] = self._step(n, self._terms)
        return self._terms[index]

    def first(self, count: int) -> list[T]:
        return [self[n] for n in range(count)]


class Growing(Generic[T]):
    """For a table whose earlier states are of no use. Each holds all that those before held."""

    def __init__(self, first: T) -> None:
        self._state = first

    def until(self, is_enough: Callable[[T], bool], step: Callable[[T], T]) -> T:
        """``step`` returns a new state, and leaves the one that it is given as it was."""
        state = self._state
        while not is_enough(state):
            state = self._state = step(state)
        return state
