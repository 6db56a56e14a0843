"""Conditions at several points, and the solvers' calls that programs state them in."""

import pickle
import shutil
import subprocess

import mpmath
import pytest
from support import ROOT

import extrap
from extrap import ExtrapWarning, InputError, Operator
from extrap._files.notation.equations.given import Condition

DECAY = Operator.parse("y'' = y, y(0) = 1, y(inf) = 0")
SINE = Operator.parse("y'' = -y, y(0) = 0, y'(0) = 1")
ENDS = Operator.parse("y'' = -y, y(0) = 0, y(1) = 2")


def whole(operator):
    return operator, operator._conditions, operator.parameters


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("y''=y, y(0)=1, y(∞)=0", DECAY),
        (r"y'' = y, \quad y(0) = 1, \quad y(+\infty) = 0", DECAY),
        ("DSolve[{y''[t] == y[t], y[0] == 1, y[Infinity] == 0}, {y[t]}, t]", DECAY),
        (
            "dsolve({diff(y(x),x$2) = y(x), y(0) = 1, y(infinity) = 0}, y(x), method = laplace);",
            DECAY,
        ),
        ("dsolve({diff(y(x),x$2) = y(x)} union {y(0) = 1, limit(y(x), x=infinity) = 0})", DECAY),
        ("y'' = y, y(±∞) = 0", Operator.parse("y'' = y, y(-inf) = y(inf) = 0")),
        ("(u'')(t) = -u(t), u(0) = 0, (u')(0) = 1", SINE),
        ("dsolve(y(x).diff(x, 2) + y(x), y(x), ics={y(0): 0, y(x).diff(x).subs(x, 0): 1})", SINE),
        (
            "eq = sp.Eq(f(t).diff(t, t), -f(t))\n"
            "ics = {f(0): 0, Subs(Derivative(f(t), t), t, 0): 1}\n"
            "sp.dsolve(eq, hint='best', ics=ics)",
            SINE,
        ),
        ("dsolve({diff(y(x),x$2) = -y(x), y(0)=0, D(y)(0)=1}, {y(x)}, series, range = 0..1)", SINE),
        (
            "NDSolve[{y''[s] == -y[s], y[0] == 0, y'[0] == 1}, y, {s, 0, 1}, "
            'Method -> {"A", "B" -> 2}, Assumptions -> s > 0]',
            SINE,
        ),
        ("eq: 'diff(y,x,2) + y = 0; s: ode2(eq, y, x); ic2(s, x=0, y=0, 'diff(y,x)=1);", SINE),
        ("(%i1) 'diff(y,x,2) = -y$\n(%i2) ode2(%, y, x)$\n(%i3) bc2(%, x=0, y=0, x=1, y=2);", ENDS),
        ("ic1(ode2('diff(y,x) = y, y, x), x=0, y=%pi)", Operator.parse("y' = y, y(0) = %pi")),
        (
            "atvalue(y(x), x=0, 0)$ atvalue('diff(y(x),x), x=0, 1)$\n"
            "desolve(diff(y(x),x,2) = -y(x), y(x));",
            SINE,
        ),
        ("desolve(diff(y,x,2) + y == 0, y, ics=[0, 0, 1], ivar=x)", SINE),
        ("desolve(diff(y,x,2) + y == 0, y, [0, 0, 1, 2])", ENDS),
        ("dsolve('D2y = -y', 'y(0) = 0', 'y(1) = 2', 'x')", ENDS),
        ("y' = y, y(0) = ln 2", Operator.parse("y' = y, y(0) = ln(2)")),
    ],
)
def test_spellings(text, expected):
    assert whole(Operator.parse(text)) == whole(expected)


@pytest.mark.parametrize(
    ("text", "condition"),
    [
        ("analytic(2/2)", Condition("1")),
        ("y'(1) + 2*y(1) = 0", Condition("1", ((0, "2"), (1, "1")), "0")),
        ("y'(1) = -h*y(1)/2 + 0.50", Condition("1", ((0, "-(-h/2)"), (1, "1")), "0.50")),
        ("y(1) - 3 = y'(1)", Condition("1", ((0, "1"), (1, "-1")), "3")),
        ("y''(pi/2) = 1", Condition("pi/2", ((2, "1"),), "1")),
        ("y(-oo) = 0", Condition("-inf", ((0, "1"),))),
        ("y(minf) = 0", Condition("-inf", ((0, "1"),))),
        ("y(inf*i) = 0", Condition("inf*i", ((0, "1"),))),
        ("y(-I*∞) = 0", Condition("-inf*i", ((0, "1"),))),
        ("y((2+2i)*inf) = 0", Condition("inf*(1+i)", ((0, "1"),))),
    ],
)
def test_conditions_are_plain_data(text, condition):
    operator = Operator.parse(f"y'' = x*y, {text}")
    assert operator._conditions == (condition,)
    assert pickle.loads(pickle.dumps(operator))._conditions == (condition,)


