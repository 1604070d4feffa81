import itertools

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import rationals, vectors
from sympy import Matrix, Rational

from symfluid import ModelError, UnsupportedError, skorokhod

TREE = Matrix([[0, Rational(1, 2), Rational(1, 3)], [0, 0, 0], [0, 0, 0]])
MERGING = Matrix([[0, 0, 0], [Rational(1, 2), 0, 0], [Rational(1, 4), Rational(3, 4), 0]])


def paths(lowest_below_root):
    """Steps of no duration are jumps."""
    step = st.tuples(rationals(0, 3), rationals(-6, 4), *[rationals(lowest_below_root, 3)] * 2)

    def add_up(steps):
        sums = itertools.accumulate(map(Matrix, steps), initial=sympy.zeros(4, 1))
        return [(point[0], point[1:]) for point in sums]

    return st.lists(step, min_size=1, max_size=7).map(add_up)


def free_path(content, regulator, routing, initial):
    """Y, as S1 gives it."""
    reflection = sympy.eye(3) - routing.T
    return [
        (time, list(Matrix(w) - Matrix(initial) - reflection * Matrix(pushed)))
        for (time, w), (_, pushed) in zip(content, regulator)
    ]


@settings(max_examples=80)
@given(paths(-4), vectors(3, 0, 2), st.sampled_from([TREE, MERGING]))
def test_s1_to_s4(path, initial, routing):
    content, regulator = skorokhod(path, routing, initial)
    waiting, previous = list(path), None
    for time, values in free_path(content, regulator, routing, initial):
        if (time, values) == waiting[0]:
            previous = waiting.pop(0)
        else:  # an added corner lies on the segment
            share = (time - previous[0]) / (waiting[0][0] - previous[0])
            assert values == [a + share * (b - a) for a, b in zip(previous[1], waiting[0][1])]
    assert not waiting
    assert content[0][1] == tuple(initial) and regulator[0][1] == (0, 0, 0)
    assert all(level.is_Rational and level >= 0 for _, levels in content for level in levels)
    for k, j in itertools.product(range(1, len(content)), range(3)):
        push = regulator[k][1][j] - regulator[k - 1][1][j]
        assert push >= 0
        if push:
            is_jump = content[k][0] == content[k - 1][0]
            assert content[k][1][j] == 0 and (is_jump or content[k - 1][1][j] == 0)


@given(paths(0), vectors(3, 0, 2))
def test_theorem_5_1(path, initial):
    content, regulator = skorokhod(path, TREE, initial)
    inverse, highest = (sympy.eye(3) - TREE.T).inv(), [0, 0, 0]
    for (_, values), (_, pushed) in zip(free_path(content, regulator, TREE, initial), regulator):
        highest = list(map(max, highest, -inverse * (Matrix(values) + Matrix(initial))))
        assert list(pushed) == highest


def test_bad_input():
    with pytest.raises(ModelError, match=r"path\[2\] goes back"):
        skorokhod([(0, 0), (2, 1), (1, 1)], [[0]])
    with pytest.raises(ModelError, match="put the start in initial"):
        skorokhod([(0, 1)], [[0]])
    with pytest.raises(UnsupportedError, match="loop"):
        skorokhod([(0, [0, 0])], [[0, 0.5], [0.5, 0]])
