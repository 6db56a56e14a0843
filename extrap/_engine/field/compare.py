"""Exact questions about numbers: whether they are whole or real, and their order."""

from contextlib import suppress
from math import inf

from flint import acb, arb, fmpq

from extrap._engine.field.numbers import (
    Irrational,
    Scalar,
    UndecidedError,
    cleared,
    coefficients_of,
    embed,
    horner,
    number_of,
    rising_precision,
)
from extrap._engine.field.tower import Generator
from extrap._errors import LimitError
from extrap._numbers.point import simplest_between
from extrap._numbers.precision import log2, working_precision

# A number that agrees with a short fraction to this many bits is tested for being that fraction.
_RECOGNITION_BITS = 256


def integer(number: Scalar, least: float = -inf, most: float = inf) -> int | None:
    """The number, if it is whole and within the bounds. Outside them a ball needs no decision."""
    if isinstance(number, fmpq):
        return int(number.p) if number.q == 1 and least <= int(number.p) <= most else None
    with working_precision(64):
        size = max(log2(abs(number.ball())), 0)
    with working_precision(64 + int(min(size, 2**20))):
        value = acb(number.ball())
        if not value.contains_integer() or value.real < least or value.real > most:
            return None
        if (whole := value.real.unique_fmpz()) is None:
            raise UndecidedError
    return int(whole) if least <= int(whole) <= most and number == whole else None


def proven_integer(number: Scalar) -> int | None:
    """The same as `integer`, for a shortcut that may be left out where that is undecided."""
    with suppress(UndecidedError):
        return integer(number)
    return None


def simplified(number: Scalar) -> Scalar:
    """As an fmpq if it is a short fraction in disguise, like √2·√3/√6."""
    if isinstance(number, fmpq) or len(number.generators) == 1:
        return number
    with working_precision(_RECOGNITION_BITS):
        value = acb(number.ball())
    if value.is_finite() and value.imag.contains(0):
        middle, radius = value.real.mid().fmpq(), value.real.rad().fmpq()
        guess = simplest_between(middle - radius, middle + radius)
        with suppress(UndecidedError, LimitError):
            if 3 * guess.height_bits() < _RECOGNITION_BITS and number == guess:
                return guess
    return number


def conjugate(number: Scalar) -> Scalar:
    if isinstance(number, fmpq) or all(generator.is_real for generator in number.generators):
        return number
    top, bottom = (number.tower.evaluate(p, _conjugate_of) for p in (number.top, number.bottom))
    return top / bottom


def is_real(number: Scalar) -> bool:
    """Whether it is proven to be real."""
    with working_precision(64):
        value = embed(number)
    if isinstance(value, arb) or not value.imag.contains(0):
        return isinstance(value, arb)
    with suppress(UndecidedError, LimitError):
        return bool(number == conjugate(number))
    return False


def real_sign(number: Scalar) -> int:
    """The sign of the real part."""
    if isinstance(number, fmpq):
        return int(number > 0) - int(number < 0)
    for attempt, bits in enumerate(rising_precision(number)):
        with working_precision(bits):
            part = number.ball().real
        if not part.contains(0):
            return 1 if part > 0 else -1
        if attempt == 1 and number + conjugate(number) == 0:
            return 0
    raise UndecidedError


def order(first: Scalar, second: Scalar) -> int:
    """−1, 0 or 1, by the real part and then by the imaginary part."""
    difference = first - second
    if (sign := real_sign(difference)) or not isinstance(difference, Irrational) or difference == 0:
        return sign
    for bits in rising_precision(difference):
        with working_precision(bits):
            part = difference.ball().imag
        if not part.contains(0):
            return 1 if part > 0 else -1
    raise UndecidedError


def _conjugate_of(generator: Generator) -> Scalar:
    if generator.is_real:
        return number_of(generator)
    if generator.conjugate is None:
        relation = None
        if generator.relation:
            tower, tops, _ = cleared([*map(conjugate, coefficients_of(*generator.relation))])
            relation = tower, horner(tops, tower.ring.gen(0))
        mirror = Generator(
            lambda: acb(generator.enclose()).conjugate(), False, relation, generator.radius
        )
        generator.conjugate, mirror.conjugate = number_of(mirror), number_of(generator)
    return generator.conjugate
