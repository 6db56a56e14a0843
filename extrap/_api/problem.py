"""Solving an equation with its conditions, which may be at one point or at several."""

from collections.abc import Mapping
from typing import Any, overload

from flint import fmpq

from extrap._api import arguments, inputs, solution
from extrap._api.fit import Fit
from extrap._api.operator import Operator
from extrap._api.reference import Reference
from extrap._api.solution import Solution
from extrap._api.sweep import Sweep
from extrap._api.system import System, as_problem
from extrap._engine.conditions.design import Observation
from extrap._errors import InputError
from extrap._numbers.precision import DEFAULT_DIGITS
from extrap._numbers.resolution import is_plainly_rounded, typed_resolution


@overload
def solve(
    operator: str | Operator,
    at: Any = ...,
    initial: Any = ...,
    digits: int = ...,
    *,
    rhs: Any = ...,
    coordinates: Any = ...,
) -> Solution: ...
@overload
def solve(
    operator: Any,
    at: Any = ...,
    initial: Any = ...,
    digits: int = ...,
    *,
    rhs: Any = ...,
    coordinates: Any = ...,
    substitute: Mapping[Any, Any] | None = ...,
    expand: Mapping[Any, int] | None = ...,
    executor: Any = ...,
    progress: bool | None = ...,
) -> Any: ...
def solve(
    operator: Any,
    at: Any = None,
    initial: Any = None,
    digits: int = DEFAULT_DIGITS,
    *,
    rhs: Any = None,
    coordinates: Any = None,
    substitute: Mapping[Any, Any] | None = None,
    expand: Mapping[Any, int] | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Any:
    """The solution with the given initial values, or with the conditions that follow the equation.

    A result warns if initial values that are plainly rounded, such as a full-length float, cannot
    carry its digits.

    Args:
        operator: an Operator or anything that can be loaded or parsed as one. If it came with
            conditions, at one point or several, they are the default. For a System, `initial` is Y.
        at: the point of the initial values.
        initial: y, y′, y″, … there: numbers, constants such as "sqrt(2)", or balls. At a singular
            point they are those of a power series, and as many as fix it are enough.
        digits: the significant digits of results, unless a call asks for others.
        rhs: a polynomial right-hand side.
        coordinates: in place of `initial`, those of any solution in the `local_basis` at the point.
        substitute: numbers for parameters, which `at` and the values there may hold too. A list,
            or text like "0:1:11", makes a sweep, as does a Sweep in place of the operator.
        expand: a parameter and the highest power of a Laurent expansion in it, like {"eps": 2}.
        executor: a concurrent.futures.Executor for a sweep, or for the steps of a long job. By
            default these use all cores.
        progress: whether a sweep shows a bar. By default it does on a terminal and in Jupyter.

    Returns:
        A Solution, which is called like a function. For a sweep, an expansion or a system in
        several variables it is a ParametricSolution.

    >>> import extrap
    >>> print(extrap.solve("y' = -2*x*y", at=0, initial=[1], digits=20)(10))
    3.7200759760208359630e-44
    >>> print(extrap.solve("x*y'' + y' + x*y = 0", at=0, initial=[1])(10))  # J₀
    -0.245935764451348
    >>> print(extrap.solve("y'' = y, y(0) = 1, y(inf) = 0")(2))  # exp(-2)
    0.135335283236613
    """
    is_several = isinstance(operator, System) and operator.variables
    if is_several or isinstance(operator, Sweep) or substitute is not None or expand is not None:
        from extrap._api.parametric import ParametricSolution
        from extrap._api.request import Request

        start, digits = (at, initial, coordinates), arguments.to_digit_count(digits)
        request = Request.of(operator, rhs, start, digits, substitute, expand)
        if request.lists or request.expand or request.variables:
            return ParametricSolution(request, solve, executor, progress)
        operator, at, rhs = request.problem, request.at, None
        initial, coordinates = request.initial, request.coordinates
    result = _plain(as_problem(operator, rhs), at, initial, digits, coordinates)
    result._executor = executor
    return result


def _plain(operator: Any, at: Any, initial: Any, digits: int, coordinates: Any) -> Solution:
    """For a problem in one variable, with no parameter left."""
    if initial is None and coordinates is None and isinstance(operator, Operator):
        operator._require_values()
        if at is None and operator._conditions and operator._initial is None:
            return _from_conditions(operator, arguments.to_digit_count(digits))
    return solution.from_values(operator, at, initial, digits, coordinates=coordinates)


def _from_conditions(operator: Operator, digits: int) -> Solution:
    """A fit finds it, but it is saved and shown as any solution is."""
    reference = _reference(operator)
    fit = Fit(operator, reference, digits)
    result = Solution(operator, fit._solver, digits)
    valued = [condition.value for condition in operator._conditions if not condition.is_analytic]
    result._resolutions = [
        reference.resolutions[k] if is_plainly_rounded(valued[k]) else fmpq(0)
        for k in fit._observations.sources
    ]
    return result


def _reference(operator: Operator) -> Reference:
    """The conditions as the exact reference values of a fit."""
    data, resolutions, analytic = [], [], []
    for condition in operator._conditions:
        x = inputs.to_exact_point(condition.at, "the point of a condition", operator._equation)
        if condition.is_analytic:
            analytic.append(x)
            continue
        # The highest derivative gets the weight 1.
        *others, (order, weight) = condition.terms
        lower = tuple((k, inputs.to_value(_quotient(w, weight), "a weight")) for k, w in others)
        value = _quotient(condition.value, weight)
        data.append(Observation(x, order, inputs.to_value(value, "the value"), lower=lower))
        resolutions.append(typed_resolution(value))
    reference = Reference(data, resolutions, None, None, analytic=tuple(analytic))
    freedom = reference.freedom(operator._equation)
    if freedom:  # a fit would take surplus values for noisy ones
        raise InputError(
            f"the equation has order {operator.order}, and its conditions are {abs(freedom)} too "
            f"{'few to fix one solution. Add' if freedom > 0 else 'many. Remove'} as many."
        )
    return reference


def _quotient(top: str, bottom: str) -> str:
    return top if bottom == "1" else f"({top})/({bottom})"
