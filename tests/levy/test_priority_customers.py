"""Waits, sojourns and numbers by priority class."""

import mpmath
import numpy
import pytest
import sympy.stats
from hypothesis import given, settings
from scipy.stats import poisson
from support import PRIORITY, assert_digits, assert_same, vectors
from sympy import Rational, exp, oo

from symfluid import (
    Brownian,
    CompoundPoisson,
    Exponential,
    Gamma,
    GeneralSize,
    JumpQueue,
    ModelError,
    Pareto,
    PrioritySystem,
    Transition,
    Uniform,
    UnstableError,
    UnsupportedError,
    check,
    classic,
    compare,
    symbols,
)

s, x = symbols("s x")
RATES, SIZES = symbols("a b c"), [GeneralSize(name) for name in "ABH"]
GENERAL = PrioritySystem(list(map(CompoundPoisson, RATES, SIZES)), 1)
FIXED = PrioritySystem([CompoundPoisson("1/2", 1), CompoundPoisson("1/2", 2)], 2)
MIXED = PrioritySystem(
    [
        CompoundPoisson("1/2", Uniform(0, 1)),
        2 * CompoundPoisson("1/4", "1/2"),
        CompoundPoisson("1/4", Gamma("1/2", 1)),
    ],
    1,
)
BOTH = pytest.mark.parametrize("preemptive", [True, False])


@BOTH
@pytest.mark.parametrize("j", range(3))
def test_cobhams_formula_and_littles_law(j, preemptive):
    loads = [rate * size.mean() for rate, size in zip(RATES, SIZES)]
    residuals = [rate * size.moment(2) / 2 for rate, size in zip(RATES, SIZES)]
    before, own = 1 - sum(loads[:j]), 1 - sum(loads[: j + 1])
    wait = sum(residuals[: j + 1] if preemptive else residuals) / (before * own)
    sojourn = wait + SIZES[j].mean() / (before if preemptive else 1)
    assert_same(GENERAL.waiting_time(j, preemptive).mean(), wait)
    assert_same(GENERAL.sojourn_time(j, preemptive).mean(), sojourn)
    assert_same(GENERAL.number_in_system(j, preemptive).mean(), RATES[j] * sojourn)


@settings(max_examples=10)
@given(vectors(3, 1, 2), vectors(3))
def test_work_is_conserved(rates, means):
    """Without pre-emption a class's work is that of its waits, and what is left in service."""
    system = PrioritySystem(
        [CompoundPoisson(a, Exponential(1 / y)) for a, y in zip(rates, means)], 40
    )
    parts = (
        a * y * (system.waiting_time(j, False).mean() + y / 40)
        for j, (a, y) in enumerate(zip(rates, means))
    )
    assert sum(parts) == sum(system.stationary().mean())
    # With it, and without memory, the work of a class is its number times the mean size.
    assert system.number_in_system(2).mean() * means[2] == system.stationary()[2].mean()


@BOTH
def test_the_transform_has_the_moments(preemptive):
    law = PRIORITY.sojourn_time(1, preemptive)
    transform = law.laplace(s)
    for k in (1, 2, 3):
        assert_digits(
            transform.diff(s, k).subs(s, Rational(1, 10**30)).n(20, maxn=500),
            (-1) ** k * law.moment(k),
            15,
        )


def test_the_first_class_is_alone_if_it_pre_empts():
    alone = classic.mg1("1/2", "1/2")
    assert_digits(FIXED.sojourn_time(0).sf("7/4"), alone.sojourn_time().sf("7/4"), 15)
    assert_digits(FIXED.number_in_system(0).pmf(30), alone.number_in_system().pmf(30), 15)
    assert check(exp(-3 * x / 4), PRIORITY.sojourn_time(0).sf(x))


@BOTH
def test_a_lower_class_against_talbots_contour(preemptive):
    def tail(q):
        root = (4 * q - 3 + mpmath.sqrt(4 * q + 1) * mpmath.sqrt(4 * q + 9)) / 8
        wait = root / 2 / (q - root / (2 * (2 + root)))
        return (1 - wait * 2 / (2 + (root if preemptive else q))) / q

    with mpmath.workdps(30):
        expected = mpmath.invertlaplace(tail, 3, method="talbot")
    assert_digits(PRIORITY.sojourn_time(1, preemptive).sf(3), expected, 15)


def test_pre_emption_against_a_truncated_chain():
    most, one = 45, numpy.eye(45)
    up, down = numpy.eye(most, k=1), numpy.eye(most, k=-1)
    rates = numpy.kron(up / 4 + down, one) + numpy.kron(one, up / 2)
    rates += numpy.kron(numpy.diag(one[0]), 2 * down)
    equations = (rates - numpy.diag(rates.sum(axis=1))).T
    equations[0] = 1
    chances = numpy.linalg.solve(equations, numpy.eye(most**2)[0]).reshape(most, most).sum(axis=0)
    assert PRIORITY.number_in_system(1).pmf(range(8)) == pytest.approx(chances[:8], 1e-7)


