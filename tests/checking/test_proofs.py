"""``False`` and ``True`` are proofs, and an estimated number gives neither."""

import random

import pytest
import sympy
from support import L1, NETWORK
from sympy import Abs, Integral, Piecewise, Rational, exp, oo, pi, stats

from symfluid import GeneralSize, Pareto, check, classic, symbols
from symfluid.exact.balls.enclosures import Evaluator, ball
from symfluid.exact.signs.proved import ProvedFacts
from symfluid.exact.signs.simplest_parts import Rewriter
from symfluid.exact.working_precision import working_bits

a, s, y = symbols("a s y")
TINY = Rational(1, 10**40)
KINKED = Integral(Abs(y - Rational(1, 3)), (y, 0, 1))  # 5/18
SMOOTH = Integral(exp(-(y**3)), (y, 0, 1))
RATE = classic.mg1(a, 1).stationary().decay_rate()


def test_a_quadrature_refutes_nothing():
    assert check(KINKED, "5/18").holds is None
    assert check("0.277777777777778", KINKED).holds is None
    assert check(a * KINKED, 5 * a / 18).holds is None
    verdict = check(SMOOTH, 1)
    assert verdict.holds is None and "differ numerically, without proof" in verdict.explanation
    assert check(SMOOTH + TINY, SMOOTH).holds is False  # the estimate cancels


def test_an_estimated_answer_refutes_nothing():
    for estimated in (L1.stationary().laplace(s).subs(s, 1), NETWORK.stationary()[1].support()[1]):
        for claim in (100, "100.0"):
            verdict = check(claim, estimated)
            assert verdict.holds is None and "differ numerically" in verdict.explanation


def test_an_estimated_parameter_makes_an_estimated_root():
    assert check(5, RATE.subs(a, Rational(4, 5))).holds is False
    assert check(5, RATE.subs(a, SMOOTH)).holds is None
    assert check(5, classic.mg1(SMOOTH, 1).stationary().decay_rate()).holds is None


def test_an_unproved_sign_is_no_step_in_a_proof():
    hidden = exp(exp(-(10**5))) - 1
    assert check(Abs(hidden, evaluate=False), 0).holds is None
    assert check(a, 2 * a, sympy.Lt(a, SMOOTH, evaluate=False)).holds is None


def test_infinity_differs_only_from_what_is_proved_finite():
    assert check(oo, pi * a).holds is False
    assert check(oo, L1.stationary().laplace(s).subs(s, 1)).holds is None


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (sympy.atan(a) + sympy.atan(1 / a), pi / 2),
        (sympy.polygamma(1, a) - sympy.polygamma(1, a + 1), 1 / a**2),
        (sympy.beta(a, 2), 1 / (a * (a + 1))),
        (sympy.factorial(a), a * sympy.gamma(a)),
        (sympy.binomial(a + 1, a), a + 1),
        (sympy.besseli(0, a) - sympy.besseli(2, a), 2 * sympy.besseli(1, a) / a),
        (sympy.zeta(2, a), sympy.polygamma(1, a)),
        (sympy.Ei(-a), -sympy.expint(1, a)),
        (sympy.floor(a * pi) + sympy.frac(a * pi), a * pi),
        (sympy.sign(a - pi) * (a - pi), Abs(a - pi)),
        (Piecewise((a, a < pi), (pi, True)), sympy.Min(a, pi)),
        (exp(RATE), 1 + RATE / a),
    ],
    ids=lambda side: str(side)[:30],
)
def test_common_functions_refute_a_near_miss_and_not_the_truth(left, right):
    assert check(left, right).holds is not False
    assert check(left, right + TINY).holds is False


def test_a_float_is_not_refuted_by_its_own_rounding():
    value = Rational(1, 10) + Rational(4, 10**21)
    assert check(value, sympy.Float(value, 20)).holds is None
    assert check(value + Rational(1, 10**19), sympy.Float(value, 20)).holds is False


def test_a_decay_rate_at_the_end_of_a_transform_is_no_root():
    size = stats.Wald("y", 1, 2)  # its transform ends at -1, with the value exp(2)
    rate = classic.mg1(a, size).stationary().decay_rate()
    residual = a * (exp(2 - 2 * sympy.sqrt(1 - rate)) - 1) - rate
    assert check(residual, 0, "a < 1/10").holds is False
    assert rate.subs(a, Rational(1, 100)) == 1 and rate.diff(a).subs(a, Rational(1, 100)).n() == 0


def test_printed_forms_are_read_back():
    assert check(a * sympy.expint(a + 1, s), Pareto(a, 1).laplace(s)).holds is True
    transform = GeneralSize("S").laplace(s)
    assert check(str(transform), transform).holds is check("S(s)", transform).holds is True


def _irrational(draw, depth):
    if depth == 0:
        return draw.choice([a, s, a - s, 1 - a, s + 2, a * s - 1, 2 * a, Rational(3, 2)])
    u, v = _irrational(draw, depth - 1), _irrational(draw, draw.randrange(depth))
    forms = [
        lambda: u + v,
        lambda: u * v,
        lambda: u / (v + 3),
        lambda: sympy.sqrt(u * v),
        lambda: (u**2 / v) ** (y - Rational(1, 2)),
        lambda: Abs(u * v),
        lambda: exp(u / (1 + sympy.sqrt(a + s))),
        lambda: exp(y * sympy.log(u * v)),
        lambda: (
            sympy.gamma(2 * a + 3) * sympy.binomial(2 * s, a) * sympy.beta(a / (a + s) + 1, y) * u
        ),
    ]
    return draw.choice(forms)()


def test_the_steps_of_a_proof_keep_the_value_on_every_branch():
    draw = random.Random(0)
    for _ in range(60):
        expr = _irrational(draw, 2)
        rewritten = Rewriter(ProvedFacts())(expr)
        for _ in range(3):
            point = {x: Rational(draw.randint(1, 300), 101) + Rational(1, 997) for x in (a, s, y)}
            with working_bits(100):
                evaluate = Evaluator({x: ball(value) for x, value in point.items()})
                assert (evaluate(expr) - evaluate(rewritten)).contains(0), (expr, point)
