"""The Operator class: construction, conversion, files and display."""

import doctest
import io
import pickle
import subprocess
import sys
import tokenize
from fractions import Fraction

import numpy as np
import pytest
from support import ROOT, published

from extrap import FileError, InputError, Operator
from extrap._api import operator as operator_module
from extrap._api.operator import as_operator

AIRY = Operator([[0, -1], 0, 1])
SYNTAXES = ["extrap", "asir", "maple", "sage", "mathematica", "equation"]


def test_docstring_examples():
    result = doctest.testmod(operator_module)
    assert result.attempted
    assert not result.failed


def test_coefficients_may_be_numbers_lists_or_text():
    operator = Operator([0.1, np.array([1, 2]), "t^2/3", ["1/2", Fraction(0), 0], 0])
    assert operator.coefficients == [
        [Fraction(1, 10)],
        [1, 2],
        [0, 0, Fraction(1, 3)],
        [Fraction(1, 2)],
    ]
    assert (operator.order, operator.degree, operator.rhs) == (3, 2, [])


def test_denominators_are_cleared_on_both_sides():
    operator = Operator(["1/(1-x)", "1/x"], rhs=[0, 2])
    assert operator.coefficients == [[0, -1], [-1, 1]]
    assert operator.rhs == [0, 0, -2, 2]


@pytest.mark.parametrize(
    ("coefficients", "message"),
    [
        ("dx - 1", "Operator.parse"),
        ([1], "no derivative"),
        ([1, 0], "no derivative"),
        (["x", "t"], "may be x or t"),
        (["dx", 1], "dx is unknown"),
        ([1, "1/0"], "coefficient 1.*zero"),
        ([float("nan"), 1], "finite"),
        ([None, 1], "must be a number"),
        ({0: 1, 1: 1}, "in order"),
    ],
)
def test_bad_coefficients(coefficients, message):
    with pytest.raises(InputError, match=message):
        Operator(coefficients)


@pytest.mark.parametrize("rhs", ["1 + x", [1, 1], "(1 - x^2)/(1 - x)"])
def test_rhs_is_relative_to_the_operator_as_given(rhs):
    given = Operator.parse("dx + 1/(2*x)")
    expected = Operator.parse("y' + y/(2*x) = 1 + x")
    assert given.with_rhs(rhs) == expected
    assert given.with_rhs("1/(x + 5)").with_rhs(rhs).normalized() == expected.normalized()
    assert pickle.loads(pickle.dumps(given)).with_rhs(rhs) == expected
    assert given.antiderivative().with_rhs(rhs) == expected.antiderivative()
    assert expected.with_rhs(0) == given


def test_antiderivative_and_normalized():
    assert AIRY.antiderivative() == Operator.parse("dx^3 - x*dx")
    assert Operator.parse("-x/2*dx^2 + x^2/2").normalized() == AIRY


def test_equality_and_hash():
    assert len({AIRY, Operator.parse("y'' = x*y"), AIRY.with_rhs(1)}) == 2
    assert AIRY != "dx^2 - x"


def test_text_in_each_syntax():
    operator = Operator([[0, -1], 0, ["1/2", 0, 3]])
    assert [operator.to_text(syntax) for syntax in SYNTAXES] == [
        "(3*x^2 + 1/2)*dx^2 - x",
        "(3*x^2 + 1/2)*dx^2 - x",
        "(3*x^2 + 1/2)*Dx^2 - x",
        "(3*x^2 + 1/2)*Dx^2 - x",
        "OrePolynomial[{{3*x^2 + 1/2, {2}}, {-x, {0}}}, OreAlgebraObject[{Der[x]}, Expand, "
        "#1 + #2 & , Expand[#1*#2] & , None], DegreeLexicographic]",
        "(3*x^2 + 1/2)*y'' - x*y = 0",
    ]
    with pytest.raises(InputError, match="one of extrap, asir"):
        operator.to_text("matlab")
    with pytest.raises(InputError, match="right-hand side"):
        operator.with_rhs(1).to_text("asir")


@pytest.mark.parametrize("syntax", SYNTAXES)
@pytest.mark.parametrize(
    "comment",
    ["a\n+ x", "a\r+ x", "a\u2028+ x\x85+ x\f", "*) + x (*", "*/ + x /*", "(*)", "a\\", "\0\ud800"],
)
def test_comments_stay_comments(tmp_path, syntax, comment):
    AIRY.save(tmp_path / "ode", syntax, comment=f"{comment}\nextrap operator 9")
    assert Operator.load(tmp_path / "ode") == AIRY


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_comments_give_no_orders(tmp_path, syntax):
    comment = "extrap operator 9\ncoding: utf-7\n-*- fileencoding=utf-7 -*-\n+AAo-x \\.2a\\.29"
    for start in range(3):
        AIRY.save(tmp_path / "ode", syntax, "\n".join(comment.splitlines()[start:]))
        data = (tmp_path / "ode").read_bytes()
        assert tokenize.detect_encoding(io.BytesIO(data).readline)[0] == "utf-8"
        assert b"-*-" not in data
        assert syntax != "mathematica" or b"\\.2a" not in data
        assert Operator.load(tmp_path / "ode") == AIRY


