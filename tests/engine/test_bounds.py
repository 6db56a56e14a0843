"""Each term of each error bound, on a case where the bound is wrong without it."""

import cmath
import math
from dataclasses import replace

import pytest
from flint import acb, acb_poly, arb, arb_mat, ctx, fmpq, fmpq_poly, fmpz

import extrap
from extrap._engine.equation import Equation
from extrap._engine.stepping import contour, costs, splitting
from extrap._engine.stepping.bounds import ErrorBound, plain_bound, rates_on_disc
from extrap._engine.stepping.continuation import Continuation
from extrap._engine.stepping.planner import Planner
from extrap._engine.stepping.polynomials import Polynomials
from extrap._engine.stepping.recurrence import Recurrence
from extrap._engine.stepping.summation import Summation, _fill, tail_residual
from extrap._numbers.convert import to_ball, to_point
from extrap._progress import Work

pytestmark = pytest.mark.usefixtures("high_precision")
X = fmpq_poly([0, 1])
ZERO = to_point(0)


def continuation(text, base=0, bits=200, may_shift=True):
    planner = Planner(extrap.Operator.parse(text)._equation)
    return Continuation(planner, to_point(base), bits, 256, may_shift)


def derivatives(text, x, count=1):
    """At a working precision so high that radii come from the bounds alone."""
    return continuation(text).derivatives([to_ball(x)], count)[0]


class Recorded(Summation):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.rows = []

    def advance(self):
        self.rows += self._take(1)


def true_residual(equation, scale, summation, t):
    """|L·ỹ| at scale·t, for the first series of a Recorded at the centre 0."""
    t, unit = acb(t), arb((1, -summation.point_bits))
    terms = [acb(*row[:: summation.columns]) * unit for row in summation.rows]
    total = acb(0)
    for k, p in enumerate(equation.coefficients):
        derivative = sum(u * math.perm(n, k) * t ** (n - k) for n, u in enumerate(terms) if n >= k)
        total += derivative / scale.ball() ** k * acb_poly(p)(scale.ball() * t)
    return abs(total)


@pytest.mark.parametrize("scale", ["1/4", "-1/4", "0.1+0.2i"])
@pytest.mark.parametrize("widening", [1, 2])
@pytest.mark.parametrize("ulps", [2**4, 2**700], ids=["remainders", "tail"])
def test_the_residual_is_bounded(scale, widening, ulps):
    equation, scale, widening = Equation([-(X**0), 3 - 3 * X]), to_point(scale), arb(widening)
    recurrence = Recurrence(equation, ZERO, scale)
    summation = Recorded(recurrence, 1, 0, 1500)
    last = ulps * arb((1, -1500)) * widening ** (750 if ulps < 100 else 400)
    allowed = tail_residual(recurrence, 750, last, widening)
    bound = _fill(summation, widening, allowed, 750, Work(0)) / recurrence.unit
    truth = true_residual(equation, scale, summation, widening)
    assert truth <= bound < 2**20 * truth


def test_the_tail_covers_every_equation_that_the_last_terms_enter():
    equation = Equation([-sum(X**k for k in range(40)), X**0])
    recurrence = Recurrence(equation, ZERO, fmpq(1))
    # With 40 last terms of size 1, the 40 equations after them are left with 40 + 39 + … + 1.
    assert tail_residual(recurrence, 40, arb(1), arb(1)) >= 820
    assert tail_residual(recurrence, 40, arb(1), arb(2)) >= 2**40


def test_remainders_are_bounded_on_a_wider_disc():
    summation = Recorded(Recurrence(Equation([-(X**0), 3 * X**0]), ZERO, fmpq(1)), 1, 0, 999)
    for _ in range(50):
        summation.advance()
    u = [term for (term,) in summation.rows]
    remainders = sum(abs(3 * n * u[n] - u[n - 1]) * 2 ** (n - 1) for n in range(1, 50))
    assert summation.rounding_residual(arb(2)) * 2**999 >= remainders


