"""Cells of a sheet's XML that openpyxl would misread: long numbers, and formulas not computed."""

import re

UNCOMPUTED = "a formula never computed"

_FORMULA = rb"(?:<f\b[^<>]*/>|<f\b[^<>]*>[^<]*</f>)"
_LONG_NUMBER = re.compile(
    rb"<c\b([^<>]*)>%s?<v>(-?[0.]*+[1-9](?:\.?[0-9]){17}[0-9.eE+-]*)</v></c>" % _FORMULA
)
_WITHOUT_RESULT = re.compile(rb'<c\b(?![^<>]*t="str")([^<>]*)>%s(?:<v ?/>|<v></v>)?</c>' % _FORMULA)
_RECALCULATION = re.compile(
    rb"""<(?:\w+:)?calcPr\b[^<>]*(?:fullCalcOnLoad=["'](?:1|true)|calcOnSave=["'](?:0|false))"""
)
_PLACEHOLDER = re.compile(rb"<c\b([^<>]*)>(%s)?(?:<v ?/>|<v>(?:0|0\.0)?</v>)</c>" % _FORMULA)
_RESULT = re.compile(rb"%s<v>-?[0.]*+[1-9]" % _FORMULA)
_ADDRESS = rb"([A-Z]{1,3})([0-9]{1,7})"
_ARRAY = re.compile(rb'<f\b(?=[^<>]*t="array")[^<>]*ref="%s:%s"' % (_ADDRESS, _ADDRESS))
_CELL = re.compile(rb'\br="%s"' % _ADDRESS)
# Each zero is held against each array formula, so past this many every zero counts as one's.
_MOST_ARRAYS = 50


def asks_for_recalculation(xml: bytes) -> bool:
    """Whether this part of a workbook says that the stored results of formulas are not current."""
    return b"calcPr" in xml and bool(_RECALCULATION.search(xml))


def has_results(xml: bytes) -> bool:
    """Whether any formula in this part has a number stored as its result."""
    return b"<f" in xml and bool(_RESULT.search(xml))


def marked(xml: bytes, is_stale: bool) -> bytes:
    """The XML with those cells as text.

    A program that cannot compute formulas stores nothing as their result, or stores 0 and asks for
    a recalculation. Any other result is one that the program was told.
    """
    xml = _LONG_NUMBER.sub(lambda cell: _text_cell(cell[1], cell[2]), xml)
    if is_stale and b"<f" in xml:
        arrays = [
            (_position(*m.groups()[:2]), _position(*m.groups()[2:])) for m in _ARRAY.finditer(xml)
        ]
        xml = _PLACEHOLDER.sub(lambda cell: _without_placeholder(cell, arrays), xml)
    return _WITHOUT_RESULT.sub(lambda cell: _text_cell(cell[1], UNCOMPUTED.encode()), xml)


_Position = tuple[tuple[int, bytes], int]


def _position(column: bytes, row: bytes) -> _Position:
    return (len(column), column), int(row)


def _without_placeholder(cell: re.Match[bytes], arrays: list[tuple[_Position, _Position]]) -> bytes:
    """Only the first cell of an array formula holds the formula."""
    is_result = bool(cell[2])
    if not is_result and arrays and b't="s"' not in cell[1] and (address := _CELL.search(cell[1])):
        column, row = _position(*address.groups())
        is_result = len(arrays) > _MOST_ARRAYS or any(
            left <= column <= right and top <= row <= bottom
            for (left, top), (right, bottom) in arrays
        )
    return _text_cell(cell[1], UNCOMPUTED.encode()) if is_result else cell[0]


def _text_cell(attributes: bytes, text: bytes) -> bytes:
    return b'<c%s t="str"><v>%s</v></c>' % (re.sub(rb'\st="\w*"', b"", attributes), text)
