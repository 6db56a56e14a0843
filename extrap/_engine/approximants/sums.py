"""Values of a series inside its disc, on its edge and beyond it, and Borel sums."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise

from flint import acb, acb_poly, arb, fmpq

from extrap._engine.approximants import growth
from extrap._engine.approximants.analysis import Analysis
from extrap._engine.approximants.continuation import Continuation
from extrap._engine.approximants.edge import sum_at_singular_point
from extrap._engine.approximants.errors import Estimated
from extrap._engine.approximants.family import Family
from extrap._engine.approximants.geometry import (
    Obstructed,
    beside,
    free_angle,
    is_at,
    is_between,
    is_on_ray,
)
from extrap._engine.approximants.laplace import laplace
from extrap._engine.approximants.polling import Answers, Starts, asked, best_value, fresh
from extrap._engine.approximants.singular import Singularity
from extrap._errors import PrecisionError
from extrap._numbers.precision import working_precision

# Approximants are not followed farther than so many radii of convergence.
_FARTHEST = 1e30


class Sums:
    """Values of the g of a series. Points further along one ray continue from earlier ones."""

    def __init__(self, analysis: Analysis, farthest: acb) -> None:
        self._analysis, self._family = analysis, analysis.family
        self._farthest = min(abs(complex(farthest / analysis.family.scale)), _FARTHEST)
        self._last: dict[Family, tuple[complex, Starts]] = {}

    def value(self, u: acb, path: Sequence[acb] = (), turn: int = 0) -> Estimated:
        """`turn` is 1 or −1 to pass singular points on the anticlockwise side or the other."""
        analysis, family = self._analysis, self._family
        with working_precision(family.precision):
            if abs(u / family.scale) < 1e-200 and not path:
                first = family.series
                rest = abs(u / family.scale * family.terms[1]) * 2
                return Estimated(acb(first.terms[0].ball()), (first.errors[0] + rest).mid())
            vertices = [(v / family.scale).mid() for v in (*path, u)]
            if not all(abs(v) < _FARTHEST for v in vertices):
                raise PrecisionError("it is too far outside the disc of convergence.")
            distance = math.inf if family.order else max(abs(complex(v)) for v in vertices)
            if analysis.is_erratic:
                return _partial_sum(family, vertices[-1], distance)
            if distance > (1 - 1e-9) * analysis.radius and analysis.has_natural_boundary:
                raise PrecisionError(
                    "the approximants have singular points all round the circle of convergence"
                    f"{' of the Borel transform' * bool(family.order)}, which seems to be a "
                    "natural boundary."
                )
            if family.order:
                return self._borel_sum(vertices[-1], turn)
            return self._continued(vertices, turn)

    def distance_to_singular(self, u: acb) -> float | None:
        """If u is taken for an estimated singular point, the relative error of that."""
        z = u / self._family.scale
        points = [] if self._family.order else self._analysis.singularities
        errors = [s.point.error for s in points if is_at(s, z) and s.point.error > 0]
        return float(errors[0] / abs(z)) if errors else None

    def _continued(self, vertices: list[acb], turn: int) -> Estimated:
        singularities, z = self._analysis.singularities, vertices[-1]
        end = next((s for s in singularities if is_at(s, z)), None)
        between = [
            s
            for s in singularities
            for start, stop in pairwise([acb(0), *vertices])
            if s is not end and is_between(s, complex(start), complex(stop))
        ]
        if between and len(vertices) > 1:
            raise Obstructed(between[0])
        if between and not turn:
            return self._from_both_sides(z, between)
        if between:
            angle = free_angle(beside(singularities, z, abs(complex(z))), complex(z), turn)
            vertices = [(z * acb(1, math.tan(angle)) / 2).mid(), z]
        is_real = self._family.series.is_real and all(v.imag == 0 for v in vertices)
        if end:
            return sum_at_singular_point(self._analysis, end, vertices, is_real)

        def answers(family: Family) -> Answers:
            starts = self._starts(family, vertices)
            return asked(starts, lambda start: [start.go(v) for v in vertices][-1])

        families = self._analysis.families(max(abs(complex(v)) for v in vertices))
        return best_value(families, answers, is_real)

    def _from_both_sides(self, z: acb, between: list[Singularity]) -> Estimated:
        """Beyond poles the side makes no difference."""
        if branching := [s for s in between if not s.may_be_single_valued]:
            raise Obstructed(branching[0])
        is_real = self._family.series.is_real and z.imag == 0
        one = self._continued([z], 1)
        other = one.conjugate() if is_real else self._continued([z], -1)
        gap = abs(one.value - other.value)
        if gap > one.error + other.error:
            raise Obstructed(between[0])
        error = one.error.max(other.error) + gap / 2
        return Estimated(((one.value + other.value) / 2).mid(), error.mid(), one.levels)

    def _borel_sum(self, z: acb, turn: int) -> Estimated:
        family, singularities = self._family, self._analysis.singularities
        ray = complex(z / abs(z))
        on_ray = [s for s in singularities if is_on_ray(s, ray)]
        if on_ray and not turn:
            raise Obstructed(on_ray[0])
        angle = free_angle(beside(singularities, z, math.inf), ray, turn) if on_ray else 0.0
        order = arb(fmpq(*family.order.as_integer_ratio()))

        def integral(start: Continuation) -> acb:
            return laplace(start, z, order, family.shift, angle, family.bits)

        def answers(family: Family) -> Answers:
            return asked(fresh(family, abs(complex(z)) * 5 ** float(order)), integral)

        is_real = family.series.is_real and z.imag == 0 and not angle
        return best_value(self._analysis.families(math.inf), answers, is_real)

    def _starts(self, family: Family, vertices: list[acb]) -> Starts:
        z = complex(vertices[-1])
        if len(vertices) > 1:
            return fresh(family, max(abs(complex(v)) for v in vertices))
        last, starts = self._last.get(family, (math.inf, []))
        if not (abs(z) >= abs(last) and abs(cmath.phase(z / last)) < 1e-12):
            starts = fresh(family, self._farthest)
        self._last[family] = z, starts
        return starts


def _partial_sum(family: Family, z: acb, distance: float) -> Estimated:
    """For terms without a pattern. Later ones are taken to grow a bit faster than these."""
    count = len(family.terms)
    rate, size = growth.log_rate(family.logs), abs(z)
    ratio = distance * math.exp(rate + 2 / count)
    if not ratio < 1:
        raise PrecisionError(
            "the terms follow no pattern that approximants can predict, as with random numbers or "
            "a natural boundary, so there are values only well inside the disc of convergence."
        )
    highest = max(log - rate * n for n, log in enumerate(family.logs) if n >= count // 4)
    highest = highest if highest > -math.inf else max(family.logs)
    tail = 3 * arb(highest + rate * count).exp() * size**count / (1 - ratio)
    error = tail + acb_poly(family.noise)(size).real
    return Estimated(acb_poly(family.terms)(z).mid(), error.mid())
