"""extrap.extrapolate, against closed forms and known constants."""

import json
import math
import random
from fractions import Fraction
from math import comb, factorial

import mpmath
import pytest
from flint import fmpq_series, fmpz
from support import EXPECTED, ROOT

import extrap
from extrap import ExtrapWarning, InputError, LimitError, PrecisionError, SingularPointError

WALKS = ROOT / "data" / "self-avoiding-walks.csv"
EULER = [(-1) ** n * factorial(n) for n in range(12)]
DERANGEMENTS = [round(factorial(n) / math.e) + (n == 0) for n in range(15)]
CATALAN = [comb(2 * n, n) // (n + 1) for n in range(12)]


@pytest.fixture(autouse=True)
def _digits():
    with mpmath.workdps(60):
        yield


def lambert(count):
    """W(x)/x"""
    return [Fraction((-n - 1) ** n, factorial(n + 1)) for n in range(count)]


def holds(found, truth, error, status="estimated"):
    return abs(found.value - truth) <= found.error <= error and found.status == status


def test_the_growth_and_exponent_of_self_avoiding_walks():
    first, second = extrap.extrapolate(WALKS).singular_points
    growth = mpmath.mpf("2.63815853033")
    assert holds(first.x, 1 / growth, 2e-7 / growth**2)
    assert holds(first.exponent, -43 / 32, 2e-4)
    assert holds(second.x, -1 / growth, 1e-6)


def test_forty_walks_predict_the_eightieth():
    counts = [int(line.split(",")[1]) for line in WALKS.read_text().split()[1:]]
    terms = extrap.extrapolate(counts[:40]).terms(80)
    assert terms[:40] == counts[:40]
    assert all(holds(terms[n], counts[n], 1e-4 * counts[n]) for n in range(40, 80))


def test_lamberts_function_far_beyond_its_disc():
    found = extrap.extrapolate(lambert(20))
    assert (found.method, found.guess) == ("differential approximants", None)
    for x, value in zip((10, 0, 2), found([10, 0, 2]), strict=True):
        assert holds(value, mpmath.lambertw(x) / x if x else 1, 1e-9)


def test_a_branch_point_on_the_line_needs_a_side():
    found = extrap.extrapolate(lambert(12), digits=6)
    with pytest.raises(SingularPointError, match=r"-0\.36787.*side"):
        found(-1)
    assert holds(found(-1, side="above"), -mpmath.lambertw(-1), 1e-3)
    assert holds(found(-1, path=["-0.5-0.5i"]), -mpmath.lambertw(-1).conjugate(), 1e-3)


def test_an_odd_series_with_poles():
    terms = [float(c) for c in mpmath.taylor(mpmath.tan, 0, 19)]  # with noise for zeros
    found = extrap.extrapolate(terms, digits=8)
    right, left, *_ = found.singular_points
    assert holds(right.x, mpmath.pi / 2, 1e-6)
    assert holds(left.exponent, -1, 1e-4)
    assert holds(found(2), mpmath.tan(2), 1e-4)
    assert [t.texts[0] == "0" for t in found.terms(23)[20:]] == [True, False, True]


def test_complex_terms_after_leading_zeros():
    found = extrap.extrapolate([0, 0, 0, *(complex(t) * 1j**n for n, t in enumerate(lambert(12)))])
    assert holds(found.singular_points[0].x, 1j / mpmath.e, 1e-5)
    assert holds(found(1, digits=6), mpmath.lambertw(1j) / 1j, 1e-5)


def test_a_logarithm_is_one_point_with_its_exponent():
    terms = [comb(2 * n, n) / mpmath.mpf(4) ** n * mpmath.log(n + 1) for n in range(24)]
    (point,) = extrap.extrapolate(terms).singular_points
    assert holds(point.x, 1, 1e-4)
    assert holds(point.exponent, -0.5, 0.1)


def test_rounding_enters_the_error():
    terms = [f"{float(t):.5g}" for t in lambert(12)]
    value = extrap.extrapolate(terms, digits=8)(0.2)
    assert holds(value, mpmath.lambertw(0.2) / 0.2, 1e-3)
    assert value.error > 1e-7


def test_a_known_point_sharpens_the_exponent_and_a_wrong_one_is_doubted():
    free, fixed = (extrap.extrapolate(lambert(12), singular_points=p) for p in (None, "-1/e"))
    assert fixed.singular_points[0].x.status == "given"
    assert holds(
        fixed.singular_points[0].exponent, 0.5, free.singular_points[0].exponent.error * 0.9
    )
    with pytest.warns(ExtrapWarning, match="no singular point at -0.4"):
        extrap.extrapolate(lambert(12), singular_points=-0.4)


def test_a_slow_sum_names_its_assumption():
    value = extrap.extrapolate([(n + 1) ** -1.5 for n in range(14)], digits=10)(1)
    assert holds(value, mpmath.zeta(1.5), 1e-6)
    assert "exactly the singular point" in value.assumption


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("count", [10, 24])
def test_sums_that_are_too_slow_are_declined(power, count):
    found = extrap.extrapolate([1 / (n * mpmath.log(n) ** power) for n in range(2, count + 2)])
    with pytest.raises(PrecisionError, match="cannot tell the value at 1"):
        found(1)


def test_a_sum_that_diverges_is_refused():
    with pytest.raises(SingularPointError, match="diverges at 1"):
        extrap.extrapolate([math.sqrt(n + 1) for n in range(12)])(1)
    with pytest.raises(SingularPointError, match="diverges at 1, if its guessed equation holds"):
        extrap.extrapolate([Fraction(1, n) for n in range(1, 15)])(1)


def test_a_natural_boundary_is_not_crossed():
    found = extrap.extrapolate([int(fmpz(n).partitions_p()) for n in range(26)], digits=8)
    assert "natural boundary" in " ".join(found.notes)
    assert holds(found(0.3), 1 / mpmath.qp(mpmath.mpf("0.3")), 1e-7)
    with pytest.raises(PrecisionError, match="natural boundary"):
        found(-2)


def test_an_entire_function_has_no_singular_points():
    found = extrap.extrapolate([int(mpmath.bell(n)) for n in range(14)], egf=True, digits=8)
    assert (found.singular_points, "entire" in found.notes[-1]) == ([], True)
    assert holds(found(1), mpmath.exp(mpmath.e - 1), 1e-6)
    assert holds(found.terms(16)[15], mpmath.bell(15), 1e-4 * mpmath.bell(15))


def test_random_numbers_have_values_only_inside_the_disc():
    generator = random.Random(5)
    terms = [generator.randint(-99, 99) for _ in range(200)]
    found = extrap.extrapolate(terms[:20])
    assert (found.singular_points, "random" in found.notes[-1]) == ([], True)
    assert holds(found(0.5), sum(mpmath.mpf(t) / 2**n for n, t in enumerate(terms)), 1e-2)
    for question in (lambda: found(2), lambda: found.terms(21)):
        with pytest.raises(PrecisionError, match="cannot tell"):
            question()


def test_a_term_that_breaks_the_pattern_is_named():
    with pytest.warns(ExtrapWarning, match="term 17 "):
        extrap.extrapolate([comb(2 * n, n) + (n == 17) for n in range(19)], method="approximants")(
            0
        )


def test_the_borel_sum_of_the_quartic_oscillator():
    found = extrap.extrapolate(EXPECTED / "quartic-oscillator.csv", digits=8)
    assert (found.method, found.borel_order) == ("Borel sum by differential approximants", 1)
    assert holds(found(1), mpmath.mpf("0.803770651234274"), 1e-6)
    with pytest.raises(SingularPointError, match=r"Borel transform .* -0\.333"):
        found(-1)


def test_eulers_series_to_any_digits_and_on_either_side():
    found = extrap.extrapolate(EULER, digits=50)
    assert holds(found(1), mpmath.e * mpmath.e1(1), 1e-50, "conjectured")
    with pytest.raises(SingularPointError, match="singular point -1 on the ray"):
        found(-1)
    above = (mpmath.ei(1) - mpmath.pi * 1j) / mpmath.e
    assert holds(found(-1, side="above"), above, 1e-49, "conjectured")
    assert holds(found(-1, side="below"), above.conjugate(), 1e-49, "conjectured")
    for x, number in (("2+i", mpmath.mpc(2, 1)), ("1+i/8", 1 + 0.125j), ("pi", +mpmath.pi)):
        number = mpmath.mpmathify(number)
        truth = mpmath.exp(1 / number) * mpmath.e1(1 / number) / number
        assert holds(found(x, digits=20), truth, 1e-20, "conjectured")
    estimated = extrap.extrapolate(EULER[:8], method="approximants", digits=6)
    assert holds(estimated(-1, side="above"), above, 1e-4)


def test_a_borel_sum_of_the_second_order():
    found = extrap.extrapolate([(-1) ** n * factorial(2 * n) for n in range(16)])
    truth = mpmath.ci(1) * mpmath.sin(1) - (mpmath.si(1) - mpmath.pi / 2) * mpmath.cos(1)
    assert found.borel_order == 2
    assert holds(found(1), truth, 1e-15, "conjectured")


@pytest.mark.parametrize("order", [1, 2])
def test_the_borel_sum_of_an_exponential_series_is_proven_too(order):
    terms = [(-1) ** n * factorial(order * n) for n in range(18)]
    found = extrap.extrapolate([t * factorial(n) for n, t in enumerate(terms)], egf=True)
    with mpmath.workdps(20):
        truth = mpmath.quad(lambda t: mpmath.exp(-t) / (1 + t**order), [0, 1, 10, mpmath.inf])
    assert holds(found(1), truth, 1e-15, "conjectured")


def test_a_known_point_of_a_borel_transform_is_not_moved_by_the_centre():
    found = extrap.extrapolate(EULER, method="approximants", singular_points=-1, center=2)
    assert [(point.x.value, point.x.status) for point in found.singular_points] == [(-1, "given")]


def test_a_weak_nearest_point_is_not_taken_for_divergence():
    found = extrap.extrapolate([(n + 1) ** -0.5 + 2**n / 10**6 for n in range(32)], digits=8)
    assert found.borel_order == 0
    assert holds(found.singular_points[0].x, 0.5, 1e-6)


def test_later_terms_do_not_collapse_where_the_radius_is_unknown():
    x = fmpq_series([0, 1], prec=10)
    terms = ((1 - x) * (1 - x).log()).exp().coeffs()  # (1 - x)^(1 - x)
    assert holds(extrap.extrapolate(terms).terms(14)[13], 0.007647, 1e-2)


def test_a_side_moves_only_the_points_that_need_one():
    near, on, just = extrap.extrapolate(CATALAN)(["1+1e-20i", 1, f"0.25{1:020}"], side="below")
    assert near.imag > 0 > on.imag
    assert just.imag < 0


def test_whole_numbers_keep_all_their_digits():
    term, truth = extrap.extrapolate(CATALAN).terms(61)[60], comb(120, 60) // 61
    assert int(term) == round(term) == math.floor(term) == math.ceil(term) == truth
    assert round(extrap.Extrapolated(("1.2345678901234567891e+19", "0.4"), "estimated")) % 10 == 1


def test_saving_takes_the_digits_and_no_idle_options(tmp_path):
    found, file = extrap.extrapolate([3**n for n in range(12)]), tmp_path / "points.csv"
    found.save(file, digits=30)
    assert f"0.{'3' * 30}," in file.read_text()
    with pytest.raises(InputError, match="goes with values"):
        found.save(file, terms=13, side="above")


def test_an_equation_is_used_where_there_is_one():
    found = extrap.extrapolate(CATALAN, center=1)
    (point,) = found.singular_points
    assert (point.x, point.exponent, found.method) == (1.25, 0.5, "guessed equation")
    assert holds(found(-1), 0.5, 1e-15, "conjectured")
    assert holds(found(2, side="below"), 0.5 - mpmath.sqrt(-0.75), 1e-15, "conjectured")
    assert found.terms(31)[30].value == comb(60, 30) // 31
    assert "held-out" in point.x.assumption
    with pytest.raises(SingularPointError, match="side"):
        found(2)


def test_only_points_where_the_series_is_singular_are_listed():
    # This function has a pole at -8 on its other sheet, and so its equation is singular there.
    def function(x):
        return 1 / (3 + mpmath.sqrt(1 - x))

    roots = [Fraction(-comb(2 * n, n), (2 * n - 1) * 4**n) for n in range(24)]
    terms = []
    for n, root in enumerate(roots):
        terms.append((3 * (n == 0) - root - (terms[-1] if n else 0)) / 8)
    found = extrap.extrapolate(terms)
    assert [(point.x, point.exponent) for point in found.singular_points] == [(1, 0.5)]
    assert holds(found(-24), function(-24), 1e-15, "conjectured")


def test_saved_results_say_what_they_are(tmp_path):
    found = extrap.extrapolate(lambert(12))
    found.save(tmp_path / "points.csv")
    assert (tmp_path / "points.csv").read_text().endswith(",estimated,differential approximants\n")
    found.save(tmp_path / "terms.json", terms=13)
    assert [row["status"] for row in extrap.load(tmp_path / "terms.json")[-2:]] == [
        "given",
        "estimated",
    ]
    assert "not proven" in json.loads((tmp_path / "terms.json").read_text())["notes"][0]


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: extrap.extrapolate([1, 4, 12]), InputError, "too few terms"),
        (lambda: extrap.extrapolate([0, 1, 0, 3, 0, 8, 0, 9, 0, 7]), InputError, "not counting"),
        (lambda: extrap.extrapolate("1,0.5,0.3,0.2,0.2,0.2,0.1,0.1,0.1"), InputError, "one digit"),
        (lambda: extrap.extrapolate(DERANGEMENTS)(-1), SingularPointError, "no Borel sum"),
        (lambda: extrap.extrapolate([0] * 30), InputError, "different from zero"),
        (lambda: extrap.extrapolate(EULER, method="pade"), InputError, "the method"),
        (lambda: extrap.extrapolate(EULER, singular_points=0), InputError, "centre"),
        (lambda: extrap.extrapolate(EULER)(1, side="left"), InputError, "the side"),
        (lambda: extrap.extrapolate(EULER)(1, path=["i"]), InputError, "only a side"),
        (
            lambda: extrap.extrapolate([2 ** (n * n) for n in range(20)])(1),
            PrecisionError,
            "faster",
        ),
        (lambda: extrap.extrapolate(lambert(9))("inf"), PrecisionError, "infinity"),
        (lambda: extrap.extrapolate(lambert(9))("1e400"), PrecisionError, "too far"),
        (lambda: extrap.extrapolate(CATALAN)("1e400", side="above"), LimitError, "1e300"),
        (lambda: extrap.extrapolate(lambert(9), singular_points="1e400"), LimitError, "1e300"),
        (lambda: extrap.extrapolate(lambert(9), singular_points="1e-400"), LimitError, "1e300"),
        (lambda: extrap.extrapolate(lambert(9)).terms(10**4), LimitError, "2,000"),
        (lambda: extrap.extrapolate(lambert(9))(range(1001)), LimitError, "1,000"),
    ],
)
def test_refusals(call, kind, message):
    with pytest.raises(kind, match=message):
        call()