@pytest.mark.parametrize(
    "text",
    [
        "y(0) = y(1)",
        "y(0)^2 = 1",
        "y(0)*y'(0) = 1",
        "y(inf+1) = 0",
        "y(1/inf) = 0",
        "y(0) = ln 2/3",
    ],
)
def test_faulty_conditions_are_refused(text):
    with pytest.raises(InputError):
        Operator.parse(f"y'' = y, {text}")


def test_solving(run, tmp_path):
    with mpmath.workdps(40):
        for problem, x, expected in [
            (DECAY, 2, mpmath.exp(-2)),
            (ENDS, 3, 2 * mpmath.sin(3) / mpmath.sin(1)),
            ("y'' = y, 2*y'(0) = 1, y(1) = 0", 2, mpmath.sinh(1) / mpmath.cosh(1) / 2),
            ("y'' = y, y(-inf) = 0, y'(1) = e", 3, mpmath.exp(3)),
            ("x*y'' + y' + x*y = 0, analytic(0), y(0) = 1", 1, mpmath.besselj(0, 1)),
        ]:
            assert abs(extrap.solve(problem, digits=30)(x).to_mpmath() / expected - 1) < 1e-29
    printed = run("""solve "y''=y, y(0)=1, y(∞)=0" --at 2""")[1]
    assert printed.split() == ["x", "value", "2", "0.135335283236613"]
    with pytest.warns(ExtrapWarning, match="look rounded"):
        extrap.solve("y'' = y, y(0) = 1, y(1) = 2.71828183")(2)
    extrap.solve(DECAY).save(tmp_path / "decay.json")
    assert str(extrap.load(tmp_path / "decay.json")(2)) == "0.135335283236613"
    assert str(extrap.solve(DECAY.antiderivative())("inf")) == "1.00000000000000"


@pytest.mark.parametrize(
    ("conditions", "message"),
    [("y'(0) = 1", "1 too few"), ("y(0) = 0, y(1) = 1, y(2) = 2", "1 too many")],
)
def test_conditions_must_fix_one_solution(conditions, message):
    with pytest.raises(InputError, match=message):
        extrap.solve(f"y'' = y, {conditions}")


@pytest.mark.parametrize("syntax", ["extrap", "equation", "maple", "mathematica", "maxima"])
def test_saving(tmp_path, syntax):
    operator = Operator.parse("y'' = x*y, y'(pi) - (1+a)*y(pi) = 1.5e-3, y(-inf*i) = sqrt(2)")
    operator.save(tmp_path / "ode", syntax)
    loaded = Operator.load(tmp_path / "ode")
    assert (loaded, loaded.parameters) == (operator, ("a",))
    first, second = loaded._conditions
    assert (first.at, first.terms) == ("pi", ((0, "-(1+a)"), (1, "1")))
    assert (second.at, second.value.lower()) == ("-inf*i", "sqrt(2)")


def test_a_syntax_without_a_form_for_a_condition_says_so(tmp_path):
    with pytest.warns(ExtrapWarning, match="only a comment"):
        Operator.parse("x*y' = y, analytic(0)").save(tmp_path / "ode", "maple")


def test_format_3_still_reads_and_is_what_we_write(tmp_path):
    sample = ROOT / "tests" / "samples" / "operator-3.txt"
    text = (
        "y'' = (pi*x^4 - E + i)*y + (1.5 +/- 1e-9)*(x + 1), analytic(1), y'(0) = E*y(0), y(inf) = 0"
    )
    operator = Operator.parse(text, parameters="E")
    assert whole(Operator.load(sample)) == whole(operator)
    operator.save(tmp_path / "ode")
    assert (tmp_path / "ode").read_text() == sample.read_text()


@pytest.mark.skipif(not shutil.which("maxima"), reason="Maxima is not installed")
def test_maxima_solves_what_we_write_and_we_read_what_it_prints(tmp_path):
    operator = Operator.parse("y'' + 4*y = pi*x + gamma(1/3), y(0) = sqrt(2), y'(0) = 1.5e-1")
    operator.save(tmp_path / "ode.mac", "maxima", comment="a */ comment")
    script = (
        f'display2d: false$ linel: 40$ ratprint: false$ batchload("{tmp_path / "ode.mac"}")$ '
        'print("@")$ print(ode)$ print("@")$ print(float(at(rhs(desolve(ode, y(x))), x = 1)))$'
    )
    done = subprocess.run(
        ["maxima", "--very-quiet"], input=script, capture_output=True, text=True, timeout=100
    )
    _, printed, value = done.stdout.split("@")
    assert Operator.parse(printed) == operator
    c, pi = mpmath.gamma(mpmath.mpf(1) / 3), mpmath.pi
    free = (mpmath.sqrt(2) - c / 4) * mpmath.cos(2) + (0.15 - pi / 4) / 2 * mpmath.sin(2)
    assert float(value) == pytest.approx(float(free + (pi + c) / 4), rel=1e-13)
