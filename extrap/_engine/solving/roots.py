"""All the solutions of f(x) = level on a real interval, isolated with proof."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from flint import arb, arb_poly, fmpq

from extrap._engine.conditions.weights import Conditions, Weights
from extrap._engine.matrices import MorePrecision
from extrap._engine.paths.fundamental import FundamentalMatrix
from extrap._engine.solving.pieces import Piece, RealSolution
from extrap._engine.solving.solution import Solver
from extrap._errors import PrecisionError
from extrap._numbers.any_point import height, middle, radius
from extrap._numbers.constant import Constant
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, target_bits
from extrap._numbers.value import Value, accuracy_bits
from extrap._progress import tracked

# Of narrowing one root, in microseconds.
_NEWTON_COST = 5000
# On the last try a root may lack these, which are most of the guard digits of `target_bits`.
_SPARE_BITS = 14


@dataclass
class _Slope:
    """An interval on which f is strictly monotonic, with |f′| ≥ least."""

    low: fmpq
    high: fmpq
    least: arb


def find_roots(
    solver: Solver, level: Point | Constant, low: fmpq, high: fmpq, digits: int
) -> list[Value]:
    def attempt(fundamental: FundamentalMatrix, weights: Weights, last_try: bool) -> list[Value]:
        solution = RealSolution(fundamental, weights, low, high)
        search = _Search(
            solver.conditions, solution, level, (low, high), digits, last_try, solver.component
        )
        slopes = _merged([slope for piece in solution.pieces() for slope in search.slopes(piece)])
        return [
            root for root in map(search.root, tracked(slopes, _NEWTON_COST)) if root is not None
        ]

    return solver.run(digits, max(height(level), low.height_bits(), high.height_bits()), attempt)


def _merged(found: list[_Slope]) -> list[_Slope]:
    """In order, with neighbours joined, so that no root lies at a seam."""
    slopes: list[_Slope] = []
    for slope in sorted(found, key=lambda slope: slope.low):
        if slopes and slopes[-1].high == slope.low:
            slopes[-1].high, slopes[-1].least = slope.high, min(slopes[-1].least, slope.least)
        else:
            slopes.append(slope)
    return slopes


@dataclass
class _Search:
    conditions: Conditions
    solution: RealSolution
    level: Point | Constant
    interval: tuple[fmpq, fmpq]
    digits: int
    last_try: bool
    component: int

    def slopes(self, piece: Piece) -> Iterator[_Slope]:
        """Monotonic parts of a piece outside which f is nowhere equal to the level."""
        # Each entry holds f − level as a polynomial on [−1, 1], and bounds on its error.
        gap = piece.polynomial - self.level.ball()
        pending = [(piece.low, piece.high, gap, piece.error, piece.slope_error)]
        while pending:
            low, high, polynomial, error, slope_error = pending.pop()
            terms = polynomial.coeffs() + [arb(0)] * 2
            noise = error + sum(term.rad() for term in terms)
            while len(terms) > 2 and abs(terms[-1].mid()) < noise:
                dropped = terms.pop().abs_upper()
                error, slope_error = error + dropped, slope_error + len(terms) * dropped
            variation = sum(map(abs, terms[1:]))
            if abs(terms[0]) > variation + error:
                continue
            bend = sum((k * abs(term) for k, term in enumerate(terms[2:], 2)), slope_error)
            if abs(terms[1]) > 1.25 * bend:
                yield _Slope(low, high, ((abs(terms[1]) - bend) * 2 / (high - low)).lower())
                continue
            centre = (low + high) / 2
            if not variation > 64 * (error + noise):
                raise self._unresolved(centre)
            for ends, side in (((low, centre), -0.5), ((centre, high), 0.5)):
                halved = arb_poly(terms)(arb_poly([side, 0.5]))
                pending.append((*ends, halved, error.upper(), slope_error.upper() / 2))

    def root(self, slope: _Slope) -> Value | None:
        """The root on a monotonic piece, by Newton's method kept inside a bracket."""
        low, high = slope.low, slope.high
        (at_low, _), (at_high, _) = self._evaluate(low), self._evaluate(high)
        for end, gap in ((low, at_low), (high, at_high)):
            if gap.contains(0):
                if end not in self.interval:
                    raise self._unresolved(end)
                return self._enclose(end, gap, self._slope_past(end, gap, slope))
        # Signs are compared, since the product of two wide balls may hold 0 though neither does.
        if (at_low > 0) == (at_high > 0):
            return None
        x = fmpq(0) if low < 0 < high else (low + high) / 2
        goal, previous = target_bits(self.digits) + 8, high - low
        while True:
            gap, derivative = self._evaluate(x)
            if gap.contains(0) or abs(gap) * 2**goal < slope.least * abs(x):
                return self._enclose(x, gap, slope.least)
            low, high = (x, high) if (gap > 0) == (at_low > 0) else (low, x)
            newton = (x - gap.mid() / derivative.mid()).mid()
            if low < newton < high and 2 * abs(newton - x) < previous:
                previous, x = abs(newton.fmpq() - x), newton.fmpq()
            elif (high - low) * 2**goal < abs(x):
                return self._enclose(x, gap, slope.least)
            else:
                previous, x = high - low, (low + high) / 2

    def _evaluate(self, x: fmpq) -> tuple[arb, arb]:
        """f(x) − level and f′(x)."""
        value, derivative = self.solution.derivatives(Ball(Point(x)), 2)
        known = self.conditions.known(Point(x), self.component)
        if known is not None and middle(known) == self.level:
            return arb(0, radius(known)), derivative
        return value - self.level.ball(), derivative

    def _slope_past(self, end: fmpq, gap: arb, slope: _Slope) -> arb:
        """A bound on |f′| as far as the root near an end may be, which is also outside."""
        reach = (4 * gap.abs_upper() / slope.least).upper()
        if reach.is_zero():
            return slope.least
        least = self.solution.derivatives(Ball(Point(end), reach.fmpq()), 2)[1].abs_lower()
        if not (least.is_finite() and gap.abs_upper() < least * reach):
            raise self._unresolved(end)
        return least

    def _enclose(self, x: fmpq, gap: arb, least_slope: arb) -> Value:
        ball = x + arb(0, gap.abs_upper() / least_slope)
        lacking = target_bits(self.digits) - accuracy_bits(ball)
        if self.last_try and lacking > 0:
            is_zero = x == 0 and log2(ball.rad()) < -self.digits * math.log2(10)
            if not is_zero and lacking > _SPARE_BITS:
                raise self._unresolved(x)
        elif lacking > 0:
            raise MorePrecision
        return Value(ball, self.digits, self.conditions.assumption)

    def _unresolved(self, x: fmpq) -> Exception:
        if not self.last_try:
            return MorePrecision()
        return PrecisionError(
            f"near x = {arb(x).str(10, radius=False)} the solution cannot be told from the level: "
            "it touches the level without crossing it cleanly, or the given values are too "
            "coarse. Leave that point out of the interval, or ask for fewer digits."
        )
