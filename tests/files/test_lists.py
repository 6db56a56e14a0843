"""What one reader of lists takes, all take: terms, matrices of numbers, and systems."""

import random
from fractions import Fraction

import pytest
from flint import fmpq

from extrap import ExtrapWarning, InputError, System
from extrap._api.terms import exact_terms, numeric_terms
from extrap._files.notation.matrix import read_matrix

WRAPPERS = [
    "{}",
    "(%o1) {}",
    "(%i1) f(3);\n(%o1) {}",
    "Out[12]= {}",
    "%1 = {}",
    "? f(3)\n%1 = {}",
    "L := {};",
    "L: {}$",
    "ans =\n\n{}\n",
    "# saved\r\n{} # as printed\r\n",
    "My results\n{}",
    "(* saved *) {}",
]


def listed(items, brackets="[]", comma=", "):
    return brackets[0] + comma.join(map(str, items)) + brackets[1]


def lines(pattern, terms):
    return "\n".join(pattern.format(n, term) for n, term in enumerate(terms))


def summed(pattern, terms):
    return " + ".join(pattern.format(term, n) for n, term in enumerate(terms) if term)


def wrapped(terms):
    return "".join(f"{term},{chr(10) * (n % 5 == 4)}" for n, term in enumerate(terms))


LISTS = [
    listed,
    lambda a: listed(a, "{}"),
    lambda a: listed(a, "()"),
    lambda a: listed(a, "[]", " "),
    lambda a: listed(a, "[]", "; "),
    lambda a: listed(a, "[]", ",\n"),
    lambda a: listed(map(repr, map(str, a))),
    lambda a: repr(a),
    lambda a: f"np.array({listed(a)}, dtype=object)",
    lambda a: listed([listed(pair, "{}") for pair in enumerate(a)], "{}"),
    lambda a: listed([f"{n}: {term}" for n, term in enumerate(a)], "{}"),
    lambda a: f"SeriesData[x, 0, {listed(a, '{}')}, 0, {len(a)}, 1]",
]
OTHER_TERMS = [
    wrapped,
    lambda a: "L := " + wrapped(a).rstrip(",\n") + ";",
    lambda a: " ".join(map(str, a)),
    lambda a: ", ".join(map(str, a)) + ", ...",
    lambda a: lines("a({}) = {}", a),
    lambda a: lines("a[{}] := {};", a),
    lambda a: lines("a_{{{}}} = {},", a).replace("\n", r" \quad "),
    lambda a: lines("{} {}", a),
    lambda a: summed("{}*x^{}", a) + f" + O(x^{len(a)})",
    lambda a: "%3 = " + summed("({})*t**{}", a) + f" + O(t**{len(a)})",
    lambda a: summed("({}) z^{}", a) + f" + O[z]^{len(a)}",
]
TERM_TABLES = [
    lambda a: "n,a(n),remark\n" + lines("{},{},by hand", a),
    lambda a: "name;count\n" + lines("step {};{}", a),
    lambda a: lines("{1}\tproven", a),
    lambda a: lines("{} {}", a).replace("\n", " new in 2013\n", 1),
]
MATRICES = [
    lambda rows: listed(map(listed, rows)),
    lambda rows: listed([listed(row, "{}") for row in rows], "{}", ",\n"),
    lambda rows: listed([", ".join(row) for row in rows], "[]", "; "),
    lambda rows: listed([" ".join(row) for row in rows], "[]", "\n "),
    lambda rows: listed([", ".join(row) for row in rows], ["[", ";]"], "\n "),
    lambda rows: "\n\n".join(listed(row, "[]", " ") for row in rows),
    lambda rows: listed([listed(row, "[]", "  ") for row in rows], "[]", "\n "),
    lambda rows: f"array({listed(map(listed, rows))})",
    lambda rows: f"matrix{listed(map(listed, rows), '()')}",
    lambda rows: f"Matrix({len(rows)}, {len(rows)}, {listed(map(listed, rows))})",
    lambda rows: listed([listed(column, "<>") for column in zip(*rows, strict=True)], "<>", " | "),
]
OTHER_MATRICES = [
    lambda rows: ";".join(map(",".join, rows)),
    lambda rows: listed(map(" & ".join, rows), [r"A = \begin{pmatrix}", r"\end{pmatrix}"], r"\\ "),
    lambda rows: listed(
        map("&".join, rows), [r"\left[\begin{array}{ccc}", r"\\ \end{array}\right]"], "\\\\\n"
    ),
    lambda rows: (
        f"%%MatrixMarket matrix coordinate real general\n% by rows\n{len(rows)} {len(rows)} "
        f"{len(rows) ** 2}\n"
        + "".join(
            f"{i} {j} {entry}\n" for i, row in enumerate(rows, 1) for j, entry in enumerate(row, 1)
        )
    ),
]


def random_number(rng):
    return Fraction(rng.choice([0, 1, -1, rng.randint(-(10**30), 10**30)]), rng.choice([1, 1, 7]))


