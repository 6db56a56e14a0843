"""Equations and systems whose coefficients hold symbols: parameters, and irrational numbers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from extrap._engine.equation import Equation
from extrap._engine.field.compare import simplified
from extrap._engine.field.constants import to_scalar
from extrap._engine.field.numbers import Scalar
from extrap._engine.field.polynomials import Polynomial, polynomial
from extrap._engine.systems.reduction import Ring, scalar_equation
from extrap._engine.systems.system import System
from extrap._errors import InputError
from extrap._numbers.any_point import Number

# A parameter's name, or the number that a symbol stands for.
Symbol: TypeAlias = str | Number


def ring(count: int) -> Any:
    """The polynomials in x and so many symbols."""
    return fmpq_mpoly_ctx.get(("x", *(f"s{k}" for k in range(count))), "lex")


def no_value(name: str) -> InputError:
    return InputError(
        f"the parameter {name} has no value. Give it one with substitute({name}=...) in "
        f"Python, or --substitute {name}=VALUE on the command line."
    )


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

    def in_x(self, polynomials: Sequence[fmpq_mpoly]) -> list[Any]:
        if self.parameters:
            raise no_value(self.parameters[0])
        return [_evaluated(source, self._numbers) for source in polynomials]

    @cached_property
    def _numbers(self) -> list[Scalar]:
        return [to_scalar(symbol) for symbol in self.symbols if not isinstance(symbol, str)]


def _evaluated(source: fmpq_mpoly, numbers: list[Scalar]) -> Polynomial:
    rational = {k: number for k, number in enumerate(numbers, 1) if isinstance(number, fmpq)}
    coefficients: list[Scalar] = [fmpq(0)] * (max(int(source.degrees()[0]), 0) + 1)
    for (power, *powers), factor in (source.subs(rational) if rational else source).terms():
        parts = (number ** int(k) for number, k in zip(numbers, powers, strict=True) if k)
        coefficients[power] += math.prod(parts, start=factor)
    return polynomial(map(simplified, coefficients))


@dataclass(frozen=True, eq=False)
class SymbolicEquation(_Symbolic):
    """Σ coefficients[k]·y⁽ᵏ⁾ = rhs, with polynomials of `ring(len(symbols))`."""

    coefficients: Sequence[fmpq_mpoly]
    rhs: fmpq_mpoly

    def numeric(self) -> Equation:
        *coefficients, rhs = self.in_x([*self.coefficients, self.rhs])
        return Equation(coefficients, rhs)


@dataclass(frozen=True, eq=False)
class SymbolicSystem(_Symbolic):
    """denominator·Y′ = rows·Y, with polynomials of `ring(len(symbols))`."""

    denominator: fmpq_mpoly
    rows: Sequence[Sequence[fmpq_mpoly]]

    def numeric(self) -> System:
        (denominator,) = self.in_x([self.denominator])
        if denominator.is_zero():
            raise InputError("with these values, the matrix divides by zero. Give other values.")
        return System(denominator, [self.in_x(row) for row in self.rows])

    def scalar_equation(self, component: int) -> SymbolicEquation:
        """That of least order for a component, if the symbols are taken to be independent."""
        polynomials = [*(p for row in self.rows for p in row), self.denominator]
        coefficients, _ = scalar_equation(Ring(polynomials), component)
        return SymbolicEquation(self.symbols, coefficients, self.denominator * 0)
