import inspect
from concurrent.futures import ThreadPoolExecutor

import flint
import pytest

import symfluid
from symfluid import SymfluidError, TooLargeError, classic, sweep
from symfluid.errors import InternalError
from symfluid.laws.answers.distribution import Distribution


class Impatience(Exception):
    pass


def law_that_raises(error, monkeypatch):
    def broken(*arguments):
        raise error

    monkeypatch.setattr(Distribution, "answer", broken)
    return classic.mg1("1/2", 1).stationary()


@pytest.mark.parametrize(
    "stray, ours",
    [(KeyError(3), InternalError), (TypeError(), InternalError), (OverflowError(), TooLargeError)],
)
def test_a_stray_exception_leaves_as_ours_with_its_cause(stray, ours, monkeypatch):
    with pytest.raises(ours, match="^sf: ") as caught:
        law_that_raises(stray, monkeypatch).sf(1)
    assert caught.value.__cause__ is stray and isinstance(caught.value, SymfluidError)


@pytest.mark.parametrize("error", [Impatience(), TimeoutError(), KeyboardInterrupt()])
def test_the_users_own_exceptions_pass(error, monkeypatch):
    with pytest.raises(type(error)):
        law_that_raises(error, monkeypatch).sf(1)


def test_a_wrong_call_is_pythons_own_error():
    with pytest.raises(TypeError, match="missing 1 required"):
        classic.mg1("1/2", 1).stationary().sf()


def test_every_public_function_and_method_of_a_model_is_guarded():
    def is_guarded(function):
        return inspect.unwrap(function) is not function

    for module in (symfluid, classic, symfluid.literature):
        for value in (getattr(module, name) for name in module.__all__):
            if inspect.isfunction(value) and value not in (sweep, symfluid.symbols):
                assert is_guarded(value), value
            elif inspect.isclass(value) and hasattr(value, "_define"):
                for name, method in inspect.getmembers(value, inspect.isfunction):
                    assert name.startswith("_") or is_guarded(method), (value, name)


def test_a_sweep_leaves_its_threads_their_turns():
    with ThreadPoolExecutor(2) as pool:
        rows = sweep(classic.mg1("a", 1), "sf(0)", {"a": [0.25, 0.5]}, executor=pool)
    assert [row["sf(0)"] for row in rows] == [0.25, 0.5]


def test_the_users_precision_neither_counts_nor_changes():
    usual = classic.mg1("1/2", 1).stationary().sf(7)
    with flint.ctx.workprec(5):
        assert classic.mg1("1/2", 1).stationary().sf(7) == usual
        assert flint.ctx.prec == 5
