"""A term is planted in the generator. Each question must then be answered rightly, or refused."""

import math
from dataclasses import replace
from enum import Enum

import mpmath
import pytest
import sympy
from matplotlib.figure import Figure
from sympy import Rational

from symfluid import LinearNetwork, LinearQueue, UnsupportedError, compare, symbols
from symfluid.laws.base import quantity_of
from symfluid.linear.autocovariance import LinearJointLaw, LinearLaw
from symfluid.linear.generator import ForwardShare, GeneratorTerm, diagonal, shifted
from symfluid.linear.methods import METHODS, method_for

CHAIN = [[-3, 2, 1], [1, -2, 1], [4, 0, -4]]
PAIR = [[-1, 1], [2, -2]]
HALF = Rational(1, 2)
REFUSAL = "linear model with resets"


class Planted(Enum):
    RESETS = "resets"


class Resets(GeneratorTerm):
    """At a rate set by the state, station 0 goes from z to z/2 + 7. It acts on every order."""

    features = frozenset(Planted)

    def __init__(self, rates):
        self.rates = rates

    def act(self, monomial):
        n = monomial[0]
        yield monomial, -1, diagonal(self.rates)
        for k in range(n + 1):
            matrix = diagonal([rate * HALF**k * 7 ** (n - k) for rate in self.rates])
            yield shifted(monomial, 0, k - n), math.comb(n, k), matrix

    def printed(self, state, unknowns):
        return ForwardShare(exchange=self.rates[state] * sympy.Symbol("resets"))

    def entries(self):
        return self.rates

    def restrict(self, states, stations):
        return Resets([self.rates[i] for i in states])


class WithResets:
    def _build_generator(self):
        rates = [sympy.Integer(i + 1) for i in range(len(self.chain.states))]
        return replace(super()._build_generator(), others=(Resets(rates),))


class Stable(WithResets):
    """Whoever adds a term has to say when it is stable; else no stationary law could be asked."""

    def _stability(self):
        return sympy.true


class Queue(Stable, LinearQueue):
    pass


class Network(Stable, LinearNetwork):
    pass


def line(kind=Network, release=(2, 1)):
    return kind(CHAIN, [[0, 0], [2, 0], [5, 1]], release, [[0, 1], [0, 0]])


# Without the term, each is the case of another method.
MODELS = {
    "constant": Queue([[0]], 1, 1),
    "empty": Queue(PAIR, 0, 1),
    "beta": Queue(PAIR, [0, 1], 1),
    "gamma": Queue(PAIR, [0, 1], [1, 0]),
    "inverse gamma": Queue([[0]], 1, 2, 1),
    "series": Queue(CHAIN, [0, 2, 5], [1, 2, 3]),
    "volatile": Queue(CHAIN, [0, 2, 5], [1, 2, 3], [0, HALF, 1]),
    "line": line(),
    "switched line": line(release=[[2, 1], [1, 1], [3, 2]]),
}
BY_THE_FORM = {
    "cdf": lambda law: law.cdf(HALF),
    "sf": lambda law: law.sf(6),
    "pdf": lambda law: law.pdf(HALF),
    "ppf": lambda law: law.ppf(1),
    "median": lambda law: law.median(),
    "support": lambda law: law.support(),
    "atoms": lambda law: law.atoms(),
    "laplace": lambda law: law.laplace(1),
    "decay_rate": lambda law: law.decay_rate(),
    "tail": lambda law: law.tail("x"),
    "plot": lambda law: law.plot("cdf", Figure().subplots()),
    "an array": lambda law: law.cdf([0.5, 6]),
    "left of 0": lambda law: law.laplace(-1),
    "the simulation": lambda law: quantity_of(law).sample(10, 1),
    "compare": lambda law: compare(law, seed=1),
}


def cumulants(m):
    third = m[3] - 3 * m[2] * m[1] + 2 * m[1] ** 3
    fourth = m[4] - 4 * m[3] * m[1] - 3 * m[2] ** 2 + 12 * m[2] * m[1] ** 2 - 6 * m[1] ** 4
    return m[2] - m[1] ** 2, third, fourth


