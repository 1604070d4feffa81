import pytest

from symfluid import TooLargeError, settings
from symfluid.exact.kept import Growing, Precision, Recurrence, kept, kept_property, shared
from symfluid.exact.working_precision import current_bits, working_bits
from symfluid.limits import allowed, require_within


class Counter:
    def __init__(self):
        self.calls = 0

    def count(self):
        self.calls += 1
        return current_bits()

    exact = kept()(lambda self: self.count())

    @kept(Precision.SAME)
    def same(self):
        return self.count()

    @kept(Precision.LOWER)
    def proved(self):
        return self.count()

    @kept()
    def is_affordable(self, steps):
        self.count()
        try:
            require_within("max_steps", steps, "{}", "")
        except TooLargeError:
            return False
        return True

    @kept_property
    def plan(self):
        return "fine" if self.is_affordable(100) else "coarse"

    @kept_property
    def budget(self):
        return allowed("max_steps")


@pytest.mark.parametrize(
    "name, made_at, calls",
    [("exact", [80] * 4, 1), ("same", [80, 60, 200, 80], 3), ("proved", [80, 80, 200, 200], 2)],
)
def test_a_value_serves_only_the_precisions_that_it_may(name, made_at, calls):
    counter, found = Counter(), []
    for bits in (80, 60, 200, 80):
        with working_bits(bits):
            found.append(getattr(counter, name)())
    assert (found, counter.calls) == (made_at, calls)


def test_a_refusal_and_all_made_of_it_last_only_as_long_as_the_limit(monkeypatch):
    counter = Counter()
    monkeypatch.setattr(settings, "max_steps", 10)
    assert not counter.is_affordable(100)
    assert (counter.plan, counter.plan, counter.budget, counter.calls) == ("coarse",) * 2 + (10, 1)
    monkeypatch.setattr(settings, "max_steps", 1000)
    assert (counter.plan, counter.budget) == ("fine", 1000)


def test_work_that_met_no_limit_outlasts_a_change(monkeypatch):
    counter = Counter()
    assert counter.is_affordable(100)
    monkeypatch.setattr(settings, "max_steps", 1000)
    assert (counter.is_affordable(100), counter.calls) == (True, 1)


def test_a_bounded_memory_drops_the_oldest():
    asked = []
    note = shared(4)(lambda n: asked.append(n))
    for n in [0, 1, 2, 3, 4, 3, 0]:
        note(n)
    assert asked == [0, 1, 2, 3, 4, 0]


def test_tables_go_on_rightly_after_an_interruption():
    mishaps = [KeyboardInterrupt, KeyboardInterrupt]

    def fibonacci(n, earlier):
        if n == 5 and len(mishaps) == 2:
            raise mishaps.pop()
        return n if n < 2 else earlier[n - 1] + earlier[n - 2]

    def doubled(state):
        if state == 8 and mishaps:
            raise mishaps.pop()
        return 2 * state

    terms, powers = Recurrence(fibonacci), Growing(1)
    for ask, right in [(lambda: terms[10], 55), (lambda: powers.until((64).__le__, doubled), 64)]:
        with pytest.raises(KeyboardInterrupt):
            ask()
        assert ask() == right
