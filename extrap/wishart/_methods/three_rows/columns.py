"""E[χ] for three columns and rows of unequal variances, which cannot be transposed to three rows.

The critical points are counted on the sphere of right vectors h, for W = AᵀA. The conditions that
W_hh ≥ x², and that W has no entry between h and the vectors across it, become Fourier integrals
over ζ, and over ρ·e for unit vectors e across h. In the frame (h, e, f) they weight each row of A
by exp(−ζ·a_h²/2 − iρ·a_h·a_e). The rows stay normal and independent under that weight, so the mean
of the Hessian's determinant has a closed form. What is left is a sum over ζ, ρ and the frames.
"""

import math

import numpy as np

from extrap.wishart._counting import counted
from extrap.wishart._floats import EPS
from extrap.wishart._methods.three_rows.integrand import ANGLE
from extrap.wishart._reduced import Reduced

# Each level has more nodes on half a circle of frames, and shorter steps in ζ and ρ.
_LEVELS = ((6, 1.9), (9, 1.5), (13, 1.2), (18, 1.0), (24, 0.85), (32, 0.75))
# Trapezoid steps that give about 12 digits.
_CONTOUR_STEP, _RADIAL_STEP = 0.09, 0.33
# Pairs of ζ and ρ whose logarithm is this far below the largest are dropped.
_NEGLIGIBLE = 33
# A level that changes the sum by this much shows that the later ones will not settle it.
_HOPELESS = (math.inf, math.inf, math.inf, 3e-2, 1e-2, 1e-2)
_PAIRS_AT_ONCE = 30_000
_UPPER = np.triu_indices(3)


def integrate(model: Reduced, square: float, tolerance: float) -> tuple[float, float, float]:
    """A logarithm, and in units of its exponential E[χ] and its error, for x² = `square`."""
    mean = np.pad(model.mean, ((0, 0), (0, 3 - model.rank)))
    # The longest column lies along the pole of the rule for h, where its nodes are densest.
    mean = mean @ np.linalg.eigh(mean.T @ mean)[1]
    top, centre, width = min(_saddle_point(model.variances, mean, square, side) for side in (1, -1))
    changes, before = [], math.inf
    for (size, step), hopeless in counted(
        list(zip(_LEVELS, _HOPELESS, strict=True)), "quadrature", "levels"
    ):
        zeta, rho, weights = _nodes(model.variances, mean, square, centre, width, step)
        frames = _frames(size if model.rank else 1)
        value, rounding = _sum(model.variances, mean, zeta, rho, weights - top, *frames)
        unit = top
        if centre > 0:
            # The contour passes right of the pole at 0, whose residue is E[χ] at x = 0.
            unit, value, rounding = 0, 1 + value * math.exp(top), EPS + rounding * math.exp(top)
        changes.append(abs(value - before))
        # The change is the error of the level before. This one's is smaller by about the last fall,
        # of which the root is counted.
        fall = min(changes[-1] / changes[-2], 1) if len(changes) > 2 and changes[-2] else 1
        error, before = changes[-1] * math.sqrt(fall) + rounding, value
        if error <= tolerance * abs(value) + 2 * rounding or changes[-1] > hopeless * abs(value):
            break
    return unit, value, error


def _saddle_point(
    variances: np.ndarray, mean: np.ndarray, square: float, side: int
) -> tuple[float, float, float]:
    """On one side of 0: the least log size of the integrand at ρ = 0 and the worst h, the ζ that
    has it, and a scale for the contour there."""

    def log_size(zeta: float) -> float:
        gaps = 1 + variances * zeta
        worst = np.linalg.eigvalsh(-zeta * (mean.T / gaps) @ mean)[-1]
        return (zeta * square - np.log(gaps).sum() + worst) / 2 - math.log(abs(zeta))

    def zeta_at(t: float) -> float:
        """The largest variance is 1, so the negative side ends at −1."""
        return math.exp(t) if side > 0 else -1 / (1 + math.exp(t))

    from scipy.optimize import minimize_scalar  # heavy, and needed only here

    found = minimize_scalar(lambda t: log_size(zeta_at(t)), bounds=(-30, 30), method="bounded")
    zeta = zeta_at(found.x)
    room = min(abs(zeta), 1 + zeta)
    bend = log_size(zeta - room / 20) + log_size(zeta + room / 20) - 2 * found.fun
    deviation = room / 20 / math.sqrt(max(bend, 1e-300))
    return found.fun + math.log(abs(zeta)), zeta, min(4 * deviation, 1.5 * room)