# The question, and its answer from the raw moments.
BY_MOMENTS = {
    "moment": (lambda law: law.moment(4), lambda m: m[4]),
    "mean": (lambda law: law.mean(), lambda m: m[1]),
    "var": (lambda law: law.var(), lambda m: cumulants(m)[0]),
    "std": (lambda law: law.std(), lambda m: cumulants(m)[0] ** 0.5),
    "central_moment": (lambda law: law.central_moment(3), lambda m: cumulants(m)[1]),
    "cumulant": (lambda law: law.cumulant(4), lambda m: cumulants(m)[2]),
    "skewness": (lambda law: law.skewness(), lambda m: cumulants(m)[1] / cumulants(m)[0] ** 1.5),
    "kurtosis": (lambda law: law.kurtosis(), lambda m: cumulants(m)[2] / cumulants(m)[0] ** 2),
}


def applied(model, f, state, z):
    """The generator on a polynomial of the contents, in plain SymPy, but for the switching."""
    if len(z) == 1:
        speeds = [model.inflow[state] - model.release[state] * z[0]]
        noise = (model.volatility[state] * z[0]) ** 2 * f.diff(z[0], 2) / 2
    else:
        first, second = model.release[state] if isinstance(model.release[0], tuple) else (2, 1)
        inflow, noise = model.inflow.row(state), 0
        speeds = [inflow[0] - first * z[0], inflow[1] + first * z[0] - second * z[1]]
    resets = (state + 1) * (f.subs(z[0], z[0] / 2 + 7) - f)
    return sympy.Poly(sum(v * f.diff(y) for v, y in zip(speeds, z)) + noise + resets, *z)


def forward_matrix(model, order):
    """The pairs (powers, state), and A in m' = A m."""
    z = sympy.symbols(f"z:{1 + isinstance(model, LinearNetwork)}")
    monomials = {sympy.Poly(f, *z).monoms()[0]: f for f in sympy.itermonomials(z, order)}
    states = range(len(model.chain.states))
    keys = [(powers, i) for powers in sorted(monomials) for i in states]
    matrix = sympy.zeros(len(keys))
    for row, (powers, j) in enumerate(keys):
        for other, coefficient in applied(model, monomials[powers], j, z).terms():
            matrix[row, keys.index((other, j))] += coefficient
        for i in states:
            matrix[row, keys.index((powers, i))] += model.chain.generator[i, j]
    return keys, matrix


def moments_at_one(model, order):
    """From empty stations and state 0, by Taylor's series in the time."""
    keys, matrix = forward_matrix(model, order)
    rows = [{j: mpmath.mpf(x.p) / x.q for j, x in enumerate(row) if x} for row in matrix.tolist()]
    with mpmath.workdps(50):
        term = total = [mpmath.mpf(k == 0) for k in range(len(keys))]
        for k in range(1, 120):
            term = [sum(x * term[j] for j, x in row.items()) / k for row in rows]
            total = [a + b for a, b in zip(total, term)]
    return dict(zip(keys, map(float, total)))


def marginal(law):
    return law[1] if isinstance(law, LinearJointLaw) else law


def public(kind):
    return {name for name in dir(kind) if not name.startswith("_")}


def test_no_question_is_left_out():
    elsewhere = {"autocovariance", "conditions", "given"}
    assert public(LinearLaw) <= {*BY_THE_FORM, *BY_MOMENTS, *elsewhere}
    assert public(LinearJointLaw) <= {
        "moment",
        "mean",
        "cov",
        "corr",
        "laplace",
        "plot",
        *elsewhere,
    }


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("digits", [None, 6])
def test_what_rests_on_the_form_of_the_equation_is_refused(name, digits):
    model = MODELS[name]
    for law in map(marginal, (model.stationary(digits), model.transient(1, digits=digits))):
        for ask in BY_THE_FORM.values():
            for each in (law, law.given(0)):
                with pytest.raises(UnsupportedError, match=REFUSAL):
                    ask(each)
        with pytest.raises(UnsupportedError, match=f"{REFUSAL}|needs a law with a known formula"):
            law.moment(HALF)


@pytest.mark.parametrize("name", MODELS)
def test_stationary_moments_are_refused_as_they_may_be_infinite(name):
    law = marginal(MODELS[name].stationary())
    others = [lambda law: law.autocovariance(1), lambda law: law.conditions(2)]
    for ask in [*(ask for ask, _ in BY_MOMENTS.values()), *others]:
        with pytest.raises(UnsupportedError, match=REFUSAL):
            ask(law)


