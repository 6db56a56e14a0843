"""The matrix of a first-order system, as each kind of program writes it."""

import random
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpq_poly

import extrap
from extrap import ExtrapWarning, FileError, InputError, LimitError, System
from extrap._engine.systems import system as engine

X, ONE = fmpq_poly([0, 1]), fmpq_poly([1])
# 0, 1/2; x/(x - 1), -x
EXPECTED = System(engine.System(2 * X - 2, [[0 * X, X - 1], [2 * X, -2 * X * (X - 1)]]))
TEXTS = [
    "0,1/2;x/(x-1),-x",
    "0 .5; t/(t - 1) -t",
    "# A\n0, 1/2\n2*x^2/(2*x^2-2*x), -x\n",
    '"0","0.5"\r\n"x/(x - 1)","-x"',
    "0;0,5\nx/(x-1);-x",
    "0\t0.5\nx/(x - 1)\t-x",
    ",0,1\n0,0,0.5\n1,x/(x - 1),-x",
    "V1,V2\n0,0.5\nx/(x - 1),-x",
    "(* saved *)\nA[x_] = {{0, 1/2}, {x/(-1 +\n x), -x}};",
    "h = 1/2; A = {{0, h}, {2 h x/(x - 1), -x}} // MatrixForm",
    "SparseArray[{{1, 2} -> 1/2, {2, 1} -> x/(x-1), {2, 2} -> -x}, {2, 2}]",
    "SparseArray[Automatic, {2, 2}, 0, {1, {{0, 1, 3}, {{2}, {1}, {2}}}, {1/2, x/(x-1), -x}}]",
    "with(LinearAlgebra):\nA := Matrix(2,2,[[0,1/2],[x/(x-1),-x]]);",
    "Matrix(2, 2, {(1, 2) = 1/2, (2, 1) = x/(x-1), (2, 2) = -x}, datatype = anything, "
    "storage = rectangular, order = Fortran_order, shape = [])",
    "array(1 .. 2, 1..2, [(1, 1)=0, (1, 2)=1/2, (2, 1)=x/(x-1), (2, 2)=-x])",
    "matrix([[0, 1/2], [x/(x-1), -x]])",
    "<<0, x/(x-1)> | <1/2, -x>>",
    "A := <<0 | 1/2>, <x/(x-1) | -x>>:",
    "<0, 1/2; x/(x-1), -x>",
    "[ 0 1/2 ]\n[ (x)/(x-1) -x ]",
    "/* Pfaffian */\nP = newmat(2,2,[[0,1/2],[(x)/(x-1),-x]])$\nend$",
    "(%i1) A: matrix([0,1/2],[x/(x-1),-x])$",
    "R.<s> = QQ[]\nA = matrix(R.fraction_field(), 2, 2, [0, 1/2, s/(s-1), -s])",
    "matrix(SR, 2, {(0, 1): 1/2, (1, 0): x/(x-1), (1, 1): -x})",
    "[        0       1/2]\n[x/(x - 1)        -x]",
    "Matrix([\n[0, Rational(1, 2)],\n[x/(x - 1), -x]])",
    "A = [0 1/2; x/(x-1) -x];",
    "A =\n  0  1/2\n  x/(x-1)  -x",
    "A = sym([0, ...\n 1/2; x/(x-1), -x])",
    r"Y' = \begin{pmatrix} 0 & \frac12 \\ \frac{x}{x-1} & -x \end{pmatrix} Y",
    "%%MatrixMarket matrix array Maple[symbolic] general\n2 2\n0\nx/(x-1)\n1/2\n-x\n",
]


@pytest.mark.parametrize("text", TEXTS)
def test_texts_and_files(tmp_path, text):
    (tmp_path / "A").write_bytes(text.encode("utf-16"))
    assert System(text) == System(tmp_path / "A") == EXPECTED


