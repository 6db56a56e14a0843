"""Complex, irrational and inexact coefficients, against FLINT's special functions."""

import random

import pytest
from flint import acb, acb_mat, arb, fmpq
from support import ROOT, agrees, approached, encloses

import extrap
from extrap import ExtrapError, InputError, LimitError, PrecisionError, SingularPointError, System
from extrap._engine.local import expansion

pytestmark = pytest.mark.usefixtures("high_precision")

CONSTANTS = {
    "i": lambda: acb(0, 1),
    "sqrt(2)": lambda: arb(2).sqrt(),
    "pi": lambda: arb.pi(),
    "2^(1/3)": lambda: arb(2).root(3),
    "sqrt(-3)": lambda: acb(-3).sqrt(),
    "exp(i)": lambda: acb(0, 1).exp(),
    "1/gamma(1/3)": lambda: arb(fmpq(1, 3)).rgamma(),
}


def constant(rng):
    name, a, b = rng.choice(list(CONSTANTS)), fmpq(rng.randint(1, 9), 7), fmpq(rng.randint(1, 5), 3)
    return f"({a} + {b}*{name})", acb(a + b * CONSTANTS[name]())


def as_matrix(rows):
    return acb_mat([[entry.ball for entry in row] for row in rows])


def test_known_values():
    airy = extrap.solve("y'' = sqrt(2)*x*y", 0, [1, 0], 33)
    assert agrees(airy(1), "1.24703396835636402079809604596156", 33)
    bessel = extrap.solve("x^2*y'' + x*y' + (x^2 - 2*i)*y = 0", 0, coordinates=[0, 1], digits=32)
    order = acb(1, 1)
    assert encloses(bessel(2), acb(2).bessel_j(order) * 2**order * (order + 1).gamma())
    assert encloses(extrap.solve("y'' + pi^2*y = 0", 0, [0, 1])("1e6 + 1/2"), 1 / arb.pi())
    assert encloses(extrap.solve("y' = 1j*y", 0, [1])(1), acb(0, 1).exp())
    assert encloses(extrap.solve("y' = y + pi*i", 0, [0])(1), acb(0, arb.pi()) * arb(1).expm1())


@pytest.mark.parametrize("seed", range(8))
def test_hypergeometric_functions(seed):
    rng = random.Random(seed)
    (a, ta), (b, tb), (c, tc) = (constant(rng) for _ in range(3))
    real, imag = fmpq(rng.randint(-30, 30), 10), fmpq(rng.randint(1, 9), 5)
    digits, text, z = rng.choice([10, 40]), f"{real} + {imag}*i", acb(real, imag)
    gauss = f"x*(1-x)*y'' + ({c} + 9 - ({a} + {b} + 1)*x)*y' = {a}*{b}*y"
    f = extrap.solve(gauss, 0, [1], digits)
    assert encloses(f(text), z.hypgeom_2f1(ta, tb, tc + 9))
    if (tc + 9 - ta - tb).real > 0:
        assert encloses(f(1), acb(1).hypgeom_2f1(ta, tb, tc + 9))
    system = System(f"0,1/x;{a}*{b}/(1-x),({c} + 8 - ({a} + {b})*x)/(x*(x-1))")
    assert encloses(extrap.solve(system, 0, [1, 0], digits)(text)[0], z.hypgeom_2f1(ta, tb, tc + 9))


@pytest.mark.parametrize("seed", range(6))
def test_solutions_that_decay_at_infinity(seed):
    rng = random.Random(seed)
    (a, ta), (b, tb), (k, tk) = (constant(rng) for _ in range(3))
    u = extrap.solve(f"x*y'' + ({b} - {k}*x)*y' = {k}*{a}*y, y(1) = 1, y(inf) = 0")
    assert encloses(u(3), (3 * tk).hypgeom_u(ta, tb) / tk.hypgeom_u(ta, tb))
    airy = extrap.fit(System(f"0,1;{k}^3*x,0"), [0, "inf"], [1, 0], components=0)
    if abs(tk.arg()) < 1:
        assert encloses(airy(2)[0], (2 * tk).airy_ai() / acb(0).airy_ai())


def test_a_complex_equation_has_no_real_limit_or_design():
    f = extrap.solve("(1 - x)*y'' = (1/2 + i)*y'", 0, [0, 1])
    assert encloses(f(1), 1 / acb(0.5, -1))
    g = extrap.fit("y'' = i*y", [0, "inf"], [1, 0])
    assert encloses(g(1), (-acb(0, 1).sqrt()).exp())
    assert approached(g, 0, "inf")
    for call in (lambda: g.roots(0, (0, 1)), lambda: g.vectorized((0, 1))):
        with pytest.raises(InputError, match="real"):
            call()
    with pytest.raises(InputError, match="real coefficients"):
        extrap.fit("y' = i*y", [0, 0], [1, 1.1], stderr=0.1)


