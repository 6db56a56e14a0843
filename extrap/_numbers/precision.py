"""FLINT's working precision, scoped and safe across threads."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import arb, ctx

DEFAULT_DIGITS = 15
# Results carry this many digits beyond those asked for, so that rounding them is safe.
GUARD_DIGITS = 5

# FLINT's precision is one variable for the whole process, so threads take turns with it.
_precision_lock = threading.RLock()
# The precisions that the thread whose turn it is will return to, the outermost first.
_outer: list[int] = []


class working_precision:
    """Run a block at `bits` of precision. To wait inside it, use `precision_released`."""

    # A class, because a generator would cost several times as much, hundreds of times in a job.
    __slots__ = ("_bits",)

    def __init__(self, bits: int) -> None:
        self._bits = max(int(bits), 2)

    def __enter__(self) -> None:
        _precision_lock.acquire()
        _outer.append(ctx.prec)
        try:
            ctx.prec = self._bits
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_: object) -> None:
        ctx.prec = _outer.pop()
        _precision_lock.release()


@contextmanager
def precision_released() -> Iterator[None]:
    """Inside `working_precision`, let other threads take their turns while this one waits."""
    with _precision_lock:
        outer, own = _outer.copy(), ctx.prec
        ctx.prec = outer[0]
        _outer.clear()
        for _ in outer:
            _precision_lock.release()
    try:
        yield
    finally:
        # Even after Ctrl-C, the blocks that enclose this one must find the lock as they left it.
        interrupt = None
        while True:
            try:
                _precision_lock.acquire()
                break
            except KeyboardInterrupt as error:
                interrupt = error
        for _ in outer[1:]:
            _precision_lock.acquire()
        _outer[:], ctx.prec = outer, own
        if interrupt:
            raise interrupt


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
