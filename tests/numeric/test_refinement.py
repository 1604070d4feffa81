from flint import arb

from symfluid.exact.balls.estimates import Estimate, believed
from symfluid.numeric.precision import correct_digits, unknown
from symfluid.numeric.refinement import agree, better, refine


def test_no_rung_is_tried_beyond_the_digits():
    ladder = iter([arb(1, 1e-2), arb(1, 1e-6), arb(1, 1e-9)])
    assert correct_digits(refine(ladder, 4)) == 5
    assert correct_digits(next(ladder)) == 8


def test_a_ladder_that_ends_gives_its_last_value():
    assert correct_digits(refine([arb(1, 1e-2), arb(1, 1e-6)], 12)) == 5
    assert not refine([], 1).is_finite()


def test_a_small_value_needs_only_the_digits_of_what_it_is_beside():
    ladder = [arb(0, 1e-9), arb(1e-12, 1e-20)]
    assert refine(ladder, 6, beside=0.5) is ladder[0]
    assert refine(ladder, 6) is ladder[1]


def test_a_wider_try_counts_only_if_it_contradicts_the_best():
    best = arb(1, 1e-6)
    assert better(best, arb(1.001, 1e-2)) is better(best, unknown()) is best
    assert better(arb(1.001, 1e-2), best) is better(unknown(), best) is best
    both = better(best, arb(1.1, 1e-2))
    assert isinstance(both, Estimate)
    assert believed(both).real.contains(1) and believed(both).real.contains(1.1)


def test_an_agreement_by_chance_does_not_outlast_the_next_approximation():
    assert believed(agree([arb(1), arb(1.0001), arb(1.2)], 10)).real.contains(1.2)
