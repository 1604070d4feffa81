from fractions import Fraction as F

import mpmath
import pytest
import sympy
from support import ON_OFF, SOURCE, assert_digits
from sympy import Rational, exp

from census.cases.linear_transient import Disguised
from census.oracles.numbers import real
from symfluid import LinearQueue, ModelError, symbols
from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.balls.estimates import Estimate
from symfluid.exact.working_precision import working_bits
from symfluid.laws.base import functions_of
from symfluid.linear.distribution import telegraph_integral
from symfluid.numeric.question import CDF
from symfluid.numeric.special.gauss_function import LevelledGauss, disc

t, x, y = symbols("t x y")


def queue(a, b, release=1, inflow=(0, 1)):
    a, b = Rational(a), Rational(b)
    return LinearQueue([[-a, a], [b, -b]], list(inflow), release)


@pytest.mark.parametrize(
    ("rates", "release", "inflow", "start", "state"),
    [
        (("3/2", "2/3"), 1, (0, 1), None, None),
        (("3/2", "2/3"), "1/2", (3, 1), ["1/4", "3/4"], 0),
        ((2, 1), 1, (1, 2), 1, 1),
        (("1/3", 2), "-3/4", (2, 1), 0, 1),
        (("1/3", 2), -1, (0, 1), None, 0),
        (("3/2", "2/3"), 0, (2, "1/2"), ["1/4", "3/4"], 1),
        (("3/2", 0), 2, (0, 1), 0, None),
        ((0, "3/2"), -1, (0, 1), ["1/2", "1/2"], 0),
    ],
)
def test_the_density_has_the_moments_and_the_tails(rates, release, inflow, start, state):
    """The moments come from their own recursion."""
    law = queue(*rates, release, inflow).transient(1, "1/5", start)
    law = law if state is None else law.given(state)
    density = sympy.lambdify(x, law.pdf(x), "mpmath")
    with mpmath.workdps(20):
        low, high = (mpmath.mpf(sympy.N(end, 25)) for end in functions_of(law).support)
        atoms = [[mpmath.mpf(sympy.N(n, 25)) for n in atom] for atom in law.atoms().items()]

        def integral(power, a, b):
            spread = mpmath.quad(lambda w: w**power * density(w), [a, b], method="gauss-legendre")
            return spread + sum(p * w**power for w, p in atoms if a - 1e-9 < w < b + 1e-9)

        for power in (0, 3):
            assert_digits(integral(power, low, high), law.moment(power), 17)
        level = Rational(str((2 * low + high) / 3))
        assert_digits(law.cdf(level), integral(0, low, mpmath.mpf(level)), 15)
        assert_digits(law.sf(level), integral(0, mpmath.mpf(level), high), 15)


@pytest.mark.parametrize(
    ("rates", "release", "time", "question", "level"),
    [
        (("3/2", "2/3"), 1, "1e-6", "cdf", "3e-7"),
        (("3/2", "2/3"), 1, 1, "cdf", "1e-30"),
        (("1/3", "2/3"), 1, 8, "pdf", "1/3"),
        (("1/2", 500), 1, 1, "sf", "1/2"),
        ((1000, 1), 0, 2, "cdf", "1"),
        (("3/2", "2/3"), "1e-9", 2, "sf", "1"),
        (("3/2", "2/3"), "1e-9", 2, "pdf", "1"),
    ],
)
def test_hard_points_against_mpmath(rates, release, time, question, level):
    oracle = Disguised([F(rate) for rate in rates], [], [0, 1], 1, None)
    law = queue(*rates, release).transient(time, 0, 1, digits=25)
    with mpmath.workdps(32):
        truth = real(getattr(oracle.on_off(F(release), F(time), F(0)), question)(F(level)))
    assert_digits(getattr(law, question)(level), truth, 25)


@pytest.mark.parametrize("rates", [("1/3", "2/3"), (1, 1000), ("4/3", "302/3")])
def test_a_late_law_is_the_beta_law(rates):
    late, settled = queue(*rates).transient(100, digits=15), queue(*rates).stationary(20)
    for question in ("cdf", "sf", "pdf"):
        assert_digits(getattr(late, question)("1/300"), getattr(settled, question)("1/300"), 15)


def test_the_formula_keeps_its_digits_in_floats():
    density = queue("1/3", "1/4").transient(60).pdf("1/3")
    assert_digits(float(density), queue("1/3", "1/4").stationary().pdf("1/3"), 14)


@pytest.mark.parametrize("inflow", [(1, 3), (3, 1)])
def test_symbols_give_the_same_density(inflow):
    general = LinearQueue(SOURCE, ["k", "l"], "mu").transient(t, y, ["p", "1 - p"]).given("on")
    values = zip(symbols("a b k l mu t y p x"), ("3/2", "2/3", *inflow, "1/2", 1, 2, "1/4", 3))
    formula = general.pdf(x).subs({symbol: Rational(value) for symbol, value in values})
    law = queue("3/2", "2/3", "1/2", inflow).transient(1, 2, ["1/4", "3/4"], digits=20)
    assert_digits(formula, law.given(1).pdf(3), 20)


def test_a_symbolic_cdf_has_no_closed_form():
    with pytest.raises(ModelError, match="no closed form"):
        ON_OFF.transient(t).cdf(x)
    held = queue("3/2", "2/3").transient(1, "1/5", 0).cdf(x)
    assert_digits(held.subs(x, Rational(1, 2)), "0.653664407069403657701210915", 27)


def test_the_ends_have_the_limit_from_the_right():
    model = queue(2, 3)
    off, on = (model.transient(1, start=start) for start in (0, 1))
    assert (off.pdf(1 - exp(-1)), on.given(1).pdf(0), on.pdf(-1)) == (0, 0, 0)
    assert_digits(on.pdf(0), 3 * exp(-1), 30)  # a switch at once, and none after it
    assert_digits(off.pdf(0), off.pdf("1e-30"), 25)


def test_points_in_any_order_share_work_and_keep_their_digits():
    model = queue(40, "1/2")
    shared = model.transient(3, digits=19)
    for level in ("9/10", "1/100", "1/2", "1/2", "89/100"):
        assert_digits(shared.cdf(level), model.transient(3, digits=25).cdf(level), 19)
    assert_digits(shared.cdf(shared.ppf("3/10")), "0.3", 15)


def test_long_work_goes_to_the_next_method(monkeypatch):
    monkeypatch.setattr(telegraph_integral, "_MOST_TERMS", 0)
    law = queue("3/2", "2/3").transient(1, "1/5", 0, digits=4)
    assert_digits(law.cdf("1/2"), "0.653664407", 4)
    assert isinstance(functions_of(law).bounds(CDF, (Rational(1, 2),), 4), Estimate)


@pytest.mark.parametrize("parameters", [("5/2", "2/3", 1), ("3/2", 40, 1), ("4/3", "5/3", 2)])
@pytest.mark.parametrize("centre", [-0.3, -2, -9])
def test_the_bound_on_the_gauss_function_holds(parameters, centre):
    a, b, c = map(Rational, parameters)
    with working_bits(80):
        bound = LevelledGauss(a, b, c, 60).bound(centre + disc(real_ball(1) / 8)).real.upper()
    for corner in (1, -1, 1 + 1j, -1 + 1j):
        w = mpmath.exp(centre + corner / 8)
        assert abs(mpmath.hyp2f1(c - a, c - b, c, 1 - w)) < float(bound) < mpmath.inf
