"""Faults for the census to find, in a module that its workers and its questions can import."""

from fractions import Fraction

import sympy

from census.cases.case import Case
from census.oracles.inputs import CompoundPoisson
from census.oracles.sizes import fixed
from census.oracles.workload import workload

# One hangs in C, one ends its process, and one is right.
SOURCES = ["sum(range(10**14))", "__import__('os')._exit(3)", 'mg1("1/2", 1).stationary(DIGITS)']


def draw(seed, number):
    reference = workload(CompoundPoisson(Fraction(1, 2), fixed(Fraction(1))))
    return Case("test", "mishap", SOURCES[number], reference, Fraction(1), asks=("mean",))


class Planted:
    """A law in which some methods give a formula in ``right``, their answer, or in ``law``."""

    def __init__(self, law, **faults):
        self.law, self.faults = law, faults

    def __getattr__(self, method):
        if method not in self.faults:
            return getattr(self.law, method)

        def faulty(*arguments):
            names = {"right": getattr(self.law, method)(*arguments), "law": self.law}
            return sympy.sympify(eval(self.faults[method], vars(sympy) | names))

        return faulty


def planted(source, **faults):
    return f"__import__('census_mishaps').Planted({source}, **{faults})"
