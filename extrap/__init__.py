"""Arbitrary-precision series extrapolation for linear ODEs with polynomial coefficients."""

from extrap._api.operator import Operator
from extrap._errors import (
    ExtrapError,
    ExtrapWarning,
    FileError,
    InputError,
    LimitError,
    PrecisionError,
    SingularPointError,
    WorkerError,
)
from extrap._numbers.value import Value

__version__ = "0.1.0"

__all__ = [
    "ExtrapError",
    "ExtrapWarning",
    "FileError",
    "InputError",
    "LimitError",
    "Operator",
    "PrecisionError",
    "SingularPointError",
    "Value",
    "WorkerError",
]
