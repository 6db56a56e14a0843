"""Matrices, typed or saved."""

import openpyxl
import pytest
from flint import fmpq

from extrap import ExtrapWarning, FileError, InputError
from extrap._files.notation.matrix import read_matrix
from extrap._numbers.labels import square_rows

MATRIX = [[fmpq(1), fmpq(1, 2)], [fmpq(2), fmpq(-3)]]


@pytest.mark.parametrize(
    "text",
    [
        "1,1/2;2,-3",
        " 1 0.5 ; 2 −3; ",
        "[1 5e-1; 2 -3]",
        "[[1, 0.5],\n [2, -3]]",
        "[[ 1.   0.5]\n [ 2.  -3. ]]",
        "{{1, 5*^-1}, {2, -3}}",
    ],
)
def test_typed(tmp_path, text):
    (tmp_path / "matrix").write_text(text, "utf-8")
    assert read_matrix(text) == read_matrix(str(tmp_path / "matrix")) == MATRIX


@pytest.mark.parametrize(
    "text",
    [
        "1,0.5\r\n2,-3\r\n",
        "1;0,5\n2;-3",
        "1, 0.5;\n2, -3;",
        "# mean\nMean\n\n1\t0.5\n2\t-3",
        "Mean of run 7\n1 0.5\n2 -3",
        '"","V1","V2"\n"1",1,0.5\n"2",2,-3',
        '"";"3.8";"3.9"\n"3.8";1;0,5\n"3.9";2;-3',
        '"V1","V2"\n1,0.5\n2,-3',
        '"3.8","3.9"\n1,0.5\n2,-3',
        '"V1" "V2"\n"1" 1 0.5\n"2" 2 -3',
        '"1","0.5"\n"2","-3"',
        "     [,1] [,2]\n[1,]    1  0.5\n[2,]    2 -3.0",
        ",0,1\n0,1,0.5\n1,2,-3",
        "name,a,b\na,1,0.5\nb,2,-3",
    ],
)
def test_saved(tmp_path, text):
    (tmp_path / "matrix.csv").write_bytes(text.encode("utf-16"))
    assert read_matrix(tmp_path / "matrix.csv") == MATRIX


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Mean"], [None, 1, 0.5], [None, 2, -3]):
        book.active.append(row)
    book.save(tmp_path / "matrix.xlsx")
    assert read_matrix(tmp_path / "matrix.xlsx") == MATRIX


def test_single_rows_and_columns(tmp_path):
    assert read_matrix("2/3") == [[fmpq(2, 3)]]
    assert read_matrix("1,234") == [[1, 234]]
    (tmp_path / "column.csv").write_text('"","x"\n"1",5\n"2",6\n')
    assert read_matrix("5;6") == read_matrix(tmp_path / "column.csv") == [[5], [6]]
    (tmp_path / "column.csv").write_text(",V1\n1,5\n2,6\n")
    assert read_matrix(tmp_path / "column.csv") == [[5], [6]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ", "empty"),
        (",;1", "1 entries"),
        ("1,2;3", "row 2: .*1 entries"),
        ("1,,2;3,4,5", "row 1, column 2: .*missing"),
        ("1,2;3,nan", "row 2, column 2"),
        ("1,2\n3,x", "'x' is not a number"),
        ("1,5 0;0 2,5", "a number follows"),
        ("NA,1\n2,3", "column 1: .*missing"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_matrix(text)
    (tmp_path / "matrix").write_text(text)
    with pytest.raises(InputError):
        read_matrix(tmp_path / "matrix")


@pytest.mark.parametrize(
    "text", ["V2,V1,\n0,1.5,1\n3,2,2", "V1,,V2\n0,1,1\n3,2,2", "V1,V2,V3\n1,2\n3,4"]
)
def test_header_that_does_not_fit(tmp_path, text):
    (tmp_path / "matrix").write_text(text)
    with pytest.raises(InputError, match="line"):
        read_matrix(tmp_path / "matrix")


@pytest.mark.parametrize(
    "text",
    [",0.5\n0.5,1", ",0\n0,1", ",0\n2,3", ",7\n2,3", ",0,0\n0,1,0\n0,0,1", ";1;3\n1;4;0\n3;0;9"],
)
def test_an_empty_first_cell_is_reported(tmp_path, text):
    (tmp_path / "matrix").write_text(text)
    with pytest.raises(InputError, match=r"line 1.* cell is empty"):
        read_matrix(tmp_path / "matrix")


def test_names_go_with_the_matrix(tmp_path):
    path = tmp_path / "matrix"
    path.write_text(",b,a\na,0.5,1\nb,-3,2")
    assert square_rows(read_matrix(path), "cov") == (["a", "b"], MATRIX)
    path.write_text('"","a.1","b"\n"a 1",1,0.5\n"b",2,-3')
    assert square_rows(read_matrix(path), "cov") == (["a 1", "b"], MATRIX)
    path.write_text('"","V1","V2"\n"1",1,0.5\n"2",2,-3')
    assert square_rows(read_matrix(path), "cov", ["b", "a"], "mean")[1] == MATRIX
    path.write_text(",38.5,39\n38.5,1,0.5\n39,2,-3")
    with pytest.warns(ExtrapWarning, match="first cell is empty"):
        assert read_matrix(path) == MATRIX


def test_missing_file():
    with pytest.raises(FileError, match=r"cov\.csv: no such file"):
        read_matrix("cov.csv")
