from types import SimpleNamespace

import pytest
from flint import arb
from sympy import S

from symfluid import TooLargeError
from symfluid.errors import InternalError
from symfluid.laws.method import Method
from symfluid.laws.relay import Relay
from symfluid.numeric.precision import correct_digits
from symfluid.numeric.question import CDF
from symfluid.numeric.shortfall import fall_short, with_cause

SUBJECT = SimpleNamespace(features=frozenset())


def giving(value, cause="", hands_on=True):
    def bounds(self, question, x, digits):
        if isinstance(value, Exception):
            raise value
        fall_short(cause)
        return arb(value)

    return type("Giving", (Method,), {"bounds": bounds, "hands_on": hands_on})


def ask(*table, digits=6):
    return with_cause(lambda: Relay(table, SUBJECT).bounds(CDF, S.One, digits))


def test_a_later_method_is_asked_only_for_what_is_missing():
    assert correct_digits(ask(giving("0.5 +/- 1e-9"), giving(AssertionError()))[0]) == 8
    value, cause = ask(giving("0.5 +/- 1e-2", "coarse"), giving("0.5 +/- 1e-5", "finer"))
    assert (correct_digits(value), cause) == (4, "finer")
    assert ask(giving("0.5 +/- 1e-2", "last", False), giving(AssertionError()))[1] == "last"


def test_two_methods_that_disagree_are_an_error():
    with pytest.raises(InternalError, match=r"disagree on cdf\(1\), with 0.5000 and 0.5100"):
        ask(giving("0.5 +/- 1e-5"), giving("0.51 +/- 1e-9"))


def test_a_refusal_stands_only_if_nothing_better_is_known():
    refusing = giving(TooLargeError("too many steps"))
    assert correct_digits(ask(giving("0.5 +/- 1e-3"), refusing)[0]) == 2
    with pytest.raises(TooLargeError):
        ask(giving("nan"), refusing)
