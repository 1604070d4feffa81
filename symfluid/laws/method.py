"""A way to compute a distribution. ``relay`` asks those of a family's table in turn."""

from __future__ import annotations

from enum import Enum
from typing import ClassVar, Generic, Protocol, TypeVar

from sympy import Expr

from symfluid.errors import UnsupportedError
from symfluid.exact.accepted import Doubles
from symfluid.exact.balls.estimates import Bounds
from symfluid.numeric.question import Question

Features = frozenset[Enum]  # the value of each says it in words


class HasFeatures(Protocol):
    @property
    def features(self) -> Features: ...


Subject = TypeVar("Subject", bound=HasFeatures)


def in_words(features: Features) -> str:
    return " and ".join(sorted(feature.value for feature in features))


class Inside:
    """The cdf, sf and pdf of a law inside its support."""

    def formula(self, question: Question, x: Expr) -> Expr | None:
        """The exact answer, if it has one."""
        return None

    def bounds(self, question: Question, x: Expr, digits: int) -> Bounds:
        """The answer where there is no formula, as near to ``digits`` as can be had."""
        raise NotImplementedError

    def bounds_beside(self, question: Question, x: Expr, digits: int, p: Expr) -> Bounds:
        """The same to compare with ``p``, so that a far smaller value needs no digits."""
        return self.bounds(question, x, digits)

    def rough_mean(self) -> Expr | None:
        """Where to start the search for a quantile, if the exact mean would be costly."""
        return None

    def in_doubles(
        self, question: Question, points: Doubles, digits: int
    ) -> tuple[Doubles, Doubles] | None:
        """Values and bounds on their errors at an array of positive doubles, if it has a way."""
        return None

    def prefers_bounds(self, question: Question) -> bool:
        """Whether digits come quicker from ``bounds`` than from a formula that it may have."""
        return False


class Method(Inside, Generic[Subject]):
    """One way to them, which calls on no other.

    It refuses a subject with a feature that is not in ``knows``, so that a feature added to a
    family is never ignored by an older method.
    """

    knows: ClassVar[Features] = frozenset()
    hands_on: ClassVar[bool] = False  # whether the later ones of its table get what it leaves

    def __init__(self, subject: Subject) -> None:
        if unknown := subject.features - self.knows:
            raise UnsupportedError(f"{type(self).__name__} does not cover {in_words(unknown)}")
        self.subject = subject

    @classmethod
    def applies(cls, subject: Subject) -> bool:
        """Whether it suits a subject whose features it knows."""
        return True

    def covers(self, question: Question, x: Expr) -> bool:
        """Whether ``bounds`` may be asked this. One that leaves anything out must hand on."""
        return True

    def may_beat(self, reached: int) -> bool:
        """Whether it is worth asking after another method has reached so many digits."""
        return True

    def aim_of_next(self, question: Question, digits: int) -> int:
        """The digits that are worth a later method's work, once this one has answered."""
        return digits
