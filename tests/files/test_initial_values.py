"""Initial values, and the mark of a conjecture, that come with an equation."""

import pickle
import sys

import pytest
from support import ROOT

from extrap import ExtrapWarning, InputError, Operator
from extrap._files.notation.constants import read_constant
from extrap._files.notation.writer import SYNTAXES

SINE = Operator([1, 0, 1])


def start(operator):
    at, values = operator._initial
    return str(at), *values


@pytest.mark.parametrize(
    "text",
    [
        "y'' = -y, y(0) = 0, y'(0) = 1",
        "y'(0) = 1\ny(0) = 0\ny'' + y = 0.",
        "u'' + u = 0 with initial conditions u(0) = 0 and du/dt(0) = 1.",
        "dx^2 + 1; y(0) = 0; y'(0) = 1",
        "D2y = -y, y(0) = 0, Dy(0) = 1",
        "v = 1; y'' = -y, y(0) = 0, y'(0) = v",
        "{(D@@2)(y)(x) + y(x), y(0) = 0, (D(y))(0) = 1}",
        "ode := diff(y(x),x,x) = -y(x); ics := y(0)=0, D(y)(0)=1; dsolve({ode, ics}, y(x));",
        "DESol({diff(_Y(x),x$2) + _Y(x)}, {_Y(x)}, {_Y(0) = 0, D(_Y)(0) = 1})",
        "y''[x] == -y[x] && y[0] == 0 && 1 == y'[0]",
        r"DifferentialRoot[Function[{\[FormalY], \[FormalX]}, {\[FormalY][\[FormalX]] + "
        r"Derivative[2][\[FormalY]][\[FormalX]] == 0, \[FormalY][0] == 0, "
        r"Derivative[1][\[FormalY]][0] == 1}]][x]",
        "HolonomicFunction((1) + (1)*Dx**2, x, 0, [0, 1])",
        "HolonomicFunction(Dx**2 + 1, x, y0=[0, 1])",
        "HolonomicFunction((1) + (1)*Dx**2, x, 0, {1: [1]})",
        r"\begin{cases} y'' = -y \\ y(0) = 0 \\ y^{\prime}(0) = 1 \end{cases}",
    ],
)
def test_spellings(text):
    operator = Operator.parse(text)
    assert (operator, start(operator)) == (SINE, ("0", "0", "1"))


def test_values_stay_as_typed():
    assert start(Operator.parse("y''=-y, y(pi) = y'(pi) = -1.50")) == ("pi", "-1.50", "-1.50")
    for value in ["-2^2", "(-2)^(1/2)", "1-(2-pi)", "-(1+e)/(2*3)", "2^-1^2", "3/(2/e)", "2 Pi"]:
        (text,) = Operator.parse(f"y' = y, y(0) = {value}")._initial.values
        assert read_constant(text) == read_constant(value)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("y'' = -y, y(0) = inf", "inf is not a finite"),
        ("{diff(y(x),x,x) + y(x), y(0) = _C[0]}", "_C"),
        ("HolonomicFunction(1 + Dx**2, x, 0, {1/2: [1]})", "power series"),
    ],
)
def test_values_that_give_no_start_are_named(text, reason):
    with pytest.warns(ExtrapWarning, match=f"left out, because.*{reason}"):
        operator = Operator.parse(text)
    assert (operator, operator._initial) == (SINE, None)


@pytest.mark.parametrize(
    "values", ["u(0) = 1", "y(0) = 1, y(0) = 2", "y(0) = 1,5", "y(0) + y(1) = 1", "y(0)"]
)
def test_faulty_values_are_refused(values):
    with pytest.raises(InputError):
        Operator.parse(f"y'' = -y, {values}")


def test_sympy_objects():
    sympy = pytest.importorskip("sympy")
    from sympy.holonomic import DifferentialOperators, HolonomicFunction, expr_to_holonomic

    x = sympy.Symbol("x")
    _, dx = DifferentialOperators(sympy.QQ.old_poly_ring(x), "Dx")
    assert start(Operator.parse(HolonomicFunction(dx**2 + 1, x, 1, [0.5, 2]))) == ("1", "0.5", "2")
    assert Operator.parse(HolonomicFunction(dx**2 + 1, x))._initial is None
    for function in (sympy.erf(x), sympy.besselj(1, x), x**3 * sympy.exp(x)):
        holonomic = expr_to_holonomic(function)
        for source in (holonomic, str(holonomic)):
            values = [complex(read_constant(v).ball()) for v in Operator.parse(source)._initial[1]]
            expected = [complex(function.diff(x, k).limit(x, 0)) for k in range(len(values))]
            assert values == pytest.approx(expected, rel=1e-14, abs=0)
            assert any(values)


def test_derived_operators_keep_what_came_with_the_equation():
    operator = Operator.parse("# conjecture: 9 terms agree\n2y' = y, y(sqrt(2)) = 3")
    kept = [pickle.loads(pickle.dumps(operator)), operator.normalized(), operator.with_rhs(1)]
    assert {(start(k), k._conjecture) for k in kept} == {(("sqrt(2)", "3"), "9 terms agree")}
    assert start(operator.antiderivative()) == ("sqrt(2)", "0", "3")
    assert repr(operator.antiderivative()).endswith("= 3 (conjecture: 9 terms agree)>")


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_saving(tmp_path, syntax):
    operator = Operator.parse("# conjecture: 9 terms\ny'' = -y, y(1/3) = 1.50e-3, y'(1/3) = -2/7")
    if syntax in ("asir", "sage"):
        with pytest.warns(ExtrapWarning, match="only a comment"):
            operator.save(tmp_path / "ode", syntax)
        assert "y'(1/3) = -2/7" in (tmp_path / "ode").read_text()
    else:
        operator.save(tmp_path / "ode", syntax)
        at, first, second = start(Operator.load(tmp_path / "ode"))
        assert (at, first.replace("*^", "e"), second) == start(operator)
    loaded = Operator.load(tmp_path / "ode")
    assert (loaded, loaded._conjecture) == (SINE, "9 terms")


@pytest.mark.parametrize("at", ["1/3+i/7", "-1e-9", "17-12*sqrt(2)", "RootOf(x^3-x-1, 1)"])
def test_points_read_back(tmp_path, at):
    Operator._from_equation(SINE._equation, 1, (read_constant(at), ("1",))).save(tmp_path / "ode")
    assert Operator.load(tmp_path / "ode")._initial == (read_constant(at), ("1",))


def test_format_2_still_reads_and_is_what_we_write(tmp_path):
    sample = ROOT / "tests" / "samples" / "operator-2.txt"
    operator = Operator.load(sample)
    assert (operator, start(operator)) == (SINE, ("pi/2", "1", "0.000"))
    operator.save(tmp_path / "ode")
    assert (tmp_path / "ode").read_text() == sample.read_text()


def test_command_line_shows_the_equation_on_a_terminal_only(run, monkeypatch):
    line = "convert '# conjecture: 9 terms\nDy = 2xy, y(0) = 1'"
    printed = "# conjecture: 9 terms\ndx - 2*x, y(0) = 1\n"
    assert run(line) == (0, printed, "")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    shown = "extrap: read as y' - 2*x*y = 0, y(0) = 1 (conjecture: 9 terms)\n"
    assert run(line) == (0, printed, shown)
    assert 50 < len(run("convert wishart-large-s")[2]) <= 101
