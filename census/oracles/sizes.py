"""Jump sizes: their source text, moments, transforms, and sums."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from mpmath import mp

from census.oracles.algebra import Matrix, Row, reals, scaled, solve_left
from census.oracles.numbers import Exact, Real, Value, less, real, text
from census.oracles.precision import Unsure

# {(delay, order): weight} is the transform Σ weight · exp(-s · delay) / (s + pole)^order.
Terms = dict[tuple[Exact, Exact], Real]
MOST_PRODUCTS = 120_000  # about a second


class Size:
    mean: Exact
    kinks: Sequence[Exact] = ()
    greatest: Value = math.inf
    pole: Exact = 0
    reach = 110  # the number of sizes whose sums are affordable
    phases: tuple[Row, Matrix] | None = None  # the initial row and the subgenerator

    def source(self, unit: Fraction) -> str:
        raise NotImplementedError

    def moment(self, order: int) -> Value:
        raise NotImplementedError

    def laplace(self, s: Real) -> Real:
        raise NotImplementedError

    def terms(self) -> Terms:
        raise Unsure("no formula for sums of these sizes")

    def sums(self, up_to: Exact) -> Iterator[tuple[int, Terms]]:
        """The terms of the sum of 0, 1, 2, … sizes, for as long as any starts by ``up_to``."""
        single = sorted(self.terms().items(), key=lambda term: float(term[0][0]))
        terms: Terms = {(0, 0): mp.one}
        count = products = 0
        while terms:
            yield count, terms
            products += len(terms) * len(single) + 20
            if products > MOST_PRODUCTS:
                raise Unsure("too many sums of sizes")
            longer: Terms = defaultdict(int)
            for (delay, order), weight in terms.items():
                for (further, higher), factor in single:
                    if (start := delay + further) > up_to:
                        break
                    longer[start, order + higher] += weight * factor
            count, terms = count + 1, longer


class Finite(Size):
    def __init__(self, chances: dict[Exact, Fraction]) -> None:
        self.chances = chances
        self.kinks = sorted(chances)
        self.greatest = self.kinks[-1]
        self.mean = sum(value * chance for value, chance in chances.items())

    def source(self, unit: Fraction) -> str:
        count, step = len(self.kinks), self.kinks[0]
        if count == 1:
            return text(step * unit)
        weights = text(list(self.chances.values()))
        values = text([value * unit for value in self.chances])
        if count > 3 and len(set(self.chances.values())) == 1:
            weights = f'["1/{count}"] * {count}'
            if self.kinks == [step * k for k in range(1, count + 1)]:
                values = f'[f"{{k}}*{step * unit}" for k in range(1, {count + 1})]'
        return f"Mixture({weights}, {values})"

    def moment(self, order: int) -> Real:
        return mp.fsum(real(p) * real(value) ** order for value, p in self.chances.items())

    def laplace(self, s: Real) -> Real:
        return mp.fsum(real(p) * mp.exp(-s * real(value)) for value, p in self.chances.items())

    def terms(self) -> Terms:
        return {(value, 0): real(chance) for value, chance in self.chances.items()}


def fixed(value: Exact) -> Finite:
    return Finite({value: Fraction(1)})


class Uniform(Size):
    def __init__(self, low: Fraction, high: Fraction) -> None:
        self.low, self.greatest, self.mean = low, high, (low + high) / 2
        self.kinks = [end for end in (low, high) if end]
        self.reach = 65 if 5 * low > 4 * high else 35

    def source(self, unit: Fraction) -> str:
        return f"Uniform({text(self.low * unit)}, {text(self.greatest * unit)})"

    def moment(self, order: int) -> Real:
        rise = self.greatest ** (order + 1) - self.low ** (order + 1)
        return real(rise / (order + 1) / (self.greatest - self.low))

    def laplace(self, s: Real) -> Real:
        spread = s * real(self.greatest - self.low)
        return -mp.exp(-s * real(self.low)) * mp.expm1(-spread) / spread

    def terms(self) -> Terms:
        """Their powers are the formula of Irwin (1927) and Hall (1927)."""
        height = 1 / real(self.greatest - self.low)
        return {(self.low, 1): height, (self.greatest, 1): -height}


class Gamma(Size):
    def __init__(self, shape: Exact, rate: Exact) -> None:
        self.shape, self.pole, self.mean = shape, Fraction(rate), Fraction(shape) / rate
        if shape in (1, 2, 3):
            steps = range(int(shape))
            generator = [[self.pole * ((j == i + 1) - (j == i)) for j in steps] for i in steps]
            self.phases = [Fraction(i == 0) for i in steps], generator

    def source(self, unit: Fraction) -> str:
        if self.shape == 1:
            return f"Exponential({text(self.pole / unit)})"
        name = "Erlang" if self.shape.denominator == 1 else "Gamma"
        return f"{name}({text(self.shape)}, {text(self.pole / unit)})"

    def moment(self, order: int) -> Real:
        return mp.rf(real(self.shape), order) / real(self.pole) ** order

    def laplace(self, s: Real) -> Real:
        return (1 + s / real(self.pole)) ** -real(self.shape)

    def terms(self) -> Terms:
        return {(0, self.shape): real(self.pole) ** real(self.shape)}


class PhaseType(Size):
    def __init__(self, initial: Row, subgenerator: Matrix) -> None:
        self.initial, self.subgenerator = self.phases = initial, subgenerator
        self.mean = self.moment(1)

    def source(self, unit: Fraction) -> str:
        return f"PhaseType({text(self.initial)}, {text(scaled(self.subgenerator, 1 / unit))})"

    def moment(self, order: int) -> Fraction:
        row = self.initial
        for _ in range(order):
            row = solve_left(scaled(self.subgenerator, -1), row)
        return math.factorial(order) * sum(row)

    def laplace(self, s: Real) -> Real:
        rates = reals(self.subgenerator)
        shifted = [[s * (i == j) - q for j, q in enumerate(row)] for i, row in enumerate(rates)]
        return 1 - s * mp.fsum(solve_left(shifted, [real(p) for p in self.initial]))


class Pareto(Size):
    """Of scale 1."""

    kinks = (1,)

    def __init__(self, shape: Fraction) -> None:
        self.shape, self.mean = shape, shape / (shape - 1)

    def source(self, unit: Fraction) -> str:
        return f"Pareto({text(self.shape)}, {text(unit)})"

    def moment(self, order: int) -> Value:
        return real(self.shape / (self.shape - order)) if order < self.shape else math.inf

    def laplace(self, s: Real) -> Real:
        return real(self.shape) * mp.expint(real(self.shape) + 1, s)


class Mixed(Size):
    """One of two sizes, the first with this chance."""

    reach = 30

    def __init__(self, chance: Fraction, first: Size, second: Size) -> None:
        self.parts = [(chance, first), (1 - chance, second)]
        self.mean = first.mean * chance + second.mean * (1 - chance)
        self.kinks = sorted({*first.kinks, *second.kinks})
        self.greatest = (second if less(first.greatest, second.greatest) else first).greatest
        self.pole = max(first.pole, second.pole)

    def source(self, unit: Fraction) -> str:
        sizes = ", ".join(size.source(unit) for _, size in self.parts)
        return f"Mixture({text([chance for chance, _ in self.parts])}, [{sizes}])"

    def moment(self, order: int) -> Real:
        return mp.fsum(real(chance) * real(size.moment(order)) for chance, size in self.parts)

    def laplace(self, s: Real) -> Real:
        return mp.fsum(real(chance) * size.laplace(s) for chance, size in self.parts)

    def terms(self) -> Terms:
        terms: Terms = defaultdict(int)
        for chance, size in self.parts:
            for (delay, order), weight in size.terms().items():
                if order and size.pole != self.pole:
                    raise Unsure("no formula for sums of sizes with two poles")
                terms[delay, order] += real(chance) * weight
        return terms


def mixture(chance: Fraction, first: Size, second: Size) -> Size:
    if not (isinstance(first, Finite) and isinstance(second, Finite)):
        return Mixed(chance, first, second)
    return Finite(
        {
            value: chance * first.chances.get(value, 0)
            + (1 - chance) * second.chances.get(value, 0)
            for value in sorted({*first.chances, *second.chances})
        }
    )
