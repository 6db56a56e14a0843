"""Each term of the bounds at a regular singular point and at an irregular infinity."""

import math
import random

import pytest
from flint import acb, acb_mat, acb_poly, arb, ctx, fmpq, fmpq_poly

from extrap import Operator
from extrap._engine.field.numbers import embed
from extrap._engine.local import asymptotic
from extrap._engine.local.asymptotic import TooFewTerms, Truncated, deviation, wronskian
from extrap._engine.local.expansion import Expansion, geometric_tail
from extrap._engine.local.frobenius import Frobenius, ball_terms
from extrap._engine.local.majorant import Majorant
from extrap._engine.local.theta import of_terms
from extrap._engine.paths import far
from extrap._engine.paths.fundamental import singularities_of
from extrap._numbers.any_point import Infinity
from extrap._numbers.point import Point

ORIGIN = Point(fmpq(0))


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(1200):
        yield


def point_of(text, x=Infinity()):  # noqa: B008
    return singularities_of(Operator.parse(text)._equation).anywhere(x)


def random_form(rng):
    """Its leading coefficient is (1 − t)ᵐ/3."""
    roots = [fmpq(rng.randint(-2, 4), rng.choice([1, 1, 2])) for _ in range(rng.randint(1, 3))]
    indicial = math.prod(fmpq_poly([-root, 1]) for root in roots + roots[:1] * rng.randint(0, 2))
    terms, order = {(0, k): c / 3 for k, c in enumerate(indicial.coeffs())}, indicial.degree()
    terms |= {
        (j, order): c / 3 for j, c in enumerate((fmpq_poly([1, -1]) ** rng.randint(1, 3)).coeffs())
    }
    for j in range(1, rng.randint(2, 3)):
        terms[j, rng.randint(0, order - 1)] = fmpq(rng.choice([-5, 1, 4]))
    return of_terms(terms)


def acting(polynomial, n, logs):
    """The matrix of polynomial(n + S), where S shifts the powers of the logarithm."""
    shifted = fmpq_poly(polynomial)(fmpq_poly([n, 1]))
    return acb_mat([[shifted[j - i] if j >= i else 0 for j in range(logs)] for i in range(logs)])


def norm(matrix):
    return sum(map(abs, matrix.tolist()[0]))


@pytest.mark.parametrize("seed", range(30))
def test_the_gain_covers_the_error_of_a_unit_residual(seed):
    rng = random.Random(seed)
    form, logs, rho = random_form(rng), rng.choice([1, 4]), arb(rng.choice([0.01, 0.3, 0.6]))
    majorant, a = Majorant(Frobenius(form), arb(1)), rng.choice(form.basis).exponent
    shift = arb(int(logs > 1))
    start = next(n for n in range(1, 10**4) if majorant.gain(a, shift, n, rho))
    rows, errors = [form.coefficients(j) for j in range(form.length + 1)], []
    with ctx.workprec(300):
        for n in range(start, start + 60):
            right = acting([int(n == start)], 0, logs)
            for j, error in enumerate(errors[: -len(rows) : -1], 1):
                right -= acting(rows[j], a + n - j, logs) * error
            errors.append(acting(rows[0], a + n, logs).solve(right))
    truth = sum(norm(error) * rho**m for m, error in enumerate(errors))
    assert truth < majorant.gain(a, shift, start, rho) < 10**5 * truth
    value = sum(norm(acting(row, a + start, logs)) * rho**j for j, row in enumerate(rows))
    assert not value > majorant.weight(a, shift, start, rho)


def test_the_gain_allows_for_what_the_error_feeds_back():
    """For θe − 49·t·e = t¹⁰⁰, the error is nearly twice its first term."""
    majorant = Majorant(Frobenius(of_terms({(0, 1): fmpq(1), (1, 0): fmpq(-49)})), arb.pos_inf())
    assert majorant.gain(fmpq(0), arb(0), 100, arb(1)) > 1.9 / 100
    assert majorant.gain(fmpq(0), arb(0), 90, arb(1)) is None


