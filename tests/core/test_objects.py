"""The objects in answers, under SymPy's other operations."""

import pickle
import re

import mpmath
import pytest
import sympy
from stored_samples import ANSWERS, POINT
from support import L1, MD1, MMPP, assert_digits, erlang_arrivals
from sympy import I, Rational, exp

from symfluid import (
    CompoundPoisson,
    Drift,
    Erlang,
    Exponential,
    GeneralSize,
    JumpQueue,
    LinearQueue,
    Mixture,
    Pareto,
    PrecisionError,
    Transition,
    UnsupportedError,
    classic,
    symbols,
)
from symfluid.core.held.deferred import Deferred
from symfluid.core.held.root_sums import SumOverLeftRoots, SumOverRoots

a, b, s, t, x = symbols("a b s t x")
z = sympy.Symbol("z")
RATE = classic.mg1(a, 1).stationary().decay_rate()
KINDS = [name for name in ANSWERS if name not in ("matrix", "unspecified")]


@pytest.mark.parametrize("name", KINDS)
def test_rearranging_keeps_the_value(name):
    answer = ANSWERS[name]()
    value = sympy.N(answer.subs(POINT), 12)
    steps, (shared,) = sympy.cse(answer + answer**2)
    assert_digits(shared.subs(steps[::-1]).subs(POINT), value + value**2, 10)
    parts = sympy.re(answer) + I * sympy.im(answer)
    for form in (answer.expand(), parts, sympy.conjugate(answer)):
        assert_digits(sympy.N(form.subs(POINT), 12), value, 10)


@pytest.mark.parametrize("name", [*ANSWERS, "S", "beta", "gamma", "sum"])
def test_no_object_prints_under_a_name_of_sympys(name):
    answer = ANSWERS[name]() if name in ANSWERS else GeneralSize(name).laplace(s)
    for part in answer.atoms(Deferred, SumOverRoots):
        word = re.match(r"\w+", str(part))[0]
        assert sympy.sympify(word) == sympy.Symbol(word)


def test_cse_leaves_the_root_in_its_sum():
    law = L1.transient(t, 1, 0)
    for question in (lambda w: w.moment(2), lambda w: w.var()):
        steps, (shared,) = sympy.cse(question(law))
        found = shared.subs(steps[::-1]).subs(t, 1)
        assert_digits(found, question(L1.transient(1, 1, 0, digits=25)), 24)


@pytest.mark.parametrize("time", [I, (-1) ** Rational(1, 3), sympy.log(-2)])
def test_a_sum_over_roots_at_a_complex_time(time):
    with mpmath.workdps(30):  # the equations for the chances and the partial means
        flow, rates = mpmath.zeros(6), mpmath.matrix(L1.chain.generator.tolist())
        flow[:3, :3], flow[:3, 3:] = rates, mpmath.diag([0, 2, 5])
        flow[3:, 3:] = rates - mpmath.diag([1, 2, 3])
        at = mpmath.mpmathify(sympy.N(time, 30))
        expected = sum((mpmath.matrix([[1, 0, 0, 1, 0, 0]]) * mpmath.expm(flow * at))[0, 3:])
    mean = L1.transient(t, 1, 0).mean().subs(t, time)
    assert_digits(sympy.im(mean), expected.imag, 20)
    assert_digits(sympy.conjugate(mean), expected.conjugate(), 14)


def test_roots_that_meet():
    """1/((z + a)(z + b)(z - 1)) has the residue -(2x + 1) exp(-x)/4 at a double pole -1."""
    polynomial = sympy.expand((z + a) * (z + b) * (z - 1))
    total = SumOverLeftRoots(polynomial, z, exp(z * x) / polynomial.diff(z))
    assert_digits(total.subs({a: 1, b: 1, x: 3}), -7 * exp(-3) / 4, 25)
    queue = classic.bmap_g1(MMPP, Mixture(["1/2", "1/2"], [Exponential(a), Exponential(b)]))
    found = queue.stationary().sf(x).subs({a: 5, b: 5, x: 1})
    assert_digits(found, classic.bmap_g1(MMPP, Exponential(5)).stationary().sf(1), 25)


def test_solve_does_not_say_that_there_is_no_solution():
    for equation, unknown in (
        (RATE - 1, a),
        (MD1.stationary().cdf(x) - Rational(3, 4), x),
        (LinearQueue([[0]], 1, a, 1).stationary().laplace(s) - Rational(1, 2), s),
    ):
        with pytest.raises(UnsupportedError, match="solve numerically"):
            sympy.solve(equation, unknown)
    assert sympy.solve(b * RATE - 1, b) == [1 / RATE]


