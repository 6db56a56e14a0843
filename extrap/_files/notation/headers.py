"""The comments with which a saved text names its format, and says that it is a conjecture."""

import re

from extrap._errors import InputError

_CONJECTURE = re.compile(r"(?i)(#|//|%|/\*|\(\*)[ \t]*+conjecture:(.*)")
_CLOSERS = {"/*": "*/", "(*": "*)"}


def require_known_format(text: str, kind: str, latest: int) -> None:
    """Refuse a text that starts like "# extrap operator 9", if that format is a later one."""
    match = re.match(rf"\s*#[ \t]*extrap {kind} 0*([0-9]+)[ \t]*$", text, re.MULTILINE)
    if match and int(match[1][:9]) > latest:
        raise InputError(
            f"the {kind} is in format {match[1]:.20}, and this extrap reads formats up to "
            f"{latest}. Upgrade extrap."
        )


def conjecture_in(text: str) -> str | None:
    """The evidence that follows "conjecture:" in a comment, if there is such a comment."""
    if not (match := _CONJECTURE.search(text)):
        return None
    return printable(match[2].partition(_CLOSERS.get(match[1], "\n"))[0])


def printable(text: str) -> str:
    return "".join(filter(str.isprintable, text)).strip()
