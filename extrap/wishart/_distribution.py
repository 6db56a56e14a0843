"""The public frozen distribution."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from flint import fmpq

from extrap import _limits
from extrap._errors import InputError, warn
from extrap._numbers.arrays import to_flat, to_list
from extrap._numbers.convert import to_rational
from extrap._numbers.precision import target_bits
from extrap._numbers.value import Value
from extrap.wishart import _moments
from extrap.wishart._arguments import (
    Sampling,
    check_method,
    to_floats,
    to_probabilities,
    to_rationals,
    to_seed,
)
from extrap.wishart._definitions import distribution_definition
from extrap.wishart._estimate import Estimate, plain
from extrap.wishart._euler import CLOSED_FORM_DIGITS
from extrap.wishart._floats import EPS
from extrap.wishart._law import OPPOSITE, Law
from extrap.wishart._methods import simulation
from extrap.wishart._methods.choice import METHODS, Choice, Problem, ranked
from extrap.wishart._methods.euler_approximation import EulerLaw
from extrap.wishart._methods.refine import require_printable
from extrap.wishart._methods.sources import source_of
from extrap.wishart._parameters import Parameters
from extrap.wishart._roy_parameters import RoyParameters
from extrap.wishart._share import Share

_FUNCTIONS = ("sf", "cdf", "pdf", "isf", "ppf")
_MOMENTS = ("mean", "var", "std")


class Distribution:
    """The distribution of the largest eigenvalue or singular value, in the manner of scipy.stats.

    Get one from `largest_eigenvalue` of a `Model` or a `Roy`, or from a `Model`'s
    `largest_singular_value` or `largest_over_trace`.
    The functions take one number or an array and return floats. `estimate` gives the same numbers
    with their errors and methods. For a zero mean, `digits` gives `extrap.Value`s.

    Work is kept between calls, and a result never depends on the calls before it.
    """

    def __init__(self, parameters: Problem, squared: bool, method: str, sampling: Sampling) -> None:
        choice = Choice(parameters, method if isinstance(method, str) else "", sampling)
        has_euler = isinstance(parameters, Parameters) and parameters.is_whole
        has_euler = has_euler and not parameters.is_complex
        check_method(method, choice.usable + ["euler"] * has_euler, [*METHODS, "euler"])
        self._arguments = parameters, squared, method, sampling
        self._parameters, self._squared, self._sampling = parameters, squared, sampling
        self._law: Law
        if method == "euler":
            self._law, self._method = EulerLaw(parameters, sampling), method  # type: ignore[arg-type]
        else:
            self._law, self._method = choice, choice.main

    @property
    def method(self) -> str:
        """The main method. `estimate` names the one used at each point."""
        return self._method

    def sf(self, x: Any, *, digits: int | None = None) -> Any:
        """The probability of a value of at least x."""
        return self._bare("sf", x) if digits is None else self._exact("sf", x, digits)

    def cdf(self, x: Any, *, digits: int | None = None) -> Any:
        """The probability of a value below x."""
        return self._bare("cdf", x) if digits is None else self._exact("cdf", x, digits)

    def pdf(self, x: Any, *, digits: int | None = None) -> Any:
        """The density."""
        return self._bare("pdf", x) if digits is None else self._exact("pdf", x, digits)

    def logsf(self, x: Any) -> Any:
        """The logarithm of `sf`, also where that underflows."""
        return self._bare("sf", x, logarithm=True)

    def logcdf(self, x: Any) -> Any:
        """The logarithm of `cdf`, also where that underflows."""
        return self._bare("cdf", x, logarithm=True)

    def logpdf(self, x: Any) -> Any:
        """The logarithm of `pdf`, also where that underflows."""
        return self._bare("pdf", x, logarithm=True)

    def isf(self, level: Any) -> Any:
        """The threshold that is exceeded with this probability: the critical value."""
        return self.estimate("isf", level).value

    def ppf(self, level: Any) -> Any:
        """The threshold that is not reached with this probability: the quantile."""
        return self.estimate("ppf", level).value

    def median(self) -> float:
        """The threshold that is exceeded half of the time."""
        return self.ppf(0.5)

    def interval(self, confidence: Any) -> tuple[Any, Any]:
        """The thresholds with this probability between them, and equal tails outside."""
        shares = to_probabilities(confidence, "the confidence")
        tails = [float((1 - share) / 2) for share in to_rationals(shares.ravel(), "the confidence")]
        return self.ppf(np.reshape(tails, shares.shape)), self.isf(np.reshape(tails, shares.shape))

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        return 0.0, math.inf

    def mean(self) -> float:
        """The mean. For Roy's root it is infinite if the error df ≤ dim + 1 (complex: dim)."""
        return self.estimate("mean").value

    def var(self) -> float:
        """The variance. For Roy's root it is infinite if the error df ≤ dim + 3 (complex: + 1)."""
        return self.estimate("var").value

    def std(self) -> float:
        """The standard deviation."""
        return self.estimate("std").value

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        """Random values. `random_state` is a seed or a numpy generator; None gives fresh ones."""
        limit = simulation.KEPT_DRAWS
        sides = [] if size is None else to_list(size, "sizes")
        shape = tuple(_limits.count(side, "size", limit, least=0) for side in sides)
        _limits.require_at_most(math.prod(shape), limit, "size")
        sampling = replace(self._sampling, seed=to_seed(random_state))
        source = source_of(self._parameters)
        draws = simulation.largest_singular_values(source, math.prod(shape), sampling)
        return plain(self._from_draws(draws).reshape(shape))

    def estimate(self, function: str, at: Any = None) -> Estimate:
        """The values of "sf", "cdf", "pdf", "isf" or "ppf", each with its error and its method.

        Without `at`, the "mean", "var" or "std".
        """
        if not isinstance(function, str) or function not in _FUNCTIONS + _MOMENTS:
            raise InputError(
                f"the function {function!r:.40} is unknown. Choose from "
                f"{', '.join(_FUNCTIONS + _MOMENTS)}; logarithms are in the result's log_value."
            )
        if (at is None) != (function in _MOMENTS):
            raise InputError(f"{function} takes {'a' if at is None else 'no'} threshold or level.")
        if at is not None:
            result = self._estimate(function, at)
        else:
            result = self._moment(1 if function == "mean" else 2)
        if function == "std" and result.value < math.inf:
            deviation = math.sqrt(result.value)
            result = result._with(deviation, result.error / 2 / deviation if deviation else 0)
        if function != "pdf":
            self._sampling.warn_if_missed(result)
        return result

    def _from_draws(self, roots: np.ndarray) -> np.ndarray:
        return roots**2 if self._squared else roots

    def _moment(self, order: int) -> Estimate:
        """The mean (order 1) or the variance (order 2)."""
        parameters = self._parameters
        if self._method == "euler":
            raise InputError('E[χ] is no distribution, so it has no moments. Use method="auto".')
        if isinstance(parameters, RoyParameters) and parameters.upper_power <= order:
            return Estimate(math.inf, 0, "exact", False)
        result, power = None, 2 if self._squared else 1
        if not any(law.statistical and law.name == self._method for law in ranked(parameters)):
            if not isinstance(parameters, Share) and (spike := parameters.spike):
                centre, spread = spike.location()
                centre, spread = math.sqrt(centre * spike.variance), spread / 2
            else:
                (centre,), spread = self._law.first_guess(np.array([0.5]), "sf")
            result = _moments.integrated(
                lambda x: self._probabilities(x, "pdf"), centre**power, spread * power, order
            )
        return self._simulated_moment(order) if result is None else result

    def _simulated_moment(self, order: int) -> Estimate:
        sample = simulation.SimulatedLaw(self._parameters, self._sampling).sample
        return _moments.of_draws(self._from_draws(sample), order)

    def _estimate(self, function: str, at: Any) -> Estimate:
        if function in ("isf", "ppf"):
            levels = to_probabilities(at, "the level")
            kind = "sf" if function == "isf" else "cdf"
            return self._thresholds(levels.ravel(), kind)._reshaped(levels.shape)
        points = to_floats(at, "the threshold")
        return self._probabilities(points.ravel(), function)._reshaped(points.shape)

    def _probabilities(self, points: np.ndarray, kind: str) -> Estimate:
        inside = (points > 0) & (points < np.inf)
        parts = []
        if inside.any():
            x = points[inside]
            result = self._law.anywhere(x, kind, self._squared)
            if self._squared and kind == "pdf":
                logs = np.log(x) / 2
                result = result._times(-math.log(2) - logs, EPS * (2 + np.abs(logs)))
            if inside.all():
                return result
            parts.append((inside, result))
        ends = {"sf": points <= 0, "cdf": points > 0, "pdf": np.zeros(len(points))}[kind]
        parts.append((~inside, Estimate(ends[~inside], 0, "exact", False)))
        return Estimate._gathered(len(points), parts)

    def _thresholds(self, levels: np.ndarray, kind: str) -> Estimate:
        ends = np.where((levels == 0) == (kind == "sf"), np.inf, 0)
        parts: list[tuple[Any, Estimate]] = [(slice(None), Estimate(ends, 0, "exact", False))]
        # Each level is solved in the tail in which it is small.
        for side, tails, chosen in (
            (kind, levels, (levels > 0) & (levels <= 0.5)),
            (OPPOSITE[kind], 1 - levels, (levels > 0.5) & (levels < 1)),
        ):
            if not chosen.any():
                continue
            if side != kind:
                tails[chosen] = [float(1 - q) for q in to_rationals(levels[chosen], "the level")]
            roots = self._law.quantiles(tails[chosen], side)
            if self._squared:
                roots = roots._with(roots.value**2, 2 * roots.value * roots.error)
            parts.append((chosen, roots))
        return Estimate._gathered(len(levels), parts)

    def _bare(self, kind: str, x: Any, logarithm: bool = False) -> Any:
        """Floats without their errors, and so with a warning where they would mislead."""
        result = self._estimate(kind, x)
        unsure = np.asarray(result.relative_error) >= 0.5
        if logarithm:
            # Past this, rounding spoils the probability but not its logarithm.
            unsure &= (np.asarray(result.log_value) > -1e12) | result.statistical
        else:
            unsure &= np.asarray(result.error) > 1e-300
        if unsure.any():
            warn(
                f"{kind} has no correct digit at {unsure.sum()} of the points, which lie beyond "
                f"the reach of the method {self._method!r}. estimate({kind!r}, x) gives each "
                "value's error."
            )
        elif kind != "pdf":
            self._sampling.warn_if_missed(result)
        return result.log_value if logarithm else result.value

    def _exact(self, kind: str, x: Any, digits: Any) -> Any:
        digits = _limits.count(digits, "digits", CLOSED_FORM_DIGITS)
        law = self._law.proven if isinstance(self._law, Choice) else None
        if law is None or law.parameters.rounded:
            raise InputError(
                "digits needs the Pfaffian or the series. They are for the largest eigenvalue of "
                "a real Wishart matrix with a zero mean and an exact covariance: a scalar one, or "
                "any of up to 10 rows. "
                f"Leave it out; estimate({kind!r}, x) gives a float and its error."
            )
        entries, shape = to_flat(x, "points")
        points = [to_rational(entry, "the threshold") for entry in entries]
        squares = points if self._squared else [max(point, fmpq(0)) ** 2 for point in points]
        require_printable(squares, max(law.parameters.variances or [law.parameters.cov[0][0]]))
        balls = law.balls(
            [(square, kind) for square in squares], target_bits(digits), self._squared
        )
        values = np.empty(len(balls), dtype=object)
        values[:] = [Value(ball, digits) for ball in balls]
        return values.reshape(shape).tolist()

    def __reduce__(self) -> tuple[Any, ...]:
        parameters, squared, method, sampling = self._arguments
        statistic = "largest_eigenvalue" if squared else "largest_singular_value"
        if isinstance(parameters, Share):
            parameters, statistic = parameters.model, "largest_over_trace"
        return distribution_definition(parameters, statistic, method, sampling)

    def __copy__(self) -> "Distribution":
        return type(self)(*self._arguments)

    def __repr__(self) -> str:
        model, what = self._parameters, "eigenvalue" if self._squared else "singular value"
        field = "complex " * model.is_complex
        if isinstance(model, RoyParameters):
            freedom = f"df {model.columns} and {model.error_df}"
            return f"<Roy's root in {field}dimension {model.rows}, {freedom}, by {self._method}>"
        what += " over the trace" * isinstance(model, Share)
        return f"<largest {what} of a {field}{model.rows}×{model.columns} model, by {self._method}>"
