"""Users' terms of a series, from any source, as exact numbers or with their rounding."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeVar

from flint import fmpq

from extrap import _limits
from extrap._api.basis import SeriesBasis
from extrap._errors import InputError, warn
from extrap._files.notation import terms as files
from extrap._files.notation.constants import is_formula, read_constant
from extrap._files.notation.from_sympy import is_sympy
from extrap._files.notation.lists.given_terms import GivenTerms, choose_series, indexed
from extrap._files.tables.cells import not_a_number
from extrap._files.tables.formulas import UNCOMPUTED
from extrap._numbers.arrays import is_scalar, rounding, to_list
from extrap._numbers.constant import Constant
from extrap._numbers.convert import Ball, to_ball, to_rational
from extrap._numbers.labels import are_positions, vector_labels
from extrap._numbers.point import Point
from extrap._numbers.resolution import is_plainly_rounded, typed_resolution

T = TypeVar("T")

_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+")
_IN_BRACKETS = re.compile(r"\s*\([0-9.,/ ]+\)\s*")
_TIMES_TEN = re.compile(r"(?<=[0-9.]) ?[*×·] ?10\^\(?(-?[0-9]+)\)?$")


@dataclass(frozen=True)
class NumericTerms:
    """Coefficients of the powers of x − center, which may be complex, rounded or irrational.

    Attributes:
        resolutions: half a unit in the last place that each was typed with; 0 if it is exact.
        entries: each as it was given, or 0 for a power that was left out.
    """

    values: list[Ball | Constant]
    resolutions: list[fmpq]
    entries: list[Any]
    center: fmpq


@dataclass(frozen=True)
class ExactTerms:
    """Coefficients of the powers of x − center.

    Attributes:
        decimal: the first that may be rounded.
        conjecture: the evidence, if their source says that they rest on a conjecture.
    """

    values: list[fmpq]
    center: fmpq
    decimal: str | None
    conjecture: str | None


def numeric_terms(
    source: Any, center: Any = None, series: int | None = None, encoding: str | None = None
) -> NumericTerms:
    given, point = _given_at(source, center, series, encoding)
    if doubt := _doubt_about_thousands(given):
        warn(f"{doubt} It is read as a decimal point. If it is one, write e0 after it.")
    if given.conjecture is not None:
        warn(f"these terms, and so all results, rest on a conjecture: {given.conjecture:.300}")
    entries = _by_power(given, lambda entry: entry)
    return NumericTerms(
        _by_power(given, _number), list(map(typed_resolution, entries)), entries, point
    )


def exact_terms(source: Any, center: Any, series: int | None, encoding: str | None) -> ExactTerms:
    given, point = _given_at(source, center, series, encoding)
    if given.is_rounded:
        raise InputError(f"the terms in {source} are rounded. Export them again without digits.")
    if doubt := _doubt_about_thousands(given):
        raise InputError(
            f"{doubt} Write whole numbers without such marks, and others as fractions."
        )
    decimals = []

    def exact(entry: Any) -> fmpq:
        number = _number(entry)
        if isinstance(number, Constant):
            raise InputError(f"{number!s:.40} is irrational, and guessing needs rational terms.")
        value = to_rational(number, "the term")
        if _may_be_rounded(entry, value):
            decimals.append(f"{entry!s:.40}")
        return value

    values = _by_power(given, exact)
    return ExactTerms(values, point, decimals[0] if decimals else None, given.conjecture)


def _doubt_about_thousands(given: GivenTerms) -> str | None:
    dotted = [entry for entry in given.entries if isinstance(entry, str) and "." in entry]
    if dotted and all(map(_THOUSANDS.fullmatch, dotted)):
        return f"the point in {dotted[0]:.40} may mark thousands."
    return None


def _by_power(given: GivenTerms, convert: Callable[[Any], T]) -> list[T]:
    """From the power 0 on. An error says which term it is about."""
    count = given.offset + max((len(given.entries) - 1) * given.step + 1, 0)
    values = [convert(0)] * count
    for k, entry in enumerate(given.entries):
        power = given.offset + k * given.step
        try:
            is_scaled = isinstance(entry, str) and "10^" in entry and "." in entry
            values[power] = convert(_TIMES_TEN.sub(r"e\1", entry) if is_scaled else entry)
        except InputError as error:
            place = given.places[k] if given.places else f"term {power}"
            raise type(error)(f"{place}: {error}") from None
    return values


def _number(entry: Any) -> Ball | Constant:
    if isinstance(entry, str) and entry == UNCOMPUTED:
        raise not_a_number(entry)
    if isinstance(entry, str) and _IN_BRACKETS.fullmatch(entry):
        raise InputError(
            f"{entry:.40} may be negative, as spreadsheets write it. Write a minus sign, or "
            "remove the brackets."
        )
    try:
        return entry if isinstance(entry, Constant) else to_ball(entry, "the term")
    except InputError as error:
        may_be_constant = is_formula(entry) if isinstance(entry, str) else is_sympy(entry)
        if type(error) is not InputError or not may_be_constant:
            raise
    number = read_constant(entry, "the term")
    return Ball(number) if isinstance(number, Point) else number


def _given_at(
    source: Any, center: Any, series: int | None, encoding: str | None
) -> tuple[GivenTerms, fmpq]:
    if series is not None:
        series = _limits.count(series, "series", _limits.LISTED_TERMS, least=0)
    given = _given(source, series, encoding)
    point = fmpq(given.center or 0) if center is None else to_rational(center, "the centre")
    if given.center not in (None, point):
        raise InputError(f"this series has the centre {given.center}. Leave out the centre.")
    return given, point


def _given(source: Any, series: int | None, encoding: str | None) -> GivenTerms:
    if isinstance(source, os.PathLike) or (isinstance(source, str) and files.is_terms_file(source)):
        return files.read_terms(source, series, encoding)
    if isinstance(source, str) or (is_sympy(source) and getattr(source, "is_Add", False)):
        return files.parse_terms(str(source), series)
    if isinstance(source, SeriesBasis):
        index = choose_series(series, len(source), "the basis")
        _limits.require_at_most(source.terms, _limits.LISTED_TERMS, "the number of terms")
        megabytes = source.file_size() // len(source) >> 20
        _limits.require_at_most(megabytes, _limits.FILE_BYTES >> 20, "the size of the series in MB")
        entries, center = list(source.coefficients(index)), to_rational(source.centers[index])
        return GivenTerms(entries, center=center, conjecture=source.operator._conjecture)
    choose_series(series, 1, "the list")
    if is_scalar(source):
        raise InputError(
            f"the terms must be a list of numbers or a file, not {type(source).__name__}. "
            "Give the coefficients of 1, x, x², …"
        )
    entries = to_list(source, "terms", _limits.LISTED_TERMS)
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
    indices, terms = zip(*pairs, strict=True)
    return indexed(indices, terms, [f"row {n}" for n in range(len(pairs))])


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
