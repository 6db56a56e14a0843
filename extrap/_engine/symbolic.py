"""Equations and systems whose coefficients hold symbols: parameters, and irrational numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from extrap._engine.equation import Equation
from extrap._engine.systems.system import System
from extrap._errors import InputError
from extrap._numbers.place import Number, plain
from extrap._numbers.point import Point

# A parameter's name, or the number that a symbol stands for.
Symbol: TypeAlias = str | Number


def ring(count: int) -> Any:
    """The polynomials in x and so many symbols."""
    return fmpq_mpoly_ctx.get(("x", *(f"s{k}" for k in range(count))), "lex")


@dataclass(frozen=True, eq=False)
class _Symbolic:
    symbols: tuple[Symbol, ...]

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(symbol for symbol in self.symbols if isinstance(symbol, str))

    def substitute(self, values: Mapping[str, Number]) -> Self:
        """With numbers for some of the parameters."""
        symbols = (values.get(s, s) if isinstance(s, str) else s for s in self.symbols)
        return replace(self, symbols=tuple(symbols))

    def _in_x(self, polynomials: Sequence[fmpq_mpoly]) -> list[Any]:
        if self.parameters:
            name = self.parameters[0]
            raise InputError(
                f"the parameter {name} has no value. Give it one with substitute({name}=...) in "
                f"Python, or --substitute {name}=VALUE on the command line."
            )
        numbers = [plain(symbol) for symbol in self.symbols if not isinstance(symbol, str)]
        if not all(isinstance(number, Point) and number.is_real for number in numbers):
            raise InputError("the coefficients must be rational numbers.")
        values = {k: number.re for k, number in enumerate(numbers, 1) if isinstance(number, Point)}
        results = []
        for polynomial in polynomials:
            result = fmpq_poly()
            for powers, coefficient in polynomial.subs(values).terms():
                result[int(powers[0])] = coefficient
            results.append(result)
        return results


@dataclass(frozen=True, eq=False)
class SymbolicEquation(_Symbolic):
    """Σ coefficients[k]·y⁽ᵏ⁾ = rhs, with polynomials of `ring(len(symbols))`."""

    coefficients: Sequence[fmpq_mpoly]
    rhs: fmpq_mpoly

    def numeric(self) -> Equation:
        *coefficients, rhs = self._in_x([*self.coefficients, self.rhs])
        return Equation(coefficients, rhs)


@dataclass(frozen=True, eq=False)
class SymbolicSystem(_Symbolic):
    """denominator·Y′ = rows·Y, with polynomials of `ring(len(symbols))`."""

    denominator: fmpq_mpoly
    rows: Sequence[Sequence[fmpq_mpoly]]

    def numeric(self) -> System:
        (denominator,) = self._in_x([self.denominator])
        if denominator.is_zero():
            raise InputError("with these values, the matrix divides by zero. Give other values.")
        return System(denominator, [self._in_x(row) for row in self.rows])
