"""Long numbers, long paths, ball points and vertices at apparent singular points."""

import random
from itertools import chain

import pytest
from flint import acb, arb, fmpq
from support import encloses

import extrap
from extrap import LimitError
from extrap._engine.stepping import terms
from extrap._engine.stepping.continuation import Continuation
from extrap._engine.stepping.planner import Planner
from extrap._numbers.convert import Ball, to_ball, to_point
from extrap._numbers.point import Point

pytestmark = pytest.mark.usefixtures("high_precision")
LOGARITHM = "x*y'' + y' = 0"


def continuation(text, base, bits=300, budget=256):
    return Continuation(
        Planner(extrap.Operator.parse(text)._equation), to_point(base), bits, budget
    )


def long_number(rng, low, high):
    denominator = rng.choice([2**300, 10**90, 3**40, 7])
    return fmpq(rng.randint(low * denominator, high * denominator), denominator)


@pytest.mark.parametrize("seed", range(6))
def test_long_bases_vertices_and_ends(method, seed):
    rng = random.Random(seed)
    base, *path, end = (
        Point(long_number(rng, 1, 3), long_number(rng, -2, 2) * (seed % 2)) for _ in range(3)
    )
    (matrix,) = continuation("x*y'' + y' = 9*x^2", base).derivatives([Ball(end)], 3, tuple(path))
    a, x = base.ball(), end.ball()
    log = x.log() - a.log()
    truth = [
        [1, a * log, x**3 - a**3 - 3 * a**3 * log],
        [0, a / x, 3 * x * x - 3 * a**3 / x],
        [0, -a / (x * x), 6 * x + 3 * a**3 / (x * x)],
    ]
    for entry, exact in zip(matrix.entries(), chain(*truth), strict=True):
        assert acb(entry).contains(acb(exact))
        assert acb(entry).rad() < 2**-200


@pytest.mark.parametrize("gap", ["1e-3", "-1e-3", "1e-12", "-1e-12"])
def test_a_line_with_long_ends_keeps_its_side_of_a_singular_point(gap):
    base = Point(fmpq(3**70 + 1, 3**70), fmpq(7**40 + 1, 7**40 * 3))
    end = base * fmpq(-(5**50) - 1, 5**50) + Point(fmpq(0), to_point(gap).re)
    (matrix,) = continuation(LOGARITHM, base, 100).derivatives([Ball(end)], 1)
    assert matrix[0, 1].contains(base.ball() * (end.ball() / base.ball()).log())


def test_every_disc_holds_its_part_of_the_line():
    base, end = to_point("1.2345678+0.7654321i"), to_point("-3.3333331+0.1234567i")
    walk = continuation(LOGARITHM, base, 50)
    walk.derivatives([Ball(end)], 1)
    foot = base
    for step in walk._rays[0]._steps:
        plan = step.plan
        assert ((plan.foot - base) * Point((end - base).re, -(end - base).im)).is_real
        for x in (foot, plan.foot, plan.start, plan.end):
            assert abs((x - plan.center).ball()) < plan.bound.radius
        foot = plan.foot
    assert foot == end


def test_thousands_of_digits_at_a_long_point():
    x = (arb.pi() * 10**1100).floor().unique_fmpz() / fmpq(10) ** 1100
    assert encloses(extrap.solve("(1+x^2)*y' = 1", 0, [0], 1000)(x), arb(x).atan())


def test_a_recurrence_too_long_for_its_rotated_tables(monkeypatch):
    monkeypatch.setattr(terms, "_ROTATED_TABLES_BYTES", 0)
    y = extrap.solve("y' = (1+3*x^2)*y", 0, [1], 40)
    assert encloses(y(1), arb(2).exp())
    assert encloses(y("1+1i"), acb(-1, 3).exp())


@pytest.mark.parametrize(
    "path", [[0], [0, 0], ["1e-300"], ["-1e-40i"], [0, "1i", 0], ["1i", 0, "1e-30", "-2"]]
)
def test_a_vertex_at_an_apparent_singular_point(path):
    y = extrap.solve("x*y' = 2*y", 1, [1])
    for x in ("-1", "1e-20", "2i", "1"):
        assert y(x, path=path).ball.overlaps(to_point(x).ball() ** 2)
    assert y(0, 2, path=path).ball.contains(2)


@pytest.mark.parametrize("start", ["1e-200", "-1e-200", "1e-50i"])
def test_a_start_beside_an_apparent_singular_point(start):
    assert encloses(extrap.solve("x*y' = 2*y", start, [1])(-1), 1 / to_point(start).ball() ** 2)


@pytest.mark.parametrize("x", ["0.1 +/- 1e-17", "0.10000000000000001 +/- 1e-15", "0.1 +/- 1e-300"])
def test_a_ball_at_the_base(x):
    assert str(extrap.solve("y'' = -y", "0.1", [1, 1])(x, digits=10)) == "1.000000000"