def test_the_gain_waits_for_the_last_exponent():
    majorant = point_of("x^2*y'' - 61/2*x*y' + x*y = 0", ORIGIN).majorant
    assert majorant.gain(fmpq(0), arb(0), 31, arb("1e-9")) is None
    assert majorant.gain(fmpq(0), arb(0), 32, arb("1e-9")) >= 1 / 16
    assert majorant.gain(fmpq(0), arb(1), 32, arb("1e-9")) is None


@pytest.mark.parametrize("k", [0, 1, 3, 12])
def test_the_geometric_tail(k):
    rho, size = arb(0.25), arb(0.1875)
    truth = sum(3 * math.comb(n, k) * size ** (n - k) / rho**n for n in range(max(10, k), 900))
    assert truth <= geometric_tail(arb(3), rho, 10, size, k) < 100 * truth
    assert not geometric_tail(arb(3), rho, 10, 2 * rho, k).is_finite()


@pytest.mark.parametrize(
    ("text", "radius"),
    [
        ("x*y'' + y' + x*y = 0", 9),
        ("x*y' = x^5*y + y/2", 2),  # most terms are zero
        ("x*(1-x)*y'' + (1 - 2*x)*y' = y/4", 0.5),
        ("x^2*y'' + x*y' + (x^2 + 2)*y = x^3", 5),
        ("x*y'' + (1/2 - x)*y' + (3 - 1e-60)*y = 0", 200),  # terms fall, and then rise
        ("x^2*y'' - (39 + 1e-60)*x*y' + x*y = 0", 0.5),  # they jump near the other exponent
        ("x^2*y'' - 3*x*y' + 1e9*x^2*y = 0", 0.001),  # a logarithm mixes columns of unlike size
        ("x*y' + x*y = x + x^30", 2),
    ],
)
@pytest.mark.parametrize(("bits", "working"), [(8, 1200), (200, 70)], ids=["tail", "rounding"])
def test_a_rough_expansion_holds_the_long_series(text, radius, bits, working):
    point, t = point_of(text, ORIGIN), arb(radius)
    for solution in point.solutions:
        (family,) = point.recurrence.families([solution], False)
        with ctx.workprec(working):
            expansion = Expansion(point.recurrence, point.majorant, family, point.lag, t, bits)
        # Past the terms that keep their radii, only the bound is left to cover the errors.
        kept = expansion._errors[0][0][1] + expansion._power
        expansion.series = [
            acb_poly([c if n < kept else c.mid() for n, c in enumerate(p.coeffs())])
            for p in expansion.series
        ]
        jets = [(jet * family.mixing)[0, 0] for jet in expansion.jets(t, t.log(), 3)]
        sums = [
            acb_poly(list(u)) for u in zip(*ball_terms(point.form, solution, 1000), strict=True)
        ]

        def solution_at(x, solution=solution, sums=sums):
            total = sum(f(x) * x.log() ** k / math.factorial(k) for k, f in enumerate(sums))
            return total * x ** embed(solution.exponent)

        h = arb(2) ** -250
        left, middle, right = (solution_at(acb(t) + k * h) for k in (-1, 0, 1))
        truths = middle, (right - left) / (2 * h), (right + left - 2 * middle) / (2 * h * h)
        for jet, truth in zip(jets, truths, strict=True):
            assert jet.overlaps(truth * (1 + arb(0, 2**40 * h * h)))
            assert truth.rad() < 1e-80


def test_a_power_on_a_ball_around_the_point():
    point = point_of("x*y' = 3*y", ORIGIN)
    (family,) = point.recurrence.families(point.basis, False)
    expansion = Expansion(point.recurrence, point.majorant, family, 1, arb(1), 30)
    value, slope = (jet[0, 0] for jet in expansion.jets(arb(0, 0.5), None, 2))
    assert value.contains(arb(-0.125))
    assert slope.contains(arb(0.75))
    assert slope.is_finite()


