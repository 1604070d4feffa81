"""The errors that symfluid raises on purpose, and help for wording them."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class SymfluidError(Exception):
    """Base class of every error that symfluid raises on purpose.

    >>> issubclass(UnstableError, SymfluidError)
    True
    """


class ModelError(SymfluidError, ValueError):
    """The input does not describe a model, or a question about one.

    >>> Exponential(-1)
    Traceback (most recent call last):
    symfluid.errors.ModelError: Exponential: rate is negative (-1); give a positive value
    """


class UnstableError(ModelError):
    """The model has no stationary law.

    >>> classic.mg1(2, 1).stationary()
    Traceback (most recent call last):
    symfluid.errors.UnstableError: the model is unstable: its load is 2, and must be below ...
    """


class PrecisionError(SymfluidError):
    """Fewer digits could be verified than were asked for; ``reached`` says how many.

    >>> error = PrecisionError("only 4 of 15 digits could be verified", 4)
    >>> error.reached
    4
    """

    def __init__(self, message: str, reached: int = 0) -> None:
        super().__init__(message)
        self.reached = reached


class TooLargeError(SymfluidError):
    """The work would pass one of the limits in ``symfluid.settings``.

    >>> classic.mg1(1, Exponential(3)).stationary().moment(10**6)
    Traceback (most recent call last):
    symfluid.errors.TooLargeError: the order is 1,000,000, past the limit of 5,000; ask for ...
    """


class UnsupportedError(SymfluidError):
    """The theory does not cover this question.

    >>> classic.mg1("1/2", 1, buffer=3).waiting_time()
    Traceback (most recent call last):
    symfluid.errors.UnsupportedError: a waiting time is not known with a buffer; ...
    """


class InternalError(SymfluidError):
    """A fault of the package, and none of the input."""


class NoStationError(ModelError, IndexError):
    """A station number that is out of range."""


class FormulaTooLargeError(TooLargeError, ModelError):
    """Text that no model could mean: bad input, and too much work."""


def shorten(value: object, width: int = 60) -> str:
    """``repr(value)``, cut to fit in a message."""
    text = repr(value)
    return text if len(text) <= width else text[: width - 3] + "..."


def suggest(wrong: object, choices: Iterable[object]) -> str:
    """A sentence that offers the choice nearest to ``wrong``, and lists the choices."""
    known = {str(choice).casefold(): choice for choice in choices}
    if not known:
        return "There are none to choose from."
    listed = ", ".join(repr(choice) for choice in list(known.values())[:12])
    listed = f"The choices are {listed}{', ...' if len(known) > 12 else '.'}"
    nearest = difflib.get_close_matches(str(wrong).casefold(), known, n=1, cutoff=0.5)
    return f"Did you mean {known[nearest[0]]!r}? {listed}" if nearest else listed
