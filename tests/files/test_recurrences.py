"""Recurrences as people, the OEIS and computer algebra systems write them."""

from fractions import Fraction

import pytest
from support import ROOT

import extrap
from extrap import ExtrapWarning, InputError, LimitError

CATALAN = [1, 1, 2, 5, 14, 42]
FIBONACCI = [0, 1, 1, 2, 3, 5]
MOTZKIN = [1, 1, 2, 4, 9, 21]

READINGS = [
    ("(n+2)*a(n+1) = (4*n+2)*a(n), a(0)=1", CATALAN),
    ("Catalan numbers: C(n) = 2(2n-1)C(n-1)/(n+1) with C(0) = 1.", CATALAN),
    ("a[n] = (4n-2)/(n+1) a[n-1]; a[0] = 1", CATALAN),
    (r"$c_{k+1} = \frac{2(2k+1)}{k+2}\, c_k \quad (k \ge 0), \quad c_0 = 1$", CATALAN),
    (r"\[ (n+1) a_n = (4n-2) a_{n-1} \text{ for } n \geq 1, a_{0} = 1 \]", CATALAN),
    ("(n+1)*a(n) +2*(-2*n+1)*a(n-1)=0. - _A. Name_, Nov 24 2012\na(0) = 1", CATALAN),
    ("n(n+1)^2a(n) = 2n(n+1)(2n-1)a(n-1), a(0)=1", CATALAN),
    ("a(0)=1; D-finite with recurrence: (n+1)*a(n) = (4*n-2)*a(n-1) for all n", CATALAN),
    (r"a_{n}=a_{n-1}+a_{n-2},\ a_0=0 a_1=1", FIBONACCI),
    ("na_n + a_n = 4na_{n-1} - 2a_{n-1}, a_0 = 1", CATALAN),
    ("aₙ = aₙ₋₁ + aₙ₋₂ (n ≥ 2), a₀ = 0, a₁ = 1", FIBONACCI),
    ("F(n) = F(n-1) + F(n-2) with F(0) = 0 and F(1) = 1.", FIBONACCI),
    ("a(0)=0, a(1)=1. For n > 1, a(n) = a(n-1) + a(n-2).", FIBONACCI),
    ("a(0)=0, a(1)=1; thereafter a(n) = a(n-1) + a(n-2)", FIBONACCI),
    ("a(n) = n for n < 2, otherwise a(n) = a(n-1) + a(n-2)", FIBONACCI),
    ("a(n) = a(n-1) + a(n-2) if n > 1; a(n) = n for 0 <= n <= 1", FIBONACCI),
    ("a(n) = a(n-1) + a(n-2), n = 2, 3, ..., a(0) = 0, a(1) = 1", FIBONACCI),
    ("fib(n+2) = fib(n+1) + fib(n)  # rabbits\nfib(0) = 0\nfib(1) = 1\n", FIBONACCI),
    ("rsolve({u(n+2) = u(n+1) + u(n), u(0) = 0, u(1) = 1}, u(n));", FIBONACCI),
    ("RSolve[{a[n] == a[n - 1] + a[n - 2], a[0] == 0, a[1] == 1}, a[n], n]", FIBONACCI),
    ("a[0] = 0; a[1] = 1; a[n_] := a[n] = a[n-1] + a[n-2]", FIBONACCI),
    ("a(n) = a(n-1) + a(n-2), a(0)=0, a(1)=1, a(2)=1, a(5)=5", FIBONACCI),
    ("D-finite with recurrence (n+2)*a(n) = (2*n+1)*a(n-1) + (3*n-3)*a(n-2), a(0)=1", MOTZKIN),
    ("%F A001006 (n+2)a(n) = (2n+1)a(n-1) + 3(n-1)a(n-2), 2 <= n, a(0) = a(1) = 1", MOTZKIN),
    ("a(n) = a(n-1) + a(n-2), a(0) = 1, a(n) = 0 for n < 0", [1, 1, 2, 3, 5, 8]),
    ("D(n) = (n-1)(D(n-1) + D(n-2)), D(0) = 1, D(1) = 0", [1, 0, 1, 2, 9, 44]),
    ("S(n) = S(n-1)/2 + 0.5, S(1) = 3", [3, 2, Fraction(3, 2), Fraction(5, 4)]),
    ("a_{n+1} = 2a_n+1, a_1 = 1", [1, 3, 7, 15]),
    ("x(t+1) = x(t) + t*2^(t-1) - (-1)^t, x(-1) = 0", [0, Fraction(3, 4), Fraction(-1, 4)]),
    ("a(n) = a(n-1) + 1/2^n + 2^n*3^n, a(0) = 0", [0, Fraction(13, 2), Fraction(171, 4)]),
    ("a(n) = 1/2(a(n-1) + a(n-2)), a(0) = 0, a(1) = 4", [0, 4, 2, 3]),
    ("a(n) = 2*a(n-1) for n > 2, a(0) = 1, a(1) = 1, a(2) = 5", [1, 1, 5, 10]),
    ("a(n+1) = 2*a(n) for n > 0, a(0) = 1, a(1) = 1", [1, 1, 2, 4]),
    ("(n-2)*a(n) = (n-2)*a(n-1), a(0) = 1, a(2) = 7", [1, 1, 7, 7]),
    ("a(n) = a(n-1)/(n-2), a(0) = 1, a(2) = 6", [1, -1, 6, 6, 3]),
]


