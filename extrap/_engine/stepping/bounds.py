"""How far a polynomial can be from the solution, given how nearly it satisfies the equation.

If L·e = R and e starts at zero, Grönwall's inequality bounds e by a multiple of sup |R|.
This module finds that multiple; docs/accuracy.md has the proof.
"""

from dataclasses import dataclass, replace

from flint import acb, acb_poly, arb, arb_poly, fmpq

from extrap._engine.field.polynomials import along, reciprocal
from extrap._engine.ode import LinearODE
from extrap._engine.stepping.rates import Disc, Rates
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

# A disc is this much wider than its step, which leaves room for Cauchy's estimate.
MARGIN = fmpq(33, 32)
# The precision doubles this often at most, while the leading coefficient cancels at a centre.
_DOUBLINGS = 12


@dataclass(frozen=True)
class ErrorBound:
    """Turns sup |R| on a disc into bounds on the error and its derivatives inside it.

    Attributes:
        on_disc: bounds |e| on the whole disc, for sup |R| = 1.
        rates: gives sharper bounds along the real axis; None if the disc holds singular points.
    """

    radius: fmpq
    on_disc: arb
    rates: Rates | None

    @staticmethod
    def of(rates: Rates, radius: fmpq) -> "ErrorBound":
        return ErrorBound(radius, rates.advance(arb(0), arb(radius), rates.rate), rates)

    @property
    def amplification(self) -> arb:
        """For a system, bounds the error on the disc that an error of 1 at the centre leaves."""
        assert self.rates is not None
        return (self.rates.imbalance * (self.rates.rate * self.radius).exp()).upper()

    def within(self, radius: fmpq) -> "ErrorBound":
        """The bound for a disc inside this one, which is free of singular points."""
        assert self.rates is not None
        return ErrorBound.of(self.rates, radius)

    def shifted(self) -> tuple["ErrorBound", fmpq]:
        """The bound for y·exp(−shift·x), and the shift: the mean rate if it is large, else 0."""
        rates = self.rates
        assert rates is not None
        if abs(rates.shift) * self.radius > 16 and 4 * abs(rates.shift) > rates.spread:
            return ErrorBound.of(replace(rates, shift=arb(0)), self.radius), rates.shift.fmpq()
        return self, fmpq(0)

    def factors(self, offset: arb | acb, count: int, radius: fmpq | int = 0) -> list[arb]:
        """Bounds on |e|, |e′|, … within `radius` of center + offset, for sup |R| = 1.

        A real offset stands for real points. The bounds are infinite off the disc.
        """
        length = (offset.abs_upper() + radius).upper()
        gap = (self.radius - length).lower()
        if not gap > 0:
            return [arb.pos_inf()] * count
        bounds = [arb.fac_ui(k) * self.on_disc / gap**k for k in range(count)]  # Cauchy
        if rates := self.rates:
            along_axis = isinstance(offset, arb) and isinstance(rates.shift, arb)
            rate = rates.rate
            if along_axis:
                rate = rates.spread + rates.shift * (offset + arb(0, radius)).sgn()
            norm = rates.advance(arb(0), length, rate)
            for k in range(min(count, rates.order)):
                bounds[k] = norm * rates.rate**k
        return [bound.upper() for bound in bounds]


def plain_bound(equation: LinearODE, center: Point, radius: fmpq) -> ErrorBound | None:
    """The bound for a disc, or None if a singular point is in it or too near it."""
    rates = rates_on_disc(equation, center, acb(0) if not center.is_real else arb(0), arb(radius))
    return None if rates is None else ErrorBound.of(rates, radius)


def rates_on_disc(
    equation: LinearODE, origin: Point, offset: arb | acb, radius: arb
) -> Rates | None:
    """On the disc around origin + offset, for an exact offset."""
    is_real = origin.is_real and isinstance(offset, arb) and equation.field.is_real
    bits, radius = 128 + 2 * equation.degree, radius.upper()
    for _ in range(_DOUBLINGS):
        with working_precision(bits):
            line = (arb_poly if is_real else acb_poly)([origin.ball() + offset, radius])
            leading = along(equation.leading, line)
            is_widest = 0 < arb((1, 64 - bits)) < equation.field.radius
            if is_widest or leading[0].rel_accuracy_bits() > 64 + equation.degree:
                found = reciprocal(leading)
                return found and equation.rates(Disc(radius, line, leading, *found))
        bits *= 2
    return None
