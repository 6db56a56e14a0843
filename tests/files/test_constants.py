import pickle
import random

import mpmath
import pytest
from flint import acb, arb, fmpq_poly

from extrap import InputError
from extrap._files.notation.constants import read_constant
from extrap._numbers.constant import Constant
from extrap._numbers.convert import to_point
from extrap._numbers.precision import working_precision

mp = mpmath.mp
VALUES = {
    "pi": lambda: +mp.pi,
    "2pi": lambda: 2 * mp.pi,
    "-Pi/2": lambda: -mp.pi / 2,
    "2π√2": lambda: 2 * mp.pi * mp.sqrt(2),
    "%e^%pi": lambda: mp.exp(mp.pi),
    "17-12*sqrt(2)": lambda: 17 - 12 * mp.sqrt(2),
    "2*(euler_gamma-log(2))/pi": lambda: 2 * (mp.euler - mp.log(2)) / mp.pi,
    "3^(-2/3)/GAMMA(2/3)": lambda: mp.airyai(0),
    "-1/(3**(1/3)*Gamma[1/3])": lambda: mp.airyai(0, 1),
    "Catalan + GoldenRatio": lambda: mp.catalan + mp.phi,
    "(1/2)!": lambda: mp.sqrt(mp.pi) / 2,
    "cbrt(2)*zeta(3)/erf(1)": lambda: mp.cbrt(2) * mp.zeta(3) / mp.erf(1),
    "ArcTan[1/3] + arcsinh(2) + acos(1/3)": lambda: (
        mp.acot(3) + mp.asinh(2) + mp.acos(mp.mpf(1) / 3)
    ),
    "BesselJ(1, 2) + AiryAi[-3] - besselk(0, 2)": lambda: (
        mp.besselj(1, 2) + mp.airyai(-3) - mp.besselk(0, 2)
    ),
    "log(-2)": lambda: mp.log(-2),
    "(-8)^(1/3)": lambda: 1 + mp.sqrt(3) * 1j,
    "sqrt(1-sqrt(2))": lambda: mp.sqrt(1 - mp.sqrt(2)),
    "(1+2i)*exp(2*pi*I/3)": lambda: (1 + 2j) * mp.expjpi(mp.mpf(2) / 3),
    "exp(pi*sqrt(163)) - 640320^3 - 744": lambda: mp.exp(mp.pi * mp.sqrt(163)) - 640320**3 - 744,
    "log(1+exp(-100))": lambda: mp.log1p(mp.exp(-100)),
    "CRootOf(x**3 - 3, 0)": lambda: mp.cbrt(3),
    "RootOf(2*x^2+3, -i)": lambda: -mp.sqrt(1.5) * 1j,
    "(1+sqrt(-2))*(1-sqrt(-2))*sqrt(5)": lambda: 3 * mp.sqrt(5),
}


@pytest.mark.parametrize("text", VALUES)
def test_values_are_accurate_and_survive_text_and_pickling(text):
    constant = read_constant(text)
    with mpmath.workdps(120), working_precision(200):
        expected, ball = VALUES[text](), constant.ball()
        assert acb(ball).overlaps(acb(to_point(expected).ball()))
        assert ball.rel_accuracy_bits() >= 195
    assert constant.is_real == isinstance(ball, arb) == (expected.imag == 0)
    assert {read_constant(str(constant)), pickle.loads(pickle.dumps(constant))} == {constant}


@pytest.mark.parametrize(
    "case",
    [
        "1/5+i/2=0.2+0.5i",
        "sqrt(4)=2",
        "sqrt(2)^2=2",
        "2^-3=1/8",
        "sqrt(-9/4)=1.5i",
        "sqrt(2i)=1+i",
        "5!=120",
        "exp(i*pi)=-1",
        "sin(pi/6)=0.5",
        "tan(pi/4)=1",
        "log(e)=1",
        "cos(0)=1",
        "pi-pi=0",
        "(1+i)^-2=-0.5i",
        "sqrt(2)*sqrt(3)-sqrt(6)=0",
        "sqrt(3+2*sqrt(2))-sqrt(2)=1",
    ],
)
def test_rational_values_are_points(case):
    text, value = case.split("=")
    assert read_constant(text) == to_point(value)


@pytest.mark.parametrize(
    ("text", "coefficients"),
    [
        ("17-12*sqrt(2)", [1, -34, 1]),
        ("sqrt(2)+sqrt(3)", [1, 0, -10, 0, 1]),
        ("1/golden_ratio", [-1, 1, 1]),
        ("(-1+i*sqrt(3))/2", [1, 1, 1]),
        ("exp(2*pi*i/3)", [1, 1, 1]),
        ("4^(1/4)", [-2, 0, 1]),
        ("pi+sqrt(2)", None),
        ("2^(1/1000)", None),
    ],
)
def test_minimal_polynomials(text, coefficients):
    assert read_constant(text).minimal_polynomial() == (coefficients and fmpq_poly(coefficients))


@pytest.mark.parametrize(
    "text",
    [
        "1/0",
        "1/(sqrt(2)^2-2)",
        "gamma(-1)",
        "log(0)",
        "tan(pi/2)",
        "zeta(1)",
        "9^9^9",
        "exp(exp(exp(10)))",
        "10^10^6",
        "x",
        "foo(2)",
        "1/2pi",
        "sqrt",
        "cbrt(-8)",
        "log(2,10)",
        "1,5",
        "1e",
        "5!!",
        "pi;2",
        "__import__('os')",
        "RootOf(x^2+1,0)",
        "1/(sin(1)^2+cos(1)^2-1)",
        "bessel_j(10^9,10^9)",
        "pi(2)",
    ],
)
def test_refusals_name_the_argument(text):
    with pytest.raises(InputError, match="the start"):
        read_constant(text, "the start")


def test_sympy_numbers():
    sympy = pytest.importorskip("sympy")
    x = sympy.Symbol("x")
    for number in (
        sympy.pi / 3 + sympy.I * sympy.E,
        sympy.airyai(0),
        sympy.besselj(0, sympy.sqrt(2)) * sympy.EulerGamma,
        *(sympy.CRootOf(x**3 - x - 1, k) for k in range(3)),
    ):
        value = complex(read_constant(number).ball())
        assert value == pytest.approx(complex(number), rel=1e-13, abs=0)
    for other in (x, sympy.oo, sympy.nan, sympy.Symbol("e")):
        with pytest.raises(InputError):
            read_constant(other)


def test_random_expressions_read_back():
    choose = random.Random(1).choice

    def expression(depth):
        if not depth:
            return choose(["2", "-1/3", "i", "1+2i", "pi", "e", "sqrt(2)", "-1", "1/2"])
        shape = choose(["({})+({})", "({})-({})", "({})*({})", "({})/({})", "({})^({})", "cos({})"])
        return shape.format(expression(depth - 1), expression(choose(range(depth))))

    constants = []
    for _ in range(200):
        try:
            constants.append(read_constant(expression(3)))
        except InputError:
            continue
        assert read_constant(str(constants[-1])) == constants[-1]
    assert sum(isinstance(c, Constant) for c in constants) > 150
