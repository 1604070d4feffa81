"""Put exact values beside simulated ones.

The interval for a mean is Student's, corrected for skewness (Hall, 1992), since contents are
skewed. That for a probability is Wilson's, which holds also when there are few hits.
"""

from __future__ import annotations

import contextlib
import html
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, NamedTuple

import mpmath
import sympy
from sympy import Expr

from symfluid.core import latex
from symfluid.core.guard import guarded
from symfluid.core.model import Model
from symfluid.core.parametric import require_values
from symfluid.errors import ModelError, UnsupportedError, shorten
from symfluid.exact.accepted import Doubles, Seed, Value
from symfluid.exact.kept import shared
from symfluid.exact.series.truncated import Powers
from symfluid.exact.values import read_count, read_order, read_value
from symfluid.laws.abilities import abilities_of
from symfluid.laws.answers.computed import shown_number
from symfluid.laws.answers.moments import diverges, exact_moment
from symfluid.laws.base import BaseLaw, functions_of, quantity_of, samples_of
from symfluid.laws.joint import unit_powers
from symfluid.laws.quantity import Quantity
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
class Comparison(latex.Typeset):
    """A table that prints as text, and typeset in a notebook. Iterating gives its rows."""

    rows: tuple[Row, ...]
    n: int
    confidence: float

    def __iter__(self) -> Iterator[Row]:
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

    def _repr_latex_(self) -> None:  # type: ignore[override]
        """A notebook shows the HTML."""

    def _repr_html_(self) -> str:
        rows = (
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in line)
            for tag, line in zip(itertools.chain(["th"], itertools.repeat("td")), self._cells())
        )
        return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"

    def _inline_latex(self) -> str:
        return latex.table([map(latex.text, line) for line in self._cells()], "lllll")


@shared(8)
def _student(z: float, freedom: int) -> float:
    """The quantile of Student's law that has the same tail as ``z`` in the normal one."""
    if freedom > 1000:  # Fisher's series is then right to six digits
        return z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
    tail, low, high = math.erfc(z / math.sqrt(2)), z, 1e20
    for _ in range(45):
        t = math.sqrt(low * high)
        beyond = mpmath.betainc(freedom / 2, 0.5, 0, freedom / (freedom + t * t), regularized=True)
        low, high = (t, high) if beyond > tail else (low, t)
    return high


def _interval(values: Doubles, z: float) -> tuple[float, float]:
    """For the mean of the values."""
    count, mean, spread = len(values), float(values.mean()), float(values.std(ddof=1))
    if spread <= 1e-7 * abs(mean):  # a constant, known up to what is left of the warm-up
        return mean - 1e-6 * abs(mean), mean + 1e-6 * abs(mean)
    skew = float((((values - mean) / spread) ** 3).mean())
    z = _student(z, count - 1)

    def end(quantile: float) -> float:
        shifted = quantile / math.sqrt(count) - skew / (6 * count)
        return mean - spread * (
            3 / skew * (math.cbrt(1 + skew * shifted) - 1) if abs(skew) > 1e-6 else shifted
        )

    return end(z), end(-z)


def _wilson(hits: int, count: int, z: float) -> tuple[float, float]:
    centre, half = hits + z * z / 2, z * math.sqrt(hits * (count - hits) / count + z * z / 4)
    low = 0.0 if hits == 0 else (centre - half) / (count + z * z)
    high = 1.0 if hits == count else (centre + half) / (count + z * z)
    return low, high


def _name(letter: str, powers: tuple[int, ...], is_joint: bool) -> str:
    factors = [
        f"{letter}{j if is_joint else ''}" + (f"^{k}" if k > 1 else "")
        for j, k in enumerate(powers)
        if k
    ]
    return f"E[{' '.join(factors)}]"


def _exact_moment(quantity: Quantity[Any], powers: Powers) -> Expr | None:
    try:
        return shown_number(exact_moment(quantity, powers))
    except UnsupportedError:
        return None