def test_lists_and_arrays():
    rows = [[0, Fraction(1, 2)], ["x/(x-1)", np.poly1d([-1, 0])]]
    assert System(rows) == EXPECTED
    assert System(np.array([[0, 0.5], ["x/(x-1)", "-x"]], dtype=object)) == EXPECTED
    assert System(np.array([[0.1]])) == System("1/10") == System(engine.System(10 * ONE, [[ONE]]))
    sympy = pytest.importorskip("sympy")
    s, eps = sympy.symbols("s eps")
    matrix = sympy.Matrix([[0, eps], [s / (s - 1), -s]])
    assert System(matrix, variable=s, substitute={eps: 0.5}) == EXPECTED


def test_other_symbols_are_named_with_advice_that_works():
    text = "{{0, eps}, {s/(s-1), -s}}"
    with pytest.raises(InputError, match="--substitute eps="):
        extrap.solve(System(text, variable="s"), 0, [1, 0])
    with pytest.warns(ExtrapWarning, match="s is taken as the variable"):
        assert System(text, substitute={"eps": "1/2"}) == EXPECTED
    assert System(text, variable="s", substitute={"eps": "1/2"}) == EXPECTED
    with pytest.raises(InputError, match="no parameter ep "):
        System(text, variable="s", substitute={"ep": 1})
    with pytest.raises(InputError, match=r"entry \(1, 1\).*divides by zero"):
        System("x/eps", substitute={"eps": 0})


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("", "no matrix"),
        ("0,1;x", "row 2 has 1"),
        ("0,1,2;x,0,1", "square"),
        ("0,;x,0", r"entry \(1, 2\).*empty"),
        ("{{0,,1}}", "square"),
        ("0,1;sin(x),0", "sin"),
        ("0,1;f(x),0", "f is used as a function"),
        ("0,1;nan*x,0", "nan cannot be used"),
        ("0,n/a;x,0", "missing"),
        ("Y' = {{0, Y}, {x, 0}}", "Y is the unknown"),
        ("0,1;x,t", "may be x or t"),
        ("{{0,1},{x,0}}^2", "matrix alone"),
        ("Transpose[{{0,1},{x,0}}]", "matrix alone"),
        ("A = {{x}}; B = {{1}}", "second matrix"),
        ("Matrix(2,2,{(1,2)=x},shape=[symmetric])", "cannot be used"),
        ("Matrix(2,2,{(1,3)=x})", "within the matrix"),
        ("Matrix(3,3,[[0,1],[x,0]])", "sizes"),
        ("Matrix([<0,x>,<1,0>])", "rows as lists"),
        ([[0, 1], [None, 0]], r"entry \(2, 1\)"),
    ],
)
def test_refusals(source, message):
    with pytest.raises(InputError, match=message):
        System(source)


def test_missing_file():
    with pytest.raises(FileError, match=r"matrix\.m"):
        System("data/matrix.m")


def test_too_many_rows():
    rows = [[0] * 101] * 101
    table = "\n".join(",".join(map(str, row)) for row in rows)
    for source in (rows, np.array(rows), str(rows), table, "Matrix(99999,99999,{})"):
        with pytest.raises(LimitError, match="rows"):
            System(source)


def test_dense_matrices_have_the_values_of_their_entries():
    rng, at = random.Random(1), fmpq(5, 7)
    residues = [[[rng.randint(-9, 9) for _ in range(3)] for _ in range(12)] for _ in range(12)]
    text = ";".join(",".join("{}/x+{}/(x-1)+{}/(x+2)".format(*r) for r in row) for row in residues)
    system = System(text)._equation
    for row, read in zip(residues, system.rows, strict=True):
        for (a, b, c), top in zip(row, read, strict=True):
            assert top(at) / system.denominator(at) == a / at + b / (at - 1) + c / (at + 2)


@pytest.mark.filterwarnings("ignore::extrap.ExtrapWarning")
def test_damaged_texts_raise_only_our_errors():
    rng, refused = random.Random(2), 0
    for _ in range(1500):
        text = rng.choice(TEXTS)
        start = rng.randrange(len(text))
        text = (
            text[:start] + rng.choice(["", *"[]{}(),;|<>=:1x\n"]) + text[start + rng.randrange(4) :]
        )
        try:
            system = System(text)
        except (InputError, FileError):
            refused += 1
        else:
            assert System(str(system)) == system
    assert 500 < refused < 1500
