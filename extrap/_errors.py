"""The exceptions and the warning that extrap raises. Messages give the cause and the remedy."""

import sys
import warnings


class ExtrapError(Exception):
    """The base of every error that extrap raises on purpose."""


class InputError(ExtrapError, ValueError):
    """An argument or the content of a file is not usable. It is also a ValueError."""


class LimitError(InputError):
    """The request is past one of the stated limits. It is an InputError."""


class SingularPointError(InputError):
    """A singular point lies on the path, or there is no limit at it. It is an InputError."""


class PrecisionError(ExtrapError, ArithmeticError):
    """The digits cannot be had, from too few terms or too wide balls. It is an ArithmeticError."""


class FileError(ExtrapError, OSError):
    """A file cannot be read or written. It is also an OSError."""


class WorkerError(ExtrapError, RuntimeError):
    """A parallel worker ended before its task did. It is also a RuntimeError."""


class ExtrapWarning(UserWarning):
    """The result is computed correctly, but the input does not support all of it."""


def warn(message: str) -> None:
    """Attribute the warning to the first caller outside extrap."""
    frame, level = sys._getframe(1), 2
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("extrap."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ExtrapWarning, stacklevel=level)