@pytest.mark.parametrize(("guard", "widening"), [(-200, 2), (200, 1)])
def test_the_residual_of_binary_splitting(monkeypatch, guard, widening):
    """For 3·n·uₙ = uₙ₋₁. The first terms leave a remainder, and rounding a run leaves a jump."""
    monkeypatch.setattr(splitting, "_GUARD_BITS", guard)
    recurrence = Recurrence(Equation([-(X**0), 3 * X**0]), ZERO, fmpq(1))
    shape = costs.Shape(1, 1, 1, height=50, gain=50, terms=200, size=500, parts=1)
    summation = splitting.Splitting(recurrence, 0, 1000, 1, (1,), shape)
    summation.advance()
    summation.advance()
    n = summation.terms - 1
    last = arb(2**1000 // 3) / (3 ** (n - 1) * math.factorial(n))
    jump = abs(summation._window[0, 0] - last) * widening**n
    assert summation.rounding_residual(arb(widening)) * 2**1000 >= 1 + jump > 1
    assert arb(2) ** summation.last_size(1.0) > last * 2**n


@pytest.mark.parametrize("x", ["0.45", "0.25+0.25i", "0.25i"])
def test_the_ball_takes_in_the_residual(method, x):
    truth = (1 - to_point(x).ball()) ** (-arb(1) / 3)
    assert derivatives("(1-x)*y' = y/3", x)[0, 0].contains(truth)
    assert derivatives("y' = y", x)[0, 0].contains(to_point(x).ball().exp())


def first_step(text, end):
    return next(continuation(text, may_shift=False).real_pieces(fmpq(0), fmpq(end)))[0]


@pytest.mark.parametrize(
    ("center", "ball", "point"),
    [("0", "0 +/- 0.1", "-0.1"), ("1i", "0.1+1i +/- 0.09", "0.04+0.06i")],
)
def test_a_balls_error_is_bounded_all_over_it(center, ball, point):
    """The solutions are exp(1000·(−1 ± i)·x). A unit residual's error is like them over 2·10⁶."""
    series = first_step("y'' + 2000*y' + 2000000*y = 0", 1).basis.series
    series.plan = replace(series.plan, bound=series.plan.bound.within(fmpq(1, 4)))
    series.plan = replace(series.plan, center=to_point(center))
    nothing = Polynomials(2, 0, 1)
    nothing.append([fmpz(0)] * 2, None, 1)
    series._kept = nothing, arb(1)
    error = abs((acb(-1000, -1000) * to_point(point).ball()).exp()) / 10**7
    assert acb(series.evaluate(to_ball(ball), 1)[0, 0]).rad() > error


def test_a_bit_burst_step_outside_its_steps_disc_needs_a_bound_of_its_own():
    basis = first_step("(1-x)*y' = y", "1/4").basis
    assert basis._burst_step(to_point("0.99"), to_ball("0.99 +/- 0.02"), 1) is None


def test_each_column_has_the_error_of_its_own_scale(method):
    assert derivatives("10^40*y'' = y", 10**20)[0, 1].contains(10**20 * arb(1).sinh())


def test_derivatives_past_the_order_are_enclosed(method):
    matrix = derivatives("(1-x)*y' = y", "0.25", 14)
    assert all(matrix[k, 0].contains(math.factorial(k) / fmpq(3, 4) ** (k + 1)) for k in range(14))


@pytest.mark.parametrize("method", ["splitting"], indirect=True)
def test_rounding_between_runs_is_bounded(method, monkeypatch):
    monkeypatch.setattr(splitting, "_GUARD_BITS", -100)
    (matrix,) = continuation("y' = 200*y", may_shift=False).derivatives([to_ball(1)], 1)
    assert matrix[0, 0].contains(arb(200).exp())


def test_a_steps_polynomial_comes_with_its_errors():
    ((step, low, high),) = continuation("(1-x)*y' = y").real_pieces(fmpq(0), fmpq(1, 40))
    one = arb_mat([[1]])
    ends = to_point(low), to_point(high)
    polynomial, (error, slope_error) = step.series.polynomial(
        step.coordinates(one, one), 0, ends, 2
    )
    t, truth = (high - step.plan.center.re) / step.plan.scale, 1 / arb(1 - high)
    assert polynomial(t).rad() < abs(polynomial(t) - truth) < error
    assert abs(polynomial.derivative()(t) / step.plan.scale - truth * truth) < slope_error


def test_dropped_blocks_are_covered():
    polynomials = Polynomials(1, 0)
    polynomials.append([fmpz(1)] + [fmpz(0)] * 39, None, 1)
    polynomials.append([fmpz(2) ** 360] + [fmpz(0)] * 39, None, 361)
    assert polynomials.jets(to_ball("1/1024"), 1)[0, 0].contains(1 + fmpq(1, 2**40))


@pytest.mark.parametrize(
    ("coefficients", "x", "errors"),
    [
        ([-50, 1], 1, lambda: [arb(50).expm1() / 50]),
        ([-25, fmpq(1, 2)], 1, lambda: [arb(50).expm1() / 25]),
        ([50, 1], -1, lambda: [arb(50).expm1() / 50]),
        ([-2500, 0, 1], 1, lambda: [(arb(50).cosh() - 1) / 2500, arb(50).sinh() / 50]),
        ([0, 11 - 10 * X], 1, lambda: [arb(11).log() / 10]),
        ([0, 0, 0, 1], 100, lambda: [arb(100) ** 3 / 6, arb(100) ** 2 / 2, arb(100)]),
        ([0, -(10**4), 1], 1, lambda: [arb(10**4).exp() / 10**8 / 2, arb(10**4).expm1() / 10**4]),
    ],
)
def test_gronwalls_bound_covers_the_error_of_a_unit_residual(coefficients, x, errors):
    equation, errors = Equation(fmpq_poly(c * X**0) for c in coefficients), errors()
    bound = plain_bound(equation, ZERO, abs(x) * fmpq(33, 32))
    assert bound.on_disc >= errors[0]
    for factors in (bound.factors(arb(x), len(errors)), bound.factors(arb(0), len(errors), abs(x))):
        assert all(factor >= error for factor, error in zip(factors, errors, strict=True))


def test_growth_bounds_the_quotients_all_over_the_disc():
    growth = rates_on_disc(Equation([-100 * X**0, 0 * X, 1 - X]), ZERO, arb(0), arb("0.75"))
    assert growth.inverse_leading >= 4
    assert growth.spread >= 20
    (factor,) = plain_bound(Equation([0 * X, (1 - X) ** 4]), ZERO, fmpq(4, 5)).factors(arb(0.75), 1)
    assert factor >= 21  # ∫ (1 − x)⁻⁴


def test_derivatives_are_bounded_by_the_rate():
    growth = rates_on_disc(Equation([10**6 * X**0, -2000 * X**0, X**0]), ZERO, arb(0), arb(1))
    # The error of the residual exp(1000·x) is x²/2·exp(1000·x), whose slope is 1000 times that.
    value, slope = ErrorBound.of(growth, fmpq(1)).factors(arb(0.5), 2)
    assert slope >= 1000 * value


def test_cauchys_factors_cover_powers():
    bound = ErrorBound(fmpq(1), arb(1), None)
    assert bound.factors(arb(0), 6)[5] >= 120
    assert bound.factors(arb("0.9"), 2)[1] >= 10 * arb("0.9") ** 9
    assert not bound.factors(arb("0.9"), 1, fmpq(1, 5))[0].is_finite()


@pytest.mark.parametrize("center", ["0.5", "0.5+0.125i"])
@pytest.mark.parametrize("side", [1, -1])
def test_the_contour_bound_covers_the_whole_rim(center, side):
    """The solution x·exp(∫rate) is large only at one end of the disc. Take x for it."""
    rate = side * 120 * (fmpq(1, 2) + side * (X - fmpq(1, 2)) / 2) ** 30
    center = to_point(center)
    with ctx.workprec(64):
        equation = Equation([-1 - X * rate, X]).primitive()
        roots = [complex(-center.ball()) / 1.25]
        bound = contour.contour_bound(equation, center, fmpq(5, 4), roots, 1e9)
    x, integral = acb(0.5 + side * 1.24), acb_poly(rate.integral())
    error = abs(x * (integral(x) - integral(center.ball())).expm1())
    residual = arb(4 * 120 * 1.2**30) * equation.coefficients[1][1]
    assert bound.on_disc * residual > error > 2**200


def test_the_contour_bound_covers_the_radius_to_the_rim():
    """For x·e′ − 30·e = 1 from 10⁻⁴, e = ((10⁴·x)³⁰ − 1)/30."""
    with ctx.workprec(64):
        equation = Equation([-30 * X**0, X])
        bound = contour.contour_bound(equation, to_point("1e-4"), fmpq(1), [-1e-4], 1e9)
    assert bound.on_disc > arb(10) ** 120 / 30


def test_the_contour_walk_carries_derivatives_into_its_norm():
    """For y″ = 0, an error that starts with the slope 10⁹ reaches 10⁹."""
    walker = contour._Walker(Equation([0 * X, 0 * X, X**0]), ZERO, fmpq(1), [9])
    start = contour._Error(arb(1), acb(0), arb(10**9))
    assert walker.walk(start, lambda s: cmath.rect(s, 1), 1, 100).norm >= 10**9
    start = contour._Error(arb(1), acb(10**9), arb(0))
    assert walker.walk(start, lambda s: cmath.rect(s, 1), 1, 100).norm >= 10**9


def test_the_contour_bound_covers_the_lower_rim_of_a_complex_equation():
    """The solution x·exp(∫rate) is large only at the bottom of the disc."""
    equation = extrap.Operator.parse("x*y' = y - 120*i*x*(1/2 + i*(x - 1/2)/2)^30*y")._equation
    with ctx.workprec(64):
        bound = contour.contour_bound(equation, to_point("0.5"), fmpq(5, 4), [-0.4], 1e9)
        top = contour.contour_bound(equation, to_point("0.5+1e-9i"), fmpq(5, 4), [-0.4], 1e9)
    assert bound.on_disc > 2**200
    assert bound.on_disc > top.on_disc.sqrt()


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("y' = (1 +/- 1e-9)*y", lambda c: (c / 2).exp()),
        ("(1 +/- 1e-9)*y' = y", lambda c: (1 / (2 * c)).exp()),
        ("y' = (1 +/- 1e-9)*1e6*x^20*y", lambda c: (c * 10**6 / 21 / 2**21).exp()),
        ("y' = (1 +/- 1e-9)", lambda c: c / 2),
        ("y'' = (1 +/- 1e-9)*100*y'", lambda c: (50 * c).expm1() / (100 * c)),
    ],
)
def test_the_radius_of_each_coefficient_enters_the_residual(method, text, truth):
    value = derivatives(text, "1/2").entries()[-1]
    assert all(value.contains(truth(1 + side * arb("0.999e-9"))) for side in (1, -1))
