"""Each term of the bound on a float evaluation, in a case that no other term covers."""

import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from flint import arb, arb_mat, arb_poly, ctx, fmpq, fmpq_poly

import extrap
from extrap._engine.local.basis import LocalBasis
from extrap._engine.paths.fundamental import singularities_of
from extrap._engine.solving.float_segments import Segment, segments, to_fmpq
from extrap._engine.solving.float_tables import Table
from extrap._engine.solving.pieces import Piece, RealSolution, _AroundStart

TWO = fmpq(2)


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(1500):
        yield


def assert_bounded(truth, low, high, *, offset=0, radius=0, error=0):
    """`truth` is a polynomial in x. The piece is off by `offset`, within a radius or an error."""
    ends = to_fmpq(low), to_fmpq(high)
    line = fmpq_poly([sum(ends) / 2, (ends[1] - ends[0]) / 2])
    polynomial = arb_poly(truth(line).coeffs()) + arb(offset, radius)
    parts = segments(Piece(*ends, polynomial, arb(error), arb(0)), low, high, 1e-15)
    table = Table(sorted(parts, key=lambda part: (part.low, part.high)))
    x = np.concatenate([table.lows, table.highs, np.random.default_rng(0).uniform(low, high, 300)])
    for point, value, bound in zip(x, table(x), table.errors[table.find(x)], strict=True):
        assert abs(to_fmpq(value) - truth(to_fmpq(point))) <= to_fmpq(bound)
    assert table.bound < 1.001e-15
    return table


@pytest.mark.parametrize("known_as", ["error", "radius"])
def test_what_the_piece_does_not_know(known_as):
    gap = TWO**-58
    assert_bounded(fmpq_poly([1 + gap]), 1.0, 2.0, offset=-gap, **{known_as: gap})


@pytest.mark.parametrize("bits", [62, 95], ids=["left out of the floats", "trimmed on the way"])
def test_terms_that_are_dropped(bits):
    assert_bounded(1 + fmpq_poly([-3, 2]) * TWO**-bits, 1.0, 2.0)


def test_the_rounding_of_a_coefficient():
    assert_bounded(fmpq_poly([fmpq(1, 3)]), 1.0, 2.0)


def test_the_rounding_of_sums():
    assert_bounded(1 + fmpq_poly([-3, 2]) * TWO**-54, 1.0, 2.0)


def test_the_rounding_of_products():
    assert_bounded(fmpq_poly([0, 0, 0, 1]), 0.0, 0.75)


def test_the_rounding_of_a_subnormal_result():
    assert_bounded(fmpq_poly([0, TWO**-1070]), 1.0, 2.0)
    unit = arb((1, -1074))
    table = Table([Segment(1, 2, 1.5, 0, -1074, [1.4], unit * 0.875, unit, 3 * unit, False)])
    assert (1.4 + 0.875) * unit - table(np.array([1.0]))[0] <= table.errors[0]


@pytest.mark.parametrize(("low", "high"), [(1e-9, 1.0), (-1.0, -1e-9), (-0.3, 1.0), (0.0, 1.0)])
def test_the_argument_is_reduced_exactly(low, high):
    table = assert_bounded(fmpq_poly([100, 1]), low, high)
    for end in (table.lows, table.highs):
        x = np.nextafter(end, table._centres)
        for point, centre in zip(x, table._centres, strict=True):
            assert Fraction(point - centre) == Fraction(point) - Fraction(centre)


def test_a_segment_can_be_one_float():
    low = 1 - 2.0**-53
    table = assert_bounded(fmpq_poly([-1, 1]) ** 30, low, 1 + 2.0**-51)
    assert table(np.array([1.0])) == 0


@pytest.mark.parametrize("derivative", [0, 1, 3])
@pytest.mark.parametrize("order", [0, 2])
def test_the_errors_around_a_singular_start(order, derivative):
    """At so few bits, the polynomial alone misses the Bessel function."""
    equation = extrap.Operator.parse(f"x^2*y'' + x*y' + (x^2 - {order**2})*y")._equation
    point = singularities_of(equation).at(0)
    basis = LocalBasis(point, point.basis[-1:], 8, True)
    section = _AroundStart(SimpleNamespace(basis=basis), arb(0), fmpq(-9), fmpq(3))
    (piece,) = section.pieces(arb_mat([[1]]), arb_mat([[-1000]]), derivative, 0)

    def truth(k):
        terms = (
            (-1) ** j * math.comb(k, j) * arb(-9).bessel_j(order - k + 2 * j) for j in range(k + 1)
        )
        return -1000 * sum(terms) * 2 ** (order - k) * math.factorial(order)

    assert piece.polynomial(-1).rad() < abs(piece.polynomial(-1) - truth(derivative)) < piece.error
    assert abs(piece.polynomial.derivative()(-1) - 6 * truth(derivative + 1)) < piece.slope_error


@pytest.mark.parametrize("derivative", [0, 1, 2, 5])
def test_the_truncation_of_steps(derivative):
    def attempt(fundamental, weights, last_try):
        solution = RealSolution(fundamental, weights, fmpq(0), fmpq(1, 2**30))
        return [piece for k in (0, derivative, derivative + 1) for piece in solution.pieces(k)]

    rate = 2**30
    sine = extrap.solve(f"y'' = -{rate**2}*y", 0, [0, 1])
    plain, piece, slope = sine._solver.run(15, 0, attempt)
    # An error that solves the equation grows by its rate with each derivative.
    assert piece.error >= plain.error * rate**derivative * 0.99 > 0
    assert float(piece.slope_error / slope.error) == pytest.approx(1 / rate / 2, rel=1e-6, abs=0)
    value = piece.polynomial(1) + arb(0, piece.error)
    assert value.overlaps((1 + derivative * arb.pi() / 2).sin() * arb(rate) ** (derivative - 1))
