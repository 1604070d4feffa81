"""Lognormal, Weibull, Lomax, observed and capped sizes, and those of SciPy and SymPy."""

import math
import pickle

import numpy as np
import pytest
import sympy
from mpmath import exp, inf, log, mp, mpc, mpf, npdf, quad
from support import assert_digits
from sympy import I, Rational, oo, stats

from symfluid import (
    Empirical,
    Erlang,
    Exponential,
    Gamma,
    GeneralSize,
    LogNormal,
    Lomax,
    Mixture,
    ModelError,
    Pareto,
    PhaseType,
    TooLargeError,
    Transition,
    Uniform,
    UnsupportedError,
    Weibull,
    classic,
    load,
    symbols,
)

s, x = symbols("s x")
DENSITIES = {
    "lognormal": (LogNormal(-1, 0.5), lambda y: npdf(log(y), -1, 0.5) / y, 0),
    "heavy weibull": (Weibull(0.5, 1), lambda y: exp(-(y**0.5)) / (2 * y**0.5), 0),
    "light weibull": (Weibull(2.5, 2), lambda y: 1.25 * (y / 2) ** 1.5 * exp(-((y / 2) ** 2.5)), 0),
    "lomax": (Lomax(4.5, 2), lambda y: 2.25 * (1 + y / 2) ** -5.5, 0),
    "pareto": (Pareto(2, 1), lambda y: 2 / y**3, 1),
    "gamma": (Gamma(1.5, 2), lambda y: 4 * (2 * y / mp.pi) ** 0.5 * exp(-2 * y), 0),
    "erlang": (Erlang(3, 2), lambda y: 4 * y**2 * exp(-2 * y), 0),
    "phases": (PhaseType([1, 0], [[-1, 1], [0, -2]]), lambda y: 2 * exp(-y) - 2 * exp(-2 * y), 0),
    "uniform": (Uniform(1, 3), lambda y: mpf(0.5), 1),
}


def size_of(value):
    return Transition(0, 0, 1, value).jump


@pytest.mark.parametrize("name", list(DENSITIES)[:4])
def test_against_integrals_of_the_density(name):
    size, f, _ = DENSITIES[name]
    with mp.workdps(32):
        for point, z in ((Rational(1, 2), 0.5), (3 - 2 * I, mpc(3, -2))):
            expected = quad(lambda y, z=z: exp(-z * y) * f(y), [0, 1, 4, 12, 40, 160])
            assert_digits(size.laplace(point), expected, 15)
        assert_digits(size.moment(2), quad(lambda y: y**2 * f(y), [0, 1, 4, 100, inf]), 15)
    assert size.laplace(s).diff(s, 2).subs(s, 0).equals(size.moment(2))


@pytest.mark.parametrize("name", DENSITIES)
def test_capped_against_integrals_of_the_density(name):
    whole, f, least = DENSITIES[name]
    size = whole.capped(2)
    with mp.workdps(32):
        atom = 1 - quad(f, [least, 2])
        for z in (3, -1):
            expected = quad(lambda y, z=z: exp(-z * y) * f(y), [least, 2]) + atom * exp(-2 * z)
            assert_digits(size.laplace(z), expected, 14)
        assert_digits(size.moment(2), quad(lambda y: y**2 * f(y), [least, 2]) + 4 * atom, 14)
    assert pickle.loads(pickle.dumps(size.laplace(s))) == size.laplace(s)
    assert pickle.loads(pickle.dumps(size)) == size


@pytest.mark.parametrize("z", [-3, -1 + 5 * I, -2 + I / 2, 40 * I, 10**4, Rational(1, 10**6)])
def test_the_rayleigh_transform_all_over_the_plane(z):
    with mp.workdps(60):
        w = mpc(*map(mp.mpmathify, sympy.sympify(z).as_real_imag()))
        expected = 1 - w * mp.sqrt(mp.pi) / 2 * exp(w * w / 4) * mp.erfc(w / 2)
        assert_digits(Weibull(2, 1).laplace(z), expected, 25)


