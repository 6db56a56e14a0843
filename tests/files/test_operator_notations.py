"""Equations as people type, paste and save them. A warning here is an error."""

import json
import re

import pytest
from support import ROOT

from extrap import ExtrapWarning, InputError, Operator

CASES = json.loads((ROOT / "tests" / "expected" / "equations.json").read_text("utf-8"))
BESSEL = Operator([[0, 0, 1], [0, 1], [0, 0, 1]])
# θ² − x(θ + 1/2)², with θ² = x²·dx² + x·dx
ELLIPTIC = Operator([[0, "-1/4"], [0, 1, -2], [0, 0, 1, -1]])


@pytest.mark.parametrize("case", [case for case in CASES if case["means"] != "warn"], ids=str)
def test_collected_equations(case):
    assert str(Operator.parse(case["text"])) == case["means"]


@pytest.mark.parametrize(
    "text",
    [
        "y'' = xy",
        "x'' - tx = 0",
        "u''=ut",
        "D2y = xy",
        "D^2y - xy = 0",
        "(D^2 - t)x = 0",
        "(D^2 - x)[u] = 0",
        "(D + x)(D - x)y + (x^2 + 1 - x)y = 0",
        "d^2 - z",
        "DF^2 - x = 0",
        "D_y^2 - y = 0",
        "diff(theta(u), u, 2) = u*theta(u)",
        "airy = y''[x] - x y[x]",
        "x = QQ['x'].gen(); Dx^2 - x(2 - 1)",
        "d2y/dx2 = xy",
        "d²ψ/dr² = rψ",
        "d^2y(x)/dx^2 = x y(x)",
        "d(y')/dx = xy",
        "ẍ = tx",
        "𝑦″ = 𝑥𝑦",
        "y⁽²⁾ = ½x·2y",
        "y^(2) = x*y",
        "y'' - 1.0D+00*x*y",
        "y'' = 10.d-1 x y",
        "y'' = x y, (2.1a)",
        "y'' = x y. [3]",
        "y'' = x y ... (3)",
        "y'' = x y   (3-12)",
        "y'' = x y (ii)",
        "y'' = x y (*)",
        "Example 2. y'' = x y",
        "```\ny'' = x y -- Airy (1838)\n```",
        "(1)\n+ dx^2 - x - 1",
        "y'' - x y = 0 (1)",
        "y'' = x y\n(2.1)",
        "y'' = x y (Airy's equation)",
        "y'' = x y % Airy",
        "-- a comment\ny'' = x y — after Airy",
        "(2.1)\ty'' = x y",
        "9.2.1 w'' = z w",
        "3) y'' = x y",
        "(b) y'' = x y",
        "Airy: y'' = x y",
        "Airy's equation (1838): y'' = x y",
        "L[y] = y'' - xy = 0",
        "L[1] := Dx^2 - x;",
        "y'' = k*x*y, where k = 1",
        "G.f. y=A(x) satisfies: y'' - x*y = 0. - _A. Writer_, Jul 03 2018",
        "(%o3) 'diff(y(x),x,2)-x*y(x) = 0",
        "depends(y,s)$ a: 1$ eq: diff(y,s,2) = a*s*y$",
        "`@@`(D,2)(y)(x)-x*y(x)",
        "diff(y(x),`$`(x,2))-x*y(x)",
        "D(D(y))(x) + 0*(D)(y)(x) = x*y(x)",
        "D^(2)(y)(x) = x*y(x)",
        "D[0, 0](f)(t) == t*f(t)",
        "dsolve(diff(y(s),s,s) = s*y(s), y(s));",
        r"DSolve[(y^\[Prime]\[Prime])[x] == x y[x], y, x]",
        "R.<s> = QQ[]; A.<D> = OreAlgebra(R); A(D^2 - s)",
        r"\[\frac{{\mathrm{d}}^{2}w}{{\mathrm{d}z}^{2}}=zw,\]",
        r"\begin{equation}\label{a} y^{\prime\prime} = x\,y \tag{2.1}\end{equation}",
        r"$\ddot{x} - t x = 0 \qquad (4)$",
        r"\deriv[2]{w}{z} = z w\left(z\right)",
        r"\partial_{x}^2 - x",
        r"dx^2 - x # \alpha is no LaTeX here",
    ],
)
def test_airy(text):
    assert Operator.parse(text) == Operator([[0, -1], 0, 1])


@pytest.mark.parametrize(
    "text",
    [
        "x²y″+xy′+x²y=0",
        "x(xy')' + x^2y = 0",
        "x^2d^2y/dx^2 + xdy/dx + x^2y = 0",
        "x d/dx[x du/dx] + x^2 u = 0",
        "(xD)^2 y + x^2 y = 0",
        "xD(xD)y + x^2y = 0",
        "(z d/dz)^2 + z^2",
        "θ^2 y + x^2 y = 0",
        "Tx^2 + x^2",
        "z^{2}\\frac{\\mathrm{d}^{2}w}{{\\mathrm{d}z}^{2}}+z\\frac{\\mathrm{d}w}{\\mathrm{d%\n"
        "}z}+\\left(z^{2}\\right)w=0.",
        r"x\frac{d}{dx}\left(x\frac{dy}{dx}\right) + \frac{x^3}{x} y = 0",
    ],
)
def test_bessel(text):
    assert Operator.parse(text) == BESSEL


