import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import MD1, PRIORITY, TANDEM, assert_digits, assert_same, vectors
from sympy import Rational, exp, oo

from symfluid import (
    Brownian,
    CompoundPoisson,
    Drift,
    Exponential,
    GammaProcess,
    GeneralSize,
    InverseGaussianProcess,
    Mixture,
    ModelError,
    Pareto,
    PrioritySystem,
    TandemNetwork,
    TreeNetwork,
    Uniform,
    UnstableError,
    UnsupportedError,
    classic,
    maxima_laplace,
    symbols,
    undershoot_laplace,
)

a, b, c, lam, r, s, v, x = symbols("a b c lambda r s v x")
G, H = GeneralSize("G"), GeneralSize("H")
JUMPS = CompoundPoisson(1, Exponential(1))
MIXED = TandemNetwork(
    [
        Brownian(0, 1) + CompoundPoisson(1, 1),
        GammaProcess(1, 4),
        CompoundPoisson("1/2", Uniform(0, 1)),
    ],
    [6, 2, 3],
    ["1/2", 2],
)
HAIR = Rational(1, 10**30)


def test_reference_values():
    omega, beta = ["1/2", "1/3", "1/5"], ["1/7", "1/4", "1/10"]
    # The values were computed outside this package, before it was written.
    assert_digits(TANDEM.joint_laplace(omega, beta), "0.746586387014365570445861413114", 30)
    assert_digits(TANDEM.stationary(30).laplace(omega), "0.811772448666192681296271779472", 30)
    assert_digits(TANDEM.idle_ages().laplace([1, 2, 0.5]), "0.46596612468663923968298211747", 29)
    assert list(PRIORITY.stationary().mean()) == [Rational(1, 3), Rational(5, 12)]
    assert_digits(
        PRIORITY.joint_laplace(omega[:2], [0.2, 0.25]), "0.707537331109070431137224586711", 30
    )


def test_one_station_is_the_ordinary_queue():
    W = TandemNetwork([Brownian(0, v)], [r]).stationary()[0]
    assert (W.sf(x), W.atoms(), W.laplace(-r / v)) == (exp(-2 * r * x / v), {}, 2)
    W = TandemNetwork([CompoundPoisson(lam, G)], 1).stationary()[0]
    assert_same(W.laplace(s), classic.mg1(lam, G).stationary().laplace(s))
    assert_same(W.moment(4), classic.mg1(lam, G).stationary().moment(4))
    W = TandemNetwork([CompoundPoisson(0.5, 1)], 1).stationary()[0]
    assert (W.cdf(2), W.laplace(-2)) == (MD1.stationary().cdf(2), oo)


def test_work_is_conserved():
    """The stations together hold what the last would hold alone."""
    inputs = [Brownian(0, v) + CompoundPoisson(lam, G), CompoundPoisson(a, H), 0]
    alone = TandemNetwork([sum(inputs)], [c]).stationary()[0]
    for network in (TandemNetwork(inputs, [r, b, c]), PrioritySystem(inputs, c)):
        W = network.stationary()
        assert_same(sum(W.mean()), alone.mean())
        point = {
            name: Rational(k + 2, 3) for k, name in enumerate(sorted(W.cov().free_symbols, key=str))
        }
        assert sum(W.cov().xreplace(point)) == alone.var().xreplace(point)
        assert_same(W.laplace([s, s, s]), alone.laplace(s))


def test_cobhams_formula_for_the_work_of_each_class():
    system = PrioritySystem([CompoundPoisson(a, G), CompoundPoisson(b, H)], 1)
    first, second = a * G.mean(), b * H.mean()
    residual = (a * G.moment(2) + b * H.moment(2)) / 2
    # Work of the second class waits for the first piece of service, then for its interruptions.
    waiting = residual / ((1 - first) * (1 - first - second))
    assert_same(system.stationary()[1].mean(), second * waiting + b * H.moment(2) / 2 / (1 - first))