def test_real_irrational_coefficients_have_roots_floats_and_noise():
    f = extrap.solve("x*y'' + y' + pi^2*x*y = 0", 0, [1])
    assert agrees(f.roots(0, (0, 1))[0] * arb.pi(), "2.404825557696", 13)
    assert f.vectorized((0, 9))(7.0) == pytest.approx(float((7 * arb.pi()).bessel_j(0)), rel=1e-15)
    noisy = extrap.fit("y' = -log(2)*y", [0, 1], [1, 0.5], stderr=0.1)
    assert float(noisy(2)) == pytest.approx(0.25)


@pytest.mark.parametrize("where", ["pi", "sqrt(2) + i", "2^(1/3)", "singular(2)"])
def test_singular_points_that_are_not_rational(where):
    factor = "(x^3 - pi*x - 2)" if "singular" in where else f"(x - ({where}))"
    slope = "(3*x^2 - pi)" if "singular" in where else "1"
    equation = f"{factor}*y' = sqrt(3)*{slope}*y"
    assert encloses(extrap.monodromy(equation, 0, where)[0][0], acb(2 * arb(3).sqrt()).exp_pi_i())
    assert extrap.solve(equation, 0, [1])(where) == 0


def test_an_apparent_point_is_passed_in_any_field():
    f = extrap.solve("(x - pi)*y' = (2 + i*(x - pi))*y", 0, ["pi^2"])
    assert encloses(f(5), (5 - arb.pi()) ** 2 * acb(0, 5).exp())


def test_structure_is_decided_exactly_or_not_at_all():
    bessel = "x^2*y'' + x*y' + (x^2 - ({})^2)*y = 0"
    assert "log" in str(extrap.local_basis(bessel.format("sqrt(2)*sqrt(3)/sqrt(6)"), 0)[0])
    assert "log" not in str(extrap.local_basis(bessel.format("1 + pi/10^99"), 0)[0])
    for order in ("sin(1)^2 + cos(1)^2", "(1 +/- 1e-30)"):
        with pytest.raises(PrecisionError, match="cannot decide whether two exponents differ"):
            extrap.transition_matrix(bessel.format(order), 0, 1)
        ordinary = extrap.solve(
            bessel.format(order), 1, ["bessel_j(1,1)", "(bessel_j(0,1)-bessel_j(2,1))/2"]
        )
        assert ordinary(2).contains(arb(2).bessel_j(1))


@pytest.mark.parametrize("seed", range(6))
def test_a_ball_holds_the_result_for_every_coefficient_in_it(seed):
    rng = random.Random(seed)
    middle = rng.choice(["0.7", "2.3", "0.4+1.1i"])
    problem, start, x = [
        ("y'' = a*x*y + a", {"at": 0, "initial": [1, 1]}, -6),
        ("x^2*y'' + x*y' + (x^2 - a^2)*y = 0", {"at": 0, "coordinates": [1, 1]}, "5+i"),
        ("(a + x)*y'' + (a + x)^2*y' = y", {"at": 0, "initial": [1, 1]}, 2),
        ("y'' + 2*a*x*y' = 0", {"at": 0, "initial": [0, 1]}, "inf"),
        ("(x - a)*y'' + y'/3 = 0", {"at": 0, "initial": [0, 1]}, "singular(1)"),
        (System("a/x,1;1,1/(x+2)"), {"at": 0, "coordinates": [1, 2]}, 3),
    ][seed]
    problem = problem if seed == 5 else extrap.Operator.parse(problem, parameters=["a"])

    def value(a, digits):
        f = extrap.solve(problem.substitute(a=a), digits=digits, **start)
        return acb((f.component(1) if seed == 5 else f)(x).ball)

    wide = value(f"{middle} +/- 1e-22", 8)
    for _ in range(3):
        assert wide.contains(value(f"{middle} + {rng.choice([-1, 1, 0.37])}*0.999e-22", 40))
    with pytest.raises(PrecisionError, match="coefficients are known"):
        value(f"{middle} +/- 1e-22", 30)


