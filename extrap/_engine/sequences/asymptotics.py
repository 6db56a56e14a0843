"""The expansion of the terms for large n, from the singular points nearest to 0."""

import math
from dataclasses import dataclass

from flint import acb, arb, fmpq

from extrap._engine.field.compare import integer, is_real
from extrap._engine.field.constants import text
from extrap._engine.field.numbers import Scalar, embed
from extrap._engine.sequences.generating import GeneratingFunction
from extrap._engine.sequences.local import Connect, LocalSeries, Singularities
from extrap._engine.sequences.moduli import circles
from extrap._engine.sequences.recurrence import factorial_text
from extrap._engine.sequences.transfer import transfer
from extrap._errors import InputError, PrecisionError, SingularPointError
from extrap._numbers.point import Point
from extrap._numbers.precision import target_bits, working_precision
from extrap._numbers.value import accuracy_bits

CORRECTIONS = 300
# A constant counts as zero if it cannot be told from zero with this many more digits, beyond
# those asked for and those of the input.
_ZERO_DIGITS = 100
_TRIES = 8  # each at least doubles the extra digits


@dataclass(frozen=True)
class Term:
    """constant·point⁻ⁿ·n^(−exponent − 1)·log(n)^log_power."""

    point: Scalar
    exponent: Scalar
    log_power: int
    constant: arb | acb

    @property
    def growth(self) -> Scalar:
        return 1 / self.point

    @property
    def power(self) -> Scalar:
        return -1 - self.exponent


@dataclass(frozen=True)
class Expansion:
    """Terms by falling size. What remains is as small as the first, over n^(corrections + 1).

    Attributes:
        remainder_logs: the power of log(n) that the remainder may have.
        assumed: the points at which a part, no smaller than the first term, is taken for zero.
        left_out: the constants of smaller terms that cannot be told from zero.
    """

    terms: list[Term]
    remainder_logs: int
    assumed: list[Scalar]
    left_out: list[arb | acb]


def expansion(
    function: GeneratingFunction, connect: Connect, corrections: int, digits: int
) -> Expansion:
    _require_geometric(function)
    singularities = Singularities(function, connect)
    zero_digits = _ZERO_DIGITS + 2 * corrections + _input_digits(function)
    extra = 5 + corrections
    for _ in range(_TRIES):
        with working_precision(target_bits(digits + extra) + 64):
            found = _attempt(singularities, corrections, digits + extra)
        accuracy = min((accuracy_bits(term.constant) for term in found.terms), default=math.inf)
        if extra < zero_digits and (found.assumed or found.left_out):
            extra = zero_digits
        elif accuracy < target_bits(digits):
            extra = 2 * extra + int((target_bits(digits) - accuracy) / 3)
        elif found.terms:
            return found
        else:
            verdict = "cannot be told from an entire function" if found.assumed else "is entire"
            raise SingularPointError(
                f"the generating function {verdict}, although other solutions of the recurrence "
                "grow like growth^n. A recurrence of lower order may hold: give the first terms "
                "to extrap guess."
            )
    raise PrecisionError(f"{digits} digits of the constants are out of reach. Ask for fewer.")


def _require_geometric(function: GeneratingFunction) -> None:
    sequence = function.sequence
    if (end := sequence.end()) is not None:
        raise InputError(
            f"all terms from {sequence.name}({end}) on are zero: the generating function is a "
            "polynomial, so there is nothing to expand."
        )
    if (excess := function.recurrence.factorial_power) == 0:
        return
    power = excess + function.factorial
    cause = (
        "0 is an irregular singular point of the generating function's equation"
        if excess > 0
        else "the generating function is entire, and its one singular point, inf, is irregular"
    )
    remedy = (
        f"To divide it out, pass factorial={power} (--factorial={power})."
        if power.q == 1
        else "Only whole powers of n! can be divided out."
    )
    raise SingularPointError(
        f"{cause}: the recurrence has solutions that {'grow' if power > 0 else 'behave'} like "
        f"the factorial {factorial_text(power)}, which no growth^n*n^power describes. {remedy}"
    )