def saved(rng, tmp_path, text):
    path = tmp_path / "saved.txt"
    text = text.replace("\r\n", "\n").replace("\n", rng.choice(["\n", "\r\n"]))
    path.write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return path


def every_syntax(forms, other_forms, content):
    return [
        *(wrapper.format(form(content)) for form in forms for wrapper in WRAPPERS),
        *(form(content) for form in other_forms),
    ]


def terms(source):
    return [Fraction(str(value)) for value in exact_terms(source, None, None, None).values]


@pytest.mark.parametrize("seed", range(3))
def test_random_terms_read_back(tmp_path, seed):
    rng = random.Random(seed)
    given = [Fraction(5), *(random_number(rng) for _ in range(rng.randint(11, 14)))]
    for text in every_syntax(LISTS, OTHER_TERMS, given):
        assert terms(text) == terms(saved(rng, tmp_path, text)) == given, text
    for form in TERM_TABLES:
        assert terms(saved(rng, tmp_path, form(given))) == given, form(given)


@pytest.mark.parametrize("size", [2, 3])
def test_random_matrices_read_back(tmp_path, size):
    rng = random.Random(size)
    numbers = [[str(random_number(rng)) for _ in range(size)] for _ in range(size)]
    for text in every_syntax(MATRICES, OTHER_MATRICES, numbers):
        expected = [list(map(fmpq, row)) for row in numbers]
        assert read_matrix(text) == read_matrix(saved(rng, tmp_path, text)) == expected, text
    patterns = ["{}", "{}*x", "x/(x-3)+{}", "-x^2+{}"]
    entries = [[rng.choice(patterns).format(number) for number in row] for row in numbers]
    for text in every_syntax(MATRICES, OTHER_MATRICES, entries):
        assert System(text) == System(saved(rng, tmp_path, text)) == System(entries), text


HEADER = "# Greetings from the OEIS!\n\nSearch: id:a000001\nShowing 1-1 of 1\n\n%I A000001 M1\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("4 1\n6 2\n8 7", [0, 0, 0, 0, 1, 0, 2, 0, 7]),
        ("{{1,5},{2,6}}", [0, 5, 6]),
        ("a(1) = 5, a(2) = -6, ...", [0, 5, -6]),
        ("1 - x/2 + x^3/3! + O(x^5)", [1, Fraction(-1, 2), 0, Fraction(1, 6), 0]),
        ("(%o2)/T/ 1-(5*x^2)/6+ ...", [1, 0, Fraction(-5, 6)]),
        (r"1 + \frac{1}{2} x^{2} + \mathcal{O}(x^3)", [1, 0, Fraction(1, 2)]),
        ("series(1+2*x+O(x^3),x,3)", [1, 2, 0]),
        ("Out[3]= {1, 1, 2,\n>    5}", [1, 1, 2, 5]),
        ("[ 1  1  2\n  5 14]", [1, 1, 2, 5, 14]),
        (" [1] 1 1 2\n [4] 5 14", [1, 1, 2, 5, 14]),
        ("a <- c(1, -(1/2), 2^3)", [1, Fraction(-1, 2), 8]),
        ("Catalan numbers\nterms\n1\n1\n2\n...", [1, 1, 2]),
        (
            HEADER + "%S A000001 1,1,\n%T A000001 2\n%N A000001 a(n) = [x^n]\n%O A000001 1,3",
            [0, 1, 1, 2],
        ),
        (HEADER + "%S A000001 1,1,\n%T A000001 2\n%V A000001 1,-1,\n%W A000001 -2", [1, -1, -2]),
        ('[{"number": 1, "data": "1,-1,2", "offset": "1,3"}]', [0, 1, -1, 2]),
        ("A000001 Name\n1, 1, 2\n(list; graph; refs)\nOFFSET\n1,3\n", [0, 1, 1, 2]),
    ],
)
def test_terms(tmp_path, text, expected):
    assert terms(saved(random.Random(0), tmp_path, text)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,(1),1,(1)", "may be negative"),
        ("1\n(1)\n1\n(1)", "may be negative"),
        ("1, 429, 1,430, 4,862", "within a number"),
        ("0,5;1,5;2,5", "within a number"),
        ("1,,2", "term 1"),
        ("[1, 1, 2, 48\n62, 5]", "missing comma"),
        ("%S A000001 1,2,3\n%T A000001 4,5", "missing comma"),
        ("terms", "not a number"),
        ("1 1 - 2 5", "term 1"),
        ("1\n2020-01-02\n3", "line 2"),
        ("terms\n\n1\n2\n5", "line 2 is empty"),
        ('terms\n""\n1\n2\n5', "line 2 is empty"),
        ('terms\n1\n""\n2\n5', "line 3 is empty"),
        ("count\nunknown\n1\n2\n5", "line 2: .*first term"),
        ("term,note\n,first\n1,second\n2,third", "line 2: .*first term"),
        ("0 1\n4 1\n6 2\n8 7", "line 2: 4 is not the next index"),
        ("a(0) = 1\nb(1) = 2", "next term"),
        ("a(0) = 1\na(2) = 2\na(3) = 5", "not the next index"),
        ("[1, 2]\nL = [3, 4]", "second list"),
        ("[[1, 2, 3], [4, 5, 6]]", "flat list"),
        ("1 + x + x + O(x^3)", "new power"),
        ("1 + x^4 + O(x^3)", "beyond"),
        ("1/x + 1 + O(x)", "negative"),
        ("1 + x^(1/2) + O(x)", "whole powers"),
        ("1 + (x-1)^2 + x^3", "new power"),
        ("1 + a*x + O(x^2)", "unknown"),
        ("%S A000001 1,2\n%S A000002 1,3", "2 entries"),
    ],
)
def test_terms_that_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        terms(saved(random.Random(0), tmp_path, text))