@pytest.mark.parametrize("seed", range(16))
def test_every_random_job_ends_in_a_value_or_a_true_reason(seed, monkeypatch):
    """Singular points are complex and algebraic. A result is held against one at other digits."""
    monkeypatch.setattr(expansion, "MOST_TERMS", 4000)
    rng = random.Random(seed)

    def polynomial(degree):
        return "+".join(f"({rng.randint(-4, 4)})*x^{k}" for k in range(degree + 1))

    leading = f"(x^{rng.randint(2, 4)} + {rng.randint(-2, 2)}*x + {rng.randint(2, 5)})"
    if seed % 2:
        problem = System([[f"({polynomial(1)})/{leading}" for _ in "ab"] for _ in "ab"])
    else:
        problem = f"{leading}*y'' + ({polynomial(1)})*y' + ({polynomial(0)})*y = {polynomial(1)}"
    end = f"singular({rng.choice([-1, 1])} + {rng.choice([-1.1, 1.1])}i)"
    jobs = [
        lambda digits: extrap.transition_matrix(problem, "i/7", end, digits),
        lambda digits: extrap.monodromy(problem, "1/9", end, digits),
    ]
    rough, fine = (as_matrix(jobs[seed // 2 % 2](d)) for d in (15, 300 if seed < 8 else 60))
    assert rough.overlaps(fine)
    try:
        extrap.solve(problem, end, [1, 1])(0)
    except ExtrapError as error:
        assert isinstance(error, SingularPointError)  # noqa: PT017


def test_too_large_a_field_is_refused():
    roots = "+".join(f"{p}^(1/5)" for p in (2, 3, 7, 11))
    with pytest.raises(LimitError, match="algebraic numbers of degree"):
        extrap.local_basis(f"({roots})*x*y' = y", 0)


def test_saved_files_keep_their_coefficients(tmp_path):
    fit = extrap.fit("(x^3 - pi*x - 2)*y' = (3*x^2 - pi)*(1 + i)*y", [0], [1])
    curve = fit([1, "singular(2)"])
    for thing in (fit, curve, extrap.solve(System("0,1;sqrt(2)*x,0"), 0, [1, 0])):
        thing.save(tmp_path / "saved.json")
        again = extrap.load(tmp_path / "saved.json")
        assert again == curve if thing is curve else again(1, digits=40) == thing(1, digits=40)
    assert extrap.load(ROOT / "tests" / "samples" / "fit-irrational-3.json")(1) == curve[0]
    with pytest.raises(InputError, match="rational coefficients"):
        extrap.series_basis("y' = pi*y", 0, 5)


def test_a_component_of_a_system_with_symbols():
    expected = extrap.Operator.parse("x*y'' - (1 + i*x)*y' + (i - a*x^2)*y")
    assert System("0,1;a*x,i").operator(1) == expected


def test_one_of_two_conjugate_points_may_be_apparent():
    """The equation is (x − i)·y′ = y/2, times x + i."""
    equation = "2*(x^2+1)*y' = (x+i)*y"
    assert encloses(extrap.monodromy(equation, 0, "i")[0][0], -1)
    assert encloses(extrap.monodromy(equation, 0, "-i")[0][0], 1)
    with pytest.raises(SingularPointError):
        extrap.solve(equation, 0, [1])("2i")


@pytest.mark.parametrize("digits", [15, 40, 100])
def test_over_an_irrational_apparent_point(digits):
    value = extrap.solve("(x-pi)*y' = (2+x-pi)*y", 0, [1], digits)(5)
    assert encloses(value, arb(5).exp() * (5 / arb.pi() - 1) ** 2)


def test_balls_that_look_alike_are_two_numbers():
    operator = extrap.Operator.parse("y' = (a-b)*y").substitute(a="1 +/- 1e-6", b="1 +/- 1e-6")
    assert extrap.solve(operator, 0, [1], 3)(1).ball.contains(arb("1.9e-6").exp())
    with pytest.raises(PrecisionError):
        extrap.solve("x*y' = ((1 +/- 0.1) - (1 +/- 0.1))*y", 1, [1])(0)


def test_a_zero_in_disguise_excludes_no_solution():
    equation = "theta*(theta-2)*(2*theta-5) + x*(sqrt(2)+sqrt(3)*theta) + (2+sqrt(6))/3*x^2"
    with pytest.raises(InputError, match="too few"):
        extrap.solve(equation + ", analytic(0), y(1)=1")


def test_a_ball_far_from_a_singular_start():
    value = extrap.solve("x*y'' + y' + (1 +/- 1e-30)*x*y = 0", 0, [1])(100)
    assert encloses(value, arb(100).bessel_j(0))


def test_floats_from_a_rough_coefficient():
    with pytest.warns(extrap.ExtrapWarning, match="radii"):
        function = extrap.solve("y' = (1 +/- 1e-10)*x*y", 0, [1]).vectorized((0, 1))
    assert abs(function(1.0) / (arb(1) / 2 + 4.9e-11).exp() - 1) < function.bound < 1e-6