def test_the_brownian_tandem_of_debicki_mandjes_and_van_uitert():
    """With rates 2 and 1, the second station's content has P(W ≤ x) = erf(√(2x))."""
    W = TandemNetwork([Brownian(0, 1), 0], [2, 1]).stationary(25)[1]
    for level in (Rational(1, 10**6), 1, 30):
        assert_digits(W.sf(level), sympy.erfc(sympy.sqrt(2 * level)), 25)


@given(st.lists(st.sampled_from([0, 0, 1, 2]), min_size=6, max_size=6))
def test_removable_singularities(point):
    nearby = [p + HAIR * (k + 1) for k, p in enumerate(point)]
    for network in (TANDEM, MIXED):
        assert_digits(
            network.joint_laplace(point[:3], point[3:], 25),
            network.joint_laplace(nearby[:3], nearby[3:], 25),
            24,
        )


def test_the_singularity_where_the_content_meets_the_inverse():
    queue = TandemNetwork([CompoundPoisson(1, 1)], [2])
    age = (queue.inputs[0] - 2).exponent(1)
    assert_digits(
        queue.joint_laplace([1], [age], 25), queue.joint_laplace([1 + HAIR], [age], 25), 24
    )


@pytest.mark.parametrize(
    "network",
    [
        MIXED,
        PRIORITY,
        PrioritySystem(
            [CompoundPoisson(1, 1), GammaProcess(1, 2), CompoundPoisson(1, Uniform(0, 1))], 3
        ),
    ],
)
def test_series_arithmetic_agrees_with_differences_of_the_transform(network):
    size, step = len(network.inputs), Rational(1, 10**15)

    def transform(i, j):
        return network.joint_laplace([0, i * step, 0][:size], [0] * (size - 1) + [j * step], 70)

    difference = transform(1, 1) - transform(1, 0) - transform(0, 1) + 1
    moment = network.joint_moment([0, 1, 0][:size], [0] * (size - 1) + [1])
    assert not moment.has(sympy.Float)
    assert_digits(moment, difference / step**2, 12)


def test_idle_ages():
    ages, step = TANDEM.idle_ages(), Rational(1, 10**20)
    assert ages[2].sf(x) == exp(-x) / 2
    values = [
        TANDEM.idle_ages(70).laplace(p) for p in ([step, 0, step], [step, 0, 0], [0, 0, step])
    ]
    assert_digits(ages.moment([1, 0, 1]), (values[0] - values[1] - values[2] + 1) / step**2, 18)


def test_the_busy_period_of_mg1_biased_by_its_length():
    length = TandemNetwork([CompoundPoisson(lam, G)], 1).current_busy_period(0)
    idle = 1 - lam * G.mean()
    assert_same(length.mean(), lam * idle * G.moment(2) / idle**3)
    parts = length.age_and_remainder()
    assert_same(parts[1].moment(2), length.moment(2) / 3)
    assert_same(parts.moment([1, 1]), length.moment(2) / 6)
    assert parts.laplace([s, s]) == length.laplace(s)


def test_the_busy_period_of_mm1_has_a_bessel_density():
    length = TandemNetwork([JUMPS], 2).current_busy_period(0, 20)
    with mpmath.workdps(30):
        expected = mpmath.exp(-3) * mpmath.besseli(1, mpmath.sqrt(8)) / mpmath.sqrt(2)
    assert_digits(length.pdf(1), expected, 20)


@pytest.mark.parametrize("size", [1, Mixture([0.5, 0.5], [1, 1 + HAIR])], ids=["lambert", "object"])
def test_the_busy_period_of_md1_is_borel(size):
    queue = TandemNetwork([CompoundPoisson(0.5, size)], 1)
    masses = [exp(Rational(-n, 2)) * Rational(n, 2) ** n / sympy.factorial(n) / 2 for n in range(3)]
    assert_digits(queue.current_busy_period(0).cdf(2.5), sum(masses), 15)
    # The age is uniform within the period.
    density = sum(
        exp(Rational(-n, 2)) * Rational(n, 2) ** n / sympy.factorial(n) / 2 / n for n in (1, 2)
    )
    assert_digits(queue.busy_ages()[0].pdf(0.5) - queue.busy_ages()[0].pdf(2.5), density, 13)
    if size == 1:
        assert queue.current_busy_period(0).atoms(up_to=2) == dict(enumerate(masses))


