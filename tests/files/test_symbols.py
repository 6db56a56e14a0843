"""Constants, balls and parameters in equations and systems."""

import math
import pickle
import random
from fractions import Fraction

import pytest
from flint import acb, arb
from support import ROOT

import extrap
from extrap import ExtrapWarning, InputError, LimitError, Operator, System
from extrap._files.notation.writer import SYNTAXES
from extrap._numbers.precision import working_precision

parse = Operator.parse


def coefficients_at(operator, x, **values):
    return values_at(operator._symbolic.symbols, operator._symbolic.coefficients, x, **values)


def values_at(symbols, polynomials, x, **values):
    with working_precision(100):
        numbers = [values[s] if isinstance(s, str) else complex(s.ball()) for s in symbols]
    results = []
    for polynomial in polynomials:
        results.append(0)
        for powers, coefficient in polynomial.terms():
            term = float(coefficient)
            for number, power in zip([x, *numbers], powers, strict=True):
                term *= number ** int(power)
            results[-1] += term
    return results


@pytest.mark.parametrize(
    ("text", "coefficient"),
    [
        ("i*x", 2j),
        ("I x", 2j),
        ("1j", 1j),
        ("-2.5j*x + 3i", -2j),
        ("(1+%i)^2/(1-i)", -1 + 1j),
        ("pi^2", 9.869604401089358),
        ("2π x", 12.566370614359172),
        ("sqrt(2)^3 + √8*x", 8.48528137423857),
        ("sqrt(-4)", 2j),
        ("2^(1/3)/(x + e)", 2 ** (1 / 3) / (2 + math.e)),
        ("gamma(1/3) + Zeta[3]", 3.880995437867342),
        ("RootOf(t^3-t-1, 1.3)*x", 2.649435914489492),
        ("golden_ratio*log2(8)", 4.854101966249685),
        ("(1.5 +/- 1e-20)*x", 3),
        ("a*x/(a + 1)", 1.5),
    ],
)
def test_coefficients_have_their_values(text, coefficient):
    low, high = coefficients_at(parse(f"y' = ({text})*y"), 2, a=3)
    assert -low / high == pytest.approx(coefficient, rel=1e-13)
    system = System(text)._symbolic
    top, bottom = values_at(system.symbols, [system.rows[0][0], system.denominator], 2, a=3)
    assert top / bottom == pytest.approx(coefficient, rel=1e-13)


def test_what_is_rational_stays_rational():
    assert parse("y'' = (i^2 + sqrt(4) + pi - pi)*y")._symbolic.symbols == ()
    assert parse("i^2*y'' + y'' + y' = y").order == 1
    assert parse("k = 4; y' = sqrt(k)*x^k*y") == parse("y' = 2*x^4*y")


def test_the_unit_may_be_glued_to_other_names():
    assert parse("y' = 2ix*y") == parse("y' = 2ixy") == parse("y' = 2*i*x*y")
    assert parse("dxi - 3") == parse("dx - 3")


def test_lists_and_sympy():
    assert Operator([[1j, "pi"], 2 + 0j, "a/x"]) == parse("a*dx^2 + 2*x*dx + i*x + pi*x^2")
    with working_precision(100):
        operator = Operator([[arb(1, 2**-60), acb(0, 2)], 1])
    assert coefficients_at(operator, 3) == pytest.approx([1 + 6j, 1])
    assert Operator(operator.coefficients) == operator
    assert parse("dx + a*x + x/2 + 3").coefficients == [[3, "a + 1/2"], [1]]
    sympy = pytest.importorskip("sympy")
    x, energy, current = sympy.symbols("x E I")
    y = sympy.Function("y")(x)
    operator = parse(y.diff(x) - (sympy.E * energy + sympy.I * current + sympy.sqrt(2)) * y)
    assert operator.parameters == ("E", "I")
    assert coefficients_at(operator, 0, E=2, I=3)[0] == pytest.approx(-6.8507772192912 - 3j)
    assert pickle.loads(pickle.dumps(operator)) == operator


