import subprocess
import sys
import textwrap

import pytest
import sympy
from flint import arb, ctx, fmpq, fmpq_mat
from support import L1, MD1, NETWORK, C, assert_digits

from symfluid import LinearNetwork, LinearQueue, TooLargeError, progress, settings
from symfluid.linear.moments.recursion import Recursion
from symfluid.numeric.matrices.iterative_refinement import solve_m_matrix

# A guard that fails would exhaust these caps, and not the machine.
CAPPED = """
import os, resource
os.environ["OPENBLAS_NUM_THREADS"] = "1"
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
from symfluid import *
C = MarkovChain([[-3, 2, 1], [1, -2, 1], [4, 0, -4]])
queue = LinearQueue(C, [0, 2, 5], [1, 2, 3])
def network(n):
    routing = [[f"{int(i != j)}/{2 * n}" for j in range(n)] for i in range(n)]
    return LinearNetwork(C, [[k + 1] * n for k in range(3)], list(range(1, n + 1)), routing)
def dense(n):
    rates = {(i, j): f"q{i}_{j}" for i in range(n) for j in range(n) if i != j}
    return LinearQueue(MarkovChain.from_rates(rates), list(range(n)), 1)
"""
HUGE = [
    "queue.stationary().moment(10**6)",
    "queue.transient('t').moment(300)",
    "network(30).stationary()[0].moment(12)",
    "dense(12).stationary().mean()",
    "queue.stationary(digits=10**9).mean()",
    "LinearQueue(C, '9**9**9', 1)",
    "LinearQueue(C, '(a+b+c)**10**6', 1).stationary().mean()",
    "LinearQueue(C, '(' * 10_000 + '1' + ')' * 10_000, 1)",
    "classic.mg1('1/2', 1).stationary().moment(10**6)",
    "sweep(classic.mg1('a', 'd'), 'mean', {'a': range(2000), 'd': range(2000)})",
]


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are those of Linux")
def test_work_out_of_reach_is_refused_under_caps_on_memory_and_time():
    attempt = "try:\n    {}\nexcept TooLargeError as error:\n    print(error)\n"
    program = textwrap.dedent(CAPPED) + "".join(map(attempt.format, HUGE))
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    lines = run.stdout.splitlines()
    assert len(lines) == len(HUGE)
    assert all(";" in line for line in lines), "each names a way out"


def test_a_limit_can_be_raised(monkeypatch):
    expected = MD1.stationary().moment(12)
    monkeypatch.setattr(settings, "max_order", 10)
    with pytest.raises(TooLargeError, match=r"raise symfluid\.settings\.max_order"):
        MD1.stationary().moment(12)
    settings.max_order = 20
    assert MD1.stationary().moment(12) == expected


def test_a_misspelt_setting_is_an_error():
    with pytest.raises(AttributeError):
        settings.max_orders = 3


@pytest.mark.parametrize(
    ("choice", "terminal", "patience", "shown"),
    [
        (None, True, 0, True),
        (None, True, 1e9, False),
        (None, False, 0, False),
        (False, True, 0, False),
        (True, False, 0, True),
    ],
)
def test_the_progress_bar(monkeypatch, capsys, choice, terminal, patience, shown):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(progress, "PATIENCE", patience)
    monkeypatch.setattr(settings, "progress", choice)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    LinearQueue(C, [0, 2, 5], [1, 2, 3]).stationary().moment(3)
    output = capsys.readouterr()
    assert ("moments" in output.err) == shown and not output.out


@pytest.mark.parametrize("digits", [None, 20])
def test_an_interrupt_leaves_the_model_usable(monkeypatch, digits):
    law, solve = LinearQueue(C, [0, 2, 5], [1, 2, 3]).stationary(digits), Recursion.solve
    precision = ctx.prec

    def interrupted(self, group, rows, sources):
        if sum(group[0]) == 3:
            raise KeyboardInterrupt
        return solve(self, group, rows, sources)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Recursion, "solve", interrupted)
        law.moment(5)
    assert not progress._running.tasks and ctx.prec == precision
    assert_digits(law.moment(5), L1.stationary().moment(5), 20)


def test_refinement_encloses_the_exact_solution():
    size = 30
    entries = [
        [fmpq(9 * size, 7) if i == j else -fmpq((3 * i + j * j) % 4, 3) for j in range(size)]
        for i in range(size)
    ]
    rhs = [fmpq(i - 7, 11) for i in range(size)]
    exact = fmpq_mat(entries).solve(fmpq_mat(size, 1, rhs)).entries()
    with ctx.workprec(200):
        rows = [dict(enumerate(map(arb, row))) for row in entries]
        found = solve_m_matrix(rows, list(map(arb, rhs)))
    with ctx.workprec(400):
        assert all(x.contains(arb(y)) and x.rad() < 1e-55 for x, y in zip(found, exact))


def test_refinement_declines_what_it_cannot_prove():
    for matrix in ([[1, 1], [0, 1]], [[1, -2], [-2, 1]], [[1, -1], [-1, 1]]):
        rows = [dict(enumerate(map(arb, row))) for row in matrix]
        assert solve_m_matrix(rows, [arb(1), arb(1)]) is None


def test_digits_of_a_large_network_are_those_of_the_exact_answer():
    routing = [[f"{(i + 2 * j) % 3 * (i != j)}/20" for j in range(6)] for i in range(6)]
    network = LinearNetwork(C, [[k + 1] * 6 for k in range(3)], [1, 2, 3, 4, 5, 6], routing)
    assert_digits(network.stationary(30)[0].moment(3), network.stationary()[0].moment(3), 30)
    assert NETWORK.stationary(30)[0].moment(3).func is sympy.Float
