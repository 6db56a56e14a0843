"""Reference values, saved in every usual way."""

import datetime
import io
import sys
import zipfile

import openpyxl
import pytest
from support import EXPECTED, expected

from extrap import ExtrapWarning, FileError, InputError
from extrap._files.tables.values import ReferenceValues, read_values
from extrap._numbers.convert import to_ball

NO_CONSTANTS = ["2020-01-02", "1/2/2020", "0.52(3)", "1.5 e-3", "5 kg", "pie", "E", "sqrt(x)"]
CLEAN = ReferenceValues(["3.800", "3.81"], ["0.067160", "-1.5e-3"])


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "values.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_values(path, **options)

    return read


def workbook(formats=(), **sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, number_format in formats:
            sheet[cell].number_format = number_format
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "x,value\n3.800,0.067160\n3.81,-1.5e-3",
        "x,value\r3.800,0.067160\r3.81,-1.5E-03\r\x1a",
        "\n\nX ; Value ;\r\n\r\n3,800;0,067160;\r\n;;\r\n3,81;−1,5D-3;\r\n",
        "sep=;\nx;value\n3.800;.067160\n+3.81;-1.5*^-3",
        "value\tx\n0.067160\t3.800\n-1.5×10^-3\t3.81",
        "x\t\tvalue\n3.800\t0.067160\n3.81\t\t-1.5e-3",
        "  x      value\n3.800  0.067160 # first\n3.81  -1.5e-3",
        "3,800 0,067160\n3,81 -1,5e-3",
        "3.800, 0.067160\n3.81, -1.5e-3",
        'x,value\n"3,800","0,067160"\n"3,81","-1,5e-3"',
        '"x,value"\n"3.800,0.067160"\n"3.81,-1.5e-3"',
        '"","x","value"\n"1",3.800,0.067160\n"2",3.81,-1.5e-3',
        '"","X","x","value"\n"1",1,3.800,0.067160\n"2",2,3.81,-1.5e-3',
        '"x" "value"\n"4" 3.800 0.067160\n"7" 3.81 -1.5e-3',
        "      x    value\n1 3.800 0.067160\n2 3.81 -1.5e-3",
        '"","V1","V2"\n"1",3.800,0.067160\n"2",3.81,-1.5e-3',
        '"1" 3.800 0.067160\n"2" 3.81 -1.5e-3',
        ",0,1\n0,3.800,0.067160\n1,3.81,-1.5e-3",
        "# value x\n0.067160 3.800\n-1.5e-3 3.81",
        "# x and value, from run 7\n3.800,0.067160\n3.81,-1.5e-3",
        "Table 4 of x and value, 2019\n\nx value\n3.800 0.067160\n3.81 -1.5e-3\n\nSource: run 7",
        "Simulated values,\n3.800,0.067160\n3.81,-1.5e-3",
        "x [m],f(x)\n[m],-\n3.800,0.067160\nx [m],f(x)\n3.81,-1.5e-3",
        'note,x,value\n"two\nlines, ""quoted""",3.800,0.067160\n,3.81,-1.5e-3',
        "| x | value |\n|---|---|\n| 3.800 | 0.067160 |\n| 3.81 | -1.5e-3 |",
        "x,value,radius,method,amplification\n3.800,0.067160,1e-9,exact,18\n3.81,-1.5e-3,0,,1",
        'x,value\n３.８００,\'0.067160\n\u00a03.81\u00a0,="-1.5e-3"',
    ],
)
def test_layouts(read, text):
    assert read(text) == CLEAN


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1251"]
)
def test_encodings(read, encoding):
    assert read("Run …°\nx,value\n3.800,0.067160\n3.81,–1.5e-3\n".encode(encoding)) == CLEAN


def test_encoding_option(read):
    data = "x,value\n3.800,0.067160\n3.81,−1.5e-3\n".encode("shift_jis")
    with pytest.raises(InputError, match=r"line 3.*--encoding"):
        read(data)
    assert read(data, encoding="shift_jis") == CLEAN
    with pytest.raises(InputError, match="not a known encoding"):
        read(data, encoding="klingon")


def test_no_digit_is_lost(read):
    values = read_values(EXPECTED / "large-s-interpolant.csv")
    assert list(zip(values.x, values.value, strict=True)) == expected("large-s-interpolant")
    long = "0." + "123456789" * 20_000
    assert read(f'x,value\n1,"{long}"').value == [long]


