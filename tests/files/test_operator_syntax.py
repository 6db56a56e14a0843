"""What the operator reader accepts, and what it refuses rather than guess."""

import pytest

from extrap import InputError, Operator

AIRY = Operator([[0, -1], 0, 1])
COMMUTED, COMPOSED = Operator([0, [0, 1]]), Operator([1, [0, 1]])


@pytest.mark.parametrize(
    "text",
    [
        "dx^2 - x",
        "Dt**2 - t",
        "D^2 - z = 0",
        "∂_x² − x",
        "dsigma^2 - sigma",
        "(d/dx)^2 - x",
        "Der[x]^2 - x",
        "(dx - 1)*(dx + 1) + 1 - x",
        "(dx^2 - x)*y = 0",
        "y'' = x*y",
        'y" = x y',
        "u″(t) = t·u(t)",
        "f''(θ) - θ f(θ) = 0",
        "y^(2)(x) = x*y(x)",
        "d^2y/dx^2 = x*y",
        "d/dx (dy/dx) = x*y",
        "(y')' = x*y",
        "y''[x] == x y[x]",
        "Derivative[2][w][\\[Sigma]] - \\[Sigma]*w[\\[Sigma]] == 0",
        "ode = D[y[x], {x, 2}] == x y[x];",
        "{OrePolynomial[{{1, {2}}, {-d, {0}}}, OreAlgebraObject[{Der[d]}, #1 + #2 &], Lex]}",
        "ode := diff(y(x), x$2) = x*y(x);",
        "restart; with(DEtools):\n> diff(diff(y(x), x), x) - x*y(x):",
        "(D@@2)(y)(x) + 0*D(y)(x) = x*y(x)",
        "OrePoly(-x, 0, 1)",
        "_Envdiffopdomain := [W, k]: L := W^2 - k;",
        "Eq(Derivative(y(x), (x, 2)), x*y(x))",
        "y(x).diff(x, 2) - x*y(x)",
        "from ore_algebra import *\nR.<x> = QQ[]; A.<Dx> = OreAlgebra(R)\nL = Dx^2 - x",
        "sage: Dops, x, Dx = DifferentialOperators()\nsage: Dx^2 - x",
        'load("nk_restriction.rr")$\n/* Airy */ ODE=\n(dx)^2\n -x$\nend$',
        "(* outer (* inner *) *) dx^2 # one\n - x // two",
        "a = 1/2; p = 2*a*x\nL = dx^2 - p",
        "10\\\n  00*dx^2/1e3 - 0.5`20*2*x + 0*^-3",
    ],
)
def test_spellings_of_airy(text):
    assert Operator.parse(text) == AIRY


