"""Transition and monodromy matrices."""

from typing import Any

from extrap._api import arguments, places
from extrap._api.system import as_problem
from extrap._engine.solving import connection
from extrap._numbers.precision import DEFAULT_DIGITS
from extrap._numbers.value import Value


def transition_matrix(
    operator: Any,
    start: Any,
    end: Any,
    digits: int = DEFAULT_DIGITS,
    *,
    path: Any = None,
    normwise: bool = False,
) -> list[list[Value]]:
    """The matrix that maps (y, y′, y″, …) at `start` to the same at `end`, as rows of Values.

    For a System it maps Y to Y. At a singular point, coordinates in its `local_basis` take their
    place. With a right-hand side, a last column holds the solution that starts at zero.
    With `normwise`, the digits are relative to the largest entry, which is faster.

    >>> import extrap
    >>> extrap.transition_matrix("dx^2 + 1", 0, 1, digits=5)
    [[Value('0.54030'), Value('0.84147')], [Value('-0.84147'), Value('0.54030')]]
    """
    equation, digits = as_problem(operator)._equation, arguments.to_digit_count(digits)
    first = places.to_place(start, "the starting point", equation)
    last = places.to_place(end, "the end", equation)
    return connection.transition_matrix(
        equation, first, last, places.to_path(path, equation), digits, normwise
    )


def monodromy(
    operator: Any,
    start: Any,
    around: Any,
    digits: int = DEFAULT_DIGITS,
    *,
    path: Any = None,
    normwise: bool = False,
) -> list[list[Value]]:
    """The transition matrix from `start` back to it, once anticlockwise around a singular point.

    The loop goes straight to that point, passing above any other on the way, or through `path`.

    >>> import extrap
    >>> extrap.monodromy("3*x*y' = y", start=1, around=0, digits=5)  # exp(2πi/3)
    [[Value('-0.50000+0.86603i')]]
    """
    equation, digits = as_problem(operator)._equation, arguments.to_digit_count(digits)
    first = places.to_exact_place(start, "the starting point", equation)
    centre = places.to_exact_place(around, "the singular point", equation)
    way = None if path is None else places.to_path(path, equation)
    return connection.monodromy(equation, first, centre, way, digits, normwise)


def monodromy_group(
    operator: Any, start: Any, digits: int = DEFAULT_DIGITS, *, normwise: bool = True
) -> dict[str, list[list[Value]]]:
    """The matrices of `monodromy` for all finite singular points that are not apparent."""
    equation, digits = as_problem(operator)._equation, arguments.to_digit_count(digits)
    first = places.to_exact_place(start, "the starting point", equation)
    return connection.monodromy_group(equation, first, digits, normwise)
