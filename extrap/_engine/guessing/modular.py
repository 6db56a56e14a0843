"""From an operator seen modulo one prime to the equation of least order over ℚ."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace

from flint import fmpq, fmpz_poly

from extrap._engine.equation import Equation
from extrap._engine.guessing.order_basis import OrderBasis, Shape, Streak
from extrap._engine.guessing.sequence import TermRecurrence, Terms
from extrap._engine.lifting import Image, Lifting, random_primes
from extrap._errors import LimitError
from extrap._progress import progress_bar

COEFFICIENT_DIGITS = 10_000
# A prime has 18 digits, and a numerator and a denominator must come out of their product.
_MOST_PRIMES = COEFFICIENT_DIGITS // 9
# Made terms are cheap, so lower orders are always sought in at least this many.
_LEAST_CONTINUATION = 600
_SPARE_TERMS = 10  # that must confirm an equation of lower order


@dataclass(frozen=True)
class Lifted:
    """An equation. For the series that it continues, lower orders need at least `lower_degree`."""

    equation: Equation
    lower_degree: int


def reductions(terms: Terms, count: int) -> Iterator[tuple[int, list[int]]]:
    """Primes, each with the first coefficients modulo it."""
    # Primes that depend on the terms are repeatable, yet no input is always unlucky.
    generator = random.Random(str([(v.p + v.q) % 2**64 for v in terms.values[:count]]))
    for prime in random_primes(generator):
        if (residues := terms.modulo(prime, count)) is not None:
            yield prime, residues


def trimmed(streak: Streak, prime: int, residues: list[int]) -> Streak:
    """The streak without the terms that its operator leaves free, or that it does not reach."""
    recurrence = _recurrence(_operator(streak, prime, residues))
    end = recurrence.first_failure(list(map(fmpq, residues[: streak.end])), prime)
    free = [n for n in range(streak.used, end) if recurrence.is_free(n, prime)]
    return replace(streak, used=free[-1] + 1 if free else streak.used, end=end)


def lift(terms: Terms, found: Streak) -> Lifted:
    """The right factor of least order that the series needs of the operator found."""
    lower, lower_degree = _descend(found, *next(reductions(terms, found.end)))
    lifting, next_try = Lifting(), 2
    images = reductions(terms, found.end if lower else found.used)
    with progress_bar(_MOST_PRIMES, "lifting", "primes", None) as advance:
        for count, (prime, residues) in enumerate(images, 1):
            image = _operator(found, prime, residues)
            if lower:
                continued = _recurrence(image).extended_modulo(residues, lower.used, prime)
                image = _operator(lower, prime, continued)
            lifting.add(prime, image)
            advance(1)
            if count in (next_try, _MOST_PRIMES):
                if polynomials := lifting.confirmed():
                    return Lifted(Equation(polynomials).primitive(), lower_degree)
                next_try += 1 + count // 4
            if count == _MOST_PRIMES:
                break
    raise LimitError(
        f"the terms seem to satisfy an equation of order {found.shape.order}, but its coefficients "
        f"are past the limit of {COEFFICIENT_DIGITS:,} digits. Scale the series to shorter terms."
    )


def _descend(found: Streak, prime: int, residues: list[int]) -> tuple[Streak | None, int]:
    """Where an operator of lower order shows, if any does, and the degree that the next needs.

    An equation of least order often has so high a degree that the terms reveal only its left
    multiples. One of these continues the series, and the longer series reveals the right factor.
    One order less costs at most about twice the degree.
    """
    operator, lower = _operator(found, prime, residues), None
    recurrence = _recurrence(operator)
    while (order := len(operator) - 2) > 0:
        count = 2 * (order + 1) * (max(map(len, operator)) + 1) + _SPARE_TERMS
        count = max(count, _LEAST_CONTINUATION, len(residues))
        residues = recurrence.extended_modulo(residues, count, prime)
        basis = OrderBasis(residues, prime, Shape(order), _SPARE_TERMS)
        # Zeros confirm nothing, unless there are so many that the series has ended.
        has_ended = len(residues) == count and not any(residues[count // 2 :])
        lasting = [
            streak
            for streak in basis.streaks
            if streak.end == len(residues)
            and (has_ended or sum(map(bool, residues[streak.used :])) >= _SPARE_TERMS)
        ]
        if not lasting:
            return lower, basis.least_degree
        lower = min(lasting, key=lambda streak: streak.used)
        operator = _operator(lower, prime, residues)
    return lower, 0


def _operator(streak: Streak, prime: int, residues: list[int]) -> Image:
    basis = OrderBasis(residues[: streak.used], prime, streak.shape, streak.used, keep=True)
    return basis.operator(streak.member)


def _recurrence(operator: Image) -> TermRecurrence:
    return TermRecurrence(list(map(fmpz_poly, operator)))
