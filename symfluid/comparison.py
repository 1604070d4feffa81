"""Put exact values beside simulated ones."""

from __future__ import annotations

import html
import itertools
import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from symfluid import typesetting
from symfluid.errors import ModelError, UnsupportedError, shorten
from symfluid.exact.values import read_count, read_value
from symfluid.laws.joint import JointLaw, unit_powers
from symfluid.laws.moments import BaseLaw, read_order
from symfluid.model import Model
from symfluid.numeric.evaluation import evaluate


class Row(NamedTuple):
    """``exact`` is None where the theory stops; the interval is, where the variance is infinite."""

    quantity: str
    exact: Expr | None
    simulated: float
    low: float | None
    high: float | None

    @property
    def covers(self) -> bool | None:
        """Whether the interval holds the exact value."""
        if self.exact is None or self.low is None or self.high is None:
            return None
        return self.low <= float(evaluate(self.exact, None)) <= self.high


@dataclass(frozen=True)
class Comparison:
    """A table that prints as text, and typeset in a notebook. Iterating gives its rows."""

    rows: tuple[Row, ...]
    n: int
    confidence: float

    def __iter__(self) -> Any:
        return iter(self.rows)

    def _cells(self) -> list[list[str]]:
        lines = [
            [
                "",
                "exact",
                f"simulated (n = {self.n:,})",
                f"{100 * self.confidence:g}% interval",
                "inside",
            ]
        ]
        for row in self.rows:
            exact = "unknown" if row.exact is None else f"{float(evaluate(row.exact, None)):.6g}"
            interval = (
                "none: infinite variance" if row.low is None else f"{row.low:.5g} to {row.high:.5g}"
            )
            verdict = {True: "yes", False: "no", None: ""}[row.covers]
            lines.append([row.quantity, exact, f"{row.simulated:.5g}", interval, verdict])
        return lines

    def __repr__(self) -> str:
        lines = self._cells()
        widths = [max(map(len, column)) for column in zip(*lines)]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)

    def _repr_html_(self) -> str:
        rows = (
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in line)
            for tag, line in zip(itertools.chain(["th"], itertools.repeat("td")), self._cells())
        )
        return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"

    def _inline_latex(self) -> str:
        return typesetting.table([map(typesetting.text, line) for line in self._cells()], "lllll")


def _interval(values: Any, z: float) -> tuple[float, float]:
    """For the mean, with Hall's (1992) transformation, which removes the effect of skewness."""
    count, mean, spread = len(values), float(values.mean()), float(values.std(ddof=1))
    if spread <= 1e-7 * abs(mean):  # a constant, known up to what is left of the warm-up
        return mean - 1e-6 * abs(mean), mean + 1e-6 * abs(mean)
    skew = float((((values - mean) / spread) ** 3).mean())
    z += (z**3 + z) / (4 * (count - 1))  # Student's quantile

    def end(quantile: float) -> float:
        shifted = quantile / math.sqrt(count) - skew / (6 * count)
        return mean - spread * (
            3 / skew * (math.cbrt(1 + skew * shifted) - 1) if abs(skew) > 1e-6 else shifted
        )

    return end(z), end(-z)


def _wilson(hits: int, count: int, z: float) -> tuple[float, float]:
    centre, half = hits + z * z / 2, z * math.sqrt(hits * (count - hits) / count + z * z / 4)
    return (0.0 if hits == 0 else (centre - half) / (count + z * z)), (
        1.0 if hits == count else (centre + half) / (count + z * z)
    )


def _name(letter: str, powers: tuple[int, ...], is_joint: bool) -> str:
    factors = [
        f"{letter}{j if is_joint else ''}" + (f"^{k}" if k > 1 else "")
        for j, k in enumerate(powers)
        if k
    ]
    return f"E[{' '.join(factors)}]"


def _exact_moment(law: Any, powers: tuple[int, ...]) -> Expr | None:
    try:
        return law and law.moment(powers if isinstance(law, JointLaw) else powers[0])
    except UnsupportedError:
        return None


def table(law: Any, samples: Any, order: int, confidence: float) -> Comparison:
    """The rows for samples of ``law``, which is None where the theory stops."""
    law = law and law._replace(digits=None)  # the table shows more digits than may be asked for
    z, is_joint = NormalDist().inv_cdf((1 + confidence) / 2), samples.ndim == 2
    columns = samples.reshape(len(samples), -1)
    size, letter = columns.shape[1], "W" if law is None else law._letter
    wanted = [unit_powers(size, *[j] * k) for j in range(size) for k in range(1, order + 1)]
    wanted += [
        unit_powers(size, *pair) for pair in itertools.combinations(range(size), 2) if order > 1
    ]
    rows = []
    for powers in wanted:
        values, doubled = (columns**powers).prod(axis=1), tuple(2 * k for k in powers)
        wild = law is not None and law._diverges(doubled if is_joint else doubled[0])
        low, high = (None, None) if wild else _interval(values, z)
        rows.append(
            Row(
                _name(letter, powers, is_joint),
                _exact_moment(law, powers),
                float(values.mean()),
                low,
                high,
            )
        )
    for j, column in enumerate(columns.T):
        exact = (
            None
            if law is None
            else (law[j] if is_joint else law)._atoms(sympy.S.Zero).get(0, sympy.S.Zero)
        )
        if (hits := int((column == 0).sum())) or exact not in (None, 0):
            name = f"P({letter}{j if is_joint else ''} = 0)"
            rows.append(Row(name, exact, hits / len(column), *_wilson(hits, len(column), z)))
    return Comparison(tuple(rows), len(samples), confidence)


def compare(
    subject: Any, n: int = 10_000, seed: Any = None, confidence: Any = 0.95, order: int = 2
) -> Comparison:
    """Exact moments up to ``order`` and the chance of 0, beside those of ``n`` independent samples.

    ``subject`` is a law, or a model, which stands for its stationary law. Where the theory stops,
    the table has the simulated values alone.

    >>> from symfluid import Exponential, classic
    >>> [(row.quantity, row.exact) for row in compare(classic.mg1(1, Exponential(2)), seed=1)]
    [('E[W]', 1/2), ('E[W^2]', 1), ('P(W = 0)', 1/2)]
    """
    count, level = read_count(n, "n", least=2), read_value(confidence, "confidence")
    if not (level.is_number and 0 < level < 1):
        raise ModelError(f"confidence: {level} is not between 0 and 1; give such as 0.95")
    if not isinstance(subject, BaseLaw | Model) or not hasattr(
        subject, "stationary" if isinstance(subject, Model) else "model"
    ):
        raise ModelError(
            f"subject: {shorten(subject)} has no moments; give a law, a queue or a network"
        )
    law, samples = law_and_samples(subject, count, seed)
    return table(law, samples, read_order(order, "order"), float(level))


def law_and_samples(subject: Any, count: int, seed: Any) -> tuple[Any, Any]:
    subject._require_numbers("a simulation")
    if isinstance(subject, BaseLaw):
        return subject, subject._sample(count, seed)
    try:
        law = subject.stationary()
    except UnsupportedError:
        law = None
    return law, subject.sample(count, seed)
