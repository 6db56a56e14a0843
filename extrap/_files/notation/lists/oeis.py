"""The terms and the offset of an entry of the OEIS, as the site gives it: text, JSON or page."""

import re

from extrap._errors import InputError

_FIELD = re.compile(
    r"(?m)^[ \t]*+%([A-Z])[ ]++(?:(A[0-9]{6})\b[ ]*+)?(.*(?:\n[ ]*+[-0-9][-0-9, ]*+$)*+)"
)
_TERMS = re.compile(r"-?[0-9]+,[-0-9, ]*")
_JSON = re.compile(r'"data"\s*:\s*"([-0-9,]+)"')
_PAGE = re.compile(r"(?m)^\s*?([-0-9][-0-9, ]*+)\s*+\(list;")
_OFFSET = re.compile(r'(?m)(?:^%O(?: A[0-9]{6})?|"offset"\s*:|^\s*?OFFSET)\s*+"?(-?[0-9]{1,9})')
_NUMBER = re.compile(r"(?m)^[ \t]*+A[0-9]{6}\b:?[ \t]*+,?")


def entry(text: str, name: str) -> tuple[str, int] | None:
    """The list of terms and the first index, if the text is an entry."""
    fields = _FIELD.findall(text)
    # Old entries have absolute values in %S, %T and %U, and signed terms in %V, %W and %X.
    keys = "VWX" if any(key == "V" for key, _, _ in fields) else "STU"
    starts = [
        terms for key, number, terms in fields if key == "S" and (number or _TERMS.fullmatch(terms))
    ]
    lists = ["\n".join(terms for key, _, terms in fields if key in keys)] * len(starts)
    lists = lists or _JSON.findall(text) or (_PAGE.findall(text) if "(list;" in text else [])
    if lists[1:]:
        raise InputError(f"{name} holds {len(lists)} entries of the OEIS. Keep one.")
    offset = _OFFSET.search(text)
    return (lists[0], int(offset[1]) if offset else 0) if lists else None


def without_numbers(text: str) -> str:
    """Without the A000108 that starts a line of the site's file of all terms."""
    return _NUMBER.sub("", text)
