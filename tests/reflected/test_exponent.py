import numpy as np
import pytest
import sympy
from support import assert_digits
from sympy import Rational

from symfluid import CompoundPoisson, Drift
from symfluid.exact.signs.facts import Facts
from symfluid.inputs.measures.classical import PointMass
from symfluid.inputs.moves import Move
from symfluid.numeric.precision import enclose_all, to_float
from symfluid.reflected.exponent import MatrixExponent
from symfluid.reflected.roots import Roots

ONE = sympy.S.One


def roots_of(drift, moves, killing):
    exponent = MatrixExponent(list(map(sympy.S, drift)), moves, killing=[killing] * len(drift))
    found = enclose_all(Roots(exponent, sum(r < 0 for r in drift), Facts(), False).balls, 25)
    return [to_float(root, 25) for root in found]


def test_with_killing_the_root_of_one_state_is_the_right_inverse():
    (root,) = roots_of([-2], [Move(0, 0, ONE, PointMass(ONE))], Rational(3, 4))
    assert_digits(root, (CompoundPoisson(1, 1) + Drift(-2)).inverse_exponent("3/4"), 25)


@pytest.mark.parametrize("rising", [1, 20], ids=["stable", "unstable"])
def test_with_killing_each_draining_state_has_a_root(rising):
    generator, drift = np.array([[-3, 2, 1], [1, -2, 1], [4, 0, -4]]), [-1, -2, rising]
    moves = [Move(i, j, ONE * q, None) for (i, j), q in np.ndenumerate(generator) if q > 0]
    values = np.linalg.eigvals((generator - np.eye(3) / 2) / np.array(drift)[:, None])
    found = list(map(float, roots_of(drift, moves, Rational(1, 2))))
    assert found == pytest.approx(sorted(values[values.real > 0].real), rel=1e-12)
