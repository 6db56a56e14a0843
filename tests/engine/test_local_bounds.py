"""Each term of the bounds at a regular singular point and at an irregular infinity."""

import math
import random
from itertools import islice

import pytest
from flint import acb, acb_mat, acb_poly, arb, ctx, fmpq, fmpq_poly

from extrap import Operator
from extrap._engine.local import asymptotic
from extrap._engine.local.asymptotic import TooFewTerms, Truncated, deviation, wronskian
from extrap._engine.local.expansion import Expansion, Majorant, geometric_tail
from extrap._engine.local.frobenius import ball_terms, log_count
from extrap._engine.local.theta import ThetaForm
from extrap._engine.paths import far
from extrap._engine.paths.fundamental import sites_for
from extrap._engine.stepping.planner import planner_for
from extrap._numbers.place import Infinity
from extrap._numbers.point import Point


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(1200):
        yield


def site_of(text, place=Infinity()):  # noqa: B008
    return sites_for(Operator.parse(text)._equation).anywhere(place)


def random_form(rng):
    roots = [fmpq(rng.randint(-2, 4), rng.choice([1, 1, 2])) for _ in range(rng.randint(1, 3))]
    indicial = math.prod(fmpq_poly([-root, 1]) for root in roots + roots[:1] * rng.randint(0, 2))
    terms = {(0, k): c / 3 for k, c in enumerate(indicial.coeffs())}
    for j in range(1, rng.randint(2, 3)):
        terms[j, rng.randint(0, indicial.degree())] = fmpq(rng.choice([-5, 1, 4]))
    return ThetaForm(terms, {})


def acting(polynomial, n, logs):
    """The matrix of polynomial(n + S), where S shifts the powers of the logarithm."""
    shifted = fmpq_poly(polynomial)(fmpq_poly([n, 1]))
    return acb_mat([[shifted[j - i] if j >= i else 0 for j in range(logs)] for i in range(logs)])


@pytest.mark.parametrize("seed", range(40))
def test_the_recurrence_contracts_where_the_majorant_says(seed):
    rng = random.Random(seed)
    form = random_form(rng)
    member, logs, start = rng.choice(form.members), rng.choice([1, 4]), rng.randint(9, 12)
    if seed == 0:  # with many logarithms, this one is nearly sharp
        form = ThetaForm({(0, 3): fmpq(1), (1, 1): fmpq(1), (1, 0): fmpq(-start - 9)}, {})
        member, logs = form.members[0], 12
    rho, a = Majorant(form, member, logs, start).largest_radius(), member.exponent.rational
    assert rho > 1e-4
    for n in (start, start + 1, start + 5, 1000):
        inverse = acting(form.polynomials[0], a + n, logs).inv()
        gain = arb(0)
        for j, q in enumerate(form.polynomials[1:], 1):
            gain += rho**j * sum(map(abs, (inverse * acting(q, a + n - j, logs)).tolist()[0]))
        assert not gain > 1


def test_the_majorant_waits_for_the_last_exponent_and_the_forcing():
    for text, index in (("x^2*y'' - 61/2*x*y' + x*y = 0", 0), ("x*y' + x*y = x + x^30", -1)):
        site = site_of(text, Point(fmpq(0)))
        member, rho = site.members[index], arb("1e-9")
        assert not Majorant(site.form, member, 1, 20).holds(rho)
        assert Majorant(site.form, member, 1, 40).holds(rho)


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
    ],
)
def test_a_short_expansion_holds_the_long_one(text, radius):
    site, t = site_of(text, Point(fmpq(0))), arb(radius)
    for member in site.members:
        logs = log_count(site.form, member)
        jet = Expansion(site.form, member, logs, t, 8).jet(t, t.log(), 3)
        terms = list(islice(ball_terms(site.form, member, logs), 1000))
        x = acb(t)

        def member_at(x, member=member, terms=terms, logs=logs):
            sums = [acb_poly([u[k] if k < len(u) else 0 for u in terms])(x) for k in range(logs)]
            total = sum(f * x.log() ** k / math.factorial(k) for k, f in enumerate(sums))
            return total * x ** member.exponent.ball()

        h = arb(2) ** -300
        left, middle, right = (member_at(x + k * h) for k in (-1, 0, 1))
        truths = middle, (right - left) / (2 * h), (right + left - 2 * middle) / (2 * h * h)
        assert all(acb(jet[k]).contains(truth) for k, truth in enumerate(truths))


