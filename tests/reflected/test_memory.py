"""What the reflected solver keeps changes no later answer."""

import itertools
import sys
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
from support import assert_digits

from symfluid import Exponential, Gamma, SymfluidError, classic, settings
from symfluid.reflected import equations


def md1(**more):
    return classic.mg1("1/2", 1, **more)


def borel(count):
    """The chance that a busy period of ``md1`` serves at most so many."""
    with mpmath.workdps(40):
        means = ((n, mpmath.mpf(n) / 2) for n in range(1, count + 1))
        return sum(mpmath.exp(-m) * m ** (n - 1) / mpmath.factorial(n) for n, m in means)


def was_interrupted(ask, file, line):
    """Press Ctrl-C as the file is about to run a line for the ``line``-th time."""
    count = itertools.count(1)

    def on_line(frame, event, argument):
        if event == "line" and next(count) == line:
            raise KeyboardInterrupt
        return on_line

    before = sys.gettrace()
    sys.settrace(lambda frame, *_: on_line if frame.f_code.co_filename.endswith(file) else None)
    try:
        ask()
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(before)
    return False


def test_atoms_after_a_refusal(monkeypatch):
    period = md1().typical_busy_period()
    with monkeypatch.context() as patch, pytest.raises(SymfluidError, match="max_steps"):
        patch.setattr(settings, "max_steps", 10)
        period.cdf(9)
    assert_digits(period.cdf(9), borel(9), 15)


def test_a_refused_table_is_not_taken_for_finished(monkeypatch):
    """So late, the content has its stationary law, which is Erlang's."""
    monkeypatch.setattr(settings, "max_unknowns", 1000)
    monkeypatch.setattr(settings, "max_steps", 2_000_000)
    content = md1().transient(900, digits=6)
    for x in (2, 3):
        terms = (((k - x) / 2) ** k / mpmath.fac(k) * mpmath.exp((x - k) / 2) for k in range(x))
        assert_digits(content.cdf(x), sum(terms) / 2, 6)


def test_threads_share_the_atoms():
    period, counts = md1().typical_busy_period(), (30, 60, 120, 240)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            found = list(pool.map(period.cdf, counts))
    finally:
        sys.setswitchinterval(interval)
    for count, value in zip(counts, found):
        assert_digits(value, borel(count), 15)


@pytest.mark.parametrize(
    ("file", "build", "lines"),
    [
        ("lattice_climb.py", lambda: md1().first_passage(3, digits=8), range(200, 420, 11)),
        ("moving.py", lambda: md1().typical_busy_period(digits=8), range(100, 900, 53)),
    ],
)
def test_an_interruption_leaves_nothing_half_made(file, build, lines):
    expected = build().cdf(20)
    for line in lines:
        law = build()
        assert was_interrupted(lambda law=law: law.cdf(20), file, line)
        assert law.cdf(20) == expected


def test_kept_nodes_do_not_stretch_the_budget(monkeypatch):
    """Under a tight limit, a question gets as many digits after others as it gets at first."""
    content = classic.mg1("1/2", Exponential(1), buffer=2).transient(1)
    with monkeypatch.context() as patch:
        patch.setattr(settings, "max_steps", 400_000)
        first, *later = (str(content.cdf("1/2")) for _ in range(3))
    assert later == [first, first]
    assert len(first) < len(str(content.cdf("1/2")))


def test_points_share_their_nodes(monkeypatch):
    calls, held = [], equations.held
    monkeypatch.setattr(equations, "held", lambda *given: calls.append(1) or held(*given))
    content = classic.mg1("1/2", Gamma(2, 2)).transient(1, digits=6)
    content.cdf(1)
    first = len(calls)
    content.cdf(["11/10", "6/5", "13/10"])
    assert 0 < len(calls) < 2 * first
