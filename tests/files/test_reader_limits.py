"""Input past the limits is refused before it can take the machine's memory or time."""

import gzip
import io
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from extrap import InputError, Operator, _limits
from extrap._files.tables.values import read_values

resource = pytest.importorskip("resource")

# Each is built in the child, which a bomb would kill by its cap on memory or processor time.
EXPRESSIONS = [
    "'(x+1)^99999*dx'",
    "'9^9^9*dx'",
    "'dx^100000'",
    "'dx + 1e999999'",
    "'diff(y(x), x$99999999999)'",
    "'y' + chr(39) * 100_000",
    "'(' * 10_000 + 'dx' + ')' * 10_000",
    "'dx + ' + '2^' * 10_000 + '2'",
    "'(*' * 10_000",
    "'(10^99999*x + 1)^1000*dx'",
    "'(10^49*x + 1)^2000*dx'",
    "'(x + dx + 1/(x^2 + 1))^200'",
    "'dx^200*(1/(x^9 + x + 1))'",
    "'dx + (10^9000*x + 7)^10*(x^1500 + 3)/((10^9000*x + 7)^10*(x^1400 + 5))'",
    "'dx' + '+1e99999' * 20_000",
    "'dx' + '+(x+1)^2000' * 1000",
    "'dx' + ''.join(f'+1/(x+{i})' for i in range(3000))",
    "'a = (x+1)^2000; dx' + '-a' * 20_000",
    "'a0 = 9;' + ''.join(f'a{i+1} = a{i}*a{i};' for i in range(99)) + 'a99*dx'",
    "'dx' + '+1' * 5_000_000",
    "'dx + ' + '9' * 5_000_000",
    "'Dy = y, ' + 'y(0) = ' * 5000 + '1'",
    "'a = ' + '1+' * 3000 + '1; Dy = y, y(0) = ' + 'a+' * 200 + '1'",
    "'x^{' * 10_000",
]
CHILD = """
import resource
from extrap import LimitError, Operator
from extrap._files.notation.matrix import read_matrix
from extrap._files.tables.values import read_values
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
"""


def assert_all_refused(calls):
    checks = "".join(f"try: {call}\nexcept LimitError: print({call!r})\n" for call in calls)
    child = subprocess.run(
        [sys.executable, "-c", CHILD + checks], capture_output=True, text=True, timeout=300
    )
    assert child.stdout.splitlines() == calls, child.stderr


def altered_workbook(old, new):
    book, plain, altered = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append([1, 2])
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(altered, "w", 8, True, 1) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return altered.getvalue()


def test_expression_bombs():
    calls = [f"Operator.parse({text}, products='compose')" for text in EXPRESSIONS]
    assert_all_refused(
        [
            *calls,
            "Operator([1] * 100_000)",
            "Operator([range(10**12), 1])",
            "Operator([['1e999999'] * 2000, 1])",
            "Operator([[f'1/{10**900 + i}' for i in range(2000)], 1])",
        ]
    )


def test_file_bombs(tmp_path):
    files = {
        "unpacks.gz": gzip.compress(b" " * (_limits.FILE_BYTES + 1), 1),
        "unpacks.xlsx": altered_workbook(b"<sheetData>", b"<sheetData>" + b" " * 60_000_000),
        "cells.xlsx": altered_workbook(b"<sheetData>", b"<sheetData>" + b"<row/>" * 5_000_000),
        "far-row.xlsx": altered_workbook(b'<row r="1"', b'<row r="999999999999"'),
        "rows.csv": b"1,2\n" * 2_000_000,
        "wide.csv": b"1," * 5_000_000,
        "long-row.csv": b"1 " * 100_000,
        "exponent.csv": b"1,1e9999999999\n2,3",
        "exponents.csv": b"1,1e999999\n" * 1000,
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    with open(tmp_path / "large.csv", "wb") as file:
        file.truncate(2 * _limits.FILE_BYTES)
    paths = sorted(map(str, tmp_path.iterdir()))
    assert_all_refused([f"{read}({p!r})" for p in paths for read in ("read_values", "read_matrix")])


def test_xml_entities_are_not_expanded(tmp_path):
    declaration = b'<!DOCTYPE worksheet [<!ENTITY a "1">]><worksheet'
    (tmp_path / "book.xlsx").write_bytes(altered_workbook(b"<worksheet", declaration))
    with pytest.raises(InputError, match="damaged"):
        read_values(tmp_path / "book.xlsx")


def test_input_at_the_limits_is_read():
    assert Operator.parse(f"x^{_limits.DEGREE}*dx^{_limits.ORDER}").order == _limits.ORDER
    assert Operator.parse(f"(x + 1)^{_limits.DEGREE}*dx").degree == _limits.DEGREE
    assert Operator.parse("(" * _limits.NESTING + "dx" + ")" * _limits.NESTING).order == 1
    nines = "9" * _limits.COEFFICIENT_DIGITS
    assert str(Operator.parse(f"{nines}*dx")) == f"{nines}*dx"
    large = Operator([[7**300 + j * k for j in range(200)] for k in range(20)])
    assert Operator.parse(str(large)) == large