def _nodes(
    variances: np.ndarray, mean: np.ndarray, square: float, centre: float, width: float, step: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs of ζ and ρ that matter, and their log weights with all that no frame changes."""
    t = np.arange(0, 9, _CONTOUR_STEP * step)
    zeta = centre + width * (math.sin(ANGLE) - np.sin(ANGLE - 1j * t))
    along = np.log(-width * np.cos(ANGLE - 1j * t) / zeta * np.where(t, 1, 0.5)) + zeta * square / 2
    # ρ² runs double exponentially to 0, from the reciprocal of the variance of W_he.
    u, gaps = np.arange(-3.5, 45, _RADIAL_STEP * step), 1 + variances * centre
    spread = (variances / gaps * (variances + (mean**2).sum(axis=1) / gaps)).sum()
    squares = np.exp(u - np.exp(-u)) / spread
    across = np.log(squares * (1 + np.exp(-u)) / 2)
    constant = math.log(_CONTOUR_STEP * _RADIAL_STEP * step**2 / math.pi)
    logs, sizes = np.empty((2, len(t), len(u)), dtype=complex)
    products = _products(mean, mean) * np.where(_UPPER[0] == _UPPER[1], 1, 1 / 2)
    for row, one in enumerate(zeta):
        gaps = 1 + variances * one + np.outer(squares, variances**2)
        logs[row] = along[row] + across + constant - np.log(gaps).sum(axis=1) / 2
        # The mean's part is judged by its value at the best of the axes.
        on_axes = -((one + np.outer(squares, variances)) / gaps) @ products[:, [0, 3, 5]] / 2
        sizes[row] = logs[row] + on_axes.real.max(axis=1)
    rows, columns = np.nonzero(sizes.real > sizes.real.max() - _NEGLIGIBLE)
    return zeta[rows], np.sqrt(squares[columns]), logs[rows, columns]


def _frames(size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """h on half of the sphere, e around it, and weights with the Fourier integral's 1/4π²."""
    heights, weights = (
        part[size // 2 + size % 2 :] for part in np.polynomial.legendre.leggauss(size + size % 2)
    )
    turns = 2 * (3 * size // 4 + 1)
    z, angle, turn = (
        part.ravel()
        for part in np.meshgrid(
            heights,
            np.arange(2 * size) * math.pi / size,
            np.arange(turns) * 2 * math.pi / turns,
            indexing="ij",
        )
    )
    radius = np.sqrt(1 - z * z)
    h = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z])
    east = np.column_stack([-np.sin(angle), np.cos(angle), 0 * z])
    e = np.cos(turn)[:, None] * east + np.sin(turn)[:, None] * np.cross(h, east)
    return h, e, np.repeat(weights, 2 * size * turns) / (2 * size * turns)


def _products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """By row, the numbers whose product with the upper triangle of S is firstᵀ·S·second."""
    i, j = _UPPER
    return (first[:, i] * second[:, j] + first[:, j] * second[:, i]) / np.where(i == j, 2, 1)


def _sum(
    variances: np.ndarray,
    mean: np.ndarray,
    zeta: np.ndarray,
    rho: np.ndarray,
    logs: np.ndarray,
    h: np.ndarray,
    e: np.ndarray,
    weights: np.ndarray,
) -> tuple[float, float]:
    """The sum over the nodes and the frames, and its rounding."""
    f = np.cross(h, e)
    pairs = (h, h), (h, e), (e, e), (f, f), (h, f), (e, f)
    features = np.hstack([np.ones((len(h), 1)), *(_products(*pair) for pair in pairs)])
    forms = _forms(variances, mean, zeta, rho, logs)
    used = [np.flatnonzero(np.abs(form).max(axis=1)) for form in forms]
    # As pairs of real numbers, since the features are real.
    forms = [
        np.ascontiguousarray(form[rows]).view(float) for form, rows in zip(forms, used, strict=True)
    ]
    total, size, count = 0.0, 0.0, max(_PAIRS_AT_ONCE // len(zeta), 1)
    for start in range(0, len(h), count):
        part = slice(start, start + count)
        exponent, first, second, linear, mixed = (
            (features[part, rows] @ form).view(complex)
            for form, rows in zip(forms, used, strict=True)
        )
        terms = (np.exp(exponent) * (first * second + linear - mixed * mixed)).real
        total += weights[part] @ terms.sum(axis=1)
        size += weights[part] @ np.abs(terms).sum(axis=1)
    return total, EPS * size * (
        50 + 4 * len(mean) + 2 * np.abs(forms[0][1:, :2]).sum() + abs(logs[0])
    )


def _forms(
    variances: np.ndarray, mean: np.ndarray, zeta: np.ndarray, rho: np.ndarray, logs: np.ndarray
) -> list[np.ndarray]:
    """By feature and node: the exponent, and the parts of the determinant's mean.

    That is E[(W_hh − W_ee)(W_hh − W_ff) − W_ef²]. Its parts are the means of the two brackets, the
    sum of the covariances, and the mean of W_ef.
    """
    s, zeta, rho = variances, zeta[:, None], rho[:, None]
    gaps = 1 + s * zeta + (s * rho) ** 2
    # In (h, e), the weight multiplies a row's mean and covariance by [[p, q], [q, r]].
    p, q, r = 1 / gaps, -1j * rho * s / gaps, (1 + s * zeta) / gaps
    outer = mean[:, _UPPER[0]] * mean[:, _UPPER[1]]

    def form(constant: np.ndarray, **parts: np.ndarray) -> np.ndarray:
        """The sum over the rows of each part times the row's mean along the two named vectors."""
        names = ("hh", "he", "ee", "ff", "hf", "ef")
        return np.column_stack(
            [constant, *(parts.get(name, 0) * np.ones(p.shape) @ outer for name in names)]
        ).T

    # Of ν_h², ν_h·ν_e and ν_e², for the weighted mean ν.
    hh, he, ee = np.array(
        [[p * p, 2 * p * q, q * q], [p * q, p * r + q * q, q * r], [q * q, 2 * q * r, r * r]]
    )
    planar = ("hh", "he", "ee")
    covariances = s * (4 * (p * hh - q * he) - ee)
    return [
        form(logs, hh=-(zeta + s * rho**2) * p / 2, he=-1j * rho * p, ee=-s * rho**2 * p / 2),
        form((p - r) @ s, **dict(zip(planar, hh - ee, strict=True))),
        form((p - 1) @ s, ff=-1 + 0 * p, **dict(zip(planar, hh, strict=True))),
        form(
            (2 * (p * p - q * q) - r) @ s**2,
            ff=-s * r,
            **dict(zip(planar, covariances, strict=True)),
        ),
        form(0 * logs, hf=q, ef=r),
    ]
