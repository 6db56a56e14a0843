"""A real solution on an interval as a table of polynomials in floats, with a proven error."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq

from extrap._engine.conditions.weights import Weights
from extrap._engine.matrices import Matrix, row_of
from extrap._engine.ode import LinearODE
from extrap._engine.paths.fundamental import FundamentalMatrix, singularities_of
from extrap._engine.solving.float_segments import (
    FLOOR,
    Segment,
    overflow,
    segments,
    shortfall,
    to_fmpq,
)
from extrap._engine.solving.pieces import RealSolution
from extrap._engine.solving.solution import Solver
from extrap._errors import InputError, LimitError, PrecisionError
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

# The radians or e-folds by which solutions may vary on the interval.
MOST_VARIATION = 100_000
MOST_SEGMENTS = 400_000
# That variation times the bits of precision, which both grow under faster solutions.
MOST_WORK = 200_000_000
# For what only widens a bound or a band.
_ROUGH = 1e-4
# So many points and their intermediate arrays stay in the processor's cache.
_CHUNK = 8192
# The points at which the variation is estimated.
_RATE_SAMPLES = 32
# A solver keeps the highest precision that it has needed. Past this one, a new solver is faster.
_LAVISH_BITS = 800


class Table:
    """Segments side by side in arrays. It takes flat arrays of floats that they cover, or NaN.

    Attributes:
        bound: the largest ratio of a segment's error to its size.
        errors: those of the segments' results, with the rounding of a subnormal one.
    """

    def __init__(self, parts: Sequence[Segment]) -> None:
        self.lows = np.array([part.low for part in parts])
        self.highs = np.array([part.high for part in parts])
        self.is_near_zero = np.array([part.is_near_zero for part in parts])
        self._centres = np.array([part.centre for part in parts])
        self._shifts = np.array([-part.scale for part in parts], np.intc)
        self._exponents = np.array([part.exponent for part in parts], np.intc)
        # With two rows at least, a NaN reaches the result.
        self._rows = np.zeros((max(2, *(len(part.coefficients) for part in parts)), len(parts)))
        for index, part in enumerate(parts):
            self._rows[: len(part.coefficients), index] = part.coefficients
        with working_precision(64):
            self.errors = np.array([_float_above((part.error + FLOOR).upper()) for part in parts])
            self.bound = _float_above(max((part.error / part.size).upper() for part in parts))

    def __call__(self, x: Any) -> Any:
        values = np.empty(len(x))
        with np.errstate(under="ignore"):
            for start in range(0, len(x), _CHUNK):
                values[start : start + _CHUNK] = self._horner(x[start : start + _CHUNK])
        return values

    def find(self, x: Any) -> Any:
        """The index of each point's segment."""
        return self.lows[1:].searchsorted(x, "right")

    def _horner(self, x: Any) -> Any:
        index = self.find(x)
        t = np.ldexp(x - self._centres.take(index), self._shifts.take(index))
        total = self._rows[-1].take(index)
        for row in self._rows[-2::-1]:
            total *= t
            total += row.take(index)
        return np.ldexp(total, self._exponents.take(index))


@dataclass(frozen=True)
class Request:
    """What to approximate. The floats nearest to the ends count as inside.

    Attributes:
        with_noise: whether a noisy fit's standard error is wanted too.
    """

    low: fmpq
    high: fmpq
    derivative: int
    tolerance: float
    with_noise: bool = False

    @property
    def floats(self) -> tuple[float, float]:
        try:
            return int(self.low.p) / int(self.low.q), int(self.high.p) / int(self.high.q)
        except OverflowError:
            raise InputError("the interval must lie in the range of floats, ±1.7e308.") from None


