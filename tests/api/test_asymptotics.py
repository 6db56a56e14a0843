"""Asymptotic expansions, against closed forms and against exact terms."""

import csv
import json
from fractions import Fraction
from math import comb, factorial

import pytest
from flint import acb, arb, ctx, fmpq

import extrap
from extrap import ExtrapWarning, InputError, LimitError, SingularPointError

APERY = "(n+1)^3*a(n+1) = (34*n^3+51*n^2+27*n+5)*a(n) - n^3*a(n-1), a(0)=1, a(1)=5"


def ball(number):
    is_exact = isinstance(number, int | Fraction)
    return acb(fmpq(number.numerator, number.denominator) if is_exact else number.ball)


def size_at(term, n):
    return (
        ball(term.constant)
        * ball(term.growth) ** n
        * acb(n) ** ball(term.power)
        * acb(n).log() ** term.log_power
    )


def test_the_apery_numbers(high_precision):
    leading, first = extrap.sequence(APERY).asymptotics(1, digits=33)
    assert str(leading) == "0.220043767112643037850689759810487*(17+12*sqrt(2))^n*n^(-3/2)"
    root = arb(2).sqrt()
    constant = (1 + root) ** 2 / (2 * arb.pi() * root) ** 1.5
    assert leading.constant.ball.overlaps(constant)
    assert first.constant.ball.overlaps(-constant * (48 - 15 * root) / 64)


def test_the_harmonic_numbers_to_many_corrections(high_precision):
    found = extrap.sequence("H(n) = H(n-1) + 1/n, H(1) = 1").asymptotics(40, digits=50)
    truth = [(0, 1, 1), (0, 0, arb.const_euler()), (-1, 0, 0.5)]
    truth += [(-k, 0, -fmpq.bernoulli(k) / k) for k in range(2, 41, 2)]
    assert [(term.power, term.log_power) for term in found] == [row[:2] for row in truth]
    for term, (*_, constant) in zip(found, truth, strict=True):
        assert term.constant.ball.overlaps(arb(constant))
        assert term.constant.ball.rel_accuracy_bits() > 170
    assert found.assumption is None


def test_corrections_that_cancel_are_left_out_with_a_bound():
    found = extrap.sequence("n^2*a(n) = (n-1)^2*a(n-1), a(1) = 1").asymptotics()
    assert ([str(term) for term in found], found.assumption) == (["1.00000000000000*n^(-2)"], None)
    assert float(found.left_out) < 1e-100


@pytest.mark.parametrize(
    ("text", "factorial_power", "dominant"),
    [
        ("(n+2)*a(n) = (2*n+1)*a(n-1) + (3*n-3)*a(n-2), a(0) = 1", 0, 1),
        ("n^2*a(n) = -4*(2n-1)^2*a(n-1), a(0) = 1", 0, 1),  # a logarithm at a negative point
        ("a(n) = (n+1)/n*a(n-1) + 2*(n-1)/n, a(0) = 0", 0, 1),  # quicksort
        ("a(n) = a(n-1) + (-1)^n/n, a(0) = 0", 0, 2),
        ("n*a(n) = -4*(n-1)*a(n-2), a(0) = a(1) = 1", 0, 2),
        ("n*a(n) = (2n-1)*a(n-1)/3 - (n-1)*a(n-2), a(0) = 1", 0, 2),  # Legendre polynomials
        ("n*a(n) = (2n+1)*a(n-3), a(0) = a(1) = 1, a(2) = 2", 0, 3),
        ("n^2*a(n) = (2n^2-3n+1)*a(n-1) - (n^2-3n+3)*a(n-2), a(0) = 1, a(1) = 2", 0, 1),  # n^i
        ("n*a(n) = (n+1)*a(n-2) + (n-3)*a(n-3), a(0) = a(2) = 1, a(1) = 2", 0, 1),  # cubic powers
        # The radii of the local series at i/2 outgrow its terms.
        ("(n+2)(n-1)a(n) = -4(n+1)(n-2)a(n-2) + n*(-1)^n, a(0) = -2, a(1) = 3", 0, 2),
        ("n*a(n) = (n+1/3)*a(n-1), a(7) = 2", 0, 1),
        ("(n+5)*a(n) = (2n+1)*a(n-1), a(-3) = 2", 0, 1),
        ("a(n) = (2n-1)*a(n-1) + a(n-2), a(0) = a(1) = 1", 1, 1),
        ("a(n) = a(n-1)/(n+2)^2, a(0) = 1", -2, 1),
    ],
)
def test_the_error_falls_as_the_remainder_says(text, factorial_power, dominant):
    sequence = extrap.sequence(text)
    found = sequence.asymptotics(7, digits=30, factorial=factorial_power)
    assert len({str(term.growth) for term in found}) == dominant

    def error(n):
        truth = ball(sequence.term(n) / Fraction(factorial(n)) ** factorial_power)
        return float(abs((sum(size_at(term, n) for term in found) - truth) / size_at(found[0], n)))

    with ctx.workprec(200):
        near, far = (max(map(error, range(n, n + 6))) for n in (120, 1200))
    # Ten times the index gains eight digits, and a wrong last correction would make that seven.
    assert far < near / 10**7.4


