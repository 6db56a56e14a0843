"""The share's distribution from the recursion, by Fourier inversion.

The share U is independent of the trace T. So for any x, by Bayes' rule,

    Pr(U ≥ u) = Pr(λ₁ ≥ x | T = x/u) = Pr(λ₁ ≥ x) · f(x/u | λ₁ ≥ x) / f(x/u),

with f the density of T, and likewise for the lower tail. x is chosen so that x/u is the mean of the
conditional law. Its density there comes from the characteristic function without cancellation.
"""

import math
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import erfc

from extrap._errors import LimitError, PrecisionError
from extrap._progress import progress_bar
from extrap.wishart._floats import EPS
from extrap.wishart._methods.recursion.integral import not_converged
from extrap.wishart._methods.recursion.point import Point
from extrap.wishart._methods.recursion.trace import TraceGiven
from extrap.wishart._methods.share.law import ShareLaw, edge_power
from extrap.wishart._roots import solve
from extrap.wishart._spike import OneSpike

# Nodes in a panel. Higher frequencies need more of them.
_ORDERS = (18, 21, 28, 39, 53, 72, 100, 140, 200)
# How far the chain is followed: to steer, to check, and for the result.
_STEERING, _COARSE, _FINE = 15, 27, 31
# Frequencies are added so many at a time, and at most so often.
_AT_ONCE, _BATCHES = 18, 11
# The period in standard deviations, and what is added for each unit of the skew.
_PERIOD, _SKEWED_PERIOD = 11.5, 16
# The relative error to aim for, and the largest that is still a result.
_TOLERANCE, _USABLE = 3e-12, 1e-4
# Two grids may agree better than either is right.
_MARGIN = 3
# One inversion also serves the points within this many standard deviations of the trace.
_NEARBY = 2.0
# The taper over the frequencies runs from erfc(−this)/2 to erfc(this)/2.
_TAPER = 5.4
# The search for x ends within this many standard deviations.
_CLOSE, _SEARCH_STEPS = 0.3, 40


