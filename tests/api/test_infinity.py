"""Limits and reference values at an irregular infinity."""

import random

import pytest
from flint import acb, arb, fmpq
from support import ROOT, agrees, approached, encloses

import extrap
from extrap import ExtrapWarning, LimitError, PrecisionError, SingularPointError

pytestmark = pytest.mark.usefixtures("high_precision")

AIRY, AI_AT_0 = "y'' = x*y", "3^(-2/3)/gamma(2/3)"
SAMPLES = ROOT / "tests" / "samples"


@pytest.mark.parametrize(
    ("equation", "initial", "end", "truth"),
    [
        ("(x + 1)*y'' + (x - 2)*y' = 0", [0, 1], "inf", lambda: arb(16)),
        ("y'' + 2*x*y' = 0", [0, "2/sqrt(pi)"], "inf", lambda: arb(1)),
        ("y'' + 2*x*y' = 0", [0, "2/sqrt(pi)"], float("-inf"), lambda: arb(-1)),
        ("x*dx^3 + 2*dx^2 + x*dx", [0, 1], "inf", lambda: arb.pi() / 2),
        ("x*dx^3 - dx^2 + 4*x^3*dx", [0, 0, 0, 2], "inf", lambda: (arb.pi() / 8).sqrt()),
        ("dx^3 - x*dx", [0, AI_AT_0, "airy_ai_prime(0)"], "-inf", lambda: arb(-2) / 3),
        ("y'' + 4*x^3*y' = 0", [0, 1], "inf", lambda: arb(1.25).gamma()),
        ("dx^3 + 1000001*dx^2 + 1000000*dx", [0, 1, 0], "inf", lambda: arb("1.000001")),
        ("y'' + 2*y' + y = 3", [0, 0], "inf", lambda: arb(3)),
    ],
)
def test_integrals(equation, initial, end, truth):
    f = extrap.solve(equation, 0, initial, 30)
    assert encloses(f(end), truth())
    assert approached(f, 0, end)


@pytest.mark.parametrize("power", [2, 3, 5])
def test_a_right_hand_side_whose_solution_falls_as_a_power(power):
    """The integral of exp((sᵐ − xᵐ)/m) over 0 < s < x is a beta integral."""
    m = arb(power + 1)
    truth = m ** (2 / m - 2) * (2 / m).gamma() * (1 / m).gamma() * (1 - 2 / m).gamma()
    f = extrap.solve(f"y'' + x^{power}*y' = 1", 0, [0, 0], 25)
    assert encloses(f("inf"), truth / (1 - 1 / m).gamma())
    assert power > 3 or approached(f, 0, "inf")


def test_a_right_hand_side_whose_solution_grows():
    # The solution is 1 + x² + exp(−x), and x² must cancel in the limit of the second derivative.
    f = extrap.fit("y'' - y = 1 - x^2", [0, "inf"], [2, 2], derivatives=[0, 2])
    assert encloses(f(1), 2 + arb(-1).exp())
    assert encloses(extrap.fit("y' - y = -x^2", ["inf"], [2], derivatives=[2])(1), arb(5))


def test_ai_and_k0_from_one_value():
    ai = extrap.fit(AIRY, [0, "inf"], [AI_AT_0, 0], 40)
    assert encloses(ai(10), arb(10).airy_ai())
    assert ai("inf") == ai("-inf") == ai("inf", 3) == 0
    k0 = extrap.fit("x*y'' + y' = x*y", [1, "inf"], ["bessel_k(0, 1)", 0], 40)
    assert encloses(k0("5+i"), acb(5, 1).bessel_k(0))


@pytest.mark.parametrize("seed", range(8))
def test_decaying_solutions_against_flint(seed):
    rng = random.Random(seed)
    a, b = (fmpq(rng.randint(1, 20), rng.choice([1, 1, 2, 3])) for _ in range(2))
    sign, digits = rng.choice([1, -1]), rng.choice([5, 40])
    points = [sign, "inf" if sign > 0 else "-inf"]
    u = extrap.fit(f"x*y'' + ({b} - ({sign})*x)*y' = ({sign * a})*y", points, [1, 0], digits)
    assert encloses(u(3 * sign), arb(3).hypgeom_u(a, b) / arb(1).hypgeom_u(a, b))
    # K_a(2√x) has a ramified exponential part.
    k = extrap.fit(f"x^2*y'' + x*y' = ({sign}*x + {a * a / 4})*y", points, [1, 0], digits)
    assert encloses(k(4 * sign), arb(4).bessel_k(a) / arb(2).bessel_k(a))


