"""The functions by which a distribution is known."""

from __future__ import annotations

from enum import Enum


class Question(Enum):
    """Each value is the name of the method of a law that answers it."""

    CDF = "cdf"
    SF = "sf"
    PDF = "pdf"
    PPF = "ppf"
    LAPLACE = "laplace"
    PMF = "pmf"


CDF, SF, PDF, PPF, LAPLACE, PMF = Question
