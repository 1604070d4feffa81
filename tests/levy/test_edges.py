"""Equal rates, zero drifts and fixed sizes, where atoms and densities change their kind."""

import subprocess
import sys

import mpmath
import pytest
import scipy.stats
import sympy
import sympy.stats
from sympy import Rational, oo

from symfluid import (
    Brownian,
    CompoundPoisson,
    Drift,
    Exponential,
    GammaProcess,
    InverseGaussianProcess,
    Mixture,
    Pareto,
    PhaseType,
    PrioritySystem,
    TandemNetwork,
    TooLargeError,
    Uniform,
    symbols,
)
from symfluid.inputs.processes.levy import triplet_of
from symfluid.levy.theory.atoms import Totals

RARE = CompoundPoisson("1/10", 1)


@pytest.mark.parametrize(
    ("first", "exponent"),
    [
        (CompoundPoisson("1/4", 1), lambda z: z + (mpmath.exp(-z) - 1) / 4),
        (Brownian("1/10", 1), lambda z: z * 9 / 10 + z * z / 2),
        (Drift("1/4"), lambda z: z * 3 / 4),
    ],
    ids=["fixed", "Brownian", "steady"],
)
def test_a_lower_class_has_a_density_between_its_atoms(first, exponent):
    """Below the size its transform is m (z/λ) s/(s - z), for the root z of ψ(z) = λ."""
    z = mpmath.findroot(lambda z: exponent(z) - 0.1, 0.1)
    spare = mpmath.diff(exponent, 0) - 0.1
    W = PrioritySystem([first, RARE], 1).stationary(digits=12)[1]
    for x in (0, 0.5):
        assert float(W.pdf(x)) == pytest.approx(spare * z * z / 0.1 * mpmath.exp(z * x), 1e-10)


def equal_rates(size):
    inputs = [CompoundPoisson("1/4", Exponential(1)), CompoundPoisson("1/4", size)]
    return TandemNetwork(inputs, [1, 1]).stationary(digits=12)[1]


@pytest.mark.parametrize(
    ("law", "x"),
    [
        (lambda: equal_rates(Pareto(3, 1)), "1/2"),
        (lambda: equal_rates(Uniform(1, "5/4")), "3/2"),
        (lambda: equal_rates(Mixture(["1/2", "1/2"], [0, 1])), "3/2"),
        (lambda: PrioritySystem([RARE, 0, RARE], 1).stationary(digits=12)[2], "3/2"),
        (lambda: PrioritySystem([RARE, RARE], 1).busy_ages(digits=12)[1], "3/2"),
    ],
    ids=["Pareto", "uniform", "some of no size", "an empty class", "age"],
)
def test_a_density_is_the_slope_of_the_cdf(law, x):
    law, x, step = law(), Rational(x), Rational(1, 10**4)
    slope = (law.cdf(x + step) - law.cdf(x - step)) / (2 * step)
    assert slope > 1e-3
    assert abs(law.pdf(x) / slope - 1) < 1e-5


def test_equal_rates_are_seen_however_they_are_written():
    rates = ["sqrt(3 + 2*sqrt(2))", "1 + sqrt(2)"]
    assert TandemNetwork([RARE, 0], rates).stationary()[1].cdf(0) == 1
    masses = [
        TandemNetwork([RARE, RARE], ["log(6)", rate]).stationary(digits=10)[1].cdf(0)
        for rate in ("log(6)", "log(2) + log(3)")
    ]
    assert masses[0] == masses[1]


def test_rates_in_symbols_are_taken_to_differ():
    r, c = symbols("r c")
    model = TandemNetwork([RARE, 0], [r, c])
    W, equal = model.stationary()[1], {r: 1, c: 1}
    assert W.cdf(0).subs(equal) != model.subs(equal).stationary()[1].cdf(0)
    assert W.conditions().subs(equal) is sympy.false
    assert W.conditions().subs({r: 2, c: 1}) is sympy.true


@pytest.mark.parametrize(
    "process",
    [Brownian(0, "1 - v"), CompoundPoisson("1 - v", Exponential(2)), RARE * "1 - v"],
    ids=["variance", "rate", "factor"],
)
def test_an_input_in_symbols_is_taken_not_to_vanish(process):
    W, v = TandemNetwork([process], [1]).stationary()[0], symbols("v")
    assert W.support() == (0, oo)
    assert W.conditions().subs(v, 1) is sympy.false
    assert W.conditions().subs(v, Rational(1, 2)) is sympy.true


