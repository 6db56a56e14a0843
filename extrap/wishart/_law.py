"""What every method provides: the distribution of σ₁, the square root of the largest root."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from extrap._errors import LimitError
from extrap.wishart._arguments import Sampling, generator
from extrap.wishart._estimate import Estimate
from extrap.wishart._floats import EPS
from extrap.wishart._parameters import Parameters
from extrap.wishart._reduced import Reduced
from extrap.wishart._roots import out_of_reach, solve

OPPOSITE = {"sf": "cdf", "cdf": "sf"}
# The name of the method for a value that is only a bound.
BOUND = "upper bound"
# Thresholds are computed within this factor of the model's scale, so that squares stay finite.
RANGE = 1e120

_PILOT_STREAM = 1
# In the units of `Reduced.cost`.
_PILOT_WORK = 3e5


class Law(ABC):
    """One method. Where it cannot reach, it gives NaN, a `LimitError` or a `PrecisionError`.

    Attributes:
        statistical: whether it samples, and so comes after all the methods that do not.
        gives_euler: whether `at` also takes the kind "euler", for E[χ].
        tolerance: how near a level the search for a quantile goes, before one last correction.
        may_decline: whether other methods stand behind it, to take the points where it is slow.
    """

    name: ClassVar[str]
    statistical: ClassVar[bool] = False
    gives_euler: ClassVar[bool] = False
    tolerance: ClassVar[float] = 1e-14

    def __init__(self, parameters: Any, sampling: Sampling) -> None:
        self.parameters, self.sampling = parameters, sampling
        self.may_decline = False

    @classmethod
    def cost(cls, parameters: Any) -> float | None:
        """Rough seconds for a first point in the body; inf past its limits; None if it does not
        apply."""
        return None

    @property
    def reaches_body(self) -> bool:
        return True

    @abstractmethod
    def at(self, thresholds: np.ndarray, kind: str) -> Estimate:
        """The "sf", "cdf" or "pdf" of σ₁ on a flat array of positive, finite thresholds."""

    def at_squares(self, squares: np.ndarray, kind: str) -> Estimate:
        """`at` the square roots, for the methods that can do without rounding them."""
        return self.at(np.sqrt(squares), kind)

    def anywhere(self, points: np.ndarray, kind: str, squared: bool = False) -> Estimate:
        """`at` or `at_squares`, out to the ends of the floats."""
        return (self.at_squares if squared else self.at)(points, kind)

    def first_guess(self, levels: np.ndarray, kind: str) -> tuple[np.ndarray, float]:
        """Thresholds near the quantiles, and the relative step with which to leave them."""
        raise out_of_reach(levels)

    def quantiles(self, levels: np.ndarray, kind: str) -> Estimate:
        """The thresholds at which the "sf" or "cdf" takes levels in (0, ½]."""

        def log_tail(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return self.anywhere(x, kind).log_value, self.anywhere(x, "pdf").log_value

        guess, is_normal = self.first_guess(levels, kind), isinstance(self.parameters, Parameters)
        roots = solve(log_tail, levels, kind, *guess, self.tolerance, is_normal)
        tails, densities = self.anywhere(roots, kind), self.anywhere(roots, "pdf")
        miss = tails.log_value - np.log(levels)
        correction = np.where(np.abs(miss) <= self.tolerance, miss, 0)
        with np.errstate(over="ignore", invalid="ignore"):
            lever = np.exp(tails.log_value - densities.log_value)
            left = np.abs(miss - correction) + correction**2
            shift = (tails.relative_error + left) * lever
        if not (np.isfinite(shift) & (tails.relative_error < 0.9)).all():
            raise out_of_reach(levels)
        roots = roots * np.exp((1 if kind == "sf" else -1) * correction * lever / roots)
        return tails._with(roots, shift + 2 * EPS * roots)


class MatrixLaw(Law):
    """A method that works on the matrices of a Wishart model."""

    parameters: Parameters

    @cached_property
    def model(self) -> Reduced:
        return Reduced.of(self.parameters)

    def anywhere(self, points: np.ndarray, kind: str, squared: bool = False) -> Estimate:
        roots = np.sqrt(points) if squared else points
        near = is_in_range(self.model, roots)
        parts = [(near, super().anywhere(points[near], kind, squared))] if near.any() else []
        if not near.all():
            parts.append((~near, self._beyond_range(roots[~near], kind)))
        return Estimate._gathered(len(points), parts)

    def _beyond_range(self, thresholds: np.ndarray, kind: str) -> Estimate:
        """From the edge of the range outwards, by the leading term, which is all that floats see.

        The lower tail is a power of the threshold there, and the upper one is normal.
        """
        model = self.model
        if kind == "euler" or (1 + model.signal) / np.sqrt(model.variances.min()) > RANGE / 1e20:
            raise LimitError(
                f"a threshold differs from the model's standard deviation by more than {RANGE:g} "
                "times, which is the limit. Use 0 or infinity for the ends of the range."
            )
        logs = np.log(thresholds) - np.log(model.scale)
        steps = logs - np.sign(logs) * np.log(RANGE)
        with np.errstate(over="ignore"):
            upper = 0 if kind == "cdf" else (RANGE**2 - (thresholds / model.scale) ** 2) / 2
        power = 0 if kind == "sf" else model.rows * model.columns - (kind == "pdf")
        factors = np.where(logs > 0, upper, power * steps)
        sizes = np.where(factors, np.minimum(np.abs(factors), 1e308) + np.abs(logs), 0)
        edges = self.at(model.scale * RANGE ** np.sign(logs), kind)
        return edges._times(factors, 4 * EPS * sizes)

    @cached_property
    def pilot(self) -> np.ndarray:
        """A few sorted draws of σ₁, in the model's units, that show where the distribution is."""
        count = int(np.clip(_PILOT_WORK / self.model.cost, 20, 4000))
        return np.sort(np.sqrt(self.model.squares(generator(0, _PILOT_STREAM), count)[:, -1]))

    @cached_property
    def centre(self) -> float:
        return max(float(self.pilot[len(self.pilot) // 2]), 1 / RANGE)

    @cached_property
    def spread(self) -> float:
        return max(float(self.pilot.std()), 4 * EPS * self.centre)

    def first_guess(self, levels: np.ndarray, kind: str) -> tuple[np.ndarray, float]:
        shares = np.maximum(levels, 1 / len(self.pilot))
        start = np.quantile(self.pilot, shares if kind == "cdf" else 1 - shares)
        return start * self.model.scale, self.spread / self.centre


def is_in_range(model: Reduced, thresholds: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(np.log(thresholds) - np.log(model.scale)) <= np.log(RANGE))


def from_relative(logs: np.ndarray, relative: np.ndarray, method: str, random: bool) -> Estimate:
    with np.errstate(divide="ignore", invalid="ignore"):
        return Estimate._from_logs(logs, logs + np.log(relative), method, random)


def complement(tail: Estimate) -> Estimate:
    """1 − tail, for a tail that is not close to 1."""
    with np.errstate(divide="ignore"):
        logs = np.log1p(-np.minimum(tail.value, 1))
    value = np.clip(1 - tail.value, 0, 1)
    return tail._with(value, tail.error + EPS / 2 * value, logs)


def complemented(tails: Estimate, chosen: np.ndarray) -> Estimate:
    """With the chosen points replaced by their complements."""
    if not chosen.any():
        return tails
    return Estimate._gathered(len(chosen), [(..., tails), (chosen, complement(tails[chosen]))])
