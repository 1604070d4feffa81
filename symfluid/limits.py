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


def require_within(limit: str, size: float, what: str, remedy: str) -> None:
    """Refuse work whose ``size`` passes the setting named ``limit``; ``what`` has a {} for it."""
    allowed = getattr(settings, limit)
    if size > allowed:
        shown = f"{int(size):,}" if size < 10**15 else "over 10^15"
        raise TooLargeError(
            f"{what.format(shown)}, past the limit of {allowed:,}; {remedy}, "
            f"or raise symfluid.settings.{limit}"
        )
