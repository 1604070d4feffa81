import copy
import pickle

import pytest
import sympy

from symfluid import (
    Brownian,
    CompoundPoisson,
    Exponential,
    JumpQueue,
    LinearNetwork,
    LinearQueue,
    PrioritySystem,
    RiskProcess,
    SurplusProcess,
    TandemNetwork,
    Transition,
    TreeNetwork,
    classic,
    symbols,
)

pytestmark = pytest.mark.filterwarnings("error")
Q = [[-2, 2], [1, -1]]
JUMPS = [Transition(0, 0, "k", jump=Exponential("1/b"))]
STEP = sympy.Piecewise((-1, symbols("y") < 1), (-2, True))


@pytest.mark.parametrize(
    "build, message",
    [
        (lambda: JumpQueue("-g*x", JUMPS), "drift: .* x is taken as a constant.*LinearQueue"),
        (lambda: JumpQueue.from_chain(Q, [1, STEP]), "taken as a constant.*switches"),
        (lambda: JumpQueue(-1, [(0, 0, "1/(1 + W)", 1)]), "transitions: .* W is"),
        (lambda: LinearQueue(Q, [0, 1], "g*level"), "release: .* level is"),
        (lambda: LinearQueue([["-x", "x"], [1, -1]], 1, 1), "chain: .* x is"),
        (lambda: LinearNetwork([[0]], [[1, 0]], ["x_1", 1], [[0, 1], [0, 0]]), "x_1 is"),
        (lambda: RiskProcess([[0]], 1, "r*u", 1), "interest: .* u is"),
        (lambda: SurplusProcess("c + r*x", JUMPS), "premium: .*RiskProcess"),
        (lambda: TandemNetwork([CompoundPoisson(1, 1)], ["2 + W"]), "rates: .*LinearNetwork"),
        (lambda: TreeNetwork([Brownian("-x", 1)], [1], [[0]]), "inputs: .* x is"),
        (lambda: PrioritySystem([CompoundPoisson(1, 1)], "2 + X_t"), "rate: .* X_t is"),
        (lambda: classic.mg1("1/(2 + x)", 1), "x is"),
        (lambda: classic.inventory(1, 1, 1, 1, "x", 3), "x is"),
        (lambda: classic.cramer_lundberg("c + r*u", 1, 1), "u is.*RiskProcess"),
    ],
)
def test_a_rate_that_follows_the_level_warns_once_at_the_users_line(build, message):
    with pytest.warns(UserWarning, match=message) as caught:
        model = build()
    assert [(w.filename, w.lineno) for w in caught] == [(__file__, build.__code__.co_firstlineno)]
    assert pickle.loads(pickle.dumps(model)) == copy.deepcopy(model) == model


def test_copies_do_not_warn_again():
    with pytest.warns(UserWarning):
        queue, insurer = JumpQueue("-g*x", JUMPS), SurplusProcess("c + x", JUMPS)
    assert queue.subs(g=1, k=1, b=1).stationary().mean() == 1 / (symbols("x") - 1)
    assert insurer.dual().drift == (-symbols("c") - symbols("x"),)


def test_ordinary_parameters_raise_no_alarm():
    chain = [["-u", "u"], ["d", "-d"]]
    models = [
        JumpQueue.from_chain(chain, ["-x_0", "xi"], buffer="W"),
        classic.mg1("lambda", "x"),
        LinearQueue(chain, [0, "service_level"], "omega"),
        TandemNetwork([CompoundPoisson("a", Exponential("1/x"))], ["r"]),
    ]
    assert all(model.free_symbols for model in models)
