"""Normwise digits, and zeros: those that are proven, and what the others cost."""

import mpmath
import pytest
from flint import fmpq, fmpq_poly

import extrap
from extrap._engine.paths.fundamental import FundamentalMatrix
from extrap._engine.solving.first_order import FirstOrder

LEGENDRE = "(1-x^2)*y'' - 2*x*y' + 12*y"
QUINTIC = "x^3*(1-3125*x)*dx^4 + x^2*(6-25000*x)*dx^3 + x*(7-45000*x)*dx^2 + (1-15000*x)*dx - 120"


def pattern(rows):
    """0 for a proven zero, ? for a ball around zero."""
    marks = (["0" if v.ball.is_zero() else "?" if v.near_zero else "x" for v in r] for r in rows)
    return " ".join(map("".join, marks))


@pytest.fixture
def attempts(monkeypatch):
    """The bits and the columns of each fundamental matrix that is carried to a singular end."""
    seen, original = [], FundamentalMatrix.state_before

    def recording(self, *arguments):
        seen.append((self.bits, self.columns))
        return original(self, *arguments)

    monkeypatch.setattr(FundamentalMatrix, "state_before", recording)
    return seen


@pytest.mark.parametrize("rate", [5, 20, 30, 200])
def test_normwise_entries_print_only_correct_digits(rate):
    system = extrap.System(f"x, 1; 0, -{rate}*x")
    rows = extrap.transition_matrix(system, 0, 2, 15, normwise=True)
    with mpmath.workdps(300):
        assert rows[0][0].digits == 15
        for value, truth in ((rows[0][0], mpmath.exp(2)), (rows[1][1], mpmath.exp(-2 * rate))):
            assert value.contains(truth)
            assert value.radius < 1e-15
            assert value.near_zero or abs(mpmath.mpf(str(value)) / truth - 1) < 10.0 ** (
                1 - value.digits
            )


def test_normwise_ends_that_are_balls():
    assert extrap.transition_matrix("y''=-y", 0, "1+/-1e-9", 6, normwise=True)[0][0].digits == 6
    with pytest.raises(extrap.PrecisionError, match="ends are known"):
        extrap.transition_matrix("y''=-y", 0, "1+/-1e-9", 12, normwise=True)


@pytest.mark.parametrize(
    ("problem", "start", "end", "expected"),
    [
        (LEGENDRE, 0, 1, "x0 xx"),  # P₃ has no logarithm
        (LEGENDRE, 1, -1, "x0 xx"),
        (LEGENDRE, 1, 0, "x0 xx"),  # and is odd
        ("x*(1-x)*y'' + (2/3-7*x/3)*y' = 4*y/9", 0, 1, "xx 0x"),  # (1 − x)^(−2/3)
        ("(x^2-2)*y'' + x*y'/3 = 0", "sqrt(2)", "-sqrt(2)", "xx 0x"),
        (extrap.System("1/(3*x), 1/(x-1); 0, 1/(2*x-2)+1/(5*x)"), 0, 1, "xx 0x"),
    ],
)
def test_zeros_of_the_structure_are_exact(problem, start, end, expected, attempts):
    rows = extrap.transition_matrix(problem, start, end)
    assert pattern(rows) == expected
    assert all(bits < 300 for bits, _ in attempts)
    rough = extrap.transition_matrix(problem, start, end, 60, normwise=True)
    assert pattern(rough).replace("?", "0") == expected


def test_zeros_of_loops_are_exact():
    assert pattern(extrap.monodromy(LEGENDRE, 0, 1)) == "x0 xx"
    assert pattern(extrap.monodromy_group(LEGENDRE, 0, normwise=False)["-1"]) == "x0 xx"
    assert pattern(extrap.monodromy("x^2*y'' + 2*x*y' = 2*y", 2, 0)) == "x0 0x"


def test_a_solution_that_is_nearly_a_polynomial_has_no_zero():
    rows = extrap.transition_matrix(LEGENDRE + " + y/10^100", 0, 1)
    assert pattern(rows) == "xx xx"
    assert 1e-102 < abs(float(rows[0][1].real)) < 1e-100


def test_a_guessed_factor_is_verified():
    """Its terms are those of 1 for longer than they are looked at."""
    rows = extrap.transition_matrix("(1-x)*y'' = y'/2 + x^150*y/10^50", 0, 1)
    assert pattern(rows) == "xx xx"
    exponential = FirstOrder(fmpq_poly([fmpq(1)]), fmpq_poly([1]))
    assert exponential.is_solution_of(extrap.Operator.parse("y'' = y")._equation)
    assert not exponential.is_solution_of(extrap.Operator.parse("y'' = -y")._equation)


def test_an_open_zero_is_refined_once_and_alone(attempts):
    rows = extrap.transition_matrix(QUINTIC, 0, "1/3125", 30)
    assert pattern(rows) == "xxxx xx?x xxxx xxxx"
    assert rows[1][2].radius < mpmath.mpf(2) ** -990
    assert [columns for _, columns in attempts] == [4, 1]
