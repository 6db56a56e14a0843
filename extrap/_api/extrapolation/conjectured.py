"""Answers from a guessed equation. Their digits are proven if it holds."""

import cmath
import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from flint import acb, arb, fmpq

from extrap._api.extrapolation.borel import laplace_integral
from extrap._api.extrapolation.results import CONJECTURED, Extrapolated, Singularity, exact, rounded
from extrap._api.extrapolation.sides import SIDES, in_the_way, point_text, turn_for
from extrap._api.extrapolation.terms import GivenSeries
from extrap._api.guess import Guess, guess
from extrap._api.matrices import transition_matrix
from extrap._api.operator import Operator
from extrap._api.sequence_asymptotics import conjecture_label
from extrap._api.solution import Solution
from extrap._engine.approximants.geometry import free_angle
from extrap._engine.approximants.growth import borel_orders
from extrap._engine.approximants.series import log_size
from extrap._engine.local.algebraic import Root
from extrap._engine.sequences.asymptotics import first_singular
from extrap._engine.sequences.generating import GeneratingFunction
from extrap._engine.sequences.local import Singularities
from extrap._engine.sequences.moduli import circles
from extrap._errors import ExtrapError, InputError, SingularPointError
from extrap._numbers.place import Infinity, Place, approximation
from extrap._numbers.point import Point
from extrap._numbers.precision import target_bits, working_precision
from extrap._numbers.value import Value, joined

# A singular point is left out if the series' part there is zero to this many digits.
_ZERO_DIGITS = 60


def guessed(given: GivenSeries) -> Guess | None:
    """An equation for the series, or for its Borel transform, that fixes all later terms."""
    kinds = [given.exponential]
    if not given.exponential and borel_orders([log_size(t.mid.re) for t in given.terms]) != [0]:
        kinds.append(True)
    for exponential in kinds:
        with suppress(InputError):
            if (found := guess(given.entries, egf=exponential))._initial is not None:
                return found
    return None