def test_a_gap_that_may_be_layout_is_reported(tmp_path):
    with pytest.warns(ExtrapWarning, match="line 2 is empty"):
        assert terms(saved(random.Random(0), tmp_path, "My counts\n\n1\n2\n5")) == [1, 2, 5]


def test_points_that_may_mark_thousands_are_reported():
    with pytest.warns(ExtrapWarning, match="1.430 may mark thousands"):
        numeric_terms("132, 429, 1.430")


def test_a_series_names_its_centre():
    read = exact_terms("2 - 3*(x + 1/2)^2 + O((x + 1/2)^3)", None, None, None)
    assert (read.values, read.center) == ([2, 0, -3], fmpq(-1, 2))
    # SymPy multiplies out the linear term.
    read = exact_terms("-1 - (x - 2)**2/2 + 3*x + O((x - 2)**3, (x, 2))", None, None, None)
    assert (read.values, read.center) == ([5, 3, fmpq(-1, 2)], 2)


@pytest.mark.parametrize(
    "text",
    [
        "1, -0.250, 1.5+2.25i, sqrt(2)",
        "{1, -2.50*10^-1, 1.5 + 2.25 I, Sqrt[2]}",
        "[1, np.float64(-0.250), (1.5+2.25j), '2^(1/2)']",
        "1 - 0.250*x + (1.5+2.25i)*x^2 + sqrt(2)*x^3",
    ],
)
def test_terms_keep_their_resolution(text):
    read = numeric_terms(text)
    assert list(map(str, read.values)) == ["1", "-0.25", "1.5+2.25i", "sqrt(2)"]
    assert read.resolutions == [0, fmpq(1, 2000), fmpq(11, 200), 0]


def test_columns_of_rounded_terms(tmp_path):
    rng = random.Random(0)
    for text in ("n;re;im\n0;1,5;0\n1;0,25;-2", "1.5+0j\n0.25-2j"):
        assert list(map(str, numeric_terms(saved(rng, tmp_path, text)).values)) == [
            "1.5",
            "0.25-2i",
        ]


def test_symmetric_matrix_market():
    start = "%%MatrixMarket matrix "
    assert read_matrix(start + "coordinate real symmetric\n2 2 2\n1 1 4\n2 1 -3") == [
        [4, -3],
        [-3, 0],
    ]
    assert read_matrix(start + "array real skew-symmetric\n2 2\n-3") == [[0, 3], [-3, 0]]
    assert read_matrix(start + "array real general\n1 2\n5\n6") == [[5, 6]]
    with pytest.raises(InputError, match="cut off"):
        System(start + "coordinate real general\n2 2 2\n1 1 4")


def test_a_system_with_both_decimal_marks_needs_the_option():
    with pytest.raises(InputError, match="--decimal"):
        System("0;1.200\n1,5;0")
    assert System("0;1.200\n1,5*x;0", decimal=",") == System("0,1200;3/2*x,0")


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("a(0) = a(1) = 1\na(2) = 2", [1, 1, 2]),
        ("a(0)=a(1)=a(2)=3, a(3)=2", [3, 3, 3, 2]),
        ("1 + x + 2*x^2 + ... + O(x^8)", [1, 1, 2]),
        ("1 - x + 2*x^2 - ...", [1, -1, 2]),
        ("G.f. = 1 + x + 2*x^2 + ...", [1, 1, 2]),
        ("n,term\n2,42\n", [0, 0, 42]),
        ('n,term,note\n0,1,"as n = 0, trivial"\n1,3,from a(n)*x^n (see 2)\n', [1, 3]),
    ],
)
def test_terms_that_are_easily_shifted_or_invented(text, terms):
    assert exact_terms(text, None, None, None).values == terms


@pytest.mark.parametrize("text", ["1 + x + ... + 42*x^5", "... + x^2 + x^3", "a\n\n1\n2\n"])
def test_terms_that_are_left_out_are_not_taken_for_zero(text):
    with pytest.raises(InputError, match=r"left out|empty"):
        exact_terms(text, None, None, None)


def test_a_matrix_without_columns_is_refused():
    with pytest.raises(InputError, match="sizes"):
        System("Matrix(2, 0, [1])")
