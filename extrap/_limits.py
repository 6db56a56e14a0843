"""Limits on input, checked before FLINT sees it, because FLINT aborts on sizes it cannot hold."""

from typing import Any

from extrap._errors import InputError, LimitError

ORDER = 200
DEGREE = 2_000
COEFFICIENT_DIGITS = 100_000
# Of brackets, in a formula or a saved document.
NESTING = 100
# Parameters, irrational numbers and balls in one equation, and the highest power of one.
SYMBOLS = 100
SYMBOL_POWER = 1_000
VARIABLES = 20
# The highest power of an expansion in a parameter, and its powers times its components.
EXPANSION_POWER = 100
EXPANSION_SIZE = 400
# The decimal exponent of a number, and the characters that it may be written with.
EXPONENT = 1_000_000
NUMBER_LENGTH = 2_000_000
DIGITS = 1_000_000
TERMS = 1_000_000
# Terms of a series that a user gives, or asks for as a list.
LISTED_TERMS = 100_000
POINTS = 100_000
EIGENVALUES = 1_000
STEPS = 20_000
STEP_HOURS = 10
# Decimal orders of magnitude between a path's length and its ends' distance to a singular point.
APPROACH = 1_000
WORKING_MEMORY = 4 * 2**30
FILE_BYTES = 50 * 2**20
OPERATOR_TOKENS = 500_000
# Arithmetic that an expression may cost beyond its own length, in bits of products.
EXPANSION_WORK = 60_000_000
TABLE_LINES = 1_000_000
TABLE_COLUMNS = 20_000
TABLE_CELLS = 4_000_000
TABLE_EXPONENTS = 50_000_000


def require_at_most(size: int | float, limit: int, what: str) -> None:
    """Refuse a size past its limit. `what` reads like "the number of points"."""
    if size > limit:
        shown = f"{size:,.0f}" if size < 10**18 else "more than 10^18"
        raise LimitError(f"{what} is {shown}, and the limit is {limit:,}. Ask for less.")


def require_memory(size: int | float, what: str) -> None:
    """Refuse work that would need more than the limit of memory, `size` bytes."""
    require_at_most(size // 2**20, WORKING_MEMORY // 2**20, f"the memory for {what}, in MB,")


def require_time(microseconds: float) -> None:
    require_at_most(microseconds / 3.6e9, STEP_HOURS, "the estimated time of one step, in hours,")


def count(value: Any, what: str, limit: int, least: int = 1) -> int:
    """Return an argument such as `digits` or `terms` as an int between `least` and `limit`."""
    try:
        # A count that was computed, or read from a table, is often a float such as 5.0.
        if isinstance(value, bool | str | bytes) or getattr(value, "dtype", None) == "bool":
            raise TypeError
        # Clamped, since int() of a huge float or Decimal is slow.
        number = int(min(max(value, -1), 10**19))
        if getattr(value, "ndim", 0) or (0 <= number < 10**19 and value - number != 0 * value):
            raise TypeError
    except (TypeError, ValueError, ArithmeticError):
        raise InputError(f"{what} must be a whole number, not {value!r:.40}.") from None
    if number < least:
        raise InputError(f"{what} must be at least {least}.")
    require_at_most(number, limit, what)
    return number