class GuessedEquation:
    """Points are given and taken relative to the centre, except those that are printed.

    Attributes:
        factorial_power: above 0 if the series diverges.
    """

    def __init__(self, found: Guess, exponential: bool, center: fmpq) -> None:
        self.guess, self._exponential, self._center = found, exponential, center
        self.label = conjecture_label(found.sequence.conjecture)
        self._function = GeneratingFunction(found.sequence._sequence, 0, int(exponential))
        is_rational = self._function.fraction is not None
        self.factorial_power = fmpq() if is_rational else self._function.recurrence.factorial_power
        if self.factorial_power > 0:
            self._function = GeneratingFunction(self._function.sequence, 0, exponential + 1)

    def singular_points(self, digits: int) -> list[Singularity]:
        """Those of the equation at which this solution is singular, or may be."""
        found = []
        with working_precision(target_bits(digits + _ZERO_DIGITS) + 64):
            for circle in circles(self._singularities.points):
                for point in sorted(circle, key=lambda p: _angle_rank(_rough(p.ball()))):
                    if self._singularities.is_apparent(point):
                        continue
                    exponent = None
                    if self._singularities.is_regular(point):
                        if not (exponents := self._exponents(point, digits)):
                            continue
                        exponent = min(exponents, key=lambda e: float(e.real))
                    found.append(Singularity(self._printed(point, digits, self._center), exponent))
        return found

    def terms(self, first: int, count: int, digits: int) -> list[Extrapolated]:
        return [
            exact(t, digits, CONJECTURED, self.label) for t in self.guess._extended(count)[first:]
        ]

    def values(
        self, points: Sequence[Place], path: Sequence[Place], side: str | None, digits: int
    ) -> list[Extrapolated]:
        """Of a convergent series."""
        with suppress(SingularPointError):
            return [
                self._result(v) for v in self._solution(points, digits=digits, path=path or None)
            ]
        return [self._result(self._value(x, path, side, digits)) for x in points]

    def borel_sum(self, x: Place, side: str | None, digits: int) -> Extrapolated | None:
        """None if it cannot be proven: the Laplace integral must have a rational equation."""
        if self._exponential or not isinstance(x, Point) or not x.is_real:
            return None
        if x.re == 0:
            return exact(self._function.coefficients([0])[0], digits, CONJECTURED, self.label)
        if self.factorial_power > 1:
            return self._of_higher_order(x.re, side, digits)
        sign, path = (1 if x.re > 0 else -1), []
        on_ray, beside = self._near_line(complex(sign), math.inf)
        if on_ray and side is None:
            raise in_the_way(on_ray[0][0], point_text(x, self._center), is_borel=True)
        if on_ray:
            # Along a horizontal line that is below every other singular point.
            nearest = min(abs(point) for _, point in on_ray)
            height = min([nearest, *(abs(p.imag) for p in beside if p.imag)]) / 2
            path = [_point(complex(sign * nearest / 2, height if side == "above" else -height))]
        try:
            integral = laplace_integral(self._function, x.re, digits)
            return self._result(integral(Infinity(sign), path=path or None))
        except ExtrapError:
            return None

    def _of_higher_order(self, x: fmpq, side: str | None, digits: int) -> Extrapolated | None:
        """Terms like (k·n)! become like n! when they are spread out to every k-th power."""
        order, recurrence = int(self.factorial_power.ceil()), self._function.recurrence
        count = 4 * (recurrence.order + 2) * (recurrence.degree + 2)
        spread = [fmpq()] * (order * count)
        spread[::order] = [term * x**n for n, term in enumerate(self.guess._extended(count))]
        side = side and SIDES[turn_for(side, complex(1 if x > 0 else -1)) < 0]
        with suppress(InputError):
            other = GuessedEquation(guess(spread, egf=True), False, fmpq())
            other.label = self.label
            if 0 < other.factorial_power <= 1:
                return other.borel_sum(Point(fmpq(1)), side, digits)
        return None

    @cached_property
    def _solution(self) -> Solution:
        return self.guess.sequence.solution(egf=self._exponential)

    @cached_property
    def _singularities(self) -> Singularities:
        def connect(end: str, path: list[Point], digits: int) -> list[list[Value]]:
            operator = Operator._from_equation(self._function.equation)
            return transition_matrix(operator, 0, end, digits, path=path)

        return Singularities(self._function, connect)

    def _value(self, x: Place, path: Sequence[Place], side: str | None, digits: int) -> Value:
        is_infinite = isinstance(x, Infinity)
        end = complex(x.sign) if isinstance(x, Infinity) else complex(approximation(x).to_python())
        between, beside = self._near_line(end, math.inf if is_infinite else abs(end))
        if path or not between:
            return self._solution(x, digits=digits, path=path or None)  # type: ignore[no-any-return]

        def passing(turn: int) -> Value:
            reach = between[0][1] if is_infinite else end
            vertex = reach / 2 * complex(1, math.tan(free_angle(beside, end, turn)))
            if is_infinite:
                lowest = min([abs(vertex.imag), *(abs(p.imag) / 2 for p in beside if p.imag)])
                vertex = complex(vertex.real, math.copysign(lowest, vertex.imag))
            return self._solution(x, digits=digits, path=[_point(vertex)])  # type: ignore[no-any-return]

        if side is not None:
            return passing(turn_for(side, end))
        # Beyond poles the side makes no difference.
        one, other = passing(1), passing(-1)
        if not acb(one.ball).overlaps(acb(other.ball)):
            raise in_the_way(between[0][0], point_text(x, self._center), is_borel=False)
        return one.real if end.imag == 0 else one

    def _near_line(
        self, direction: complex, length: float
    ) -> tuple[list[tuple[str, complex]], list[complex]]:
        """The singular points up to a length: those on a ray, with their names, and the others."""
        on_ray, beside = [], []
        for point in self._singularities.points if direction else []:
            with working_precision(128):
                place = _rough(point.ball())
                is_near = abs(place) < length * (1 - 1e-15)
                if not is_near or self._singularities.is_apparent(point):
                    continue
                if abs(cmath.phase(place / direction)) < 1e-14:
                    shift = fmpq() if self.factorial_power > 0 else self._center
                    name = self._printed(point, 15, shift).texts[0] if shift else str(point)
                    on_ray.append((name, place))
                else:
                    beside.append(place)
        return sorted(on_ray, key=lambda pair: abs(pair[1])), beside

    def _exponents(self, point: Root, digits: int) -> list[Extrapolated]:
        """The least of each class that the series has there, as seen from above other points."""
        place = _rough(point.ball())
        between, beside = self._near_line(place, abs(place))
        angle = free_angle(beside, place, turn_for("above", place))
        path = [_point(place / 2 * complex(1, math.tan(angle)))] if between else []
        exponents = []
        for part in self._singularities.expand(point, 1, path, _ZERO_DIGITS):
            if (shift := first_singular(part, certain=True)) is not None:
                exponents.append(self._printed(part.exponent, digits, fmpq(shift)))
        return exponents

    def _printed(self, root: Root, digits: int, shift: fmpq) -> Extrapolated:
        if (rational := root.rational) is not None:
            return exact(rational + shift, digits, CONJECTURED, self.label)
        return rounded(root.ball() + shift, 0, digits, CONJECTURED, self.label)

    def _result(self, value: Value) -> Extrapolated:
        assumption = joined(self.label, value.assumption)
        if value.near_zero:
            return rounded(
                arb(0), value.ball.abs_upper(), value.digits or 1, CONJECTURED, assumption
            )
        return rounded(value.ball, 0, value.digits, CONJECTURED, assumption)


def _rough(ball: arb | acb) -> complex:
    return complex(acb(ball))


def _point(number: complex) -> Point:
    """A short number near it."""
    return Point(
        *(fmpq(*float(f"{part:.4g}").as_integer_ratio()) for part in (number.real, number.imag))
    )


def _angle_rank(point: complex) -> tuple[float, float]:
    return round(abs(cmath.phase(point)), 9), -cmath.phase(point)
