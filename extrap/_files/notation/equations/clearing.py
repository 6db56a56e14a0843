"""The value of an equation with its denominators cleared, and the factor that cleared them."""

from extrap import _limits
from extrap._engine.symbolic import SymbolicEquation
from extrap._errors import InputError
from extrap._files.notation.arithmetic.algebra import ONE, ZERO, Ratio, from_polynomial
from extrap._files.notation.arithmetic.evaluate import Evaluator
from extrap._files.notation.arithmetic.leaves import Form, Linear
from extrap._files.notation.arithmetic.symbols import tidy
from extrap._files.notation.equations.given import Factor, Given


def cleared(form: Form, evaluator: Evaluator, factor: Ratio = ONE) -> Given:
    """`factor` is what the user's equation has already been multiplied by."""
    operator, free = form if isinstance(form, Linear) else (form, ZERO)
    algebra, listed = evaluator.algebra, evaluator.symbols.listed
    coefficients, rhs, multiple = algebra.clear(operator, -free, len(listed))
    symbols, (rhs, *coefficients) = tidy(listed, [rhs, *coefficients])
    while coefficients and coefficients[-1].is_zero():
        coefficients.pop()
    if len(coefficients) < 2:
        raise InputError(
            'the equation has no derivative in it. Write one like "dx^2 - x" or "y\'\' = x*y".'
        )
    degree = max(int(p.degrees()[0]) for p in (rhs, *coefficients))
    _limits.require_at_most(degree, _limits.DEGREE, "the degree of the equation")
    equation = SymbolicEquation(symbols, coefficients, rhs)
    if factor is ONE and not listed:
        return Given(equation, Factor(top=multiple))
    factor = algebra.times(factor, from_polynomial(multiple))
    return Given(equation, as_factor(factor, evaluator), parameters=equation.parameters)


def as_factor(factor: Ratio, evaluator: Evaluator) -> Factor:
    listed = evaluator.symbols.listed
    (top,), _, bottom = evaluator.algebra.clear(factor, ZERO, len(listed))
    symbols, parts = tidy(listed, [top, bottom])
    return Factor(symbols, *parts)
