import json
import runpy
import sys

import pytest
import sympy
from support import L1, MMPP, NETWORK, C, assert_digits
from sympy import Matrix, Rational
from sympy.core.cache import clear_cache

from symfluid import JumpQueue, Transition, UnsupportedError, check, classic, literature, symbols
from symfluid.cli import main
from symfluid.linear.distribution.telegraph import Telegraph

NUMERIC = {
    "Theorem 3.1, (4)",
    "Theorem 4.1, (4.1)",
    "Erlang (1909)",
    "Takács (1967), ballot theorem",
}


@pytest.mark.parametrize(
    "result", literature.results(), ids=lambda r: f"{r.source[-6:]} {r.equation}"
)
def test_a_result_holds_or_its_correction_does(result):
    verdict = result.check()
    if result.correction:
        assert verdict.holds is False and result.check(corrected=True).holds is True
    elif result.equation in NUMERIC:
        assert verdict.holds is None and verdict.digits >= 12
    else:
        assert verdict.holds is True


def test_the_known_failures_are_found():
    assert_digits(literature.results("(5.13)")[1].printed()[0], "0.0284", 3)
    assert literature.results("Theorem 3.2")[0].check().values == (
        Rational(405, 14),
        Rational(5, 14),
    )
    failing = {(r.source[-5:-1], r.equation) for r in literature.results() if r.correction}
    assert {
        ("2006", "Proposition 3.1"),
        ("2006", "Section 3, Λ⁽ⁿ⁾"),
        ("2004", "Section 3.4"),
        ("2004", "Section 3.5"),
    } <= failing


@pytest.mark.parametrize("factor", [2, 1 + symbols("x") ** 2])
def test_a_wrong_density_fails_the_transient_equation(monkeypatch, factor):
    right = Telegraph.density
    monkeypatch.setattr(Telegraph, "density", lambda *arguments: factor * right(*arguments))
    results = literature.results("Theorem 3.1", "density")
    assert [result.check().holds for result in results] == [False, False]


def test_the_command(capsys):
    assert main(["papers", "5.13"]) == 0
    assert "0 hold, 2 fail" in capsys.readouterr().out
    assert main(["papers", "inventory", "explicit", "--format", "json"]) == 0
    (row,) = json.loads(capsys.readouterr().out)
    assert (
        row["holds"] is False
        and row["correction"]["holds"] is True
        and "-1/mu" in row["explanation"]
    )
    assert main(["papers", "no such thing"]) == 2


@pytest.mark.parametrize("model", [L1, NETWORK], ids=["queue", "network"])
def test_the_matrices_of_the_recursion_give_the_moments(model):
    row = C.stationary()
    for order in (1, 2, 3):
        step = model.moment_equations(order)
        row = step.matrix.T.solve((row * step.source).T).T
    for (powers, state), value in zip(step.unknowns, row):
        law = model.stationary().given(state)
        assert value == C.stationary()[state] * law.moment(powers if model is NETWORK else 3)


@pytest.mark.parametrize(
    "queue",
    [
        classic.bmap_g1(MMPP, 0.25),
        JumpQueue(
            [-2, 0, -1, 1],
            [Transition(i, (i + 1) % 4, i + 1, Rational(i % 2, 8)) for i in range(4)],
        ),
    ],
)
def test_the_boundary_equations_give_the_boundary(queue):
    unknowns = sympy.symbols(f"F_:{len(queue.states)}")
    matrix, rhs = sympy.linear_eq_to_matrix(queue.boundary_equations(), unknowns)
    for found, expected in zip(Matrix(matrix.evalf(30)).solve(rhs), queue.boundary(20)):
        assert abs(found - expected) < 1e-18
    assert abs(queue.characteristic_matrix(queue.roots(30)[1]).evalf(30).det()) < 1e-24


def test_a_repeated_root_has_no_single_equation():
    symmetric = [[-3 if i == j else 1 for j in range(4)] for i in range(4)]
    with pytest.raises(UnsupportedError, match="repeated"):
        classic.bmap_g1([Matrix(symmetric) - sympy.eye(4), sympy.eye(4)], 0.5).boundary_equations()


def functions_run_by(result):
    """With its module loaded anew, so that no model has kept its work from another result."""
    module = runpy.run_module(result._compute.__module__)
    seen = set()
    clear_cache()
    sys.setprofile(lambda frame, event, argument: seen.add(frame.f_code))
    try:
        sides = module[result._compute.__name__]()
        check(sides.printed, sides.derived, sides.conditions)
    finally:
        sys.setprofile(None)
    return seen


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
@pytest.mark.parametrize("result", literature.results(), ids=str)
def test_each_result_leads_to_the_code_that_derives_it(result):
    code = getattr(result._code, "func", result._code).__code__
    # These two are checked against something other than the code that rests on them.
    assert (code in functions_run_by(result)) == (result.equation not in ("Appendix", "(10)"))