@pytest.mark.parametrize(
    "text",
    [
        "AESZ 1: θ² − z(θ+½)²",
        "θ(θ-1) + θ - zθ^2 - zθ - z/4",
        "[ϑ^2 - t(ϑ+1/2)^2]f(t) = 0",
        "theta_z^2 - z*(theta_z+1/2)^2",
        "T := x*Dx: L := T^2 - x*(T+1/2)^2:",
        "θ^2 - z(θ+1/2)^2 where θ = z d/dz",
        r"\mathcal{L}=\theta^{2}-2^{-2}z\left(2\theta+1\right)^{2},\quad\theta=z\frac{d}{dz}",
    ],
)
def test_euler_operator(text):
    assert Operator.parse(text) == ELLIPTIC


def test_euler_operator_left_of_the_variable():
    with pytest.raises(InputError, match=r"theta\*z is z\*theta.*z\*theta \+ z"):
        Operator.parse("theta*z + 1")
    assert Operator.parse("theta*z + 1", products="commute") == Operator([1, [0, 0, 1]])
    assert Operator.parse("theta*z + 1", products="compose") == Operator([[1, 1], [0, 0, 1]])


@pytest.mark.parametrize(
    ("text", "shown", "settled", "options"),
    [
        ("y' = -y/tau", "x*y' + y = 0", None, {"variable": "tau"}),
        ("y' = ry", "y' - x*y = 0", None, {"variable": "r"}),
        ("Dy + 3*y", "y' + 3*x*y = 0", None, {"variable": "y"}),
        ("Dy + 1 = 0", "y' + y = 0", None, {"variable": "y"}),
        ("Dx + 3*x = 0", "y' + 3*x*y = 0", None, {"variable": "x"}),
        ("L := (x*Dx)^2;", "x^2*y'' = 0", None, {"products": "commute"}),
        ("A := Dx - 1; L := A*x;", "x*y' - x*y = 0", None, {"products": "commute"}),
        ("y' = y (2.1)", "y' - y = 0", "y' = y", {}),
        ("(2) y' = y", "2*y' - y = 0", "(2)*y' = y", {}),
        ("f = y' + y", "y' + y = 0", "f := y' + y", {}),
        ("y' = 1/2y", "y' - 1/2*y = 0", "y' = 1/2*y", {}),
        ("y^(3) = y'", "y''' - y' = 0", "y''' = y'", {}),
        ("y' = 2d1*y", "y' - 20*y = 0", "y' = 2e1*y", {}),
    ],
)
def test_a_guess_is_shown_and_the_advice_settles_it(text, shown, settled, options):
    with pytest.warns(ExtrapWarning, match=f"read as {re.escape(shown)};") as caught:
        guessed = Operator.parse(text)
    assert all(f"--{key} {value}" in str(caught[0].message) for key, value in options.items())
    assert Operator.parse(settled or text, **options) == guessed


def test_a_guess_in_a_coefficient_or_from_sympy_is_shown():
    with pytest.warns(ExtrapWarning, match="tau is taken"):
        Operator(["1/tau", 1])
    with pytest.warns(ExtrapWarning, match="s is taken"):
        Operator([1, 1]).with_rhs("s")
    sympy = pytest.importorskip("sympy")
    with pytest.warns(ExtrapWarning, match="s is taken"):
        Operator.parse(sympy.Symbol("D") - sympy.Symbol("s"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y'' + 4*y = cosx", "cosx cannot be used"),
        ("y'' + y = sin x", "sin cannot be used"),
        ("y'' + y = e^x", "whole number"),
        ("y'' + y = x2", r"write x\^2"),
        ("y'' + y = 0 harmonic", "remark after #"),
        ("y'' = y (sin x)", "sin cannot be used"),
        ("x2y'' + y = 0", "powers with"),
        ("y' = kxy", "kxy is unknown"),
        ("y'' + Dy = 0", "Dy is unknown"),
        ("y'' + y_x = 0", "y_x is unknown"),
        ("y' = xy^2", "not linear"),
        ("y' = y^(2)", "not linear"),
        ("y' = 1½ y", "a number follows"),
        ("(y')(x) = y", "argument or a factor"),
        ("p := x^2; diff(y(x),x) = p(x)*y(x)", "value or a product"),
        ("d/dx (1-x^2) dy/dx = y", "in brackets"),
        ("theta^2 - x*Dx", r"theta = x\*d/dx"),
        ("ode2('diff(y,t) = t*y, y, x)", "second variable"),
        ("y' = x*y, x = 2", "second expression"),
        ("y' = 2 x > 0", "inequality"),
        ("   2\n  d y\n  --- + y = 0\n    2\n  dx", "line"),
        (r"y' = 2\frac{1}{2} y", "unclear"),
        (r"y' = \frac{y}{2", "cut off"),
        (r"y' = \sum y", "sum cannot be read"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        Operator.parse(text)