def test_a_power_on_a_ball_around_the_point():
    site = site_of("x*y' = 3*y", Point(fmpq(0)))
    jet = Expansion(site.form, site.members[0], 1, arb(1), 30).jet(arb(0, 0.5), None, 2)
    assert jet[0].contains(arb(-0.125))
    assert jet[1].contains(arb(0.75))
    assert jet[1].is_finite()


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
    site = site_of(text)
    inverse_leading, trace = asymptotic._quotients(site, near)
    order = site.form.order
    for x in (near, near * 3, near * 10**9):
        w = arb(x / near)
        a = [sum(c / x**p for (p, k), c in site.terms.items() if k == j) for j in range(order + 1)]
        assert not abs(1 / arb(a[-1])) > inverse_leading.constant * w**inverse_leading.power
        rates = sum(
            p * arb(x) ** arb(p) * acb(root.ball())
            for member in site.members[:order]
            for p, root in site.part_of(member).roots.items()
        )
        assert not abs(a[-2] / a[-1] - acb(rates)) > trace
        for member in site.members:
            column = Truncated(site, member, 5)
            values = [v * scaled(column, near, x) for v in column.values(x)]
            minor, residual = column.minor_size(near), column.residual_size(near)
            assert not sum(map(abs, values[: max(order - 1, 1)])) > minor.constant * w**minor.power
            # θ = −x·d/dx of the last derivative, by a difference.
            h = fmpq(1, 2**400)
            ahead, behind = (column.values(x + s * h)[-1] * column.unit(x + s * h) for s in (1, -1))
            exponential = column.unit(x) / scaled(column, near, x)
            top = -x * (ahead - behind) / (2 * h) / exponential
            rest = sum(c * v for c, v in zip(a, [*values, top], strict=True))
            if member.is_forced:
                rest -= site.equation.rhs(x) / exponential
            assert not abs(rest) > residual.constant * w**residual.power * (1 + 2.0**-40) + 1e-150


@pytest.mark.parametrize("c", [fmpq(3), fmpq(-3)])
def test_the_deviation_of_a_first_order_equation_is_nearly_sharp(c):
    """The true member is exp(−x + c/x), and the truncated one exp(−x)·(1 + c/x)."""
    site = site_of(f"x^2*y' + (x^2 + ({c}))*y = 0")
    columns = [Truncated(site, site.members[0], 2)]
    for x in (fmpq(10), fmpq(1000)):
        truth, leak = abs(arb(c / x).exp() / (1 + c / x) - 1), (c / x) ** 2
        assert truth < deviation(site, columns, x) < 5 * truth
        # The determinant can lose the leak once, and the coordinates can feed it back once.
        assert not deviation(site, columns, x) < arb(leak / (1 + c / x - 2 * leak))
    assert not deviation(site, columns, fmpq(3)).is_finite()
    assert deviation(site, columns, fmpq(11, 2)) > 0
    with pytest.raises(TooFewTerms):
        deviation(site, [Truncated(site, site.members[0], 1)], fmpq(1000))


@pytest.mark.parametrize("scale", [fmpq(1, 1000), fmpq(1), fmpq(1000)])
def test_the_deviation_holds_bessel_k(scale):
    site = site_of(f"x^2*y'' + x*y' = ({scale**2}*x^2 + 9)*y")
    columns, x = [Truncated(site, member, 4) for member in site.members], 60 / scale
    z, factor = arb(60), (2 * scale / arb.pi()).sqrt() / columns[1].unit(x)
    state = [[z.bessel_k(3) * factor], [z * (z.bessel_k(2) + z.bessel_k(4)) / 2 * factor]]
    coordinates = wronskian(columns, x).solve(acb_mat(state))
    miss = abs(coordinates[0, 0]).max(abs(coordinates[1, 0] - 1))
    assert miss < deviation(site, columns, x) < 100 * miss


