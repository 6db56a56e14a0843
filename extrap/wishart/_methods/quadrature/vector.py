"""The density of σ₁ when A is one row or one column, so that σ₁² is a sum of squared normals."""

import math

import numpy as np

from extrap.wishart._floats import EPS
from extrap.wishart._reduced import Reduced

_STEP = 1 / 32
# A contour that leans less than 45° from the vertical keeps the integrand below its saddle value.
_LEAN = 0.5
_PARAMETER = np.arange(0, 9, _STEP)
_CONTOUR = _LEAN * (np.cosh(_PARAMETER) - 1) + 1j * np.sinh(_PARAMETER)
_TANGENT = _LEAN * np.sinh(_PARAMETER) + 1j * np.cosh(_PARAMETER)
_TANGENT[0] /= 2


def log_density(model: Reduced, sigma: float) -> tuple[float, float]:
    """By inverting the moment generating function along a contour through its saddle point."""
    from scipy.optimize import brentq

    variances, freedom, level = model.variances, model.columns, sigma * sigma
    shifts = (model.mean**2).sum(axis=1)

    def factors(log_gap: float) -> np.ndarray:
        """1 − 2·variance·t, where the gap 1 − 2t is what floats can hold in both tails."""
        return (1 - variances) + variances * math.exp(log_gap)

    def excess(log_gap: float) -> float:
        gaps = factors(log_gap)
        return float(((freedom * variances + shifts / gaps) / gaps).sum()) / level - 1

    widest = 2 * (freedom * len(variances) + (shifts / variances).sum()) / level + 2
    narrowest = max(0.5 / level, 0.5 * math.sqrt(shifts[variances.argmax()] / level))
    log_gap = brentq(excess, math.log(narrowest), math.log(widest), xtol=1e-17, maxiter=200)
    gaps, saddle = factors(log_gap), -math.expm1(log_gap) / 2
    # Under the tilt, each square over `level` is rate·χ², with a non-centrality of pull / rate.
    rates, pulls = variances / gaps / level, shifts / gaps / gaps / level
    width = float((2 * rates * (freedom * rates + 2 * pulls)).sum()) ** -0.5
    offsets = width * _CONTOUR
    z = 2 * rates * offsets[:, None]
    curved = -freedom / 2 * _log_remainder(z) + pulls * offsets[:, None] * z / (1 - z)
    # What is left of the slope at the saddle. Very far out it is all rounding, and counts as error.
    slope = excess(log_gap)
    dropped = abs(slope) * width if abs(slope) * width > 1e-3 else 0
    terms = (np.exp(curved.sum(axis=1) + offsets * (0 if dropped else slope)) * _TANGENT).imag
    fine, coarse = terms.sum(), 2 * terms[::2].sum()
    if not fine > 0:
        return math.nan, math.nan
    log_gaps = np.log1p(-2 * saddle * variances) if abs(log_gap) < 1 else np.log(gaps)
    parts = np.array(
        [
            -freedom / 2 * log_gaps.sum(),
            saddle * ((shifts / gaps).sum() - level),
            math.log(2 * fine * _STEP * width / math.pi / sigma),
        ]
    )
    rounding = EPS * (4 + np.abs(parts).sum() + width + abs(saddle) * level)
    return parts.sum(), rounding + dropped + abs(coarse / fine - 1)


def _log_remainder(z: np.ndarray) -> np.ndarray:
    """log(1 − z) + z, without the cancellation that many degrees of freedom would magnify."""
    from scipy.special import log1p

    return log1p(-z) + z