def _columns(law: BaseLaw) -> list[int]:
    """The entries of its quantity that the columns of its samples hold."""
    functions = functions_of(law)
    return list(range(functions.quantity.dimension)) if functions.is_joint else [functions.entry]


def _moment_row(law: BaseLaw | None, name: str, powers: Powers, values: Doubles, z: float) -> Row:
    if law is None:
        return Row(name, None, float(values.mean()), *_interval(values, z))
    quantity, given = quantity_of(law), dict(zip(_columns(law), powers))
    own = tuple(given.get(j, 0) for j in range(quantity.dimension))
    exact = _exact_moment(quantity, own)
    has_variance = exact is None or not diverges(quantity, tuple(2 * k for k in own))
    low, high = _interval(values, z) if has_variance else (None, None)
    return Row(name, exact, float(values.mean()), low, high)


def _chance_of_zero(law: BaseLaw, column: int) -> Expr | None:
    try:
        atoms = quantity_of(law).atoms(_columns(law)[column], sympy.S.Zero)
    except UnsupportedError:
        return None
    return shown_number(atoms.get(0, sympy.S.Zero))


def table(law: BaseLaw | None, samples: Doubles, order: int, confidence: float) -> Comparison:
    """The rows for samples of ``law``, which is None where the theory stops."""
    z, is_joint = NormalDist().inv_cdf((1 + confidence) / 2), samples.ndim == 2
    columns = samples.reshape(len(samples), -1)
    size, letter = columns.shape[1], "W" if law is None else quantity_of(law).letter
    wanted = [unit_powers(size, *[j] * k) for j in range(size) for k in range(1, order + 1)]
    wanted += [
        unit_powers(size, *pair) for pair in itertools.combinations(range(size), 2) if order > 1
    ]
    rows = [
        _moment_row(law, _name(letter, powers, is_joint), powers, (columns**powers).prod(axis=1), z)
        for powers in wanted
    ]
    for j, column in enumerate(columns.T):
        exact = None if law is None else _chance_of_zero(law, j)
        if (hits := int((column == 0).sum())) or exact not in (None, 0):
            name = f"P({letter}{j if is_joint else ''} = 0)"
            rows.append(Row(name, exact, hits / len(column), *_wilson(hits, len(column), z)))
        if law is not None and (escape := quantity_of(law).escape(_columns(law)[j])) != 0:
            hits = int((column == math.inf).sum())
            rows.append(
                Row(
                    f"P({letter} = oo)",
                    shown_number(escape),
                    hits / len(column),
                    *_wilson(hits, len(column), z),
                )
            )
    return Comparison(tuple(rows), len(samples), confidence)


@guarded
def compare(
    subject: BaseLaw | Model,
    n: int = 10_000,
    seed: Seed = None,
    confidence: Value = 0.95,
    order: int = 2,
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
    is_queue = isinstance(subject, Model) and abilities_of(subject).stationary is not None
    if not is_queue and not isinstance(subject, BaseLaw):
        raise ModelError(
            f"subject: {shorten(subject)} has no moments; give a law, a queue or a network"
        )
    law, samples = law_and_samples(subject, count, seed)
    return table(law, samples, read_order(order, "order"), float(level))


def law_and_samples(
    subject: BaseLaw | Model, count: int, seed: Seed
) -> tuple[BaseLaw | None, Doubles]:
    """A model stands for its stationary law, which is None where the theory stops."""
    require_values(subject, "a simulation")
    if isinstance(subject, BaseLaw):
        return subject, samples_of(subject, count, seed)
    abilities = abilities_of(subject)
    law = None
    with contextlib.suppress(UnsupportedError):
        law = None if abilities.stationary is None else abilities.stationary(None)
    if abilities.sample is not None:
        return law, abilities.sample(count, seed)
    if law is None:
        raise UnsupportedError(f"a {type(subject).__name__} is not simulated")
    return law, samples_of(law, count, seed)
