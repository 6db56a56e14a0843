"""The mean and the variance, from a density or from draws."""

import math
from collections.abc import Callable

import numpy as np

from extrap._errors import PrecisionError
from extrap._progress import progress_bar
from extrap.wishart._estimate import Estimate
from extrap.wishart._law import BOUND

# Nodes are evenly spaced for this many spreads either side of the centre, and then thin out.
_EVEN = 5.0
# The first step, how often it is halved, and the most steps to one side.
_STEP, _HALVINGS, _REACH = 0.5, 4, 150
_NEGLIGIBLE, _TOLERANCE = 1e-16, 1e-11


def integrated(
    density: Callable[[np.ndarray], Estimate], centre: float, spread: float, order: int
) -> Estimate | None:
    """The mean (order 1) or the variance (order 2); None if the density is only sampled.

    The trapezoid rule runs over log x, whose rough centre and spread are given.
    """
    found: dict[float, tuple[float, float, float]] = {}
    methods: dict[str, None] = {}

    def add(t: float) -> float | None:
        """Keep log(x / centre), the log weight and its error. Give the log size of the term."""
        offset = spread * _EVEN * math.sinh(t / _EVEN)
        if abs(offset + math.log(centre)) > 690:
            raise PrecisionError("the tails are too heavy for this moment to be found in floats.")
        x = centre * math.exp(offset)
        value = density(np.array([x]))[0]
        if value.statistical:
            return None
        methods[value.method] = None
        weight = value.log_value + math.log(x * spread * math.cosh(t / _EVEN))
        found[t] = offset, weight, min(value.relative_error, 1e300)
        return weight + max(offset, order * offset)

    with progress_bar(2 * 50, "moments", "points", None) as advance:
        top = -math.inf
        for direction in (1, -1):
            for k in range(direction < 0, _REACH):
                if (size := add(direction * k * _STEP)) is None:
                    return None
                top = max(top, size)
                advance(1)
                if size < top + math.log(_NEGLIGIBLE):
                    break
        step, (value, _) = _STEP, _moment(found, _STEP, order)
        for _ in range(_HALVINGS):
            step, before = step / 2, value
            for t in sorted(found)[:-1]:
                if add(t + step) is None:
                    return None
                advance(1)
            value, noise = _moment(found, step, order)
            # Halving the step about squares the error.
            error = noise + 30 * value * abs(value / before - 1) ** 1.5
            if error <= 2 * noise + _TOLERANCE * value:
                break
    methods.pop(BOUND, None)
    return Estimate(value * centre**order, error * centre**order, " + ".join(methods), False)


def _moment(
    found: dict[float, tuple[float, float, float]], step: float, order: int
) -> tuple[float, float]:
    """In units of the centre, with the effect of the densities' errors."""
    offsets, logs, errors = np.array(list(found.values())).T
    terms = step * np.exp(logs + offsets)
    mean = terms.sum()
    if order == 2:
        # E[(X − μ)²] = E[X(X − μ)], which needs none of the mass near zero. Where the law is
        # narrow that cancels, but then there is no such mass.
        apart = offsets - math.log(mean)
        if logs[offsets.argmin()] < logs.max() + math.log(_NEGLIGIBLE) + 5:
            with np.errstate(divide="ignore"):
                terms = step * mean**2 * np.exp(logs + 2 * np.log(np.abs(np.expm1(apart))))
        else:
            terms = terms * mean * np.expm1(apart)
    return float(terms.sum()), float(np.abs(terms) @ (errors + 4e-16))


def of_draws(draws: np.ndarray, order: int) -> Estimate:
    terms = (
        draws if order == 1 else (draws - draws.mean()) ** 2 * len(draws) / max(len(draws) - 1, 1)
    )
    return Estimate(terms.mean(), terms.std() / math.sqrt(len(draws)), "simulation", True)
