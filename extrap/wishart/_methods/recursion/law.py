"""The recursion as a method for the distribution."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtri

from extrap._errors import LimitError, PrecisionError
from extrap._progress import progress_bar
from extrap.wishart._arguments import Sampling
from extrap.wishart._chebyshev import Nodes
from extrap.wishart._estimate import Estimate
from extrap.wishart._floats import EPS
from extrap.wishart._law import OPPOSITE, Law, complemented, from_relative
from extrap.wishart._methods.recursion.bound import UNDERFLOW, log_tail_bounds
from extrap.wishart._methods.recursion.ends import clipped, continued
from extrap.wishart._methods.recursion.point import Point, evaluate
from extrap.wishart._roots import solve
from extrap.wishart._spike import OneSpike

# Past this, rounding leaves the logarithm of a tail and nothing of the tail itself.
_REMOTE = -1e12
# Chebyshev nodes in one piece of an interpolation.
_NODES = 28


class RecursionLaw(Law):
    name = "recursion"
    tolerance = 2e-6

    def __init__(self, parameters: Any, sampling: Sampling) -> None:
        super().__init__(parameters, sampling)
        self._model: OneSpike = parameters.spike
        self._centre, self._spread = self._model.location()

    @classmethod
    def cost(cls, parameters: Any) -> float | None:
        model = parameters.spike
        if model is None:
            return None
        # For a model that is only near one spike, any exact method is better.
        return math.inf if not model.is_within_limits else 0.008 if model.slack < 1e-12 else 1e9

    def at(self, thresholds: np.ndarray, kind: str) -> Estimate:
        with np.errstate(over="ignore"):
            return self._at(thresholds**2, 2 * np.log(thresholds), kind)

    def at_squares(self, squares: np.ndarray, kind: str) -> Estimate:
        return self._at(squares, np.log(squares), kind)

    def first_guess(self, levels: np.ndarray, kind: str) -> tuple[np.ndarray, float]:
        scores = ndtri(np.maximum(levels, 1e-12)) * (1 if kind == "cdf" else -1)
        centre = math.sqrt(self._centre * self._model.variance)
        start, step = centre * np.exp(self._spread * scores / 2), self._spread / 2
        if len(levels) > _NODES:
            return start, step

        def log_tail(thresholds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            model, upper = self._model, kind == "sf"
            squares = thresholds**2 / model.variance
            x = clipped(model, squares)
            logs = np.transpose([evaluate(model, one, upper, True).logs for one in x.tolist()])
            rough = Point(np.full(len(x), upper), logs, np.zeros(logs.shape))
            tails, densities = continued(model, x, rough, np.log(squares / x)).logs
            return tails, densities + np.log(2 / thresholds)

        with suppress(LimitError, PrecisionError):
            is_normal = self._model.error_df is None
            start = solve(log_tail, levels, kind, start, step, self.tolerance / 2, is_normal)
        return start, step

    def _at(self, squares: np.ndarray, log_squares: np.ndarray, kind: str) -> Estimate:
        model = self._model
        with np.errstate(over="ignore", under="ignore"):
            given = squares / model.variance
        x = clipped(model, given)
        upper = x >= self._centre
        logs, errors = np.zeros((2, 2, len(x)))
        bounds = log_tail_bounds(model, np.sqrt(x))
        if bounds.min() < _REMOTE:
            raise LimitError('the threshold is too far out for the recursion. Use method="auto".')
        # Where the other tail is 1 to every digit, the small one need not be found.
        settled = (bounds < UNDERFLOW) & (np.where(upper, "sf", "cdf") == OPPOSITE.get(kind))
        logs[0, settled], errors[0, settled] = bounds[settled], 1
        distinct, where = np.unique(x[~settled], return_inverse=True)
        if distinct.size:
            sides = np.split(distinct, [np.searchsorted(distinct, self._centre)])
            with progress_bar(len(distinct), self.name, "points", None) as advance:
                found = _joined([self._on_one_side(side, advance) for side in sides if side.size])
            upper[~settled], logs[:, ~settled], errors[:, ~settled] = (f[..., where] for f in found)
        beyond = np.where(x != given, log_squares - np.log(x * model.variance), 0)
        upper, logs, errors = continued(model, x, Point(upper, logs, errors), beyond)
        hazards = np.exp(np.minimum(logs[1] - logs[0], 300)) * ~settled
        if kind == "pdf":
            errors[1] += model.slack * (2 * hazards + 1)
            log_errors = errors[1] + EPS * np.abs(log_squares)
            return from_relative(
                logs[1] + math.log(2) - log_squares / 2, log_errors, self.name, False
            )
        tails = from_relative(logs[0], errors[0] + model.slack * hazards, self.name, False)
        return complemented(tails, np.where(upper, "sf", "cdf") != kind)

    def _on_one_side(self, x: np.ndarray, advance: Callable[[int], Any]) -> Point:
        """At distinct sorted points. Many are interpolated, in pieces that halve until they fit."""
        if len(x) > 2 * _NODES:
            if (found := self._interpolated(x)) is not None:
                advance(len(x))
                return found
            cut = np.searchsorted(x[1:-1], math.sqrt(x[0]) * math.sqrt(x[-1])) + 1
            return _joined([self._on_one_side(part, advance) for part in np.split(x, [cut])])
        points = []
        for one in x.tolist():
            points.append(_smaller_tail(self._model, one, one >= self._centre))
            advance(1)
        return Point(*(np.stack(field, axis=-1) for field in zip(*points, strict=True)))

    def _interpolated(self, x: np.ndarray) -> Point | None:
        nodes = Nodes(0, math.log(x[-1] / x[0]), _NODES, with_ends=True)
        side, at = bool(x[0] >= self._centre), x[0] * np.exp(nodes.points())
        ends = [_smaller_tail(self._model, one, side) for one in at[[0, -1]].tolist()]
        # The rounding at the far end of a piece would set the error of all of it.
        sizes = [abs(end.logs[0]) for end in ends]
        if any(end.upper != side for end in ends) or max(sizes) > 100 + 2 * min(sizes):
            return None
        _, logs, errors = zip(
            *(_smaller_tail(self._model, one, side) for one in at.tolist()), strict=True
        )
        series, noise = nodes.interpolant(np.array(logs)), np.max(errors, axis=0)
        if (series.tail(3) > noise).any():
            return None
        values = series(np.log(x / x[0]))
        # Interpolation magnifies the errors at the nodes, and is cut off at their size.
        bounds = np.repeat(4 * noise[:, None], len(x), axis=1)
        return Point(np.full(len(x), side), values, bounds)


def _joined(parts: list[Point]) -> Point:
    return Point(*(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True)))


@lru_cache(maxsize=4096)
def _smaller_tail(model: OneSpike, x: float, upper: bool) -> Point:
    """`upper` is a guess, which stands unless the other tail would lose digits by it."""
    point = evaluate(model, x, upper)
    return point if point.logs[0] < math.log(0.9) else evaluate(model, x, not upper)
