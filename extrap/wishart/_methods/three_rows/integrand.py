"""The paper's integrand for E[χ], at given left vectors g, with σ and the right vector h removed.

Write the row along g as σhᵀ, and the two rows across it as their regression on that row plus
independent noise. At a critical point those two rows are orthogonal to h. The chance of that, and
the mean of the Hessian's determinant, are a Gaussian times a quadratic in h. With δ(|h|² − 1)
written as a contour integral over ζ, the integral over h is Gaussian, and that over σ ≥ x is an
incomplete gamma function.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from extrap.wishart._floats import EPS
from extrap.wishart._methods.three_rows.incomplete_gamma import log_upper_gamma
from extrap.wishart._reduced import Reduced

# The contour is a hyperbola that leans left by this angle. A Gaussian decays within twice that, so
# the trapezoid rule's error is about exp(−2π·angle/step).
ANGLE, _STEP = math.pi / 8, 0.085
# The contour is followed until a term is `_NEGLIGIBLE` beside the sum of the sizes.
_NODES_AT_ONCE, _MOST_NODES = 8, 160
_NEGLIGIBLE = 1e-14
# They narrow the 18 decades that may hold a saddle point to about 12 digits.
_BISECTIONS = 44


class Terms(NamedTuple):
    """The integrand is values·exp(logs), and its error is errors·exp(logs)."""

    logs: np.ndarray
    values: np.ndarray
    errors: np.ndarray


class _Rows(NamedTuple):
    """What depends on g alone. The last axis is for g; a first one is for the two directions of h
    in which the rows across g have a mean.

    Attributes:
        stiffness: q in the exponent −½·Σ q·h².
        pull: b in the exponent σ·Σ b·h.
        free_pull: the squared length of b in all other directions.
        base, slopes, offsets: the exponent's −κσ²/2, once h is integrated, has
            κ = base + Σ (slopes·ζ + offsets)/(q + ζ) − free_pull/ζ.
        trace, determinant: the Hessian's mean determinant at h = 0 is σ⁴ − trace·σ² + determinant.
        leading, trailing: and h adds hᵀ(σ²·leading − trailing)h; entries 11, 22 and 12.
    """

    stiffness: np.ndarray
    pull: np.ndarray
    free_pull: np.ndarray
    base: np.ndarray
    slopes: np.ndarray
    offsets: np.ndarray
    trace: np.ndarray
    determinant: np.ndarray
    leading: np.ndarray
    trailing: np.ndarray

    def rate(self, zeta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """κ, and the variances of h in its two directions."""
        first, second = 1 / (self.stiffness[0] + zeta), 1 / (self.stiffness[1] + zeta)
        rate = self.base - self.free_pull / zeta + (self.slopes[0] * zeta + self.offsets[0]) * first
        return rate + (self.slopes[1] * zeta + self.offsets[1]) * second, first, second

    def at(self, chosen: np.ndarray) -> "_Rows":
        return _Rows(*(field[..., chosen] for field in self))


def terms(model: Reduced, g: np.ndarray, square: float) -> Terms:
    """For unit vectors by row, and the threshold x² = `square`. Over half the sphere, the
    integral is E[χ]."""
    rows, constant = _rows(model, g)
    order = model.columns / 2 - 1
    centre, width = _saddle_points(rows, order, square)
    logs, scale, size = _integrand(rows, order, square, centre + 0j)
    logs, height = logs.real, width * math.cos(ANGLE) / 2
    # Rows: the sum, that over every other node, and the sum of sizes.
    sums = np.array([scale.real * height, scale.real * height, size * height])
    pending = np.arange(len(g))
    for first in range(1, _MOST_NODES, _NODES_AT_ONCE):
        t = _STEP * np.arange(first, first + _NODES_AT_ONCE)[:, None]
        zeta = centre[pending] + width[pending] * (math.sin(ANGLE) - np.sin(ANGLE - 1j * t))
        exponents, factors, sizes = _integrand(rows.at(pending), order, square, zeta)
        waves = np.exp(exponents - logs[pending]) * (width[pending] * np.cos(ANGLE - 1j * t))
        parts, sizes = (waves * factors).real, np.abs(waves) * sizes
        sums[:, pending] += [parts.sum(axis=0), parts[1::2].sum(axis=0), sizes.sum(axis=0)]
        pending = pending[sizes[-1] > _NEGLIGIBLE * sums[2, pending]]
        if not pending.size:
            break
    # Halving the step about squares the error.
    errors = 10 * (sums[0] - 2 * sums[1]) ** 2 / sums[2]
    errors[pending] = sums[2, pending]
    rounding = EPS * (np.abs(logs) + np.abs(constant) + centre + rows.base * square)
    errors += 4 * EPS * sums[2] + 2 * rounding * np.abs(sums[0])
    return Terms(logs + constant + math.log(_STEP / math.pi), sums[0], errors)


def _integrand(
    rows: _Rows, order: float, square: float, zeta: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A logarithm, the factor from the determinant, and the size of that factor's terms."""
    rate, first, second = rows.rate(zeta)
    y = rate * (square / 2)
    # For two columns the order is 0. Then only the product of these two is used.
    log_gamma, hazard = log_upper_gamma(order, y) if order else (-y, np.ones(1))
    # The arguments of ζ and κ are both in (0, π), so each needs its own logarithm.
    logs = zeta / 2 - order * (np.log(zeta) + np.log(rate / 2)) + log_gamma
    one, other = rows.pull[0] * first, rows.pull[1] * second
    moments = one * one, other * other, 2 * one * other
    leading, trailing = (
        form[0] * moments[0] + form[1] * moments[1] + form[2] * moments[2]
        for form in (rows.leading, rows.trailing)
    )
    # The means of σ⁴ and σ², each with its coefficient.
    unit = 2 / rate
    quartic = (1 + leading) * ((order + 1) * (order + hazard) + hazard * y) * unit * unit
    quadratic = rows.leading[0] * first + rows.leading[1] * second - trailing - rows.trace
    quadratic *= (order + hazard) * unit
    constant = rows.determinant - rows.trailing[0] * first - rows.trailing[1] * second
    root = np.sqrt(first) * np.sqrt(second)
    sizes = np.abs(root) * (np.abs(quartic) + np.abs(quadratic) + np.abs(constant))
    return logs, root * (quartic + quadratic + constant), sizes