def _attempt(singularities: Singularities, corrections: int, digits: int) -> Expansion:
    nearer: list[Scalar] = []
    for circle in circles(singularities.points):
        points = [point for point in circle if not singularities.is_apparent(point)]
        for point in points:
            if not singularities.is_regular(point):
                raise SingularPointError(
                    f"the dominant singular point x = {text(point)} of the generating function's "
                    "equation is irregular. The terms may then have a factor like exp(c*sqrt(n)), "
                    "which no growth^n*n^power describes, and extrap gives no expansion."
                )
        series = [
            part
            for point in points
            for part in singularities.expand(point, corrections + 2, _path(point, nearer), digits)
        ]
        if any(first_singular(part, certain=True) is not None for part in series):
            return _on_circle(series, corrections, nearer)
        nearer += points
    return Expansion([], 0, nearer, [])


def _on_circle(series: list[LocalSeries], corrections: int, nearer: list[Scalar]) -> Expansion:
    starts = [(part, first_singular(part, certain=True)) for part in series]
    limit = min(_level(p.exponent) + i for p, i in starts if i is not None) + corrections + 1
    terms = []
    for part in series:
        start = first_singular(part, certain=False)
        count = 0 if start is None else int((limit - _level(part.exponent) - start).ceil())
        if start is None or count <= 0:
            continue
        # The terms are real, so their part with a real growth and power is too.
        are_real = is_real(part.point) and is_real(part.exponent)
        for m, constants in enumerate(transfer(part, start, count)):
            exponent = part.exponent + start + m
            terms += [
                Term(part.point, exponent, k, c.real if are_real else c)
                for k, c in enumerate(constants)
                if not c.is_zero()
            ]
    terms.sort(key=_position_in_list)
    kept = [term for term in terms if not term.constant.contains(0)]
    zeros = [term for term in terms if term.constant.contains(0)]
    larger = [term.point for term in zeros if not kept or _rank(term) <= _rank(kept[0])]
    assumed = list(dict.fromkeys([*nearer, *larger]))
    left_out = [term.constant for term in zeros if term.point not in assumed]
    return Expansion(kept, max(map(_most_logs, series)), assumed, left_out)


def first_singular(series: LocalSeries, certain: bool) -> int | None:
    """Which term is the first that certainly, or else possibly, is not analytic."""
    power = integer(series.exponent)
    for i, term in enumerate(series.terms):
        singular = term[1:] if power is not None and power + i >= 0 else term
        if any(not (c.contains(0) if certain else c.is_zero()) for c in singular):
            return i
    return None


def _most_logs(series: LocalSeries) -> int:
    """Past the poles, a whole exponent passes one logarithm fewer on to the terms."""
    power = integer(series.exponent)
    lost = (power is not None and power + i >= 0 for i in range(len(series.terms)))
    return max(0, *(len(term) - 1 - one for term, one in zip(series.terms, lost, strict=True)))


def _path(point: Scalar, nearer: list[Scalar]) -> list[Point]:
    """To a point, within its disc and past the nearer points, at which y is analytic."""
    if not nearer:
        return []
    with working_precision(64):
        # With a slope of no special kind, it meets no other point.
        vertex = embed(point) * acb(0.5, 0.1 * math.e)
        return [Point(vertex.real.mid().fmpq(), vertex.imag.mid().fmpq())]


def _level(exponent: Scalar) -> fmpq:
    """The real part, rounded so finely that it only serves to order terms and to tie them."""
    unit = fmpq(1, 2**256)
    with working_precision(512):
        return (embed(exponent).real.mid().fmpq() / unit + fmpq(1, 2)).floor() * unit


def _rank(term: Term) -> tuple[fmpq, int]:
    return _level(term.exponent), -term.log_power


def _position_in_list(term: Term) -> tuple[object, ...]:
    """By size, and then by the angle of the growth, so that a positive one comes first."""
    angle = -float(acb(embed(term.point)).arg())
    return *_rank(term), abs(angle), -angle, float(embed(term.exponent).imag)


def _input_digits(function: GeneratingFunction) -> int:
    """A constant that is not zero may be as small as the input's numbers are long."""
    sequence = function.sequence
    polynomials = [*sequence.recurrence.coefficients, *sequence.recurrence.forcing.values()]
    bits = max(term.height_bits() for term in sequence.given.values())
    return int(bits + max(p.height_bits() for p in polynomials))
