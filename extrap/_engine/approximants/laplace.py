"""The Laplace integral that turns an approximant of a Borel transform into a Borel sum."""

import cmath
from functools import cache

from flint import acb, arb

from extrap._engine.approximants.continuation import LEAST_BITS, Continuation, Stuck
from extrap._numbers.precision import log2, working_precision

# exp(−t) is followed this far in one panel of the quadrature.
_PANEL = 12.0
# An integrand that has not died away after so many panels is taken to diverge.
_MOST_PANELS = 60


def laplace(transform: Continuation, z: acb, order: arb, shift: arb, turn: float, bits: int) -> acb:
    """∫ exp(−t)·t^shift·B(z·t^order) dt, along the ray on which z·t^order has turned by `turn`."""
    direction = acb(cmath.exp(1j * turn / float(order)))
    t = min(0.999 * transform.reach / abs(complex(z)), 1e30) ** (1 / float(order))
    t = min(t, 8 * bits + 2 * float(shift))
    if not t > 0:
        raise Stuck
    end, total, power = t * direction, acb(0), acb(1)
    # From 0, where the weight is not analytic, the series is integrated term by term.
    for n, term in enumerate(transform.polynomial.coeffs()):
        with working_precision(bits + 48):
            weight = end.gamma_lower(acb(1 + shift + order * n)).mid()
        total += term * power * weight
        power *= z
    ceiling = log2(abs(total)) + bits + 2 * float(shift)
    last = transform.go((z * end**order).mid())
    for _ in range(_MOST_PANELS):
        rest = last * (-end).exp() * end**shift + arb(2) ** -(10**6) * total
        if t > float(shift) and log2(abs(rest)) < log2(abs(total)) - bits:
            return total.mid()
        transform.relaxed = int(max(log2(abs(total)) - log2(abs(rest)) - 4, 0)) * (t > float(shift))
        needed = max(bits - transform.relaxed, LEAST_BITS)
        t = min(t + _PANEL, 4 * t)
        end = t * direction
        for start, stop in transform.segments((z * end**order).mid()):
            middle, half = (start + stop) / 2, (stop - start) / 2
            with working_precision(bits + 48):
                for node, weight in _gauss_rule(needed // 4 + 4, bits + 48):
                    w = (middle + half * node).mid()
                    log_t = (w / z).log() / order
                    density = ((1 + shift) * log_t - log_t.exp()).exp() / (order * w)
                    total += weight * half * density * transform.value(w)
        last = transform.value(transform.position)
        if not log2(abs(total)) < ceiling:
            break
    raise Stuck


@cache
def _gauss_rule(count: int, bits: int) -> list[tuple[arb, arb]]:
    with working_precision(bits):
        return [arb.legendre_p_root(count, k, weight=True) for k in range(count)]
