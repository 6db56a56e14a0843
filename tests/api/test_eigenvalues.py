"""Eigenvalues and eigenfunctions, against closed forms and other methods."""

import csv
import json
import pickle

import mpmath
import pytest
from flint import acb, arb, ctx
from support import ROOT, agrees, encloses

import extrap

LINE = ", y(-inf) = 0, y(inf) = 0"
STRING = "y'' + a*y = 0, y(0) = 0, y(1) = 0"
CLAMPED = ", y(0) = 0, y'(0) = 0, y(1) = 0, y'(1) = 0"


def between(problem, low, high, digits=6, parameter=None):
    return extrap.eigenvalues(problem, parameter, between=(low, high), digits=digits)


def matches(found, truths):
    pairs = zip(found, truths, strict=True)
    return all(abs(complex(value) - complex(truth)) <= 1e-9 * abs(truth) for value, truth in pairs)


def test_the_quartic_oscillator():
    (value,) = extrap.eigenvalues("y'' = (x^4 - E)*y" + LINE, "E", near=1, digits=33)
    assert str(value) == "1.06036209048418289964704601669266"


def test_a_black_hole_rings_down():
    problem = "x*(x-1)*y''+(2*a*x+1)*y'+(3/x-6-a-a^2*x*(x+1))*y=0, analytic(1), y(inf*i)=0"
    (value,) = extrap.eigenvalues(problem, "a", near="-0.2-0.7i", digits=22)
    assert agrees(value.real, "-0.17792463137787139656092185436905", 21)
    assert agrees(value.imag, "-0.74734336883608367158698400595410", 21)


@pytest.mark.parametrize(
    ("problem", "interval", "truths"),
    [
        ("y'' = (x^2 - a)*y" + LINE, (-1, 4), [1, 3]),
        ("y'' + (2/x + 2*a)*y = 0, y(0) = 0, y(inf) = 0", (-1, -0.1), [-1 / 2, -1 / 8]),
        ("y'' = (x - a)*y, y(0) = 0, y(inf) = 0", (-1, 3), [-mpmath.airyaizero(1)]),
        (
            "x*y'' + y' + a^2*x*y = 0, y'(0) = 0, y(1) = 0",
            (-3, 6),
            [sign * mpmath.besseljzero(0, k) for sign, k in ((-1, 1), (1, 1), (1, 2))],
        ),
        # The condition picks the larger solution, and then the smaller.
        ("(1-x^2)*y'' - x*y' + a*y = 0, analytic(-1), y(1) = 0", (0, 7), [1 / 4, 9 / 4, 25 / 4]),
        # The exponents hold the parameter, and differ by an integer at each eigenvalue.
        ("(1-x^2)*y'' - 2*x*y' + (6 - a^2/(1-x^2))*y = 0, y(-1) = 0, y(1) = 0", (0.5, 3), [1, 2]),
        # Infinity is a regular singular point.
        (
            "x^4*y'' + 2*x^3*y' + a^2*y = 0, y(1) = 0, y(inf) = 0",
            (1, 7),
            [mpmath.pi, 2 * mpmath.pi],
        ),
        ("y'' + y/a^2 = 0, y(0) = 0, y(pi) = 0", (0.3, 2), [1 / 3, 1 / 2, 1]),
    ],
)
def test_complete_lists(problem, interval, truths):
    found = between(problem, *interval)
    assert found.is_complete
    assert matches(found, truths)


def test_eigenvalues_on_the_bounds_and_at_zero():
    found = between("(1-x^2)*y'' - 2*x*y' + a*y = 0, analytic(-1), analytic(1)", 0, 6)
    assert found.is_complete
    assert all(value.contains(truth) for value, truth in zip(found, (0, 2, 6), strict=True))
    assert found[0].near_zero
    assert found[0].radius < 1e-40


def test_a_weight_with_a_pole():
    found = between("y'' + a*y = 0, y(0) = 0, y'(1) + y(1)/(a - 2) = 0", -5, 30)
    function = lambda a: (a - 2) * mpmath.cos(a**0.5) + mpmath.sinc(a**0.5)  # noqa: E731
    assert found.is_complete
    assert matches(found, [mpmath.findroot(function, guess) for guess in (0.7, 3.6, 22)])


