"""Where an equation is singular, which of those points a given one is, and how far they are."""

from collections.abc import Hashable

from flint import acb, arb

from extrap._engine.field.constants import gaussian, to_number, to_scalar
from extrap._engine.field.numbers import Scalar, UndecidedError, deciding, embed
from extrap._engine.field.roots import identify, root_classes
from extrap._engine.local.line import Line
from extrap._engine.local.point import SingularPoint
from extrap._engine.local.terms import Position
from extrap._engine.ode import LinearODE
from extrap._errors import InputError, SingularPointError
from extrap._numbers.any_point import (
    AnyPoint,
    Infinity,
    Number,
    height,
    is_real,
    mid_ball,
    middle,
    plain,
)
from extrap._numbers.constant import Constant
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision
from extrap._numbers.printing import to_digits

# A root that is not off a segment at this many bits, beyond those of its ends, counts as on it.
_NEAR_MISS_BITS = 4096


class Singularities:
    """The singular points of a primitive equation. Each is analysed when it is first asked for.

    Attributes:
        roots: those of the leading coefficient.
        positions: the same, with their labels.
    """

    def __init__(self, equation: LinearODE) -> None:
        self.equation = equation
        with deciding("whether two singular points are the same"):
            classes = [conjugates for conjugates, _ in root_classes(equation.leading.coeffs())]
        self.roots: list[Scalar] = [root for conjugates in classes for root in conjugates]
        self.positions = [Position(root, self.roots) for root in self.roots]
        # For each root, the index of the first of its conjugates. Over a larger field than ℚ,
        # the other coefficients may tell the roots of one factor apart.
        self._representatives: list[int] = []
        for conjugates in classes if equation.field.is_rational else ([r] for r in self.roots):
            self._representatives += [len(self._representatives)] * len(conjugates)
        self._indices: dict[Number, int | None] = {
            point: index for index, root in enumerate(self.roots) if (point := gaussian(root))
        }
        self._points: dict[Hashable, SingularPoint] = {}
        self._apparent: dict[int, int] = {}
        self._enclose(64)

    def _enclose(self, bits: int) -> None:
        with working_precision(bits):
            self._bits, self._balls = bits, [acb(embed(root)) for root in self.roots]

    def at(self, index: int) -> SingularPoint:
        if index not in self._points:
            self._points[index] = point = self.equation.singular_point(self.positions[index])
            point.representative = self.at(self._representatives[index])
        return self._points[index]

    def find(self, x: AnyPoint) -> SingularPoint | None:
        """The singular point that x is, or None at an ordinary one."""
        if isinstance(x, Infinity):
            return self.at_infinity(x, None)
        index = self._index(plain(x))
        return None if index is None else self.at(index)

    def at_infinity(self, end: Infinity, line: Line | None) -> SingularPoint:
        """Without a line, its series are those in x itself."""
        if (end, line) not in self._points:
            position = Position(None, self.roots, str(end))
            self._points[end, line] = self.equation.infinity(position, end, line)
        return self._points[end, line]

    def reached(self, x: AnyPoint, before: AnyPoint) -> SingularPoint | None:
        """As `find`, on a straight path from `before`. At an irregular infinity that matters."""
        point = self.find(x)
        if point is None or not isinstance(x, Infinity) or point.is_regular:
            return point
        if isinstance(before, Ball) and before.radius and not (x.is_real and is_real(before)):
            # This refuses unless the same terms diverge on all the lines through the ball.
            self.at_infinity(x, Line(before, x.direction)).limit(0)
        return self.at_infinity(x, Line.towards(x, middle(before)))

    def anywhere(self, x: AnyPoint) -> SingularPoint:
        """The local structure at x, even if that is an ordinary point."""
        if point := self.find(x):
            return point
        assert isinstance(x, Point | Constant)
        return self.equation.singular_point(Position(to_scalar(x), self.roots, str(x)))

    def contains(self, x: Point) -> bool:
        return self._index(x) is not None

    def is_apparent(self, index: int) -> bool:
        last = self.at(self._representatives[index]).last_exponent
        if last is not None:
            self._apparent[index] = last
        return last is not None

    @property
    def largest_exponent(self) -> int:
        """The largest local exponent at the points found apparent so far."""
        return max(self._apparent.values(), default=0)

    def number(self, index: int) -> Point | Constant:
        """A root, in a form that can be given as a point."""
        found = to_number(self.roots[index], self.roots)
        self._indices[found] = index
        return found

    def nearest(self, near: Number, any_of_ties: bool = False) -> int:
        if not self.roots:
            raise InputError("the equation has no singular point other than inf.")
        tied = list(range(len(self.roots)))
        for bits in (64, 2048 + 2 * height(near)):
            with working_precision(bits):
                distances = {k: abs(embed(self.roots[k]) - mid_ball(near)) for k in tied}
            best = min(tied, key=lambda k: distances[k].mid())
            tied = [k for k in tied if k == best or not distances[best] < distances[k]]
            if len(tied) == 1 or any_of_ties:
                return best
        first, second = (self.positions[k].label for k in tied[:2])
        raise InputError(
            f"the singular points {first} and {second} are equally near to {near!s:.40}. "
            "Give one of them."
        )

    def offsets(self, x: Point, resolution: arb | None = None) -> list[tuple[acb, int]]:
        """(root − x, its index) for every root, nearest first.

        Each has 20 correct bits, or a radius below `resolution`, which must be given if x may be
        singular. A root that depends on a ball is as accurate as that allows.
        """
        while True:
            with working_precision(self._bits):
                ball = x.ball()
                offsets = [root - ball for root in self._balls]
                sizes = [abs(offset) for offset in offsets]
                if self._is_at_widest or all(
                    size.rel_accuracy_bits() >= 20
                    or (resolution is not None and size.rad() < resolution)
                    for size in sizes
                ):
                    ranks = sorted(range(len(sizes)), key=lambda i: sizes[i].mid())
                    return [(offsets[i], i) for i in ranks]
            self._enclose(2 * self._bits)

    @property
    def _is_at_widest(self) -> bool:
        """Whether the radii of the coefficients, not the precision, now limit the roots' balls."""
        widest = self.equation.field.radius
        return bool(widest) and self._bits > 64 - log2(arb(widest))

    def distance(self, x: Point) -> arb:
        """A lower bound on the distance to the nearest singular point; infinite if none."""
        if self.contains(x):
            return arb(0)
        return min((offset.abs_lower() for offset, _ in self.offsets(x)), default=arb.pos_inf())

    def true_distance(self, x: Point, cap: arb) -> arb:
        """A lower bound on the distance to the nearest point that is not apparent, up to `cap`."""
        for offset, index in sorted(self.offsets(x, cap / 2**40), key=lambda p: p[0].abs_lower()):
            if offset.abs_lower() >= cap:
                break
            if not self.is_apparent(index):
                return offset.abs_lower()
        return cap

    def require_ordinary(self, x: Point, role: str, remedy: str) -> None:
        if self.contains(x):
            raise SingularPointError(
                f"{role} x = {x!s:.60} is a singular point of the equation: its leading "
                f"coefficient vanishes there. {remedy}"
            )

    def require_passable(self, start: Point, end: Point) -> None:
        """Refuse a segment on which some solution branches or is unbounded."""
        if (index := self._index(end)) is not None and not self.is_apparent(index):
            raise SingularPointError(
                f"x = {end!s:.60} is a singular point of the equation, where solutions branch or "
                "are unbounded. Choose a point beside it."
            )
        near = dict(enumerate(self._balls))
        for bits in (self._bits, _NEAR_MISS_BITS + 2 * max(start.height(), end.height())):
            with working_precision(bits):
                origin, span = start.ball(), (end - start).ball()
                shares = {k: acb(embed(self.roots[k]) - origin) / span for k in near}
            near = {
                k: z
                for k, z in shares.items()
                if z.imag.contains(0) and not (z.real < 0 or z.real > 1 or self.is_apparent(k))
            }
        if near:
            with working_precision(128):
                first = self.roots[min(near, key=lambda k: near[k].real.mid())]
                raise SingularPointError(blocked_message(start, end, span, embed(first)))

    def _index(self, x: Number) -> int | None:
        if isinstance(x, Ball) or x in self._indices:
            return self._indices.get(x)
        if isinstance(x, Point) and self.equation.field.is_rational:
            return None
        with working_precision(self._bits):
            value = acb(x.ball())
            near = [k for k, ball in enumerate(self._balls) if ball.overlaps(value)]
        if near:
            self._indices[x] = self._equal_among(near, x)
        return self._indices.get(x)

    def _equal_among(self, near: list[int], x: Point | Constant) -> int | None:
        # As a root of its own minimal polynomial, it is compared without a second generator.
        minimal = x.minimal_polynomial() if isinstance(x, Constant) else None
        is_plain = minimal is not None and self.equation.field.is_rational
        number = identify(minimal, x.ball) if is_plain else to_scalar(x)
        try:
            return next((k for k in near if self.roots[k] == number), None)
        except UndecidedError:
            raise SingularPointError(
                f"x = {x!s:.60} cannot be told from a singular point of the equation. If it is "
                f"that point, write {self.positions[near[0]].label}."
            ) from None


def with_remedy(error: Exception, remedy: str) -> str:
    """Its text. If that is a `blocked_message`, the remedy takes the place of the detour."""
    cause, is_blocked, _ = str(error).partition("Give a path of complex points around it:")
    return cause + remedy if is_blocked else cause


def blocked_message(start: object, end: object, span: arb | acb, where: arb | acb) -> str:
    digits = min(10, max(where.rel_accuracy_bits() // 4, 1))
    name = "0" if where.contains(0) else to_digits(where, digits)
    if isinstance(where, arb) and "." in name and "e" not in name:
        name = name.rstrip("0").removesuffix(".")
    side = span * acb(0, -0.5 if span.real < 0 else 0.5)
    detour = to_digits(where + side, 2 + int(max(log2(abs(where)) - log2(abs(side)), 0) * 0.3))
    return (
        f"the path from {start!s:.40} to {end!s:.40} meets the singular point x = {name}, where "
        "solutions of the equation branch or are unbounded. Give a path of complex points "
        f'around it: path=["{detour}"] in Python, --path={detour} on the command line.'
    )
