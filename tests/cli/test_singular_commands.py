import csv
import io
import re
import shlex
from pathlib import Path

import pytest

BESSEL = "\"x*y''+y'+x*y=0\""
ARCSINE = "\"(2-x^2)*y''=x*y'\" --from 0 --initial '0,1/sqrt(2)'"


def rows(run, line):
    status, output, errors = run(f"{line} --format csv")
    assert (status, errors) == (0, "")
    return list(csv.DictReader(io.StringIO(output)))


@pytest.mark.parametrize(
    ("line", "values"),
    [
        (f"solve {BESSEL} --from 0 --initial 1 --at 10,inf", ["-0.24594", "0"]),
        (
            f"solve {BESSEL} --from 0 --coordinates '2/pi,2*(euler_gamma-log(2))/pi' --at 10",
            ["0.055671"],
        ),
        (f"solve {ARCSINE} --at 'singular(1.4),-sqrt(2)'", ["1.5708", "-1.5708"]),
        (
            "solve dx^2+2*x*dx --from 0 --initial '0,2/sqrt(pi)' --at -inf,inf",
            ["-1.0000", "1.0000"],
        ),
        ('solve "y\'=y, y(0)=1" --at -1/3+i/2', ["0.62882+0.34352i"]),
    ],
)
def test_solve(run, line, values):
    assert [row["value"] for row in rows(run, f"{line} --digits 5")] == values


def test_a_reference_row_at_infinity(run):
    Path("ai.csv").write_text("x,value\n0,3^(-2/3)/gamma(2/3)\ninf,0\n")
    assert rows(run, "fit dx^2-x ai.csv --at 10")[0]["value"] == "1.10475325528987e-10"


def test_basis(run):
    points = [list(row.values()) for row in rows(run, f"basis {BESSEL}")]
    assert points == [["0", "regular", "0, 0"], ["inf", "irregular", ""]]
    members = rows(run, f"basis {BESSEL} --at 0 --terms 3")
    assert [row["monomial"] for row in members] == ["log(x)", "1"]
    assert members[1]["series"] == "1 - 1/4*x^2 + O(x^3)"


def test_monodromy_prints_as_a_matrix_does(run):
    loop = run(f"solve {BESSEL} --from 1 --at 1 --matrix --path i,-1,-i")
    assert loop[0] == 0
    assert run(f"monodromy {BESSEL} --from 1 --around 0") == loop


def test_the_advice_in_errors_works(run):
    status, _, errors = run(f"solve {ARCSINE} --at 2")
    assert status
    assert run(f"solve {ARCSINE} --at 2 {re.search(r'--path=[^ ]+', errors)[0]}")[0] == 0
    errors = run(f"solve {ARCSINE} --at 'sqrt(2)' --derivative 1")[2]
    point = re.search(r"'extrap basis --at (.*?)'", errors)[1]
    assert "(x-sqrt(2))^(1/2)" in run(f"basis {ARCSINE.split()[0]} --at {shlex.quote(point)}")[1]


def test_the_whole_group(run, tmp_path):
    line = "monodromy \"x*(1-x)*y''+(1-2*x)*y'=y/4\" --from 0 --digits 5"
    group = rows(run, f"{line} --plot {shlex.quote(str(tmp_path / 'loops.png'))}")
    assert [row.pop("around") for row in group] == ["1", "1", "0", "0"]
    assert group[:2] == rows(run, f"{line} --around 1 --normwise")
    assert group[3] == {"derivative": "1", "f0": "0+6.2832i", "f1": "1.0000+0i"}
    assert (tmp_path / "loops.png").exists()
    for wrong, remedy in (("--path i", "--around"), ("--around 1 --plot a.png", "--around")):
        status, _, errors = run(f"{line} {wrong}")
        assert status
        assert remedy in errors
