"""The torus rule as a method for the distribution of a 2×2 model."""

import numpy as np

from extrap.wishart._estimate import Estimate
from extrap.wishart._floats import EPS
from extrap.wishart._law import MatrixLaw, from_relative
from extrap.wishart._parameters import Parameters


class SquareLaw(MatrixLaw):
    name = "quadrature"

    @classmethod
    def cost(cls, parameters: Parameters) -> float | None:
        return 0.3 if parameters.shape == (2, 2) else None

    def at(self, thresholds: np.ndarray, kind: str) -> Estimate:
        from extrap.wishart._methods.two_by_two.largest import log_probabilities

        mean, cov = self.parameters.full_mean(), self.parameters.cov
        logs, errors = log_probabilities(mean, cov, thresholds, kind)  # type: ignore[arg-type]
        return from_relative(logs, np.minimum(errors + EPS / 2, 1e300), self.name, False)

    def at_squares(self, squares: np.ndarray, kind: str) -> Estimate:
        """Adds the effect of rounding the roots, which shows where the law is narrow."""
        roots = np.sqrt(squares)
        result = self.at(roots, kind)
        with np.errstate(invalid="ignore", over="ignore"):
            slopes = np.abs(self.at(roots * (1 + 1e-9), kind).log_value - result.log_value) / 1e-9
        return result._times(0, EPS / 2 * np.nan_to_num(slopes))
