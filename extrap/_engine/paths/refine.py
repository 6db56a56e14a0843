"""Raising the working precision until a computation has the digits asked for."""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

from flint import acb, arb

from extrap._engine.equation import Equation
from extrap._engine.matrices import MorePrecision
from extrap._engine.paths.fundamental import Atlas, Start
from extrap._engine.stepping.planner import budget_for
from extrap._engine.systems.step import planner_of
from extrap._errors import PrecisionError
from extrap._numbers.precision import target_bits, working_precision
from extrap._numbers.value import accuracy_bits
from extrap._progress import metered, start_over

T = TypeVar("T")


class Refiner:
    """Repeats a computation on an Atlas, with more precision until it succeeds."""

    def __init__(self, equation: Equation, start: Start) -> None:
        self._equation = equation
        self.start = start
        self._atlas: Atlas | None = None

    def run(self, digits: int, height: int, attempt: Callable[[Atlas, bool], T]) -> T:
        """Call `attempt`, telling it when its precision is so high that more would not help.

        Cancellation is limited by the growth of solutions on the way and by the length of the
        input numbers, `height` bits. Past that and a wide margin, a ball around zero is final.
        """
        with metered("solving"), working_precision(64):
            planner = planner_of(self._equation)
            equation = planner.equation
            target = target_bits(digits)
            plenty = 2 * target + 1000 + 2 * (equation.order + 1) * height + 2 * equation.height
            bits, ceiling = target + 48 + 12 * equation.order // equation.stride, math.inf
            while True:
                if self._atlas is None or self._atlas.bits < bits:
                    self._atlas = Atlas(planner, self.start, bits, budget_for(bits))
                atlas = self._atlas
                bits = atlas.bits
                try:
                    with working_precision(atlas.precision):
                        return attempt(atlas, bits >= ceiling)
                except MorePrecision as shortfall:
                    was_last, lacking = bits >= ceiling, shortfall.bits
                start_over()
                ceiling = plenty + int(atlas.swing)
                if was_last and bits > 8 * ceiling:
                    raise PrecisionError(
                        f"{digits} digits are out of reach: {bits} bits of working precision do "
                        "not give them. Ask for fewer digits or a nearer point."
                    )
                if lacking is not None:
                    bits += int(lacking * 1.05) + 32 + bits // 16
                elif bits < ceiling:
                    bits = min(3 * bits, ceiling + ceiling // 8)
                elif was_last:
                    bits *= 2


def require_accuracy(balls: Sequence[arb | acb], bits: int, last_try: bool) -> None:
    """Ask for the precision that these balls lack. On the last try, zeros may stay."""
    lacking = [ball for ball in balls if accuracy_bits(ball) < bits]
    if last_try:
        lacking = [ball for ball in lacking if not (ball.is_finite() and ball.contains(0))]
    if any(ball.contains(0) for ball in lacking):
        raise MorePrecision
    if lacking:
        raise MorePrecision(bits - min(map(accuracy_bits, lacking)))
