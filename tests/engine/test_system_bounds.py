"""Each term of the bounds for systems, in a case where it is the one that matters."""

import pytest
from flint import acb, arb, arb_mat, arb_poly, ctx, fmpq

import extrap
from extrap._engine.local.expansion import Expansion
from extrap._engine.paths.fundamental import singularities_of
from extrap._engine.stepping import contour, one_solution
from extrap._engine.stepping.basis import TaylorBasis
from extrap._engine.stepping.bounds import plain_bound
from extrap._engine.stepping.plan import Plan
from extrap._engine.stepping.planner import planner_for
from extrap._engine.stepping.recurrence import Recurrence
from extrap._engine.stepping.taylor_series import TaylorSeries
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point

ZERO, ONE = Point(fmpq(0)), fmpq(1)
pytestmark = pytest.mark.usefixtures("high_precision")


def engine(text):
    return extrap.System(text)._equation


def test_the_size_of_a_recurrence_is_that_of_its_largest_row():
    recurrence = Recurrence(engine("1,2,0;30,-40,50;0,0,7"), ZERO, ONE)
    assert recurrence.magnitudes(9)[1] == 120


@pytest.mark.parametrize(
    ("text", "center", "length", "error"),
    [
        # The largest E at the end with q·E′ − P·E = 1 that starts as 0.
        ("20", 0, 1, lambda: (arb(20).exp() - 1) / 20),  # the rate
        ("0,1000;0,0", 0, 1, lambda: arb(501)),  # the ratio of the weights
        ("0,0;0,1/x", "1/1000", "1/4000", lambda: arb(1.25).log()),  # 1/q
    ],
)
def test_the_factor_covers_the_error_of_a_unit_residual(text, center, length, error):
    with ctx.workprec(64):
        bound = plain_bound(engine(text), Point(fmpq(center)), fmpq(length) * fmpq(33, 32))
        factor = bound.factors(arb(fmpq(length)), 1)[0]
    assert error() < factor < 1e6 * error()


def test_a_walk_pays_for_the_weights_on_every_disc():
    """An error that starts as (0, 1) becomes (1000·x, 1)."""
    walker = contour._Walker(engine("0,1000;0,0"), ZERO, ONE, [9])
    with ctx.workprec(64):
        assert walker.walk(contour._Error(arb(1), acb(0), arb(1)), complex, 1, 100).norm >= 1000


@pytest.mark.parametrize("x", [Point(ONE), Point(fmpq(3, 5), fmpq(4, 5))])
def test_a_rough_step_encloses_values_and_derivatives(method, x):
    system, radius = engine("1/(2-x),0;1,0"), fmpq(9, 8)
    with ctx.workprec(64):
        plan = Plan(ZERO, x, x, ZERO, ONE, plain_bound(system, ZERO, radius), 1.0, 0.6)
    rows = TaylorBasis(TaylorSeries(system, plan, 12, ONE, 1)).derivatives(Ball(x), 3)
    gap = 2 - acb(x.ball())
    truths = [2 / gap, 2 * (2 / gap).log(), 2 / gap**2, 2 / gap, 4 / gap**3, 2 / gap**2]
    for k, truth in enumerate(truths):
        assert acb(rows[k, 0]).contains(truth)
        assert not acb(rows[k, 0].mid()).overlaps(truth)


def expansion(text, radius, bits):
    point = singularities_of(engine(text)).find(ZERO)
    (family,) = point.recurrence.families(point.power_series(), True)
    return Expansion(point.recurrence, point.majorant, family, point.lag, arb(radius), bits)


def test_a_rough_local_series_encloses_its_sum():
    value, slope = (jet[0, 0] for jet in expansion("0,1;-1,-1/x", 6, 2).jets(arb(6), None, 2))
    assert value.contains(arb(6).bessel_j(0))
    assert slope.contains(-arb(6).bessel_j(1))
    assert abs(value.mid() - arb(6).bessel_j(0)) > 1e-99


def test_small_terms_do_not_stop_a_series_before_a_large_exponent():
    """A near resonance makes the term of x⁴⁰ large after many tiny ones."""
    exponent = 40 + fmpq(1, 10**80)
    rough = expansion(f"1,0;1,({exponent})/x", 1, 20)
    truth = sum(arb(1) / (arb.fac_ui(n - 1) * (n - exponent)) for n in range(1, 200))
    assert rough.jets(arb(1), None, 1)[0][1, 0].overlaps(truth)
    assert abs(truth) > 1e30


def test_the_error_passes_through_the_gauge():
    companion, t = "0,1,0;0,0,1;6/x^3,0,1/(3e-6-x)", arb("1e-6")
    rough, fine = (expansion(companion, t, bits) for bits in (4, 400))
    pairs = zip(rough.series, fine.series, strict=True)
    missed = max(abs(arb_poly(a - b)(t)).lower() for a, b in pairs)
    assert 0 < missed < rough.error(0, t, 0)


def test_one_solution_carries_the_radius_of_its_start():
    planner, end = planner_for(engine("0,1000;0,9")), Point(ONE)
    plans = [planner.from_start(ZERO, end, fmpq(33, 32))]
    column = arb_mat([[1], [arb(0, 1e-20)]])
    rows = one_solution.carry(planner, plans, column, 200, 2)
    assert rows[0, 0].contains(1 + arb(9).expm1() * 1000 / 9e20)
    assert rows[2, 0].contains(arb(9).exp() * 1000 / 1e20)
