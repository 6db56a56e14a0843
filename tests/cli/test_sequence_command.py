"""extrap sequence, and what extrap guess shares with it."""

import csv

import pytest

CATALAN = '"(n+2)*a(n+1) = (4*n+2)*a(n), a(0)=1"'
TERMS = "1,1,2,5,14,42,132,429,1430,4862"


def rows(output):
    return list(csv.DictReader(output.splitlines()))


def test_indices_are_lists_powers_and_ranges(run):
    found = rows(run(f"sequence {CATALAN} --at 10,2..3 --at 0:4:2,10^4,5:6 --format csv")[1])
    assert [row["n"] for row in found] == ["10", "2", "3", "0", "4", "10000", "5", "6"]
    assert found[0] == {"n": "10", "term": "16796"}
    assert len(found[5]["term"]) == 6015


def test_asymptotics(run):
    found = rows(run(f"sequence {CATALAN} --asymptotics --digits 5 --format csv")[1])
    assert found[0] == {
        "growth": "4.0000",
        "power": "-1.5",
        "log_power": "0",
        "constant": "0.56419",
    }
    line = 'sequence "a(n) = 2*n*a(n-1)" --initial 3 --asymptotics --factorial 1 --format csv'
    (row,) = rows(run(line)[1])
    assert [float(row[name]) for name in ("growth", "constant", "factorial_power")] == [2, 3, 1]


def test_the_equation_can_be_solved(run, tmp_path):
    (tmp_path / "equation.txt").write_text(run(f"sequence {CATALAN} --equation")[1])
    assert float(rows(run("solve equation.txt --at -2 --format csv")[1])[0]["value"]) == 0.5


def test_a_guessed_recurrence_stays_a_conjecture(run, tmp_path):
    (tmp_path / "printed.txt").write_text(run(f"guess {TERMS} --recurrence --out saved.txt")[1])
    for source in (
        f"guess {TERMS} --indices",
        "sequence saved.txt --at",
        "sequence printed.txt --at",
    ):
        (row,) = rows(run(f"{source} 30 --format csv")[1])
        assert (row["term"], row["assumption"][:10]) == ("3814986502092304", "conjecture")
    for task in ("--asymptotics", "--asymptotics --format csv", "--equation", ""):
        assert "conjecture" in run(f"sequence saved.txt {task}")[1]


@pytest.mark.parametrize("syntax", ["extrap", "maple", "mathematica", "asir", "sage", "equation"])
def test_a_printed_guess_still_reads_as_its_equation(run, tmp_path, syntax):
    output = run(f"guess {TERMS} --syntax {syntax}")[1]
    assert "(n + 1)*a(n) = (4*n - 2)*a(n-1)" in output
    (tmp_path / "printed.txt").write_text(output)
    assert "0.5000" in run("solve printed.txt --from 0 --initial 1 --at -2")[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--at 1,000,000", "without commas"),
        ("--at 5..2", "empty"),
        ("--at 0..10^9", "limit"),
        ("--at 10^10", "limit"),
        ("--at 1/2", "whole number"),
        ("--at pi", "index"),
        ("--at inf", "index"),
        ("--at 1 --asymptotics", "not both"),
        ("--corrections 3", "--asymptotics"),
        ("--asymptotics --corrections -1", "at least 0"),
        ("--offset 1", "initial"),
    ],
)
def test_refusals_leave_no_file(run, tmp_path, options, message):
    status, output, errors = run(f"sequence {CATALAN} {options} --out terms.csv")
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert not list(tmp_path.iterdir())