def test_numpy_polynomials_are_read_as_their_functions():
    shifted = np.polynomial.Polynomial([0, 1], domain=[0, 2])
    operator = Operator([np.poly1d([2, 3]), np.polynomial.Chebyshev([0, 0, 1])], rhs=shifted)
    assert operator == Operator(["2*x + 3", "2*x^2 - 1"], rhs="x - 1")
    with pytest.raises(InputError, match="must be a list"):
        Operator(np.poly1d([1, 2]))


def test_each_row_of_an_array_is_a_coefficient():
    assert Operator(np.array([[0, -1], [0, 0], [1, 0]])) == AIRY
    with pytest.raises(InputError, match="no derivative"):
        Operator(np.array([[1, 2]]))


@pytest.mark.parametrize("suffix", [".gz", ".bz2", ".xz"])
def test_compressed_files(tmp_path, suffix):
    path = tmp_path / f"ode.txt{suffix}"
    AIRY.save(path)
    assert Operator.load(path) == AIRY
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match="damaged"):
        Operator.load(path)


def test_format_1_still_reads_and_is_what_we_write(tmp_path):
    sample = ROOT / "tests" / "samples" / "operator-1.txt"
    operator = Operator([["-1/9", 0, 1], [0, 1], [0, 0, 1]], rhs=[2, 1])
    assert Operator.load(sample) == operator
    operator.save(
        tmp_path / "ode", comment="Bessel's equation of order 1/3, with a right-hand side"
    )
    assert (tmp_path / "ode").read_text() == sample.read_text()


def test_newer_format_is_refused():
    with pytest.raises(InputError, match=r"format 4.*Upgrade"):
        Operator.parse("# extrap operator 4\n@ anything")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "shift_jis"])
def test_encodings_and_line_ends(tmp_path, encoding):
    (tmp_path / "ode").write_bytes("// 表\rdx^2\r\n - x\r".encode(encoding))
    assert Operator.load(tmp_path / "ode") == AIRY


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("y'' = x*y"))
    assert as_operator("-") == AIRY


def test_as_operator_takes_every_form(tmp_path):
    path = tmp_path / "ode.txt"
    AIRY.save(path)
    for thing in (AIRY, path, str(path), "dx^2 - x", "dx^2 - x" + " + 0" * 2000, [[0, -1], 0, 1]):
        assert as_operator(thing) == AIRY


@pytest.mark.parametrize(
    ("thing", "error", "message"),
    [
        ("wishart-larges", FileError, "Did you mean the built-in wishart-large-s"),
        ("small-s", FileError, "Did you mean the built-in wishart-small-s"),
        ("data/missing.txt", FileError, "no file .* data/missing.txt"),
        ("/missing/ode", FileError, "no file"),
        ("airy", InputError, "no file"),
        ("dx^2 - ab*x", InputError, "ab is unknown"),
        (None, InputError, "must be a list"),
    ],
)
def test_as_operator_explains_itself(thing, error, message):
    with pytest.raises(error, match=message):
        as_operator(thing)


@pytest.mark.parametrize("name", ["wishart-large-s", "wishart-small-s"])
def test_built_in_names(name):
    assert as_operator(name) == Operator.load(ROOT / "data" / f"{name}.txt")
    assert as_operator(name).order == 11


def test_folder_is_no_operator(tmp_path):
    with pytest.raises(FileError, match="cannot read"):
        Operator.load(tmp_path)


def test_published_files_load_unedited():
    large = Operator.load(published("large-s-density.txt"))
    small = Operator.load(published("small-s-density.m"))
    assert Operator.load(published("large-s-density.rr")) == large
    assert (large.order, large.degree, small.order, small.degree) == (10, 49, 10, 49)
    assert len(large.coefficients[10]) == len(small.coefficients[10]) == 40


def test_display_stays_short():
    assert AIRY._repr_latex_() == r"$\displaystyle y'' - x\,y = 0$"
    large = Operator([[-(7**400) - k for k in range(60)]] * 40, rhs=1)
    assert repr(large) == "<Operator of order 39 and degree 59, with a right-hand side>"
    assert len(large._repr_latex_()) < 3000
    assert r"1.095{\ldots} \cdot 10^{338}\,x^{59}" in large._repr_latex_()


def test_reading_imports_no_heavy_library():
    code = (
        "import sys, extrap, extrap._files.tables.values, extrap._files.notation.matrix\n"
        "extrap.Operator.parse('dx - 1')\n"
        "print(sorted({'numpy', 'openpyxl', 'sympy', 'mpmath'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
