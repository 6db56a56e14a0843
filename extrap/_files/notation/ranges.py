"""Short lists as they are typed: with commas, in brackets, or as START:STOP:COUNT."""

from collections.abc import Callable, Iterable
from typing import Any

from flint import fmpq

from extrap import _limits
from extrap._errors import InputError
from extrap._numbers.formulas import Exact, add, multiply
from extrap._numbers.point import Point


def split_list(text: str, what: str) -> list[str]:
    """At the commas outside brackets."""
    items, depth = [""], 0
    for piece in text.split(","):
        items[-1] += piece
        depth += sum(map(piece.count, "([")) - sum(map(piece.count, ")]"))
        items[-1:] = [items[-1] + ","] if depth > 0 else [items[-1].strip(), ""]
    items = items[:-1] if depth <= 0 else [*items[:-1], items[-1].removesuffix(",")]
    if "" in items:
        raise InputError(f"{what} {text!r:.40} has an empty entry. Write a list like 1,0,1/3.")
    return items


def is_tuple(thing: Any) -> bool:
    """Whether it is the text of a point in several variables, like "(1, 2)"."""
    text = thing.strip() if isinstance(thing, str) else ""
    return text[:1] + text[-1:] in ("()", "[]") and len(split_list(text[1:-1], "the point")) > 1


def with_ranges(
    items: Iterable[Any], what: str, read_end: Callable[[str, str], Exact] | None = None
) -> list[Any]:
    """The items, with the numbers of each range in its place. By default its ends are constants."""
    points: list[Any] = []
    for item in items:
        if not (isinstance(item, str) and ":" in item):
            points.append(item)
            continue
        *ends, size = item.split(":")
        if len(ends) != 2 or not (size.strip().isdecimal() and len(size) < 100 and int(size) > 0):
            raise InputError(f"{what} {item!r:.40} is not START:STOP:COUNT, such as 3.8:4:61.")
        count = int(size)
        _limits.require_at_most(len(points) + count, _limits.POINTS, "the number of points")
        start, stop = ((read_end or _constant)(end, what) for end in ends)
        points += [_between(start, stop, fmpq(k, max(count - 1, 1))) for k in range(count)]
    return points


def _constant(text: str, what: str) -> Exact:
    # The commands for Wishart matrices use this file, and need no reader of formulas.
    from extrap._files.notation.constants import read_constant

    return read_constant(text, what)


def _between(start: Exact, stop: Exact, share: fmpq) -> Exact:
    if isinstance(start, Point) and isinstance(stop, Point):
        return start + (stop - start) * share
    return add([multiply([Point(1 - share), start]), multiply([Point(share), stop])])