def test_a_close_pair_is_listed_twice_and_has_two_eigenfunctions():
    # The pair is exp(-40) apart, around -40².
    even, odd = between("y'' + a*y = 0, y'(-1) = -40*y(-1), y'(1) = 40*y(1)", -1700, -1500)
    assert str(even) == str(odd) == "-1600.00"
    assert even.eigenfunction(-1) > 0 > odd.eigenfunction(-1)


def test_a_clamped_beam_and_a_free_one():
    found = between("y'''' = a^4*y" + CLAMPED, 4, 8)
    function = lambda k: mpmath.cos(k) * mpmath.cosh(k) - 1  # noqa: E731
    assert found.is_complete
    assert matches(found, [mpmath.findroot(function, guess) for guess in (4.7, 7.85)])
    (rigid,) = between("y'''' = a*y, y''(0) = 0, y'''(0) = 0, y''(1) = 0, y'''(1) = 0", -1, 2)
    assert rigid.near_zero
    assert rigid.multiplicity == 2
    with pytest.raises(extrap.PrecisionError, match="several independent"):
        _ = rigid.eigenfunction


def test_symmetry_proves_an_eigenvalue_real():
    # Without the factor exp(-ix) it is a string. It is PT-symmetric.
    problem = "y'' + 2*i*y' + (a - 1)*y = 0, y(-1) = 0, y(1) = 0"
    (value,) = extrap.eigenvalues(problem, near="2 + 0.1i", digits=20)
    with ctx.workprec(300):
        assert isinstance(value.ball, arb)
        assert encloses(value, arb.pi() ** 2 / 4)


def test_an_imaginary_factor_is_not_taken_for_real():
    assert matches(between("i*y'' + i*a*y = 0, y(0) = 0, y(pi) = 0", 3, 10), [4, 9])


def test_near_gives_the_nearest():
    found = [extrap.eigenvalues(STRING, near=guess, digits=3)[0] for guess in (-5, 24, 25)]
    assert [*map(str, found)] == ["9.87", "9.87", "39.5"]


def test_an_eigenfunction_refines_its_eigenvalue():
    function = between(STRING, 30, 50, digits=4)[0].eigenfunction
    assert "y'(0.5) = 1" in repr(function)
    with ctx.workprec(500):
        truth = -(arb.pi() * 2 / 7).sin() / (2 * arb.pi())
        assert encloses(function("1/7", digits=60), truth)
    assert [str(root) for root in function.roots(0, (0.1, 0.9))] == ["0.5000"]
    assert function.vectorized((0, 0.4))(0.25) == pytest.approx(-0.5 / mpmath.pi, rel=1e-14)


def test_an_eigenfunction_far_out_and_at_its_ends():
    (value,) = extrap.eigenvalues("y'' = (x^2 - a)*y" + LINE, near=3.1, digits=6)
    with ctx.workprec(500):
        assert encloses(value.eigenfunction(12), 12 * acb(-72).exp())
    assert [str(y) for y in value.eigenfunction([0, "inf"])] == ["0", "0"]
    (value,) = between("(1-x^2)*y'' - 2*x*y' + a*y = 0, analytic(-1), analytic(1)", 5, 7)
    assert str(value.eigenfunction(1)) == "-2.00000"


def test_an_eigenfunction_is_saved(tmp_path):
    (value,) = between(STRING, 1, 10)
    value.eigenfunction.save(tmp_path / "f.json")
    for path in (tmp_path / "f.json", ROOT / "tests" / "samples" / "eigenfunction-1.json"):
        assert str(extrap.load(path)("1/6", digits=20)) == "0.50000000000000000000"
    assert str(pickle.loads(pickle.dumps(value.eigenfunction))("1/6")) == "0.500000"


def test_a_list_that_may_lack_some_says_so_everywhere(tmp_path):
    found = between("y'' + y/a = 0, y(0) = 0, y(1/4) = 0", -1, 1, digits=4)
    assert found.is_complete is False
    assert agrees(found[-1], str(1 / (4 * mpmath.pi) ** 2), 4)
    texts = [repr(found), str(found), found._repr_html_(), repr(pickle.loads(pickle.dumps(found)))]
    for name in ("a.csv", "a.json"):
        found.save(tmp_path / name)
        texts.append((tmp_path / name).read_text())
    assert all("not proven complete" in text for text in texts)
    assert json.loads(texts[-1])["complete"] is False
    assert next(csv.DictReader(texts[-2].splitlines()))["value"] == str(found[0])


