"""E[χ]: choosing the method, and calling it."""

from typing import Any

import numpy as np
from flint import arb, fmpq

from extrap import _limits
from extrap._errors import InputError
from extrap._numbers.convert import to_rational
from extrap._numbers.precision import target_bits
from extrap._numbers.value import Value
from extrap.wishart._arguments import Sampling, check_method
from extrap.wishart._estimate import Estimate
from extrap.wishart._methods import simulation
from extrap.wishart._methods.central.laguerre import euler_balls
from extrap.wishart._methods.choice import Choice, ranked
from extrap.wishart._methods.refine import FLOAT_BITS, require_printable, to_estimate
from extrap.wishart._parameters import Parameters
from extrap.wishart._reduced import Reduced

METHODS = ("laguerre", "torus", "quadrature", "importance-sampling", "simulation")
# Limits on the order of a derivative, and on the digits of a closed form.
DERIVATIVE = 100
CLOSED_FORM_DIGITS = 100_000


def require_real(parameters: Parameters) -> None:
    if parameters.is_complex:
        raise InputError(
            "E[χ] and its equation are for real entries only. For complex ones, use the "
            "distribution of the largest eigenvalue."
        )


def usable_methods(parameters: Parameters) -> list[str]:
    """The methods that apply to a model, best first."""
    require_real(parameters)
    parameters.require_whole("E[χ]")
    closed = {"laguerre": parameters.is_central_scalar, "torus": parameters.shape == (2, 2)}
    others = list(dict.fromkeys(law.name for law in ranked(parameters, euler=True)))
    return [name for name, applies in closed.items() if applies] + others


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
        require_printable([x if squared else x**2 for x in thresholds], parameters.variance)
        balls = _laguerre(parameters, thresholds, squared, target_bits(digits), derivative)
        return [Value(ball, digits) for ball in balls]
    from extrap.wishart._torus.digits import euler_values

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
    """E[χ] in floats, on a flat array. "auto" may use different methods at different points."""
    chosen = choose(parameters, method, derivative, None)
    if not thresholds.size:
        return Estimate(thresholds, 0, chosen, False)
    if chosen == "laguerre":
        exact = [to_rational(threshold) for threshold in thresholds]
        return to_estimate(_laguerre(parameters, exact, squared, FLOAT_BITS, derivative), chosen)
    if squared:
        thresholds = np.sqrt(thresholds)
    if chosen == "torus":
        from extrap.wishart._torus.floats import euler_floats

        mean = parameters.full_mean()
        return Estimate(*euler_floats(mean, parameters.cov, thresholds, derivative), chosen, False)
    if chosen == "simulation":
        return simulation.euler_characteristic(Reduced.of(parameters), thresholds, sampling)
    law, inside = Choice(parameters, method, sampling, euler=True), thresholds > 0
    at_zero = Estimate(min(parameters.shape) % 2, 0, "exact", False)
    parts = [(~inside, at_zero), (inside, law.at(thresholds[inside], "euler"))]
    return Estimate._gathered(len(thresholds), parts)


def _laguerre(
    parameters: Parameters, thresholds: list[fmpq], squared: bool, bits: int, derivative: int
) -> list[arb]:
    squares = thresholds if squared else [threshold**2 for threshold in thresholds]
    return euler_balls(parameters.shape, parameters.variance, squares, bits, derivative)


def _root(square: fmpq, digits: int) -> fmpq:
    """The square root: exact if it is rational, and otherwise far past the digits asked for."""
    shift = 2 * target_bits(digits) + 200
    return fmpq(((square.p * square.q) << (2 * shift)).isqrt(), square.q << shift)