def test_stderr_and_derivative(read):
    values = read("x,Std. Error,value,derivative\n1,1e-3,2,\n2,,3,1\n3,0.00,4,2.0")
    assert values == ReferenceValues(
        ["1", "2", "3"], ["2", "3", "4"], ["1e-3", "0", "0"], [0, 1, 2]
    )
    assert read("3.8 0.5 0.01\n4.3 0").stderr == ["0.01", "0"]


def test_balls_and_complex_numbers_as_we_write_them(read):
    values = read("x,value\n1+2i,0 +/- 1e-30\n1/3,6.70%")
    assert [str(to_ball(text)) for text in values.x + values.value] == [
        "1+2i",
        "1/3",
        "0 +/- 1e-30",
        "0.067",
    ]


@pytest.mark.parametrize("header", ["", "x,value\n"])
@pytest.mark.parametrize("delimiter", ",; \t")
def test_constants_and_infinity(read, header, delimiter):
    x = ["inf", "-inf", "inf", "-inf", "singular(0.03)", "1/5+i/2", "2*pi*i", "pi/2"]
    typed = ["Infinity", "−∞", "+Inf", *x[3:]]
    value = ["0", "pi", "1", "2", "3^(-2/3)/gamma(2/3)", "1", "e", "sqrt(2)"]
    text = header + "\n".join(map(",".join, zip(typed, value, strict=True)))
    assert read(text.replace(",", delimiter)) == ReferenceValues(x, value)
    assert read("x,value\n1,2\ne,pi").x == ["1", "e"]


def test_components(read):
    assert read("x,component,value\n1,0,2\n1,1.0,3").component == [0, 1]


@pytest.mark.parametrize("name", ["value_stderr", "MCSE", "se_y", "Std. error of the mean"])
def test_other_names_of_the_optional_columns(read, name):
    for order in ("derivatives", "Derivative order", "nderiv"):
        values = read(f"x,value,{name},{order}\n1,2,0.5,1")
        assert (values.stderr, values.derivative) == (["0.5"], [1])


def test_no_column_of_numbers_is_dropped_in_silence(read):
    with pytest.warns(ExtrapWarning, match="columns 'run', number 4, 'sd', 'order'\\."):
        values = read("run,x,value,,stderr,sd,note,order\n1,1,2,3,0.5,4,a,1\n2,2,2,,0.5,NA,b,2")
    assert values == ReferenceValues(["1", "2"], ["2", "2"], ["0.5", "0.5"])
    with pytest.warns(ExtrapWarning, match="column number 3"):
        read(workbook(data=[["x", "value"], [1, 2, 0.5]]))
    with pytest.warns(ExtrapWarning, match="'order' as derivative"):
        assert read("x,value,order\n1,2,0\n1,3,1").derivative == [0, 1]


def test_thousands(read):
    assert read("x;value\n1;1.234,5\n2;1 234,5\n3;1,234").value == ["1234.5", "1234.5", "1.234"]
    ambiguous = "x;value\n1;1,234"
    with pytest.raises(InputError, match=r"line 2.*1\.234 or 1234.*--decimal"):
        read(ambiguous)
    assert read(ambiguous, decimal=",").value == ["1.234"]
    assert read(ambiguous, decimal=".").value == ["1234"]
    with pytest.raises(InputError, match="decimal mark"):
        read("x;value\n1;0.5", decimal=",")


