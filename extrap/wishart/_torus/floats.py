"""E[χ(M_x)] and its derivatives in float64."""

import math

import numpy as np

from extrap._errors import PrecisionError
from extrap._numbers.convert import to_rational
from extrap.wishart._counting import counted
from extrap.wishart._entries import Matrix
from extrap.wishart._floats import EPS
from extrap.wishart._torus.digits import CELLS, check_request, euler_values
from extrap.wishart._torus.float_rule import LONG_EPSILON, integrate
from extrap.wishart._torus.landscape import Landscape

# A worse result is computed again in balls.
_RELATIVE_ERROR = 5e-13
_SMALLEST = 5e-324


def euler_floats(
    mean: Matrix, cov: Matrix, thresholds: np.ndarray, derivative: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """The values, to 12 digits or more, and estimates of their absolute errors.

    The error of the rule is bounded, and that of rounding is estimated. Where floats cannot give
    12 digits, as next to a zero of a derivative, the value comes from ball arithmetic.
    """
    points = np.asarray(thresholds, dtype=float)
    derivative = check_request(bool((points >= 0).all()), derivative)
    landscape = Landscape(mean, cov)
    distinct, where = np.unique(points.ravel(), return_inverse=True)
    values, errors = np.empty((2, len(distinct)))
    with np.errstate(all="ignore"):
        for index, threshold in enumerate(counted(distinct.tolist(), "torus", "points")):
            value, error = _in_floats(landscape, threshold, derivative)
            if not error <= _RELATIVE_ERROR * abs(value) + _SMALLEST:
                (ball,) = euler_values(mean, cov, [to_rational(threshold)], 13, derivative)
                value = float(ball)
                error = 2 * float(ball.radius) + EPS / 2 * abs(value) + _SMALLEST
            if not math.isfinite(value):
                raise PrecisionError(
                    f"the value at {threshold} is too large for a float. Ask for digits instead."
                )
            values[index], errors[index] = value, error
    return values[where].reshape(points.shape), errors[where].reshape(points.shape)


def _in_floats(landscape: Landscape, threshold: float, derivative: int) -> tuple[float, float]:
    if threshold == math.inf or (threshold == 0 and derivative % 2 == 0):
        return 0.0, 0.0
    x = landscape.scaled(threshold)
    if _underflows(landscape, float(x), derivative):
        return 0.0, _SMALLEST
    steepness = landscape.form.stiffness * (landscape.size + derivative + 1)
    if derivative % 2 == 0 and x * steepness < 1e-9:
        # An odd function this near to zero is its tangent, which has no cancellation.
        sign, log, relative_error = integrate(landscape, 0 * x, derivative + 1, False, CELLS)
        log += np.log(x)
    else:
        sign, log, relative_error = integrate(landscape, x, derivative, not derivative, CELLS)
    value = sign * float(np.exp(log - derivative * landscape.log_unit))
    relative_error += 2 * LONG_EPSILON * float(abs(log) + derivative * abs(landscape.log_unit))
    if not relative_error < 1:
        return value, math.inf
    return value, abs(value) * (relative_error + EPS / 2) + _SMALLEST


def _underflows(landscape: Landscape, x: float, derivative: int) -> bool:
    """Whether the Gaussian's fall outweighs every power that multiplies it, by far."""
    gap = min(x, 1e100) - landscape.centre
    powers = math.log(landscape.form.stiffness * (min(x, 1e100) + 2) * (derivative + 2))
    ceiling = (derivative + 4) * powers - derivative * float(landscape.log_unit)
    return gap > 0 and gap * gap / 2 > 800 + ceiling