@pytest.mark.parametrize("law", ["waiting_time", "sojourn_time", "number_in_system"])
def test_the_rates_in_a_wait_without_preemption_are_taken_to_differ(law):
    """The tail has the rates m - a and n, and divides by their difference."""
    a, m, n = symbols("a m n")
    classes = [CompoundPoisson(a, Exponential(m)), CompoundPoisson("1/4", Exponential(n))]
    conditions = getattr(PrioritySystem(classes, 1), law)(0, preemptive=False).conditions()
    assert conditions.subs({a: 1, m: 3, n: 2}) is sympy.false
    assert conditions.subs({a: 1, m: 3, n: 1}) is sympy.true


def test_a_root_at_a_time_says_that_it_is_taken_to_drain():
    d, r = symbols("d r")
    W = TandemNetwork([RARE + Drift(d), 0], [r, 1]).transient(1)[0]
    assert W.support() == (0, oo)
    assert W.conditions() == (d < r)


def test_a_busy_period_of_geometric_sizes_has_no_density():
    size = sympy.stats.Geometric("G", Rational(1, 2))
    length = TandemNetwork([CompoundPoisson("1/9", size)], [1]).current_busy_period(0)
    assert length.pdf("3/2") == 0


def test_two_sizes_with_infinite_densities_do_not_start_at_zero():
    """Just above 2 the sum of two is a gamma law of shape 1/2."""
    size = Mixture([1], [scipy.stats.gamma(0.25, loc=1)]).capped("3/2")
    totals = Totals(triplet_of(CompoundPoisson("1/9", size)), sympy.S.One)
    assert totals.has_no_density_at(Rational(7, 4))
    assert not totals.has_no_density_at(Rational(2))


def test_a_capped_size_says_where_its_formulas_divide_by_zero():
    a, b = symbols("a b")
    W = TandemNetwork([CompoundPoisson("1/9", Pareto(a, 1).capped(5))], [1]).stationary()
    assert W.conditions(1).subs(a, 2) is sympy.false
    assert W.conditions(1).subs(a, 3) is sympy.true
    assert W.conditions(2).subs(a, 3) is sympy.false
    phases = PhaseType([1, 0], [[-a, a], [0, -b]]).capped(5)
    W = TandemNetwork([CompoundPoisson(1, phases)], [1]).transient(1)
    assert W.conditions().subs({a: 1, b: 1}) is sympy.false
    assert W.conditions().subs({a: 1, b: 2}) is sympy.true


def test_the_density_of_a_priority_age_at_zero():
    noisy, small = Brownian("1/10", 1), GammaProcess("1/4", 2)
    smooth = CompoundPoisson("1/10", Exponential(1))
    inner = PrioritySystem([noisy, smooth, smooth], 1).busy_ages(digits=4)[1]
    assert inner.pdf(0) == oo
    assert inner.pdf("1e-6") > 5 * inner.pdf("1e-4")
    last = PrioritySystem([noisy, smooth], 1).busy_ages(digits=4)[1]
    assert last.pdf(0) == 0
    assert last.pdf("1e-6") < last.pdf("1e-4") / 5
    last = PrioritySystem([small, smooth], 1).busy_ages(digits=6)[1]
    assert abs(last.pdf(0) / last.pdf("1e-6") - 1) < 1e-4


def test_atoms_that_are_far_too_many_are_refused_before_any_is_found():
    with pytest.raises(TooLargeError, match=r"over 10\^15 jumps"):
        TandemNetwork([RARE], [1]).current_busy_period(0).atoms(up_to=10**400)


@pytest.mark.parametrize(
    "process",
    [CompoundPoisson("1e-401", 10**400), InverseGaussianProcess("1e-400", 1)],
    ids=["huge", "tiny"],
)
def test_jumps_that_floats_cannot_hold_are_not_simulated(process):
    with pytest.raises(TooLargeError, match="station 0"):
        TandemNetwork([process], [1]).sample(3, seed=1)


def test_the_warning_of_two_meanings_comes_once_and_names_the_line_that_asked():
    script = "import symfluid\nm = symfluid.TandemNetwork([0], [1])\n" + "m.busy_period(0)\n" * 2
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert said.startswith("<string>:3: UserWarning")
    assert said.count("UserWarning") == 1
