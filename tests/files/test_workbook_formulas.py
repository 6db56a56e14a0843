"""Formulas whose stored results cannot be trusted."""

import datetime

import openpyxl
import pytest
import xlsxwriter

import extrap


@pytest.fixture
def book(tmp_path):
    def write(edit, manual=False):
        with xlsxwriter.Workbook(tmp_path / "v.xlsx") as workbook:
            workbook.set_calc_mode("manual" if manual else "auto")
            sheet = workbook.add_worksheet()
            for number, row in enumerate([["x", "value", "stderr"], [0, 1, 0], [1, 2, 0.5]]):
                sheet.write_row(number, 0, row)
            edit(sheet)
        return tmp_path / "v.xlsx"

    return write


@pytest.mark.parametrize("manual", [False, True])
@pytest.mark.parametrize(
    "edit",
    [
        lambda sheet: sheet.write("B3", "=EXP(1)"),
        lambda sheet: sheet.write("C3", "=B3/100"),
        lambda sheet: sheet.write_formula("C3", "=B3/100", None, ""),
        lambda sheet: sheet.write_row("A4", ["=A3+1", "=EXP(A4)", "=B4/100"]),
    ],
)
def test_a_placeholder_is_refused(book, edit, manual):
    with pytest.raises(extrap.InputError, match="formula never computed"):
        extrap.read_values(book(edit, manual))


def test_so_are_the_other_cells_of_an_array_formula(book):
    path = book(lambda sheet: sheet.write_array_formula("C2:C3", "{=B2:B3/100}", None, 0.01))
    with pytest.warns(extrap.ExtrapWarning), pytest.raises(extrap.InputError, match="row 3"):
        extrap.read_values(path)


def test_plain_zeros_and_formulas_elsewhere_do_no_harm(book):
    path = book(lambda sheet: sheet.write("E1", "=NOW()"))
    assert extrap.read_values(path).stderr == ["0", "0.5"]


def test_a_stated_result_is_read_with_a_warning(book):
    path = book(lambda sheet: sheet.write_formula("B3", "=EXP(1)", None, 2.718))
    with pytest.warns(extrap.ExtrapWarning, match="out of date"):
        assert extrap.read_values(path).value == ["1", "2.718"]


@pytest.mark.parametrize(
    ("cell", "message"), [("=1+1", "recalculate"), (datetime.date(2024, 1, 2), "the date")]
)
def test_a_formula_or_a_date_is_no_product_of_parameters(tmp_path, cell, message):
    book = openpyxl.Workbook()
    for row in [[0, 1], [1, cell]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    for read in (extrap.System, extrap.guess):
        with pytest.raises(extrap.InputError, match=message):
            read(tmp_path / "a.xlsx")
