import csv
import io
from pathlib import Path

import openpyxl
import pytest
from support import ROOT, agrees, expected

import extrap

LARGE_S = '--mean "1,0;2,3" --cov "1/1000,0;0,1/100"'


def rows(result):
    status, output, errors = result
    assert status == 0, errors
    return list(csv.DictReader(io.StringIO(output)))


def test_a_model_that_is_not_built_in(run):
    model = '--mean "1,1/2;-1,2" --cov "1,1/3;1/3,1/2"'
    assert run(f"derive {model} --out own.txt")[0] == 0
    order = extrap.Operator.load("own.txt").order
    assert run(f"euler {model} --at 2:3:{order} --digits 40 --out values.csv")[0] == 0
    fitted = rows(run("fit own.txt values.csv --at 1,5 --digits 12 --format csv"))
    direct = rows(run(f"euler {model} --at 1,5 --digits 12 --format csv"))
    assert [row["value"] for row in fitted] == [row["value"] for row in direct]


def test_derive_writes_the_shipped_file(run):
    assert run(f"derive {LARGE_S} --out large.txt")[0] == 0
    assert Path("large.txt").read_text() == (ROOT / "data" / "wishart-large-s.txt").read_text()


def test_euler_and_tail(run):
    (row,) = rows(run(f"euler {LARGE_S} --at 4 --format csv"))
    assert agrees(row["value"], expected("large-s-integral")[-1][1], 12)
    (row,) = rows(run(f"euler {LARGE_S} --at 3.8 --method simulation --draws 100000 --format csv"))
    assert abs(float(row["value"]) - 0.066972) < 4 * float(row["stderr"])
    central = '--mean "0,0;0,0" --cov "1,0;0,1"'
    (row,) = rows(run(f"tail {central} --at 10 --format csv"))
    assert agrees(row["value"], "0.02670828562017587447", 12)
    (row,) = rows(run(f"tail {central} --level 0.02670828562017587447 --format csv"))
    assert agrees(row["value"], 10, 12)
    (row,) = rows(run('tail --df 5 --cov "1,0;0,1" --at 10 --lower --digits 20 --format csv'))
    assert row["value"] == "0.77414570197372234922"


def test_matrices_from_sheets_and_with_decimal_commas(run):
    expected = run('euler --mean "1,0;2,3" --cov "1.125,0;0,2" --at 3')
    book = openpyxl.Workbook()
    for title, rows in (("mean", [[1, 0], [2, 3]]), ("cov", [[1.125, 0], [0, 2]])):
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("model.xlsx")
    assert "model.xlsx#mean" in run("euler --mean model.xlsx --cov model.xlsx --at 3")[2]
    assert run("euler --mean model.xlsx#mean --cov model.xlsx#cov --at 3") == expected
    Path("cov.txt").write_text("1,125\t0\n0\t2\n")
    assert run("euler --mean model.xlsx#mean --cov cov.txt --decimal , --at 3") == expected


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('euler --mean "1,0;2,3" --cov "1,2;2,1" --at 1', "positive definite"),
        ('tail --mean "1,0;2" --cov "1,0;0,1" --at 1', "row"),
        ('tail --mean "1,0;2,3" --cov "1,0;0,1"', "--level"),
        ('tail --mean "1,0;2,3" --cov "1,0;0,1" --level 5', "level"),
        ('derive --mean "1,0,0;2,3,0" --cov "1,0;0,1" --out op.txt', "2×2"),
        ("tail --dim 3 --at 1", "--df"),
        ("tail --dim 3 --df x --at 1", "not a number"),
        ('tail --df 3 --cov "1,0;0,1" --spike 2 --at 1', "--dim"),
        ('tail --df 3 --cov "1,0;0,1" --level 0.05 --power', "--dim"),
        ("tail --dim 3 --df 3 --noncentrality 2 --at 1 --digits 20", "zero mean"),
        ("roy --dim 3 --df 4 --at 1", "pair"),
        ("roy --dim 3 --df 4,9 --at 1 --power", "--level"),
        ("roy --dim 3 --df 4,9 --level 0.05 --plot p.png", "--power"),
        ("roy --dim 3 --df 4,9 --by g --at 1", "--by does not go"),
        ("roy d.csv --by g --at 1", "--at does not go"),
        ("roy d.csv", "--by"),
        ("roy d.csv --by g", "d.csv"),
        ("roy", "--dim"),
        ("sample-size --dim 3 --df 2", "effect"),
    ],
)
def test_bad_input_gets_one_message(run, line, cause):
    status, output, errors = run(line)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert cause in errors
    assert not list(Path().iterdir())


