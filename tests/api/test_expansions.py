"""Expansions in a parameter, against Cauchy's integral of FLINT's special functions."""

import random

import pytest
from flint import acb, arb, fmpq, fmpq_poly
from support import agrees

import extrap
from extrap import InputError, LimitError, PrecisionError, SingularPointError, System
from extrap._engine.parametric import rays
from extrap._engine.parametric.carry import Carrier
from extrap._engine.parametric.pole import PoleStep
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

pytestmark = pytest.mark.usefixtures("high_precision")

GAUSS = "x*(1-x)*y'' + (({c}) - (({a}) + ({b}) + 1)*x)*y' = ({a})*({b})*y"
NODES = 16


def matches(curve, function, lowest=None):
    """By the trapezoid rule on a circle so small that it is off by about 1e-40."""
    with working_precision(300):
        nodes = [acb(fmpq(2 * k + 1, NODES)).exp_pi_i() / 2000 for k in range(NODES)]
        samples = [(e, function(e)) for e in nodes]
    powers = curve.column("power")
    assert lowest is None or powers[0] == lowest
    for power, value in zip([powers[0] - 1, *powers], [None, *curve], strict=True):
        truth = sum(sample / e**power for e, sample in samples) / NODES
        ball = arb(0) if value is None else value.ball
        assert abs(ball - truth) < abs(truth) / 10**20 + arb(10) ** -30, (power, value, truth)
    return True


def expand(problem, at=None, initial=None, highest=2, **more):
    return extrap.solve(problem, at, initial, 20, expand={"eps": highest}, **more)


def test_a_hypergeometric_function_with_a_pole():
    text = GAUSS.format(a=1, b="eps", c="3/2") + ", y(0) = 1/(4*eps)"
    curve = extrap.solve(text, expand={"eps": 1}, digits=32)("-1/4")
    assert curve.column("power") == [-1, 0, 1]
    assert agrees(curve[1], "-0.038011176205005048611791541188257", 32)
    assert agrees(curve[2], "0.0034246337981161246711800178609312", 32)


@pytest.mark.parametrize("seed", range(5))
def test_power_series_that_are_resonant_at_zero(seed):
    rng = random.Random(seed)
    (a, b), c = (fmpq(rng.randint(1, 5), 2) for _ in "ab"), rng.choice([1, 0, -1, -2])
    z = acb(fmpq(rng.randint(-20, 20), 10), 1)
    text, x = (
        GAUSS.format(a=f"{a}+eps", b=f"{b}-2*eps", c=f"{c}+3*eps"),
        f"{z.real.str(5, radius=False)}+i",
    )

    def truth(e):
        return z.hypgeom_2f1(a + e, b - 2 * e, c + 3 * e) * e.gamma()

    assert matches(expand(text, 0, ["gamma(eps)"])(x), truth, -1 - (c < 1))
    system = System(f"0,1/x;({a}+eps)*({b}-2*eps)/(1-x),({c}+3*eps-1-({a}+{b}-eps)*x)/(x*(x-1))")
    assert matches(expand(system, 0, ["gamma(eps)", 0]).component(0)(x), truth)


@pytest.mark.parametrize("order", [0, 1, fmpq(1, 2), fmpq(1, 3), 2])
def test_coordinates_whose_exponents_meet(order):
    nu = f"({order}+eps)"
    coordinates = [f"2^{nu}*gamma({nu})/2", f"gamma(-{nu})/2^{nu}/2"]
    f = expand(f"x^2*y'' + x*y' - (x^2 + {nu}^2)*y", 0, coordinates=coordinates, highest=1)
    assert matches(f(3), lambda e: acb(3).bessel_k(order + e))


def test_exponents_with_roots():
    for square, root in (("-eps^2", lambda e: 1j * e), ("1+eps", lambda e: (1 + e).sqrt())):
        f = expand(f"x^2*y'' + x*y' + (x^2 - ({square}))*y", 0, coordinates=[0, 1])
        assert matches(
            f(2), lambda e, nu=root: acb(2).bessel_j(nu(e)) * 2 ** nu(e) * (1 + nu(e)).gamma()
        )


def test_coordinates_of_a_system():
    plain = expand(System("eps/x,1/x;0,-eps/x"), 0, coordinates=[0, "4^eps"]).component(0)
    assert matches(plain(2), lambda e: 4**e * (2**e - 2**-e) / (2 * e), 0)
    resonant = expand(System("(1+eps)/x,1;0,0"), 0, coordinates=[1, 1]).component(0)
    assert matches(resonant(3), lambda e: 3 ** (1 + e) - 3 / e, -1)


