import sympy
from support import C, assert_digits
from sympy import Rational

from symfluid import (
    RiskProcess,
    load,
    symbols,
)

a, b, lam, mu, sigma, t, x = symbols("a b lambda mu sigma t x")
TWO = [[-1, 1], [2, -2]]


def test_ruin_in_one_regime_is_dufresnes_perpetuity():
    chance = RiskProcess([[0]], lam, mu, sigma).ruin_probability(x)
    shape = 2 * mu / sigma**2 - 1
    expected = sympy.lowergamma(shape, 2 * lam / (sigma**2 * x)) / sympy.gamma(shape)
    point = {lam: 1, mu: Rational(1, 3), sigma: Rational(3, 5), x: 4}
    assert_digits(chance.subs(point), expected.subs(point), 30)
    certain = RiskProcess([[0]], 1, "1/2")
    assert [certain.ruin_probability(capital) for capital in (0, 1, 2, 3)] == [1, 1, 0, 0]
    assert RiskProcess([[0]], 1, "1/8", 1).ruin_probability(10**6) == 1


def test_ruin_by_regime_against_the_risk_process_itself():
    risk = RiskProcess(C, [0, 2, 5], [1, 2, 0.5], [0.5, 0, 0.25])
    chances = [risk.ruin_probability(1.5, start=i, digits=8) for i in range(3)]
    for start, chance in enumerate(chances):
        assert abs((risk.sample(20_000, seed=start, start=start) > 1.5).mean() - chance) < 0.012
    assert_digits(
        risk.ruin_probability(1.5, digits=8), (2 * chances[0] + 2 * chances[1] + chances[2]) / 5, 7
    )
    assert_digits(risk.ruin_probability(1.5, [0.5, 0, 0.5], 8), (chances[0] + chances[2]) / 2, 7)


def test_ruin_probabilities_solve_their_equations():
    risk = RiskProcess(C, [0, 2, 5], [1, 2, 3])
    law, values = risk.dual().stationary(20), {}
    for i in range(3):
        psi = sympy.Function(f"psi_{i}")(x)
        values |= {psi: risk.ruin_probability(0.5, i, 20), psi.diff(x): -law.given(i).pdf(0.5)}
    for equation in risk.equations():
        assert_digits(
            *(side.xreplace(values).subs(x, Rational(1, 2)) for side in equation.args), 17
        )


def test_the_risk_file():
    assert load("examples/risk.toml").chain.states == ("calm", "crisis")


def test_a_ruin_formula_holds_beyond_the_support():
    risk = RiskProcess(TWO, [0, 1], "rho")
    formula, rho = risk.ruin_probability(2), symbols("rho")
    assert formula.subs(rho, 1).evalf() == 0
    quarter = sympy.Rational(1, 4)
    assert_digits(formula.subs(rho, quarter), risk.subs(rho=quarter).ruin_probability(2), 15)
