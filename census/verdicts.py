"""What the census concludes about one question."""

from dataclasses import dataclass

RIGHT, WRONG, REFUSED, SLOW, UNJUDGED = OUTCOMES = ("right", "wrong", "refused", "slow", "unjudged")


@dataclass(frozen=True)
class Verdict:
    outcome: str
    oracle: str = ""
    reason: str = ""


@dataclass(frozen=True)
class Result:
    row: str
    source: str
    verdict: Verdict
    through: str = ""
    also: tuple[str, ...] = ()  # further checks that it passed
    is_short: bool = False  # a default answer with fewer than 15 digits
