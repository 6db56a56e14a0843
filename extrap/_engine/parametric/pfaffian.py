"""A system in several variables, and the system in one that it gives on a straight segment."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from itertools import chain, combinations
from typing import Any, NoReturn

from flint import acb, fmpq, fmpq_mpoly

from extrap._engine.field.constants import to_scalar
from extrap._engine.field.numbers import UndecidedError, embed
from extrap._engine.field.polynomials import Polynomial
from extrap._engine.symbolic import Symbol, SymbolicSystem, ring
from extrap._errors import InputError, SingularPointError
from extrap._numbers.any_point import Number
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

# A parallel segment lies in the direction (1, s, s², …), which few poles contain.
_SLANT = 1009
# Enough to see that a residue does not send the initial values to 0.
_RESIDUE_BITS = 256


@dataclass(frozen=True, eq=False)
class Pfaffian:
    """∂Y/∂variables[k] = matrices[k]·Y. In the matrices, every variable is a symbol."""

    variables: tuple[str, ...]
    matrices: tuple[SymbolicSystem, ...]

    @property
    def rows(self) -> Sequence[Sequence[fmpq_mpoly]]:
        return self.matrices[0].rows

    @property
    def symbols(self) -> tuple[Symbol, ...]:
        return tuple(dict.fromkeys(s for matrix in self.matrices for s in matrix.symbols))

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(sorted({s for s in self.symbols if isinstance(s, str)} - {*self.variables}))

    def numeric(self) -> NoReturn:
        raise InputError(
            "this takes a system in one variable. One in several serves in solve and in "
            "transition_matrix."
        )

    def require_integrable(self) -> None:
        """∂A/∂y + A·B = ∂B/∂x + B·A for each pair, identically in the parameters."""
        symbols = tuple(dict.fromkeys([*self.variables, *self.symbols]))
        images = dict(zip(symbols, ring(len(symbols)).gens()[1:], strict=True))
        lifted = [_composed(matrix, images, ring(len(symbols))) for matrix in self.matrices]
        indices = range(len(self.rows))
        for (x, (p, a)), (y, (q, b)) in combinations(enumerate(lifted, 1), 2):
            # Each side is multiplied by p²·q²/g², where g is the common factor of p and q.
            g = p.gcd(q)
            p_only, q_only, p_y, q_x = p / g, q / g, p.derivative(y), q.derivative(x)
            for i, j in ((i, j) for i in indices for j in indices):
                bracket = sum(a[i][k] * b[k][j] - b[i][k] * a[k][j] for k in indices)
                left = (a[i][j].derivative(y) * p - a[i][j] * p_y) * q_only**2
                right = (b[i][j].derivative(x) * q - b[i][j] * q_x) * p_only**2
                if not _vanishes(left - right + bracket * p_only * q_only, symbols):
                    u, v = symbols[x - 1], symbols[y - 1]
                    raise InputError(
                        f"the system is not integrable: with A for {u} and B for {v}, "
                        f"dA/d{v} + A*B and dB/d{u} + B*A differ in entry ({i + 1}, {j + 1}), so "
                        "values would depend on the path. Check the matrices."
                    )

    def on_segment(self, start: Sequence[Number], end: Sequence[Number]) -> SymbolicSystem:
        """The system of Y(start + x·(end − start)), which runs from x = 0 to 1."""
        symbols = self._symbols_on(start, end)
        # Along a pole such as x = y the terms may cancel, as they do on parallel segments.
        for is_beside in (False, True):
            bottom, rows = self._restricted(symbols, start, end, is_beside)
            if not _vanishes(bottom, symbols):
                return SymbolicSystem(symbols, bottom, rows)
        raise SingularPointError(
            "all of it lies where the system is singular. Choose points beside that."
        )

    def variable_that_moves(
        self, start: Sequence[Number], end: Sequence[Number], values: Sequence[Number]
    ) -> str | None:
        """One whose matrix has a simple pole at the start, with a residue R and R·values ≠ 0.

        R·values is the derivative of Y(start) by the direction of the segment, so then no
        solution has these values from all directions.
        """
        symbols = self._symbols_on(start, end)
        images, _ = self._line(symbols, start, end, ring(len(symbols)))
        for name, matrix in zip(self.variables, self.matrices, strict=True):
            bottom, rows = _composed(matrix, images, ring(len(symbols)))
            on_line = SymbolicSystem(symbols, bottom, rows)
            with suppress(UndecidedError), working_precision(_RESIDUE_BITS):
                order = _vanishing_order(*on_line.in_x([bottom]))
                if not 0 < order < math.inf:
                    continue
                for row in map(on_line.in_x, rows):
                    if min(map(_vanishing_order, row)) == order - 1:
                        pairs = zip(row, values, strict=False)
                        parts = (embed(p[int(order) - 1]) * v.ball() for p, v in pairs)
                        if not sum(parts, acb(0)).contains(0):
                            return name
        return None

    def _symbols_on(self, start: Sequence[Number], end: Sequence[Number]) -> tuple[Symbol, ...]:
        """Those that are left on a segment, and its coordinates that are not rational."""
        numbers = [n for n in (*start, *end) if not (isinstance(n, Point) and n.is_real)]
        kept = [symbol for symbol in self.symbols if symbol not in self.variables]
        return tuple(dict.fromkeys([*kept, *numbers]))

    def _line(
        self, symbols: tuple[Symbol, ...], start: Any, end: Any, target: Any
    ) -> tuple[dict[Any, fmpq_mpoly], list[fmpq_mpoly]]:
        """Each symbol and variable as a polynomial of the ring on a segment, and end − start."""
        x, *generators = target.gens()
        images = dict(zip(symbols, generators, strict=False))
        first, last = (
            [images[n] if n in images else target.constant(n.re) for n in point]
            for point in (start, end)
        )
        spans = [b - a for a, b in zip(first, last, strict=True)]
        lines = (a + x * span for a, span in zip(first, spans, strict=True))
        return images | dict(zip(self.variables, lines, strict=True)), spans

    def _restricted(
        self, symbols: tuple[Symbol, ...], start: Any, end: Any, is_beside: bool
    ) -> tuple[fmpq_mpoly, list[list[fmpq_mpoly]]]:
        """If `is_beside`, it is the limit of segments that are moved by a further symbol."""
        target, final = ring(len(symbols) + 1), ring(len(symbols))
        images, spans = self._line(symbols, start, end, target)
        for k, name in enumerate(self.variables if is_beside else ()):
            images[name] += target.gens()[-1] * _SLANT**k
        bottom, tops = target.constant(1), [target.constant(0)] * len(self.rows) ** 2
        for matrix, span in zip(self.matrices, spans, strict=True):
            if span.is_zero():
                continue
            own, rows = _composed(matrix, images, target)
            if own.is_zero():
                return final.constant(0), []
            common = bottom.gcd(own)
            old, new = own / common, span * (bottom / common)
            bottom *= old
            tops = [a * old + b * new for a, b in zip(tops, chain(*rows), strict=True)]
        common = reduce(fmpq_mpoly.gcd, tops, bottom)
        bottom, *tops = (
            (p / common).compose(*final.gens(), final.constant(0), ctx=final)
            for p in (bottom, *tops)
        )
        size = len(self.rows)
        return bottom, [tops[i * size : (i + 1) * size] for i in range(size)]


def _composed(
    matrix: SymbolicSystem, images: dict[Any, fmpq_mpoly], target: Any
) -> tuple[fmpq_mpoly, list[list[fmpq_mpoly]]]:
    """Its denominator and its rows, with a polynomial for each symbol."""
    arguments = [target.gen(0), *(images[symbol] for symbol in matrix.symbols)]
    rows = [[p.compose(*arguments, ctx=target) for p in row] for row in matrix.rows]
    return matrix.denominator.compose(*arguments, ctx=target), rows


def _vanishing_order(source: Polynomial) -> float:
    """At 0. It is infinite for the zero polynomial."""
    return next((k for k, c in enumerate(source.coeffs()) if c != 0), math.inf)


def _vanishes(polynomial: fmpq_mpoly, symbols: Sequence[Symbol]) -> bool:
    """For all values of x and of the named symbols."""
    numbers = {k: to_scalar(s) for k, s in enumerate(symbols, 1) if not isinstance(s, str)}
    sums: dict[tuple[int, ...], Any] = {}
    for powers, coefficient in polynomial.terms():
        rest = tuple(int(n) for k, n in enumerate(powers) if k not in numbers)
        factors = (number ** int(powers[k]) for k, number in numbers.items())
        sums[rest] = sums.get(rest, fmpq(0)) + math.prod(factors, start=coefficient)
    return all(total == 0 for total in sums.values())
