"""Grönwall's inequality for a system, in a maximum norm that is weighted to fit its matrix."""

from collections.abc import Sequence
from contextlib import suppress

from flint import arb, arb_mat

from extrap._engine.field.polynomials import Polynomial, along, unit_norm
from extrap._engine.matrices import identity
from extrap._engine.stepping.rates import BOUND_BITS, Disc, Rates
from extrap._numbers.precision import working_precision

# The spectral radius is estimated from the matrix to the power 2^6.
_SQUARINGS = 6


def system_rates(entries: Sequence[Polynomial], size: int, disc: Disc) -> Rates:
    quotients = [along(p, disc.line) * disc.inverse for p in entries]
    with working_precision(BOUND_BITS):
        sizes = arb_mat(size, size, [(unit_norm(p) * disc.excess).upper() for p in quotients])
        rate, imbalance = _weighted_norm(sizes, 1 / disc.radius)
        return Rates(1, arb(0), rate, disc.inverse_leading, imbalance.upper())


def _weighted_norm(sizes: arb_mat, least: arb) -> tuple[arb, arb]:
    """A λ ≥ least and max(v)/min(v), for a positive v with sizes·v ≤ λ·v.

    Without weights, y″ = −ω²·y as a system would seem to grow at the rate ω² instead of ω.
    """
    count, power = sizes.nrows(), sizes
    for _ in range(_SQUARINGS):
        power = (power * power).mid()
    largest = sum(power.entries(), arb(0)).upper()
    guess = least + (largest.root(2**_SQUARINGS) * 1.05 if largest > 0 else 0)
    weights = [arb(1)] * count
    with suppress(ZeroDivisionError):
        resolvent = (identity(count) - sizes / guess).mid()
        solved = resolvent.solve(arb_mat(count, 1, weights), algorithm="approx").mid().entries()
        weights = solved if all(weight > 0 for weight in solved) else weights
    images = (sizes * arb_mat(count, 1, weights)).entries()
    rate = max((image / weight).upper() for image, weight in zip(images, weights, strict=True))
    return max(rate, least.upper()), max(weights) / min(weights)
