"""Which columns, rows and groups of a table take part in a test."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from extrap import ExtrapWarning, InputError
from extrap._files import decoding
from extrap.wishart import canonical_correlation, equal_covariances, manova

NOISE = np.random.default_rng(3).normal(10, 1, size=(24, 2)).round(3)
GROUPS = list("a" * 12 + "b" * 12)
FRAME = pd.DataFrame({"g": GROUPS, "x": NOISE[:, 0], "y": NOISE[:, 1]})
CSV = FRAME.to_csv(index=False, lineterminator="\n")
ROOT = pytest.approx(manova(NOISE, GROUPS).statistic, rel=1e-12)
pytestmark = pytest.mark.filterwarnings("error::extrap.ExtrapWarning")


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "d.csv").write_bytes(text.encode(encoding))
        return tmp_path / "d.csv"

    return save


def labelled(*labels):
    """The table, with the rows split evenly between these labels."""
    return FRAME.assign(g=np.repeat(labels, 24 // len(labels))).to_csv(index=False)


def test_an_identifier_is_tested_only_if_it_is_named(saved):
    path = saved("ID,g,y\n1,a,3\n2,a,5\n3,a,4\n5,b,5\n6,b,3\n7,b,4\n")
    with pytest.warns(ExtrapWarning, match="left out as an identifier or a row number: 'ID'"):
        test = manova(path, "g")
    assert test.p_value.value == pytest.approx(1)
    assert "identifiers, so left out: ID" in test.description
    assert manova(path, "g", ["ID", "y"]).p_value.value == pytest.approx(0.054, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("patientID", np.arange(24) ** 2),
        ("Subject", np.arange(24) // 2),
        ("Sample No.", np.arange(24) * 17 % 101),
        ("obs", np.arange(24) * 10),
        ("k", np.delete(np.arange(27), [3, 4, 20])),
        ("k", np.arange(24)[::-1]),
        ("k", np.arange(24) % 12),
        ("k", np.arange(24) * 7 % 24 + 1001),
    ],
)
def test_identifiers(name, values):
    with pytest.warns(ExtrapWarning, match="left out as an identifier"):
        assert manova(FRAME.assign(**{name: values}), "g").statistic == ROOT


@pytest.mark.parametrize("name", ["lipid", "NO", "cell number", "index"])
def test_counts_are_no_identifiers(name):
    counts = np.random.default_rng(4).poisson(300, 24)
    assert manova(FRAME.assign(**{name: counts}), "g").dim == 3


@pytest.mark.parametrize(
    ("values", "message"),
    [(np.arange(24) * 5 % 7 + 2015, "years"), (np.arange(24) // 2 % 2, "codes")],
)
def test_codes_and_years_are_tested_with_a_warning(values, message):
    with pytest.warns(ExtrapWarning, match=f"may hold {message}.*'k'"):
        assert manova(FRAME.assign(k=values), "g").dim == 3
    assert manova(FRAME.assign(k=values), "g", ["x", "k"]).dim == 2


@pytest.mark.parametrize("label", ["#REF!", "#DIV/0!", "#NAME?", "#WERT!", "Err:502", "=A2"])
def test_a_failed_formula_is_no_group(saved, label):
    path = saved(labelled("a", "b", label))
    for data in (path, pd.read_csv(path)):
        with pytest.raises(InputError, match="is no label"):
            manova(data, "g", drop_missing=True)


@pytest.mark.parametrize(
    "labels",
    [
        ["0.5", "0.50", "1", "1.0"],
        ["1/2", "0.5", "1", "01"],
        ["none", "none", "5e-1", ".5"],
        ["#1", "#2"],
        ["Na", "K"],
        ["Total", "Partial"],
    ],
)
def test_two_groups(saved, labels):
    assert manova(saved(labelled(*labels)), "g").statistic == ROOT


def test_labels_in_a_code_page_stay_apart(saved):
    assert manova(saved(labelled("мак", "лук"), "cp1251"), "g").statistic == ROOT


def test_the_label_na(saved):
    for drop in (False, True):
        with pytest.warns(ExtrapWarning, match="NA is taken as a group"):
            assert manova(saved(labelled("EU", "NA")), "g", drop_missing=drop).statistic == ROOT
    assert manova(saved(labelled("a", "b", "NA")), "g", drop_missing=True).df == (1, 14)
    with pytest.raises(InputError, match="missing"):
        manova(saved(labelled("1", "2", "NA")), "g")


def test_totals(saved):
    sums = ["{:.2f},{:.2f}\n".format(*part.sum(axis=0)) for part in (NOISE[:12], NOISE[12:], NOISE)]
    header, *rows = CSV.splitlines(keepends=True)
    with_parts = [header, *rows[:12], f"Subtotal,{sums[0]}", *rows[12:], f"Subtotal,{sums[1]}"]
    for text in (f"{CSV}Total,{sums[2]}", f"{CSV}Mean,10,\n", "".join(with_parts)):
        with pytest.warns(ExtrapWarning, match="is a summary"):
            assert manova(saved(text), "g").statistic == ROOT
    frame = FRAME[["x", "y"]]
    with pytest.warns(ExtrapWarning, match="row 24 is a summary"):
        test = canonical_correlation("x", "y", pd.concat([frame, frame.sum().to_frame("Total").T]))
    assert test.df == (1, 22)
    with pytest.warns(ExtrapWarning, match="row 24 holds the sums"):
        canonical_correlation([0], [1], np.vstack([NOISE, NOISE.sum(axis=0)]))


def test_a_factor_with_a_comma_in_its_name(saved, run):
    saved(FRAME.rename(columns={"g": "site, region"}).to_csv(index=False))
    assert "in 2 groups" in run('roy d.csv --by "site, region"')[1]
    assert "no column named 'site'" in run("roy d.csv --by site,x")[2]


def test_merged_and_uncomputed_group_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Trial 7"], list(FRAME), *FRAME.to_numpy().tolist()]:
        book.active.append(row)
    for span in ("A1:C1", "A3:A14", "A15:A26"):
        book.active.merge_cells(span)
    book.save(tmp_path / "d.xlsx")
    assert manova(tmp_path / "d.xlsx", "g").statistic == ROOT
    book.active["A15"] = '=IF(B15>0,"b","c")'
    book.save(tmp_path / "d.xlsx")
    with pytest.raises(InputError, match=r"row 15.*never computed"):
        manova(tmp_path / "d.xlsx", "g")


def test_rows_with_missing_cells_are_dropped_on_request(saved, run):
    path = saved(CSV + "a,,1\nb,2,NA\n,3,4\n")
    for data in (path, pd.read_csv(path)):
        with pytest.raises(InputError, match="--drop-missing"):
            manova(data, "g")
        test = manova(data, "g", drop_missing=True)
        assert (test.statistic, "3 of 27 rows dropped" in test.description) == (ROOT, True)
        assert manova(data, "g", ["x"], drop_missing=True).df == (1, 23)
    frame = pd.read_csv(path)
    assert canonical_correlation(frame.x, frame.y[::-1], drop_missing=True).df == (1, 23)
    assert "3 of 27 rows dropped" in run("roy d.csv --by g --drop-missing --format csv")[2]


def test_the_direction_of_the_test_of_covariances(saved, run):
    truth = pytest.approx(equal_covariances(NOISE[12:], NOISE[:12]).statistic)
    for frame in (FRAME, FRAME[::-1]):
        assert equal_covariances(frame, by="g", larger="b").statistic == truth
    saved(labelled("0.5", "2"))
    assert "larger in group 2 than" in run("roy d.csv --by g --covariances --larger 2.0")[1]
    assert "The groups are 0.5, 2" in run("roy d.csv --by g --covariances --larger 3")[2]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sep": ";", "decimal": ",", "lineterminator": "\r\n"},
        {"sep": "\t", "encoding": "utf-16", "index": True},
        {"sep": " ", "quoting": 2, "na_rep": "NA"},
        {"quoting": 1, "decimal": ",", "float_format": "%.17e"},
        {"compression": "gzip", "encoding": "utf-8-sig"},
    ],
)
@pytest.mark.parametrize("labels", [["é", "b"], ["#1", 'two\n"lines"']])
def test_a_file_reads_the_same_in_many_pieces(options, labels, tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "_BLOCK", 301)
    random = np.random.default_rng(8)
    frame = pd.DataFrame(
        {"g": random.choice(labels, 200)} | dict(zip("xy", random.random((2, 200)), strict=True))
    )
    frame.loc[[90, 150], "x"] = np.nan
    frame.to_csv(tmp_path / "d.csv", **{"index": False} | options)
    found, truth = (manova(d, "g", drop_missing=True) for d in (tmp_path / "d.csv", frame))
    assert (found.statistic, found.df) == (truth.statistic, truth.df)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a,1_0,2", "line 242, column 'x'.*not a number"),
        ("a,inf,2", "line 242, column 'x'"),
        ("a,1,2,3\nb,1", "line 242.*4 cells"),
        ('a,"1,5",2', "another decimal mark"),
        ("g,x,y", "line 242"),
    ],
)
def test_a_fault_in_a_later_piece(saved, line, message, monkeypatch):
    monkeypatch.setattr(decoding, "_BLOCK", 301)
    header, body = CSV.split("\n", 1)
    with pytest.raises(InputError, match=message):
        manova(saved(f"{header}\n{body * 10}{line}\n{body}"), "g")


def test_a_closing_block_of_statistics(saved):
    block = "Mean,10,10\nSD,1,1\nMin,7,7\nMax,13,13\nN,24,24\n"
    with pytest.warns(ExtrapWarning, match=r"summary \(Mean, SD, Min, Max, N\)"):
        assert manova(saved(CSV + block), "g").statistic == ROOT
    with pytest.warns(ExtrapWarning, match="is a summary"):
        assert canonical_correlation("x", "y", saved(CSV + block)).df == (1, 22)
    assert canonical_correlation("x", "y", saved(f"{CSV}Max,9,11\n")).df == (1, 23)


def test_an_identifier_with_decimals_is_doubted():
    with pytest.warns(ExtrapWarning, match="may hold identifiers.*'pup_id'"):
        manova(FRAME.assign(pup_id=[k // 3 + (k % 3 + 1) / 10 for k in range(24)]), "g")


def test_a_decimal_comma_does_not_pass_for_row_names_in_silence(saved):
    rows = "".join(f"{k},{k % 5},{k % 7},{k % 3}\n" for k in range(12))
    with pytest.warns(ExtrapWarning, match="decimal comma"):
        canonical_correlation("x", "y", saved(f"k,x,y\n{rows}"))
