"""Users' terms of a series, from any source, as exact numbers."""

import os
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from flint import fmpq

from extrap import _limits
from extrap._api.basis import SeriesBasis
from extrap._engine.guessing.sequence import TERMS
from extrap._errors import InputError, warn
from extrap._files.notation import terms as files
from extrap._files.notation.terms import GivenTerms
from extrap._numbers.arrays import is_scalar, rounding, to_list
from extrap._numbers.convert import to_rational
from extrap._numbers.labels import are_positions, vector_labels
from extrap._numbers.resolution import is_plainly_rounded, typed_resolution

_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+")


@dataclass(frozen=True)
class ExactTerms:
    """Coefficients of the powers of x − center. `decimal` is the first that may be rounded."""

    values: list[fmpq]
    center: fmpq
    decimal: str | None


def exact_terms(source: Any, center: Any, series: int | None, encoding: str | None) -> ExactTerms:
    if series is not None:
        series = _limits.count(series, "series", TERMS, least=0)
    given = _given(source, series, encoding)
    point = fmpq(given.center or 0) if center is None else to_rational(center, "the centre")
    if given.center not in (None, point):
        raise InputError(f"this series has the centre {given.center}. Leave out the centre.")
    dotted = [entry for entry in given.entries if isinstance(entry, str) and "." in entry]
    if dotted and all(map(_THOUSANDS.fullmatch, dotted)):
        raise InputError(
            f"the point in {dotted[0]:.40} may mark thousands. Write whole numbers without such "
            "marks, and other terms as fractions."
        )
    values, decimal = [fmpq()] * given.offset, None
    for n, entry in enumerate(given.entries):
        try:
            values.append(to_rational(entry, "the term"))
            if _may_be_rounded(entry, values[-1]) and decimal is None:
                decimal = f"{entry!s:.40}"
        except InputError as error:
            place = given.places[n] if given.places else f"term {n + given.offset}"
            raise type(error)(f"{place}: {error}") from None
    return ExactTerms(values, point, decimal)


def _given(source: Any, series: int | None, encoding: str | None) -> GivenTerms:
    if isinstance(source, os.PathLike) or (isinstance(source, str) and files.is_terms_file(source)):
        return files.read_terms(source, series, encoding)
    if isinstance(source, SeriesBasis):
        index = files.choose_series(series, len(source), "the basis")
        _limits.require_at_most(source.terms, TERMS, "the number of terms")
        megabytes = source.file_size() // len(source) >> 20
        _limits.require_at_most(megabytes, _limits.FILE_BYTES >> 20, "the size of the series in MB")
        return GivenTerms(list(source.coefficients(index)), 0, to_rational(source.centers[index]))
    files.choose_series(series, 1, "the list")
    if isinstance(source, str):
        return files.parse_list(source)
    if is_scalar(source):
        raise InputError(
            f"the terms must be a list of numbers or a file, not {type(source).__name__}. "
            "Give the coefficients of 1, x, x², …"
        )
    entries = to_list(source, "terms", TERMS)
    if all(map(is_scalar, entries)):
        labels = vector_labels(source)
        if labels and all(type(n) is int for n in labels) and not are_positions(labels):
            warn(
                "the index of the terms is not 0, 1, 2, … and is ignored, so the first term is "
                "the constant one. If the index is the power of x, pass list(terms.items()); if "
                "not, pass list(terms)."
            )
        return GivenTerms(entries)
    pairs = [to_list(entry, "entries of a row") for entry in entries]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError("the terms must be one flat list, or pairs of an index and a term.")
    offset = files.offset_of([index for index, _ in pairs], [f"row {n}" for n in range(len(pairs))])
    return GivenTerms([term for _, term in pairs], offset)


def _may_be_rounded(entry: Any, value: fmpq) -> bool:
    """Whether it is a short decimal such as 0.17. One that is plainly rounded is refused."""
    unit, epsilon = 2 * typed_resolution(entry), rounding(entry)
    is_binary = value.q & (value.q - 1) == 0
    is_typed = isinstance(entry, str | Decimal)
    # Floats hold all whole numbers only up to 1/epsilon, and 1.2e5 lacks its last digits.
    lacks_digits = unit > 1 or (epsilon and abs(float(value)) * epsilon >= 1)
    if lacks_digits or (is_plainly_rounded(entry) and not (is_typed and is_binary)):
        raise InputError(
            f"{entry!s:.40} seems to be rounded, and guessing needs exact terms. Give whole "
            "numbers with all their digits, and fractions like 1/6."
        )
    return not is_binary and bool(unit or epsilon)
