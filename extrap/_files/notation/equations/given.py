"""An equation with all that came with it."""

from typing import NamedTuple

from flint import fmpq_poly

from extrap._engine.equation import Equation
from extrap._numbers.constant import Constant
from extrap._numbers.point import Point

# Format 2 adds initial values. A file without them is written as format 1.
FORMAT_VERSION = 2


class Initial(NamedTuple):
    """y, y′, … at a point, as texts, so that it shows which are rounded decimals."""

    at: Point | Constant
    values: tuple[str, ...]


class Given(NamedTuple):
    equation: Equation
    factor: fmpq_poly  # what the user's equation was multiplied by, to clear its denominators
    initial: Initial | None = None
    conjecture: str | None = None  # the evidence, if the equation is only guessed
