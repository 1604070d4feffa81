"""A published result, and the means to write one down."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from symfluid.checking.check import check
from symfluid.checking.verdict import Verdict
from symfluid.core.guard import Guarded
from symfluid.errors import ModelError

MISPRINT = "a misprint or slip in the version read; the text around it is clear"
COPY = "probably a fault of the machine-read copy, not of the paper"
UNCLEAR = "a misprint, or a fault of the machine-read copy"
SPECIAL_CASE = "a special case that the statement does not exclude"


class Sides(NamedTuple):
    """The formula as printed and as derived; ``corrected`` is its right form, if one is offered."""

    printed: Any
    derived: Any
    conditions: Any = None
    corrected: Any = None


class Correction(NamedTuple):
    right_form: str
    cause: str


@dataclass(frozen=True)
class Result(Guarded):
    """One formula of a paper, on one model.

    Attributes
    ----------
    source, equation, subject, checked_on : str
        The paper, the place in it, what the formula gives, and the model that it is tried on.
    correction : (right_form, cause) or None
        A proposed right form in words, and whether the fault looks like the paper's or the copy's.

    Examples
    --------
    >>> print(literature.results("Theorem 3.2")[0])
    Rabehasaina (2006), Theorem 3.2: the moments from those of the transformed network
    """

    source: str
    equation: str
    subject: str
    checked_on: str
    correction: Correction | None
    _compute: Callable[[], Sides] = field(repr=False)
    _code: object = field(default=None, repr=False, compare=False)

    def printed(self) -> Any:
        """The paper's formula, on this model.

        >>> literature.results("Theorem 3.2")[0].printed()[0]
        405/14
        """
        return self._compute().printed

    def derived(self) -> Any:
        """What the package derives for the same quantity.

        >>> literature.results("Theorem 3.2")[0].derived()[0]
        5/14
        """
        return self._compute().derived

    def check(self, corrected: bool = False) -> Verdict:
        """Check the printed formula, or its proposed right form.

        >>> result = literature.results("Theorem 3.2")[0]
        >>> result.check().holds, result.check(corrected=True).holds
        (False, True)
        """
        if corrected and self.correction is None:
            raise ModelError(f"corrected: no right form is proposed for {self.equation}")
        sides = self._compute()
        return check(
            sides.corrected if corrected else sides.printed, sides.derived, sides.conditions
        )

    def __str__(self) -> str:
        return f"{self.source}, {self.equation}: {self.subject}"

    def __getstate__(self) -> str:
        """What a pickle knows it by, such as "textbook.borel"."""
        return f"{self._compute.__module__.rpartition('.')[2]}.{self._compute.__name__}"


class Paper:
    """Collects the results of one source; it decorates functions that give ``Sides``.

    ``code`` is the function, or property, of this package that implements the result.
    """

    def __init__(self, source: str) -> None:
        self.source = source
        self.results: list[Result] = []

    def __call__(
        self, equation: str, subject: str, checked_on: str, *correction: str, code: object
    ) -> Callable[[Callable[[], Sides]], Callable[[], Sides]]:
        def register(compute: Callable[[], Sides]) -> Callable[[], Sides]:
            proposed = Correction(*correction) if correction else None
            self.results.append(
                Result(self.source, equation, subject, checked_on, proposed, compute, code)
            )
            return compute

        return register
