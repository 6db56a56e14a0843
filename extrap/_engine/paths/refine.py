"""Raising the working precision until a computation has the digits asked for."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from flint import acb, arb

from extrap._engine.matrices import MorePrecision
from extrap._engine.ode import LinearODE
from extrap._engine.paths.fundamental import FundamentalMatrix, Start
from extrap._engine.spreading import spreading
from extrap._engine.stepping.planner import budget_for, planner_for
from extrap._errors import PrecisionError
from extrap._numbers.precision import log2, target_bits, working_precision
from extrap._numbers.value import accuracy_bits
from extrap._progress import metered, start_over

T = TypeVar("T")
# With balls among the coefficients, precision is of use up to this many bits past their radii.
_PAST_RADII = 64


class Refiner:
    """Repeats a computation on a fundamental matrix, with more precision until it succeeds."""

    def __init__(self, equation: LinearODE, start: Start, spare: int = 0) -> None:
        """`spare` is how many more bits than one path the computation usually loses."""
        self._equation, self._spare = equation, spare
        self.start = start
        self._fundamental: FundamentalMatrix | None = None

    def afresh(self) -> "Refiner":
        """One that starts from a low precision again."""
        return Refiner(self._equation, self.start)

    def run(self, digits: int, height: int, attempt: Callable[[FundamentalMatrix, bool], T]) -> T:
        """Call `attempt`, telling it when its precision is so high that more would not help.

        Cancellation is limited by the growth of solutions on the path and by the length of the
        input numbers, `height` bits. Past that and a wide margin, a ball around zero is final.
        So is any result once the precision is well past the radii of the equation's coefficients.
        """
        with metered("solving"), spreading(), working_precision(64):
            planner = planner_for(self._equation)
            equation = planner.equation
            target = target_bits(digits)
            plenty = 2 * target + 1000 + 2 * (equation.order + 1) * height + 2 * equation.height
            bits = target + _guard_bits(equation.highest, target) + self._spare
            # The precision of the last try. Unless radii fix it, the first try's growth will.
            ceiling: Any = math.inf
            if widest := equation.field.radius:
                ceiling = max(bits, _PAST_RADII - int(log2(arb(widest))))
            while True:
                if self._fundamental is None or self._fundamental.bits < bits:
                    self._fundamental = FundamentalMatrix(
                        planner, self.start, bits, budget_for(equation, bits)
                    )
                fundamental = self._fundamental
                bits = fundamental.bits
                try:
                    with working_precision(fundamental.precision):
                        return attempt(fundamental, bits >= ceiling)
                except MorePrecision as shortfall:
                    was_last, lacking = bits >= ceiling, shortfall.bits
                start_over()
                if widest and bits > 2 * ceiling:
                    raise PrecisionError(
                        f"the equation's coefficients are known too roughly for {digits} digits of "
                        "this result, as far as extrap can prove. Give balls with smaller radii."
                    )
                ceiling = ceiling if widest else plenty + int(fundamental.growth)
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


def _guard_bits(order: int, target: int) -> int:
    """What a path usually costs. Derivatives of a higher order are worse conditioned.

    At a high precision, a few bits in a hundred more are far cheaper than a second attempt.
    """
    return min(16 + order * (order + 4), 48 + 12 * order) + min(target // 32, 16 * order)


def too_rough(digits: float) -> PrecisionError:
    """The error for coefficients whose radii leave a result only so many digits."""
    return PrecisionError(
        f"the equation's coefficients are known {how_well(digits)} of this result, as far as "
        "extrap can prove. Ask for fewer digits, or give balls with smaller radii."
    )


def how_well(digits: float) -> str:
    if digits < 1:
        return "too roughly for one digit"
    return f"only well enough for {int(digits)} digits"


def require_accuracy(balls: Sequence[arb | acb], bits: int, last_try: bool) -> None:
    """Ask for the precision that these balls lack. On the last try, zeros may stay."""
    lacking = [ball for ball in balls if accuracy_bits(ball) < bits]
    if last_try:
        lacking = [ball for ball in lacking if not (ball.is_finite() and ball.contains(0))]
    if any(ball.contains(0) for ball in lacking):
        raise MorePrecision
    if lacking:
        raise MorePrecision(bits - min(map(accuracy_bits, lacking)))
