"""Eigenvalues of any problem: Muller's method finds one, and Rouché's theorem proves it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from flint import acb, acb_mat, arb, ctx, fmpq

from extrap._engine.eigenvalues import interpolation
from extrap._engine.eigenvalues.determinant import Determinant, Match, UnresolvedError, resolved
from extrap._engine.eigenvalues.interpolation import ZERO_SCALE, off_grid, power_below
from extrap._engine.eigenvalues.sides import require_square, sides_at
from extrap._engine.matrices import MorePrecision
from extrap._errors import ExtrapError, PrecisionError
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision

MOST_MULTIPLICITY = 4
# Steps that the iteration may take before it closes in, and the failed evaluations among them.
_MOST_STEPS = 40
_MOST_FAILURES = 4
# A step above this share of the parameter's size is still a search, and only so many are taken.
_LONG_STEP = fmpq(1, 2**10)
_MOST_LONG_STEPS = 24
# A ball's radius is magnified on the path, so a proof needs at least this many bits.
_LEAST_BITS = 96
_MOST_DOUBLINGS = 3


@dataclass(frozen=True)
class Disc:
    """It holds exactly `multiplicity` zeros of the determinant, and none on its edge.

    Attributes:
        is_real: whether the eigenvalue is proven to be real.
    """

    centre: Point
    radius: fmpq
    multiplicity: int
    is_real: bool

    @property
    def ball(self) -> Ball:
        return (
            Ball(self.centre, self.radius)
            if self.is_real
            else enclosing_ball(self.centre, self.radius)
        )

    def meets(self, other: "Disc") -> bool:
        gap = self.centre - other.centre
        return bool(gap.re**2 + gap.im**2 <= (self.radius + other.radius) ** 2)

    def refined(self, determinant: Determinant, bits: int) -> "Disc":
        if self.radius <= _goal(self.centre, bits):
            return self
        finer = Iteration(determinant, self.centre, self.radius / 4, self.radius).prove(bits)
        with working_precision(64):
            if abs((finer.centre - self.centre).ball()) + finer.radius < self.radius:
                return finer
        raise PrecisionError("the eigenvalue cannot be refined. Search for it with more digits.")


class LostError(PrecisionError):
    def __str__(self) -> str:
        return "the iteration for an eigenvalue does not settle. Search for it with more digits."


class Iteration:
    """Muller's method, within a distance of its start, and away from the zeros that are known.

    Attributes:
        samples: the points so far, each with its value.
    """

    def __init__(
        self,
        determinant: Determinant,
        start: Point,
        step: fmpq,
        reach: fmpq,
        known: Sequence[Disc] = (),
    ) -> None:
        self._determinant, self._start, self._reach, self._known = determinant, start, reach, known
        self._first_step, self.estimate = power_below(step), start
        self.samples: list[tuple[Point, acb]] = []
        self._long_steps = 0

    def converge(self, bits: int) -> Point:
        """An estimate that seems to have so many bits."""
        failures, stride = 0, arb(8 * self._first_step)
        for _ in range(_MOST_STEPS + bits // 4):
            with working_precision(4 * (bits - ZERO_SCALE)):
                if len(self.samples) < 3:
                    shift = (0, 1, -1)[len(self.samples)] + fmpq(failures, 8)
                    step, last = acb(self._first_step * shift), self._start
                    spacing = self._first_step / 16
                else:
                    last, step = self._step(stride)
                    self.estimate = last + _point(step)
                    goal = _goal(self.estimate, bits)
                    if abs(step) < goal / 16:
                        return self.estimate
                    spacing = interpolation.spacing_after(abs(step), self._scale, goal / 64)
                x = self._rounded(last + _point(step), spacing)
                self._long_steps += abs(step) > self._scale * _LONG_STEP
                is_too_far = abs((x - self._start).ball()) > self._reach
                if is_too_far or self._long_steps > _MOST_LONG_STEPS:
                    break
                fineness = log2(arb(self._scale / spacing))
            try:
                self._add(x, min(2 * fineness, max(fineness, bits + 8)))
                stride = stride if len(self.samples) <= 3 else (4 * abs(step)).max(stride / 2)
            except ExtrapError as error:
                failures, stride = failures + 1, abs(step) / 4
                if failures > _MOST_FAILURES:
                    if self.samples and not isinstance(error, UnresolvedError):
                        break
                    raise
        raise LostError

    def prove(self, bits: int) -> Disc:
        # Balls in the equation may not allow so many, so then fewer are tried first.
        bits = bits if self._determinant.problem.has_balls else max(bits, _LEAST_BITS)
        for _ in range(_MOST_DOUBLINGS + 1):
            estimate = self.converge(bits)
            with suppress(ExtrapError, MorePrecision), working_precision(64):
                radius = _goal(estimate, bits)
                centre = Point(*(_nearest(x, radius / 16) for x in (estimate.re, estimate.im)))
                if abs(centre.im) < radius / 4:
                    centre = Point(centre.re)
                count = self._multiplicity(estimate, radius)
                if holds_zeros(self._determinant, centre, radius, count):
                    is_real = centre.is_real and count == 1
                    is_real &= self._determinant.problem.is_symmetric
                    return Disc(centre, radius, count, is_real)
            bits *= 2
        where = self._determinant.problem.named(_short(estimate))
        raise PrecisionError(
            f"the search ended at {where}, but an eigenvalue cannot be proven there. That happens "
            "with a guess far from any, where the behaviour of solutions at an end changes, and at "
            f"a multiplicity above {MOST_MULTIPLICITY}."
        )

    @property
    def _scale(self) -> fmpq:
        """The size of the parameter, against which its precision is measured."""
        size = max(abs(self._start.re), abs(self._start.im))
        return size if size > 16 * self._first_step else max(16 * self._first_step, fmpq(1))

    def _step(self, stride: arb) -> tuple[Point, acb]:
        """The last point, and the step from it, which is no longer than the stride."""
        last = self.samples[-1][0]
        nearest = sorted(self.samples, key=lambda s: log2(abs((s[0] - last).ball())))
        step = interpolation.step_to_zero(nearest[: interpolation.POINTS])
        if not step.is_finite():
            raise LostError
        return last, step * (stride / abs(step)).mid() if abs(step) > stride else step

    def _rounded(self, x: Point, spacing: fmpq) -> Point:
        """A short point that is new."""
        x = Point(off_grid(x.re, spacing), _nearest(x.im, spacing))
        while any(x == earlier for earlier, _ in self.samples):
            x += Point(spacing)
        return x

    def _add(self, x: Point, bits: float) -> None:
        value = self._determinant.at(x, bits)
        with working_precision(int(bits) + 128):
            for disc in self._known:
                value /= (x - disc.centre).ball() ** disc.multiplicity
        self.samples.append((x, value))

    def _multiplicity(self, estimate: Point, radius: fmpq) -> int:
        """The power with which the values fall, as seen from outside the radius."""
        sizes = sorted(
            (log2(abs((x - estimate).ball())), log2(abs(value))) for x, value in self.samples
        )
        near, *others = [pair for pair in sizes if pair[0] > log2(arb(radius)) - 1] or sizes
        far = next((pair for pair in others if pair[0] > near[0] + 1), None)
        power = (far[1] - near[1]) / (far[0] - near[0]) if far else 1
        return min(max(round(power), 1), MOST_MULTIPLICITY)


def holds_zeros(determinant: Determinant, centre: Point, radius: fmpq, count: int) -> bool:
    """Whether it is proven that the disc holds exactly so many zeros.

    One evaluation on a much wider disc shows that the function is analytic, and bounds it. By
    Hermite's formula, that bounds its distance from the polynomial through count + 1 exact values.
    If one term of the polynomial outweighs the rest and that distance, Rouché's theorem applies.
    """
    size = max(abs(centre.re), abs(centre.im))
    size = size if size > radius * 2**32 else fmpq(1)
    fineness = log2(arb(size / radius))
    wide = radius * 2 ** int(fineness * count / (count + 1))
    frames: list[acb_mat] = []

    def read(match: Match) -> acb:
        frames[:] = frames or match.frames()
        return resolved(match.normalised(frames))

    nodes = [radius * fmpq(k or -1, count + 1) for k in range(count + 1)]
    values = [determinant.run(centre + Point(z), count * fineness, read) for z in nodes]
    problem, disc = determinant.problem, enclosing_ball(centre, wide)
    sides = sides_at(problem, disc)
    require_square(problem, sides, disc)
    bits = int(fineness / (count + 1)) + determinant.spare_bits
    with working_precision(bits + 64):
        spread = (Match(sides, bits).normalised(frames) - values[0]).abs_upper()
    with working_precision(128):
        curve = interpolation.interpolant([acb(z / radius) for z in nodes], values)
        terms = [abs(curve[k]) for k in range(count + 1)]
        rest = sum(terms[:count], hermite_bound(spread, radius, wide, count + 1))
        return bool(terms[count] > rest)


def hermite_bound(largest: arb, radius: fmpq, wide: fmpq, nodes: int) -> arb:
    """For |f| ≤ largest on |z| ≤ wide, the error on |z| ≤ radius of interpolating within that."""
    return largest * arb(wide / (wide - radius)) * arb(2 * radius / (wide - radius)) ** nodes


def enclosing_ball(centre: Point, radius: fmpq) -> Ball:
    """A ball that holds the disc. With a real middle it would be an interval."""
    lift = radius / 16 if centre.is_real else fmpq(0)
    return Ball(centre + Point(fmpq(0), lift), radius + lift)


def _goal(x: Point, bits: int) -> fmpq:
    size, zero = max(abs(x.re), abs(x.im)), fmpq(2) ** (ZERO_SCALE - bits)
    return power_below(size) / 2**bits if size > zero / 4 else zero


def _point(z: acb) -> Point:
    """A part far below the working precision becomes 0, as its fraction might fill the memory."""
    parts = (z.real.mid(), z.imag.mid())
    return Point(*(x.fmpq() if log2(abs(x)) > -ctx.prec else fmpq(0) for x in parts))


def _nearest(x: fmpq, spacing: fmpq) -> fmpq:
    return (x / spacing + fmpq(1, 2)).floor() * spacing


def _short(x: Point) -> str:
    near = complex(x.to_python())
    return f"{near.real:.10g}" if math.isclose(abs(near), abs(near.real)) else f"{near:.10g}"
