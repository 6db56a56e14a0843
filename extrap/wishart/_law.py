"""What every method for the distribution of σ₁ provides, and the search for its quantiles."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from extrap._errors import LimitError, PrecisionError
from extrap.wishart._arguments import generator
from extrap.wishart._estimate import Estimate
from extrap.wishart._reduced import Reduced, squared_singular_values

OPPOSITE = {"sf": "cdf", "cdf": "sf"}
EPS = float(np.finfo(float).eps)
# Thresholds are computed within this factor of the model's scale, so that squares stay finite.
RANGE = 1e120

_PILOT_STREAM = 1
_PILOT_WORK = 3e5


class Law(ABC):
    """One method for the distribution of σ₁."""

    def __init__(self, model: Reduced) -> None:
        self.model = model

    @abstractmethod
    def at(self, thresholds: np.ndarray, kind: str) -> Estimate:
        """The "sf", "cdf" or "pdf" of σ₁ on a flat array of positive, finite thresholds.

        The laws that E[χ] is computed through also take the kind "euler".
        """

    def at_squares(self, squares: np.ndarray, kind: str) -> Estimate:
        """`at` the square roots, for the methods that can do without rounding them."""
        return self.at(np.sqrt(squares), kind)

    def beyond_range(self, thresholds: np.ndarray, kind: str) -> Estimate:
        """From the edge of the range outwards, by the leading term, which is all that floats see.

        The lower tail is a power of the threshold there, and the upper one is normal.
        """
        model = self.model
        if (1 + model.signal) / np.sqrt(model.variances.min()) > RANGE / 1e20:
            require_in_range(model, thresholds)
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
        draws = self.model.draw(generator(0, _PILOT_STREAM), count)
        return np.sort(np.sqrt(squared_singular_values(draws)[:, -1]))

    @property
    def centre(self) -> float:
        return float(self.pilot[len(self.pilot) // 2])

    @property
    def spread(self) -> float:
        return max(float(self.pilot.std()), 4 * EPS * self.centre)

    def quantiles(self, levels: np.ndarray, kind: str) -> Estimate:
        """The thresholds at which the "sf" or "cdf" takes levels in (0, ½]."""
        start, step = self.first_guess(levels, kind)
        roots = solve(lambda x: self.at(x, kind).log_value, levels, kind, start, step)
        tails, densities = self.at(roots, kind), self.at(roots, "pdf")
        miss = np.abs(tails.log_value - np.log(levels))
        with np.errstate(over="ignore", invalid="ignore"):
            shift = (tails.relative_error + miss) * np.exp(tails.log_value - densities.log_value)
        if not (np.isfinite(shift) & (tails.relative_error < 0.9)).all():
            raise out_of_reach(levels)
        return tails._with(roots, shift + 2 * EPS * roots)

    def first_guess(self, levels: np.ndarray, kind: str) -> tuple[np.ndarray, float]:
        """Thresholds near the quantiles, and a relative step with which to bracket them."""
        shares = np.maximum(levels, 1 / len(self.pilot))
        start = np.quantile(self.pilot, shares if kind == "cdf" else 1 - shares)
        return start * self.model.scale, self.spread / self.centre / 4


def is_in_range(model: Reduced, thresholds: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(np.log(thresholds) - np.log(model.scale)) <= np.log(RANGE))


def require_in_range(model: Reduced, thresholds: np.ndarray) -> None:
    if not is_in_range(model, thresholds).all():
        raise LimitError(
            f"a threshold differs from the model's standard deviation by more than {RANGE:g} "
            "times, which is the limit. Use 0 or infinity for the ends of the range."
        )


def from_relative(logs: np.ndarray, relative: np.ndarray, method: str, random: bool) -> Estimate:
    with np.errstate(divide="ignore"):
        return Estimate._from_logs(logs, logs + np.log(relative), method, random)


def complement(tail: Estimate) -> Estimate:
    """1 − tail, for a tail that is not close to 1."""
    with np.errstate(divide="ignore"):
        logs = np.log1p(-np.minimum(tail.value, 1))
    value = np.clip(1 - tail.value, 0, 1)
    return tail._with(value, tail.error + EPS / 2 * value, logs)


def solve(
    log_tail: Callable[[np.ndarray], np.ndarray],
    levels: np.ndarray,
    kind: str,
    start: np.ndarray,
    step: float,
) -> np.ndarray:
    """The roots of log_tail(x) = log(level), found by widening a bracket around `start`."""
    from scipy.optimize.elementwise import find_root

    sign = 1 if kind == "cdf" else -1

    def excess(x: np.ndarray, target: np.ndarray) -> np.ndarray:
        logs = np.maximum(log_tail(x.ravel()), -1e300).reshape(x.shape)
        return sign * (logs - target)

    targets = np.log(levels)
    near, far = start.copy(), start.copy()
    direction = np.where(excess(start, targets) > 0, -1.0, 1.0)
    pending = np.arange(len(levels))
    while pending.size:
        near[pending] = far[pending]
        # Upper tails fall so fast that doubling is enough; lower ones fall like a power.
        far[pending] *= np.exp(np.clip(direction[pending] * step, -30, 0.7))
        if np.abs(np.log(far / start)).max() > np.log(RANGE):
            raise out_of_reach(levels)
        pending = pending[direction[pending] * excess(far[pending], targets[pending]) < 0]
        step *= 2
    bracket = np.minimum(near, far), np.maximum(near, far)
    tolerances = {"xatol": 0, "xrtol": 2 * EPS, "fatol": EPS}
    return find_root(excess, bracket, args=(targets,), tolerances=tolerances, maxiter=200).x


def out_of_reach(levels: np.ndarray) -> PrecisionError:
    return PrecisionError(
        f"this method cannot resolve a tail of {levels.min():g} for this model. "
        "Choose a less extreme level, a smaller rtol or another method."
    )
