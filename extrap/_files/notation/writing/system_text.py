"""The matrix of a system as text, which `read_system` reads back."""

import re

from flint import fmpq_poly

from extrap._errors import InputError
from extrap._files.notation.writer import polynomial_text

FORMAT_VERSION = 1

Entries = list[list[tuple[fmpq_poly, fmpq_poly]]]


def system_text(rows: Entries) -> str:
    return ";".join(",".join(_entry_text(*entry) for entry in row) for row in rows)


def system_document(rows: Entries) -> str:
    lines = (f"[{', '.join(_entry_text(*entry) for entry in row)}]" for row in rows)
    return f"# extrap system {FORMAT_VERSION}\n[" + ",\n ".join(lines) + "]\n"


def check_version(text: str) -> None:
    match = re.match(r"\s*# extrap system 0*([0-9]{1,9})", text)
    if match and int(match[1]) > FORMAT_VERSION:
        raise InputError(
            f"the system is in format {match[1]}, and this extrap reads formats up to "
            f"{FORMAT_VERSION}. Upgrade extrap."
        )


def _entry_text(top: fmpq_poly, bottom: fmpq_poly) -> str:
    common = top.gcd(bottom)
    top, bottom = top // common, bottom // common
    if bottom.degree() == 0:
        return polynomial_text(top / bottom[0]).replace(" ", "")
    content = top.numer().content().gcd(bottom.numer().content())
    texts = (polynomial_text(p / content).replace(" ", "") for p in (top, bottom))
    return "/".join(text if text.removeprefix("-").isalnum() else f"({text})" for text in texts)
