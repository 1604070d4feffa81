"""What a law is asked, and at which levels."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random

from mpmath import mp

from census.cases.case import Case, with_values
from census.cases.draws import one_of
from census.cases.linear import NETWORKS, TRANSIENT
from census.cases.reflected import IN_TIME
from census.oracles.numbers import Exact, Value, is_exact, real, rounded, text, times
from census.oracles.precision import Unsure
from census.oracles.reference import Reference

DISTRIBUTION = ("cdf", "sf", "pdf", "pmf", "ppf")
# Their distributions have a limited number of digits, which each case states.
COARSE_FAMILIES = (TRANSIENT, NETWORKS, IN_TIME)
PLACES = (
    *("end or atom", "outside", "kink", "kink", "beside"),
    *("between", "bulk", "bulk", "tail", "far"),
)


@dataclass(frozen=True)
class Question:
    case: Case
    method: str
    argument: Exact | None = None
    digits: int | None = None
    is_shifted: bool = False  # the level is written as y - 1, whose sign is not known

    @property
    def values(self) -> dict[str, Exact]:
        """What is put into the answer. With ``digits`` they are put into the model instead."""
        if self.digits is not None:
            return {}
        return {**self.case.values, **({"y": self.argument + 1} if self.is_shifted else {})}

    @property
    def argument_source(self) -> str:
        if "y" in self.values:
            return '"y - 1"'
        return "" if self.argument is None else text(self.argument)

    @property
    def substitution(self) -> str:
        pairs = (f'symbols("{name}"): {text(value)}' for name, value in self.values.items())
        return f".subs({{{', '.join(pairs)}}})" if self.values else ""

    @property
    def is_coarse(self) -> bool:
        if self.method == "laplace":
            return self.case.has_coarse_transform
        return self.case.family in COARSE_FAMILIES and self.method in DISTRIBUTION

    @property
    def has_complement(self) -> bool:
        return self.method in ("cdf", "sf") and "LEVEL" not in self.case.source

    @property
    def order(self) -> int:
        """Of the highest moment that the answer needs."""
        orders = {"mean": 1, "var": 2, "autocovariance": 2, "moment": self.argument}
        return orders.get(self.method, 0)

    @property
    def row(self) -> str:
        return self.case.family + (": distributions" if self.is_coarse else "")

    @property
    def law_source(self) -> str:
        if self.digits is None:
            return self.case.source.replace(", DIGITS", "").replace("DIGITS", "")
        source = with_values(self.case.source, self.case.values)
        return source.replace("DIGITS", f"digits={self.digits}")

    @property
    def source(self) -> str:
        if "LEVEL" in self.case.source:
            return self.law_source.replace("LEVEL", self.argument_source)
        return f"{self.law_source}.{self.method}({self.argument_source}){self.substitution}"

    @property
    def oracle(self) -> str:
        law = self.case.reference
        if self.method in DISTRIBUTION:
            return law.distribution_by
        if self.method in ("atoms", "support"):
            return "known atoms and support"
        return law.transform_by if self.method == "laplace" else law.moments_by

    def truth(self) -> list[Value]:
        """The numbers in the right answer, at the working precision. ``ppf`` is judged by cdf."""
        return TRUTHS[self.method](self.case.reference, self.argument, self.case.unit)


def _atoms(law: Reference, up_to: Exact, unit: Fraction) -> list[Value]:
    atoms = sorted(law.atoms(up_to / unit).items(), key=lambda atom: real(atom[0]))
    return [number for point, mass in atoms for number in (times(point, unit), mass)]


TRUTHS: dict[str, Callable[[Reference, Exact, Fraction], list[Value]]] = {
    "mean": lambda law, _, unit: [times(law.moment(1), unit)],
    "moment": lambda law, order, unit: [times(law.moment(order), unit**order)],
    "var": lambda law, _, unit: [times(law.var(), unit**2)],
    "laplace": lambda law, s, unit: [law.laplace(real(s * unit)) if s else law.finite_mass()],
    "cdf": lambda law, x, unit: [law.cdf(x / unit)],
    "sf": lambda law, x, unit: [law.sf(x / unit)],
    "pdf": lambda law, x, unit: [times(law.pdf(x / unit), 1 / unit)],
    "pmf": lambda law, n, _: [law.pmf(n)],
    "autocovariance": lambda law, lag, unit: [times(law.autocovariance(lag), unit**2)],
    "atoms": _atoms,
    "support": lambda law, _, unit: [times(end, unit) for end in law.support()],
}


class Landmarks:
    """Where a law has its bulk, its tails, its kinks, its atoms and its ends."""

    def __init__(self, law: Reference) -> None:
        self.reach, self.kinks = law.reach, [k for k in law.kinks if float(k) <= law.reach]
        self.mean, self.spread, self.ends, self.atoms = 1.0, 1.0, [], []
        with mp.workdps(22), suppress(Unsure):
            mean, variance = float(law.moment(1)), float(law.var())
            self.mean = mean if 0 < mean < math.inf else 1.0
            self.spread = math.sqrt(variance) if 0 < variance < math.inf else self.mean
        with mp.workdps(22), suppress(Unsure):
            ends = [end for end in law.support() if end != math.inf]
            self.ends = [end if is_exact(end) else rounded(end, 8) for end in ends]
            self.atoms = [point for point in law.atoms(Fraction(2)) if is_exact(point)]

    def level(self, rng: Random) -> Exact:
        place = rng.choice(PLACES)
        if place == "end or atom" and self.ends:
            return Fraction(0) + rng.choice(rng.choice([self.ends, self.atoms or self.ends]))
        if place == "outside" and self.ends:
            gap = one_of(rng, "1e-9 1/10 1/2")
            return self.ends[1] + gap if len(self.ends) == 2 else self.ends[0] - gap
        kinks = [*self.kinks, *self.ends]
        if place in ("kink", "beside", "between") and kinks:
            kink = rng.choice(kinks)
            if place == "between":
                return (kink + rng.choice(kinks)) / Fraction(2) + one_of(rng, "0 1/7")
            offset = one_of(rng, "1e-2 1e-4 1e-9") * (rng.choice([-1, 1]) if kink else 1)
            return kink + (offset if place == "beside" else Fraction(0))
        if len(self.ends) == 2:
            low, high = self.ends
            return low + (high - low) * one_of(rng, "0.01 0.1 1/3 0.5 0.62 0.9 0.99")
        if place == "far" and self.reach < math.inf:
            far = one_of(rng, "31 60 60.5 100")
            # Now and then go where only the relations can follow.
            return far if far < self.reach or rng.random() < 0.2 else rounded(self.reach)
        if place in ("tail", "far"):
            level = self.mean + self.spread * rng.choice([4, 10, 30])
        else:
            level = self.mean * rng.choice([0.05, 0.3, 0.7, 1, 1.5, 2.5])
        return rounded(level if level <= self.reach else self.reach * rng.uniform(0.05, 1))


def _argument(rng: Random, method: str, landmarks: Landmarks, unit: Fraction) -> Exact | None:
    if method == "moment":
        return rng.randint(2, 4)
    if method == "laplace":
        return one_of(rng, "0 1e-6 1/10 1/2 1 1 3 40") / rounded(landmarks.mean, 1) / unit
    if method == "ppf":
        return one_of(rng, "0.001 0.3 0.5 0.75 0.9 0.99 0.995 0.999999")
    if method == "pmf":
        return Fraction(math.ceil(landmarks.level(rng)))
    if method == "autocovariance":
        return one_of(rng, "0 1/10 1 1 3")
    if method == "atoms":
        return one_of(rng, "1/2 2 7/2") * unit
    return landmarks.level(rng) * unit if method in DISTRIBUTION else None


def questions_about(case: Case, rng: Random) -> list[Question]:
    landmarks, questions = Landmarks(case.reference), []
    for method in case.asks:
        question = Question(case, method, _argument(rng, method, landmarks, case.unit))
        if rng.random() < 0.3:
            choices = [3, 6, 10, 15, 20, 30]
            if question.is_coarse:
                most = 4 if method == "laplace" else case.most_digits
                choices = [digits for digits in (3, 6, 8, 10, 15) if digits < most] + [most]
            question = replace(question, digits=rng.choice(choices))
        elif case.values and method in ("cdf", "sf", "pdf") and question.argument > -1:
            question = replace(question, is_shifted=rng.random() < 0.3)
        questions.append(question)
    return questions
