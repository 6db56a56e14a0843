"""From terms to values."""

from math import factorial

import pytest
from flint import arb, fmpq
from support import encloses

import extrap

CATALAN = "1,1,2,5,14,42,132,429,1430,4862"


def test_values_beyond_the_disc(high_precision):
    found = extrap.guess(CATALAN)
    for solution in (found.solution(50), extrap.solve(found, digits=50)):
        assert encloses(solution(-10), (arb(41).sqrt() - 1) / 20)
        assert "conjecture" in repr(solution)
    around = extrap.guess([(-1) ** n for n in range(9)], center=1)
    assert around.solution()(8).contains("1/8")


def test_a_divergent_series_has_no_sum():
    factorials = [factorial(n) for n in range(15)]
    with pytest.raises(extrap.SingularPointError, match=r"diverges.*egf"):
        extrap.guess(factorials).solution()
    assert extrap.guess(factorials, egf=True).solution()(-3).contains("1/4")


def test_polyas_constant_from_counts_of_walks(high_precision):
    walks, ends = [], {(0, 0, 0): 1}
    for _ in range(19):
        # A closed walk is two halves that end at the same place.
        walks.append(sum(ways**2 for ways in ends.values()))
        before, ends = ends, {}
        for (x, y, z), ways in before.items():
            for step in (-1, 1):
                for end in ((x + step, y, z), (x, y + step, z), (x, y, z + step)):
                    ends[end] = ends.get(end, 0) + ways
    visits = extrap.guess(walks).solution(40)("1/36")
    gammas = [arb(fmpq(k, 24)).gamma() for k in (1, 5, 7, 11)]
    watson = arb(6).sqrt() / (32 * arb.pi() ** 3) * gammas[0] * gammas[1] * gammas[2] * gammas[3]
    assert encloses(visits, watson)
    assert str(1 - 1 / visits).startswith("0.3405373295509991")


def test_the_saved_equation_is_a_conjecture_that_solve_takes(run, tmp_path):
    status, output, _ = run(f"guess {CATALAN} --out catalan.txt")
    assert status == 0
    for text in (output, (tmp_path / "catalan.txt").read_text()):
        assert "conjecture" in text
        assert "confirmed on 5 held-out terms" in text
    for line in ("solve catalan.txt --at -2", f"guess {CATALAN} --at -2"):
        status, output, errors = run(f"{line} --format csv")
        assert (status, output.splitlines()[1].split(",")[1]) == (0, "0.500000000000000")
        assert "conjecture" in errors
        assert "conjecture" in run(line)[1]


def test_what_is_made_of_a_curve_keeps_its_conjecture(tmp_path):
    curve = extrap.guess(CATALAN).solution()([-1, -2])
    proven = extrap.solve("y' = y", at=0, initial=[1])([-1, -2])
    for made in (curve[:1], curve[[1]], -curve, 2 * curve, proven + curve):
        assert "conjecture" in str(made)
        made.save(tmp_path / "made.json")
        assert "conjecture" in str(extrap.load(tmp_path / "made.json"))
    assert "conjecture" not in str(2 * proven[:1])


def test_another_assumption_does_not_hide_the_conjecture_in_csv(tmp_path):
    curve = extrap.guess(CATALAN).solution()([-1])
    (curve * extrap.Value(arb(2), 15, "a coefficient is 0.")).save(tmp_path / "both.csv")
    text = (tmp_path / "both.csv").read_text(encoding="utf-8")
    assert "a coefficient is 0." in text
    assert "conjecture" in text
