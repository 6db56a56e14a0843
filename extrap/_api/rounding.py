"""Warnings for results that the rounding of the given values leaves without their digits."""

import math
from collections.abc import Sequence
from typing import Any

from flint import arb, fmpq

from extrap._engine.solving.solution import Result, Solver
from extrap._errors import warn
from extrap._numbers.any_point import AnyPoint
from extrap._numbers.convert import to_ball
from extrap._numbers.precision import log2, working_precision
from extrap._numbers.printing import to_digits
from extrap._numbers.value import Value

_ADVICE = (
    "The result is that of the values exactly as given. Give more digits, a formula such as "
    "gamma(2/3), or balls; if they are exact, write them as fractions."
)


def warn_about_initial_values(
    resolutions: Sequence[fmpq], points: Sequence[AnyPoint], results: Sequence[Result], digits: int
) -> None:
    if any(resolutions) and (worst := least_supported(resolutions, points, results, digits)):
        left, x, _ = worst
        warn(
            f"the initial values look rounded, and at x = {x!s:.40} they support {left}. {_ADVICE}"
        )


def warn_about_roots(
    solver: Solver, resolutions: Sequence[fmpq], roots: Sequence[Value], digits: int
) -> None:
    if not any(resolutions):
        return
    points = [to_ball(root).mid for root in roots if not root.near_zero]
    levels, slopes = (solver.evaluate(points, k, 3) for k in (0, 1))
    with working_precision(64):
        # A root moves by the change of the value over the slope.
        results = [
            Result(Value(x.ball() * slope.value.ball, 3), level.influence)
            for x, level, slope in zip(points, levels, slopes, strict=True)
        ]
        if worst := least_supported(resolutions, points, results, digits):
            left, x = worst[0], to_digits(worst[1].ball(), 6)
            warn(
                f"the initial values look rounded, and at the root {x} they support {left}. "
                + _ADVICE
            )


def least_supported(
    resolutions: Sequence[fmpq], points: Sequence[Any], results: Sequence[Result], digits: int
) -> tuple[str, Any, Result] | None:
    """Words for how few digits are left, with the point and result, if a digit is in doubt."""
    worst: tuple[float, Any, Result] | None = None
    with working_precision(64):
        for x, result in zip(points, results, strict=True):
            pairs = zip(result.influence, resolutions, strict=True)
            spread = sum((abs(gain) * resolution for gain, resolution in pairs), arb(0))
            if not spread.contains(0):
                supported = (log2(abs(result.value.ball)) - log2(2 * spread)) * math.log10(2)
                worst = (supported, x, result) if not worst or supported < worst[0] else worst
    if not worst or worst[0] >= digits - 1:
        return None
    left = f"only {int(worst[0])} of the {digits} digits" if worst[0] >= 1 else "no digit"
    return f"{left} of the result", worst[1], worst[2]
