"""E[χ] as an approximation to the distribution, with its bias counted as error."""

import numpy as np

from extrap._errors import InputError
from extrap.wishart import _euler
from extrap.wishart._arguments import Sampling
from extrap.wishart._estimate import Estimate
from extrap.wishart._law import MatrixLaw, complement
from extrap.wishart._methods.choice import Choice
from extrap.wishart._parameters import Parameters
from extrap.wishart._roots import solve


class EulerLaw(MatrixLaw):
    """The bias is measured against the best method for the true distribution."""

    name = "euler"

    def __init__(self, parameters: Parameters, sampling: Sampling) -> None:
        super().__init__(parameters, sampling)
        self._truth = Choice(parameters, "auto", sampling)
        self._is_exact = _euler.usable_methods(parameters)[0] in ("laguerre", "torus")

    def at(self, thresholds: np.ndarray, kind: str) -> Estimate:
        approximate = self._approximation(thresholds, kind)
        true = self._truth.at(thresholds, kind)
        logs = np.where(np.signbit(approximate.value), -np.inf, approximate.log_value)
        logs = logs if kind == "pdf" else np.minimum(logs, 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            apart = np.nan_to_num(np.abs(logs - true.log_value), posinf=np.inf)
            log_bias = np.maximum(logs, true.log_value) + np.log(-np.expm1(-apart))
            log_errors = np.logaddexp(log_bias, true.log_value + np.log(true.relative_error))
        return Estimate._from_logs(logs, log_errors, "euler", true.statistical)

    def quantiles(self, levels: np.ndarray, kind: str) -> Estimate:
        true = self._truth.quantiles(levels, kind)
        lowest = self.pilot[0] * self.model.scale

        def log_tail(thresholds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            if kind == "cdf" or (thresholds < lowest).any():
                raise InputError(
                    "E[χ] approximates only the upper tail, and does not reach this level. "
                    'Use method="auto".'
                )
            # The true density is near enough to the slope of E[χ] to steer by.
            density = self._truth.at(thresholds, "pdf")
            return self._approximation(thresholds, kind).log_value, density.log_value

        roots = solve(log_tail, levels, kind, true.value, self.spread / self.centre / 100)
        return Estimate(roots, np.abs(roots - true.value) + true.error, "euler", true.statistical)

    def _approximation(self, thresholds: np.ndarray, kind: str) -> Estimate:
        if kind == "cdf":
            return complement(self._approximation(thresholds, "sf"))
        if kind == "sf" and not self._is_exact:
            return self._truth.at(thresholds, "euler")
        order = int(kind == "pdf")
        result = _euler.estimates(self.parameters, thresholds, False, "auto", order, self.sampling)
        return result._with((-1) ** order * result.value, result.error, result.log_value)