@pytest.mark.parametrize("text", [*IRREGULAR, "x^2*y''' + x*y'' = (x^2 + 9)*y' + x*y"])
def test_the_deviation_holds_a_much_longer_series(text):
    """A member is defined up to slower ones, so only its own coordinate is compared."""
    site, x = site_of(text), fmpq(300)
    order, columns = site.form.order, [Truncated(site, member, 9) for member in site.members]
    longer = wronskian([Truncated(site, member, 30) for member in site.members[:order]], x)
    coordinates, bound = wronskian(columns[:order], x).solve(longer), deviation(site, columns, x)
    assert all(abs(coordinates[j, j] - 1) < bound < 1e-3 for j in range(order))


def test_no_deviation_is_given_before_the_theorem_applies(monkeypatch):
    turning = site_of("y'' + (x - 100)*y' = 0")  # x²/2 − 100·x turns at 100
    assert not asymptotic._is_monotonic(*turning.parts, fmpq(99))
    assert asymptotic._is_monotonic(*turning.parts, fmpq(101))
    exact = site_of("(x - 100)*y'' + ((x - 100)^2 - 1)*y' = 0")
    assert asymptotic._quotients(exact, fmpq(99)) is None
    site = site_of("y'' = y")
    columns = [Truncated(site, member, 9) for member in site.members]
    assert deviation(site, columns, fmpq(99)).is_finite()
    monkeypatch.setattr(asymptotic, "_is_monotonic", lambda *_: False)
    assert not deviation(site, columns, fmpq(99)).is_finite()


@pytest.mark.parametrize("bits", [6, 12, 30])
def test_coordinates_at_few_bits_hold_the_truth(bits):
    """At x = 1, erfc has the coordinate 0 along the constant, and 1 has the coordinate 1."""
    site = site_of("y'' + 2*x*y' = 0")
    constant = site.form.members[0]
    rows = far.coordinate_rows(planner_for(site.equation), site, [constant], fmpq(1), bits)
    first, second = rows[constant]
    assert first.contains(1)
    assert second.contains(arb(1).erfc() * arb(1).exp() * arb.pi().sqrt() / 2)
    assert second.rad() < 2.0 ** (4 - bits)


@pytest.mark.parametrize("text", ["y'' + y' = 0", "y'' + y' = x^3 + 1", "dx^3 + 3*dx^2 + 2*dx"])
def test_coordinates_allow_for_the_worst_deviation(text, monkeypatch):
    """These truncated members are exact, so the radii are those of the deviation alone."""
    site, error, anchor = site_of(text), arb(2) ** -60, fmpq(8)
    monkeypatch.setattr(far, "_matching_point", lambda *_: (20, anchor, error))
    member = site.form.members[0]
    row = far.coordinate_rows(planner_for(site.equation), site, [member], anchor, 100)[member]
    columns = [Truncated(site, m, 20) for m in site.members]
    order = site.form.order
    rows = far._truncated_coordinates(
        planner_for(site.equation), site, columns, anchor, anchor, 100
    )
    share = 1.999 * far._eliminate(rows, 1, order) * len(columns) * error
    for k, entry in enumerate(row):
        forced = sum(abs(column.unit(anchor)) for column in columns[order:] if k == order)
        assert entry.real.rad() > share * (sum(abs(other[k]) for other in rows) + forced)


def test_the_condition_of_an_elimination():
    rows = [[acb(1), acb(0)], [acb(1000), acb(1)]]
    assert far._eliminate(rows, 1, 2) >= 1001**2
    assert rows[1] == [0, 1]