def test_right_hand_sides_and_other_starts():
    forced = expand("x*y' - (1+eps)*y = x", 0, coordinates=["1/eps"])
    assert matches(forced(3), lambda e: (3 ** (1 + e) - 3) / e, 0)
    assert matches(
        expand("x^2*y' + (1+eps)*x*y = 1", 0, coordinates=[1])(3),
        lambda e: 3 ** (-1 - e) + 1 / (3 * e),
    )
    assert matches(expand("y' = eps*y + 1/eps", 0, [0])(2), lambda e: (2 * e).expm1() / e**2, -1)
    assert matches(
        expand("(x-pi)*y' = (i+eps)*y", "pi", coordinates=[1])(5),
        lambda e: (5 - acb.pi()) ** (1j + e),
    )
    assert matches(
        expand("x*y' + (2+eps)*y = 1/x^2", "inf", coordinates=[1])(3),
        lambda e: 3 ** (-2 - e) + 1 / (9 * e),
    )
    assert matches(
        expand("y'' = eps*y + 2", 0, coordinates=[0, 1])(1, 1),
        lambda e: e.sqrt().cosh() + 2 * e.sqrt().sinh() / e.sqrt(),
    )


def test_poles_in_the_matrix_and_singular_points_that_move():
    f = expand(System("0,1/eps;-eps*(1+eps)^2,0"), 0, [0, 1])
    assert f(2).shape == (4, 2)
    assert matches(f.component(0)(2), lambda e: (2 + 2 * e).sin() / (e + e * e), -1)
    moving = expand("(x - eps)*y' = y/2", 1, [1], highest=3)
    assert matches(moving(2), lambda e: ((2 - e) / (1 - e)).sqrt())
    assert matches(moving(-1, path=[1j]), lambda e: 1j * ((1 + e) / (1 - e)).sqrt())
    with pytest.raises(SingularPointError, match="moves to x = 0"):
        moving(0)
    with pytest.raises(SingularPointError, match="moves to x = 0"):
        expand("(x - eps)*y' = y", 0, [1])
    with pytest.raises(InputError, match="no rescaling"):
        expand("eps*y' = y", 0, [1])


def random_system(rng, offset):
    def entry():
        a, b, c = (rng.randint(-3, 3) for _ in "abc")
        return f"({a} + ({b})*eps)/(x + 1 + {offset}) + ({c})*eps^2*x"

    return System([[entry() for _ in range(2)] for _ in range(2)])


@pytest.mark.parametrize("seed", range(3))
def test_large_systems_are_carried_to_the_same_values(seed, monkeypatch):
    system, path = (
        random_system(random.Random(seed), [0, "eps", "i"][seed]),
        [["i"], [], ["-1/2"]][seed],
    )

    def curve(least):
        monkeypatch.setattr(rays, "_LEAST_CARRIED", least)
        return expand(system, 0, ["gamma(eps)", "1/eps"], highest=1)([1, "1/3", "1+i"], path=path)

    for carried, solved in zip(curve(1), curve(1000), strict=True):
        assert acb(carried.ball).overlaps(acb(solved.ball))
        assert carried.digits == 20 or solved.near_zero


@pytest.mark.parametrize("x", [3, "-1/2", "1/100", "-2-i"])
def test_large_systems_leave_a_pole_on_the_same_branch(x, monkeypatch):
    system = System("eps/x + 1, 2*eps/(x+1); eps^2/x - eps/x, 3*eps/x + eps/(x+1)")

    def curve(least):
        monkeypatch.setattr(rays, "_LEAST_CARRIED", least)
        return expand(system, 0, coordinates=["gamma(eps)", "1/eps"], highest=1)(x)

    carried = curve(1)
    assert {value.digits for value in carried} == {20}
    assert all(acb(a.ball).overlaps(acb(b.ball)) for a, b in zip(carried, curve(1000), strict=True))


@pytest.mark.parametrize("bits", [1, 20, 60])
def test_the_step_from_a_pole_holds_the_truth_however_rough(bits):
    """x·(1 + x)·y′ = (30ε − 9x/2)·y has the solution (x/(1 + x))^(30ε)/(1 + x)^(9/2)."""
    series = [[fmpq_poly([0, -9]) / 2], [fmpq_poly([30])], [fmpq_poly()]]
    carrier = Carrier(fmpq_poly([0, 1, 1]), series, [fmpq(0), fmpq(-1)])
    step = PoleStep(carrier, Point(fmpq(0)), Point(fmpq(3)))
    x = step.end.ball()
    for k, ball in enumerate(step.state([acb(1), acb(0), acb(0)].copy, bits)):
        assert ball.contains((30 * (x / (1 + x)).log()) ** k / max(k, 1) / (1 + x) ** 4.5)


def test_the_step_from_a_pole_lets_a_radius_grow():
    """x·y′ = (ε + 20x)·y has the solution x^ε·exp(20x)."""
    carrier = Carrier(fmpq_poly([0, 1]), [[fmpq_poly([0, 20])], [fmpq_poly([1])]], [fmpq(0)])
    step = PoleStep(carrier, Point(fmpq(0)), Point(fmpq(1)))
    first, _ = step.state([acb(arb(1, 0.125)), acb(0)].copy, 60)
    assert first.contains(1.125 * arb(20).exp())


