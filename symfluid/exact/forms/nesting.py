"""Write a polynomial with few operations, by collecting its terms and factoring the groups.

>>> a, b, c = sympy.symbols("a b c")
>>> field = Functions([a, b, c])
>>> Nesting(field).express(field(a * c**2 + b * c**2 + a * b * c**2 + 1))
c**2*(a*b + a + b) + 1
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import sympy
from flint import fmpq
from sympy import Expr

from symfluid.exact.fields import building
from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.fields.rational_functions import Polynomial, RationalFunction
from symfluid.exact.series.truncated import Powers

_FULL_SEARCHES = 400  # after so many polynomials, only the commonest variable is collected
_WORTH_BRACKETS = 0.85  # of the length without them; Horner's scheme saves less, and reads badly
_MOST_SQUARES = 5  # each choice of their signs is tried


def grouped(polynomial: Polynomial, positions: Sequence[int]) -> dict[Powers, Polynomial]:
    """The sums of its terms that have the same powers of the variables at ``positions``."""
    groups: dict[Powers, dict[Powers, fmpq]] = defaultdict(dict)
    for powers, coefficient in polynomial.terms():
        groups[tuple(powers[k] for k in positions)][powers] = coefficient
    return {powers: polynomial.context().from_dict(terms) for powers, terms in groups.items()}


class Nesting:
    """``weights`` are the operations that it takes to write a generator, where there are any.

    ``for_print`` looks one step ahead and no further, and sets only brackets that save much.
    """

    def __init__(
        self, field: Functions, weights: Mapping[Expr, int] | None = None, for_print: bool = False
    ) -> None:
        self.field, self.for_print = field, for_print
        self.weights = [(weights or {}).get(generator, 0) for generator in field.generators]
        self.terms_weighed = 0
        self._plans: dict[str, tuple[int, list[Polynomial]]] = {}
        self._written: dict[str, Expr] = {}

    def express(self, value: RationalFunction) -> Expr:
        return sympy.Mul(*self.factors(value))

    def factors(self, value: RationalFunction) -> list[Expr]:
        constant, factors = value.factored()
        powers = (self._irreducible(factor) ** power for factor, power in factors)
        return [building.rational(constant), *powers]

    def cost(self, polynomial: Polynomial) -> int:
        """About the operations in what ``express`` would give."""
        if len(polynomial) == 1:
            return self._flat_cost(polynomial)
        constant, factors = polynomial.factor()
        return sum(self._plan(f)[0] + 1 + (k > 1) for f, k in factors) - (abs(constant) == 1)

    def weight(self, value: RationalFunction) -> int:
        """About its length when it is factored, and its factors are not nested."""
        number, factors = value.factored()
        costs = (self._flat_cost(factor) + 1 + (abs(k) > 1) for factor, k in factors)
        return (abs(number) != 1) + sum(costs) or 1

    def _irreducible(self, polynomial: Polynomial) -> Expr:
        if (key := str(polynomial)) not in self._written:
            groups = [self.express(self.field.lift(part)) for part in self._plan(polynomial)[1]]
            self._written[key] = sympy.Add(*groups) if groups else self.field.expand(polynomial)
        return self._written[key]

    def _flat_cost(self, polynomial: Polynomial) -> int:
        """The operations in it as a sum of monomials."""
        self.terms_weighed += len(polynomial)
        total = -1
        for powers, coefficient in polynomial.terms():
            used = sum(1 + (k > 1) + weight for k, weight in zip(powers, self.weights) if k)
            total += max(used + (abs(coefficient) != 1), 1)
        return total

    def _plan(self, polynomial: Polynomial) -> tuple[int, list[Polynomial]]:
        """The cost of an irreducible one, and its groups; none if it is best left as it is."""
        if (key := str(polynomial)) not in self._plans:
            best: tuple[int, list[Polynomial]] = self._flat_cost(polynomial), []
            # Three terms read best as they are, unless that repeats a long generator.
            if len(polynomial) > 3 or any(map(min, self.weights, polynomial.degrees())):
                for groups in self._options(polynomial):
                    cost = sum(map(self.cost, groups)) + len(groups) - 1
                    best = (cost, groups) if cost < best[0] else best
            self._plans[key] = best
        return self._plans[key]

    def _options(self, polynomial: Polynomial) -> Iterable[list[Polynomial]]:
        if not self.for_print:
            return self._groupings(polynomial)
        options = (
            (sum(self.weight(self.field.lift(group)) for group in groups), groups)
            for groups in self._groupings(polynomial)
        )
        least, groups = min(options, key=lambda option: option[0], default=(math.inf, []))
        return [groups] if least <= _WORTH_BRACKETS * (self._flat_cost(polynomial) + 1) else []

    def _groupings(self, polynomial: Polynomial) -> Iterator[list[Polynomial]]:
        terms = list(polynomial.terms())
        counts = [sum(powers[i] > 0 for powers, _ in terms) for i in range(len(self.weights))]
        shared = [i for i, count in enumerate(counts) if count > 1]
        for i in sorted(shared, key=lambda i: (-self.weights[i], -counts[i])):
            by_power = grouped(polynomial, [i])
            groups = [by_power[powers] for powers in sorted(by_power)]
            yield groups
            if len(self._plans) > _FULL_SEARCHES:
                return
            if len(groups) > 2:
                yield [groups[0], polynomial - groups[0]]

    def discriminant(self, polynomial: Polynomial) -> Expr:
        """An irreducible polynomial as a square and a short rest, if it is one; else flat."""
        context = self.field.ring.context
        roots = [
            context.from_dict({tuple(k // 2 for k in powers): math.isqrt(int(c.p))})
            for powers, c in polynomial.terms()
            if c > 0 and math.isqrt(int(c.p)) ** 2 == c and not any(k % 2 for k in powers)
        ]
        least, best = self._flat_cost(polynomial), None
        if 2 <= len(roots) <= _MOST_SQUARES:
            for signs in itertools.product((1, -1), repeat=len(roots) - 1):
                base = sum((sign * root for sign, root in zip(signs, roots[1:])), roots[0])
                rest = polynomial - base**2
                if 0 < len(rest) <= len(polynomial) - 2:
                    # A positive rest shows that the root is real, and does not cancel.
                    cost = self.cost(base) + self.cost(rest) + (2 if min(rest.coeffs()) > 0 else 5)
                    least, best = (cost, (base, rest)) if cost < least else (least, best)
        if best is None:
            return self.field.expand(polynomial)
        return self.express(self.field.lift(best[0] ** 2)) + self.express(self.field.lift(best[1]))
