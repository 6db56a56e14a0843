"""Short numbers near given ones. A centre's length enters every coefficient of a recurrence."""

import math

from flint import arb, fmpq, fmpz

from extrap._numbers.point import Point
from extrap._numbers.precision import log2


def short_rational(size: arb, bits: int = 12) -> fmpq:
    """A short fraction just above a positive number."""
    mantissa, exponent = size.upper().man_exp()
    dropped = max(mantissa.bit_length() - bits, 0)
    rounded_up = (mantissa >> dropped) + 1 if dropped else mantissa
    return rounded_up * fmpq(2) ** int(exponent + dropped)


def spacing(size: arb | fmpq, bits: int) -> fmpq:
    """The power of 2 that divides a positive size into 2^bits to 2^(bits + 1) parts."""
    return fmpq(2) ** (math.floor(log2(arb(size))) - bits)


def snapped(point: Point, mesh: fmpq) -> Point:
    """The nearest point whose parts are multiples of `mesh`."""
    return Point(*((x / mesh + fmpq(1, 2)).floor() * mesh for x in (point.re, point.im)))


def shortened(point: Point, mesh: fmpq) -> Point:
    """The point itself if it is about as short as those of the mesh, else the nearest of them."""
    is_short = all(x.height_bits() <= 10 or (x / mesh).q <= 64 for x in (point.re, point.im))
    return point if is_short else snapped(point, mesh)


def denominator(point: Point) -> fmpz:
    return point.re.q.lcm(point.im.q)


def odd_part(n: fmpz) -> fmpz:
    """Without its factors of 2."""
    return n // (n & -n) if n else n


def vertex_between(before: Point, ideal: Point, after: Point | None, tolerance: fmpq) -> Point:
    """A point near the ideal that has small common denominators with its neighbours on the path."""
    first, last = denominator(before), denominator(after) if after else fmpz(1)
    choices = []
    for odd in {fmpz(1), *map(odd_part, (first, last, first.lcm(last)))}:
        mesh = spacing(tolerance * odd, -1) / odd
        for choice in (snapped(ideal, mesh * 4), snapped(ideal, mesh * 2), snapped(ideal, mesh)):
            if max(abs(choice.re - ideal.re), abs(choice.im - ideal.im)) <= tolerance:
                break
        choices.append(choice)
    return min(choices, key=lambda x: denominator(x).lcm(first) * denominator(x).lcm(last))


def distance(a: Point, b: Point) -> arb:
    """An upper bound on |a − b|."""
    return (a - b).ball().abs_upper()


def progress(displacement: Point, direction: Point) -> fmpq:
    """The s for which s·direction has the displacement's main coordinate."""
    if abs(direction.re) == 1:
        return displacement.re / direction.re
    return displacement.im / direction.im
