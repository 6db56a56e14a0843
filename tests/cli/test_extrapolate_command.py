"""extrap extrapolate."""

import json

import pytest

WALKS = "1,4,12,36,100,284,780,2172,5916,16268,44100,120292"


@pytest.mark.parametrize(
    ("options", "columns"),
    [
        ("", "x,error_estimate,exponent,exponent_error"),
        ("--at 0.1,-0.2 --digits 6", "x,value,error_estimate"),
        ("--terms 14", "n,value,error_estimate"),
    ],
)
def test_csv_has_its_columns_and_says_that_it_estimates(run, options, columns):
    status, output, errors = run(f"extrapolate {WALKS} {options} --format csv")
    header, *_, last = output.splitlines()
    assert (status, header) == (0, f"{columns},status,method")
    assert last.endswith(",estimated,differential approximants")
    assert "not proven" in errors


def test_a_conjecture_is_marked_in_json(run):
    content = json.loads(run("extrapolate -1,2,-4,8,-16,32,-64,128,-256 --at 1 --format json")[1])
    assert content["rows"][0]["value"] == "-0.333333333333333"
    assert (content["rows"][0]["status"], "held-out" in content["conjecture"]) == (
        "conjectured",
        True,
    )


def test_a_plot_of_a_value(run, tmp_path):
    assert run(f"extrapolate {WALKS} --at 0.3 --digits 6 --plot walks.svg")[0] == 0
    assert "number of terms" in (tmp_path / "walks.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1,2,3", "too few terms"),
        ("0,0,0,0,0,0,0,0,0,0", "different from zero"),
        ("31,-41,59,26,-53,58,97,-93,23,84,62,-64", "random"),
        (f"{WALKS} --terms 20 --at 1", "not both"),
        (f"{WALKS} --side above", "goes with --at"),
        (f"{WALKS} --terms 1000000000", "limit"),
        (f"{WALKS} --digits 1000000000", "limit"),
        (f"{WALKS} --plot walks.txt", ".png"),
    ],
)
def test_refusals_leave_no_file(run, tmp_path, line, message):
    status, output, errors = run(f"extrapolate {line} --out result.csv")
    assert (status, output, errors.count("\n"), message in errors) == (2, "", 1, True)
    assert not list(tmp_path.iterdir())