@pytest.mark.parametrize(
    ("text", "growths"),
    [
        ("a(n) = 3*a(n-1) - 2*a(n-2), a(0) = a(1) = 1", ["1"]),
        ("a(n) = 3*a(n-1) - 2*a(n-2), a(0) = 1, a(1) = 1 + 10^-300", ["2"]),
        ("a(n) = 2*a(n-1) + 3*n*(-2)^n, a(0) = 0", ["-2", "2", "-2"]),
        ("a(n) = 6*a(n-1) - 25*a(n-2) + 5^n, a(0) = a(1) = 0", ["5", "3+4*i", "3-4*i"]),
        ("a(n) = a(n-1) + (-1 - 10^-60)^n, a(0) = 0", [str(-1 - Fraction(1, 10**60))]),
    ],
)
def test_constant_coefficients_are_decided_exactly(text, growths):
    sequence = extrap.sequence(text)
    found = sequence.asymptotics(digits=30)
    assert ([term.exact_growth for term in found], found.assumption) == (growths, None)
    if len(found) > 1:
        with ctx.workprec(200):
            assert sum(size_at(term, 9) for term in found).overlaps(ball(sequence.term(9)))


@pytest.mark.parametrize("ratio", ["(5n+1)/(2n)", "(2n+3)/(2n)", "-(2n+3)/(2n)"])
def test_a_larger_part_that_seems_zero_is_a_marked_assumption(ratio, tmp_path):
    text = f"a(n) - 1/n = {ratio}*(a(n-1) - 1/(n-1)), a(1) = 1"
    with pytest.warns(ExtrapWarning, match="cannot be told from zero"):
        found = extrap.sequence(text).asymptotics()
    (term,) = found
    assert (term.power, term.constant.contains(1)) == (-1, True)
    assert found.assumption == (2 * term.constant).assumption
    assert found.assumption in str(found)
    found.save(tmp_path / "a.csv")
    (row,) = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert row["assumption"] == found.assumption
    tiny = extrap.sequence(f"{text} + 10^-400").asymptotics()
    assert tiny.assumption is None
    assert tiny[0].power > -1


def test_a_guess_marks_its_expansion_as_a_conjecture(tmp_path, high_precision):
    found = extrap.guess([comb(2 * n, n) for n in range(12)]).asymptotics()
    assert found[0].constant.ball.overlaps(1 / arb.pi().sqrt())
    assert "conjecture" in str(found)
    assert "conjecture" in found[0].constant.assumption
    found.save(tmp_path / "a.json")
    content = json.loads((tmp_path / "a.json").read_text())
    assert "held-out" in content["conjecture"]
    assert "conjecture" in content["rows"][0]["assumption"]


def test_an_exponential_guess_divides_its_factorial_out(high_precision):
    terms = [sum(factorial(n) // factorial(k) for k in range(n + 1)) for n in range(16)]
    found = extrap.guess(terms, egf=True).asymptotics()
    assert found.factorial == 1
    assert found[0].constant.ball.overlaps(arb(1).exp())


@pytest.mark.parametrize(
    ("text", "error", "cause"),
    [
        ("a(n) = n*a(n-1), a(0) = 1", SingularPointError, "irregular.*factorial=1"),
        ("a(n) = a(n-1) + (n-1)*a(n-2), a(0) = 1", SingularPointError, r"n!\^\(1/2\)"),
        ("a(n) = a(n-1)/n, a(0) = 1", SingularPointError, "entire.*factorial=-1"),
        ("n*a(n) = (2n-1)*a(n-1) - 2*a(n-2), a(0) = a(1) = 1", SingularPointError, "entire"),
        (
            "n*a(n) = (2n-1)*a(n-1) - (n-2)*a(n-2), a(0) = a(1) = 1",
            SingularPointError,
            "x = 1 .*irreg",
        ),
        ("n*a(n) = (60-n)*a(n-1), a(0) = 1", InputError, "polynomial"),
        ("a(n) = a(n-1), a(0) = 0", InputError, "zero"),
    ],
)
def test_refusals_give_the_cause(text, error, cause):
    with pytest.raises(error, match=cause):
        extrap.sequence(text).asymptotics()


@pytest.mark.parametrize("options", [{"corrections": 301}, {"digits": 10**7}, {"factorial": 99}])
def test_limits(options):
    with pytest.raises(LimitError):
        extrap.sequence(APERY).asymptotics(**options)
