"""An answer does not depend on earlier questions, refusals, interruptions or other threads."""

import contextlib
import dis
import functools
import gc
import itertools
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import sympy
from hypothesis import HealthCheck, Phase
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test
from pytest import MonkeyPatch, mark

import symfluid
from symfluid import SymfluidError

PACKAGE = str(Path(symfluid.__file__).parent)
CYCLE = "[[-1, 1, 0], [0, -2, 2], [3, 0, -3]]"
FIXED = "classic.mg1('1/2', 1)"
LAWS = {
    f"{FIXED}.typical_busy_period(digits=8)": ["cdf(9)", "cdf(30)", "sf(4)", "ppf('0.9')"],
    f"{FIXED}.first_passage(3, digits=8)": ["cdf(20)", "pdf('7/2')", "cdf(5)", "mean()"],
    f"{FIXED}.transient(5, digits=8)": ["cdf(2)", "sf('9/2')", "mean()"],
    f"{FIXED}.number_in_system()": ["pmf(3)", "sf(40)", "moment(3)", "ppf('0.99')"],
    "classic.mg1('1/2', 1, buffer=3).stationary()": ["mean()", "var()", "cdf('3/2')"],
    "classic.mg1('1/4', Empirical([k * k / 1e5 for k in range(1, 301)])).waiting_time(digits=10)": [
        "laplace(1)",
        "laplace(3)",
        "moment(2)",
    ],
    "classic.mg1('1/4', Uniform(1, 2)).waiting_time(digits=8)": ["sf(3)", "pdf('1/2')", "sf(30)"],
    f"JumpQueue.from_chain({CYCLE}, [-2, 1, '1/2']).stationary()": ["moment(4)", "sf(2)", "var()"],
    f"LinearQueue({CYCLE}, [0, 'a', 'b'], 'c').stationary()": ["moment(3)", "mean()", "var()"],
    f"LinearQueue({CYCLE}, [0, 1, 3], 1).stationary(digits=8)": ["cdf(2)", "pdf('1/2')", "std()"],
    f"LinearQueue({CYCLE}, [0, 1, 3], 1).transient(1, 0, 0, digits=3)": ["cdf(1)", "moment(3)"],
    "PrioritySystem([CompoundPoisson('1/4', Exponential(1))] * 2, 1).stationary(digits=6)[1]": [
        "cdf(1)",
        "pdf(2)",
        "moment(3)",
    ],
}
LOW_LIMITS = [
    *(("max_steps", 10**k) for k in range(1, 7)),
    ("max_terms", 3),
    ("max_unknowns", 2),
    ("max_order", 1),
]


def forget_shared_work():
    """So that an interruption can fall into the work that all models share."""
    for memory in gc.get_objects():
        if type(memory).__name__ == "Memory" and type(memory).__module__.startswith("symfluid"):
            memory._entries.clear()


def build(source):
    return eval(source, vars(symfluid).copy())


def ask(law, question):
    return eval(f"law.{question}")


@functools.cache
def fresh_answers(source):
    return {question: ask(build(source), question) for question in LAWS[source]}


@functools.cache
def changes_an_object(code):
    names = {instruction.opname for instruction in dis.get_instructions(code)}
    return code.co_name != "__init__" and bool(names & {"STORE_ATTR", "STORE_SUBSCR"})


def is_finished(law, question, stops_at, watches=lambda code: True):
    """Ask, with Ctrl-C at the first line that ``stops_at``, in the functions that it watches."""

    def trace(frame, event, argument):
        code = frame.f_code
        if event == "line" and stops_at((code.co_filename, frame.f_lineno)):
            raise KeyboardInterrupt
        return trace if code.co_filename.startswith(PACKAGE) and watches(code) else None

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        ask(law, question)
    except KeyboardInterrupt:
        return False
    finally:
        sys.settrace(before)
    return True


def machine_for(source):
    questions = st.sampled_from(LAWS[source])
    right = fresh_answers(source)

    class Asking(RuleBasedStateMachine):
        @initialize()
        def start(self):
            forget_shared_work()
            self.law = build(source)

        def check(self, question):
            found = ask(self.law, question)
            assert sympy.sstr(found) == sympy.sstr(right[question]), question

        @rule(question=questions)
        def plainly(self, question):
            self.check(question)

        @rule(question=questions, limit=st.sampled_from(LOW_LIMITS), then=questions)
        def after_a_refusal(self, question, limit, then):
            with MonkeyPatch.context() as patch, contextlib.suppress(SymfluidError):
                patch.setattr(symfluid.settings, *limit)
                ask(self.law, question)
            self.check(then)
            self.check(question)

        @rule(question=questions, first=st.integers(1, 300), growth=st.floats(1.3, 3))
        def after_interruptions(self, question, first, growth):
            """Ever later, so that they fall all through the work that is still to do."""
            while first < 10**5:
                lines = itertools.count(int(first), -1)
                if is_finished(self.law, question, lambda _, left=lines: not next(left)):
                    break
                first *= growth
            self.check(question)

        @rule(question=questions, visit=st.integers(1, 4))
        def after_interrupted_changes(self, question, visit):
            """Once at each line of the functions that change something, where it does most harm."""
            visits = Counter()

            def is_due(line):
                visits[line] += 1
                return visits[line] == visit

            while not is_finished(self.law, question, is_due, changes_an_object):
                pass
            self.check(question)

        @rule(several=st.lists(questions, min_size=2, max_size=4))
        def in_threads(self, several):
            interval = sys.getswitchinterval()
            sys.setswitchinterval(1e-5)
            try:
                with ThreadPoolExecutor(len(several)) as pool:
                    list(pool.map(self.check, several))
            finally:
                sys.setswitchinterval(interval)

    return Asking


# An interruption may fall into a generator that is being closed, where Python only reports it.
@mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@mark.parametrize("source", LAWS)
def test_a_used_law_answers_as_a_fresh_one(source):
    effort = hypothesis_settings(
        max_examples=6,
        stateful_step_count=3,
        derandomize=True,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(machine_for(source), settings=effort)
