"""Roy's test from data."""

import numpy as np
import openpyxl
import pytest
from scipy import linalg, stats

from extrap import ExtrapWarning, InputError
from extrap.wishart import canonical_correlation, equal_covariances, linear_hypothesis, manova

GROUPS = np.repeat(["low", "none", "high"], [5, 7, 6])
VALUES = np.random.default_rng(0).normal(size=(18, 3)).round(3) + (GROUPS == "high")[:, None]
ROOT = manova(VALUES, GROUPS).statistic
ROWS = [[group, *(f"{x:.3f}" for x in row)] for group, row in zip(GROUPS, VALUES, strict=True)]


def lines(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


CSV = lines([["dose", "a", "b", "c"], *ROWS])


@pytest.fixture
def frame():
    pd = pytest.importorskip("pandas")
    return pd.DataFrame(VALUES, columns=list("abc")).assign(dose=GROUPS)


def test_against_statsmodels(frame):
    module = pytest.importorskip("statsmodels.multivariate.manova")
    theirs = module.MANOVA.from_formula("a + b + c ~ dose", frame).mv_test().results["dose"]
    root, bound = theirs["stat"].loc["Roy's greatest root", ["Value", "Pr > F"]]
    for test in (manova(frame, "dose"), linear_hypothesis(theirs["H"], theirs["E"], (2, 15))):
        assert test.statistic == pytest.approx(root, rel=1e-13, abs=0)
        assert (test.dim, test.df) == (3, (2, 15))
        assert test.null.isf(test.p_value) == pytest.approx(root, rel=1e-11, abs=0)
        # Their F gives a lower bound on the p-value.
        assert test.p_value > 2 * bound


def test_one_variable_gives_the_classical_tests():
    x, y = VALUES[:, 0], VALUES[:, 1]
    truths = [
        stats.f_oneway(*(x[group == GROUPS] for group in set(GROUPS))).pvalue,
        stats.pearsonr(x, y).pvalue,
        stats.f(7, 9).sf(x[:8].var(ddof=1) / x[8:].var(ddof=1)),
    ]
    tests = [manova(x, GROUPS), canonical_correlation(x, y), equal_covariances(x[:8], x[8:])]
    assert [test.p_value.value for test in tests] == pytest.approx(truths, rel=1e-12, abs=0)


def test_the_largest_canonical_correlation_from_either_side():
    x, y = np.split(np.random.default_rng(1).normal(size=(20, 5)) + 100, [2], axis=1)
    one, other = canonical_correlation(x, y), canonical_correlation(y, x)
    angle = linalg.subspace_angles(x - x.mean(axis=0), y - y.mean(axis=0)).min()
    assert one.correlation == pytest.approx(np.cos(angle), rel=1e-12, abs=0)
    assert (one.df, other.df) == ((3, 16), (2, 17))
    assert abs(one.p_value - other.p_value) <= one.p_value.error + other.p_value.error


@pytest.mark.parametrize(
    "test",
    [
        lambda x: manova(x, GROUPS),
        lambda x: canonical_correlation(x[:, :2], VALUES[:, :2]),
        lambda x: equal_covariances(x[:7], x[7:]),
    ],
    ids=["manova", "correlation", "covariances"],
)
def test_p_values_are_uniform_under_the_null(test, monkeypatch):
    random = np.random.default_rng(2)
    samples = random.normal(size=(1000, 18, 3)) @ random.normal(size=(3, 3)) + 5
    first = test(samples[0])
    assert first.p_value == first.null.sf(first.statistic)
    # The statistics alone are far quicker, and a p-value falls as they rise.
    monkeypatch.setattr("extrap.wishart._roy.statistic.outcome", lambda statistic, *_: statistic)
    shares = np.arange(1, 20) / 20
    p_values = first.null.sf(np.quantile([test(x) for x in samples], 1 - shares))
    assert np.abs(p_values - shares).max() < stats.kstwo.isf(0.01, len(samples))


def test_the_rounding_of_ill_conditioned_data_counts_as_error():
    mixed = VALUES @ np.array([[1, 1, 1], [0, 1e-7, 0], [0, 0, 1e-7]])
    found, truth = manova(mixed, GROUPS).p_value, manova(VALUES, GROUPS).p_value
    assert 1e-12 * truth < abs(found - truth) < found.error < 1e-5 * truth


def test_containers(frame):
    polars = pytest.importorskip("polars")
    columns = {name: frame[name].tolist() for name in frame}
    noted = frame.assign(note="x", flag=True, batch=frame.index.astype("category"))
    for test in (
        manova(columns, "dose"),
        manova(polars.DataFrame(columns), "dose"),
        manova(noted, "dose"),
        manova(frame.convert_dtypes(), "dose"),
        manova(frame[list("abc")], frame["dose"].sample(frac=1, random_state=0)),
        manova(coded := frame.assign(dose=frame["dose"].factorize()[0]), coded["dose"]),
        manova(frame.assign(d=1), "DOSE", list("cab")),
    ):
        assert test.statistic == pytest.approx(ROOT, rel=1e-13, abs=0)
    assert "left out: note, flag, batch" in repr(manova(noted, "dose"))


def test_labels_pair_rows_and_columns(frame):
    x, y = frame[["a"]], frame[["b", "c"]]
    truth = canonical_correlation(x, y).statistic
    assert canonical_correlation(x, y[::-1]).statistic == truth
    assert canonical_correlation(None, ["b", "c"], frame).statistic == truth
    two = frame[frame["dose"] != "none"]
    truth = equal_covariances(VALUES[:5], VALUES[12:]).statistic
    assert equal_covariances(two, by="dose").statistic == pytest.approx(truth, rel=1e-13, abs=0)
    shuffled = equal_covariances(two[:5], two[5:][list("cab")])
    assert shuffled.statistic == pytest.approx(truth, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    "text",
    [
        CSV,
        CSV.replace("low", "ｌｏｗ", 1),
        "\ufeff" + CSV.replace("\n", "\r\n"),
        CSV.replace(",", ";").replace(".", ","),
        "Trial 2, spring\n\n# by hand\n" + CSV.replace(",", "\t"),
        "# " + CSV.replace(",", " "),
        lines([["", "dose", "a", "b", "c"], *([str(i), *row] for i, row in enumerate(ROWS))]),
        lines(
            [["dose", "a", "b", "c"], *([f'"{i + 1}"', *row] for i, row in enumerate(ROWS))], " "
        ),
        lines([["dose", "a", "b", "c", "note"], *([*row, "ok"] for row in ROWS)]),
    ],
)
def test_files(text, tmp_path):
    (tmp_path / "data.csv").write_text(text, encoding="utf-8", newline="")
    assert manova(tmp_path / "data.csv", "dose").statistic == pytest.approx(ROOT, rel=1e-13, abs=0)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([1, 2])
    sheet = book.create_sheet("trial")
    for row in [["dose", "a", "b", "c"], *([str(r[0]), *map(float, r[1:])] for r in ROWS)]:
        sheet.append([None, *row])
    book.save(tmp_path / "data.xlsx")
    assert manova(tmp_path / "data.xlsx", "dose").statistic == pytest.approx(ROOT, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CSV + "low,1,,2\n", "line 20, column 'b'.*missing"),
        (CSV + "low,1,2\n", "line 20, column 'c'.*missing"),
        (CSV + "low,NA,1,2\n", "line 20, column 'a'.*missing"),
        (CSV + ",1,1,2\n", "line 20, column 'dose'.*missing"),
        (CSV + "low,1,<0.1,2\n", "'<0.1' is not a number"),
        (CSV + "low,1,1e999,2\n", "Rescale"),
        (CSV + "low,1,2,3,4\n", "5 cells"),
        (CSV + CSV, "line 20"),
        (lines(ROWS), "no column named 'dose'"),
        ("dose,a\n", "no data"),
        ("dose,a,b\nx,1,2\nx,2,1\ny,3,3\n", "too few rows.*at least 4"),
        ("dose,a\nx,1\nx,2\nx,4\n", "only one group"),
        ("dose,a\nx,p\ny,q\n", "no column of numbers"),
        (lines([["dose", "a", "k"], *([*row[:2], "0.1"] for row in ROWS)]), "'k' is constant"),
        (
            lines([["dose", "a", "k"], *([*row[:2], row[1]] for row in ROWS)]),
            "'k' is a combination",
        ),
        (
            lines([["dose", "a", "k"], *([*row[:2], f"{len(row[0]) / 10}"] for row in ROWS)]),
            "constant within",
        ),
    ],
)
def test_bad_files(text, message, tmp_path):
    (tmp_path / "data.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        manova(tmp_path / "data.csv", "dose")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CSV + "odd,0,0,0\n", "one row only.*odd"),
        (CSV + "Low,0,0,0\nLow,1,0,1\n", "'low' and 'Low' are taken as two"),
        (CSV + "#low,1,2,3\n", "line 20 starts as a comment"),
        (
            lines([["id", "dose", "a"], *([str(i), *r[:2]] for i, r in enumerate(ROWS))]),
            "left out as an identifier",
        ),
    ],
)
def test_doubtful_files(text, message, tmp_path):
    (tmp_path / "data.csv").write_text(text)
    with pytest.warns(ExtrapWarning, match=message):
        manova(tmp_path / "data.csv", "dose")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: manova(np.where(VALUES > 2, np.nan, VALUES), GROUPS), "missing"),
        (lambda: manova(np.ma.masked_greater(VALUES, 2), GROUPS), "missing"),
        (lambda: manova([[1, None], [2, 3]], "ab"), "no column named"),
        (lambda: manova(VALUES, GROUPS[1:]), "17 group labels"),
        (lambda: manova(VALUES, [None, *GROUPS[1:]]), "no group"),
        (lambda: canonical_correlation(VALUES, VALUES[1:]), "18 and 17"),
        (lambda: canonical_correlation(VALUES[:, :2], VALUES[:, 1:]), "given the second set"),
        (lambda: canonical_correlation(VALUES, np.ones(18)), "constant in the second"),
        (lambda: equal_covariances(VALUES, VALUES[:3]), "too few rows in the second"),
        (lambda: equal_covariances(VALUES, by=GROUPS), "two groups"),
        (lambda: equal_covariances(np.ones((5, 3)), VALUES), "constant in the first"),
        (lambda: linear_hypothesis(np.eye(3), np.eye(3), (2, 9)), "rank 3"),
        (lambda: linear_hypothesis(-np.eye(2), np.eye(2), (2, 9)), "negative"),
        (lambda: linear_hypothesis(np.eye(2), np.ones((2, 2)), (2, 9)), "not positive definite"),
    ],
)
def test_bad_data(call, message):
    with pytest.raises(InputError, match=message):
        call()
