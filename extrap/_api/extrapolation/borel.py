"""The Laplace integral of a function with an equation, as a function of its upper end."""

from flint import fmpq, fmpq_poly, fmpz

from extrap._api.operator import Operator
from extrap._api.solution import Solution, from_values
from extrap._engine.equation import Equation
from extrap._engine.field import constants
from extrap._engine.field.numbers import Scalar
from extrap._engine.field.polynomials import polynomial, shift_derivation
from extrap._engine.guessing.sequence import TermRecurrence
from extrap._engine.sequences.generating import GeneratingFunction
from extrap._errors import PrecisionError
from extrap._numbers.constant import number_text


def laplace_integral(transform: GeneratingFunction, x: Scalar, digits: int) -> Solution:
    """The integral of exp(−t/x)·B(t)/x from 0. Its limit at infinity is the Borel sum."""
    operator, rhs, zero = list(transform.equation.coefficients), transform.equation.rhs, fmpq_poly()
    if rhs != 0:
        # rhs·∂ − rhs′ removes the right-hand side.
        pairs = zip([*operator, zero], [zero, *operator], strict=True)
        operator = [rhs * (p.derivative() + lower) - rhs.derivative() * p for p, lower in pairs]
    rate, plain = 1 / x, Equation([zero, *operator]).primitive()
    shifted = shift_derivation(operator, polynomial([rate]))
    # The exponential factor does not change which first terms are free.
    count = max(TermRecurrence([p.numer() for p in plain.coefficients]).fixing_terms(), 1)
    terms = transform.coefficients(range(count))
    initial: list[Scalar] = [fmpq()]
    for n in range(count - 1):
        parts = (terms[k] * (-rate) ** (n - k) / fmpz.fac_ui(n - k) for k in range(n + 1))
        initial.append(sum(parts, fmpq()) * rate * fmpz.fac_ui(n))
    coefficients = [[0], *(_written(p.coeffs() or [fmpq()]) for p in shifted)]
    return from_values(Operator(coefficients), 0, _written(initial), digits)


def _written(numbers: list[Scalar]) -> list[str]:
    formulas = [f for f in map(constants.formula, numbers) if f is not None]
    if len(formulas) < len(numbers):
        raise PrecisionError("the point cannot be written into an equation.")
    return list(map(number_text, formulas))