def _saddle_points(rows: _Rows, order: float, square: float) -> tuple[np.ndarray, np.ndarray]:
    """The ζ at which the mean of |h|² is about 1, and a scale for the contour through it."""

    def mean_length(zeta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """With about the distance to the nearest singular point."""
        rate, first, second = rows.rate(zeta)
        slope = (
            (rows.pull[0] * first) ** 2 + (rows.pull[1] * second) ** 2 + rows.free_pull / zeta**2
        )
        y, shape = rate * (square / 2), order + 1
        # Roughly the mean of a gamma variable above y.
        mean = (y + shape + np.sqrt((y - shape) ** 2 + 2.5 * shape)) / 2 + 1
        length = 2 * shape / zeta + first + second + 2 * slope * mean / rate
        return np.where(rate > 0, length, np.inf), 1 / (1 / zeta + slope / rate)

    low = np.full(len(rows.base), 2.0 * (order + 1))
    high = low * 1e18
    for _ in range(_BISECTIONS):
        middle = np.sqrt(low * high)
        is_left = mean_length(middle)[0] > 1
        low, high = np.where(is_left, middle, low), np.where(is_left, high, middle)
    length, room = mean_length(high)
    step = room / 1000
    deviation = np.sqrt(2 * step / (length - mean_length(high + step)[0]))
    return high, np.minimum(4 * deviation, 1.5 * room)


def _rows(model: Reduced, g: np.ndarray) -> tuple[_Rows, np.ndarray]:
    """With the logarithm of the factor that is constant in h and σ."""
    n, variances = model.columns, model.variances
    mean = np.pad(model.mean, ((0, 0), (0, 3 - model.rank)))
    helper = np.eye(3)[np.abs(g).argmin(axis=1)]
    first = np.cross(g, helper)
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    across = np.stack([first, np.cross(g, first)], axis=1)
    variance, along = g**2 @ variances, g @ mean
    regression = across @ (g * variances / variance[:, None])[:, :, None]
    residual = across @ mean - regression * along[:, None, :]
    # The inverse of the noise's covariance is the part of Σ⁻¹ across g.
    whitening: Any = np.linalg.qr((across / np.sqrt(variances)).transpose(0, 2, 1), mode="r")
    left, roots, right = np.linalg.svd(whitening @ residual)
    white = (left.transpose(0, 2, 1) @ whitening @ regression)[:, :, 0].T
    seen, roots = (right @ along[:, :, None])[:, :, 0].T / variance, roots.T
    # This is the covariance's adjugate, which has the same trace.
    noise_determinant = variances.prod() / variance
    noise = whitening.transpose(0, 2, 1) @ whitening * noise_determinant[:, None, None]
    means = residual @ right[:, :2].transpose(0, 2, 1)
    leading = means.transpose(0, 2, 1) @ means
    area = (means[:, 0, 0] * means[:, 1, 1] - means[:, 0, 1] * means[:, 1, 0]) ** 2
    # The area comes with the share of h outside its two directions, and two columns leave none.
    area *= n > 2
    stiffness = roots**2
    diagonal = area + (n - 2) * noise_determinant * stiffness
    rows = _Rows(
        stiffness=stiffness,
        pull=seen[:2] - roots * white,
        free_pull=seen[2] ** 2,
        base=1 / variance,
        slopes=white**2,
        offsets=seen[:2] * (2 * roots * white - seen[:2]),
        trace=np.trace((n - 1) * noise + leading, axis1=1, axis2=2),
        determinant=area + (n - 2) * noise_determinant * (n - 1 + stiffness.sum(axis=0)),
        leading=leading[:, [0, 1, 0], [0, 1, 1]].T,
        trailing=np.vstack([diagonal, np.zeros(len(g))]),
    )
    constant = n * np.log(variance) + (along**2).sum(axis=1) / variance + np.log(noise_determinant)
    return rows, -constant / 2 - math.log(4 * math.pi)
