"""The Laplace integral of a function with an equation, as a function of its upper end."""

from flint import fmpq, fmpq_poly, fmpz

from extrap._api.operator import Operator
from extrap._api.solution import Solution, solve
from extrap._engine.equation import Equation, shift_derivation
from extrap._engine.guessing.sequence import TermRecurrence
from extrap._engine.sequences.generating import GeneratingFunction


def laplace_integral(transform: GeneratingFunction, x: fmpq, digits: int) -> Solution:
    """The integral of exp(−t/x)·B(t)/x from 0. Its limit at infinity is the Borel sum."""
    operator, rhs = list(transform.equation.coefficients), transform.equation.rhs
    if rhs != 0:
        # rhs·∂ − rhs′ removes the right-hand side.
        zero, slope = fmpq_poly(), rhs.derivative()
        pairs = zip([*operator, zero], [zero, *operator], strict=True)
        operator = [rhs * (p.derivative() + lower) - slope * p for p, lower in pairs]
    equation = Equation([fmpq_poly(), *shift_derivation(operator, 1 / x)]).primitive()
    count = max(TermRecurrence([p.numer() for p in equation.coefficients]).fixing_terms(), 1)
    factorials = [fmpz.fac_ui(n) for n in range(count)]
    weight = fmpq_poly([(-1 / x) ** n / (x * factorials[n]) for n in range(count)])
    taylor = (fmpq_poly(transform.coefficients(range(count))) * weight).integral()
    initial = [taylor[n] * factorials[n] for n in range(count)]
    return solve(Operator._from_equation(equation), 0, initial, digits)