def test_sizes_that_are_others():
    assert Weibull(1, 2).laplace(s) == Exponential("1/2").laplace(s)
    assert_digits(Weibull("k", 2).laplace(3).subs(symbols("k"), 1), Rational(1, 7), 20)
    assert_digits(Lomax(3, 2).laplace(1), Pareto(3, 2).laplace(1) * sympy.exp(2), 20)
    assert Empirical([1, 3, 3, 0.5]).laplace(s) == Mixture([0.25, 0.5, 0.25], [1, 3, 0.5]).laplace(
        s
    )
    assert Empirical(["a", 2], [1, 3]).subs(a=6).mean() == 3
    assert Pareto(3, 2).capped(1).var() == 0 and Uniform(0, 1).capped(2).mean() == Rational(1, 2)
    assert Mixture([0.5, 0.5], [1, 5]).capped(3).capped(4).mean() == 2


def test_a_symbolic_limit_is_inside_the_support():
    law = classic.mg1("1/10", Pareto(3, 2).capped("b")).stationary()
    assert law.conditions().subs(symbols("b"), 1) is sympy.false


def test_heavy_tails_without_a_power():
    for size in (LogNormal(0, 1), Weibull(0.5, 1), Mixture([0.5, 0.5], [1, LogNormal(0, 1)])):
        law = classic.mg1("1/4", size).stationary()
        assert (law.decay_rate(), law.laplace(-1), size.laplace(-1)) == (0, oo, oo)
        with pytest.raises(UnsupportedError, match="faster than any power"):
            law.tail(x)
    assert classic.mg1("1/2", Lomax(3, 2)).stationary().tail(x) == 4 / x**2
    with pytest.raises(ModelError, match="either side"):
        classic.mg1("1/4", Weibull("k", 1)).stationary().decay_rate()


def test_many_observations():
    values = np.random.default_rng(1).lognormal(size=5000)
    size = Empirical(values)
    assert_digits(size.moment(2), np.mean(values**2), 13)
    assert_digits(size.capped(2).mean(), np.mean(values.clip(max=2)), 13)
    assert_digits(size.laplace(1 + 2 * I), np.mean(np.exp(-(1 + 2j) * values)), 13)
    assert pickle.loads(pickle.dumps(size)) == size != Empirical(values[::-1] + 1)
    assert len(repr(size)) < 100


def test_weights_follow_their_labels():
    pd = pytest.importorskip("pandas")
    values = pd.Series({"big": 10, "small": 1})
    assert Empirical(values, pd.Series({"small": 9, "big": 1})).mean() == Rational(19, 10)
    with pytest.raises(ModelError, match="weights has the label 'huge'"):
        Empirical(values, pd.Series({"small": 9, "huge": 1}))
    with pytest.raises(ModelError, match=r"weights\['small'\] is negative"):
        Empirical(values, pd.Series({"small": -9, "big": 1}))
    assert Empirical(pd.Series([1, 2, 3]), pd.Series([1, 0, 0], index=[2, 1, 0])).mean() == 3


def test_small_fractions_among_many_floats():
    assert Empirical(np.arange(1, 5001) / 3).mean() == Rational(1667, 2)
    varied = 1 / np.arange(1, 20001)
    assert_digits(Empirical(varied).mean(), varied.mean(), 14)


def test_the_transform_at_an_array():
    found = Exponential(2).laplace([[0, 2], [np.inf, -3]])
    assert found.tolist() == [[1, 0.5], [0, np.inf]]
    assert Empirical([0, 1]).laplace(np.array([np.inf, 1j])) == pytest.approx(
        [0.5, (1 + np.exp(-1j)) / 2], rel=1e-12
    )


@pytest.mark.parametrize("name", ["erlang", "phases"])
def test_a_capped_phase_type_transform_has_no_poles(name):
    whole, f, _ = DENSITIES[name]
    transform = whole.capped(2).laplace(s)
    with mp.workdps(32):
        atom = 1 - quad(f, [0, 2])
        for k in range(3):
            value = quad(lambda y, k=k: (-y) ** k * exp(2 * y) * f(y), [0, 2])
            value += atom * (-2) ** k * exp(4)
            assert_digits(transform.diff(s, k).subs(s, -2), value, 20)
        assert_digits(transform.diff(s, 2).subs(s, -2).doit(), value, 20)
    assert Exponential(1).capped(2).laplace(-1).doit() == 3


