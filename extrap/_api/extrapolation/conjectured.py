"""Answers from a guessed equation. Their digits are proven if it holds."""

import cmath
import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from flint import acb, arb, fmpq, fmpz

from extrap._api.extrapolation.borel import laplace_integral
from extrap._api.extrapolation.results import CONJECTURED, Extrapolated, Singularity, exact, rounded
from extrap._api.extrapolation.sides import SIDES, in_the_way, point_text, rough_point, turn_for
from extrap._api.extrapolation.terms import GivenSeries
from extrap._api.guess import Guess, guess
from extrap._api.matrices import transition_matrix
from extrap._api.operator import Operator
from extrap._api.sequence_asymptotics import conjecture_label
from extrap._api.solution import Solution
from extrap._engine.approximants.geometry import free_angle
from extrap._engine.approximants.growth import borel_orders
from extrap._engine.approximants.series import log_size
from extrap._engine.field import constants
from extrap._engine.field.numbers import Scalar, embed
from extrap._engine.sequences.asymptotics import first_singular
from extrap._engine.sequences.generating import GeneratingFunction
from extrap._engine.sequences.local import Singularities
from extrap._engine.sequences.moduli import circles
from extrap._errors import ExtrapError, InputError, SingularPointError
from extrap._numbers.any_point import AnyPoint, Infinity, approximation
from extrap._numbers.constant import Constant
from extrap._numbers.point import Point
from extrap._numbers.precision import target_bits, working_precision
from extrap._numbers.value import Value, joined