def approximate(solver: Solver, request: Request) -> tuple[Table, list[Table]]:
    """The solution, and functions whose squares add up to its variance if that is asked for."""
    first, last = request.floats
    low, high = min(request.low, to_fmpq(first)), max(request.high, to_fmpq(last))
    if (amount := variation(solver.equation, low, high)) > MOST_VARIATION:
        raise LimitError(
            f"solutions vary by about {amount:.2g} radians or e-folds on this interval, and the "
            f"limit is {MOST_VARIATION:,}. Choose a shorter one, or call the solution itself."
        )

    def attempt(
        fundamental: FundamentalMatrix, weights: Weights, last_try: bool
    ) -> tuple[Table, list[Table]]:
        if amount * fundamental.bits > MOST_WORK:
            raise LimitError(
                "other solutions outgrow this one by so much that the interval would take too "
                "long. Choose a shorter one, or call the solution itself."
            )
        # On a step where the solution decays, its polynomial loses nearly 4 bits an e-fold.
        budget = max(16, min(fundamental.bits // 4 - 18, 24 + fundamental.bits // 16))
        solution = RealSolution(fundamental, weights, low, high, budget)
        _probe(fundamental, weights, request)
        parts = _cover(solution, weights.column, request)
        rough = replace(request, tolerance=_ROUGH)
        for column in _data_columns(weights):
            try:
                parts = _widened(parts, _cover(solution, column, rough))
            except LimitError:  # What the radius allows has overflowed.
                raise _too_wide() from None
        if not (table := Table(parts)).bound < 0.01:
            raise _too_wide()
        noise = _noise_columns(weights) if request.with_noise else []
        return table, [Table(_cover(solution, column, rough)) for column in noise]

    digits = round(-math.log10(request.tolerance))
    if solver.run(digits, 0, lambda fundamental, *_: fundamental.bits) > _LAVISH_BITS:
        solver = Solver(
            solver.equation, solver.conditions, solver.refiner.afresh(), solver.component
        )
    return solver.run(digits, max(low.height_bits(), high.height_bits()), attempt)


def variation(equation: LinearODE, low: fmpq, high: fmpq) -> float:
    """An estimate of the radians or e-folds by which the fastest solution varies."""
    shares = (fmpq(2 * k + 1, 2 * _RATE_SAMPLES) for k in range(_RATE_SAMPLES))
    points, singular = [low + (high - low) * share for share in shares], singularities_of(equation)
    with working_precision(64):
        rates = [
            0.0 if singular.contains(Point(x)) else equation.fastest_rate(x, high - low)
            for x in points
        ]
    # The fastest samples may lie beside a singular point, where the rate says little.
    return sum(sorted(rates)[:-2]) / (_RATE_SAMPLES - 2)


def _probe(fundamental: FundamentalMatrix, weights: Weights, request: Request) -> None:
    """Find overflow and lack of precision near the ends, before any segment is made."""
    row = request.derivative * fundamental.equation.components + weights.component
    # An end is often an exact zero, which no precision resolves. An odd share seldom is one.
    margin = (request.high - request.low) / 1021
    for x in (request.low + margin, request.high - margin):
        (matrix,) = fundamental.derivatives([Point(x)], request.derivative + 1)
        value = (row_of(matrix, row) * weights.frame * weights.column)[0, 0]
        if value.abs_lower() > arb(2) ** 1024:
            raise overflow(float(arb(x)))
        tolerance = request.tolerance / 2**10
        if not value.rad() < value.abs_lower().max(FLOOR) * tolerance:
            raise shortfall(value.rad(), value.abs_lower(), tolerance)


def _cover(solution: RealSolution, column: Matrix, request: Request) -> list[Segment]:
    parts: list[Segment] = []
    for piece in solution.pieces(request.derivative, column):
        for part in segments(piece, *request.floats, request.tolerance):
            parts.append(part)
            if len(parts) > MOST_SEGMENTS:
                raise LimitError(
                    f"this interval takes more than the limit of {MOST_SEGMENTS:,} polynomials. "
                    "Choose a shorter one, or call the solution itself."
                )
    return sorted(parts, key=lambda part: (part.low, part.high))


def _data_columns(weights: Weights) -> list[Matrix]:
    """How the solution changes when one datum moves by its radius."""
    gains = weights.gain.transpose().tolist() if weights.gain is not None else []
    pairs = zip(gains, weights.radii, strict=False)
    return [arb_mat([[entry * radius] for entry in gain]) for gain, radius in pairs if radius]


def _noise_columns(weights: Weights) -> list[Matrix]:
    """Those of a Cholesky factor of the covariance, which exact data make singular."""
    if (rest := weights.covariance) is None:
        return []
    columns = []
    for j in range(rest.nrows()):
        if rest[j, j] > 0:
            columns.append(row_of(rest, j).transpose() * rest[j, j].rsqrt())
            rest = rest - columns[-1] * columns[-1].transpose()
    return columns


def _widened(parts: list[Segment], change: list[Segment]) -> list[Segment]:
    """With the largest size of a change on each segment added to its error, and taken from |y|."""
    lows, highs = [part.low for part in change], [part.high for part in change]
    widened = []
    for part in parts:
        overlapping = change[bisect_left(highs, part.low) : bisect_right(lows, part.high)]
        most = max(other.top for other in overlapping)
        size = (part.size - most).lower().max(FLOOR)
        widened.append(replace(part, error=(part.error + most).upper(), size=size))
    return widened


def _too_wide() -> PrecisionError:
    return PrecisionError(
        "the given values are not known well enough for two digits all over this interval. Give "
        "balls with smaller radii, or choose a shorter interval."
    )


def _float_above(size: arb) -> float:
    nearest = float(size)
    return nearest if size <= nearest else math.nextafter(nearest, math.inf)
