from fractions import Fraction as F

import pytest
from inversion_support import assert_holds, cases, exact, solved_by, truth

from symfluid import CompoundPoisson, Exponential, TandemNetwork
from symfluid.exact.balls.estimates import Estimate, believed


@pytest.mark.parametrize(
    ("case", "question", "x"),
    [
        ("fixed", "pdf", F(1)),
        ("fixed", "pdf", 1 - F(1, 10**12)),
        ("length", "sf", F(2)),
        ("downstream", "sf", F(17, 5)),
        ("at rest", "pdf", F(2)),
    ],
)
def test_it_reaches_the_ends_of_a_piece(case, question, x):
    law, oracle = cases()[case]
    solution = solved_by("between_kinks", law, x, question == "pdf", 20)
    value = solution.value(exact(x), question == "sf")
    assert isinstance(value, Estimate)
    assert_holds(value, truth(oracle, question, x, 18), 18)
    assert believed(value).rad() < 1e-7


def test_it_sees_a_thin_layer_behind_a_kink():
    """Sizes of 1/20 fade before the middle of a piece, so only the model can tell of them."""
    inputs = [CompoundPoisson("2/5", 1), CompoundPoisson(2, Exponential(20))]
    law = TandemNetwork(inputs, [2, 1]).stationary()[1]
    found, other = (
        believed(solved_by(name, law, F(1, 2), True, 12).value(exact(F(1, 2)), False))
        for name in ("between_kinks", "term_by_term")
    )
    assert found.overlaps(other)
    assert found.rad() < 1e-4
