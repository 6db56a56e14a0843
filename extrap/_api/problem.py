"""Solving an equation with its conditions, which may be at one point or at several."""

from typing import Any

from extrap._api import arguments, solution
from extrap._api.fit import Fit
from extrap._api.operator import Operator
from extrap._api.reference import Reference, read_reference
from extrap._api.solution import Solution
from extrap._api.system import as_problem
from extrap._errors import InputError
from extrap._files.notation.constants import read_direction
from extrap._files.notation.equations.given import Condition
from extrap._numbers.precision import DEFAULT_DIGITS
from extrap._numbers.resolution import is_plainly_rounded


def solve(
    operator: Any,
    at: Any = None,
    initial: Any = None,
    digits: int = DEFAULT_DIGITS,
    *,
    rhs: Any = None,
    coordinates: Any = None,
) -> Solution:
    """The solution with the given initial values, or with the conditions that follow the equation.

    Args:
        operator: an Operator or anything that can be loaded or parsed as one. If it came with
            conditions, at one point or several, they are the default. For a System, `initial` is Y.
        at: the point of the initial values.
        initial: y, y′, y″, … there: numbers, constants such as "sqrt(2)", or balls. At a singular
            point they are those of a power series, and as many as fix it are enough.
        digits: the significant digits of results, unless a call asks for others.
        rhs: a polynomial right-hand side.
        coordinates: in place of `initial`, those of any solution in the `local_basis` at the point.

    Returns:
        The solution, which is called like a function.

    >>> import extrap
    >>> print(extrap.solve("y' = -2*x*y", at=0, initial=[1], digits=20)(10))
    3.7200759760208359630e-44
    >>> print(extrap.solve("x*y'' + y' + x*y = 0", at=0, initial=[1])(10))  # J₀
    -0.245935764451348
    >>> print(extrap.solve("y'' = y, y(0) = 1, y(inf) = 0")(2))  # exp(-2)
    0.135335283236613
    """
    operator = as_problem(operator, rhs)
    if initial is None and coordinates is None and isinstance(operator, Operator):
        operator._require_values()
        if at is None and operator._conditions and operator._initial is None:
            return _from_conditions(operator, arguments.to_digit_count(digits))
    return solution.solve(operator, at, initial, digits, coordinates=coordinates)


def _from_conditions(operator: Operator, digits: int) -> Solution:
    """A fit finds it, but it is saved and shown as any solution is."""
    reference = _reference(operator)
    fit = Fit(operator, reference, digits)
    result = Solution(operator, fit._solver, digits)
    valued = [condition.value for condition in operator._conditions if not condition.is_analytic]
    result._resolutions = [
        reference.resolutions[k] * is_plainly_rounded(valued[k]) for k in fit._observations.sources
    ]
    return result


def _reference(operator: Operator) -> Reference:
    """The conditions as the exact reference values of a fit."""
    points, orders, values = zip(*map(_row, operator._conditions), strict=True)
    reference = read_reference(operator._equation, points, values, None, None, orders, *[None] * 3)
    freedom = reference.freedom(operator._equation)
    if freedom:  # a fit would take surplus values for noisy ones
        raise InputError(
            f"the equation has order {operator.order}, and its conditions are {abs(freedom)} too "
            f"{'few to fix one solution. Add' if freedom > 0 else 'many. Remove'} as many."
        )
    return reference


def _row(condition: Condition) -> tuple[str, int, str]:
    """The point, the order of the derivative and its value. A fit takes no other kind of row."""
    direction = read_direction(condition.at)
    if len(condition.terms) != 1 or (direction is not None and not direction.is_real):
        raise InputError(
            f"the condition at x = {condition.at:.40} cannot be solved for. Give the value of y or "
            "of one derivative, at a finite point or at an end of the real axis."
        )
    ((order, weight),) = condition.terms
    return (
        condition.at,
        order,
        condition.value if weight == "1" else f"({condition.value})/({weight})",
    )
