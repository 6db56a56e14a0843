"""extrap guess."""

import csv
import json
import pickle

import pytest

import extrap
from extrap._api.terms import numeric_terms

CATALAN = "1,1,2,5,14,42,132,429,1430,4862"


def test_more_terms_can_be_read_again(run, tmp_path):
    status, output, _ = run("guess -1,2,-4,8,-16,32,-64,128,-256 --terms 20")
    assert (status, "conjecture" in output) == (0, True)
    (tmp_path / "more.txt").write_text(output)
    content = json.loads(run("guess more.txt --terms 31 --format json")[1])
    assert content["rows"][30] == {"n": "30", "term": str(-(2**30))}
    assert "held-out" in content["conjecture"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("2,3,5,7,11,13,17,19,23,29,31,37 --out op.txt", "ruled out"),
        ("missing.txt", "cannot read"),
        (f"{CATALAN} --terms 20 --at 1", "not both"),
        (f"{CATALAN} --terms 0 --out op.txt", "at least 1"),
        (f"{CATALAN} --format csv", "goes with"),
        (f"{CATALAN} --level 1", "--between"),
        (f"{CATALAN} --eggf", "--eggf"),
    ],
)
def test_refusals_leave_no_file(run, tmp_path, line, message):
    status, output, errors = run(f"guess {line}")
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert not list(tmp_path.iterdir())


def test_matrices_say_that_they_rest_on_a_conjecture(run):
    run(f"guess {CATALAN} --out op.txt")
    assert "conjecture" in run("monodromy op.txt --from 0.1 --around 1/4")[1]


@pytest.mark.parametrize("style", ["table", "csv", "json"])
@pytest.mark.parametrize("task", ["--terms 14", "--indices 0..13"])
def test_conjectured_terms_read_back_with_their_label(run, tmp_path, task, style):
    path = tmp_path / "terms.txt"
    path.write_text(run(f"guess {CATALAN} {task} --format {style}")[1])
    found = extrap.guess(path)
    assert found.terms(15)[-1] == 2674440
    for again in (found, pickle.loads(pickle.dumps(found))):
        assert "conjectured themselves" in repr(again)
        assert "themselves: guessed from the first 5 terms" in again.sequence.conjecture
    with pytest.warns(extrap.ExtrapWarning, match="rest on a conjecture"):
        numeric_terms(path)


def test_proven_terms_read_back_without_a_label(run):
    for name in ("terms.csv", "terms.json"):
        run(f'sequence "a(n) = 2*a(n-1), a(0) = 1" --at 0..9 --out {name}')
        assert "themselves" not in extrap.guess(name).sequence.conjecture


def test_csv_names_its_conjecture_and_keeps_its_rows(run, tmp_path):
    header, *rows = csv.reader(run(f"guess {CATALAN} --terms 3 --format csv")[1].splitlines())
    assert (header[:2], rows) == (["n", "term"], [["0", "1"], ["1", "1"], ["2", "2"]])
    assert header[2].startswith("conjecture: guessed from")
    run(f"guess {CATALAN} --out op.txt")
    run("solve op.txt --at -2,-6 --out values.csv")
    run("series op.txt --center -2 --initial 1,0 --terms 30 --out series.csv")
    for name in ("values.csv", "series.csv"):
        assert "conjecture: guessed" in (tmp_path / name).read_text().partition("\n")[0]
    assert extrap.read_values("values.csv").x == ["-2", "-6"]
    assert "themselves" in repr(extrap.guess("series.csv"))


def test_a_printed_guess_reads_back_as_a_conjecture():
    assert "conjecture" in repr(extrap.Operator.parse(str(extrap.guess(CATALAN))))
