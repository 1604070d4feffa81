"""A ball is the same whatever was asked before it, and wherever Ctrl-C came."""

import sys
from itertools import count

import mpmath
import pytest
from flint import acb, arb
from inversion_support import image_of
from sympy import Rational

from symfluid import classic
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.inversion.inversion import Inversion
from symfluid.numeric.question import CDF, PDF, SF
from symfluid.numeric.special import binned_sums
from symfluid.numeric.special.gauss_function import LevelledGauss
from symfluid.numeric.special.quadrature import Antiderivative


def bits_of(ball):
    return ball.mid().man_exp(), ball.rad().man_exp()


def interrupted(work, module, line):
    """Whether Ctrl-C came before ``work`` ended, at this one of the lines run in the module."""
    lines, before = count(), sys.gettrace()

    def trace(frame, event, argument):
        if frame.f_code.co_filename != module.__file__:
            return None
        if event == "line" and next(lines) == line:
            raise KeyboardInterrupt
        return trace

    sys.settrace(trace)
    try:
        work()
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(before)
    return False


def test_an_interruption_leaves_the_sums_of_a_bin_right():
    points = [1000 * k * k for k in range(1, 101)]
    with mpmath.workdps(40):
        expected = str(mpmath.fsum(mpmath.exp(mpmath.mpf(-y) / 2**23) for y in points))
    with working_bits(64):
        s = acb(2**-23)
        for line in range(0, 900, 7):
            total = binned_sums.BinnedSum(points, [1] * len(points))
            assert interrupted(lambda total=total: total(0, s), binned_sums, line)
            assert abs(total(0, s) - arb(expected)) < 1e-14


@pytest.mark.parametrize("question", [CDF, SF, PDF])
def test_an_inversion_does_not_depend_on_earlier_levels_or_digits(question):
    image, x = image_of(classic.mg1("1/2", 1).stationary()), Rational(7, 3)
    used = Inversion(image)
    for level, digits in [(Rational(5, 2), 30), (Rational(9), 3), (Rational(1, 2), 12)]:
        used.at(question, level, digits)
    assert bits_of(used.at(question, x, 8)) == bits_of(Inversion(image).at(question, x, 8))


class Rising:
    def value(self, y):
        return y.exp()

    bound = value


def test_an_integral_does_not_depend_on_earlier_points():
    with working_bits(120):
        used, fresh = (Antiderivative(Rising(), arb(1), 15, 10_000) for _ in range(2))
        for y in (arb(3), arb(1) / 7, arb(2), arb(40)):
            assert abs(used(y) / y.expm1() - 1) < 1e-15
        assert bits_of(used(arb(7) / 3)) == bits_of(fresh(arb(7) / 3))


def test_gauss_s_function_does_not_depend_on_the_bits_lost_before():
    a, b, c = Rational(601, 3), Rational(1001, 5), Rational(1)
    used, fresh = LevelledGauss(a, b, c, 60), LevelledGauss(a, b, c, 60)
    with working_bits(100):
        used.value(arb(-1))
        found = used.value(arb(-0.125))
        assert bits_of(found) == bits_of(fresh.value(arb(-0.125)))
        with mpmath.workdps(40):
            a, b, w = mpmath.mpf(601) / 3, mpmath.mpf(1001) / 5, mpmath.exp(-0.125)
            expected = w ** (a + b - 1) * mpmath.hyp2f1(a, b, 1, 1 - w)
            assert abs(found / arb(str(expected)) - 1) < 1e-17
