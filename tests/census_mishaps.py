"""Cases for the census's workers to import: one hangs in C, one ends its process, one is right."""

from fractions import Fraction

from census.cases.case import Case
from census.oracles.inputs import CompoundPoisson
from census.oracles.sizes import fixed
from census.oracles.workload import workload

SOURCES = ["sum(range(10**14))", "__import__('os')._exit(3)", 'mg1("1/2", 1).stationary(DIGITS)']


def draw(seed, number):
    reference = workload(CompoundPoisson(Fraction(1, 2), fixed(Fraction(1))))
    return Case("test", "mishap", SOURCES[number], reference, Fraction(1), asks=("mean",))
