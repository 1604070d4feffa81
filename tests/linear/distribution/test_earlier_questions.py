"""A numeric distribution does not depend on what was asked before, or on an interruption."""

import pytest
import sympy

from symfluid import LinearQueue, TooLargeError, settings
from symfluid.laws.base import functions_of
from symfluid.linear.distribution.diffusion import remeshing
from symfluid.numeric.question import CDF

CHAIN = [[-3, 2, 1], [1, -2, 1], [4, 0, -4]]


def estimate(law, x, digits):
    """With all its bits, which differ if another mesh was read."""
    found = functions_of(law).bounds(CDF, (sympy.Rational(x),), digits)
    return found.believed.real.mid().man_exp()


def noisy():
    return LinearQueue([[-1, 1], [2, -2]], [1, 2], 1, "1/2").transient("1/4", 1, 0)


def test_a_mesh_made_for_a_level_beside_a_kink_does_not_change_other_levels():
    fresh, used = (LinearQueue(CHAIN, [0, 2, 5], [1, 2, 3]).transient(3, 0, 0) for _ in "ab")
    estimate(used, "1/10000", 8)
    assert estimate(used, "2/5", 4) == estimate(fresh, "2/5", 4)


def test_an_interrupted_march_leaves_nothing_behind(monkeypatch):
    law, widened, calls = noisy(), remeshing.widened, []

    def interrupted(*arguments):
        calls.append(arguments)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return widened(*arguments)

    monkeypatch.setattr(remeshing, "widened", interrupted)
    with pytest.raises(KeyboardInterrupt):
        law.cdf(1)
    assert estimate(law, "1", 2) == estimate(noisy(), "1", 2)


def test_a_refused_march_is_not_tried_again_until_the_limit_changes(monkeypatch):
    law = noisy()
    with monkeypatch.context() as patch:
        patch.setattr(settings, "max_steps", 1000)
        with pytest.raises(TooLargeError, match="max_steps"):
            estimate(law, "1", 2)
        patch.delattr(remeshing, "first_profile")
        with pytest.raises(TooLargeError, match="max_steps"):
            estimate(law, "2", 2)
    assert estimate(law, "1", 2) == estimate(noisy(), "1", 2)
