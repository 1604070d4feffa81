"""A bare ball holds the true value, as mpmath computes it."""

import itertools

import mpmath
import pytest
import sympy
from flint import acb, arb
from sympy import I, Rational

from symfluid import UnsupportedError, classic, symbols
from symfluid.exact.balls.enclosures import ball, exponential_integral, widen
from symfluid.exact.balls.estimates import Estimate
from symfluid.exact.balls.functions import CONSTANTS, FUNCTIONS
from symfluid.exact.working_precision import working_bits

a, y = symbols("a y")
POINTS = [
    Rational(1, 3),
    Rational(7, 3),
    Rational(-2, 3),
    Rational(-12, 5),
    I / 2 - 1,
    3 * I,
    -2 * I,
]
REAL_ONLY = {sympy.atan2, sympy.Heaviside, sympy.Mod, sympy.Min, sympy.Max}
FIRST_ARGUMENTS = {
    sympy.betainc: [(Rational(1, 2), Rational(4, 3), 0)],
    sympy.betainc_regularized: [(Rational(1, 2), Rational(4, 3), Rational(1, 9))],
    sympy.beta: [(Rational(7, 4),)],
    sympy.polygamma: [(0,), (2,)],
    sympy.zeta: [(), (Rational(5, 2),)],
    sympy.harmonic: [()],
    sympy.Heaviside: [()],
    sympy.Min: [(sympy.pi / 9,)],
    sympy.Max: [(sympy.pi / 9,)],
}


def near(found, expected, digits=30):
    """The ball is narrow, and meets a tiny one around the reference."""
    parts = (arb(str(sympy.N(part, digits + 15))) for part in expected.as_real_imag())
    reference, slack = acb(*parts), arb(0, f"1e-{digits}")
    reference += acb(slack, slack) * (1 + abs(reference))
    return found.overlaps(reference) and found.rad() < 1e-25 * (1 + abs(reference))


@pytest.mark.parametrize("function", FUNCTIONS, ids=str)
def test_each_function_is_on_sympys_branch(function):
    leading = FIRST_ARGUMENTS.get(function, [()] if 1 in function.nargs else [(Rational(7, 4),)])
    points = POINTS[:4] if function in REAL_ONLY else POINTS
    if function is sympy.erfinv:
        points = POINTS[:1]
    compared = 0
    for first, z in itertools.product(leading, points):
        arguments = [sympy.S(x) for x in (*first, z)]
        arguments += [sympy.S.Half] if function is sympy.Heaviside else []
        with working_bits(200):
            found = FUNCTIONS[function](*map(ball, arguments))
            if found.is_finite():
                assert near(found, sympy.N(function(*arguments), 50)), (arguments, found)
                compared += 1
    assert compared


@pytest.mark.parametrize(
    "number",
    [
        *CONSTANTS,
        sympy.CRootOf(y**5 - y - 1, 3),
        sympy.Sum(1 / sympy.factorial(y), (y, 1, 30)),
        sympy.hyper([1, Rational(1, 3)], [Rational(5, 2)], -3),
        sympy.harmonic(Rational(1, 3), 3),
    ],
    ids=str,
)
def test_other_proved_numbers(number):
    with working_bits(200):
        assert near(ball(number), sympy.N(number, 50))


def test_what_only_sympy_evaluates_is_an_estimate():
    with working_bits(64):
        assert isinstance(ball(1 + sympy.Integral(sympy.exp(-(y**3)), (y, 0, 1))), Estimate)


def test_a_function_of_a_real_ball():
    rate = classic.mg1(a, 1).stationary().decay_rate().subs(a, Rational(1, 2))
    with working_bits(200):  # exp(g) = 1 + 2g
        assert near(ball(sympy.exp(rate)), sympy.N(1 + 2 * rate, 50))
        assert near(ball((-rate) ** Rational(1, 3)), sympy.N(-rate, 50) ** Rational(1, 3))


def test_complex_numbers_have_no_order():
    with working_bits(64), pytest.raises(UnsupportedError, match="not real"):
        ball(sympy.Max(1, sympy.LambertW(-2), evaluate=False))


def test_a_complex_error_makes_a_complex_ball():
    assert widen(acb(1), acb(0, 0.5)).contains(acb(1, 0.25))
    assert widen(acb(1), arb(0.5)).imag == 0


@pytest.mark.parametrize("order", [2, 0.25, 4.5, -1])
@pytest.mark.parametrize("centre", [1, 25, 0.03125, 30j, -3 + 2j, -40 + 25j, -20 - 0.5j, 2 - 50j])
@pytest.mark.parametrize("radii", [(0, 0.01), (0.01, 0), (2**-60, 2**-60), (0, 0)])
def test_the_exponential_integral_holds_the_whole_ball(order, centre, radii):
    centre = complex(centre)
    with working_bits(80), mpmath.workdps(50):
        z = acb(arb(centre.real, radii[0]), arb(centre.imag, radii[1]))
        found = exponential_integral(acb(order), z)
        for u, v in ((-1, -1), (1, 0.5), (-1, 1)):
            value = mpmath.expint(
                order, mpmath.mpc(centre) + mpmath.mpc(u * radii[0], v * radii[1])
            )
            with working_bits(300):
                assert found.contains(acb(value))
        if max(radii) < 1e-9 and order > 0 and abs(centre.imag) != 0.5:
            assert found.rel_accuracy_bits() > 35
