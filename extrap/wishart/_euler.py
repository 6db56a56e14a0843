"""E[χ]: choosing the method, and calling it."""

from typing import Any

import numpy as np
from flint import arb, fmpq

from extrap import _limits
from extrap._errors import InputError
from extrap._numbers.convert import to_rational
from extrap._numbers.precision import target_bits
from extrap._numbers.value import Value
from extrap.wishart import _simulation
from extrap.wishart._arguments import Sampling, check_method
from extrap.wishart._central.laguerre import euler_balls
from extrap.wishart._central.refine import FLOAT_BITS, log_rounding, log_size
from extrap.wishart._estimate import Estimate
from extrap.wishart._parameters import Parameters
from extrap.wishart._reduced import Reduced

METHODS = ("laguerre", "torus", "quadrature", "importance-sampling", "simulation")
DERIVATIVE = 100
CLOSED_FORM_DIGITS = 100_000


def usable_methods(parameters: Parameters) -> list[str]:
    """The methods that apply to a model, best first."""
    applies = {
        "laguerre": parameters.is_central_scalar,
        "torus": parameters.shape == (2, 2),
        "quadrature": False,
        "importance-sampling": False,
    }
    return [method for method in METHODS if applies.get(method, True)]


def choose(parameters: Parameters, method: Any, derivative: int, digits: Any) -> str:
    usable = usable_methods(parameters)
    check_method(method, usable, METHODS)
    chosen = usable[0] if method == "auto" else method
    if chosen not in ("laguerre", "torus") and (derivative or digits is not None):
        raise InputError(
            f"{'digits' if digits is not None else 'derivative'} needs an exact method, and "
            f"{chosen!r} is not one. There is one for 2×2 models, and one for a zero mean with a "
            "scalar covariance. Otherwise leave it out, for a value with an estimated error."
        )
    return chosen


def exact_values(
    parameters: Parameters,
    thresholds: list[fmpq],
    squared: bool,
    method: str,
    digits: int,
    derivative: int,
) -> list[Value]:
    """E[χ] to `digits` digits. If `squared`, the thresholds are on the eigenvalue."""
    if method == "laguerre":
        _limits.require_at_most(digits, CLOSED_FORM_DIGITS, "digits")
        balls = _laguerre(parameters, thresholds, squared, target_bits(digits), derivative)
        return [Value(ball, digits) for ball in balls]
    from extrap.wishart._square.torus_digits import euler_values

    if squared:
        thresholds = [_root(square, digits) for square in thresholds]
    return euler_values(parameters.full_mean(), parameters.cov, thresholds, digits, derivative)


def estimates(
    parameters: Parameters,
    thresholds: np.ndarray,
    squared: bool,
    method: str,
    derivative: int,
    sampling: Sampling,
) -> Estimate:
    """E[χ] in floats, on a flat array."""
    if method == "laguerre":
        exact = [to_rational(threshold) for threshold in thresholds]
        return _from_balls(_laguerre(parameters, exact, squared, FLOAT_BITS, derivative))
    if squared:
        thresholds = np.sqrt(thresholds)
    if method == "torus":
        from extrap.wishart._square.torus import euler_floats

        mean = parameters.full_mean()
        return Estimate(*euler_floats(mean, parameters.cov, thresholds, derivative), method, False)
    return _simulation.euler_characteristic(Reduced.of(parameters), thresholds, sampling)


def _laguerre(
    parameters: Parameters, thresholds: list[fmpq], squared: bool, bits: int, derivative: int
) -> list[arb]:
    squares = thresholds if squared else [threshold**2 for threshold in thresholds]
    return euler_balls(parameters.shape, parameters.cov[0][0], squares, bits, derivative)


def _from_balls(balls: list[arb]) -> Estimate:
    logs = np.array([log_size(ball) for ball in balls])
    radii = np.array([log_size(ball.rad()) for ball in balls])
    values = np.array([float(ball) for ball in balls])
    normal = np.abs(values) >= np.finfo(float).tiny
    rounding = np.where(normal, logs + np.log(np.finfo(float).eps), log_rounding(logs))
    log_errors = np.logaddexp(radii, rounding)
    errors = Estimate._from_logs(logs, log_errors, "", False).error
    return Estimate(values, errors, "laguerre", False, logs, log_errors)


def _root(square: fmpq, digits: int) -> fmpq:
    """The square root: exact if it is rational, and otherwise far past the digits asked for."""
    shift = 2 * target_bits(digits) + 200
    return fmpq(((square.p * square.q) << (2 * shift)).isqrt(), square.q << shift)