@pytest.mark.parametrize(
    ("text", "coefficients", "rhs"),
    [
        ("y'' = x*y + 1", [[0, -1], 0, 1], 1),
        ("y = x*y'", [1, [0, -1]], 0),
        ("y' = 1/x", [0, [0, 1]], 1),
        ("(x*y' + x^2)' = 0", [0, 1, [0, 1]], [0, -2]),
        ("x(1-x)^2 y' + 3/2 x y = 0", [[0, "3/2"], [0, 1, -2, 1]], 0),
        ("-x^2*dx - 2^2 + 2^3^2 + 2^-1", ["508.5", [0, 0, -1]], 0),
        ("0.1234567890123456789012345*dx + 1/2/4", ["1/8", "0.1234567890123456789012345"], 0),
        ("x/(x^2 + x)*dx + x^-1", [[1, 1], [0, 1]], 0),
        ("D^2 + 2D-3", [-3, 2, 1], 0),
    ],
)
def test_meanings(text, coefficients, rhs):
    assert Operator.parse(text) == Operator(coefficients, rhs)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no operator"),
        ("x + 1", "no derivative"),
        ("dx - dx", "no derivative"),
        ("dx^2\n + ab*x", "line 2, column 4.*ab is unknown"),
        ("y'' + k*y = t*x", "--variable t"),
        ("dx + dt", "dt is unknown"),
        ("y' = z'", "second unknown function"),
        ("diff(u(x), t) = u(x)", "second variable"),
        ("y' = y^2", "not linear"),
        ("y*y' = 1", "not linear"),
        ("y' = 1/y", "not linear"),
        ("y' = sin(x)*y", r"sin\(...\) cannot"),
        ("y' = x^(1/2)*y", "whole number"),
        ("y' = y(x - 1)", "other than the variable"),
        ("y' = f(2)*y", "value or a product"),
        ("dx^2 = x", "inhomogeneous"),
        ("dx + x*y", "applied to nothing"),
        ("1/2x*dx + 1", "above or below"),
        ("1/x(1 - x)*dx + 1", "above or below"),
        ("0,5*dx + 1", "decimals with a point"),
        ("dx + 12\n34", "line 2.*broken"),
        ("dx^2 - x\ndx - 1", "second expression"),
        ("L = 2\ndx - 1", "second expression"),
        ("A = dx - 1$ B = dx + 1$", "second expression"),
        ("1/dx", "divides by a derivative"),
        ("dx + 1/(x - x)", "divides by zero"),
        ("(dx + 1", "never closed"),
        ("dx + 1]", "matches no bracket"),
        ("dx +", "stops too early"),
        ("dx /* ", "never ends"),
        ("OrePolynomial[{{1, {1}}}, OreAlgebraObject[{S[n]}], Lex]", "Der"),
        ("__import__('os').getcwd()", "out of place"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        Operator.parse(text)


def test_variable_option():
    assert Operator.parse("y'' = k*y", variable="k") == AIRY
    assert Operator.parse("y'' = t*y", variable="x").parameters == ("t",)


@pytest.mark.parametrize("text", ["dx*x", "Dx*x", "dx/x", "(x*dx)^2", "(dx + 1)*(dx + x)"])
def test_derivative_left_of_the_variable_needs_the_option(text):
    with pytest.raises(InputError, match=r"--products commute.*--products compose"):
        Operator.parse(text)
    assert Operator.parse(text, products="commute") != Operator.parse(text, products="compose")


def test_the_system_settles_products(tmp_path):
    assert Operator.parse("dx*x$") == Operator.parse("L := Dx*x;") == COMMUTED
    assert Operator.parse("A.<Dx> = OreAlgebra(R)\nDx*x") == COMPOSED
    assert Operator.parse("dx*x$", products="compose") == COMPOSED
    for name, expected in [("ode.rr", COMMUTED), ("ode.mpl", COMMUTED), ("ode.sage", COMPOSED)]:
        (tmp_path / name).write_text("Dx*x")
        assert Operator.load(tmp_path / name) == expected
    with pytest.raises(InputError, match="products must be"):
        Operator.parse("dx", products="sage")


def test_sympy_expressions():
    sympy = pytest.importorskip("sympy")
    t, dt, a = sympy.symbols("t dt a")
    u = sympy.Function("u")(t)
    assert Operator.parse(sympy.Eq(u.diff(t, 2), t * u)) == AIRY
    assert Operator.parse(u.diff(t) + 0.1 * u / t - 1) == Operator(["0.1/x", 1], rhs=1)
    assert Operator.parse(sympy.Derivative(t * u, t), variable=t) == COMPOSED
    assert Operator.parse(dt * t) == Operator.parse(sympy.Poly(dt * t)) == COMMUTED
    assert Operator([-t, 0, sympy.Integer(1)]) == AIRY
    assert Operator.parse(dt + sympy.Integer(10) ** 5000).coefficients[0] == [10**5000]
    x, dx = sympy.symbols("x dx", commutative=False)
    assert Operator.parse(dx * x) == COMPOSED
    holonomic = pytest.importorskip("sympy.holonomic")
    _, derivation = holonomic.DifferentialOperators(sympy.QQ.old_poly_ring(t), "Dt")
    assert Operator.parse(derivation**2 - t) == AIRY
    for bad, message in [
        (u.diff(t) - sympy.sin(t) * u, "sin cannot"),
        (u.diff(t) - sympy.sqrt(a) * u, "whole number"),
        (u.diff(t) - u**2, "not linear"),
        (u.diff(t) - u.subs(t, 0), "other than the variable"),
    ]:
        with pytest.raises(InputError, match=message):
            Operator.parse(bad)
