"""Random and extreme ingredients: loads, units, chains and sizes."""

from collections.abc import Callable
from fractions import Fraction
from random import Random

from census.oracles.algebra import Matrix, Row, with_diagonal
from census.oracles.inputs import CompoundPoisson
from census.oracles.numbers import ROOT_TWO, Surd, rounded
from census.oracles.sizes import (
    Finite,
    Gamma,
    Mixed,
    Pareto,
    PhaseType,
    Size,
    Uniform,
    fixed,
)


def one_of(rng: Random, numbers: str) -> Fraction:
    return Fraction(rng.choice(numbers.split()))


def load(rng: Random) -> Fraction:
    if rng.random() < 0.5:
        return Fraction(rng.randint(4, 19), 20)
    return one_of(rng, "0.01 0.1 0.5 0.9 0.9 0.99 0.999")


def unit(rng: Random) -> Fraction:
    return one_of(rng, "1 1 1 1 1 7/3 1/60 1e-3 1e3 1e-6 1e6")


def rate(rng: Random) -> Fraction:
    return Fraction(rng.randint(1, 6), rng.randint(1, 3))


def chances(rng: Random, count: int) -> Row:
    weights = [rng.randint(1, 6) for _ in range(count)]
    return [Fraction(weight, sum(weights)) for weight in weights]


def chain(rng: Random, count: int) -> Matrix:
    """A generator with a cycle through all states, and from three on a move with no way back."""
    rates = [[rate(rng) * (rng.random() < 0.4) for _ in range(count)] for _ in range(count)]
    for i in range(count):
        rates[i][(i + 1) % count] = rate(rng)
    if count > 2:
        rates[1][0] = Fraction(0)
    return with_diagonal(rates)


def refined(rng: Random, coarse: Matrix, count: int) -> tuple[Matrix, list[int]]:
    """A chain of ``count`` states that lumps to ``coarse``, and the lump of each state.

    The condition is that of Kemeny and Snell (1960).
    """
    lumps = [*range(len(coarse)), *(rng.randrange(len(coarse)) for _ in range(len(coarse), count))]
    rates = [[Fraction(0)] * count for _ in range(count)]
    for i, own in enumerate(lumps):
        for other, total in enumerate(coarse[own]):
            members = [j for j, lump in enumerate(lumps) if lump == other]
            for j, chance in zip(members, chances(rng, len(members))):
                rates[i][j] = chance * (rate(rng) if other == own else total)
    return with_diagonal(rates), lumps


def _finite(rng: Random, values: list) -> Finite:
    return Finite(dict(zip(values, chances(rng, len(values)))))


def _equally_likely(values: list[int], step: Fraction) -> Finite:
    return Finite({value * step: Fraction(1, len(values)) for value in values})


def _many_values(rng: Random) -> Finite:
    count = rng.choice([30, 200, 1000])
    return _equally_likely(list(range(1, count + 1)), Fraction(2, count))


def _narrow_uniform(rng: Random) -> Uniform:
    half_width = one_of(rng, "1/10 1/20 1/100 1/1000")
    return Uniform(1 - half_width, 1 + half_width)


def _narrow_erlang(rng: Random) -> Gamma:
    shape = one_of(rng, "20 50 100 400")
    return Gamma(shape, shape)


def _gamma(rng: Random) -> Gamma:
    shape = one_of(rng, "1/10 1/2 1.01 3/2 1.97 7/3 11/2")
    return Gamma(shape, shape)


def phase_type(rng: Random) -> Size:
    if rng.random() < 0.5:
        return Gamma(rng.choice([1, 1, 2]), rate(rng))
    first, second = rate(rng), rate(rng) * one_of(rng, "1 1 1 100")
    onward, back = one_of(rng, "0 1/3 2/3"), one_of(rng, "0 1/4")
    return PhaseType(chances(rng, 2), [[-first, first * onward], [second * back, -second]])


def batch(rng: Random) -> Finite:
    return _finite(rng, [Fraction(k) for k in range(1, rng.randint(2, 4) + 1)])


SIZES: dict[str, Callable[[Random], Size]] = {
    "fixed": lambda rng: fixed(Fraction(1)),
    "batch": batch,
    "lattice": lambda rng: _finite(rng, [Fraction(k, 6) for k in rng.sample(range(1, 15), 3)]),
    "incommensurate": lambda rng: _finite(rng, [Fraction(1), ROOT_TWO]),
    "far-apart": lambda rng: _finite(rng, [Fraction(1, 1000), Fraction(1)]),
    "observed": lambda rng: _equally_likely(rng.sample(range(8, 700), 10), Fraction(1, 250)),
    "many-valued": _many_values,
    "narrow-uniform": _narrow_uniform,
    "narrow-Erlang": _narrow_erlang,
    "uniform": lambda rng: Uniform(one_of(rng, "0 1/3 1/2 1"), one_of(rng, "3/2 2")),
    "exponential": lambda rng: Gamma(1, rate(rng)),
    "gamma": _gamma,
    "phase-type": phase_type,
    "Pareto": lambda rng: Pareto(one_of(rng, "3/2 5/2 3 6 13/2")),
    "fixed-or-continuous": lambda rng: Mixed(
        one_of(rng, "1/10 1/2 99/100"),
        fixed(Fraction(1)),
        rng.choice([Gamma(1, 1), Gamma(Fraction(3, 2), 2), Uniform(Fraction(1, 2), Fraction(2))]),
    ),
}


def size(rng: Random, *, without: tuple[str, ...] = ()) -> tuple[str, Size]:
    name = rng.choice([name for name in ("fixed", "fixed", *SIZES) if name not in without])
    return f"{name} sizes", SIZES[name](rng)


def arrivals(jump: Size, traffic: Fraction) -> CompoundPoisson:
    """At a rational rate, which gives this load or, if the mean is irrational, very nearly."""
    mean = rounded(jump.mean, 6) if isinstance(jump.mean, Surd) else jump.mean
    return CompoundPoisson(traffic / mean, jump)
