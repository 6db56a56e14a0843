"""A basis of series at a plan's centre, summed and enclosed at points of its disc."""

import math
from dataclasses import replace
from functools import cached_property, partial
from itertools import accumulate, cycle, repeat
from operator import mul

from flint import acb, acb_mat, arb, arb_mat, arb_poly, fmpq, fmpq_poly, fmpz

from extrap import _limits
from extrap._engine.field.numbers import embed
from extrap._engine.field.polynomials import balls, magnitudes
from extrap._engine.matrices import Matrix
from extrap._engine.ode import LinearODE
from extrap._engine.stepping import costs
from extrap._engine.stepping.bounds import MARGIN
from extrap._engine.stepping.grid import short_rational
from extrap._engine.stepping.plan import Plan
from extrap._engine.stepping.polynomials import Polynomials
from extrap._engine.stepping.rates import BOUND_BITS
from extrap._engine.stepping.recurrence import Recurrence
from extrap._engine.stepping.splitting import Splitting
from extrap._engine.stepping.summation import KeptTerms, converge
from extrap._engine.stepping.sums import Sums
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision
from extrap._progress import Work


class TaylorSeries:
    """The solutions whose derivatives at the centre are the unit vectors, then the forced one.

    Errors are near 2^−bits in the first `rows` derivatives, with `unit` as the unit of length.
    A bit-burst step has a `span`, the length that it completes, and its columns need only fit that.
    A system may be given other solutions to `sum`: their `initial` values, row by row, up to 1.
    """

    def __init__(
        self,
        equation: LinearODE,
        plan: Plan,
        bits: int,
        unit: fmpq,
        rows: int,
        span: arb | None = None,
        initial: list[fmpq] | None = None,
    ) -> None:
        self.equation = equation
        self.plan = plan
        self.bits = bits
        self.unit = unit
        self.rows = rows
        self.span = span
        self.columns = equation.order + equation.forced
        self._initial = initial
        if initial:
            self.columns = len(initial) // equation.components
        self._kept: tuple[Polynomials, arb] | None = None
        self._announced: Work | None = None

    @property
    def memory(self) -> int:
        """The bytes of the kept series, or 0 if they are not kept."""
        return self._kept[0].memory if self._kept else 0

    def forget(self) -> None:
        self._kept = None

    def announce(self, cost: float) -> None:
        """Add the next summation to the job's progress before it begins."""
        self._announced = self._work(cost)

    @property
    def pending(self) -> float:
        """The cost of a summation that was announced and has not begun."""
        return self._announced.cost if self._announced else 0.0

    @cached_property
    def kept_shape(self) -> costs.Shape:
        return costs.Shape.of(self.equation, self.plan, self.bits, Point(self.plan.scale), 0)

    def sum_shape(self, offset: Point) -> costs.Shape:
        shrink = log2(self.plan.bound.radius / offset.ball().abs_upper())
        shrink = 0 if self.plan.is_over_apparent else max(shrink, 0)
        shape = costs.Shape.of(self.equation, self.plan, self.bits, offset, shrink)
        return replace(shape, columns=self.columns) if self._initial else shape

    def keep(self) -> tuple[Polynomials, arb]:
        """The series in t, and a bound on their residual."""
        if self._kept is None:
            plan, shape = self.plan, self.kept_shape
            _limits.require_memory(shape.memory(), "one step at these digits")
            with working_precision(BOUND_BITS):
                size = arb(plan.scale)
                ends = [(x - plan.center).ball() for x in (plan.start, plan.end)]
                offsets = [acb(plan.bound.radius / MARGIN)] if self.span else ends
                tolerance = self._tolerance(plan, offsets, self.rows)
                recurrence = self._recurrence(Point(plan.scale), tolerance)
                drop, work = self._drop(size), self._work(shape.expansion())
                begin = partial(KeptTerms, recurrence, self.columns, drop, block=shape.block())
                expansion, residual = converge(begin, recurrence, plan, size, tolerance, work)
            self._kept = expansion.series, residual
        return self._kept

    def evaluate(self, x: Ball, count: int) -> Matrix:
        """The first `count` derivatives at x, from the kept series."""
        plan, (series, residual) = self.plan, self.keep()
        offset = x.mid - plan.center
        t = Ball(offset / plan.scale, x.radius / plan.scale)
        jets = series.jets(t, count, is_disc=not x.mid.is_real)
        with working_precision(BOUND_BITS):
            spot = offset.ball() if x.mid.is_real else acb(offset.ball())
            radii = [residual * factor for factor in plan.bound.factors(spot, count, x.radius)]
            drop = self._drop(arb(plan.scale))
        return self._normalised(jets, radii, arb(plan.scale), 1, drop)

    def sum(self, offset: Point, count: int, signs: tuple[int, ...]) -> list[Matrix]:
        """As `evaluate` at center + sign·offset for each sign, from one series that is not kept."""
        with working_precision(BOUND_BITS):
            spot = offset.ball()
            # Only Cauchy's estimate, for derivatives past the order, needs a rim around the point.
            rim = MARGIN if count > self.equation.highest else 1 + fmpq(1, 2**20)
            plan = self.plan.within(short_rational(spot.abs_upper() * rim, 24))
            tolerance = self._tolerance(plan, [spot * sign for sign in signs], count)
            recurrence, size = self._recurrence(offset, tolerance), spot.abs_lower()
            drop, shape = self._drop(size), self.sum_shape(offset).fitted(recurrence)
            one_by_one, in_runs = shape.sums(count), shape.splitting(count * len(signs))

            def begin(point_bits: int) -> Sums:
                if in_runs < one_by_one:
                    return Splitting(
                        recurrence, drop, point_bits, count, signs, shape, self._initial
                    )
                return Sums(
                    recurrence, self.columns, drop, point_bits, count, shape.pairs(), self._initial
                )

            work = self._work(min(one_by_one, in_runs))
            sums, residual = converge(begin, recurrence, plan, size, tolerance, work)
            radii = {
                sign: [residual * factor for factor in plan.bound.factors(spot * sign, count)]
                for sign in signs
            }
        scale = offset.ball()
        return [self._normalised(sums.jets(sign), radii[sign], scale, sign, drop) for sign in signs]

    def polynomial(
        self, weights: arb_mat, component: int, ends: tuple[Point, Point], count: int
    ) -> tuple[arb_poly, list[arb]]:
        """A real solution as a polynomial in t, and bounds on `count` derivatives of its error."""
        plan, (series, residual) = self.plan, self.keep()
        scaled, first = arb_mat(series.columns, 1), component * self.columns
        couplings = cycle(self.equation.is_coupled[component * self.equation.components :])
        for j, (k, weight) in enumerate(zip(self._degrees, weights.entries(), strict=True)):
            if next(couplings):
                scaled[first + j, 0] = weight * plan.scale**k / math.factorial(k)
        with working_precision(BOUND_BITS):
            size = residual * sum(map(abs, scaled.entries()))
            bounds = [plan.bound.factors((x - plan.center).ball(), count) for x in ends]
            errors = [(max(factors) * size).upper() for factors in zip(*bounds, strict=True)]
        return series.combined(scaled), errors

    @property
    def _degrees(self) -> list[int]:
        """The power of t by which each column is scaled. The forced one is not."""
        size = self.equation.components
        return [*(j // size for j in range(self.equation.order)), 0][: self.columns]

    def _recurrence(self, scale: Point, tolerance: arb) -> Recurrence:
        """Its coefficients are rounded so finely that this leaves less than the tolerance."""
        equation, plan, bits = self.equation, self.plan, 0
        if not equation.field.is_gaussian:
            farthest = plan.center.ball().abs_upper() + plan.bound.radius
            size = sum(magnitudes(balls(p))(farthest) for p in equation.polynomials)
            steepness = max(log2(plan.terms(self.bits) / arb(plan.bound.radius)), 0)
            needed = log2(size / tolerance) + 1.5 * plan.growth + equation.highest * steepness
            if plan.is_over_apparent:
                # Rounded, those points are true singular points, so errors grow with each term.
                needed += 2 * plan.terms(needed) * log2(arb(plan.bound.radius / plan.scale))
            bits = max(int(needed), self.bits) + 32
        return Recurrence(equation, plan.center, scale, bits)

    def _work(self, cost: float) -> Work:
        work, self._announced = self._announced or Work(0), None
        work.resize(cost)
        return work

    def _tolerance(self, plan: Plan, offsets: list[arb | acb], count: int) -> arb:
        losses = [
            (factor * arb(self.unit) ** k / allowance).upper()
            for offset, allowance in zip(offsets, map(self._allowance, offsets), strict=True)
            for k, factor in enumerate(plan.bound.factors(offset, count))
        ]
        return (arb((1, -self.bits)) / max(losses)).lower()

    def _allowance(self, offset: arb | acb) -> arb:
        """How much larger errors may be because a shift makes the largest solution rise."""
        fall = -offset.real * self.plan.shift
        if not fall > 1:
            return arb(1)
        rise = max((rate * offset).real.mid() for rate in self._rates)
        return fall.min(rise).max(arb(0)).exp()

    @cached_property
    def _rates(self) -> list[acb]:
        """Those of the equation frozen at its centre, which is real if there is a shift."""
        values = [p(self.plan.center.re) for p in self.equation.polynomials[:-1]]
        frozen = fmpq_poly([c if isinstance(c, fmpq) else embed(c).mid().fmpq() for c in values])
        with working_precision(16):
            return [rate for rate, _ in frozen.complex_roots()]

    def _drop(self, size: arb) -> int:
        """The bits by which a scale of this size is below the span."""
        return max(round(log2(self.span / size)), 0) if self.span else 0

    def _normalised(
        self, jets: Matrix, radii: list[arb], scale: arb | acb, sign: int, drop: int
    ) -> Matrix:
        """Derivatives of the basis, from the Taylor coefficients of a Summation at sign·scale."""
        equation, highest = self.equation, self.equation.highest
        powers = [*accumulate(repeat(scale, highest - 1), mul, initial=arb(1))]
        # Column j starts as (t/2^drop)ᵏ, and must start as (x − center)ᵏ/k!.
        weights = [powers[k] * fmpq(fmpz(1) << drop * k, math.factorial(k)) for k in range(highest)]
        columns = [weights[k] for k in self._degrees] * equation.components
        entries: list[arb | acb] = []
        stretch, is_complex = arb(1), isinstance(jets, acb_mat)
        for k, (row, radius) in enumerate(zip(jets.tolist(), radii, strict=True)):
            error = acb(arb(0, radius), arb(0, radius)) if is_complex else arb(0, radius)
            stretch = stretch * (sign * k) / scale if k else stretch
            scaled = [entry * stretch + error for entry in row] if k else [e + error for e in row]
            entries += map(mul, scaled, columns) if highest > 1 else scaled
        matrix = type(jets)(len(entries) // self.columns, self.columns, entries)
        return equation.with_exact_zeros(matrix)