def test_a_search_that_finds_nothing_says_where_it_looked():
    found = between(STRING, -5, 9)
    assert not found
    assert found.is_complete
    assert "no eigenvalue a in [-5, 9]" in found.note
    with pytest.raises(extrap.InputError, match=r"no eigenvalue was found near a = 1\. .* tried"):
        extrap.eigenvalues("y'' = 2*a*y' - a^2*y, y(0) = 0, y(1) = 0", near=1)


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (STRING, {"near": None}, "say where to look"),
        (STRING, {"near": None, "between": (2, 1)}, "the smaller first"),
        (STRING, {"near": None, "between": (0, 10**7)}, "number of eigenvalues"),
        (STRING, {"near": None, "between": (0, 10**30)}, "oscillate too often"),
        (STRING, {"near": "inf"}, "finite"),
        (STRING, {"parameter": "b"}, "b"),
        ("y'' + a*y = 1, y(0) = 0, y(1) = 0", {}, "no right-hand side"),
        ("y'' + a*y = 0, y(0) = 0, y(1) = 1", {}, "have the value 0"),
        ("y'' + a*y = 0, y(0) = 0", {}, "at two points"),
        ("y'' + a*b*y = 0, y(0) = 0, y(1) = 0", {}, "only one"),
        ("y''' + a*y = 0, y(0) = 0, y(1) = 0", {}, "1 too few"),
        ("y'' + a*y/x = 0, y(-1) = 0, y(2) = 0", {}, "singular point"),
    ],
)
def test_refusals(problem, options, message):
    with pytest.raises(extrap.InputError, match=message):
        extrap.eigenvalues(problem, **{"near": 1, **options})


def test_a_value_at_a_pole_of_a_weight_is_left_out():
    problem = "y'' + a*y = 0, y(0) = 0, y(pi)/(a - 1) = 0"
    found = between(problem, 0, 5)
    assert [*map(str, found)] == ["4.00000"]
    assert found.is_complete is False
    assert "a = 1 is left out" in found.note
    with pytest.raises(extrap.InputError, match="pole of a weight"):
        extrap.eigenvalues(problem, near=1, digits=6)
    assert len(between(problem.replace("a - 1", "a - 1 - 1e-20"), 0, 2)) == 1


def test_a_factor_that_denominators_share_leaves_no_gap():
    found = between("y'' + a*y = 0, y(0) = 0, y'(1)/(a - 1) + y(1)/(a - 1)^2 = 0", 0.5, 5, 12)
    root = mpmath.findroot(lambda k: (k * k - 1) * k + mpmath.tan(k), 1.8)
    assert found.is_complete
    assert matches(found, [root**2])


def test_a_search_that_drifts_ends_early():
    # The determinant is exp(a), up to a factor, so each step promises a zero further on.
    with pytest.raises(extrap.InputError, match=r"tried [12]?\d values"):
        extrap.eigenvalues("y'' = a*y', y'(0) = 0, y(1) + y'(1) = 0", near="-3+i")


def test_a_huge_guess_does_not_fill_the_memory():
    with pytest.raises(extrap.ExtrapError):
        extrap.eigenvalues(STRING, near="1e30")


def test_balls_in_the_equation():
    turned = "y'' + i*(1 +/- 1e-30)*a*y = 0, y(0) = 0, y(1) = 0"
    assert matches(extrap.eigenvalues(turned, near="-10i", digits=10), [-1j * mpmath.pi**2])
    with pytest.raises(extrap.PrecisionError, match="tighter"):
        extrap.eigenvalues("y'' = ((1 +/- 1e-9)*x^2 - a)*y" + LINE, near=1.2, digits=8)


def test_a_singular_point_between_the_ends_gets_a_remedy_that_exists():
    with pytest.raises(extrap.SingularPointError, match="between the two ends"):
        extrap.eigenvalues("x*y'' + y' + a*y = 0, y(-1) = 0, y(2) = 0", near=3)
