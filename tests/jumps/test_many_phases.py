"""Erlang sizes whose poles are too many to isolate."""

import mpmath
import pytest
import sympy

from symfluid import Erlang, Gamma, Mixture, classic

MMPP = [[[-2, 1], [2, -6]], [[1, 0], [0, 4]]]


def erlang_sizes_cdf(rate, phases, x):
    """The work is a count of phases, whose chances follow from level crossings."""
    with mpmath.workdps(30):
        rate = mpmath.mpf(rate)
        chances, total = [1 - rate], 1 - rate
        for n in range(1, int(2.5 * phases * x)):
            chances.append(rate / phases * mpmath.fsum(chances[-phases:]))
            total += chances[n] * mpmath.gammainc(n, 0, phases * x, regularized=True)
        return total


@pytest.mark.parametrize(("phases", "digits"), [(60, 15), (200, None)])
def test_many_phases_are_inverted_numerically(phases, digits):
    found = classic.mg1("9/10", Erlang(phases, phases)).stationary(digits).cdf(2)
    assert abs(found - erlang_sizes_cdf("0.9", phases, 2)) < 1e-15


def test_a_modulated_queue_with_many_phases_is_near_its_neighbours():
    def tail(shape):
        return classic.bmap_g1(MMPP, Gamma(shape, 4 * shape)).stationary().sf(1)

    step = sympy.Rational(1, 1000)
    assert abs(tail(400 - step) + tail(400 + step) - 2 * tail(sympy.Integer(400))) < 1e-13


def test_a_kink_may_be_spelled_in_another_way():
    size = Mixture([0.5, 0.5], ["sqrt(2)*(1+sqrt(3))", Gamma("3/2", 1)])
    law = classic.mg1("1/8", size).stationary()
    assert law.pdf("sqrt(2)+sqrt(6)") == law.pdf("sqrt(2)*(1+sqrt(3))")