IRREGULAR = [
    "y'' = x*y + x^2",
    "x^2*y'' + x*y' + (x^2 - 9)*y = 0",
    "(x - 3)*x*y''' + (x^2 + 5)*y'' + (x - 7)*y' = 0",  # with a logarithm
    "(x - 3)*y' = (x^2 - 17/2)*y",
]


def scaled(column, near, x):
    """From the units at x to those at `near`, without the exponential."""
    return (column.unit(x) / column.unit(near)) / (
        column.exponential(x) - column.exponential(near)
    ).exp()


@pytest.mark.parametrize("text", IRREGULAR)
@pytest.mark.parametrize("near", [fmpq(4), fmpq(10**6)])
def test_sizes_hold_from_the_matching_point_on(text, near):
    point = point_of(text)
    inverse_leading, trace = asymptotic._quotients(point, near)
    order = point.form.order
    for x in (near, near * 3, near * 10**9):
        w = arb(x / near)
        a = [
            sum(c / x**p for (p, k), c in point.form.terms.items() if k == j)
            for j in range(order + 1)
        ]
        assert not abs(1 / arb(a[-1])) > inverse_leading.constant * w**inverse_leading.power
        rates = sum(
            p * arb(x) ** arb(p) * acb(embed(root))
            for solution in point.solutions[:order]
            for p, root in point.part_of(solution).exponential.items()
        )
        assert not abs(a[-2] / a[-1] - acb(rates)) > trace
        for solution in point.solutions:
            column = Truncated(point, solution, 5)
            values = [v * scaled(column, near, x) for v in column.values(x)]
            minor, residual = column.minor_size(near), column.residual_size(near)
            assert not sum(map(abs, values[: max(order - 1, 1)])) > minor.constant * w**minor.power
            # θ = −x·d/dx of the last derivative, by a difference.
            h = fmpq(1, 2**400)
            ahead, behind = (column.values(x + s * h)[-1] * column.unit(x + s * h) for s in (1, -1))
            exponential = column.unit(x) / scaled(column, near, x)
            top = -x * (ahead - behind) / (2 * h) / exponential
            rest = sum(c * v for c, v in zip(a, [*values, top], strict=True))
            if solution.is_forced:
                rest -= point.equation.rhs(x) / exponential
            assert not abs(rest) > residual.constant * w**residual.power * (1 + 2.0**-40) + 1e-150


@pytest.mark.parametrize("c", [fmpq(3), fmpq(-3)])
def test_the_deviation_of_a_first_order_equation_is_nearly_sharp(c):
    """The true solution is exp(−x + c/x), and the truncated one exp(−x)·(1 + c/x)."""
    point = point_of(f"x^2*y' + (x^2 + ({c}))*y = 0")
    columns = [Truncated(point, point.solutions[0], 2)]
    for x in (fmpq(10), fmpq(1000)):
        truth, leak = abs(arb(c / x).exp() / (1 + c / x) - 1), (c / x) ** 2
        assert truth < deviation(point, columns, x) < 5 * truth
        # The determinant can lose the leak once, and the coordinates can feed it back once.
        assert not deviation(point, columns, x) < arb(leak / (1 + c / x - 2 * leak))
    assert not deviation(point, columns, fmpq(3)).is_finite()
    assert deviation(point, columns, fmpq(11, 2)) > 0
    with pytest.raises(TooFewTerms):
        deviation(point, [Truncated(point, point.solutions[0], 1)], fmpq(1000))


@pytest.mark.parametrize("scale", [fmpq(1, 1000), fmpq(1), fmpq(1000)])
def test_the_deviation_holds_bessel_k(scale):
    point = point_of(f"x^2*y'' + x*y' = ({scale**2}*x^2 + 9)*y")
    columns, x = [Truncated(point, solution, 4) for solution in point.solutions], 60 / scale
    z, factor = arb(60), (2 * scale / arb.pi()).sqrt() / columns[1].unit(x)
    state = [[z.bessel_k(3) * factor], [z * (z.bessel_k(2) + z.bessel_k(4)) / 2 * factor]]
    coordinates = wronskian(columns, x).solve(acb_mat(state))
    miss = abs(coordinates[0, 0]).max(abs(coordinates[1, 0] - 1))
    assert miss < deviation(point, columns, x) < 100 * miss


