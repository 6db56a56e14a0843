"""No limit is given that does not exist, and what a limit assumes goes wherever it does."""

import json
import math
import pickle
import random
import warnings

import numpy as np
import pytest
from flint import acb, arb, fmpq
from support import ROOT, agrees, approached, encloses

import extrap
from extrap import ExtrapWarning, PrecisionError, SingularPointError, System

pytestmark = pytest.mark.usefixtures("high_precision")


def test_a_term_that_one_component_lacks_still_counts_in_another():
    f = extrap.fit(System("1,0;0,1"), ["inf", 0], [0, 1], components=[0, 1])
    assert f.component(0)("inf") == 0
    with pytest.raises(SingularPointError, match=r"component 1 has no limit.*exp\(x\)"):
        f("inf")


def test_two_terms_that_print_alike_are_two_conditions():
    operator = extrap.Operator.parse("((x*dx)^3+2)*((x*dx)^3+2+1e-20)", products="compose")
    f = extrap.fit(operator, [1, 2, 3, 4, 0], [1, 0, 0, 1, 0], 5)
    assert abs(f("1e-9")) < 1e-2
    assert f(0) == 0


@pytest.mark.parametrize(
    ("equation", "start", "initial", "end", "term"),
    [
        ("y'' = x*y", "i", [1, 0], "-inf", r"\^\(1/2\)"),
        ("y'' = x*y", "pi - i/e", [1, 0], "-inf", r"\^\(1/2\)"),
        ("y'' = 2*i*x*y'", "-i/9", [0, 1], "inf", "exp"),
        ("y'' = -y", 0, [1, 0], "inf*i", r"exp\(\(x/i\)\)"),
        (
            "dx^4 + 4*x*dx^3 + (4*x^2 + 1602)*dx^2",
            0,
            [0, 0, 1, 0],
            "inf",
            "like x, of size 1.70e-174",
        ),
        (
            "(x+1)^2*dx^4 + (4+3*x-5*x^2)*dx^3 + 3*dx^2 + (2*x-3)*dx",
            0,
            [1, 2, 3, 4],
            "inf",
            r"exp\(5\*x\)",
        ),
    ],
)
def test_limits_that_do_not_exist(equation, start, initial, end, term):
    with pytest.raises(SingularPointError, match=f"no limit.*{term}"):
        extrap.solve(equation, start, initial)(end)


def test_growth_before_the_formal_series_take_over_counts():
    """The integral of exp(−x²)·cos(70·x) is far below the usual margin for a zero."""
    f = extrap.solve("dx^3 + 4*x*dx^2 + (4*x^2 + 4902)*dx", 0, [0, 1, 0], 3)
    assert encloses(f("inf"), arb.pi().sqrt() / 2 * arb(-1225).exp())


@pytest.mark.parametrize(
    ("equation", "start", "initial", "end", "truth"),
    [
        ("y'' + 2*(x-400)*y' = 0", 400, [0, 1], "inf", lambda: arb.pi().sqrt() / 2),
        ("y'' + 2*(x+1e6)*y' = 0", "-1e6", [0, 1], "-inf", lambda: -arb.pi().sqrt() / 2),
        ("y'' = 2*x*y'", 0, [0, 1], "inf*i", lambda: acb(0, arb.pi().sqrt() / 2)),
        ("y'' = 2*i*x*y'", "i", ["0", "exp(-i)"], "inf", lambda: fresnel_from(acb(0, 1))),
        ("y'' = 2*i*x*y'", 0, [0, 1], "inf*(1+i)", lambda: fresnel_from(acb(0))),
        ("(1+x^2)*y'' + 2*x*y' = 0", 1, ["pi/4", "1/2"], "-inf*i", lambda: arb.pi() / 2),
    ],
)
def test_limits_along_any_line(equation, start, initial, end, truth):
    f = extrap.solve(equation, start, initial, 20)
    assert encloses(f(end), truth())
    assert approached(f, start, end)


def fresnel_from(z):
    """The integral of exp(i·x²) from z to infinity."""
    turn = acb(fmpq(1, 4)).exp_pi_i()
    return arb.pi().sqrt() / 2 * turn * (z / turn).erfc()


def test_a_singular_point_behind_the_start():
    f = extrap.solve("(x+9)*y'' + (4*x^3*(x+9)+1)*y' = 0", 0, [0, "1/9"])
    assert agrees(f("inf"), "0.0956264482201057", 15)
    assert approached(f, 0, "inf")


def test_a_ball_whose_lines_differ_is_refused():
    with pytest.raises(PrecisionError, match="cannot decide"):
        extrap.solve("y'' = 2*i*x*y'", "1e-30i +/- 1e-20", [0, 1])("inf")


@pytest.mark.parametrize("seed", range(12))
def test_every_limit_that_is_given_is_approached(seed):
    rng = random.Random(seed)
    start, end = rng.choice([0, "i", "1-i/2"]), rng.choice(["inf", "-inf", "inf*i", "inf*(2-i)"])
    given = 0
    while given < 2:
        rate = f"({rng.choice(['1', '-1', 'i', '-i', '1+i', '-2+i'])})*x^{rng.randint(0, 2)}"
        text = f"y'' = ({rate} + {rng.randint(-1, 1)}/(x^2 + 7*i))*y'"
        problem = System(f"0,1;0,{text[6:-3]}") if seed % 3 == 0 else text
        f = extrap.solve(problem, start, [1, 1], 8)
        f = f.component(0) if seed % 3 == 0 else f
        try:
            f(end)
        except SingularPointError:
            continue
        given += 1
        assert approached(f, start, end)