def test_a_low_class_with_fixed_jumps_has_atoms():
    W = PrioritySystem([CompoundPoisson(0.25, 1), CompoundPoisson(0.25, 1)], 1).stationary(20)[1]
    assert_digits(W.cdf(1) - W.cdf(1 - HAIR), W.atoms(up_to=1)[1], 17)
    assert_digits(W.cdf(0), W.cdf(HAIR), 20)


@pytest.mark.parametrize(
    "law", [*MIXED.stationary(), *MIXED.busy_ages(), *PRIORITY.stationary(), *PRIORITY.busy_ages()]
)
def test_the_atom_at_zero_is_the_limit_of_the_transform(law):
    assert abs(sympy.N(law.laplace(10**40) - law.cdf(0))) < 1e-15


def test_corollary_6_2_through_an_infinite_beta():
    assert TANDEM.joint_laplace(0, [0, oo, 0]) == Rational(2, 3)
    assert_digits(
        TANDEM.joint_laplace([1, 2, 3], [1, oo, 1]),
        TANDEM.joint_laplace([1, 2, 3], [1, 10**40, 1], 30),
        30,
    )


def test_a_heavy_tail_reaches_downstream_only():
    W = TandemNetwork([JUMPS, CompoundPoisson("1/10", Pareto("5/2", 1)), 0], [4, 3, 2]).stationary()
    assert W[0].moment(5) < oo and W.moment([3, 1, 0]) < oo
    assert W[2].var() == W.moment([0, 1, 1]) == oo
    assert 0 < W[2].sf(1) < 1


def test_a_tree_in_any_order():
    routing = [[0, 0, 0, 0], [0, 0, 0, "1/2"], ["1/4", "3/4", 0, 0], [0, 0, 0, 0]]
    tree = TreeNetwork([0, 0, JUMPS, 0], [1, 3, 8, 1], routing)
    line = TandemNetwork([JUMPS, 0, 0], [8, 3, 1], ["3/4", "1/2"])
    assert tree.stationary().moment([0, 1, 2, 1]) == line.stationary().moment([2, 1, 1])
    assert tree.joint_laplace([0, 1, 2, 3], [0, 1, 1, 1]) == line.joint_laplace([2, 1, 3], 1)
    assert (
        tree.stationary()[0].mean()
        == TandemNetwork([JUMPS, 0], [8, 1], "1/4").stationary()[1].mean()
    )
    with pytest.raises(UnsupportedError, match="different branches.*sample"):
        tree.stationary().cov()


def test_unconnected_stations_are_independent():
    assert TandemNetwork([JUMPS, Brownian(0, 1)], [2, 3], 0).stationary().cov()[0, 1] == 0


def test_equal_rates_leave_the_second_station_empty():
    network = TandemNetwork([JUMPS, 0], [2, 2])
    assert network.stationary()[1].atoms() == {0: 1}
    with pytest.raises(UnsupportedError, match="T1"):
        network.busy_ages()


@given(vectors(2), vectors(2))
def test_maxima_are_sums_of_contents(alpha, beta):
    found = maxima_laplace([JUMPS - 6, Drift(1)], alpha, beta, factors="1/2")
    network = TandemNetwork([JUMPS, 0], [6, 2], "1/2")
    assert_digits(found, network.joint_laplace([beta[0] + beta[1] / 2, beta[1]], alpha), 30)


