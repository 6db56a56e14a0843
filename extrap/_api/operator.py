"""The public Operator."""

from typing import Any

from flint import fmpq_poly

from extrap._engine.equation import Equation
from extrap._numbers.convert import to_list, to_rational


class Operator:
    """A linear differential operator with coefficients in ℚ(x)."""

    def __init__(self, coefficients: Any) -> None:
        self._equation = Equation(
            fmpq_poly([to_rational(c) for c in to_list(p, "coefficients")]) for p in coefficients
        )

    @classmethod
    def _from_equation(cls, equation: Equation) -> "Operator":
        operator = cls.__new__(cls)
        operator._equation = equation
        return operator

    @property
    def order(self) -> int:
        return self._equation.order