@pytest.mark.parametrize("modules", ["mpmath", "scipy"])
def test_lambdify_is_right(modules):
    pytest.importorskip(modules)
    cdf = LinearQueue([[-1, 1], [2, -2]], [0, 3], "5/2").stationary().cdf(x)
    expected = mpmath.betainc(0.4, 0.8, 0, 0.5 / 1.2, regularized=True)
    assert float(sympy.lambdify(x, 1 / cdf, modules)(0.5)) == pytest.approx(1 / expected, 1e-13)
    bessel = LinearQueue([[0]], 1, 1, 1).stationary().laplace(s)
    expected = mpmath.quad(lambda y: 4 * mpmath.exp(-3 * y - 2 / y) / y**4, [0, 1, mpmath.inf])
    assert float(sympy.lambdify(s, bessel, modules)(3.0)) == pytest.approx(expected, 1e-12)
    rate = sympy.lambdify(a, RATE, modules)(0.5)
    assert float(rate) == pytest.approx(-mpmath.lambertw(-mpmath.exp(-0.5) / 2, -1) - 0.5, 1e-14)


def test_a_special_function_cancels_against_its_printed_form_and_keeps_its_series():
    def transform():
        return classic.mg1("1/4", Pareto(a, 1)).stationary().laplace(s)

    printed = sympy.sympify(str(transform()), {"a": a, "s": s})
    assert transform() - printed == 0 and printed - transform() == 0
    printed.subs(a, 6).subs(s, 0)  # so that SymPy's cache holds results for its own function
    assert transform().subs(a, 6).series(s, 0, 2).removeO() == 1 - 15 * s / 56
    assert pickle.loads(pickle.dumps(Pareto(3, 1).laplace(s))).subs(s, 0) == 1


@pytest.mark.parametrize("size", [1, Erlang(2, 2)])
def test_the_inverse_exponent_inverts_exactly(size):
    process = CompoundPoisson(1, size) + Drift(-2)
    assert process.inverse_exponent(s).subs(s, process.exponent(3)).expand() == 3


def test_derivatives_at_a_kink_are_from_the_right():
    """On [1, 2] Erlang's formula is (exp(x/2) - (x - 1) exp((x - 1)/2)/2)/2."""
    law, before = MD1.stationary(), exp(x / 2) / 2
    after = before - (x - 1) * exp((x - 1) / 2) / 4
    for order in (1, 2):
        expected = after.diff(x, order).subs(x, 1)
        assert_digits(sympy.N(law.cdf(x).diff(x, order).subs(x, 1), 12), expected, 12)
        assert_digits(sympy.N(law.sf(x).diff(x, order).subs(x, 1), 12), -expected, 12)
    just_left = 1 - Rational(1, 10**25)
    found = sympy.N(law.pdf(x).diff(x).subs(x, just_left), 10)
    assert_digits(found, before.diff(x, 2).subs(x, 1), 10)


def test_a_value_of_few_digits_is_still_a_float():
    law = LinearQueue([[-1, 1], [2, -2]], [0, 1], [1, 2], [1, 0]).transient("1/4", "1/4")
    held, value = law.cdf(x).subs(x, Rational(1, 3)), law.cdf("1/3")
    assert float(held) == pytest.approx(float(value), rel=1e-3)
    assert_digits(sympy.N(held, 3), value, 3)
    with pytest.raises(PrecisionError):
        sympy.N(held, 15)


@pytest.mark.parametrize("queue", [classic.bmap_g1(MMPP, "1/4"), erlang_arrivals(3, "1/2")])
def test_a_transform_at_a_root_is_not_cancelled_to_a_wrong_number(queue):
    law, root = queue.stationary(), queue.roots()[1]
    transform = law.laplace(s)
    with pytest.raises(UnsupportedError, match="laplace"):
        transform.subs(s, root)
    with pytest.raises(UnsupportedError, match="laplace"):
        sympy.limit(transform, s, root)
    nearby = transform.subs(s, root + Rational(1, 10**15))
    assert_digits(law.laplace(root), nearby, 13)


def test_a_term_that_symmetry_makes_zero_spoils_no_answer():
    """Arrivals keep pace with the drain in each state, so the content is that of M/M/1."""
    drifts = [-1, -2, -3]
    moves = [Transition(i, (i + 1) % 3, i + 1) for i in range(3)]
    moves += [Transition(i, i, -drift, Exponential(2)) for i, drift in enumerate(drifts)]
    tail = JumpQueue(drifts, moves).stationary().sf(1)
    assert_digits(sympy.N(tail, 30), exp(-1) / 2, 30)
    assert float(tail) == pytest.approx(float(exp(-1) / 2), 1e-15)
    (vanishing,) = tail.atoms(SumOverRoots)
    assert "SumOverLeftRoots" in str(tail) and float(vanishing) == 0
    with pytest.raises(PrecisionError, match="it is 0, or within"):
        vanishing.evalf(20)
