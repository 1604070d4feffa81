"""Limits on the size of work, which users may raise."""

from __future__ import annotations

from dataclasses import dataclass

from symfluid.errors import TooLargeError


@dataclass(slots=True)
class Settings:
    """What users may change, as attributes of ``symfluid.settings``.

    ``progress`` is ``None`` for a bar in a terminal or notebook, ``False`` for none, and ``True``
    for one even when standard error goes to a file.

    >>> settings.max_order
    5000
    """

    max_digits: int = 100_000
    max_order: int = 5_000
    max_unknowns: int = 20_000
    max_terms: int = 1_000_000
    max_steps: int = 100_000_000
    progress: bool | None = None


settings = Settings()
Limits = tuple[int, int, int, int, int]
_last_meeting = object()


def current_limits() -> Limits:
    s = settings
    return s.max_digits, s.max_order, s.max_unknowns, s.max_terms, s.max_steps


def meet_limits() -> None:
    """Note that the work in hand might have gone otherwise under other limits."""
    global _last_meeting
    _last_meeting = object()


def last_meeting() -> object:
    """A token that is the same before and after work that met no limit."""
    return _last_meeting


def allowed(limit: str) -> int:
    """The setting of that name, for work that is planned by it."""
    meet_limits()
    return int(getattr(settings, limit))


def is_within(limit: str, size: float) -> bool:
    if size <= getattr(settings, limit):
        return True
    meet_limits()
    return False


def require_within(limit: str, size: float, what: str, remedy: str) -> None:
    """Refuse work whose ``size`` passes the setting named ``limit``; ``what`` has a {} for it."""
    if not is_within(limit, size):
        shown = f"{int(size):,}" if size < 10**15 else "over 10^15"
        raise TooLargeError(
            f"{what.format(shown)}, past the limit of {allowed(limit):,}; {remedy}, "
            f"or raise symfluid.settings.{limit}"
        )
