"""Initial values beyond the order, which SymPy often carries along."""

from math import factorial

from flint import fmpq_poly

from extrap._errors import InputError
from extrap._files.notation.equations.given import Given, Initial
from extrap._numbers.convert import to_rational


def without_surplus(given: Given) -> Given:
    """At an ordinary point, leave out rational values that follow from the equation."""
    order = len(given.equation.coefficients) - 1
    initial = given.initial if given.conditions[order:] and not given.equation.symbols else None
    if initial is None or (surplus := len(initial.values) - order) <= 0:
        return given
    equation = given.equation.numeric()
    try:
        point, *values = map(to_rational, (initial.at, *initial.values))
    except InputError:
        return given
    if equation.coefficients[-1](point) == 0:
        return given
    line = fmpq_poly([point, 1])
    series = fmpq_poly([value / factorial(k) for k, value in enumerate(values)])
    residual = -equation.rhs(line)
    for coefficient in equation.coefficients:
        residual, series = residual + coefficient(line) * series, series.derivative()
    if any(residual[k] != 0 for k in range(surplus)):
        return given
    return given._replace(conditions=Initial(initial.at, initial.values[:order]).conditions())
