"""Equations, matrices and terms with what comes along when they are pasted."""

from math import comb

import pytest

import extrap
from extrap import ExtrapWarning, InputError, LimitError, Operator, System
from extrap._files.notation.matrix import read_matrix

CATALAN = [comb(2 * n, n) // (n + 1) for n in range(16)]


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("y' = y, x > 0", "y' = y"),
        ("y' = y for -1 ≤ t ≤ 1", "y' = y"),
        ("y' = y on (0, ∞), y(1) = 2", "y' = y, y(1) = 2"),
        (r"y' = y \qquad (|x| < 1)", "y' = y"),
        (r"y' = y, \quad x \in \mathbb{R}", "y' = y"),
        (r"y' = y \quad 0 \le x < \infty", "y' = y"),
        (r"y' = x \eqno(3)", "y' = x"),
        (r"{d^2y \over dx^2} + {1 \over 1+x} y = 0", "(1+x)*y'' + y = 0"),
        (r"{d \over dx}\left[x {dy \over dx}\right] = y", "x*y'' + y' = y"),
        (r"y'' = y \quad y(0) = 1 \quad y'(0) = 2", "y'' = y, y(0) = 1, y'(0) = 2"),
        ("[{diff(y(z), z) - z*y(z), y(0) = 1}, ogf]", "y' = x*y, y(0) = 1"),
        ("y'' ‐ y' — xy = 0", "y'' - y' - x*y = 0"),
        ("HolonomicFunction((-2*x) + (1)*Dx, x, 1, [1, 2, 6])", "y' = 2*x*y, y(1) = 1"),
        ("y' = y + x, y(0) = 1, y'(0) = 1, y''(0) = 2", "y' = y + x, y(0) = 1"),
        ("y' = y // 2nd example", "y' = y"),
    ],
)
def test_equations(text, plain):
    assert repr(Operator.parse(text).normalized()) == repr(Operator.parse(plain).normalized())


@pytest.mark.parametrize(
    "text",
    [
        "y' = 1//2*y",
        "y' = y//(x+1)",
        "y' = y // 2",
        "y' = y, x < 0; y' = 2y, x > 0",
        r"y' = y \over x",
        r"y' = {x \left(1 \over 2\right)} y",
        r"y' = {1 \over 2 \over x} y",
        r"y' = 2{1 \over 2} y",
    ],
)
def test_equations_with_two_readings_are_refused(text):
    with pytest.raises(InputError):
        Operator.parse(text)


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("{{0, 1}, {1, 0}}/x - 2*{{1, 0}, {0, 1 + x}}/(x - 1)", "-2/(x-1),1/x;1/x,-2*(1+x)/(x-1)"),
        ("A = x^-2*newmat(2,2,[[0,1],[2,0]]) + newmat(2,2,[[0,-4],[0,0]]);", "0,1/x^2-4;2/x^2,0"),
        ("-Matrix([[0, 1 - x], [x, 0]])", "0,x-1;-x,0"),
        ("[ 0 (1)/(x) ]\n[ (-x)/(x-1)\n  (2)/(x) ]", "0,1/x;-x/(x-1),2/x"),
    ],
)
def test_systems(text, plain):
    assert System(text) == System(plain)


@pytest.mark.parametrize("text", ["M*M", "1/M", "2^-M", "M + 1", "x - M", "M + {{1}}", "M*"])
def test_only_sums_of_multiples_of_matrices_are_read(text):
    with pytest.raises(InputError):
        System(text.replace("M", "{{0, 1}, {x, 0}}"))


def test_the_size_of_a_sum_is_that_of_its_terms():
    term = str([[1] * 35] * 35)
    assert System(f"{term} + x*{term} - {term}") == System([["x"] * 35] * 35)
    with pytest.raises(LimitError):
        System(f"({'+'.join(['x'] * 1000)})*{term}")


def test_surplus_values_that_disagree_are_refused():
    with pytest.raises(InputError, match="initial values"):
        extrap.solve("y' = y, y(0) = 1, y'(0) = 1, y''(0) = 2")


def test_a_matrix_in_place_of_an_operator_gets_advice():
    with pytest.raises(InputError, match="--system"):
        extrap.solve("0,1;x,0", 0, [1, 0])


def test_a_row_of_totals_is_left_out(tmp_path):
    path = tmp_path / "mean.csv"
    path.write_text(",a,b\nu,1,2\nv,3,4\nTotal,4,6\n")
    with pytest.warns(ExtrapWarning, match="line 4: the row 'Total' is left out"):
        assert read_matrix(path) == [[1, 2], [3, 4]]
    path.write_text(",a,Total\na,1,2\nTotal,2,6\n")
    assert read_matrix(path) == [[1, 2], [2, 6]]


def test_the_offset_of_an_oeis_entry_counts(tmp_path):
    path = tmp_path / "entry.txt"
    path.write_text(f"%S A000108 {','.join(map(str, CATALAN))}\n%O A000108 1,3\n")
    assert extrap.guess(path).terms(4) == [0, 1, 1, 2]


@pytest.mark.parametrize("form", ["Out[1]= {%s}", "%%1 = [%s]", "L := [%s]:"])
def test_a_list_of_terms_may_have_a_name(form, tmp_path):
    path = tmp_path / "list.txt"
    path.write_text(form % ", ".join(map(str, CATALAN)))
    assert extrap.guess(path).terms(16) == extrap.guess(path.read_text()).terms(16) == CATALAN


def test_an_index_of_terms_is_not_dropped_in_silence():
    terms = pytest.importorskip("pandas").Series(CATALAN, index=range(1, 17))
    with pytest.warns(ExtrapWarning, match="index"):
        assert extrap.guess(terms).terms(2) == [1, 1]
    assert extrap.guess(list(terms.items())).terms(2) == [0, 1]


def test_points_that_may_mark_thousands_are_refused():
    with pytest.raises(InputError, match="thousands"):
        extrap.guess([f"{term:,}".replace(",", ".") for term in CATALAN[:13]])


def test_the_index_may_follow_the_terms(tmp_path):
    path = tmp_path / "terms.csv"
    path.write_text("a,n\n" + "".join(f"{term},{n}\n" for n, term in enumerate(CATALAN, 1)))
    assert extrap.guess(path).terms(4) == [0, 1, 1, 2]


def test_entries_are_written_in_lowest_terms():
    assert str(System("```\n0,1.5\n-1,-1/x\n```")) == "0,3/2;-1,-1/x"
