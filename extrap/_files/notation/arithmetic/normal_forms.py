"""Equations and systems without common factors, so that equal ones compare equal."""

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import reduce

from flint import fmpq, fmpq_mpoly

from extrap import _limits
from extrap._engine.symbolic import Symbol, SymbolicEquation, SymbolicSystem
from extrap._files.notation.arithmetic.symbols import tidy

Fraction = tuple[fmpq_mpoly, fmpq_mpoly]
# With several generators a product has many more terms than its degree suggests.
_MOST_TERMS = 2_000_000


def primitive(equation: SymbolicEquation) -> SymbolicEquation:
    """Over ℤ, with no common factor and a positive leading coefficient."""
    parts = _without_common_factor([*equation.coefficients[::-1], equation.rhs])
    content = reduce(fmpq.gcd, (c for p in parts for c in p.coeffs()))
    content = -content if parts[0].leading_coefficient() < 0 else content
    symbols, (*coefficients, rhs) = tidy(equation.symbols, [p / content for p in parts])
    return SymbolicEquation(symbols, coefficients[::-1], rhs)


def over_one_denominator(symbols: Sequence[Symbol], entries: list[Fraction]) -> SymbolicSystem:
    """From the entries in lowest terms, row by row. The denominator is monic."""
    common = _common_multiple([bottom for _, bottom in entries])
    if symbols:
        _require_few_terms(len(common) * sum(len(top) for top, _ in entries))
    parts = [common, *(top * (common / bottom) for top, bottom in entries)]
    if symbols:  # i² = −1 may have brought out a common factor
        symbols, parts = tidy(symbols, parts)
        symbols, parts = tidy(symbols, _without_common_factor(parts))
    _require_degree(max(int(p.degrees()[0]) for p in parts), "the degree of the system")
    leading = parts[0].leading_coefficient()
    denominator, *tops = (p / leading for p in parts)
    size = math.isqrt(len(entries))
    matrix = [tops[start : start + size] for start in range(0, size * size, size)]
    return SymbolicSystem(tuple(symbols), denominator, matrix)


def identity(symbols: Sequence[Symbol], polynomials: Iterable[fmpq_mpoly]) -> Hashable:
    """What == and hash go by. FLINT's fractions are slow to hash, so it has their parts."""
    terms = (tuple((powers, c.p, c.q) for powers, c in p.terms()) for p in polynomials)
    return tuple(map(str, symbols)), tuple(terms)


def _without_common_factor(parts: list[fmpq_mpoly]) -> list[fmpq_mpoly]:
    common = reduce(fmpq_mpoly.gcd, parts)
    return [p / common for p in parts]


def _common_multiple(polynomials: list[fmpq_mpoly]) -> fmpq_mpoly:
    """By halves, so that a size past its limit shows after few long products."""
    if len(polynomials) == 1:
        return polynomials[0]
    half = len(polynomials) // 2
    first, second = _common_multiple(polynomials[:half]), _common_multiple(polynomials[half:])
    rest = second / first.gcd(second)
    degree, *powers = (int(a + b) for a, b in zip(first.degrees(), rest.degrees(), strict=True))
    _require_degree(degree, "the degree of the system's common denominator")
    if powers:
        _limits.require_at_most(max(powers), _limits.SYMBOL_POWER, "the power of a symbol")
        _require_few_terms(len(first) * len(rest) * len(powers))
    return first * rest


def _require_degree(degree: int, what: str) -> None:
    _limits.require_at_most(degree, _limits.DEGREE, what)


def _require_few_terms(count: int) -> None:
    _limits.require_at_most(count, _MOST_TERMS, "the number of terms over one denominator")