@pytest.mark.parametrize("t", [3, Rational(13, 2)])
def test_fixed_and_smooth_sizes_against_kendalls_identity(t):
    """The work v is done at v + n, if just n of the first class come by then, and not too late."""
    own = Transition(0, 0, "1/4", Gamma("3/2", 2))
    work = JumpQueue(-1, [(0, 0, "1/2", 1), own]).sojourn_time(10, arrivals=own)
    nodes, weights = numpy.polynomial.legendre.leggauss(14)
    nodes, total = (nodes + 1) / 2, 0
    for start in numpy.arange(0, float(t), 0.5):
        v = start + nodes**2 / 2
        counts = numpy.arange(int(float(t) - start - 0.25) + 1)[:, None]
        done = v / (v + counts) * poisson.pmf(counts, (v + counts) / 2)
        total += weights @ (nodes / 2 * work.pdf(v) * done.sum(axis=0))
    system = PrioritySystem([CompoundPoisson("1/2", 1), CompoundPoisson("1/4", own.jump)], 1)
    assert float(system.sojourn_time(1, digits=10).cdf(t)) == pytest.approx(total, 1e-9)


def test_fixed_sizes_have_atoms():
    sojourn = FIXED.sojourn_time(1)
    # It finds the system empty, and is interrupted never, or once.
    atoms = {1: exp(-Rational(1, 2)) / 4, Rational(3, 2): exp(-Rational(3, 4)) / 8}
    assert sojourn.atoms("3/2") == atoms and sojourn.support() == (1, oo)
    assert_digits(sojourn.cdf("3/2") - sojourn.cdf("1.49999999999"), atoms[Rational(3, 2)], 9)
    assert sojourn.ppf(sojourn.cdf("3/2") - Rational(1, 100)) == Rational(3, 2)
    assert FIXED.sojourn_time(1, False).atoms() == {1: Rational(1, 4)}
    assert_digits(FIXED.sojourn_time(1, False).sf(41), FIXED.waiting_time(1, False).sf(40), 15)


@BOTH
@pytest.mark.parametrize("method", ["sojourn_time", "number_in_system"])
@pytest.mark.parametrize(("rate", "own"), [("1/4", "1/2"), ("1/20", "3/2"), ("1/4", "1/4")])
def test_tails_by_a_branch_point_a_pole_or_both(method, preemptive, rate, own):
    size = Exponential(1 if rate == own else 2)
    system = PrioritySystem([CompoundPoisson(rate, Exponential(1)), CompoundPoisson(own, size)], 1)
    law = getattr(system, method)(1, preemptive, 10)
    near, far = (law.sf(level) / law.tail(level) for level in (1000, 2000))
    assert abs(2 * far - near - 1) < 0.005


def test_a_later_class_can_set_the_tail():
    slow = PrioritySystem(
        [CompoundPoisson("1/4", Exponential(2)), CompoundPoisson("1/8", Exponential("1/2"))], 1
    )
    wait = slow.waiting_time(0, False)
    assert wait.decay_rate() == Rational(1, 2)
    assert_digits(wait.tail(60), wait.sf(60), 15)
    heavy = PrioritySystem([CompoundPoisson("1/4", 1), CompoundPoisson("1/4", Pareto(3, 1))], 1)
    assert heavy.waiting_time(0).moment(2) < oo == heavy.waiting_time(0, False).moment(2)
    for j in (0, 1):
        wait = heavy.waiting_time(j, False, 6)
        assert abs(wait.sf(2000) / wait.tail(2000) - 1) < 0.02


@BOTH
@pytest.mark.parametrize("method", ["waiting_time", "sojourn_time", "number_in_system"])
def test_against_simulated_customers(method, preemptive):
    law = getattr(MIXED, method)(1, preemptive)
    assert all(row.covers for row in compare(law, 5000, seed=1, confidence=0.9999))


def test_a_class_that_pre_empts_needs_only_those_before_it_to_be_stable():
    system = PrioritySystem([CompoundPoisson("1/2", 1), CompoundPoisson(1, 1) + Brownian(0, 1)], 1)
    assert system.waiting_time(0).mean() == Rational(1, 2)
    with pytest.raises(UnsupportedError, match="class 1 has noise.*stationary"):
        system.waiting_time(0, preemptive=False)
    with pytest.raises(UnstableError):
        PrioritySystem([CompoundPoisson("1/2", 1), CompoundPoisson(1, 1)], 1).sojourn_time(1)


def test_bad_input_is_named():
    with pytest.raises(ModelError, match="j: there is no station 2"):
        PRIORITY.waiting_time(2)
    with pytest.raises(ModelError, match="preemptive: 15 is neither"):
        PRIORITY.waiting_time(0, 15)
    with pytest.raises(ModelError, match="class 0 brings no work"):
        PrioritySystem([0, CompoundPoisson("1/2", 1)], 1).waiting_time(0)


def test_the_transform_at_the_decay_rate_is_finite_at_a_branch_point_alone():
    def wait(rate, later):
        inputs = [CompoundPoisson(rate, Exponential(4)), CompoundPoisson("1/8", later)]
        return PrioritySystem(inputs, 1).waiting_time(0, False)

    # By hand from Takács's transform, as E exp(Y) is exp(2) for this inverse Gaussian Y.
    branching = wait("1/8", sympy.stats.Wald("Y", 1, 2))
    assert branching.decay_rate() == 1
    assert_same(branching.laplace(-1), Rational(3, 4) + 3 * exp(2) / 23)
    assert branching.laplace("-1.01") == oo
    assert wait("1/8", Exponential(1)).laplace(-1) == wait(1, Exponential(9)).laplace(-3) == oo
