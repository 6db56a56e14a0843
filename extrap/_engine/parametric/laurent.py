"""Truncated Laurent series in a parameter ε, with balls as their coefficients."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import acb, acb_poly, acb_series, ctx

from extrap._errors import InputError


class MoreTerms(Exception):
    """Leading terms have cancelled, and too few are left."""


@dataclass(frozen=True)
class Laurent:
    """Σ terms[k]·ε^(lowest + k) + O(ε^end). Every lower power is proven to be absent."""

    lowest: int
    terms: list[acb]

    @staticmethod
    def of(lowest: int, terms: Any, length: int) -> "Laurent":
        """With `length` terms, of which those not given are 0, less the exact zeros in front."""
        padded = [*map(acb, terms[:length]), *[acb(0)] * (length - len(terms))]
        zeros = next((k for k, term in enumerate(padded) if not term.is_zero()), len(padded))
        return Laurent(lowest + zeros, padded[zeros:])

    @property
    def end(self) -> int:
        return self.lowest + len(self.terms)

    @property
    def is_real(self) -> bool:
        return all(term.imag.is_zero() for term in self.terms)

    def __getitem__(self, power: int) -> acb:
        if power >= self.end:
            raise MoreTerms
        return self.terms[power - self.lowest] if power >= self.lowest else acb(0)

    def __add__(self, other: "Laurent") -> "Laurent":
        end = min(self.end, other.end)
        powers = range(min(self.lowest, other.lowest, end), end)
        return Laurent.of(powers.start, [self[k] + other[k] for k in powers], len(powers))

    def __mul__(self, other: "Laurent") -> "Laurent":
        product = (acb_poly(self.terms) * acb_poly(other.terms)).coeffs()
        length = min(len(self.terms), len(other.terms))
        return Laurent.of(self.lowest + other.lowest, product, length)

    def inverse(self) -> "Laurent":
        if self[self.lowest].contains(0):
            raise InputError(
                "the order of a pole cannot be proven, because the first term of a divisor cannot "
                "be told from 0. Cancel it by hand."
            )
        unit = mapped(acb_series.inv, Laurent(0, self.terms))
        return Laurent(-self.lowest, unit.terms)

    def without_constant(self) -> "Laurent":
        """For a series whose constant term is known to be 0, although its ball is not."""
        powers = range(self.lowest, self.end)
        return Laurent.of(self.lowest, [self[k] if k else 0 for k in powers], len(powers))


def mapped(function: Callable[..., Any], *arguments: Laurent) -> Laurent:
    """A function of FLINT's power series, at series that have no pole."""
    length = min(argument.end for argument in arguments)
    if any(a.lowest < 0 and a.terms for a in arguments):
        raise not_laurent()
    if length < 1:
        raise MoreTerms
    saved, ctx.cap = ctx.cap, length  # The lock of the working precision guards this too.
    try:
        series = (acb_series([a[k] for k in range(length)], prec=length) for a in arguments)
        result = function(*series)
    except (ValueError, ZeroDivisionError):
        raise not_laurent() from None
    finally:
        ctx.cap = saved
    if not all(term.is_finite() for term in result.coeffs()):
        raise not_laurent()
    return Laurent.of(0, result.coeffs(), min(length, result.prec))


def not_laurent() -> InputError:
    return InputError(
        "an initial value or an exponent is no series in whole powers of the parameter: a function "
        "in it is taken at infinity, at a branch point or on a branch cut. Take that factor out."
    )
