"""Transition matrices, monodromy matrices, and the whole monodromy group."""

from typing import Any

from extrap._api import arguments, inputs
from extrap._api.system import System, as_problem
from extrap._engine.solving import connection
from extrap._engine.spreading import spreading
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
    executor: Any = None,
) -> list[list[Value]]:
    """The matrix that maps (y, y′, y″, …) at `start` to the same at `end`.

    For a System it maps Y to Y. At a singular point, coordinates in its `local_basis` take their
    place. With a right-hand side, a last column holds the solution that starts at zero.

    Args:
        operator: an equation or a System.
        start: an ordinary or a regular singular point.
        end: the same.
        digits: the significant digits of each entry.
        path: points to pass through on the way.
        normwise: if true, the digits are those of the largest entry, and smaller entries print
            fewer. That is faster if some entries are tiny or zero.
        executor: a `concurrent.futures.Executor` for a long job, in place of this machine's cores.

    Returns:
        The rows, as lists of Values.

    >>> import extrap
    >>> extrap.transition_matrix("dx^2 + 1", 0, 1, digits=5)
    [[Value('0.54030'), Value('0.84147')], [Value('-0.84147'), Value('0.54030')]]
    """
    if isinstance(operator, System) and operator.variables:
        from extrap._api import several

        digits = arguments.to_digit_count(digits)
        with spreading(executor):
            return several.transition_matrix(operator, start, end, digits, path, normwise)
    equation, digits = as_problem(operator)._equation, arguments.to_digit_count(digits)
    first = inputs.to_any_point(start, "the starting point", equation)
    last = inputs.to_any_point(end, "the end", equation)
    vertices = inputs.to_path(path, equation)
    with spreading(executor):
        return connection.transition_matrix(equation, first, last, vertices, digits, normwise)


def monodromy(
    operator: Any,
    start: Any,
    around: Any,
    digits: int = DEFAULT_DIGITS,
    *,
    path: Any = None,
    normwise: bool = False,
    executor: Any = None,
) -> list[list[Value]]:
    """The transition matrix from `start` back to it, once anticlockwise around a singular point.

    Args:
        operator: an equation or a System.
        start: an ordinary or a regular singular point.
        around: a singular point of any kind. Around "inf" the loop is anticlockwise in 1/x.
        digits: the significant digits of each entry.
        path: points to pass through on the way there and back. Without them the loop goes
            straight to the point, and passes above any other on the way.
        normwise: if true, the digits are those of the largest entry.
        executor: a `concurrent.futures.Executor` for a long job, in place of this machine's cores.

    Returns:
        The rows, as lists of Values.

    >>> import extrap
    >>> extrap.monodromy("3*x*y' = y", start=1, around=0, digits=5)  # exp(2πi/3)
    [[Value('-0.50000+0.86603i')]]
    """
    equation, digits = as_problem(operator)._equation, arguments.to_digit_count(digits)
    first = inputs.to_exact_point(start, "the starting point", equation)
    centre = inputs.to_exact_point(around, "the singular point", equation)
    vertices = None if path is None else inputs.to_path(path, equation)
    with spreading(executor):
        return connection.monodromy(equation, first, centre, vertices, digits, normwise)


def monodromy_group(
    operator: Any,
    start: Any,
    digits: int = DEFAULT_DIGITS,
    *,
    normwise: bool = True,
    executor: Any = None,
) -> dict[str, list[list[Value]]]:
    """Generators of the monodromy group: the matrix of `monodromy` for each singular point.

    Apparent singular points are left out, since their matrix is the identity, and so is infinity.
    The points are listed clockwise as `start` sees them, beginning with those straight to its
    right. Real points thus come from right to left. In this order, the product M₁·M₂·…·Mₙ is the
    anticlockwise loop around all, which is the inverse of `monodromy` around "inf".

    Args:
        operator: an equation or a System.
        start: the base point, which may be ordinary or regular singular.
        digits: the significant digits of the largest entry of each matrix.
        normwise: if false, every entry has these digits.
        executor: a `concurrent.futures.Executor` for a long job, in place of this machine's cores.

    Returns:
        A dict from singular points to matrices, which are lists of rows of Values. A key is the
        text that `singular_points` gives, such as "1/2", "sqrt(2)" or "singular(1.167303978)",
        and can be passed wherever a point is asked for.

    >>> import extrap
    >>> group = extrap.monodromy_group("x*(1-x)*y'' + (1-2*x)*y' = y/4", start=0, digits=5)
    >>> list(group)
    ['1', '0']
    >>> group["0"]
    [[Value('1.0000+0i'), Value('0')], [Value('0+6.2832i'), Value('1.0000+0i')]]
    """
    equation, digits = as_problem(operator)._equation, arguments.to_digit_count(digits)
    first = inputs.to_exact_point(start, "the starting point", equation)
    with spreading(executor):
        return connection.monodromy_group(equation, first, digits, normwise)
