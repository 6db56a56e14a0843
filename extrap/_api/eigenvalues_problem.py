"""From an operator with its conditions to the engine's eigenvalue problem."""

import math
from functools import reduce
from typing import Any

from flint import fmpq_poly

from extrap._api import inputs
from extrap._api.operator import Operator, as_operator
from extrap._api.system import System
from extrap._engine.conditions.arrangement import Location
from extrap._engine.eigenvalues.problem import EigenvalueProblem, End, Weighted, by_powers
from extrap._engine.field.polynomials import Polynomial, polynomial
from extrap._errors import InputError
from extrap._files.notation import reader
from extrap._files.notation.equations.given import Condition

_EXAMPLE = "\"y'' = (x^4 - E)*y, y(-inf) = 0, y(inf) = 0\""


def read_problem(problem: Any, parameter: Any) -> tuple[Operator, EigenvalueProblem]:
    """The parameter may be None if there is just one."""
    if isinstance(problem, System):
        raise InputError(f"eigenvalues need one equation with its conditions, such as {_EXAMPLE}.")
    name = getattr(parameter, "name", parameter)
    if not isinstance(name, str | None):
        raise InputError(f'the parameter must be a name, such as "E", not {parameter!r:.40}.')
    operator = as_operator(problem, parameters=name and [name])
    name = _the_parameter(operator, name)
    if not operator._symbolic.rhs.is_zero():
        raise InputError("an eigenvalue problem has no right-hand side. Make it 0.")
    groups: dict[Location, list[Condition]] = {}
    for condition in operator._conditions:
        x = inputs.to_exact_point(condition.at, "the point of a condition", None)
        groups.setdefault(x, []).append(condition)
    if len(groups) != 2:
        raise InputError(
            f"eigenvalues need conditions at two points, and this problem has them at "
            f"{len(groups) or 'none'}. Write one like {_EXAMPLE}."
        )
    ends = [_end(x, own, name) for x, own in groups.items()]
    return operator, EigenvalueProblem(operator._symbolic, name, ends)


def _the_parameter(operator: Operator, name: str | None) -> str:
    names = operator.parameters
    if not names or (name is not None and name not in names):
        held = f" Its parameters are {', '.join(names)}." if names else ""
        raise InputError(f"the problem holds no parameter{f' {name:.40}' if name else ''}.{held}")
    if len(names) > 1:
        other = next(other for other in names[::-1] if other != name)
        raise InputError(
            f"the problem holds the parameters {', '.join(names)}, and only one may be left open. "
            f"Use substitute({other}=...) in Python, or --substitute {other}=VALUE on the command "
            "line."
        )
    return names[0]


def _end(x: Location, conditions: list[Condition], name: str) -> End:
    cleared = [_cleared(condition, name) for condition in conditions if not condition.is_analytic]
    return End(
        x,
        [weights for weights, _ in cleared],
        any(condition.is_analytic for condition in conditions),
        math.prod((denominator for _, denominator in cleared), start=fmpq_poly([1])),
    )


def _cleared(condition: Condition, name: str) -> tuple[Weighted, Polynomial]:
    """Its weights times a common denominator, and that denominator."""
    if not _ratio(condition.value, name)[0].is_zero():
        raise InputError(
            f"the conditions of an eigenvalue problem have the value 0, but one at x = "
            f"{condition.at:.40} has {condition.value:.40}. Eigenfunctions are scaled for you."
        )
    ratios = {order: _ratio(weight, name) for order, weight in condition.terms}
    distinct: list[Polynomial] = []
    for _, bottom in ratios.values():
        distinct += [bottom] * all(not (bottom - other).is_zero() for other in distinct)
    weights: Any = {
        order: math.prod((p for p in distinct if not (p - bottom).is_zero()), start=top)
        for order, (top, bottom) in ratios.items()
    }
    denominator: Any = math.prod(distinct, start=fmpq_poly([1]))
    if all(isinstance(p, fmpq_poly) for p in (denominator, *weights.values())):
        # A factor that the denominators share would make the whole condition vanish at its roots.
        shared = reduce(fmpq_poly.gcd, weights.values(), denominator)
        weights = {order: weight // shared for order, weight in weights.items()}
    return weights, denominator


def _ratio(text: str, name: str) -> tuple[Polynomial, Polynomial]:
    """The numerator and the denominator, as polynomials in the parameter."""
    symbols, *parts = reader.read_factor(text, [name])
    top, bottom = (polynomial(p[0] for p in by_powers(part, symbols, name)) for part in parts)
    return top, bottom
