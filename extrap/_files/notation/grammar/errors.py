"""Errors that say where in a text they are."""

from collections.abc import Iterator
from contextlib import contextmanager

from extrap._errors import InputError, LimitError


class MistakeError(Exception):
    """A fault at an offset of the text. The reader reports it as an InputError with the line."""

    def __init__(self, position: int, message: str) -> None:
        self.position = position
        self.message = message


@contextmanager
def reporting(text: str, name: str, typed: bool = True) -> Iterator[None]:
    """Add the place to the errors of a block. A text that was not `typed` so has no lines."""
    try:
        yield
    except MistakeError as mistake:
        place = ", ".join(filter(None, [name, _place(text, mistake.position, typed)]))
        raise InputError(f"{place}: {mistake.message}") from None
    except InputError as error:
        raise type(error)(f"{name}: {error}" if name else str(error)) from None
    except RecursionError:
        raise LimitError("the expression is nested too deeply. Multiply it out.") from None


def _place(text: str, position: int, typed: bool) -> str:
    if not text:
        return ""
    line, column = text.count("\n", 0, position) + 1, position - text.rfind("\n", 0, position)
    excerpt = text[position : position + 20].partition("\n")[0]
    shown = "".join(filter(str.isprintable, excerpt))
    return f'line {line}, column {column}, at "{shown}"' if typed else f'at "{shown}"'