def test_other_names_are_read_with_a_warning(read):
    with pytest.warns(ExtrapWarning, match="'p' as value"):
        assert read("p,x\n0.067160,3.800\n-1.5e-3,3.81") == CLEAN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("x,value\n", "line 1: no values"),
        ("x,value\n1,2\n2,NA", "line 3, column value: .*missing"),
        ("x,value\n1,2\n2", "line 3, column value: .*missing"),
        ("x,value\n1,2\n#N/A,3", "line 3, column x"),
        ("x,value\n1,2\nNA,3", "line 3, column x"),
        ("x,value\n1,2\n3,inf", "'inf' is not a number"),
        ("name,x,value\na,1,2\nb,?,3", "line 3, column x"),
        ("x;value\n3.8;1.234.567", "regrouped"),
        ("x,value\n1,1/0", "divides by zero"),
        ("x,value\n3,8,0,067", "line 2.*decimal commas"),
        ("x,value\n1,0,5\n2,0,25", "line 2.*decimal commas"),
        ("x;value\n0,5;1.234", "1.234 or 1234"),
        ("x;value\n0.5;1,234", "1.234 or 1234"),
        ("x value stderr derivative\n1 2 1", "3 cells, not 4"),
        ("x,value,stderr\n1,2,-0.1", "negative"),
        ("x,value,stderr\n1,2,NA", "write 0 for an exact"),
        ("x,value,stderr\n1,2,5%", "absolute error"),
        ("x,value,sd\n1,2,0.1", "name it stderr"),
        ("x,value,derivative\n1,2,0.5", "order of a derivative"),
        ("x,value,component\n1,2,-1", "no component"),
        ("x,value,component\n1,2,", "column component: .*empty"),
        ("x,value\nsingular(a),1", "line 2, column x"),
        ("x,value\n1,singular(1)", "line 2, column value"),
        *[(f"x,value\n1,{cell}", "not a number") for cell in NO_CONSTANTS],
        ("x,value\n" + "pi,pi\n" * 1001, "number of constants"),
        ("x,value,Value\n1,2,3", "Rename one"),
        ("x,a,b\n1,2,3", "no column is named value"),
        ("3.8O,0.5\n3.9,0.4", "line 1: .*neither"),
        ("3.8,0.5\nx,value\n3.9,0.4", "line 1: .*above the header"),
        ("1,3.8,0.5\n2,3.9,0.4", "row numbers"),
        ("3,0,5\n4,0,25", "commas may mark decimals"),
        (",0,1\n0.5", "line 1"),
        ("1 2 3 4", "4 columns"),
        ("x,3.8,3.9\nvalue,0.5,0.4", "no columns of numbers"),
        ("\x00\x01\x02\x03\x04", "not a text file"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_standard_input_and_missing_file(monkeypatch, tmp_path):
    data = io.BytesIO("3.800\t0.067160\n3.81\t-1.5e-3".encode("utf-16"))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(data))
    assert read_values("-") == CLEAN
    with pytest.raises(FileError, match="no such file"):
        read_values(tmp_path / "missing.csv")


def test_workbook(read):
    rows = [["Title"], [], [None, "x", "value"], [None, 3.8, 0.06716], [None, 3.81, "-1.5e-3"]]
    data = workbook([("B4", "0.000"), ("C4", "0.000000"), ("B5", "0.0")], Data=rows)
    assert read(data) == CLEAN
    with pytest.raises(InputError, match="damaged"):
        read(data[:-50])


def test_workbook_keeps_digits_past_a_float(read):
    copy, digits = io.BytesIO(), "0.123456789012345678901234567890"
    source = zipfile.ZipFile(io.BytesIO(workbook(Data=[[0.25, 0.5]])))
    with source, zipfile.ZipFile(copy, "w") as target:
        for name in source.namelist():
            content = source.read(name).replace(b">0.25<", b">3.7999999999999998<")
            target.writestr(name, content.replace(b">0.5<", f">{digits}<".encode()))
    assert read(copy.getvalue()) == ReferenceValues(["3.8"], [digits])


def test_choice_of_sheet(read):
    data = workbook(Old=[["x", "value"], [1, 2]], New=[["x", "value"], [1, 3]])
    with pytest.raises(InputError, match=r"Old, New.*--sheet"):
        read(data)
    assert read(data, sheet="new").value == read(data, sheet=3).value == ["3"]
    with pytest.raises(InputError, match="no sheet 'Newer'"):
        read(data, sheet="Newer")
    assert read(workbook(Other=[[5, 6]], Data=[["x", "value"], [1, 2]])).value == ["2"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([datetime.date(2024, 8, 3), 1, 0], "row 2, column x: 'the date"),
        ([1, True, 0], "'True' is not a number"),
        ([1, 2, "=B2/100"], "formula never computed"),
    ],
)
def test_workbook_cells_that_are_no_numbers(read, row, message):
    with pytest.raises(InputError, match=message):
        read(workbook(Data=[["x", "value", "stderr"], row]))
