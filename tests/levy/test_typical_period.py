import subprocess
import sys

from support import TANDEM, assert_digits

from symfluid import CompoundPoisson, Exponential, TandemNetwork, check, classic, compare

MM1 = TandemNetwork([CompoundPoisson("lambda", Exponential("mu"))], [1])


def test_the_textbook_period_is_the_typical_one():
    assert check("1/(mu - lambda)", MM1.typical_busy_period(0).mean()).holds
    assert not check("1/(mu - lambda)", MM1.current_busy_period(0).mean()).holds


def test_the_current_period_is_the_typical_one_biased_by_its_length():
    for station in range(3):
        typical = TANDEM.typical_busy_period(station)
        busy = 1 - TANDEM.stationary()[station].atoms()[0]
        biased = busy * typical.moment(3) / typical.mean()
        assert TANDEM.current_busy_period(station).moment(2) == biased


def test_the_last_station_is_busy_as_a_queue_of_its_own_rate_is():
    alone = classic.mg1(1, Exponential(2)).typical_busy_period(12)
    assert_digits(TANDEM.typical_busy_period(2, 12).sf(2), alone.sf(2), 12)
    rows = compare(TANDEM.typical_busy_period(1), 3000, seed=1, confidence=0.9999)
    assert all(row.covers for row in rows)


def test_the_old_name_keeps_its_meaning_and_warns_once():
    code = (
        "import symfluid as s; n = s.TandemNetwork([s.CompoundPoisson(1, 1)], [2]); "
        "print(n.busy_period(0) == n.current_busy_period(0)); n.busy_period(0)"
    )
    run = subprocess.run([sys.executable, "-Walways", "-c", code], capture_output=True, text=True)
    assert run.stdout.strip() == "True" and run.stderr.count("UserWarning") == 1
    assert "current_busy_period" in run.stderr and "typical_busy_period" in run.stderr
