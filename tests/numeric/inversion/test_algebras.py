"""Each algebra against plain evaluation of the same formula."""

import pytest
import sympy
from flint import acb, arb
from hypothesis import given
from hypothesis import strategies as st
from inversion_support import as_ball, cases, image_of
from mpmath import mp
from sympy import Rational

from symfluid.exact.balls.enclosures import real_ball
from symfluid.exact.working_precision import working_bits
from symfluid.numeric.budget import Budget
from symfluid.numeric.inversion.algebras.centred import Centred
from symfluid.numeric.inversion.algebras.combs import Clock, Comb
from symfluid.numeric.inversion.algebras.discs import Disc
from symfluid.numeric.inversion.algebras.element import scaled_expint
from symfluid.numeric.inversion.algebras.expansions import LazySeries
from symfluid.numeric.inversion.algebras.values import Values
from symfluid.numeric.inversion.domains.boxes import Box
from symfluid.numeric.inversion.domains.points import Nodes, Point

RATIONAL = {
    "quotient": lambda z: (z * z - 3) / (z + 4) - 2 / (z + 5),
    "power": lambda z: (z + 2) ** 7 * (z + 3) ** -2,
    "exp": lambda z: (-z * z).exp() * z,
}
FORMULAS = RATIONAL | {
    "log": lambda z: (z + 3).log(),
    "root": lambda z: (z + 3) ** arb(-1.5),
    "expint": lambda z: scaled_expint(Rational(7, 2), z + 3),
}
shares = st.integers(-16, 16).map(lambda k: k / 16)


@pytest.fixture(autouse=True, scope="module")
def precision():
    with working_bits(120):
        yield


@pytest.mark.parametrize("name", FORMULAS)
@given(shares, shares, shares, shares, st.sampled_from([2**-1, 2**-4, 2**-12]))
def test_a_centred_form_holds_every_value_on_its_box(name, a, b, c, d, width):
    formula, centre = FORMULAS[name], acb(a, b)
    box = acb(arb(a, width), arb(b, width))
    found, step = formula(Centred.variable(centre, box)), acb(c, d) * width
    assert found.range.is_finite() and found.range.overlaps(formula(centre + step))
    assert (found.slope * step).overlaps(formula(centre + step) - formula(centre))


@pytest.mark.parametrize(
    "formula", [lambda z: 1 / (z + 3), *(FORMULAS[name] for name in ("log", "root", "expint"))]
)
def test_a_box_with_a_singularity_is_refused(formula):
    with pytest.raises(ZeroDivisionError):
        formula(Centred.variable(acb(-2.5), acb(arb(-3, 1), arb(0, 1))))


@pytest.mark.parametrize("name", RATIONAL)
@given(shares, shares, st.sampled_from([2**-2, 2**-10]))
def test_a_disc_holds_every_value_on_its_rim(name, centre, turn, radius):
    found = RATIONAL[name](Disc(centre, radius))
    value = RATIONAL[name](centre + radius * acb(turn).exp_pi_i())
    assert found.radius.is_finite() and not abs(value - found.centre) > found.radius


@pytest.mark.parametrize("name", FORMULAS)
def test_values_are_those_at_each_point(name):
    points = [acb(0.5, k) for k in range(4)]
    for point, value in zip(points, FORMULAS[name](Values(points)).balls, strict=True):
        assert abs(value / FORMULAS[name](point) - 1) < 1e-25


@pytest.mark.parametrize("name", RATIONAL)
@given(st.lists(shares, min_size=3, max_size=3))
def test_a_series_adds_up_to_its_formula(name, coefficients):
    series, u = RATIONAL[name](LazySeries(lambda k: arb(coefficients[k]), 2)), arb(2) ** -8
    plain = RATIONAL[name](sum(c * u**k for k, c in enumerate(coefficients)))
    assert abs(sum(series[k] * u**k for k in range(14)) - plain) < 1e-24


@pytest.mark.parametrize("name", FORMULAS)
@pytest.mark.parametrize(
    ("delays", "horizon"),
    [([1, Rational(5, 2)], 12), ([1, sympy.sqrt(2)], 8), (range(1, 120), 130)],
    ids=["lattice", "no common step", "dense"],
)
def test_a_comb_adds_up_to_its_formula(name, delays, horizon):
    delays, s = list(map(sympy.sympify, delays)), arb(60) / horizon
    clock = Clock(delays, sympy.Integer(horizon), Budget(1e9))
    weights = {d: arb((-1) ** k) / (k + 40) for k, d in enumerate(delays)} | {
        sympy.S.Zero: arb(0.5)
    }
    found = FORMULAS[name](Comb({clock.count(d): w for d, w in weights.items()}, clock))
    plain = FORMULAS[name](sum(w * (-s * real_ball(d)).exp() for d, w in weights.items()))
    total = sum(w * (-s * clock.time(tick)).exp() for tick, w in found.parts.items())
    assert abs(total - plain) < 1e-22  # what lies past the horizon is about exp(-60)


@pytest.mark.parametrize("case", cases())
def test_nodes_give_the_transform_at_each_of_them(case):
    formula, nodes = image_of(cases()[case].law).formula(), Nodes(arb(0.25), arb(1.5), range(3, 14))
    for point, value in zip(nodes.p.balls, formula(nodes).balls, strict=True):
        assert abs(value - formula(Point(point))) < 1e-22


@pytest.mark.parametrize("case", cases())
def test_an_image_is_the_transform_of_its_law(case):
    law, oracle = cases()[case]
    with mp.workdps(40):
        expected = as_ball(oracle.laplace(mp.mpf(3) / 4))
    assert abs(image_of(law).formula()(Point(arb(0.75))) - expected) < 1e-22


@pytest.mark.parametrize("case", cases())
@pytest.mark.parametrize("height", [1, 6.25, 40])
def test_a_box_holds_the_transform_at_its_corners(case, height):
    """The length of a busy period is the slope of a root, which a box bounds without a centre."""
    formula, width = image_of(cases()[case].law).formula(), 2**-8
    box = acb(arb(0, width), arb(height, width))
    found = formula(Box(acb(width, height), box, {}))
    found = found.range if isinstance(found, Centred) else found
    assert found.rad() < 1
    for a in (-width, width):
        for b in (-width, 0, width):
            try:
                assert found.contains(formula(Point(acb(a, height + b))))
            except ZeroDivisionError:  # left of 0 a root is proved only where the exponent rises
                assert a < 0


def test_a_box_round_a_branch_point_of_the_root_is_refused():
    """With ψ(z) = z - (1 - exp(-z))/2, they are at 1/2 - log 2 + 2πik."""
    formula = image_of(cases()["length"].law).formula()
    for k in (0, 1, 5):
        branch = acb(arb(0.5) - arb(2).log(), 2 * k * arb.pi()).mid()
        box = acb(arb(branch.real, 0.25), arb(branch.imag, 0.25))
        with pytest.raises(ZeroDivisionError):
            formula(Box(acb(2**-5, branch.imag), box, {}))