@pytest.mark.parametrize(
    ("equation", "slope", "truth"),
    [
        ("dx^4 + 4", -1, lambda: arb(1).cos() / arb(1).exp()),
        ("(dx^2 - 1)^2", 0, lambda: 2 / arb(1).exp()),
    ],
)
def test_complex_and_repeated_rates(equation, slope, truth):
    assert encloses(
        extrap.fit(equation, [0, 0, "inf"], [1, slope, 0], derivatives=[0, 1, 0])(1), truth()
    )


def test_a_start_that_is_far_out():
    x = arb(10**6)
    truth = x.erfc() * (x * x).exp() * arb.pi().sqrt() / 2
    assert encloses(extrap.solve("y'' + 2*x*y' = 0", 10**6, [0, 1])("inf"), truth)


def test_values_at_both_ends():
    f = extrap.fit("y'' + x*y' = 0", ["-inf", "inf"], [0, 1])
    assert encloses(f(-10), (10 / arb(2).sqrt()).erfc() / 2)


def test_noisy_values_and_a_limit():
    x, values = [0, 1, 2], [0.355, 0.135, 0.035]
    f = extrap.fit(AIRY, [*x, "inf"], [*values, 0], stderr=[0.001] * 3 + [0])
    design = [float(arb(k).airy_ai()) for k in x]
    share = sum(d * v for d, v in zip(design, values, strict=True)) / sum(d * d for d in design)
    assert float(f(5)) == pytest.approx(share * float(arb(5).airy_ai()), rel=1e-13, abs=0)
    assert f.dof == 2


@pytest.mark.parametrize(
    ("equation", "initial", "derivative", "term"),
    [
        ("y'' = y", [1, "-9999999999999999999999/10^22"], 0, r"exp\(x\), of size 5.00e-23"),
        ("y'' = -y", [1, 0], 0, r"exp\(-?i\*x\)"),
        ("y' + y = x", [0], 0, "like x"),
        ("y'' + x*y' = 1", [0, 0], 0, "log"),
        ("y'' = -x*y", [1, 0], 1, r"x\^\(3/2\)"),
    ],
)
def test_an_error_says_how_it_diverges(equation, initial, derivative, term):
    with pytest.raises(SingularPointError, match=f"no limit at x = inf.*{term}"):
        extrap.solve(equation, 0, initial)("inf", derivative)


def test_a_growing_term_that_cannot_be_told_from_zero():
    with pytest.warns(ExtrapWarning, match=r"no term like exp\(x\)"):
        assert extrap.solve("y'' = y", 0, [1, -1])("inf") == 0
    with pytest.raises(PrecisionError, match="most values in the given balls"):
        extrap.solve("y'' = y", 0, [1, "-1 +/- 1e-30"])("inf")


def test_refusals_name_their_cause():
    with pytest.raises(LimitError, match="exponential parts"):
        extrap.solve("wishart-large-s", 4, [1] * 11)("inf")
    with pytest.raises(SingularPointError, match="must have y = 0, not 1"):
        extrap.fit(AIRY, [0, "inf"], [1, 1])
    with pytest.raises(SingularPointError, match="irregular"):
        extrap.solve(AIRY, "inf", [0, 0])


def test_fits_and_curves_keep_constants_and_infinity(tmp_path):
    fit = extrap.fit(AIRY, [0, "inf"], [AI_AT_0, 0])
    fit.save(tmp_path / "fit-infinity-2.json")
    fit(["sqrt(2)", "inf"]).save(tmp_path / "curve-infinity-2.json")
    for folder in (tmp_path, SAMPLES):
        assert encloses(extrap.load(folder / "fit-infinity-2.json")(2, digits=60), arb(2).airy_ai())
        curve = extrap.load(folder / "curve-infinity-2.json")
        assert [line.split()[0] for line in str(curve).splitlines()] == ["x", "sqrt(2)", "inf"]
        assert agrees(curve[0], "0.0805073100759394", 14)
