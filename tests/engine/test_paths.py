"""Polygons keep the sides of singular points, and long points and roots keep their errors."""

import random
from types import SimpleNamespace

import pytest
from flint import acb, arb, arb_poly, ctx, fmpq
from support import encloses

import extrap
from extrap._engine.matrices import MorePrecision
from extrap._engine.paths import geometry
from extrap._engine.paths.constant_points import at_constant
from extrap._engine.solving import roots
from extrap._engine.solving.pieces import Piece
from extrap._engine.stepping.continuation import Continuation
from extrap._engine.stepping.planner import planner_for
from extrap._files.notation.constants import read_constant
from extrap._numbers.point import Point

pytestmark = pytest.mark.usefixtures("high_precision")


@pytest.mark.parametrize("seed", range(3))
def test_the_distance_to_the_hull_of_two_discs(seed):
    rng = random.Random(seed)
    for _ in range(60):
        point, first, last = (complex(rng.uniform(-3, 3), rng.uniform(-3, 3)) for _ in range(3))
        near, far = (rng.choice([0, rng.uniform(0, 2)]) for _ in range(2))
        shares = [k / 500 for k in range(501)]
        truth = min(
            abs(point - first - s * (last - first)) - near - s * (far - near) for s in shares
        )
        with ctx.workprec(100):
            discs = (acb(first), arb(near)), (acb(last), arb(far))
            distance = float(geometry._distance_to_hull(acb(point), *discs))
        assert truth - 0.02 < distance < truth + 1e-12


@pytest.mark.parametrize("side", [1, -1])
def test_rounded_vertices_keep_the_side_of_a_near_miss(side):
    """The path passes 0 at a millionth, between vertices that are far from it."""
    log = extrap.solve("x*y'' + y' = 0", "exp(i)", ["i", "exp(-i)"], 5)
    value = log(-1, path=[f"-exp(i*(1 - ({side})*1e-6))"])
    assert encloses(value, acb(0, side * arb.pi()))


@pytest.mark.parametrize("side", [1, -1])
def test_a_rounded_matching_point_keeps_the_side_of_a_near_miss(side):
    """From 0, the path passes the singular point 3 + i at a millionth."""
    f = extrap.solve(
        "x*(x^2 - 6*x + 10)*y' = (x^2 - 6*x + 10)*y/2 + x*(x - 3)*y", 0, coordinates=[1]
    )
    x = acb(6, 2 + arb(side) / 10**6)
    truth = x.sqrt() * (1 - x / acb(3, 1)).sqrt() * (1 - x / acb(3, -1)).sqrt()
    assert encloses(f(f"6 + (2 + ({side})*1e-6)*i"), truth)


def test_a_ball_beside_a_singular_start_keeps_its_radius():
    value = extrap.solve("2*x*y' = y", 0, coordinates=[1], digits=2)("4 +/- 1e-4")
    assert value.ball.contains(arb("3.9999").sqrt())


def test_a_wide_vertex_may_not_sweep_a_singular_point():
    f = extrap.solve("2*(x^2 + 1)*y' = y*x", 0, [1], 3)
    with pytest.raises(extrap.SingularPointError, match="both sides"):
        f("5+5i", path=["0.1+3i +/- 0.2"])
    g = extrap.solve("2*x*(x^2 - 2*x + 17/16)*y' = y", 0, coordinates=[1], digits=3)
    with pytest.raises(extrap.SingularPointError, match="both sides"):
        g(20, path=["10 +/- 3"])


@pytest.mark.parametrize("bits", [200, 1600])
@pytest.mark.parametrize("text", ["pi", "pi + i*e/10^30"])
def test_a_constant_keeps_the_slope_times_its_radius(bits, text):
    """So near to its zero, the solution x − base loses 60 bits to the radius of the point."""
    base, x = Point(fmpq(314159265358979323, 10**17)), read_constant(text, "x")
    planner = planner_for(extrap.Operator.parse("y'' = 0")._equation)
    continuation = Continuation(planner, base, bits, 256)
    with ctx.workprec(continuation.precision):
        matrix = at_constant(continuation, x, 2, (), True)
    assert acb(matrix[0, 1]).contains(acb(x.ball() - base.re))


def slopes(coefficients, error=0, slope_error=0):
    """Where a polynomial on [−1, 1] may vanish, if it is known within these errors."""
    search = roots._Search(None, None, Point(fmpq(0)), (fmpq(-1), fmpq(1)), 5, False, 0)
    piece = Piece(fmpq(-1), fmpq(1), arb_poly(coefficients), arb(error), arb(slope_error))
    return list(search.slopes(piece))


def test_an_error_can_reach_the_level():
    assert not slopes([1.1, 1], error=0.05)
    assert slopes([1.1, 1], error=0.2)


def test_terms_below_the_noise_still_count():
    assert slopes([1.15, 1, -0.0625], error=0.1)
    (slope,) = slopes([0, 1, 0, 0.0625], error=0.1)
    assert slope.least <= 1 - 3 * 0.0625


def test_the_least_slope_allows_for_bends_and_errors():
    (slope,) = slopes([0, 1, 0.125], slope_error=0.25)
    assert 0.49 < slope.least <= 0.5


def test_halves_keep_their_errors():
    found = slopes([-0.5, 0, 1], error=1e-9, slope_error=0.25)
    assert found
    for slope in found:
        assert slope.least <= 2 * min(abs(slope.low), abs(slope.high)) - fmpq(1, 4)
    with pytest.raises(MorePrecision):
        slopes([1e-9, 0, 1], error=2e-9)


@pytest.mark.parametrize("sizes", [(1, 5), (5, 1)])
def test_joined_pieces_have_the_lesser_slope(sizes):
    pieces = [roots._Slope(fmpq(k), fmpq(k + 1), arb(size)) for k, size in enumerate(sizes)]
    assert roots._merged(pieces) == [roots._Slope(fmpq(0), fmpq(2), arb(1))]


def test_a_root_at_an_end_needs_the_slope_outside():
    def derivatives(x, count):
        return [arb(0, 1e-6), arb(least[0] if x.radius else 1)]

    conditions, solution = (
        SimpleNamespace(known=lambda *_: None, assumption=None),
        SimpleNamespace(derivatives=derivatives),
    )
    search = roots._Search(conditions, solution, Point(fmpq(0)), (fmpq(1), fmpq(2)), 1, True, 0)
    slope, least = roots._Slope(fmpq(1), fmpq(2), arb(1)), [0.5]
    assert search.root(slope).ball.contains(arb("0.999998001"))
    least[0] = 0.2
    with pytest.raises(extrap.PrecisionError):
        search.root(slope)


def test_a_root_inside_allows_for_the_data():
    (root,) = extrap.solve("y'' = 0", 0, ["0 +/- 1e-6", "1/100"], 2).roots(1, (0, 300))
    assert root.ball.contains(arb("100.0001"))
    (root,) = extrap.solve("y' = -y", 0, ["1 +/- 1e-9"], 2).roots("1e-3", (0, 8))
    assert root.ball.contains(arb("1000.000001").log())


def test_a_root_at_a_given_value_keeps_its_radius():
    (root,) = extrap.solve("y' = y", 1, ["1 +/- 1e-6"], 2).roots(1, (1, 2))
    assert root.ball.contains(1 - arb("0.999999").log())