@pytest.mark.parametrize(
    ("text", "parameters"),
    [
        ("y'' + k*y = 0", ("k",)),
        ("y'' + ky = 0", ("k",)),
        ("(1-x^2)*y'' - 2*x*y' + l(l+1)*y = 0", ("l",)),
        ("y''(t) = x*t*y(t)", ("x",)),
        ("x*y'' = (2j+1)*j*y", ("j",)),
        ("Dx^2 + mass*omega_0*x", ("mass", "omega_0")),
        ("y' = y, y(0) = 1/eps", ("eps",)),
        ("Dx + t*x = 0", ()),
    ],
)
def test_which_names_are_parameters(text, parameters):
    assert parse(text).parameters == parameters


@pytest.mark.parametrize("name", ["E", "e", "I", "i", "gamma", "pi", "D", "theta", "t", "dx", "x"])
def test_any_name_may_be_declared(name, tmp_path):
    variable = "z" if name in ("t", "x") else "x"
    text = f"y'' = ({variable}^4 - {name} + %pi*%e*%i)*y, y(0) = {name}"
    operator = parse(text, parameters=[name])
    assert operator.parameters == (name,)
    assert parse(str(operator)) == parse(operator.to_text("equation")) == operator
    expected = parse("y'' = (x^4 - 2 + pi*e*i)*y, y(0) = 2")
    for given in (operator.substitute({name: 2}), parse(text, substitute={name: 2})):
        assert repr(given) == repr(expected)
    with pytest.raises(InputError, match=f"--substitute {name}="):
        extrap.solve(parse(f"y' = y, y(0) = {name}", parameters=name))
    system = System(f"{name},{variable};%i,0", parameters=name)
    assert System(str(system)).substitute({name: 2}) == System("2,x;i,0")


@pytest.mark.parametrize("text", ["y'' = (x^4 - E)*y", "y' = gamma*x*y", "y' = (a + e*x)*y"])
def test_a_constant_that_is_often_a_parameter_is_reported(text):
    with pytest.warns(ExtrapWarning, match="taken as the number.*parameters="):
        parse(text)


def test_substitution(run):
    operator = parse("y'' + y'/(a - 1) + b*x*y = 0, y(0) = 1/b, y'(0) = 2*a")
    half = operator.substitute(a="sqrt(2)")
    assert half.parameters == ("b",)
    assert half.substitute(b=1j) == parse("y'' + y'/(sqrt(2) - 1) + i*x*y = 0")
    solved = operator.substitute({"a": 3}, b=Fraction(1, 4))
    assert solved._initial.values == ("1/(1/4)", "2*3")
    assert solved.with_rhs(1).normalized() == parse("y'' + y'/2 + x*y/4 = 1").normalized()
    copy = pickle.loads(pickle.dumps(operator))
    assert copy.with_rhs("c").substitute(a=3, b=1, c=1) == parse("2*y'' + y' + 2*x*y = 2")
    for values, message in [({"a": 1}, "by zero"), ({"b": 0}, "by zero"), ({"c": 1}, "no param")]:
        with pytest.raises(InputError, match=message):
            operator.substitute(values)
    assert "7.38905609893065" in run("""solve "y'=E*y, y(0)=1" --substitute E=2 --at 1""")[1]
    assert run("convert dx^2+x^n --substitute n=3")[1] == "dx^2 + x^3\n"
    assert run("convert dx+E --parameter E")[1] == "dx + E  # extrap parameters: E\n"
    assert run("convert dx --rhs a*x --substitute a=3")[1] == "dx*y = 3*x\n"
    assert "--substitute a=" in run("""solve "y'=a*y, y(0)=1" --at 1""")[2]


