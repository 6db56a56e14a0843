"""Monodromy: choosing a loop around a singular point, and going round it."""

from contextlib import suppress

from flint import acb, acb_mat, arb, fmpq

from extrap._engine.field.compare import integer
from extrap._engine.field.numbers import Scalar, UndecidedError, embed
from extrap._engine.local.basis import LocalBasis
from extrap._engine.local.frobenius import has_logarithm
from extrap._engine.local.line import Line
from extrap._engine.local.point import ScalarPoint, SingularPoint
from extrap._engine.local.singularities import Singularities
from extrap._engine.matrices import Matrix, identity, solve
from extrap._engine.paths.ends import coordinates
from extrap._engine.paths.fundamental import FundamentalMatrix, Path
from extrap._engine.paths.geometry import rounded
from extrap._engine.paths.matching import beyond_all
from extrap._errors import LimitError
from extrap._numbers.any_point import AnyPoint, Infinity, Number, approximation, height, mid_ball
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

_QUARTER_TURN = Point(fmpq(0), fmpq(1))
# Between exponents further apart, an exact search for logarithms may cost more than it saves.
_LARGEST_GAP = 30


def monodromy(fundamental: FundamentalMatrix, around: AnyPoint, path: Path | None) -> Matrix:
    """Column j holds solution j, in the same basis, after one anticlockwise turn."""
    singular = fundamental.singular
    point = singular.anywhere(around)
    path = approach(singular, fundamental.start.x, around) if path is None else path
    if point.is_regular:
        there = coordinates(fundamental, around, path)
        if (exponent := common_exponent(point)) is not None:
            return scalar_turn(exponent, there.nrows())
        return conjugated_by(fundamental.neighbourhood(point, around).basis.monodromy(), there)
    ring = _ring(singular, point, around, fundamental.last_before_end(path))
    # The square's five vertices come last, and it ends where it begins.
    before = fundamental.state(ring[-1], (*path, *ring[:-5]))
    after = fundamental.state(ring[-1], (*path, *ring[:-1]))
    return solve(before, after)


def common_exponent(point: SingularPoint) -> Scalar | None:
    """The a for which a turn multiplies every solution by exp(2πi·a), if that is proven."""
    with suppress(UndecidedError, LimitError):
        if not point.is_regular or any(solution.log for solution in point.solutions):
            return None
        if not isinstance(point, ScalarPoint):
            family, *others = LocalBasis(point, point.solutions, 64).families()
            return None if others or family.logs > 1 else family.exponent
        first = point.basis[0].exponent
        gaps = (integer(solution.exponent - first) for solution in point.solutions)
        if all(gap is not None and abs(gap) < _LARGEST_GAP for gap in gaps):
            return None if any(has_logarithm(point.form, s) for s in point.solutions) else first
    return None


def scalar_turn(exponent: Scalar, size: int) -> Matrix:
    """It commutes with all others, so the path to its point does not matter."""
    return acb_mat(identity(size)) * acb(2 * embed(exponent)).exp_pi_i()


def conjugated_by(turn: Matrix, coordinates: Matrix) -> Matrix:
    """coordinates⁻¹·turn·coordinates. What the turn leaves alone adds no error."""
    unit = acb_mat(identity(turn.nrows()))
    return unit + solve(coordinates, (turn - unit) * coordinates)


def approach(singular: Singularities, start: AnyPoint, end: AnyPoint) -> Path:
    """No point if the straight path is clear, and else one that leads above what lies on it.

    A vertical one is left to the right. Other singular points keep their sides.
    """
    own = [point.position for point in map(singular.find, (start, end)) if point]
    with working_precision(256 + 2 * max(height(start), height(end))):
        first, last = (acb(_finite(singular, a, b).ball()) for a, b in ((start, end), (end, start)))
        span = last - first
        if span.contains(0):
            return ()
        side = 1 if span.real > 0 or (span.real.contains(0) and span.imag < 0) else -1
        rise, is_blocked = arb(0.5), False
        if span.real < 0 and span.imag < 0:
            # Above this line lies the branch cut of the start, which must keep its side too.
            rise = min(rise, (span.imag / (4 * span.real)).lower())
        for index, root in enumerate(singular.roots):
            z = (embed(root) - first) / span
            if singular.positions[index] in own or z.real < 0 or z.real > 1:
                continue
            if z.imag.contains(0):
                is_blocked = is_blocked or not singular.is_apparent(index)
            elif z.imag * side > 0:
                to_end = z.real.abs_upper().min((1 - z.real).abs_upper())
                rise = min(rise, (abs(z.imag) / (4 * to_end)).lower())
        if not is_blocked:
            return ()
        vertex = rounded(first + span * acb(0.5, side * rise), (abs(span) * rise / 8).lower())
    # The direction of a path at infinity is fixed, so such an end gets a vertex of its own.
    leaving = [_finite(singular, start, end)] if isinstance(start, Infinity) else []
    arriving = [_finite(singular, end, start)] if isinstance(end, Infinity) else []
    return (*leaving, vertex, *arriving)


def _finite(singular: Singularities, x: AnyPoint, other: AnyPoint) -> Number:
    """The point itself, or a far one on the line between the other and infinity."""
    if not isinstance(x, Infinity):
        return x
    through = Point(fmpq(0)) if isinstance(other, Infinity) else approximation(other)
    line = Line.towards(x, through)
    return line.at(beyond_all(singular, arb(2 * abs(line.parameter(through)) + 1)))


def _ring(
    singular: Singularities, point: SingularPoint, around: AnyPoint, before: AnyPoint
) -> list[Number]:
    """The path on from `before` to a square around a point, and the square's five vertices."""
    if isinstance(around, Infinity):
        vertex = around.direction * beyond_all(singular, arb(0))
        # Anticlockwise as seen from infinity is clockwise in x.
        return [
            _finite(singular, around, before),
            *square(Point(fmpq(0)), vertex, _QUARTER_TURN * -1),
        ]
    with working_precision(256 + 2 * max(height(around), height(before))):
        centre = acb(mid_ball(around))
        span = mid_ball(_finite(singular, before, around)) - centre
        size = (point.position.separation / 2).min(abs(span)).lower()
        middle = rounded(centre, size / 64)
        entry = centre + span * size / abs(span)
        # The long point keeps the path straight, and the short one keeps the square cheap.
        straight = rounded(entry, size / 2**120)
        return [straight, *square(middle, rounded(entry, size / 64) - middle)]


def square(centre: Point, arm: Point, turn: Point = _QUARTER_TURN) -> list[Point]:
    """Its vertices from centre + arm back to that, by default anticlockwise."""
    arms = [arm]
    for _ in range(4):
        arms.append(arms[-1] * turn)
    return [centre + arm for arm in arms]
