"""How far a local series can be from the solution, given how nearly it satisfies the equation.

docs/accuracy.md has the proof. The norm of a series sums the sizes of its terms at |t| = ρ.
"""

from flint import arb, arb_poly

from extrap._engine.field.numbers import Scalar, embed
from extrap._engine.field.polynomials import ball_polynomial, magnitudes, reciprocal
from extrap._engine.local.family import LocalRecurrence
from extrap._errors import PrecisionError
from extrap._numbers.precision import working_precision

# The bound serves up to this share of the distance to the next singular point.
_SHARE = 0.64
# Tried in turn, until the leading coefficient at the point is clear of its cancellation.
_PRECISIONS = (192, 768, 3072, 12_288, 49_152)


class Majorant:
    """Bounds on an operator Σ aₖ(t)·θᵏ, as polynomials in ρ/unit.

    Attributes:
        radius: the largest ρ for which they hold.
    """

    def __init__(self, recurrence: LocalRecurrence, separation: arb) -> None:
        self._recurrence = recurrence
        for bits in _PRECISIONS:
            with working_precision(bits):
                operator = recurrence.operator()
                if operator[-1][0][0].rel_accuracy_bits() > 96 + operator[-1][0].degree():
                    break
        with working_precision(bits):
            self.radius = (separation * _SHARE).lower() if separation.is_finite() else separation
            self._unit = self.radius if separation.is_finite() else arb(1)
            self._set_up(operator)

    def _set_up(self, operator: list[list[arb_poly]]) -> None:
        for _ in range(64):
            found = reciprocal(operator[-1][0](ball_polynomial([0, self._unit])))
            if found:
                break
            self.radius = self._unit = (self._unit / 2).lower()
        else:
            raise PrecisionError("the coefficients are too rough near a singular point.")
        inverse, excess = found
        scaled = [[p(ball_polynomial([0, self._unit])) for p in entries] for entries in operator]
        leading = scaled[-1][0]
        # What aₖ/aᵣ changes by from t = 0, so that its constant term is exactly 0.
        changes = [
            [((p - leading * (p[0] / leading[0])) * inverse).right_shift(1) for p in entries]
            for entries in scaled[:-1]
        ]
        with working_precision(64):
            self._inverse = magnitudes(inverse) * excess
            self._sizes = [self._row_sums(entries) for entries in scaled]
            self._changes = [self._row_sums(entries).left_shift(1) * excess for entries in changes]

    def _row_sums(self, entries: list[arb_poly]) -> arb_poly:
        """Its coefficients bound those of the largest sum along a row."""
        size = min(self._recurrence.components, len(entries))
        rows = [
            sum(map(magnitudes, entries[k : k + size]), arb_poly())
            for k in range(0, len(entries), size)
        ]
        if len(rows) == 1:
            return rows[0]
        return arb_poly([max(row[n].upper() for row in rows) for n in range(max(map(len, rows)))])

    def gain(self, exponent: Scalar, shift: arb, start: int, rho: arb) -> arb | None:
        """The norm of the error, for a residual of norm 1 that begins at term `start`.

        `shift` bounds the norm of the nilpotent matrix. None if the bound does not hold so early.
        """
        least = self._recurrence.least_indicial(exponent, shift, start)
        if least is None or rho > self.radius:
            return None
        ratio, theta = rho / self._unit, arb_poly([_theta(exponent, shift, start), 1])
        feedback = arb_poly([change(ratio).upper() for change in self._changes])(theta)
        if not all(2 * feedback[k] <= least[k] for k in range(least.degree())):
            return None
        return (2 * self._inverse(ratio) / least[0]).upper()

    def weight(self, exponent: Scalar, shift: arb, last: int, rho: arb) -> arb:
        """The norm of the operator's value on terms of norm 1, up to term `last`."""
        sizes = arb_poly([size(rho / self._unit) for size in self._sizes])
        return sizes(_theta(exponent, shift, last)).upper()


def _theta(exponent: Scalar, shift: arb, n: int) -> arb:
    """Bounds the norm of θ on term n."""
    return (abs(embed(exponent)) + shift + n).upper()