def test_a_ball_that_straddles_the_end_of_a_disc():
    walk = continuation("y' = y", 0)
    walk.derivatives([to_ball(1)], 1)
    (matrix,) = walk.derivatives([to_ball("1 +/- 0.25")], 2)
    assert all(matrix[1, 0].contains(arb(x).exp()) for x in (0.75, 1.25))
    assert matrix[1, 0].rad() < 2


@pytest.mark.parametrize("radius", [fmpq(1, 64), fmpq(1, 2**70)])
@pytest.mark.parametrize(
    ("text", "column", "solution"),
    [
        ("y''' = 0", 1, lambda x: x),
        ("y' = y", 0, lambda x: x.exp()),
        ("y' = -3000*y", 0, lambda x: (-3000 * x).exp()),
    ],
)
def test_a_complex_ball_is_a_disc_even_if_its_offset_is_real(text, column, solution, radius):
    (matrix,) = continuation(text, "1i").derivatives([Ball(to_point("1+1i"), radius)], 1)
    for edge in (acb(0, 1), acb(0, -1), acb(1), acb(-1)):
        assert acb(matrix[0, column]).contains(solution(1 + edge * radius))


def test_a_ball_in_a_shifted_step():
    (matrix,) = continuation("y' = (x - 300)*y", 0).derivatives([to_ball("1 +/- 0.001")], 1)
    for x in (arb("0.999"), arb("1.001")):
        assert matrix[0, 0].contains((x * x / 2 - 300 * x).exp())


@pytest.mark.parametrize("x", ["1e6", "-1e25", "1e6+3i"])
def test_long_paths_with_constant_coefficients(x):
    z = to_point(x).ball()
    y = extrap.solve("y'' + y = x^2", 1, [-1, 3], 30)
    assert encloses(y(x), z * z - 2 + (z - 1).sin())
    assert encloses(y(x, 3), -(z - 1).cos())


def test_a_stiff_equation():
    assert encloses(extrap.solve("y' = -1e6*(y-x)", 0, [0])(10), arb("9.999999"))


def test_cancellation_on_a_long_path_is_resolved_or_refused():
    y = extrap.solve("y'' = y", 0, [1, -1])
    assert y(3000).ball.overlaps(arb(-3000).exp())
    with pytest.raises(LimitError, match="steps"):
        y("1e9")


def test_many_steps_cost_few_bits():
    walk = continuation("y'' = -x*y", 0, 100, budget=4)
    (matrix,) = walk.derivatives([to_ball(100)], 2)
    assert len(walk._rays[0]._steps) > 150
    assert max(entry.rad() for entry in matrix.entries()) < 2**-80


@pytest.mark.parametrize("rate", [3000, -3000])
def test_a_changing_stiff_rate_costs_few_bits(rate):
    (matrix,) = continuation(f"y' = {rate}*(1-x)*y", 0, 100).derivatives([to_ball(3)], 1)
    assert matrix[0, 0].contains((rate * arb(-1.5)).exp())
    assert matrix[0, 0].rel_accuracy_bits() > 80


def test_steps_grow_on_a_long_path():
    walk = continuation("y' = 1 + 1000*(1+x)*(x-y)", 0, 100)
    assert walk.derivatives([to_ball(6)], 1)[0][0, 1].contains(6)
    assert max(step.plan.growth for step in walk._rays[0]._steps) > 512


def test_steps_shrink_among_many_points():
    walk = continuation("y'' = (2+4*x^2)*y", 0, 1400, budget=2048)
    points = [fmpq(k, 7) for k in range(1, 141)]
    matrices = walk.derivatives([Ball(Point(x)) for x in points], 1)
    assert all(m[0, 0].contains(arb(x * x).exp()) for m, x in zip(matrices, points, strict=True))
    assert len(walk._rays[0]._steps) > 2


@pytest.mark.parametrize("seed", range(8))
def test_random_balls_hold_the_values_inside_them(method, seed):
    rng = random.Random(seed)
    mid = Point(long_number(rng, 1, 3), long_number(rng, 1, 2) * (seed % 2))
    radius = fmpq(1, 2 ** rng.choice([3, 10, 60, 150]))
    (matrix,) = continuation(LOGARITHM, 1, 120).derivatives([Ball(mid, radius)], 3)
    for edge in ("1", "-1", "0.6+0.8i", "-1i")[: 2 + 2 * (seed % 2)]:
        x = (mid + to_point(edge) * radius).ball()
        for k, truth in enumerate([x.log(), 1 / x, -1 / (x * x)]):
            assert acb(matrix[k, 1]).contains(truth)
