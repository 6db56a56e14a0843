"""FLINT's working precision, scoped and safe across threads."""

import math
import threading

from flint import arb, ctx

DEFAULT_DIGITS = 15
# Results carry this many digits beyond those asked for, so that rounding them is safe.
GUARD_DIGITS = 5

# FLINT's precision is one variable for the whole process, so threads take turns with it.
_precision_lock = threading.RLock()


class working_precision:
    """Run a block at `bits` of precision. Never wait for an executor inside it."""

    # A class, because a generator would cost several times as much, hundreds of times in a job.
    __slots__ = ("_bits", "_saved")

    def __init__(self, bits: int) -> None:
        self._bits = max(int(bits), 2)

    def __enter__(self) -> None:
        _precision_lock.acquire()
        self._saved = ctx.prec
        try:
            ctx.prec = self._bits
        except BaseException:
            _precision_lock.release()
            raise

    def __exit__(self, *_: object) -> None:
        ctx.prec = self._saved
        _precision_lock.release()


def target_bits(digits: int) -> int:
    """The relative accuracy, in bits, that a result with `digits` digits must have."""
    return math.ceil((digits + GUARD_DIGITS) * math.log2(10)) + 2


def log2(size: arb) -> float:
    """The binary logarithm of the midpoint's absolute value, without overflow; -inf for zero."""
    if 1e-300 < (rough := abs(float(size))) < 1e300 and size.is_finite():
        return math.log2(rough)
    if not size.is_finite():
        return math.inf
    mantissa, exponent = size.mid().man_exp()
    return math.log2(abs(int(mantissa))) + int(exponent) if mantissa else -math.inf
