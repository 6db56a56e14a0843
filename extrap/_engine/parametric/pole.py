"""The first step of a carried expansion, from a simple pole whose residue B vanishes at ε = 0.

Systems for Feynman integrals are usually brought to this form. The solution is Σ Uₗ(t)·logˡt/l!
with power series Uₗ, and Uₗ(0) = Bˡ·c. Side by side they are one matrix U, on which ε and the
derivative D in log t act as shifts of the columns.
"""

import math
from collections.abc import Callable
from itertools import count

from flint import acb, arb, arb_mat, ctx, fmpq

from extrap._engine.field.polynomials import magnitudes
from extrap._engine.matrices import Matrix, to_matrix, widened
from extrap._engine.parametric.carry import Carrier, column_norm, spectral_norm
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision

_BOUND_BITS = 128
_MOST_HALVINGS = 64


class PoleStep:
    """From the pole to `end`, which lies on the segment to the next vertex.

    In the norm that weights the column of εᵏ·logˡ with δᵏ·4ˡ, both B and D are at most 1/4. An
    error that starts at 0 then grows no faster than √t·exp(rate·t), however large B is.
    """

    def __init__(self, carrier: Carrier, pole: Point, following: Point) -> None:
        self._carrier, self._pole, self.end = carrier, pole, following
        with working_precision(_BOUND_BITS):
            matrices = carrier.matrices()
            # Then |q| ≥ 1/2 on the step, and the series converge at least as 2⁻ⁿ does.
            for _ in range(_MOST_HALVINGS):
                if is_short := magnitudes(carrier.local(matrices, pole, self.end, 1)[0])(2) < 2:
                    break
                self.end = pole + (self.end - pole) * fmpq(1, 2)
            local = carrier.local(matrices, pole, self.end, 1)[1]
            norms = {k: [*map(spectral_norm, terms)] for k, terms in local.items()}
            delta = 1 / (1 + 4 * sum((own[0] for k, own in norms.items() if k), arb(0))).upper()
            rate = sum(delta**k * (2 * sum(own[1:]) + own[0]) for k, own in norms.items())
            weights = (4 / delta) ** (carrier.count - 1)
            logarithms = abs(acb((self.end - pole).ball()).log()).exp()
            # 4 is the integral of 1/(√t·|q|).
            gain = 4 * arb(rate).exp() * weights * logarithms
            self.gain = gain.upper() if is_short else arb.pos_inf()

    def state(self, start: Callable[[], list[acb]], bits: int | None = None) -> list[acb]:
        """The stacked coefficients at the end, by default to the working precision."""
        size, powers = self._carrier.size, self._carrier.count
        bits = bits or ctx.prec + math.ceil(log2(self.gain))
        with working_precision(bits + 32):
            values = [value.real if value.imag.is_zero() else value for value in start()]
            rows = [[*values[i::size], *[0] * (powers * powers - powers)] for i in range(size)]
            total, residual = self._sum(to_matrix(rows), bits)
            span = (self.end - self._pole).ball()
            log = span.log() if isinstance(span, arb) and span > 0 else acb(span).log()
            factors = [math.prod([log] * n, start=1 / arb.fac_ui(n)) for n in range(powers)]
            joining = [
                [f * int(j == k) for j in range(powers)] for f in factors for k in range(powers)
            ]
            entries = (total * to_matrix(joining)).transpose().entries()
            return [acb(widened(entry, (residual * self.gain).upper())) for entry in entries]

    def _sum(self, coordinates: Matrix, bits: int) -> tuple[Matrix, arb]:
        """U at the end, and a bound on its residual over t."""
        q, local = self._carrier.local(self._carrier.matrices(), self._pole, self.end, 1)
        powers = self._carrier.count
        shifts = {k: _shift(powers, k, 0) for k in local}
        lowering, lag = _shift(powers, 0, -1), max(q.degree(), *map(len, local.values()), 1)
        zero = coordinates * ((self.end - self._pole).ball() * q[0] * 0)

        def times_residue(term: Matrix) -> Matrix:
            return sum((own[0] * term * shifts[k] for k, own in local.items() if k), zero)

        first = part = coordinates + zero
        for _ in range(1, powers):
            part = times_residue(part) * lowering.transpose()
            first = first + part
        terms, total, residual = [first], first, zero
        small, last = column_norm(first) * arb(2) ** -bits, math.inf
        for n in count(1):
            right = zero
            for k, own in local.items():
                products = (a * b for a, b in zip(own[1:], reversed(terms), strict=False))
                right = right + sum(products, zero) * shifts[k]
            for j in range(1, min(q.degree(), n) + 1):
                right = right - (terms[-j] * (n - j) + terms[-j] * lowering) * q[j]
            term = zero
            # B − D is nilpotent: it raises the power of ε or lowers that of the logarithm.
            for _ in range(2 * powers - 1 if n <= last else 0):
                term = ((right + times_residue(term) - term * lowering) / n).mid()
            defect = right + times_residue(term) - term * lowering - term * n
            residual = residual + defect * arb(0, 1)
            terms, total = [*terms[-lag:], term], total + term
            if n >= last + lag:
                break
            if n < last and n % 8 == 0 and not any(column_norm(t) > small for t in terms[-lag:]):
                last = n
        return total, column_norm(residual)


def _shift(powers: int, in_parameter: int, in_logarithm: int) -> arb_mat:
    """Moves the column of εᵏ·logˡ, which is at l·powers + k, to other powers."""
    columns = [divmod(index, powers) for index in range(powers * powers)]
    return arb_mat(
        [[int(to == (n + in_logarithm, k + in_parameter)) for to in columns] for n, k in columns]
    )
