"""The terms that `extrapolate` was given, and how far each may be from the true one."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from flint import fmpq, fmpz

from extrap._api.terms import NumericTerms, numeric_terms
from extrap._engine.approximants.family import LEAST_TERMS
from extrap._engine.approximants.series import Series
from extrap._errors import InputError
from extrap._numbers.any_point import enclosed
from extrap._numbers.arrays import rounding
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

# The approximants use at most so many terms.
_MOST_USED = 2_000
# Irrational terms are rounded to more bits than any family of approximants works with.
_CONSTANT_BITS = 1_200
# A term that is less than so many times its rounding has only one digit.
_ONE_DIGIT = 30
# Of more terms than the first number, the last can be spared if it is so many times rougher.
_PLENTY, _ROUGHER = 12, 1000


@dataclass(frozen=True)
class GivenSeries:
    """Σ terms[n]·(x − center)ⁿ, over n! if it is exponential. `entries` are as they were typed."""

    terms: list[Ball]
    entries: list[Any]
    center: fmpq
    exponential: bool

    def series(self) -> Series:
        """For the approximants, without last terms that are mostly rounding error."""
        terms = _without_noise(self.terms[:_MOST_USED])
        while terms and _ONE_DIGIT * terms[-1].radius > _size(terms[-1].mid):
            terms = terms[:-1]
        is_cut_short = len(terms) < min(LEAST_TERMS, len(self.terms))
        if is_cut_short or not any(_size(term.mid) for term in terms):
            raise InputError(
                f"too few terms: an estimate with an error takes at least {LEAST_TERMS}, and last "
                "terms with only one digit do not count. Give more terms, or more digits."
            )
        # A last term like 0.05 among long ones may be exact or very rough, so it is of no use.
        if len(terms) > _PLENTY:
            *before, last = map(_roughness, terms[-3:])
            terms = terms[:-1] if last > _ROUGHER * max(before) > 0 else terms
        scales = [fmpq(fmpz.fac_ui(n) if self.exponential else 1) for n in range(len(terms))]
        pairs = list(zip(terms, scales, strict=True))
        return Series.of([t.mid / scale for t, scale in pairs], [t.radius / s for t, s in pairs])


def given_series(
    source: Any, center: Any, series: int | None, encoding: str | None, exponential: bool
) -> GivenSeries:
    given = numeric_terms(source, center, series, encoding)
    with working_precision(_CONSTANT_BITS):
        balls = [v if isinstance(v, Ball) else enclosed(v.ball()) for v in given.values]
    if not any(_size(ball.mid) for ball in balls):
        raise InputError("there is no term that is different from zero. Give more terms.")
    errors = _rounding_errors(given, [_size(ball.mid) for ball in balls])
    terms = [Ball(b.mid, b.radius or error) for b, error in zip(balls, errors, strict=True)]
    return GivenSeries(terms, given.entries, given.center, exponential)


def _rounding_errors(given: NumericTerms, sizes: list[fmpq]) -> list[fmpq]:
    """A short decimal such as 0.5 is taken to have as many digits as a later term has.

    That is not assumed of earlier terms, since the last ones are often known less well.
    """
    typed = Counter(str(unit) for unit in given.resolutions if unit).most_common()
    has_fixed_places = typed and 2 * typed[0][1] > sum(count for _, count in typed)
    common = fmpq(typed[0][0]) if has_fixed_places else fmpq()
    errors, finest = [], fmpq(1)
    for entry, unit, size in reversed(
        list(zip(given.entries, given.resolutions, sizes, strict=True))
    ):
        finest = min(finest, unit / size) if unit and size else finest
        error = min(unit, max(10 * finest * size, common))
        if epsilon := fmpq(*rounding(entry).as_integer_ratio()):
            error = max(error, epsilon * size) if unit or epsilon * size >= 1 else error
        errors.append(error)
    return errors[::-1]


def _without_noise(terms: list[Ball]) -> list[Ball]:
    """Numerical derivatives give 1e-17 for 0, which would hide that a series is even or odd."""
    cleaned = list(terms)
    for n, term in enumerate(terms):
        neighbours = [*terms[max(n - 1, 0) : n], *terms[n + 1 : n + 2]]
        # At an end, a tiny term may be true, unless it continues a pattern of zeros.
        is_safe = len(neighbours) == 2 or (n > 1 and not _size(cleaned[n - 2].mid))
        if is_safe and term.radius and all(_size(term.mid) < 2 * t.radius for t in neighbours):
            cleaned[n] = Ball(Point(fmpq()), term.radius + _size(term.mid))
    return cleaned


def _size(term: Point) -> fmpq:
    return max(abs(term.re), abs(term.im))


def _roughness(term: Ball) -> fmpq:
    return term.radius / size if (size := _size(term.mid)) else fmpq()
