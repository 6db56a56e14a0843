"""The roots of a polynomial over any field, as exact numbers with their multiplicities."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache, partial

from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly, fmpz

from extrap._engine.field.compare import simplified
from extrap._engine.field.numbers import (
    Scalar,
    UndecidedError,
    cleared,
    coefficients_of,
    embed,
    generators_of,
    horner,
    number_of,
    quotient,
    rising_precision,
)
from extrap._engine.field.polynomials import Polynomial, balls, polynomial
from extrap._engine.field.tower import Generator, tower_of
from extrap._engine.matrices import widened
from extrap._numbers import formulas
from extrap._numbers.constant import HALF
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

Roots = list[tuple[Scalar, int]]

_ISOLATION_BITS = 64
# Newton's method is given these bits beyond the precision, until the cancellation is covered.
_GUARDS = (32, 256, 2048, 16_384, 2**17)


def roots(coefficients: Sequence[Scalar]) -> Roots:
    """The distinct roots of a polynomial that is not zero."""
    return [
        (root, power) for conjugates, power in root_classes(coefficients) for root in conjugates
    ]


def root_classes(coefficients: Sequence[Scalar]) -> list[tuple[list[Scalar], int]]:
    """The roots in classes. Those of a class are conjugate over the field of the coefficients."""
    source = polynomial(_trimmed(coefficients))
    if isinstance(source, fmpq_poly):
        return [(conjugate_roots(factor), power) for factor, power in source.factor()[1]]
    tower, tops, _ = cleared(source.coeffs())
    found: Roots = []
    for factor, power in horner(tops, tower.ring.gen(0)).factor()[1]:
        for root, count in _of_factor(coefficients_of(tower, factor)):
            # Factors that differ formally may still share a root.
            same = next((k for k, (other, _) in enumerate(found) if other == root), None)
            known, before = (simplified(root), 0) if same is None else found.pop(same)
            found.append((known, before + count * power))
    return [([root], count) for root, count in found]


def conjugate_roots(irreducible: fmpq_poly) -> list[Scalar]:
    """The roots of an irreducible polynomial over ℚ, always as the same objects."""
    if irreducible.degree() == 1:
        return [-irreducible[0] / irreducible[1]]
    return _conjugate_roots(
        tuple((irreducible / irreducible.leading_coefficient()).numer().coeffs())
    )


def identify(irreducible: fmpq_poly, enclose: Callable[[], arb | acb]) -> Scalar:
    """The root that `enclose` computes at the working precision."""
    candidates = conjugate_roots(irreducible)
    for bits in rising_precision():
        with working_precision(bits):
            value = acb(enclose())
            candidates = [root for root in candidates if value.overlaps(acb(embed(root)))]
        if len(candidates) == 1:
            return candidates[0]
    raise UndecidedError


def square_root(square: fmpq) -> Scalar:
    """The principal one, as a multiple of a generator that the roots of other numbers share."""
    outside, inside = fmpq(1, square.q), square.p * square.q
    for factor, power in abs(inside).factor_smooth(16) if inside else []:
        factor, power = (factor.isqrt(), 2 * power) if factor.is_square() else (factor, power)
        outside, inside = outside * factor ** (power // 2), inside // factor ** (power // 2 * 2)
    return outside * (inside if inside in (0, 1) else _surd(inside))


@lru_cache(None)
def _surd(square: fmpz) -> Scalar:
    tower = tower_of([])
    generator = Generator(
        lambda: (arb if square > 0 else acb)(square).sqrt(),
        square > 0,
        (tower, tower.ring.gen(0) ** 2 - square),
        written=formulas.multiply(
            [
                Point(fmpq(1)) if square > 0 else Point(fmpq(0), fmpq(1)),
                formulas.power(Point(fmpq(abs(square))), HALF),
            ]
        ),
    )
    generator.conjugate = -number_of(generator)
    return number_of(generator)


@lru_cache(512)
def _conjugate_roots(coefficients: tuple[fmpz, ...]) -> list[Scalar]:
    monic = fmpq_poly(list(coefficients)) / coefficients[-1]
    if monic.degree() == 2:
        centre = -monic[1] / 2
        offset = square_root(centre**2 - monic[0])
        return [centre - offset, centre + offset]
    with working_precision(_ISOLATION_BITS):
        boxes = [root for root, _ in monic.complex_roots()]
    return _generated(monic.coeffs(), boxes)


def _of_factor(coefficients: list[Scalar]) -> Roots:
    """The roots of a factor that does not split formally, though it may in truth."""
    if len(coefficients) <= 2:
        return [(-coefficients[0] / coefficients[1], 1)] if len(coefficients) == 2 else []
    if isinstance(source := polynomial(coefficients), fmpq_poly):
        return [(root, 1) for root in conjugate_roots(source)]
    for attempt, bits in enumerate(rising_precision(*coefficients)):
        with working_precision(bits), suppress(ValueError):
            boxes = acb_poly(balls(source)).roots(maxprec=2 * bits)
            return [(root, 1) for root in _generated(coefficients, boxes)]
        if attempt == 0 and len(common := _gcd(coefficients, source.derivative().coeffs())) > 1:
            return roots(common) + roots(_divided(coefficients, common)[0])
    raise UndecidedError


def _generated(coefficients: list[Scalar], boxes: list[acb]) -> list[Scalar]:
    """A generator for each of the isolated roots. It is the root times a scale, to be integral."""
    tower, tops, bottom = cleared([c / coefficients[-1] for c in coefficients])
    scale, degree = quotient(tower, bottom, tower.one), len(tops) - 1
    lower = [top * bottom ** (degree - 1 - k) for k, top in enumerate(tops[:-1])]
    relation = tower, horner([*lower, tower.one], tower.ring.gen(0))
    is_real = all(generator.is_real for generator in generators_of(coefficients))
    isolated, generators, mirrors = _Isolated(polynomial(coefficients), boxes), [], []
    for index, box in enumerate(boxes):
        with working_precision(box.bits() + 8):
            mirrors.append([k for k, b in enumerate(boxes) if b.overlaps(box.conjugate())])
        is_on_axis = is_real and mirrors[-1] == [index]
        enclose = partial(isolated.scaled_root, index, is_on_axis, scale)
        generators.append(Generator(enclose, is_on_axis, relation))
    numbers = [number_of(generator) for generator in generators]
    for generator, mirror in zip(generators, mirrors, strict=True):
        generator.conjugate = numbers[mirror[0]] if is_real and len(mirror) == 1 else None
    found = [number / scale for number in numbers]
    if degree == 2:  # In one generator, more identities between the two hold formally.
        found[1] = -coefficients[1] / coefficients[2] - found[0]
    return found


class _Isolated:
    """Disjoint boxes with one root in each, narrowed on demand."""

    def __init__(self, source: Polynomial, boxes: list[acb]) -> None:
        self._source = source
        self._boxes = boxes
        self._is_exact = not any(g.radius for g in generators_of(source.coeffs()))
        self._best = {k: (box.rel_accuracy_bits(), box) for k, box in enumerate(boxes)}

    def scaled_root(self, index: int, is_real: bool, scale: Scalar) -> arb | acb:
        wanted = ctx.prec
        for guard in _GUARDS:
            if self._best[index][0] >= wanted:
                break
            with working_precision(wanted + guard):
                box = self._narrowed(index, is_real)
            # A ball among the coefficients leaves the root a width at any precision.
            self._best[index] = box.rel_accuracy_bits() if self._is_exact else wanted, box
        box = self._best[index][1]
        return (box.real if is_real else box) * embed(scale)

    def _narrowed(self, index: int, is_real: bool) -> acb:
        function, z = balls(self._source), self._best[index][1].mid()
        slope, z = function.derivative(), z.real if is_real else z
        for _ in range(2 * ctx.prec.bit_length() + 16):
            step = function(z) / slope(z)
            if step.contains(0) or abs(step) < abs(z) * arb((1, 8 - ctx.prec)):
                break
            z = (z - step).mid()
        # Some root lies within degree·|f/f′| of any point.
        box = acb(widened(z, (abs(function(z) / slope(z)) * function.degree()).upper()))
        disc = widened(acb(z), box.real.rad())
        is_own = [k for k, other in enumerate(self._boxes) if other.overlaps(disc)] == [index]
        return box if is_own else self._best[index][1]


def _trimmed(coefficients: Sequence[Scalar]) -> list[Scalar]:
    """Up to the last that is proven not to be zero."""
    numbers = list(coefficients)
    while numbers and numbers[-1] == 0:
        numbers.pop()
    return numbers


def _divided(top: list[Scalar], bottom: list[Scalar]) -> tuple[list[Scalar], list[Scalar]]:
    rest, whole = list(top), list[Scalar]()
    while len(rest) >= len(bottom):
        whole.insert(0, factor := rest.pop() / bottom[-1])
        for k, coefficient in enumerate(bottom[-2::-1], 1):
            rest[-k] -= factor * coefficient
    return whole, _trimmed(rest)


def _gcd(first: list[Scalar], second: list[Scalar]) -> list[Scalar]:
    while second:
        first, second = second, _divided(first, second)[1]
    return first
