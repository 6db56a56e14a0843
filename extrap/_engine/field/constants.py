"""Between the numbers that users write and the exact numbers of a field."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from flint import acb, fmpq, fmpq_poly

from extrap._engine.field import compare
from extrap._engine.field.numbers import (
    Irrational,
    Scalar,
    cleared,
    coefficients_of,
    embed,
    number_of,
)
from extrap._engine.field.roots import conjugate_roots, identify, square_root
from extrap._engine.field.tower import SPARE, Generator
from extrap._numbers import algebraic, formulas
from extrap._numbers.any_point import Number, plain
from extrap._numbers.constant import MINUS_ONE, Constant, number_text
from extrap._numbers.convert import Ball, to_point
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision
from extrap._numbers.printing import to_digits
from extrap._numbers.value import accuracy_bits

# A power with a longer exponent is a free generator, since its relation would be costly.
_LONGEST_EXPONENT = 5
# Of a decimal that names a root.
_LEAST_DIGITS = 10


@dataclass(frozen=True, eq=False)
class KnownRoot(Constant):
    """A singular point as a constant, which keeps its exact number and so is cheap to enclose.

    If it is not algebraic, it is written as the singular point that is nearest to a decimal.
    """

    number: Scalar = field(default=fmpq(0))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Constant):
            return False
        return (self.head, self.arguments) == (other.head, other.arguments)

    __hash__ = Constant.__hash__

    @property
    def is_real(self) -> bool:  # type: ignore[override]
        return compare.is_real(self.number)

    def _combine(self) -> acb:
        return acb(embed(self.number))


def imaginary_unit() -> Scalar:
    return square_root(fmpq(-1))


def to_scalar(number: Number) -> Scalar:
    """Equal constants become one generator. A ball becomes a new one: its like may differ."""
    number = plain(number)
    if isinstance(number, Ball):
        return number_of(Generator(number.ball, number.mid.is_real, radius=number.radius))
    if isinstance(number, Point):
        return number.re if number.is_real else number.re + imaginary_unit() * number.im
    return number.number if isinstance(number, KnownRoot) else _to_scalar(number)


def gaussian(number: Scalar) -> Point | None:
    """The number, if its parts are plainly rational."""
    if isinstance(number, fmpq):
        return Point(number)
    unit = imaginary_unit()
    assert isinstance(unit, Irrational)
    if number.generators != unit.generators:
        return None
    parts = {sum(powers): c for powers, c in number.top.terms()}
    return Point(parts.get(0, fmpq(0)), parts[1])


@lru_cache(1024)
def _to_scalar(number: Constant) -> Scalar:
    relation = None
    match number.head, number.arguments:
        case "+", terms:
            return sum(map(to_scalar, terms), fmpq(0))
        case "*", factors:
            return math.prod(map(to_scalar, factors), start=fmpq(1))
        case "^", (base, Point(is_real=True) as power) if power.height() <= _LONGEST_EXPONENT:
            whole = to_scalar(base) ** int(power.re.p)
            if power.re.q == 1:
                return whole
            tower, (top,), bottom = cleared([whole])
            if tower.generators and bottom.is_one():
                relation = tower, tower.ring.gen(0) ** int(power.re.q) - top
    if (minimal := number.minimal_polynomial()) is not None:
        return identify(minimal, number.ball)
    return number_of(Generator(number.ball, number.is_real, relation, written=number))


def minimal_polynomial(number: Scalar) -> fmpq_poly | None:
    """Monic, over ℚ. None if the number is not plainly algebraic."""
    if isinstance(number, fmpq):
        return fmpq_poly([-number, 1])
    if not number.is_algebraic:
        return None
    if len(number.generators) == 1 and number.as_generator and number.as_generator.relation:
        return fmpq_poly(coefficients_of(*number.as_generator.relation))
    return algebraic.vanishing_factor(fmpq_poly(number.annihilator), lambda: acb(number.ball()))


def formula(number: Scalar) -> Point | Constant | None:
    """The number as a user would write it, if it needs no decimal to name a root."""
    if isinstance(number, Irrational) and (minimal := _at_most_quadratic(number)) is not None:
        number = identify(minimal, number.ball)
    if isinstance(number, fmpq):
        return Point(number)
    if any(g.written is None for g in number.tower.used_by(number.top, number.bottom)):
        return None

    generators = number.tower.generators

    def monomial(powers: tuple[int, ...], coefficient: fmpq) -> Point | Constant:
        pairs = reversed(list(zip(generators, powers[SPARE:], strict=True)))
        factors = [formulas.power(g.written, Point(fmpq(k))) for g, k in pairs if k]
        return formulas.multiply([Point(coefficient), *factors])

    top, bottom = (
        formulas.add(monomial(*term) for term in reversed(list(p.terms())))
        for p in (number.top, number.bottom)
    )
    return formulas.multiply([top, formulas.power(bottom, MINUS_ONE)])


def _at_most_quadratic(number: Irrational) -> fmpq_poly | None:
    """The minimal polynomial, if it is so short. In a large field it is costly otherwise."""
    if len(number.generators) > 1 or not number.is_algebraic:
        minimal = minimal_polynomial(number)
        return minimal if minimal is not None and minimal.degree() <= 2 else None
    square, trace = number * number, fmpq(0)
    if isinstance(square, Irrational):
        trace = square.top.leading_coefficient() / number.top.leading_coefficient()
    rest = square - number * trace
    return fmpq_poly([-rest, -trace, 1]) if isinstance(rest, fmpq) else None


def to_number(number: Scalar, others: Sequence[Scalar]) -> Point | Constant:
    """A singular point among others, as a number that can be given as a point."""
    if (written := formula(number)) is not None:
        return written
    if (minimal := minimal_polynomial(number)) is None:
        return KnownRoot("singular", (to_point(decimal(number, others)),), number)
    near = to_point(decimal(number, [*others, *conjugate_roots(minimal)]))
    return KnownRoot("RootOf", (near, *map(Point, minimal.coeffs())), number)


def decimal(number: Scalar, others: Sequence[Scalar] = ()) -> str:
    """A decimal much nearer to the number than to the others."""
    digits = _LEAST_DIGITS
    while True:
        with working_precision(4 * digits + 64):
            ball = embed(number)
            known = int(min(accuracy_bits(ball) * math.log10(2), 2 * digits))
            text = to_digits(ball, max(min(digits, known), 1)) if known > 0 else "0"
            near = to_point(text).ball()
            close = [r for r in others if not 4 * abs(near - ball) < abs(near - embed(r))]
        if known < digits or all(rival == number for rival in close):
            return text
        digits *= 2


def text(number: Scalar) -> str:
    """A formula if there is one, and otherwise a decimal."""
    written = formula(number)
    return decimal(number) if written is None else number_text(written)
