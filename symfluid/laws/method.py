"""A way to compute a distribution, and the choice among several."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from sympy import Expr

from symfluid.errors import UnsupportedError
from symfluid.exact.balls.estimates import Bounds
from symfluid.numeric.question import Question

Features = frozenset[Enum]  # the value of each says it in words


class HasFeatures(Protocol):
    @property
    def features(self) -> Features: ...


Subject = TypeVar("Subject", bound=HasFeatures)


def _listed(features: Features) -> str:
    return " and ".join(sorted(feature.value for feature in features))


class Method(Generic[Subject]):
    """Gives the cdf, sf and pdf inside the support.

    It refuses a subject with a feature that is not in ``knows``, so that a feature added to a
    family is never ignored by an older method.
    """

    knows: ClassVar[Features] = frozenset()

    def __init__(self, subject: Subject) -> None:
        if unknown := subject.features - self.knows:
            raise UnsupportedError(f"{type(self).__name__} does not cover {_listed(unknown)}")
        self.subject = subject

    @classmethod
    def applies(cls, subject: Subject) -> bool:
        """Whether it suits a subject whose features it knows."""
        return True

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

    def in_doubles(self, question: Question, points: Any, digits: int) -> tuple[Any, Any] | None:
        """Values and bounds on their errors at an array of positive doubles, if it has a way."""
        return None

    def may_beat(self, reached: int) -> bool:
        """Whether it is worth asking after another method has reached so many digits."""
        return True

    def prefers_bounds(self, question: Question) -> bool:
        """Whether digits come quicker from ``bounds`` than from a formula that it may have."""
        return False


def choose(methods: Iterable[type[Method[Any]]], subject: HasFeatures) -> Method[Any]:
    """The first that knows all the features of the subject, and applies to it."""
    for method in methods:
        if subject.features <= method.knows and method.applies(subject):
            return method(subject)
    raise UnsupportedError(
        f"no method gives this distribution for a model with {_listed(subject.features)}; "
        "ask for moments, or simulate with model.sample"
    )
