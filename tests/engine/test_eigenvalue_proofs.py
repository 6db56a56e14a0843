"""The tests that prove eigenvalues refuse what is false."""

import random

import pytest
from flint import acb, arb, fmpq, fmpq_poly

from extrap._api.eigenvalues_problem import read_problem
from extrap._engine.eigenvalues import completeness, discs
from extrap._engine.eigenvalues.determinant import Determinant
from extrap._engine.eigenvalues.oscillation import count_at
from extrap._engine.eigenvalues.sides import Admitted, sides_at
from extrap._engine.eigenvalues.signs import sign_on
from extrap._engine.eigenvalues.sturm import SturmLiouville
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

SQUARES = "y'' + a*y = 0, y(0) = 0, y(pi) = 0"
TINY = fmpq(1, 2**100)


def problem(text):
    return read_problem(text, "a")[1]


@pytest.mark.parametrize(
    ("text", "offset", "count", "holds"),
    [
        (SQUARES, 0, 1, True),
        (SQUARES, 2, 1, False),
        (SQUARES, 0, 2, False),
        # Only the remainder shows that a line through two values misses a double zero.
        ("y'' + (4 + (a - 4)^2)*y = 0, y(0) = 0, y(pi) = 0", fmpq(1, 8), 1, False),
        ("y'' + (4 + (a - 4)^2)*y = 0, y(0) = 0, y(pi) = 0", fmpq(1, 3), 1, False),
        ("y'' + (4 + (a - 4)^2)*y = 0, y(0) = 0, y(pi) = 0", fmpq(1, 8), 2, True),
    ],
)
def test_rouche(text, offset, count, holds):
    with working_precision(64):
        centre = Point(4 + offset * TINY)
        assert discs.holds_zeros(Determinant(problem(text)), centre, TINY, count) is holds


def test_a_missing_eigenvalue_is_noticed():
    known = [discs.Disc(Point(fmpq(k * k)), TINY, 1, True) for k in (1, 2)]
    with working_precision(64):
        assert completeness.has_no_others(problem(SQUARES), fmpq(0), fmpq(5), known)
        assert not completeness.has_no_others(problem(SQUARES), fmpq(0), fmpq(5), known[:1])


def test_each_error_of_the_polynomial_counts():
    nodes = [fmpq(k, 4) for k in (-3, -1, 1, 3)]
    with working_precision(64):
        assert completeness.stays_off_zero(nodes, [acb(1)] * 4, arb(2))
        # 1 − 1000·Π(z − node) has these values, and zeros.
        assert not completeness.stays_off_zero(nodes, [acb(1)] * 4, arb(10**5))
        assert not completeness.stays_off_zero(nodes, [acb(arb(1, 0.5))] * 4, arb(2))


def test_gronwalls_bound_holds_the_conditions():
    beam = problem("(2+x)*y'''' = a*(1+x^2)*y - x*y''', y(0)=0, y'(0)=0, y''(3)=a*y(3), y'''(3)=0")
    with working_precision(128):
        for value in (Point(fmpq(-900)), Point(fmpq(1, 9)), Point(fmpq(7), fmpq(5000))):
            for side in sides_at(beam, value):
                rows = zip(completeness.bounded_rows(side), Admitted(side, 64).rows, strict=True)
                assert all(b.contains(e) for pair in rows for b, e in zip(*pair, strict=True))


@pytest.mark.parametrize(
    ("text", "eigenvalue"),
    [
        ("y'' + a*y = 0, y'(0) = 0, y(pi) = 0", lambda n: (n + 0.5) ** 2),
        ("y'' = (x^2 - a)*y, y(-inf) = 0, y(inf) = 0", lambda n: 2 * n + 1),
        ("(1-x^2)*y'' - 2*x*y' + a*y = 0, analytic(-1), analytic(1)", lambda n: n * (n + 1)),
        ("(1-x^2)*y'' - x*y' + a*y = 0, analytic(-1), analytic(1)", lambda n: n * n),
    ],
)
def test_counts(text, eigenvalue):
    generator, exact = random.Random(18), problem(text)
    kind = SturmLiouville(exact).kind(fmpq(-10), fmpq(200))
    with working_precision(64):
        for value in (fmpq(2 * generator.randrange(-50, 1500) + 1, 16) for _ in range(3)):
            below = sum(eigenvalue(n) < float(value) for n in range(200))
            assert count_at(Determinant(exact), kind, value, 16).index == below


@pytest.mark.parametrize(
    "text",
    [
        "y'' + a*x*y = 0, y(-1) = 0, y(1) = 0",
        "y'' + a*y = 0, y(0) = 0, y'(1) + a*y(1) = 0",
        "y'' + a*y' + a*y = 0, y(0) = 0, y(1) = 0",
        "y'' + (a - 2)^2*y = 0, y(0) = 0, y(1) = 0",
        "y'' + y/(a - 2) = 0, y(0) = 0, y(1) = 0",
        "x*y'' - y'/2 + a*y = 0, analytic(0), y(1) = 0",
    ],
)
def test_what_is_not_monotonic_is_not_counted(text):
    assert SturmLiouville(problem(text)).kind(fmpq(1), fmpq(3)) is None


def test_signs():
    x = fmpq_poly([0, 1])
    assert sign_on(-((x * x - 2) ** 2) * (x * x - x + 1), None, None) == -1
    assert sign_on(x * (1 - x), fmpq(0), fmpq(1)) == 1
    assert sign_on((x - 50) * (x - 51), fmpq(0), None) is None
