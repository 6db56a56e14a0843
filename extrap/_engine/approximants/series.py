"""The terms of a series, without the zeros that would only confuse an approximant."""

import math
from dataclasses import dataclass
from functools import cached_property

from flint import acb, acb_poly, fmpq

from extrap._numbers.convert import Ball
from extrap._numbers.point import Point

# So many first terms may break the pattern of an even or odd series, as in x/(eˣ − 1).
_EXCEPTIONS = 3
# Zeros at regular intervals count as a pattern once this many terms keep to it.
_PATTERN = 4


@dataclass(frozen=True)
class Series:
    """f(x) = head(x) + x^offset·g(x^stride), where g has the coefficients `terms`.

    Attributes:
        errors: how far each term may be from the true one, if it was rounded.
    """

    head: list[Ball]
    offset: int
    stride: int
    terms: list[Point]
    errors: list[fmpq]

    @classmethod
    def of(cls, terms: list[Point], errors: list[fmpq]) -> "Series":
        """Not all terms may be zero."""
        powers = [n for n, term in enumerate(terms) if term.re or term.im]
        offset, stride = powers[0], 1
        for skipped in range(min(_EXCEPTIONS, len(powers) - _PATTERN) + 1):
            common = math.gcd(*(n - powers[skipped] for n in powers[skipped:]))
            if common > 1 and (not skipped or len(powers) - skipped >= 2 * _PATTERN):
                offset, stride = powers[skipped], common
                break
        head = list(map(Ball, terms[:offset], errors)) if offset > powers[0] else []
        return cls(head, offset, stride, terms[offset::stride], errors[offset::stride])

    @cached_property
    def is_real(self) -> bool:
        return all(term.is_real for term in (*(ball.mid for ball in self.head), *self.terms))

    @cached_property
    def logs(self) -> list[float]:
        """log|term|, and −inf for zero."""
        return [max(log_size(term.re), log_size(term.im)) for term in self.terms]

    def head_at(self, x: acb) -> acb:
        return acb_poly([term.ball() for term in self.head])(x)


def log_size(number: fmpq) -> float:
    return math.log(abs(int(number.p))) - math.log(int(number.q)) if number else -math.inf