@pytest.mark.parametrize(("text", "terms"), READINGS)
def test_spellings_and_their_canonical_text(text, terms):
    found = extrap.sequence(text)
    assert (found.terms(len(terms)), found.conjecture) == (terms, None)
    assert extrap.sequence(str(found)).terms(12) == found.terms(12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no term of a sequence"),
        ("a(0) = 1", "no recurrence"),
        ("a(n) = 2*a(n-1)", "no initial terms"),
        ("a(n) = a(n-1) + a(n-2), a(0) = 1", r"add a\(1\)"),
        ("a(n) = a(n-1) + a(n-2), a(0) = 1, a(2) = 1", r"add a\(1\)"),
        ("a(n) = 2*a(n-1) for n > 3, a(0) = 1", r"a\(1\) is not given"),
        ("a(n) = 2*a(n-1) for n > 0, a(0) = 1, a(1) = 3", r"gives a\(1\) = 2, not 3"),
        ("a(n) = 2*a(n-1), a(0) = 1, a(5) = 3", r"gives a\(5\) = 32"),
        ("a(n) = 2*a(n-1), a(0) = 1, a(0) = 2", "two values"),
        ("a(n) = 2*a(n-1) for n < 9, a(0) = 1", "no end"),
        ("a(n) = 2*a(n-1), n = 1, 3, ..., a(0) = 1", "every index"),
        ("a(n) = 2*a(n-1) if n is even, a(0) = 1", "no meaning"),
        ("a(n) = 2*a(n-1), a(n) = 3*a(n-1), a(0) = 1", "second recurrence"),
        ("a(n) = 2*a(n-1), a(0) = 1,000", "no comma"),
        ("a(n) = a(n-1) + a(n-2), a(0) = 1, a(1) = 2*a(0)", "initial term is"),
        ("For even n: a(n) = 2*a(n-1), a(0) = 1", "no meaning"),
        ("a(n) = a(n-1)^2, a(0) = 2", "not linear"),
        ("a(n) = 1/a(n-1), a(0) = 2", "not linear"),
        ("a(n) = a(n-1)a(n-2), a(0) = a(1) = 2", "not linear"),
        ("a(2n) = a(n), a(1) = 1", "index of a term"),
        ("a(n) = a(n-1) + a(0), a(0) = 1", "index of a term"),
        ("a_n = a_n-1 + a_n-2, a_0 = a_1 = 1", "whole index"),
        ("a(n) = a(n-1)/2n, a(0) = 1", "unclear"),
        ("a(n) = a(n-1)/n(n+1), a(0) = 1", "unclear"),
        ("a(n) = a(n-1) + 2^2n, a(0) = 1", "unclear"),
        ("a(n) = k*a(n-1), a(0) = 1", "k has no meaning"),
        ("a(n) = a(n-1) + b(n-1), a(0) = 1", r"b\(...\) cannot"),
        ("a(n) = a(n-1), a(0) = sqrt(2)", r"sqrt\(...\) cannot"),
        ("a(n) = a(n-1) + n!, a(0) = 1", "cannot be used"),
        ("a(n) = (-1)^n*a(n-1), a(0) = 1", "only be added"),
        ("a(n) = a(n-1) + n^n, a(0) = 1", "nonzero number"),
        ("a(n) = a(n-1)/0, a(0) = 1", "divides by zero"),
        ("a(n) - a(n-1), a(0) = 1", "no equals sign"),
        ("a(n) = (a(n-1), a(0) = 1", "never closed"),
        ("# extrap sequence 2\na(n) = a(n-1), a(0) = 1", "Upgrade"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        extrap.sequence(text)


@pytest.mark.parametrize(
    "right",
    [
        "a(n-201)",
        "n^201*a(n-1)",
        "(n+1)^99999*a(n-1)",
        "a(n-1)/(n^2000 + 7^9000)",
        "9^9^9*a(n-1)",
        "a(n-1) + 2^(10^9*n)",
        "a(n-1), a(10^30) = 1",
        "n*a(n-1), a(10^12) = 1",
        "a(n-1), a(n) = 1 for n < 10^9",
        "(" * 200 + "a(n-1)" + ")" * 200,
    ],
)
def test_limits(right):
    with pytest.raises(LimitError):
        extrap.sequence(f"a(0) = 1, a(n) = {right}")


def test_an_exception_among_the_first_terms_is_announced():
    with pytest.warns(ExtrapWarning, match=r"gives a\(1\) = 2, not 1"):
        assert extrap.sequence("a(n) = 2*a(n-1), a(0) = a(1) = 1").terms(4) == [1, 1, 2, 4]


def test_initial_terms_as_an_argument():
    found = extrap.sequence("a(n) = n*a(n-1)", ["1/2"], offset=2)
    assert (found.offset, found.term(4)) == (2, 6)
    assert extrap.sequence("a(n) = n*a(n-1)", {2: "1/2"}).term(4) == 6


def test_sympy():
    sympy = pytest.importorskip("sympy")
    n, u = sympy.Symbol("n"), sympy.Function("u")
    for recurrence in (sympy.Eq(u(n + 1), u(n) / 2 + 2**n), u(n + 1) - u(n) / 2 - 2**n):
        assert extrap.sequence(recurrence, [2]).terms(3) == [2, 2, 3]


@pytest.mark.parametrize(
    "title", ["Conjecture:", "Conjecture D-finite with recurrence", "Empirical:"]
)
def test_a_title_marks_a_conjecture(title):
    assert title[:9] in extrap.sequence(f"{title} a(n) = 2*a(n-1), a(0) = 1").conjecture


def test_saved_files_load(tmp_path):
    found = extrap.sequence(ROOT / "tests" / "samples" / "sequence-1.txt")
    assert (found.terms(6), "held-out" in found.conjecture) == (CATALAN, True)
    found.save(tmp_path / "copy.txt")
    assert str(extrap.sequence(str(tmp_path / "copy.txt"))) == str(found)
    with pytest.raises(extrap.FileError):
        extrap.sequence("missing.txt")


@pytest.mark.parametrize(
    "text",
    [
        "a_n+1 = 2a_{n-1}",
        "a_n = 2a_n-1 + a_{n-2}",
        "a(n) = a(n-1) + [n/2]",
        "a(n) = a(n-1) + [(n+1)/3]",
        "a(n) = a(n-1)//n",
    ],
)
def test_what_may_mean_something_else_is_refused(text):
    with pytest.raises(InputError, match=r"unclear|whole or the fractional"):
        extrap.sequence(text, initial=[1])


@pytest.mark.parametrize(
    "text",
    [
        "a_{n+1} = 2a_n+1 (conjectured), a_0 = 1",
        "It appears that a(n) = [(2n+2)/(n+1)]a(n-1) + 1, a(0) = 1",
        "Conjectures from _A. Name_, Jan 01 2015: (Start)\na(n) = 2*a(n-1) + 1.\na(0) = 1 (End)",
    ],
)
def test_a_doubt_in_words_is_kept(text):
    found = extrap.sequence(text)
    assert found.terms(4) == [1, 3, 7, 15]
    assert "its source says" in found.conjecture


def test_a_power_at_a_far_start_is_refused():
    with pytest.raises(LimitError, match="size"):
        extrap.sequence("a(n) = a(n-1) + 2^n, a(10^15) = 1")
    assert extrap.sequence("a(n) = a(n-1) + (-1)^n, a(10^15) = 1").terms(3) == [1, 0, 1]