def test_one_ball_is_one_number():
    ball = "(1.5 +/- 0.1)"
    assert len(parse(f"y' = ({ball} - {ball})*y")._symbolic.symbols) == 2
    operator = parse("y' = (a + x)^2*y, y(0) = a").substitute(a="1.5 +/- 0.1")
    assert len(operator._symbolic.symbols) == 1
    assert pickle.loads(pickle.dumps(operator)) == operator
    assert operator._initial.values == ("1.5 +/- 0.1",)
    system = System(f"{ball}*{{{{0, 1}}, {{x, 0}}}}")
    assert len(system._symbolic.symbols) == 1
    assert System(str(system)) == pickle.loads(pickle.dumps(system)) == system


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y' = y/(i^2 + 1)", "by zero"),
        ("y' = y/(sqrt(2)^2*a - 2*a)", "by zero"),
        ("y' = y/(0 +/- 1)", "by zero"),
        ("y' = sqrt(a)*y", "cannot be used"),
        ("y' = x^a*y", "whole number"),
        ("y' = x + 1 +/- 0.1", "ball in brackets"),
        ("y' = x*t*y", "may be x or t"),
        ("y' = (p + q*s)*y", "may be p or q or s"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_limits():
    many = [f"a{k}" for k in range(101)]
    for text in (
        "+".join(many),
        "a^1001",
        f"({'+'.join(many[:20])})^30",
        "+".join(f"1/(x+{name})" for name in many[:60]),
    ):
        with pytest.raises(LimitError):
            parse(f"dx + {text}")
    with pytest.raises(LimitError):
        System([[f"1/(x+a{8 * i + j})" for j in range(8)] for i in range(8)])


ATOMS = ["i", "pi", "e", "sqrt(2)", "3^(1/3)", "log(1+pi)", "a", "nu", "x", "x", "2", "1/3"]
SPECIAL = ["gamma(1/3)", "euler_gamma", "bessel_j(0, 1)", "airy_ai(1)", "zeta(3)", "catalan"]


def random_function(rng, atoms):
    def polynomial():
        return " + ".join("*".join(rng.sample(atoms, 2)) for _ in range(rng.randint(1, 3)))

    return f"({polynomial()})" + rng.choice(["", "", f"/(x + {rng.choice(atoms)})"])


@pytest.mark.filterwarnings("ignore:.*taken as the number")
@pytest.mark.parametrize("syntax", SYNTAXES)
def test_random_equations_read_back(tmp_path, syntax):
    rng, atoms = random.Random(syntax), ATOMS + SPECIAL * (syntax != "asir")
    if syntax in ("extrap", "equation"):
        atoms += ["(0.5 +/- 1e-9)", "RootOf(x^3-x-1, -0.7+0.6i)"]
    for _ in range(12):
        functions = [random_function(rng, atoms) for _ in range(3)]
        operator = Operator(functions, rng.choice([0, functions[0]]) if syntax != "asir" else 0)
        operator.save(tmp_path / "ode", syntax)
        assert parse(operator.to_text(syntax)) == Operator.load(tmp_path / "ode") == operator


@pytest.mark.filterwarnings("ignore:.*taken as the number")
def test_random_systems_read_back(tmp_path):
    rng = random.Random(0)
    for _ in range(12):
        system = System([[random_function(rng, ATOMS + SPECIAL) for _ in "12"] for _ in "12"])
        system.save(tmp_path / "matrix")
        assert System(str(system)) == System(tmp_path / "matrix") == system


def test_latex_reads_back():
    operator = parse("pi*y'' + (sqrt(2)*a*x^2 - i*gamma(1/3)/2)*y = 2^(1/3)")
    assert parse(operator._repr_latex_()) == operator


def test_what_a_syntax_lacks_is_refused_or_reported():
    with pytest.raises(InputError, match="a ball cannot be written in maple"):
        parse("dx + (1 +/- 0.1)").to_text("maple")
    with pytest.warns(ExtrapWarning, match="E has a meaning of its own"):
        parse("dx + E", parameters="E").to_text("mathematica")


def test_format_2_of_a_system_still_reads_and_is_what_we_write(tmp_path):
    sample = ROOT / "tests" / "samples" / "system-2.txt"
    system = System("0,eps/(x-i);pi*x,E", parameters="E")
    system.save(tmp_path / "matrix")
    assert (System(sample), sample.read_text()) == (system, (tmp_path / "matrix").read_text())


def test_the_hypergeometric_equation_as_books_print_it():
    found = Operator.parse("x(1-x)y'' + [c-(a+b+1)x]y' - aby = 0")
    assert found == Operator(["-a*b", "c-(a+b+1)*x", "x*(1-x)"])


def test_values_for_the_conditions_may_follow_them():
    text = "y'' = y, y(0) = a, y'(0) = b, a = 2, b = 3"
    assert repr(Operator.parse(text)) == repr(Operator.parse("y'' = y, y(0) = 2, y'(0) = 3"))


def test_a_double_slash_before_a_parameter_is_no_comment():
    with pytest.raises(InputError, match="unclear"):
        Operator.parse("y' = y//a")
    assert Operator.parse("y' = y //a") == Operator.parse("y' = y")
