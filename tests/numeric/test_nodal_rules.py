import numpy as np
import pytest
from flint import arb

from symfluid.exact.working_precision import working_bits
from symfluid.numeric.meshes.gauss_rule import EPSILON, Wide, gauss_rule
from symfluid.numeric.meshes.nodal import dot, radau
from symfluid.numeric.meshes.step_size import StepControl


@pytest.mark.parametrize(("dtype", "unit"), [(float, 2e-16), (Wide, EPSILON), (object, 1e-50)])
def test_the_gauss_rule_is_exact_to_the_last_digits_of_its_type(dtype, unit):
    rule = gauss_rule(8, dtype)
    with working_bits(200):
        x, points = rule.nodes, np.array([arb(0.25), arb(1)]).astype(float).astype(dtype)
        errors = [
            16 * rule.weights @ x**15 - 1,
            *(rule.derivative @ x**7 - 7 * x**6),
            *(rule.basis(points) @ x**7 - points**7),
            *(rule.ends @ x**7 - [0, 1]),
            *(rule.modes @ (6 * x**2 - 6 * x + 1) - [0, 0, 1, 0, 0, 0, 0, 0]),
        ]
    assert max(abs(float(error)) for error in errors) < 100 * unit


def test_the_radau_rule_integrates_twice_its_degree():
    with working_bits(200):
        rule = radau(5)
        assert abs(9 * dot(rule.quadrature, [x**8 for x in rule.nodes]) - 1) < 1e-50


def test_the_next_step_would_have_had_the_error_aimed_at():
    control = StepControl(aim=0.02, least=0.25, most=2)
    assert 3 * control.factor(3, 8) ** 8 == pytest.approx(0.02)
    assert [control.factor(error, 8) for error in (0, 1e-300, 1e300)] == [2, 2, 0.25]
