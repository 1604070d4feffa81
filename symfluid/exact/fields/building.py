"""Build SymPy expressions from FLINT numbers and polynomials, quickly."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cmp_to_key

import sympy
from flint import fmpq, fmpq_mpoly
from sympy import Add, Basic, Expr, Mul

_CANONICAL = cmp_to_key(Basic.compare)


def rational(value: fmpq) -> Expr:
    """The SymPy number equal to it."""
    return sympy.Rational.from_coprime_ints(int(value.p), int(value.q))


def polynomial(value: fmpq_mpoly, generators: Sequence[Expr]) -> Expr:
    """The SymPy sum equal to it, in ``generators``."""
    terms = [
        (rational(coefficient), [(i, int(power)) for i, power in enumerate(monomial) if power])
        for monomial, coefficient in zip(value.monoms(), value.coeffs())
    ]
    powers = {key: generators[key[0]] ** key[1] for key in {k for _, keys in terms for k in keys}}
    if len(terms) > 8 and all(generators[i].is_Symbol for i, _ in powers):
        return _presorted_sum(terms, powers)
    return Add(*(Mul(coefficient, *(powers[k] for k in keys)) for coefficient, keys in terms))


def _presorted_sum(
    terms: list[tuple[Expr, list[tuple[int, int]]]], powers: dict[tuple[int, int], Expr]
) -> Expr:
    """What ``Add`` of ``Mul`` would build, without their search for terms that combine.

    SymPy orders products by length and then factor by factor, so ranking the few distinct
    factors once sorts all terms by tuples of integers.
    """
    factors = sorted({*powers.values(), *(c for c, _ in terms)}, key=_CANONICAL)
    rank = {factor: i for i, factor in enumerate(factors)}
    power_rank = {key: rank[power] for key, power in powers.items()}
    ranked = []
    for coefficient, keys in terms:
        ranks = sorted(power_rank[key] for key in keys)
        if coefficient is not sympy.S.One or not ranks:
            ranks.insert(0, rank[coefficient])
        ranked.append((len(ranks), ranks))
    products = [Mul._from_args([factors[i] for i in ranks], True) for _, ranks in sorted(ranked)]
    return Add._from_args(products, True)
