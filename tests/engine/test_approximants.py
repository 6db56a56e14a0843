"""The parts of an estimate: one approximant, and the rule for the error of a family."""

from fractions import Fraction
from math import comb, factorial

import pytest
from flint import acb, acb_poly, arb, fmpq

from extrap._engine.approximants import growth
from extrap._engine.approximants.approximant import Shape, fitted
from extrap._engine.approximants.continuation import Continuation
from extrap._engine.approximants.errors import estimate
from extrap._engine.approximants.laplace import laplace
from extrap._engine.approximants.recurrence import LocalEquation
from extrap._engine.approximants.series import Series, log_size
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

LENGTHS = [40, 34, 29, 24, 20]


@pytest.fixture(autouse=True)
def _precision():
    with working_precision(300):
        yield


def stated(median, spread, is_singular=False):
    """The error for approximants that lie evenly around a median, both given by the length."""
    levels = [[acb(median(n) + spread(n) * k / 5) for k in range(-5, 6)] for n in LENGTHS]
    return float(estimate(LENGTHS, levels, True, is_singular).error)


def test_the_error_covers_a_bias_of_the_size_of_the_spread():
    assert 1e-3 < stated(lambda n: 1e-3, lambda n: 1e-3) < 1e-2


@pytest.mark.parametrize("bias", [lambda n: n**-2.0, lambda n: n**-6.0, lambda n: 1.01 * 0.7**n])
def test_it_covers_a_shared_bias_that_only_the_drift_shows(bias):
    assert 0.3 < stated(bias, lambda n: 0) / bias(40) < 20
    assert stated(bias, lambda n: bias(n) / 2) > bias(40)


def test_at_a_singular_point_it_covers_a_logarithmic_drift():
    def bias(n):
        return 1 / float(arb(n).log())

    assert stated(bias, lambda n: 0) < 0.5 * bias(40) < stated(bias, lambda n: 0, True)


def test_and_a_minority_that_disagrees():
    levels = [[acb(0)] * 6 + [acb(1), acb(-1)] * 2] * 5
    assert estimate(LENGTHS, levels, True).error == 0
    assert estimate(LENGTHS, levels, True, is_singular=True).error > 1


def test_an_imaginary_part_of_a_real_value_is_an_error():
    found = estimate(LENGTHS, [[acb(1, 0.1)] * 9] * 5, True)
    assert (found.value, found.error > 0.1) == (1, True)


def test_too_few_answers_give_no_estimate():
    assert estimate(LENGTHS, [[acb(1), acb(1), *[None] * 8]] * 5, True) is None


def central_binomials():
    """(1 − z)^(−1/2), whose equation has this shape exactly."""
    return fitted([arb(comb(2 * n, n)) / 4**n for n in range(3)], Shape(1, 3, 0), [])


def test_an_approximant_recovers_an_equation_of_its_shape():
    approximant = central_binomials()
    (root,) = approximant.roots
    assert abs(root - 1) + abs(approximant.exponents(root, 1)[0] + 0.5) < 1e-40
    assert abs(approximant.terms(31)[30] - arb(comb(60, 30)) / 4**30) < 1e-60
    for z in (acb(-50), acb(3, 0.01)):
        assert abs(Continuation(approximant, 80, 50).go(z) - (1 - z).rsqrt()) < 1e-20


def test_a_laplace_integral_against_a_closed_form():
    found = laplace(Continuation(central_binomials(), 70, 5), acb(-1), arb(1), arb(0), 0, 70)
    assert abs(found - arb(1).exp() * arb.pi().sqrt() * arb(1).erfc()) < 1e-18


def test_a_double_root_gives_both_exponents_and_the_limit():
    def binomial(exponent, n):
        return arb(fmpq(*exponent)).bin(n) * (-1) ** n

    terms = [7 * (n == 0) + binomial((1, 3), n) + binomial((3, 4), n) for n in range(8)]
    approximant = fitted(terms, Shape(2, 8, 3), [acb(1), acb(1)])
    low, high = approximant.exponents(acb(1), 2)
    assert abs(3 * low - 1) + abs(high - 0.75) < 1e-40
    assert abs(Continuation(approximant, 70, 1).limit(acb(1)) - 7) < 1e-17


def test_the_fast_part_of_a_recurrence_can_be_dropped():
    equation = LocalEquation([acb_poly([1, -11, 10])], acb_poly([1, -10 + 1e-9]))
    terms = equation.slow_series([acb(1), acb(1 + 1e-9)], 60, faster=1)
    assert abs(terms[30] - 1) < 1e-8


@pytest.mark.parametrize(
    ("terms", "parts"),
    [
        ([0, 0, 1, 2, 3, 4], (0, 2, 1)),
        ([0, 1, 0, 2, 0, 3, 0, 4], (0, 1, 2)),
        ([1, 1, *[1, 0] * 9], (2, 2, 2)),
        ([1, 1, 1, 0, 1, 0, 1, 0, 1], (0, 0, 1)),
    ],
)
def test_regular_zeros_are_taken_out(terms, parts):
    series = Series.of([Point(fmpq(t)) for t in terms], [fmpq()] * len(terms))
    assert (len(series.head), series.offset, series.stride) == parts


@pytest.mark.parametrize(
    ("term", "order"),
    [
        (lambda n: 3**n * (n + 1) ** 6, 0),
        (lambda n: fmpq(1, (n + 1) ** 5), 0),
        (lambda n: factorial(n + 3), 1),
        (lambda n: factorial(2 * n), 2),
        (lambda n: factorial(n // 2) * (1 + n % 2), Fraction(1, 2)),
    ],
)
def test_the_order_of_growth(term, order):
    assert growth.borel_orders([log_size(fmpq(term(n))) for n in range(30)])[0] == order