@pytest.mark.parametrize("bits", [4, 20, 60])
@pytest.mark.parametrize("rate", [0, 9])
def test_a_carried_ball_holds_the_truth_however_rough(bits, rate):
    """For (1 + x)·y′ = (rate + 30ε)·y. An error at the start grows as fast as the bound allows."""
    series = [[fmpq_poly([c])] for c in (rate, 30, 0)]
    carrier = Carrier(fmpq_poly([1, 1]), series, [fmpq(-1)])
    steps = carrier._steps(Point(fmpq(0)), Point(fmpq(3)))
    for radius in (0, fmpq(1, 8)):
        start = [acb(arb(1, radius)), acb(0), acb(0)]
        (state,) = carrier._follow([steps], start.copy, bits, 0)
        for k, ball in enumerate(state):
            assert ball.contains((1 + radius) * 4**rate * (30 * arb(4).log()) ** k / max(k, 1))


def test_limits():
    f = expand(GAUSS.format(a="eps", b="-2*eps", c="1+eps"), 0, [1], highest=3)
    assert matches(f(1), lambda e: acb(1).hypgeom_2f1(e, -2 * e, 1 + e))
    assert f(1)[0].assumption is None
    with pytest.warns(extrap.ExtrapWarning, match="interchanged"):
        assert expand("(x-1)*y' = eps*y", 0, [1], highest=0)(1)[0].assumption
    with pytest.raises(SingularPointError, match="no limit"):
        expand("(1-x)*y' = eps*y", 0, [1])(1)


FORMULAS = {
    "gamma(eps-2)*4^eps": lambda e: (e - 2).gamma() * 4**e,
    "zeta(1+2*eps)+digamma(eps-1)": lambda e: (1 + 2 * e).zeta() + (e - 1).digamma(),
    "1/(1-cos(eps))": lambda e: 1 / (1 - e.cos()),
    "tan(pi/2+eps)*csc(pi*(1+eps))": lambda e: (acb.pi() / 2 + e).tan() / (1 + e).sin_pi(),
    "coth(eps)*sqrt(2+eps)*log(-1+eps)": lambda e: (
        e.coth() * (2 + e).sqrt() * ((1 - e).log() + acb(0, arb.pi()))
    ),
    "asin(eps)*acos(1/3+eps)*atan(2+eps)": lambda e: (
        e.asin() * (fmpq(1, 3) + e).acos() * (2 + e).atan()
    ),
    "asinh(1+eps)*acosh(2+eps)/atanh(eps)": lambda e: (1 + e).asinh() * (2 + e).acosh() / e.atanh(),
    "erf(eps)*airy_ai_prime(1+eps)": lambda e: e.erf() * (1 + e).airy_ai(derivative=1),
    "bessel_j(eps,2)+bessel_j(-1,eps)": lambda e: acb(2).bessel_j(e) + e.bessel_j(-1),
    "bessel_y(1+eps,2)+bessel_k(eps,1+eps)": lambda e: acb(2).bessel_y(1 + e) + (1 + e).bessel_k(e),
    "bessel_y(0,2+eps)+bessel_k(1,1+eps)": lambda e: (2 + e).bessel_y(0) + (1 + e).bessel_k(1),
    "(exp(eps)-1-eps)/eps^5": lambda e: (e.expm1() - e) / e**5,
}


@pytest.mark.parametrize("text", FORMULAS)
def test_initial_values_with_any_function(text):
    assert matches(expand("y' = 0", 0, [text])(1), FORMULAS[text])


@pytest.mark.parametrize(
    "text", ["log(eps)", "sqrt(eps)", "sin(1/eps)", "log(-1-i*eps)", "asin(1-eps)"]
)
def test_values_that_are_no_laurent_series(text):
    with pytest.raises(InputError, match="no series"):
        expand("y' = y", 0, [text])


def test_balls_limit_the_digits():
    f = expand("y' = eps*y", 0, ["1 +/- 1e-12"])
    assert f(2, digits=8)[2].contains("2.000000000001")
    with pytest.raises(PrecisionError, match="known only"):
        f(2)


def test_what_is_refused():
    with pytest.raises(LimitError):
        expand("y' = eps*y", 0, [1], highest=10**6)
    with pytest.raises(LimitError):
        expand("dx^9 - eps", 0, [1] * 9, highest=99)
    with pytest.raises(LimitError):
        expand("y' = eps*y", 0, ["1/eps^900"])
    with pytest.raises(InputError, match="no parameter eps"):
        expand("y' = y", 0, [1])
    with pytest.raises(InputError, match="no series"):
        expand("x^2*y'' + x*y' = eps*y", 0, coordinates=[1, 1])
    with pytest.raises(InputError, match="other conditions"):
        expand("y'' = eps*y, y(0) = 1, y(1) = 0")
