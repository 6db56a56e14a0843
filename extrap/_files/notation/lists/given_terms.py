"""The terms of a series as they were given, and the powers that they belong to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from extrap import _limits
from extrap._errors import InputError, warn
from extrap._numbers.convert import to_rational


@dataclass(frozen=True)
class GivenTerms:
    """Numbers as they were given. Entry k multiplies (x − center)^(offset + k·step)."""

    entries: Sequence[Any]
    offset: int = 0
    center: fmpq | None = None
    places: Sequence[str] = ()
    step: int = 1
    is_rounded: bool = False  # as the source says itself
    conjecture: str | None = None  # the evidence, if the source says that they rest on one


def indexed(indices: Sequence[Any], entries: Sequence[Any], places: Sequence[str]) -> GivenTerms:
    """The indices go up in equal steps, such as 2 for a series in even powers."""
    numbers = [to_rational(n, f"{at}: the index") for n, at in zip(indices, places, strict=True)]
    offset = int(numbers[0].floor())
    # Two rows alone show no step, and neither does a gap that the next rows do not repeat.
    is_even = len(numbers) > 2 and numbers[2] - numbers[1] == numbers[1] - numbers[0]
    step = max(int((numbers[1] - numbers[0]).floor()), 1) if is_even else 1
    for k, number in enumerate(numbers):
        if number != offset + k * step:
            raise InputError(
                f"{places[k]}: {indices[k]!s:.40} is not the next index. Give one column of terms, "
                "or indices in equal steps and then the terms, with none missing."
            )
    require_powers(offset, int(numbers[-1]), places[0])
    return GivenTerms(entries, offset, places=places, step=step)


def require_powers(first: int, last: int, place: str) -> None:
    if first < 0:
        raise InputError(
            f"{place}: the index {first} is negative, and only power series are read. "
            "Number the terms from 0, which multiplies the series by a power of x."
        )
    _limits.require_at_most(last + 1, _limits.LISTED_TERMS, "the index of the last term")


def choose_series(series: int | None, count: int, name: str) -> int:
    if series is not None and series >= count:
        raise InputError(f"{name} holds {count} series, numbered from 0, so none is {series}.")
    if series is None and count > 1:
        warn(
            f"{name} holds {count} series, and the first is used. Choose one with "
            "series=K (--series K), counted from 0."
        )
    return series or 0
