"""Truncated exact series at several centres, summed in fixed point."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from typing import Protocol

from flint import acb, arb, fmpq, fmpz

from extrap._engine.equation import Equation
from extrap._engine.exact.series import Coefficient, ExactSeries, build
from extrap._engine.paths.fundamental import singularities_of
from extrap._engine.stepping.grid import short_rational
from extrap._engine.stepping.polynomials import BLOCK, Polynomials
from extrap._errors import InputError
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision


@dataclass(frozen=True)
class Rounding:
    """Turns the coefficient aₙ into the integer nearest to aₙ·reachⁿ·2^bits."""

    reach: fmpq
    bits: int

    def __call__(self, term: Coefficient) -> fmpz:
        size = term.numerator.bit_length() - term.denominator.bit_length() + self.bits
        size += int(term.n * (math.log2(int(self.reach.p)) - math.log2(int(self.reach.q))))
        if size < -4:
            return fmpz(0)
        with working_precision(size + 64):
            scaled = arb(term.numerator) / term.denominator * arb(self.reach) ** term.n
            return (scaled * arb((1, self.bits)) + 0.5).mid().floor().unique_fmpz()


@dataclass(frozen=True)
class RoundedSeries:
    """Rounded coefficients, without the trailing zeros."""

    rounding: Rounding
    coefficients: list[fmpz]

    def covers(self, wanted: Rounding) -> bool:
        return self.rounding.reach >= wanted.reach and self.rounding.bits >= wanted.bits


class Store(Protocol):
    """Keeps finished series between runs."""

    def get(self, series: ExactSeries, terms: int) -> RoundedSeries | None: ...

    def put(self, series: ExactSeries, terms: int, rounded: RoundedSeries) -> None: ...


class ExactBasis:
    """Series of `terms` exact terms. Only their roundings are held in memory."""

    def __init__(
        self,
        equation: Equation,
        starts: Sequence[tuple[fmpq, tuple[fmpq, ...]]],
        terms: int,
        executor: Executor | None = None,
        progress: bool | None = None,
        store: Store | None = None,
    ) -> None:
        """`starts` holds each series' centre and its derivatives there."""
        self.equation = equation
        self.starts = list(starts)
        self.terms = terms
        self.executor = executor
        self.progress = progress
        self.store = store
        self._rounded: dict[int, RoundedSeries] = {}
        self._polynomials: dict[int, Polynomials] = {}

    @property
    def has_singular_center(self) -> bool:
        return any(singularities_of(self.equation).find(Point(center)) for center, _ in self.starts)

    def series(self, index: int) -> ExactSeries:
        return ExactSeries(self.equation.primitive(), *self.starts[index])

    def require_convergence(self, points: Sequence[Point]) -> list[tuple[fmpq, fmpq]]:
        """For each series, the reach that the points need and a wider one that still converges."""
        reaches = []
        with working_precision(128):
            singular = singularities_of(self.equation)
            centers = [Point(center) for center, _ in self.starts]
            width = max(abs((x - centers[0]).ball()).upper() for x in [*centers, *points]) + 1e-30
            for center in centers:
                farthest = max(points, key=lambda x: abs((x - center).ball()).mid())
                distance = abs((farthest - center).ball()).upper()
                if point := singular.find(center):
                    radius = point.position.separation.min((8 * width).upper())
                else:
                    radius = singular.true_distance(center, (8 * width).upper())
                if not distance < radius * (1 - arb(2) ** -30):
                    raise InputError(
                        f"x = {farthest!s:.40} is outside the disc of convergence of the series at "
                        f"{center!s:.40}, whose radius is {float(radius):.6g}. Choose centres "
                        "nearer to it, or use the default fast path, which steps as far as needed."
                    )
                needed = short_rational(distance + width / 2**20)
                roomy = short_rational((distance + 2 * width).min(radius * 0.75))
                reaches.append((needed, max(needed, roomy)))
        return reaches

    def prepare(self, points: Sequence[Point], bits: int) -> None:
        """Make sure the sums at these points can be had to within about 2^−bits."""
        jobs = {}
        for index, (needed, roomy) in enumerate(self.require_convergence(points)):
            held = self._rounded.get(index)
            if held is None and self.store:
                held = self.store.get(self.series(index), self.terms)
            if held and held.covers(Rounding(needed, bits)):
                self._rounded[index] = held
            else:
                reach = max(roomy, held.rounding.reach) if held else roomy
                finer = max(bits + bits // 8, held.rounding.bits if held else 0)
                jobs[index] = (self.series(index), Rounding(reach, finer))
        collected: dict[int, list[fmpz]] = {index: [] for index in jobs}
        batches = build(jobs, self.terms, self.executor, self.progress, task_seconds=3)
        with closing(batches):
            for index, batch, finished in batches:
                collected[index] += batch
                if finished:
                    self._finish(index, jobs[index][1], collected.pop(index))

    def _finish(self, index: int, rounding: Rounding, coefficients: list[fmpz]) -> None:
        while len(coefficients) > 1 and coefficients[-1] == 0:
            coefficients.pop()
        self._rounded[index] = RoundedSeries(rounding, coefficients)
        self._polynomials.pop(index, None)
        if self.store:
            self.store.put(self.series(index), self.terms, self._rounded[index])

    def sums(self, x: Point, derivative: int) -> list[arb | acb]:
        """Each truncated series' derivative at a prepared point, as exact numbers."""
        values = []
        for index, (center, _) in enumerate(self.starts):
            reach = self._rounded[index].rounding.reach
            jets = self._polynomial(index).jets(Ball((x - Point(center)) / reach), derivative + 1)
            stretch = math.factorial(derivative) / reach**derivative
            values.append((jets[derivative, 0] * stretch).mid())
        return values

    def is_cut_short(self, points: Sequence[Point]) -> bool:
        """Whether some series' last terms still show at one of these prepared points."""
        recent = self.equation.order + self.equation.degree + 1
        if self.terms <= 2 * recent:
            return True
        for index, (center, _) in enumerate(self.starts):
            rounded = self._rounded[index]
            distance = max(
                log2(abs(((x - Point(center)) / rounded.rounding.reach).ball())) for x in points
            )
            last = enumerate(rounded.coefficients[self.terms - recent :], self.terms - recent)
            if any(u != 0 and u.bit_length() + n * distance > 0 for n, u in last):
                return True
        return False

    def _polynomial(self, index: int) -> Polynomials:
        if index not in self._polynomials:
            rounded = self._rounded[index]
            polynomial = Polynomials(1, rounded.rounding.bits)
            for start in range(0, len(rounded.coefficients), BLOCK):
                block = rounded.coefficients[start : start + BLOCK]
                size = max(map(fmpz.bit_length, block))
                polynomial.append(block + [fmpz(0)] * (BLOCK - len(block)), None, size)
            self._polynomials[index] = polynomial
        return self._polynomials[index]