class InversionLaw(ShareLaw):
    name = "recursion"

    @classmethod
    def cost(cls, parameters: Any) -> float | None:
        return 0.1 if parameters.null and parameters.rank > 2 else None

    def first_guess(self, levels: np.ndarray, kind: str) -> tuple[np.ndarray, float]:
        """A first search, in which later steps are served by the inversions of earlier ones."""
        start, step = super().first_guess(levels, kind)
        known: list[_Inversion] = []

        def log_tail(roots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            upper, (tails, densities), _ = self._served(roots**2, known, 1e-9)
            tails = np.where(upper == (kind == "sf"), tails, np.log1p(-np.exp(tails)))
            return tails, densities + np.log(2 / roots)

        with suppress(LimitError, PrecisionError):
            start = solve(log_tail, levels, kind, start, step, self.tolerance / 10, False)
        return start, step

    def _points(self, odds: np.ndarray) -> Point:
        return self._served(odds, [], 0)

    def _served(self, odds: np.ndarray, known: list["_Inversion"], enough: float) -> Point:
        """Each point from one of the `known` inversions if that is about as good as its own."""
        found = Point(np.zeros(len(odds), bool), *np.zeros((2, 2, len(odds))))
        pending, earlier = np.argsort(odds), known.copy()
        with progress_bar(len(odds), self.name, "points", None) as advance:
            while pending.size:
                is_new, middle = not earlier, odds[pending[len(pending) // 2]]
                inversion = (
                    _of_smaller_tail(self.model, middle, middle >= self._centre)
                    if is_new
                    else earlier.pop()
                )
                known += [inversion] * is_new
                near = pending[inversion.is_near(odds[pending])]
                upper, logs, errors = inversion.at(odds[near])
                allowed = max(enough, 10 * _TOLERANCE, 3 * inversion.error)
                is_good = (errors.max(axis=0) <= allowed) | (odds[near] == inversion.odds)
                near = near[is_good]
                for field, values in zip(found, (upper, logs, errors), strict=True):
                    field[..., near] = values[..., is_good]
                pending = pending[~np.isin(pending, near)]
                advance(len(near))
        return found


@lru_cache(maxsize=256)
def _of_smaller_tail(model: OneSpike, odds: float, upper: bool) -> "_Inversion":
    """`upper` is a guess, which stands unless the other tail would lose digits by it."""
    inversion = _Inversion(model, odds, upper)
    is_small = inversion.at(np.array([odds])).logs[0, 0] < math.log(0.9)
    return inversion if is_small else _Inversion(model, odds, not upper)


class _Sums(NamedTuple):
    """By point. Row 0 is for the density, and row 1 for its change over one standard deviation.

    Attributes:
        noise: the error from the grids and the period, relative to the density.
        cut: the error from the frequencies left out, likewise.
    """

    values: np.ndarray
    noise: np.ndarray
    cut: np.ndarray


class _Inversion:
    """The conditional density of the trace as a Fourier series, made for one value of the odds."""

    def __init__(self, model: OneSpike, odds: float, upper: bool) -> None:
        self._model, self.odds, self._upper = model, odds, upper
        self._x, self._deviation = _saddle_point(model, (model.dim + odds) / (1 + odds), upper)
        self._given = TraceGiven(model, self._x, upper, _FINE)
        self._unconditional = self._given.variables.mapped(lambda _: _trace_shape(model))
        # The period must hold both tails of the density, which is at worst a gamma density.
        skew = min(edge_power(model, count) for count in (1, model.dim)) ** -0.5
        self._step = 2 * math.pi / (self._deviation * (_PERIOD + _SKEWED_PERIOD * skew))
        self._terms, self._noise, self._level = np.empty(0, complex), np.empty(0), 1
        for _ in range(_BATCHES):
            self._add_terms()
            if self._sums(np.array([odds])).cut[0, 0] <= _TOLERANCE + self._rounding:
                break
        self.error = float(self.at(np.array([odds])).errors.max())
        if not self.error < _USABLE:
            raise not_converged()

    def is_near(self, odds: np.ndarray) -> np.ndarray:
        return np.abs(self._traces(odds) - self._traces(self.odds)) <= _NEARBY * self._deviation

    def at(self, odds: np.ndarray) -> Point:
        rank, traces, whole = self._model.dim, self._traces(odds), self._unconditional
        (density, change), noise, cut = self._sums(odds)
        tails = self._log_chance + np.log(np.abs(density) * traces) - whole.log_density(traces)
        # The slope of the log tail in log T is a difference of terms that may be far larger.
        lever = traces / self._deviation
        slopes = np.abs(lever * change / density + 1 - (whole.alpha - whole.rate * traces))
        errors = noise + cut + self._rounding
        errors[1] = errors[0] + (errors[0] * np.abs(change / density) + errors[1]) * lever / slopes
        slopes *= odds * (rank - 1) / (1 + odds) / (rank + odds)
        return Point(
            np.full(len(odds), self._upper), np.array([tails, tails + np.log(slopes)]), errors
        )

    def _add_terms(self) -> None:
        """The next frequencies, on finer grids until two agree."""
        omegas = self._step * (len(self._terms) + np.arange(_AT_ONCE))
        shorter = TraceGiven(self._model, self._x, self._upper, _COARSE)
        origin = self._given.left_out
        # The error changes slowly with the frequency, so every other one is checked.
        coarse = shorter.characteristic(_ORDERS[self._level - 1], omegas[1::2], origin)
        while True:
            log_chance, terms = self._given.characteristic(_ORDERS[self._level], omegas, origin)
            if not len(self._terms):
                self._log_chance = log_chance
            noise = np.abs(terms[1::2] - coarse[1] * math.exp(coarse[0] - log_chance)).repeat(2)
            finer = _ORDERS[self._level + 1 :]
            if noise.max() <= _TOLERANCE + self._rounding:
                break
            if not (finer and self._given.is_within_limits(finer[0], _AT_ONCE)):
                break
            coarse, self._level = (log_chance, terms[1::2]), self._level + 1
        self._terms, self._noise = np.append(self._terms, terms), np.append(self._noise, noise)

    def _sums(self, odds: np.ndarray) -> _Sums:
        """A kink of the density makes the terms fall like a power. Away from it, a taper sums them
        well, and otherwise they are summed as they are."""
        count = len(self._terms)
        omegas = self._step * np.arange(count)
        weights = np.where(omegas, 2, 1) * self._step / (2 * math.pi)
        weights = weights * np.array([np.ones(count), omegas * self._deviation])
        waves = self._terms * np.exp(
            1j * np.outer(self._traces(odds) - self._given.left_out, omegas)
        )
        terms = weights[:, None] * np.array([waves.real, -waves.imag])
        taper, shorter = _taper(count, 1), np.array([_taper(count, 0.9), _taper(count, 0.8)])
        tapered_cut = np.abs(terms @ (taper - shorter).T).sum(axis=2)
        # Falling like the fifth power or faster, the rest is below count/4 times the last term.
        plain_cut = (weights * np.abs(self._terms))[:, -2:].mean(axis=1, keepdims=True) * count / 4
        is_plain = plain_cut[0] < tapered_cut[0]
        windows = np.where(is_plain[:, None], 1, taper)
        values = (terms * windows).sum(axis=2)
        # The density falls at least as fast over the second half of a period as over the first.
        halfway = (terms[0] * windows) @ (-1) ** np.arange(count) / values[0]
        noise = _MARGIN * (weights * self._noise) @ windows.T / np.abs(values[0])
        noise += np.array([[1], [_PERIOD]]) * halfway**2
        return _Sums(values, noise, np.where(is_plain, plain_cut, tapered_cut) / np.abs(values[0]))

    @property
    def _rounding(self) -> float:
        """Of the logarithms at each step, and of the trace as the phases and densities see it."""
        trace, whole = self._traces(self.odds), self._unconditional
        sizes = abs(self._log_chance) + abs(whole.alpha - whole.rate * trace) / 2
        return EPS * (
            100 + 16 * len(self._given.variables.alpha) + 8 * (sizes + trace / self._deviation)
        )

    def _traces(self, odds: Any) -> Any:
        return abs(self._x) * (self._model.dim + odds) / (1 + odds)


def _trace_shape(model: OneSpike) -> float:
    return model.dim * model.df * model.per_df


def _taper(count: int, share: float) -> np.ndarray:
    """Weights that fall smoothly from 1 to 0 over this share of the terms."""
    return erfc(_TAPER * (2 * np.arange(count) / (share * count) - 1)) / 2


def _saddle_point(model: OneSpike, target: float, upper: bool) -> tuple[float, float]:
    """An x at which the mean of T/|x| is about `target`, and the standard deviation of T there.

    That mean falls with x, at the rate of its variance.
    """
    rank, shape = model.dim, _trace_shape(model)

    def mean_at(x: float) -> float:
        return (shape - TraceGiven(model, x, upper, _STEERING).log_chance_and_excess(13)[1]) / x

    def straightened(mean: float) -> float:
        """The x that has this mean, if it is near an end of the range."""
        if upper:
            return (edge_power(model, 1) + 1) / (mean - 1)
        return shape / mean - (edge_power(model, rank) + 1) / (rank - mean)

    # This x is right in the body. `spread` is the standard deviation of T/|x|.
    x, spread = shape / target, target / math.sqrt(shape)
    mean, move = mean_at(x), _CLOSE / spread
    low, high = 0 if upper else -math.inf, math.inf
    for _ in range(_SEARCH_STEPS):
        # The logarithms grow as x nears 0, where nothing else happens.
        if abs(x + move) < _CLOSE / 3 / spread and not upper:
            move = math.copysign(_CLOSE / 3 / spread, move) - x
        moved = mean_at(x + move)
        if not 0 < (variance := (mean - moved) / move) < math.inf:
            break
        spread = math.sqrt(variance)
        if abs(mean - target) < _CLOSE * spread and abs(move) * spread < 2 * _CLOSE:
            return x, abs(x) * spread
        rate = move / (straightened(moved) - straightened(mean))
        x, mean = x + move, moved
        low, high = (max(x, low), high) if mean > target else (low, min(x, high))
        move = rate * (straightened(target) - straightened(mean))
        if abs(mean - target) < _CLOSE * spread:
            move = _CLOSE / spread  # Only to measure the variance.
        elif not low < x + move < high:
            move = (low + high) / 2 - x
    raise not_converged()