# A singular point is left out if the series' part there is zero to this many digits.
_ZERO_DIGITS = 60
# Paths are planned in floats, which are off by about this share.
_ROUNDING = 1e-15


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
        found, shift = [], fmpq() if self.factorial_power > 0 else self._center
        for circle in circles(self._singularities.points):
            for point in sorted(circle, key=lambda p: _angle_rank(_rough(p))):
                if (exponents := self._exponents(point, digits)) != []:
                    least = min(exponents or [], key=lambda e: e.real, default=None)
                    found.append(Singularity(self._printed(point + shift, digits), least))
        return found

    def terms(self, first: int, count: int, digits: int) -> list[Extrapolated]:
        return [
            exact(t, digits, CONJECTURED, self.label) for t in self.guess._extended(count)[first:]
        ]

    def values(
        self, points: Sequence[AnyPoint], path: Sequence[AnyPoint], side: str | None, digits: int
    ) -> list[Extrapolated]:
        """Of a convergent series."""
        with suppress(SingularPointError):
            return [
                self._result(v) for v in self._solution(points, digits=digits, path=path or None)
            ]
        return [self._result(self._value(x, path, side, digits)) for x in points]

    def borel_sum(self, x: AnyPoint, side: str | None, digits: int) -> Extrapolated | None:
        """None if it cannot be proven."""
        if not isinstance(x, Point | Constant):
            return None
        if x == Point(fmpq()):
            return exact(self._function.coefficients([0])[0], digits, CONJECTURED, self.label)
        if self.factorial_power > 1:
            is_rational = isinstance(x, Point) and x.is_real
            return self._of_higher_order(approximation(x).re, side, digits) if is_rational else None
        direction = _direction(approximation(x))
        ray = complex(direction.to_python())
        on_ray, beside = self._near_line(ray, math.inf)
        if side is None and (met := [p for p in on_ray if self._exponents(p, digits) != []]):
            raise in_the_way(constants.text(met[0]), point_text(x, self._center), is_borel=True)
        if on_ray:
            angle = free_angle(beside, ray, turn_for(side or "above", ray))
            direction = _direction(_short_point(ray * cmath.exp(1j * angle)))
        try:
            value = laplace_integral(self._function, constants.to_scalar(x), digits)(
                Infinity(direction)
            )
        except ExtrapError as error:
            # Terms that grow more slowly may still have a sum of their own order.
            if isinstance(error, SingularPointError) and self.factorial_power == 1:
                raise SingularPointError(
                    f"there is no Borel sum at {point_text(x, self._center)}: the Laplace integral "
                    "has no limit along that ray. A smaller point may have one."
                ) from None
            return None
        return self._result(value.real if x.is_real and not (on_ray and side) else value)

    def _of_higher_order(self, x: fmpq, side: str | None, digits: int) -> Extrapolated | None:
        """Terms like (k·n)! become like n! when they are spread out to every k-th power."""
        order, recurrence = int(self.factorial_power.ceil()), self._function.recurrence
        # Enough terms for the equation of the spread series to be guessed and confirmed.
        count = 4 * (recurrence.order + 2) * (recurrence.degree + 2)
        spread = [fmpq()] * (order * count)
        spread[::order] = [
            term * x**n / (fmpz.fac_ui(n) if self._exponential else 1)
            for n, term in enumerate(self.guess._extended(count))
        ]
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

    def _value(self, x: AnyPoint, path: Sequence[AnyPoint], side: str | None, digits: int) -> Value:
        def through(vertices: Sequence[AnyPoint]) -> Value:
            value: Value = self._solution(x, digits=digits, path=vertices or None)
            return value

        # Only the engine can tell a line that meets a singular point from one that just misses it.
        try:
            return through(path)
        except SingularPointError as error:
            if path:
                raise
            obstacle = error
        is_infinite = isinstance(x, Infinity)
        end = rough_point(x.direction if isinstance(x, Infinity) else x)
        between, beside = self._near_line(end, math.inf if is_infinite else abs(end))

        def passing(turn: int) -> Value:
            slope = math.tan(free_angle(beside, end, turn))
            if not is_infinite:
                return through([_short_point(end / 2 * complex(1, slope))])
            # From there on the path is parallel to the ray, and nearer to it than any other point.
            first = _rough(between[0])
            heights = (abs((point / first).imag) for point in beside)
            rise = turn * min([abs(slope), *filter(None, heights)])
            return through([_short_point(first / 2 * complex(1, rise))])

        if side is not None and (between or not is_infinite):
            return passing(turn_for(side, end))
        if not between:
            shown = point_text(x, self._center)
            raise SingularPointError(
                f"the series diverges at {shown}, if its guessed equation holds: {obstacle}"
            )
        # Beyond poles the side makes no difference.
        one, other = passing(1), passing(-1)
        if not acb(one.ball).overlaps(acb(other.ball)):
            met = [p for p in between if self._exponents(p, digits) != []] or between
            name = constants.text(met[0] + self._center)
            raise in_the_way(name, point_text(x, self._center), is_borel=False)
        return one.real if end.imag == 0 else one

    def _near_line(self, direction: complex, length: float) -> tuple[list[Scalar], list[complex]]:
        """The equation's singular points up to a length: those on a ray, and the others."""
        on_ray, beside = [], []
        for point in self._singularities.points if direction else []:
            z = _rough(point)
            if abs(z) < length * (1 - _ROUNDING) and not self._singularities.is_apparent(point):
                if abs(cmath.phase(z / direction)) < 10 * _ROUNDING:
                    on_ray.append(point)
                else:
                    beside.append(z)
        return sorted(on_ray, key=lambda point: abs(_rough(point))), beside

    def _exponents(self, point: Scalar, digits: int) -> list[Extrapolated] | None:
        """The least of each class that the series has there, as seen from above other points.

        The list is empty if the series is analytic there. None stands for an irregular point.
        """
        if self._singularities.is_apparent(point):
            return []
        if not self._singularities.is_regular(point):
            return None
        z = _rough(point)
        between, beside = self._near_line(z, abs(z))
        angle = free_angle(beside, z, turn_for("above", z))
        path = [_short_point(z / 2 * complex(1, math.tan(angle)))] if between else []
        with working_precision(target_bits(_ZERO_DIGITS) + 64):
            parts = self._singularities.expand(point, 1, path, _ZERO_DIGITS)
            shifts = [first_singular(part, certain=True) for part in parts]
        pairs = zip(parts, shifts, strict=True)
        return [self._printed(part.exponent + k, digits) for part, k in pairs if k is not None]

    def _printed(self, number: Scalar, digits: int) -> Extrapolated:
        if isinstance(number, fmpq):
            return exact(number, digits, CONJECTURED, self.label)
        with working_precision(target_bits(digits) + 64):
            return rounded(number.ball(), 0, digits, CONJECTURED, self.label)

    def _result(self, value: Value) -> Extrapolated:
        assumption = joined(self.label, value.assumption)
        if value.near_zero:
            return rounded(
                arb(0), value.ball.abs_upper(), value.digits or 1, CONJECTURED, assumption
            )
        return rounded(value.ball, 0, value.digits, CONJECTURED, assumption)


def _rough(point: Scalar) -> complex:
    with working_precision(128):
        return complex(acb(embed(point)))


def _direction(point: Point) -> Point:
    return point / max(abs(point.re), abs(point.im))


def _short_point(number: complex) -> Point:
    """A short number near it."""
    return Point(
        *(fmpq(*float(f"{part:.4g}").as_integer_ratio()) for part in (number.real, number.imag))
    )


def _angle_rank(point: complex) -> tuple[float, float]:
    return round(abs(cmath.phase(point)), 9), -cmath.phase(point)