def test_shifted_and_geometric_variables_are_capped():
    assert size_of(stats.Exponential("y", 1) + 1).capped(2).mean() == 2 - sympy.exp(-1)
    assert size_of(stats.Exponential("y", 1) + 1).capped("1/2").var() == 0
    assert size_of(stats.Geometric("y", Rational(1, 2))).capped(2.5).mean() == Rational(13, 8)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: Empirical([]), "empty"),
        (lambda: Empirical([1.0] * 300 + [np.nan]), r"values\[300\] is missing.*dropna"),
        (lambda: Empirical([1.0] * 300 + [-2]), r"values\[300\] is negative"),
        (lambda: Empirical([1, None]), r"values\[1\]"),
        (lambda: Empirical(np.ma.array([1, 2], mask=[0, 1])), r"values\[1\] is missing"),
        (lambda: Empirical([[1, 2], [3, 4]]), "several columns"),
        (lambda: Lomax(3, 1).laplace([-1 + 1j]), "diverges"),
        (lambda: Exponential("a").laplace([1, 2]), "array"),
        (lambda: Empirical([1, 2], [1]), "one per value"),
        (lambda: Empirical([1, 2], [0, 0]), "all zero"),
        (lambda: LogNormal(0, 0), "sigma is zero"),
        (lambda: Exponential(1).capped(-1), "limit is negative"),
        (lambda: size_of(Lomax(1, 1)), "infinite mean"),
    ],
)
def test_bad_sizes(action, message):
    with pytest.raises(ModelError, match=message):
        action()


def test_an_unspecified_size_is_not_capped():
    with pytest.raises(UnsupportedError, match="not known"):
        GeneralSize("G").capped(1)


def test_sympy_variables():
    assert size_of(2 * stats.LogNormal("y", -1, 3)) == LogNormal(sympy.log(2) - 1, 3)
    assert size_of(stats.Weibull("y", 2, 3)) == Weibull(3, 2)
    assert size_of(stats.Lomax("y", 3, 2)) == Lomax(3, 2)
    assert size_of(stats.Exponential("y", 2) + 1).moment(2) == Rational(5, 2)


def test_scipy_laws_keep_loc_and_scale():
    st = pytest.importorskip("scipy.stats")
    shapes = {"expon": (), "uniform": (), "rayleigh": (), "wald": (), "erlang": (3,)}
    shapes |= dict.fromkeys(["gamma", "chi2", "pareto", "lomax", "weibull_min", "invgauss"], (3.5,))
    laws = [getattr(st, name)(*own, 0.5, scale=2) for name, own in shapes.items()]
    laws += [st.lognorm(s=0.5, loc=1, scale=3), st.pareto(3, -2, 2), st.geom(0.25)]
    laws += [st.binom(4, 0.3, loc=1), st.randint(2, 6), st.bernoulli(0.5)]
    for law in [*laws, st.rv_discrete(values=([1, 4], [0.25, 0.75]))(loc=2)]:
        assert_digits(size_of(law).mean(), float(law.mean()), 13)
        assert_digits(size_of(law).var(), float(law.var()), 13)
    with pytest.raises(ModelError, match="can be negative"):
        size_of(st.expon(-0.1))
    with pytest.raises(ModelError, match="not frozen"):
        size_of(st.expon)
    with pytest.raises(UnsupportedError, match="Empirical"):
        size_of(st.beta(2, 2))


def test_in_a_model_file(tmp_path):
    (path := tmp_path / "model.toml").write_text(
        'model = "mg1"\nrate = 0.1\n'
        'service = {kind = "Capped", limit = 5, size = {kind = "LogNormal", mu = -1, sigma = 2}}'
    )
    assert load(path) == classic.mg1(0.1, LogNormal(-1, 2).capped(5))


def test_observations_in_a_file(tmp_path):
    (tmp_path / "claims.csv").write_text("policy,claim\na,1\nb,2.5\n")
    (tmp_path / "counts.csv").write_text("policy,count\nb,1\na,3\n")
    (path := tmp_path / "model.toml").write_text(
        'model = "mg1"\nrate = 0.1\n[service]\nkind = "Empirical"\n'
        'values = {file = "claims.csv"}\nweights = {file = "counts.csv"}'
    )
    assert load(path) == classic.mg1(0.1, Empirical([1, 2.5], [3, 1]))


@pytest.mark.parametrize("shape", ["1e-400", "1e-9", "2/10000001"])
def test_a_moment_that_is_a_huge_factorial_is_refused_at_once(shape):
    for size in (Weibull(shape, 1), Weibull("k", 1).subs(k=shape).capped(2)):
        with pytest.raises(TooLargeError, match="Weibull size with this shape.*max_terms"):
            size.mean()
    assert Weibull("1/1000", 1).mean() == math.factorial(1000)
