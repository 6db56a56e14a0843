"""The true distribution of the largest singular value σ₁ of a 2×2 Gaussian matrix.

Its density at σ is the torus rule's integral over |b| ≤ σ, in which every term is positive.
Whichever tail is the smaller is integrated directly, outwards from the threshold.
"""

import math
from functools import lru_cache
from typing import Literal

import numpy as np
from flint import fmpq

from extrap._errors import LimitError
from extrap.wishart._entries import Matrix
from extrap.wishart._floats import EPS, NEGLIGIBLE, gauss_rule
from extrap.wishart._methods.two_by_two.log_density import LogDensity
from extrap.wishart._torus.float_rule import LONG_EPSILON
from extrap.wishart._torus.landscape import Landscape

_NODES = 32
# The most that the log density may vary within one Gauss–Legendre step.
_STEP_RANGE = 25
_STEPS = 300
# This many standard deviations above the mean, the tail is below every float.
_UNDERFLOW_GAP = 45
_NOTHING = np.longdouble("-inf")

# A logarithm, and the relative error of what it stands for.
_Logarithm = tuple[np.longdouble, float]


def log_probabilities(
    mean: Matrix, cov: Matrix, thresholds: np.ndarray, kind: Literal["sf", "cdf", "pdf"]
) -> tuple[np.ndarray, np.ndarray]:
    """log Pr(σ₁ ≥ x), log Pr(σ₁ ≤ x) or the log density, and estimates of the relative errors.

    The errors are those of the probabilities, so absolute errors of the logarithms. They include
    rounding the logarithm to a float. An error of inf marks an upper tail so remote that only the
    leading term of its logarithm is given; the probability itself is then far below any float.
    """
    points = np.asarray(thresholds, dtype=float)
    density = _density(*(tuple(map(tuple, matrix)) for matrix in (mean, cov)))
    distinct, where = np.unique(points.clip(0).ravel(), return_inverse=True)
    with np.errstate(all="ignore"):
        xs = [density.landscape.scaled(threshold) for threshold in distinct.tolist()]
        if kind == "pdf":
            estimates = [_pdf(density, x) for x in xs]
        else:
            estimates = _tails(density, xs, upper=kind == "sf")
        logs = np.array([log for log, _ in estimates], dtype=float)
        errors = np.array([error for _, error in estimates], dtype=float)
        errors += np.where(np.isfinite(logs), (EPS / 2 + 2 * LONG_EPSILON) * abs(logs), 0)
    return logs[where].reshape(points.shape), errors[where].reshape(points.shape)


@lru_cache(maxsize=32)
def _density(mean: tuple[tuple[fmpq, ...], ...], cov: tuple[tuple[fmpq, ...], ...]) -> LogDensity:
    return LogDensity(Landscape(*([list(row) for row in matrix] for matrix in (mean, cov))))


def _pdf(density: LogDensity, x: np.longdouble) -> _Logarithm:
    if x == 0 or x == math.inf:
        return _NOTHING, 0.0
    try:
        piece = density.piece(x, upwards=True)
    except LimitError as error:
        log, relative_error = _remote_tail(density.landscape, x, error)
    else:
        log, relative_error = piece(np.array([x]))[0] + 3 * np.log(x), piece.error
    return log - density.landscape.log_unit, relative_error


def _tails(density: LogDensity, xs: list[np.longdouble], upper: bool) -> list[_Logarithm]:
    """`xs` is increasing. The median is above the centre, so below it the lower tail is small."""
    above = _accumulate(density, [x for x in reversed(xs) if x > density.landscape.centre], True)
    # A large upper tail serves as itself, but its complement would cancel.
    above = [tail for tail in reversed(above) if tail[0] < math.log(0.999 if upper else 0.75)]
    below = _accumulate(density, xs[: len(xs) - len(above)], False)
    if upper:
        return [*map(_complement, below), *above]
    return [*below, *map(_complement, above)]


def _complement(tail: _Logarithm) -> _Logarithm:
    log, error = tail
    probability = np.exp(log)
    spread = float(probability / (1 - probability)) * min(error, 1)
    return np.log1p(-probability), spread


def _accumulate(density: LogDensity, xs: list[np.longdouble], upwards: bool) -> list[_Logarithm]:
    """The tails beyond `xs`, which start at the far end so that each builds on the last."""
    end = np.longdouble(math.inf if upwards else 0)
    beyond: _Logarithm = (_NOTHING, 0.0)
    tails = []
    for x in xs:
        try:
            beyond, end = _tail(density, x, end, beyond), x
            tails.append(beyond)
        except LimitError as error:
            tails.append(_remote_tail(density.landscape, x, error))
    return tails


def _tail(
    density: LogDensity, start: np.longdouble, end: np.longdouble, beyond: _Logarithm
) -> _Logarithm:
    """The density's integral from `start` to `end`, plus the tail `beyond` that."""
    upwards, (fractions, weights) = bool(end > start), gauss_rule(_NODES)
    total: _Logarithm = (_NOTHING, 0.0)
    position, step = start, np.longdouble(math.inf)
    for _ in range(_STEPS):
        if position == end:
            return _sum(total, beyond)
        piece = density.piece(position, upwards)
        edge = (
            min(end, np.longdouble(piece.high)) if upwards else max(end, np.longdouble(piece.low))
        )
        for _ in range(_STEPS):
            target = (
                edge if step >= abs(edge - position) else position + (step if upwards else -step)
            )
            nodes = position + (target - position) * fractions
            logs = piece(nodes)
            if (variation := np.ptp(logs)) <= _STEP_RANGE:
                break
            step = abs(target - position) * 0.8 * _STEP_RANGE / variation
        if target == position or not variation <= _STEP_RANGE:
            break
        logs += 3 * np.log(nodes)
        weighted = np.exp(logs - logs.max()) @ weights * abs(target - position)
        total = _sum(total, (logs.max() + np.log(weighted), piece.error))
        position, step = target, 1.25 * step
        # σ₁ is convex and 1-Lipschitz in a standard Gaussian, so Φ⁻¹(cdf) is concave with a slope
        # of at least 1. Hence either tail is at most 1.3 times the density where it starts.
        if logs[0] < total[0] - NEGLIGIBLE:
            return total
    raise LimitError("the threshold is too far in the tail. Choose one nearer the mean.")


def _sum(first: _Logarithm, second: _Logarithm) -> _Logarithm:
    if first[0] == _NOTHING:
        return second
    log = np.logaddexp(first[0], second[0])
    return log, float(sum(np.exp(part - log) * error for part, error in (first, second)))


def _remote_tail(landscape: Landscape, x: np.longdouble, error: LimitError) -> _Logarithm:
    """Far above the mean, the row with the larger variance decides the leading term."""
    if not x > landscape.centre + _UNDERFLOW_GAP:
        raise error
    reach = landscape.centre if landscape.form.stiffness == 1 else landscape.soft_row
    return (x - reach) ** 2 / -2, math.inf