@pytest.mark.parametrize(
    "ask",
    [
        lambda: line().stationary().moment((1, 1)),
        lambda: line().stationary().mean(),
        lambda: line().stationary().cov(),
        lambda: line().stationary().corr(),
        lambda: line().stationary().conditions(2),
        lambda: line().stationary().autocovariance(1),
        lambda: line().stationary().laplace([1, 1]),
        lambda: line().transient(1).laplace([1, 1]),
        lambda: line().transient(1).plot("cdf", Figure().subplots()),
        lambda: line().sample(10),
        lambda: line().sample_path(1),
        lambda: line().similarity_transform(),
        lambda: line(type("Unsure", (WithResets, LinearNetwork), {})).stability,
        lambda: type("Unsure", (WithResets, LinearQueue), {})(PAIR, 1, 1).stability,
        lambda: MODELS["series"].sample(10),
        lambda: MODELS["series"].sample_path(1),
        lambda: MODELS["series"].tail_index(),
        lambda: Queue(PAIR, [0, "c"], 1).transient("t").pdf("x"),
    ],
)
def test_so_are_the_questions_to_a_network_and_to_a_model(ask):
    with pytest.raises(UnsupportedError, match=REFUSAL):
        ask()


def test_no_method_takes_the_station():
    for law in (MODELS["beta"].stationary(), MODELS["beta"].transient(1)):
        station = quantity_of(law).station(0)
        with pytest.raises(UnsupportedError, match="resets"):
            method_for(station)
        for method in METHODS:
            with pytest.raises(UnsupportedError, match="resets"):
                method(station)


@pytest.mark.parametrize("name", ["empty", "volatile", "switched line"])
def test_moments_at_a_finite_time_are_right(name):
    model = MODELS[name]
    joint = moments_at_one(model, 4)
    law = marginal(model.transient(1, 0, 0, digits=12))
    for each, states in ((law, model.chain.states), (law.given(1), [1])):
        powers = [(0, k) if "line" in name else (k,) for k in range(5)]
        sums = [sum(joint[m, i] for i in states) for m in powers]
        for ask, truth in BY_MOMENTS.values():
            expected = truth([value / sums[0] for value in sums])
            assert float(ask(each)) == pytest.approx(expected, rel=1e-9)


def test_so_are_joint_and_exact_ones():
    joint, law = moments_at_one(line(), 2), line().transient(1, 0, 0, digits=12)
    m = {powers: sum(joint[powers, i] for i in range(3)) for powers, _ in joint}
    covariance = m[1, 1] - m[1, 0] * m[0, 1]
    spread = ((m[2, 0] - m[1, 0] ** 2) * (m[0, 2] - m[0, 1] ** 2)) ** 0.5
    found = [law.moment((1, 1)), law.mean()[1], law.cov()[0, 1], law.corr()[0, 1]]
    expected = [m[1, 1], m[0, 1], covariance, covariance / spread]
    assert list(map(float, found)) == pytest.approx(expected, rel=1e-10)

    joint, law = moments_at_one(MODELS["beta"], 2), Queue(PAIR, [0, "c"], 1).transient(1, 0, 0)
    assert law.conditions(2).subs(symbols("c"), 1) is sympy.true
    second = float(law.moment(2).subs(symbols("c"), 1))
    assert second == pytest.approx(joint[(2,), 0] + joint[(2,), 1], rel=1e-12)


@pytest.mark.parametrize("name", ["volatile", "switched line"])
def test_the_moment_equations_add_the_term(name):
    system, (keys, matrix) = MODELS[name].moment_equations(3), forward_matrix(MODELS[name], 3)
    own, lower = ([keys.index(key) for key in part] for part in (system.unknowns, system.knowns))
    assert -matrix[own, own] == system.matrix.T and matrix[own, lower] == system.source.T
    assert matrix[own, [k for k in range(len(keys)) if k not in own + lower]].is_zero_matrix
    assert "m_{<3}" in system._repr_latex_()


def test_the_equations_print_the_term():
    plain = LinearQueue(PAIR, [0, 1], 1), line(LinearNetwork)
    for model, other in zip((MODELS["beta"], line()), plain):
        with_term, without = model.equations()[1], other.equations()[1]
        assert with_term.lhs == without.lhs
        assert with_term.rhs - without.rhs == 2 * sympy.Symbol("resets")