@pytest.mark.parametrize("text", [*IRREGULAR, "x^2*y''' + x*y'' = (x^2 + 9)*y' + x*y"])
def test_the_deviation_holds_a_much_longer_series(text):
    """A solution is defined up to slower ones, so only its own coordinate is compared."""
    point, x = point_of(text), fmpq(300)
    order, columns = (
        point.form.order,
        [Truncated(point, solution, 9) for solution in point.solutions],
    )
    longer = wronskian([Truncated(point, solution, 30) for solution in point.solutions[:order]], x)
    coordinates, bound = wronskian(columns[:order], x).solve(longer), deviation(point, columns, x)
    assert all(abs(coordinates[j, j] - 1) < bound < 1e-3 for j in range(order))


def test_no_deviation_is_given_before_the_theorem_applies(monkeypatch):
    turning = point_of("y'' + (x - 100)*y' = 0")  # x²/2 − 100·x turns at 100
    assert not asymptotic._is_monotonic(*turning.parts, fmpq(99))
    assert asymptotic._is_monotonic(*turning.parts, fmpq(101))
    exact = point_of("(x - 100)*y'' + ((x - 100)^2 - 1)*y' = 0")
    assert asymptotic._quotients(exact, fmpq(99)) is None
    point = point_of("y'' = y")
    columns = [Truncated(point, solution, 9) for solution in point.solutions]
    assert deviation(point, columns, fmpq(99)).is_finite()
    monkeypatch.setattr(asymptotic, "_is_monotonic", lambda *_: False)
    assert not deviation(point, columns, fmpq(99)).is_finite()


@pytest.mark.parametrize("bits", [6, 12, 30])
def test_coordinates_at_few_bits_hold_the_truth(bits):
    """At x = 1, erfc has the coordinate 0 along the constant, and 1 has the coordinate 1."""
    point = point_of("y'' + 2*x*y' = 0")
    constant = point.form.basis[0]
    rows = far.coordinate_rows(point, [constant], fmpq(1), bits)
    first, second = rows[constant]
    assert first.contains(1)
    assert second.contains(arb(1).erfc() * arb(1).exp() * arb.pi().sqrt() / 2)
    assert second.rad() < 2.0 ** (4 - bits)


@pytest.mark.parametrize("text", ["y'' + y' = 0", "y'' + y' = x^3 + 1", "dx^3 + 3*dx^2 + 2*dx"])
def test_coordinates_allow_for_the_worst_deviation(text, monkeypatch):
    """These truncated solutions are exact, so the radii are those of the deviation alone."""
    point, error, anchor = point_of(text), arb(2) ** -60, fmpq(8)
    monkeypatch.setattr(far, "_matching_point", lambda *_: (20, anchor, error))
    solution = point.form.basis[0]
    row = far.coordinate_rows(point, [solution], anchor, 100)[solution]
    columns = [Truncated(point, m, 20) for m in point.solutions]
    order = point.form.order
    rows = far._truncated_coordinates(point, columns, anchor, anchor, 100)
    share = 1.999 * far._eliminate(rows, 1, order) * len(columns) * error
    for k, entry in enumerate(row):
        forced = sum(abs(column.unit(anchor)) for column in columns[order:] if k == order)
        assert entry.real.rad() > share * (sum(abs(other[k]) for other in rows) + forced)


def test_the_condition_of_an_elimination():
    rows = [[acb(1), acb(0)], [acb(1000), acb(1)]]
    assert far._eliminate(rows, 1, 2) >= 1001**2
    assert rows[1] == [0, 1]
