"""Terms and generating functions of recurrences, against closed forms and plain iteration."""

import random
from fractions import Fraction
from math import comb, factorial

import pytest
from flint import arb, fmpq, fmpz

import extrap
from extrap import InputError, LimitError, SingularPointError

MOTZKIN = "(n+2)*a(n) = (2*n+1)*a(n-1) + (3*n-3)*a(n-2), a(0) = 1"


@pytest.mark.parametrize(
    ("text", "n", "truth"),
    [
        (
            "(n+2)*a(n+1) = (4*n+2)*a(n), a(0) = 1",
            20_000,
            lambda n: fmpz.bin_uiui(2 * n, n) // (n + 1),
        ),
        (MOTZKIN, 601, lambda n: sum(comb(n, 2 * k) * comb(2 * k, k) // (k + 1) for k in range(n))),
        ("a(n) = a(n-1) + a(n-2), a(0) = 0, a(1) = 1", 100_003, fmpz.fib_ui),
        ("a(n) = a(n-1) + 1/n, a(0) = 0", 9_999, fmpq.harmonic),
        ("a(n) = n*a(n-1), a(3) = 6", 5_000, factorial),
        ("a(n) = a(n-1) + n, a(-5) = 10", 10**18, lambda n: n * (n + 1) // 2),
        (
            "a(n) = a(n-1) - a(n-2), a(0) = 0, a(1) = 1",
            10**18,
            lambda n: [0, 1, 1, 0, -1, -1][n % 6],
        ),
        ("(n-500)*(a(n) - a(n-1) - 1) = 0, a(0) = 0, a(500) = 0", 1_000, lambda n: n - 500),
    ],
)
def test_far_terms(text, n, truth):
    term = extrap.sequence(text).term(n)
    assert fmpq(term.numerator, term.denominator) == truth(n)


@pytest.mark.parametrize("seed", range(12))
def test_splitting_agrees_with_iteration(seed):
    rng = random.Random(seed)
    order, degree, first = rng.randint(1, 3), rng.randint(0, 2), rng.randint(-3, 3)
    rows = [[rng.randint(-4, 4) for _ in range(degree)] + [rng.randint(1, 4)] for _ in range(order)]
    base, weight = rng.choice([1, -1, Fraction(2, 3)]), rng.randint(0, 1)
    terms = [Fraction(rng.randint(-9, 9), 7) for _ in range(order)]
    right = [f"({c})*n^{k}*a(n-{j})" for j, row in enumerate(rows, 1) for k, c in enumerate(row)]
    text = f"(2n+1)^{degree}*a(n) = {' + '.join(right)} + {weight}*n*({base})^n"
    found = extrap.sequence(text, terms, offset=first)
    for n in range(first + order, first + 501):
        total = sum(
            c * n**k * terms[-j] for j, row in enumerate(rows, 1) for k, c in enumerate(row)
        )
        terms.append((total + weight * n * Fraction(base) ** n) / (2 * n + 1) ** degree)
    assert found.term([first + 500, first + 7, first + 270]) == [terms[500], terms[7], terms[270]]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("(n-300)*a(n) = (n-300)*a(n-1), a(0) = 1", "leaves it free"),
        ("a(n) = a(n-1)/(n-300), a(0) = 1", "divides by zero"),
        ("a(n)/(n-300) = a(n-1), a(0) = 1", r"a\(300\)"),
    ],
)
def test_a_term_that_the_recurrence_does_not_give_is_not_passed(text, fault):
    found = extrap.sequence(text)
    assert found.term(299) != 0
    for task in (lambda: found.term(300), lambda: found.term(2000), found.solution):
        with pytest.raises(InputError, match=fault):
            task()


@pytest.mark.parametrize(
    ("n", "error"),
    [
        (-1, InputError),
        (1.5, InputError),
        ("x", InputError),
        (10**9, LimitError),
        (10**30, LimitError),
        (range(10**6, 10**6 + 50_000), LimitError),
    ],
)
def test_bad_indices(n, error):
    with pytest.raises(error):
        extrap.sequence(MOTZKIN).term(n)


@pytest.mark.parametrize(
    ("text", "x", "truth"),
    [
        (MOTZKIN, "-1/2", lambda: 3 - arb(5).sqrt()),
        ("a(n) = a(n-1) + 1/n, a(1) = 1", "-3", lambda: -arb(4).log() / 4),
        ("n^2*a(n) = (n-1)^2*a(n-1), a(1) = 1", "1", lambda: arb(2).zeta()),
        ("a(n) = a(n-1)/(n+2), a(-2) = 1", "2", lambda: arb(2).exp() / 4),
        ("a(n) = 2*a(n-1), a(-2) = 1", "1/4", lambda: arb(32)),
        ("a(n) = a(n-1)/n for n > 2, a(1) = 3, a(2) = 1/2", "1", lambda: arb(1).exp() + 1),
        # The forced solution at 0 starts with a logarithm, which cancels.
        ("n*(n-1)*a(n) = a(n-1) for n > 1, a(0) = a(1) = 1", "1", lambda: 1 + arb(2).bessel_i(1)),
        # The pole at 1/2 cancels, and a polynomial has no singular point.
        ("a(n) = 3*a(n-1) - 2*a(n-2), a(0) = a(1) = 1", "3/4", lambda: arb(4)),
        ("a(n) = (3-n)*a(n-1), a(0) = 1", "2", lambda: arb(13)),
    ],
)
def test_generating_functions(text, x, truth, high_precision):
    assert extrap.sequence(text).solution(30)(x).ball.overlaps(truth())


def test_a_divergent_series_has_an_exponential_generating_function(high_precision):
    derangements = extrap.sequence("a(n) = n*a(n-1) + (-1)^n, a(0) = 1")
    with pytest.raises(SingularPointError, match="egf=True"):
        derangements.solution()
    assert derangements.solution(egf=True)(-1).ball.overlaps(arb(1).exp() / 2)


@pytest.mark.parametrize(
    ("term", "count", "egf"),
    [
        (lambda n: comb(2 * n, n) // (n + 1), 10, False),
        (lambda n: sum(comb(n, k) ** 3 for k in range(n + 1)), 40, False),
        (lambda n: [7, 0, 3][n] if n < 3 else comb(2 * n, n), 50, False),
        (lambda n: comb(3, n), 16, False),
        (lambda n: sum(factorial(n) // factorial(k) for k in range(n + 1)), 16, True),
    ],
)
def test_a_guess_has_a_recurrence_that_reads_back_as_a_conjecture(term, count, egf):
    found = extrap.guess([term(n) for n in range(count)], egf=egf)
    twin = extrap.sequence(str(found.sequence))
    assert found.term(400) == twin.term(400) == term(400)
    assert twin.terms(count) == [term(n) for n in range(count)]
    assert "held-out" in twin.conjecture
    assert "conjecture" in repr(twin.solution(egf=egf))