def test_conditions_at_infinity_in_any_direction():
    f = extrap.solve("y'' = -y, y(0) = 1, y(inf*i) = 0", digits=30)
    assert encloses(f(2), acb(0, 2).exp())
    assert f(complex(0, math.inf)).assumption is None


@pytest.mark.parametrize(("x", "sign"), [("-4+i", 1), ("-4-i", -1), ("-4", 0), ("-1/9+i/9", 1)])
def test_powers_are_principal_from_minus_infinity(x, sign):
    z = 1 / acb(extrap.solve("y' = 1", 0, [0], 99)(x, digits=99).ball.mid())
    value = extrap.solve("2*x*y' + y = 0", "-inf", coordinates=[1])(x)
    assert abs(value.ball - z.sqrt()) < 1e-15
    assert (value.imag > 0) == (sign <= 0)


def test_a_ball_across_a_cut_is_refused():
    with pytest.raises(SingularPointError, match="either side"):
        extrap.transition_matrix("x*y'' + y' = 0", "-1+1e-30i +/- 1e-20", 0, 5)
    with pytest.raises(SingularPointError, match="either side"):
        extrap.solve("2*x*y' + y = 0", "-inf", coordinates=[1], digits=5)("-4+1e-30i +/- 1e-20")


def test_initial_values_that_nearly_fit_a_power_series():
    with pytest.raises(SingularPointError, match="must have y = 1"):
        extrap.solve("x*y'' - y' + y = 1", 0, ["tanh(1000)", 0, 0])
    with pytest.warns(ExtrapWarning, match="cannot be told"):
        f = extrap.solve("x*y'' - y' + y = 1", 0, ["tanh(100000)", 0, 0])
    assert "must have y = 1" in f(0, 2).assumption
    assert extrap.solve("x*y'' - y' + y = pi", 0, ["pi", 0, 0])(1).assumption is None


@pytest.fixture
def assumed():
    with warnings.catch_warnings(action="ignore"):
        return extrap.solve("y'' = y", 0, [1, "-tanh(1000)"])([1, "inf"])


def test_an_assumption_survives_arithmetic(assumed):
    proven, value = assumed
    assert proven.assumption is None
    assert "no term like exp(x)" in repr(value)
    results = [
        proven + value,
        -value,
        abs(value),
        np.exp(value),
        (value * 1j).imag,
        (assumed + 1)[1],
    ]
    results += [pickle.loads(pickle.dumps(value)), value + value]
    assert {result.assumption for result in results} == {value.assumption}


def test_an_assumption_is_shown_and_saved(assumed, tmp_path, run):
    assert "Not proven" in str(assumed)
    assert "Not proven" in assumed._repr_html_()
    assumed.save(tmp_path / "curve.csv")
    assumed.save(tmp_path / "curve.json")
    assert "exists only if" in (tmp_path / "curve.csv").read_text()
    assert json.loads((tmp_path / "curve.json").read_text())["version"] == 3
    for path in (tmp_path / "curve.json", ROOT / "tests" / "samples" / "curve-assumed-3.json"):
        assert [bool(value.assumption) for value in extrap.load(path)] == [False, True]
    lines = run("solve y\\'\\'=y --from 0 --initial 1,-1 --at inf --format csv")[1].splitlines()
    assert lines[0].endswith(",assumption")


def test_a_fit_shows_no_number_for_a_function_without_a_limit(tmp_path):
    f = extrap.fit("y'' = y", [0, "inf"], [1, 0])
    assert all(map(math.isnan, f.matrix[1]))
    f.save(tmp_path / "fit.csv")
    assert "inf,0,0,nan,nan" in (tmp_path / "fit.csv").read_text()
    assert extrap.fit("y'' = -y'", [0, "inf"], [0, 2]).matrix[1][1].contains(1)


def test_the_bound_of_floats_is_relative_to_the_least_value():
    with pytest.warns(ExtrapWarning):
        assert extrap.solve("y' = 0", 0, ["1 +/- 0.009"]).vectorized((1, 2)).bound > 0.00908


def test_a_ball_that_passes_a_point_on_both_sides_has_no_one_limit():
    solution = extrap.solve("(x-3)*y''+(2*x*(x-3)-1/2)*y'=0", "1+1e-30i +/- 1e-20", [0, 1], 10)
    with pytest.raises(SingularPointError, match="both sides"):
        solution("inf")


def test_an_assumption_goes_on_into_a_solution_and_its_file(assumed, tmp_path):
    value = assumed[-1]
    with warnings.catch_warnings(action="ignore"):
        solutions = extrap.solve("y'=y", 0, [value + 1]), extrap.fit("y'=y", [0], [value + 1])
        for solution in solutions:
            solution.save(tmp_path / "saved.json")
            for own in solution, extrap.load(tmp_path / "saved.json"):
                assert own(1).assumption == own.vectorized((0, 1)).assumption == value.assumption