def test_a_brownian_motion_conditioned_to_stay_below_a_line():
    """The maximum of X_1 splits into its value at the maximum of X_0 and the conditioned rest."""
    processes = [Brownian(-2, 1), Drift(1)]
    rest = maxima_laplace(processes, 0, [0, s], nonpositive=0)
    assert_digits((rest * maxima_laplace(processes[:1], s, s)).subs(s, 3), Rational(2, 5), 30)


def test_the_undershoot_of_an_excursion():
    assert undershoot_laplace(JUMPS - 2, 0) == 1
    busy_period = (3 + s - sympy.sqrt((3 + s) ** 2 - 8)) / 2
    assert_digits(undershoot_laplace(JUMPS - 2, 0, s).subs(s, 2), busy_period.subs(s, 2), 30)


@pytest.mark.parametrize(
    ("action", "error", "message"),
    [
        (lambda: TandemNetwork([JUMPS, 0], [2, 3]).stationary(), UnsupportedError, "station 1.*T1"),
        (
            lambda: TandemNetwork([JUMPS, Brownian(0, 1)], [3, 2]).stationary(),
            UnsupportedError,
            "station 1.*T2",
        ),
        (
            lambda: PrioritySystem([JUMPS, Drift(-1)], 3).stationary(),
            UnsupportedError,
            "station 1.*P2",
        ),
        (
            lambda: TandemNetwork([JUMPS, 0], [2, 0.5]).stationary(),
            UnstableError,
            "station 1 has load 2",
        ),
        (
            lambda: TandemNetwork([JUMPS, 0], [8, 2], 0.5).idle_ages(),
            UnsupportedError,
            "station 1.*T7",
        ),
        (
            lambda: TandemNetwork([JUMPS, JUMPS], [8, 4]).idle_ages(),
            UnsupportedError,
            "station 1.*T8",
        ),
        (lambda: MIXED.idle_ages(), UnsupportedError, "station 0.*T8"),
        (lambda: TANDEM.stationary()[1].laplace(-1), UnsupportedError, "real part"),
        (lambda: TANDEM.stationary().given(0), UnsupportedError, "no environment"),
        (lambda: TandemNetwork(JUMPS, [3, 2]), ModelError, "1 inputs and 2 rates"),
        (lambda: TandemNetwork([JUMPS, 0], [3, 0]), ModelError, "rate of station 1"),
        (
            lambda: TreeNetwork([0] * 3, 1, [[0, 0, 1], [0, 0, 1], [0, 0, 0]]),
            ModelError,
            r"station 2 is fed by stations \[0, 1\]",
        ),
        (lambda: TreeNetwork([0, 0], 1, [[0, 1], [0.5, 0]]), ModelError, "loop"),
    ],
)
def test_broken_assumptions_are_named(action, error, message):
    with pytest.raises(error, match=message):
        action()


def test_a_transform_is_finite_at_the_edge_of_an_inverse_gaussian_domain():
    process = InverseGaussianProcess(1, 1)
    assert (process.exponent("-1/2"), process.exponent("-0.51")) == (1, sympy.oo)
    assert TandemNetwork([process], [4]).stationary()[0].laplace("-1/2") == sympy.Rational(3, 2)


def test_no_covariance_with_an_infinite_mean():
    inputs = [CompoundPoisson(1, Exponential(1)), CompoundPoisson(1, Pareto("3/2", "1/4"))]
    cov = PrioritySystem(inputs, 3).stationary().cov()
    assert cov[0, 0].is_Rational and cov[0, 1] is sympy.nan and cov[1, 1] == sympy.oo


def test_the_busy_period_of_fixed_jobs_is_a_length_biased_borel_law():
    law, load = TandemNetwork([CompoundPoisson("1/2", 1)], [1]).current_busy_period(0), sympy.S.Half
    borel = [
        sympy.exp(-load * n) * (load * n) ** (n - 1) / sympy.factorial(n) for n in range(1, 101)
    ]
    expected = 1 - load + load * (1 - load) * sum(n * p for n, p in enumerate(borel, 1))
    assert_digits(law.cdf(100), expected, 30)
    assert law.pdf("3/2") == 0
