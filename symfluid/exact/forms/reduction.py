"""Normal forms of a rational function of one root r of a polynomial of degree n.

Modulo the polynomial, f(r) = c_0 + c_1 e_1(r) + ... + c_(n-1) e_(n-1)(r) for any independent
elements 1, e_1, ..., with coefficients that are free of r. The elements tried are powers of r,
the inverses of its own denominators, and landmarks that the family names, such as the chance of an
empty buffer.

A form may divide only by what the answer divided by already, or by what is proved not to vanish.
So it is defined wherever the answer was, and equal to it by continuity.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce

import sympy
from sympy import Add, Expr, Mul, Symbol

from symfluid.exact.fields.arithmetic import Functions
from symfluid.exact.fields.rational_functions import Factor, Polynomial, RationalFunction
from symfluid.exact.fields.univariate import degree, reduce_modulo
from symfluid.exact.forms.factor_signs import FactorSigns
from symfluid.exact.forms.nesting import Nesting

# Beyond these, the resultants take seconds and are longer than the answer.
_HIGHEST_DEGREE = 3
_MOST_TERMS = 600
_MOST_TERMS_BELOW = 60
_MOST_ELEMENTS = 6

Term = tuple[RationalFunction, RationalFunction]  # a coefficient, and an element


class Reduction:
    """``root`` is the symbol that stands in ``expr`` for ``written``, a zero of ``equation``."""

    def __init__(
        self,
        expr: Expr,
        root: Symbol,
        written: Expr,
        equation: Expr,
        landmarks: Sequence[Expr],
        signs: FactorSigns,
    ) -> None:
        self.root, self.written, self.signs = root, written, signs
        self.field = field = Functions([expr, equation, *landmarks])
        self.value, self.modulus = field(expr), field(equation).numerator
        self.landmarks = [field(landmark) for landmark in landmarks]
        self.order = self._degree(self.modulus)
        self.nesting = Nesting(field, {root: int(sympy.count_ops(written))})
        self._is_safe = dict.fromkeys(self.value.powers, True)

    def forms(self) -> Iterator[Expr]:
        """Expressions that equal it."""
        size = len(self.value.numerator)
        below = [self.modulus, *(f.polynomial for f in self._in_root(self.value))]
        if not 0 < size <= _MOST_TERMS or not 2 <= self.order <= _HIGHEST_DEGREE:
            return
        if sum(map(len, below)) > _MOST_TERMS_BELOW:
            return
        for terms in self._combinations():
            if all(self._is_defined(part) for term in terms for part in term):
                yield from (form.xreplace({self.root: self.written}) for form in self._sums(terms))

    def _degree(self, polynomial: Polynomial) -> int:
        return degree(self.field, polynomial, self.root)

    def _in_root(self, value: RationalFunction) -> list[Factor]:
        return [f for f in value.powers if self._degree(f.polynomial) > 0]

    def _coordinates(self, value: RationalFunction) -> list[RationalFunction]:
        return reduce_modulo(self.field, value, self.modulus, self.root)

    def _reduced(self, value: RationalFunction) -> RationalFunction:
        root = self.field(self.root)
        return sum((c * root**k for k, c in enumerate(self._coordinates(value))), self.field(0))

    def _core(self, value: RationalFunction) -> RationalFunction:
        """Without the factors that are free of the root."""
        ring = self.field.ring
        above = (f**k for f, k in value.numerator.factor()[1] if self._degree(f) > 0)
        below = Counter({f: value.powers[f] for f in self._in_root(value)})
        return RationalFunction(ring, reduce(lambda a, b: a * b, above, ring.one), below)

    def _elements(self) -> list[RationalFunction]:
        field, root = self.field, self.field(self.root)
        below = [field.lift(f.polynomial) for f in self._in_root(self.value)]
        if self.order == 2:
            lines = [self._core(self._reduced(x)) for x in [*below, *self.landmarks]]
            found = [root, 1 / root, *(1 / line for line in lines), *lines]
        else:
            found = [root, 1 / root, *map(self._core, self.landmarks), *(1 / f for f in below)]
            found.append(root**2)
        kept = [x for i, x in enumerate(found) if x != 1 and x not in found[:i]]
        return [x for x in kept if self._is_defined(x)][:_MOST_ELEMENTS]

    def _combinations(self) -> Iterator[list[Term]]:
        field, one = self.field, self.field(1)
        yield [(self.value, one)]
        reduced = self._reduced(self.value)
        yield [(reduced, one)]
        if reduced == 0 or self._degree(reduced.numerator) == 0:
            return
        core = self._core(reduced)
        if self.order == 2 and len(core.numerator) <= _MOST_TERMS_BELOW:
            yield [(reduced / core / self._reduced(1 / core), one)]  # the root moved below
        target, seen = self._coordinates(reduced), []
        elements = [(x, self._coordinates(x)) for x in self._elements()]
        for chosen in itertools.combinations(elements, self.order - 1):
            rows = [{j: c[k] for j, (_, c) in enumerate(chosen)} for k in range(1, self.order)]
            try:
                weights = field.solve_general(rows, target[1:])
            except ZeroDivisionError:  # they are not independent
                continue
            constant = target[0] - sum(w * c[0] for w, (_, c) in zip(weights, chosen))
            terms = [(constant, one), *((w, x) for w, (x, _) in zip(weights, chosen))]
            terms = [term for term in terms if term[0] != 0]
            if terms not in seen and sum(len(w.numerator) for w, _ in terms) <= _MOST_TERMS:
                seen.append(terms)
                yield terms

    def _sums(self, terms: list[Term]) -> Iterator[Expr]:
        """With what the coefficients share in front, and then with their denominators too."""
        ring, factors = self.field.ring, self.nesting.factors
        if len(terms) == 1:
            yield self.nesting.express(terms[0][0] * terms[0][1])
            return
        shared = reduce(lambda a, b: a.gcd(b), (w.numerator for w, _ in terms))
        least = reduce(lambda a, b: a & b, (w.powers for w, _ in terms))
        most = reduce(lambda a, b: a | b, (w.powers for w, _ in terms))
        for powers in [least] if least == most else [least, most]:
            front = RationalFunction(ring, shared, powers)
            front *= (terms[0][0] / front).numerator.factor()[0]
            total = Add(*(self.nesting.express(w / front * x) for w, x in terms))
            number, total = total.primitive()
            yield Mul(number, *factors(front), total)

    def _is_defined(self, value: RationalFunction) -> bool:
        return all(map(self._never_vanishes, value.powers))

    def _never_vanishes(self, below: Factor) -> bool:
        if below not in self._is_safe:
            field, factor = self.field, below.polynomial
            written = field.expand(factor).xreplace({self.root: self.written})
            is_safe = self.signs.proved(written) is not None
            if not is_safe and self._degree(factor) > 0 and len(factor) <= _MOST_TERMS_BELOW:
                # Where their resultant is not zero, it shares no root with the modulus.
                norm = factor.resultant(self.modulus, field.generators.index(self.root))
                is_safe = norm != 0 and self._is_defined(1 / field.lift(norm))
            self._is_safe[below] = is_safe
        return self._is_safe[below]
