"""Quadrature as a method for the distribution."""

from functools import cached_property, lru_cache, partial

import numpy as np

from extrap.wishart._arguments import generator
from extrap.wishart._estimate import Estimate
from extrap.wishart._floats import EPS
from extrap.wishart._law import MatrixLaw, complement, from_relative
from extrap.wishart._methods.quadrature import vector
from extrap.wishart._methods.quadrature.curve import DensityCurve
from extrap.wishart._methods.quadrature.two_rows import TwoRows
from extrap.wishart._parameters import Parameters
from extrap.wishart._reduced import Key, Reduced

# The tail of σ₂ is left out where its logarithm is this far below that of σ₁.
_NEGLIGIBLE = 40


class QuadratureLaw(MatrixLaw):
    """One or two rows, one column, or two columns with a scalar covariance."""

    name = "quadrature"
    gives_euler = True

    @classmethod
    def cost(cls, parameters: Parameters) -> float | None:
        rows, columns = parameters.shape
        if not parameters.is_whole or (rows, columns) == (2, 2):
            return None
        if 1 in (rows, columns):
            return 0.05
        return 1.0 if rows == 2 or (columns == 2 and parameters.variance is not None) else None

    @property
    def _is_vector(self) -> bool:
        return 1 in self.parameters.shape

    @cached_property
    def _largest(self) -> DensityCurve:
        return _curve_of_largest(self.model.key, self.centre, self.spread)

    @cached_property
    def _second(self) -> DensityCurve:
        draws = np.sqrt(self.model.squares(generator(0), 1000)[:, 0])
        # Draws of a far smaller second value are mostly rounding, so keep them above zero.
        least = np.sqrt(self.model.variances.min()) / 10
        centre, spread = max(float(np.median(draws)), least), max(float(draws.std()), least)
        return DensityCurve(TwoRows(self.model).log_smaller, self.model.columns - 2, centre, spread)

    def at(self, thresholds: np.ndarray, kind: str) -> Estimate:
        points = thresholds / self.model.scale
        with np.errstate(invalid="ignore"):
            if kind == "euler" and not self._is_vector:
                return self._euler(points)
            result = self._largest.at(points, "sf" if kind == "euler" else kind)
            if kind == "pdf":
                result = result._times(-np.log(self.model.scale))
            if self.model.rows > 2 and not self.parameters.variances:
                result = result._times(0, self._variance_error(points, result.log_value))
        return result

    def _variance_error(self, points: np.ndarray, logs: np.ndarray) -> np.ndarray:
        """The effect of each principal variance being off by a rounding of the largest."""
        rows = self.model.rows
        pressure = np.minimum(1 / self.model.variances.min(), (rows + np.abs(logs)) / points**2)
        return EPS * rows * (pressure + np.abs(logs))

    def _euler(self, points: np.ndarray) -> Estimate:
        """Pr(σ₂ < x ≤ σ₁), as a difference of whichever tails are small."""
        upper = points >= self.centre
        parts = []
        for chosen, kind, whole, part in (
            (upper, "sf", self._largest.at, self._second_tail),
            (~upper, "cdf", self._second_tail, self._largest.at),
        ):
            more = whole(points[chosen], kind)
            less = part(points[chosen], kind)
            ratio = np.exp(less.log_value - more.log_value)
            errors = more.relative_error + ratio * np.minimum(less.relative_error, 1e300)
            logs = more.log_value + np.log1p(-ratio)
            parts.append((chosen, from_relative(logs, errors / (1 - ratio), "quadrature", False)))
        return Estimate._gathered(len(points), parts)

    def _second_tail(self, points: np.ndarray, kind: str) -> Estimate:
        """A tail of σ₂, which is left out where a row is too surely shorter than the threshold."""
        lengths, deviations = np.linalg.norm(self.model.mean, axis=1), np.sqrt(self.model.variances)
        excess = (points[:, None] - lengths) / deviations - np.sqrt(self.model.columns)
        bound = -(np.maximum(excess, 0) ** 2).sum(axis=1) / 2
        far = bound < self._largest.at(points, "sf").log_value - _NEGLIGIBLE
        ends = from_relative(bound[far], np.ones(far.sum()), "quadrature", False)
        parts = [
            (far, ends if kind == "sf" else complement(ends)),
            (~far, self._second.at(points[~far], kind)),
        ]
        return Estimate._gathered(len(points), parts)


@lru_cache(maxsize=32)
def _curve_of_largest(key: Key, centre: float, spread: float) -> DensityCurve:
    model = Reduced.from_key(key)
    is_vector = 1 in (model.rows, model.columns)
    density = partial(vector.log_density, model) if is_vector else TwoRows(model).log_larger
    return DensityCurve(density, model.rows * model.columns - 1, centre, spread)
