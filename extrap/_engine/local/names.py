"""Terms of a local expansion, as users write them."""

import math

from extrap._engine.field.constants import text
from extrap._engine.field.numbers import Scalar


def variable_name(point: Scalar | None) -> str:
    """The local variable at a point, or at infinity for None."""
    if point is None:
        return "(1/x)"
    return f"(x-{factor(text(point))})".replace("--", "+") if point else "x"


def factor(written: str) -> str:
    """In brackets if it is a sum."""
    return f"({written})" if any(sign in written[1:] for sign in "+-") else written


def as_multiplier(written: str) -> str:
    """A coefficient as it stands before a term: "2*", "-", or nothing for 1."""
    return {"1": "", "-1": "-"}.get(written, f"{written}*")


def power_name(variable: str, exponent: Scalar) -> str:
    written = text(exponent)
    if written == "0":
        return ""
    if written == "1":
        return variable
    return f"{variable}^{written}" if written.isalnum() else f"{variable}^({written})"


def log_name(variable: str, power: int) -> str:
    """log(variable)^power/power!"""
    name = f"log{variable}" if variable.startswith("(") else f"log({variable})"
    return "" if power == 0 else name if power == 1 else f"{name}^{power}/{math.factorial(power)}"


def product_name(*factors: str) -> str:
    return "*".join(filter(None, factors)) or "1"
