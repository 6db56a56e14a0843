"""The straight line along which a path goes to infinity."""

from dataclasses import dataclass, replace

from flint import acb, arb, fmpq

from extrap._numbers import formulas
from extrap._numbers.any_point import AnyPoint, Infinity, Number, approximation, is_real, plain
from extrap._numbers.constant import Constant
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point


@dataclass(frozen=True)
class Line:
    """The points origin + direction·u. With a ball as its origin, it only stands for many lines."""

    origin: Number
    direction: Point

    @staticmethod
    def towards(end: Infinity, through: AnyPoint | None = None) -> "Line":
        """The line through a finite point, or else through 0, with its origin near 0."""
        axis = Line(Point(fmpq(0)), end.direction)
        if through is None or isinstance(through, Infinity) or (end.is_real and is_real(through)):
            return axis
        along = axis.parameter(approximation(through))
        if not isinstance(plain(through), Point):
            along = fmpq(along.floor())
        return Line(plain(through), end.direction).with_origin_at(-along)

    def at(self, u: fmpq) -> Point | Constant:
        assert not isinstance(self.origin, Ball)
        return formulas.add([self.origin, self.direction * u])

    def with_origin_at(self, u: fmpq) -> "Line":
        """The same line, with its origin at u."""
        return replace(self, origin=self.at(u))

    def coordinate(self, x: arb | acb) -> acb:
        """The u of a point, which is real if that lies on the line."""
        return acb(x - self.origin.ball()) / self.direction.ball()

    def parameter(self, x: Point) -> fmpq:
        """The u of the line's point that is nearest to x, about if the origin is not rational."""
        offset, ahead = x - approximation(self.origin), self.direction
        return (offset.re * ahead.re + offset.im * ahead.im) / (ahead.re**2 + ahead.im**2)