def test_a_model_from_its_dimensions(run):
    (row,) = rows(run("tail --dim 50 --df 200 --spike 2 --at 520 --format csv"))
    assert (agrees(row["value"], "0.2619502139", 10), row["method"]) == (True, "recursion")
    model = "--dim 6 --df 9.0 --spike 1/4 --noncentrality 12"
    (row,) = rows(run(f"tail {model} --lower --level 0.848192027 --format csv"))
    assert agrees(row["value"], 30, 9)
    (row,) = rows(run("tail --dim 5 --df 12.5 --at 40 --digits 10 --format csv"))
    assert row["value"] == "0.01617674675"
    (row,) = rows(run("tail --dim 5 --df 12 --level 0.05 --power --format csv"))
    assert agrees(row["value"], "0.05", 12)


def test_roy_from_its_dimensions(run):
    model = "roy --dim 3 --df 4,11"
    (row,) = rows(run(f"{model} --correlation 0.7 --at 3 --lower --format csv"))
    assert agrees(row["value"], "0.6140180726", 10)
    (critical,) = rows(run(f"{model} --level 0.05 --format csv"))
    (tail,) = rows(run(f"{model} --spike 3 --at {critical['value']} --format csv"))
    (power,) = rows(run(f"{model} --spike 3 --level 0.05 --power --plot p.svg --format csv"))
    assert agrees(power["value"], tail["value"], 10)
    assert "<svg" in Path("p.svg").read_text()
    (row,) = rows(run(f"{model} --noncentrality 9,4 --at 2 --rtol 0.05 --format csv"))
    assert (row["method"], float(row["stderr"]) > 0) == ("simulation", True)
    assert rows(run("sample-size --dim 1 --df 1 --effect 1/16 --format csv")) == [
        {"x": "0.8", "value": "128"}
    ]


def test_roy_from_data(run):
    Path("d.csv").write_text("g,u,v\na,1,2\na,2,1\na,3,4\nb,5,5\nb,6,7\nb,7,5\n")
    (row,) = rows(run("roy d.csv --by g --format csv"))
    # H and E by hand. With one degree of freedom, the tail is (1 + x)^(-3/2).
    assert (
        rows(run('roy --hypothesis "24,20;20,50/3" --error "4,2;2,22/3" --df 1,4 --format csv'))[0][
            "x"
        ]
        == row["x"]
    )
    assert agrees(row["x"], "122/19", 12)
    assert agrees(row["value"], (19 / 141) ** 1.5, 12)
    assert (row["dim"], row["df"], row["error_df"]) == ("2", "1", "4")
    assert agrees(rows(run("roy d.csv --by g --columns u --format csv"))[0]["x"], 6, 12)
    ratio = rows(run("roy d.csv --by g --columns v --covariances --format csv"))[0]
    assert (agrees(ratio["x"], "7/4", 12), agrees(ratio["value"], "4/11", 12)) == (True, True)
    status, output, _ = run("roy d.csv --against v")
    assert (status, "u with v (not numeric, so left out: g)" in output) == (0, True)


def test_the_share_of_the_trace_and_complex_entries(run):
    (row,) = rows(run("tail --dim 10 --df 5 --over-trace --at 0.55 --format csv"))
    assert agrees(row["value"], "0.04810120211", 10)
    (row,) = rows(run("tail --dim 5 --df 10 --over-trace --level 0.04810120211 --format csv"))
    assert agrees(row["value"], "0.55", 10)
    (row,) = rows(run("tail --dim 4 --df 8 --complex --at 25 --format csv"))
    assert agrees(row["value"], "0.010734222319", 10)
    # For a complex 2×2 matrix, Pr(U < u) = (2u − 1)³.
    (row,) = rows(run("tail --dim 2 --df 2 --complex --over-trace --lower --at 0.6 --format csv"))
    assert agrees(row["value"], "0.008", 10)
    # A ratio of two exponential variables.
    (row,) = rows(run("roy --dim 1 --df 1,1 --complex --at 3 --format csv"))
    assert agrees(row["value"], "0.25", 10)
    assert "real entries only" in run("euler --dim 2 --df 2 --complex --at 3")[2]
