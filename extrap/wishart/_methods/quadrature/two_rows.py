"""The densities of σ₁ and σ₂ for a 2×n model.

The Wishart density is integrated over the other singular value and the angle of the eigenvectors.
Its hypergeometric factor has a 2×2 argument X, and so is a series of positive terms:
₀F₁(c; X) = Σ (tr X)ʲ (det X)ᵏ / (j! k! (c − ½)ₖ (c)ⱼ₊₂ₖ).
"""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np

from extrap.wishart._floats import EPS, NEGLIGIBLE, gauss_rule
from extrap.wishart._reduced import Reduced

# The series grows like the exponential of its reach, and its work like the power 1.5.
_REACH = 3000
# Terms are summed in floats only over ranges that fit in them.
_BLOCK, _RANGE = 48, 600
# Gauss rules over the other singular value, tried in turn once its range has been narrowed.
_RULES = (48, 64, 96, 144, 216, 324)
_ZOOMS = 60


class TwoRows:
    def __init__(self, model: Reduced) -> None:
        order = np.argsort(-model.variances)
        variances, mean = model.variances[order], model.mean[order]
        self._columns = model.columns
        self._precision = 1 / variances[1]
        pull = mean / variances[:, None]
        self._pull = pull @ pull.T
        self._pull_det = float(np.linalg.det(pull)) ** 2 if model.rank == 2 else 0.0
        self._ceiling = math.sqrt(2 * model.columns + (mean**2).sum())
        # σ₂ is at most the length of either row.
        noise = math.sqrt(variances[1]) * (math.sqrt(model.columns) + 10)
        self._short_row = float(np.linalg.norm(mean[1])) + noise
        self._signal = model.signal
        log_factorial = np.log(np.arange(1, model.columns - 1, dtype=np.longdouble)).sum()
        self._constant = model.columns / 2 * np.log(np.longdouble(self._precision)) - log_factorial

    def log_larger(self, sigma: float) -> tuple[float, float]:
        high = min(sigma, self._short_row)
        while high < sigma:
            logs, _ = self._joint(sigma, high * gauss_rule(24)[0])
            if not logs[-1] > logs.max() - NEGLIGIBLE:
                break
            high = min(sigma, 2 * high)
        return self._marginal(sigma, 0, high)

    def log_smaller(self, sigma: float) -> tuple[float, float]:
        return self._marginal(sigma, sigma, max(sigma, self._ceiling) + 11)

    def _marginal(self, sigma: float, low: float, high: float) -> tuple[float, float]:
        """The logarithm of the joint density's integral over the other value, and its error."""
        for _ in range(_ZOOMS):
            others = low + (high - low) * gauss_rule(24)[0]
            logs, _ = self._joint(sigma, others)
            if not np.isfinite(logs.max()):
                return math.nan, math.nan
            first, last = np.flatnonzero(logs >= logs.max() - NEGLIGIBLE)[[0, -1]]
            fence, before = np.concatenate([[low], others, [high]]), high - low
            low, high = fence[first], fence[last + 2]
            if high - low > 0.6 * before:
                break
        previous = math.inf
        for count in _RULES:
            nodes, weights = gauss_rule(count)
            logs, errors = self._joint(sigma, low + (high - low) * nodes)
            if not np.isfinite(logs.max()):
                break
            masses = weights * np.exp(logs - logs.max())
            total = logs.max() + math.log(masses.sum()) + math.log(high - low)
            error = masses @ errors / masses.sum()
            if abs(total - previous) < error + 3e-14:
                return total, error + abs(total - previous)
            previous = total
        return math.nan, math.nan

    def _joint(self, sigma: float, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The logarithm of the joint density of the singular values, and its absolute error."""
        large, small = np.maximum(others, sigma), np.minimum(others, sigma)
        gap = (large - small) * (large + small)
        # Turning the first axis away from the larger variance costs stiffness·sin² in the exponent.
        stiffness = gap * (self._precision - 1) / 2
        reach = self._reach(large, small, stiffness)
        if not (reach.max() <= _REACH and gap.min() > 0):
            return np.full(len(others), np.nan), others
        allowance = reach + NEGLIGIBLE
        widest = np.arcsin(np.sqrt(allowance / np.maximum(stiffness, allowance)))
        count = 2 * math.ceil(5 * math.sqrt(allowance.max()))
        angles = widest[:, None] * np.linspace(-1, 1, count, endpoint=False)
        sines = np.sin(angles)
        exponents = -stiffness[:, None] * sines**2
        if self._pull.any():
            exponents += self._log_series(large, small, np.cos(angles), sines, reach.max())
        top = exponents.max(axis=1)
        terms = np.exp(exponents - top[:, None])
        fine, coarse = terms.mean(axis=1), terms[:, ::2].mean(axis=1)
        # These terms cancel when n is large, so they get extended precision where there is any.
        a, b = large.astype(np.longdouble), small.astype(np.longdouble)
        powers, squares = (self._columns - 2) * np.log(a * b), (a * a + self._precision * b * b) / 2
        central = (self._constant + powers - squares).astype(float)
        rest = top - self._signal**2 / 2 + np.log(gap) + np.log(2 * widest / math.pi * fine)
        rounding = EPS * (4 + np.abs(central) / 2 + np.abs(rest) / 2 + reach + self._signal**2)
        rounding += (np.finfo(np.longdouble).eps * (np.abs(powers) + squares)).astype(float)
        # Halving the step at least squares the error of the trapezoid rule.
        return central + rest, rounding + (coarse / fine - 1) ** 2

    def _reach(self, large: np.ndarray, small: np.ndarray, stiffness: np.ndarray) -> np.ndarray:
        """A bound on the logarithm of the series, at the angles that matter."""
        strong, weak = np.sqrt(np.maximum(np.linalg.eigvalsh(self._pull), 0))[::-1]
        first, second = np.sqrt(np.diag(self._pull))
        aligned, turning = large * first + small * strong, large * second
        # Past this sine, the stiffness outweighs aligned + turning·sine by a negligible factor.
        root = turning + np.hypot(turning, 2 * np.sqrt(stiffness) * np.sqrt(aligned + NEGLIGIBLE))
        sine = root / np.maximum(2 * stiffness, root + 1e-300)
        size = np.minimum(large * strong + small * weak, aligned + turning * sine)
        return size * np.minimum(1, size / (2 * self._columns))

    def _log_series(
        self,
        large: np.ndarray,
        small: np.ndarray,
        cosines: np.ndarray,
        sines: np.ndarray,
        reach: float,
    ) -> np.ndarray:
        (p, q), (_, r) = self._pull
        along = np.maximum(p * cosines**2 + 2 * q * cosines * sines + r * sines**2, 0)
        traces = (large[:, None] ** 2 * along + small[:, None] ** 2 * (p + r - along)) / 4
        peak = np.maximum(traces.max(axis=1), 1e-300)
        log_dets = np.log(np.maximum(self._pull_det * (large * small / 4) ** 2, 1e-300))
        c = self._columns / 2
        # A term's ratio to the one before is at most peak / (j (c + j)), or det / (4k⁴).
        j = np.arange(_length(math.sqrt(c * c / 4 + peak.max()) - c / 2))
        k = np.arange(_length(min(math.exp(log_dets.max() / 4) / 1.4, reach)))
        k = k if self._pull_det else k[:1]
        shared = _log_rising(c, len(j) + 2 * len(k))[j + 2 * k[:, None]]
        terms = -(_log_rising(1, len(k)) + _log_rising(c - 0.5, len(k)))[:, None] - shared
        logs = (
            j * np.log(peak)[:, None] - _log_rising(1, len(j)) + _log_sums_by_det(terms, log_dets)
        )
        return _log_polynomials(logs, traces / peak[:, None])


def _log_sums_by_det(terms: np.ndarray, log_dets: np.ndarray) -> np.ndarray:
    """log Σₖ exp(terms[k, j])·detᵏ by det and j, as a matrix product scaled at the largest."""
    k = np.arange(len(terms))
    scaled = terms + k[:, None] * log_dets.max()
    scales = scaled.max(axis=0)
    sums = np.exp(np.outer(log_dets - log_dets.max(), k)) @ np.exp(scaled - scales)
    if sums.min() > math.exp(-_RANGE):
        return scales + np.log(sums)
    return np.vstack([_log_sums_by_det(terms, half) for half in np.array_split(log_dets, 2)])


def _log_polynomials(logs: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Row by row, the polynomial with these log coefficients at points in [0, 1], in blocks."""
    count = -(-logs.shape[1] // _BLOCK)
    size = -(-logs.shape[1] // count)
    padded = np.full((len(logs), count * size), -np.inf)
    padded[:, : logs.shape[1]] = logs
    blocks = padded.reshape(len(logs), count, size)
    tops = blocks.max(axis=2, keepdims=True)
    powers = np.empty((size, *points.shape))
    powers[0] = 1
    for lower, higher in pairwise(powers):
        np.multiply(lower, points, out=higher)
    parts = np.log(np.exp(blocks - tops) @ powers.swapaxes(0, 1) + 1e-320) + tops
    if count == 1:
        return parts[:, 0]
    parts += size * np.arange(count)[:, None] * np.log(points + 1e-300)[:, None]
    highest = parts.max(axis=1)
    return highest + np.log(np.exp(parts - highest[:, None]).sum(axis=1))


def _length(peak: float) -> int:
    """How many terms hold all of a series that is no wider than a Poisson law with this mode."""
    return math.ceil(peak + 9 * math.sqrt(peak) + 16)


@lru_cache(maxsize=256)
def _log_rising(start: float, count: int) -> np.ndarray:
    """log (start)ₖ for k below `count`, summed in extended precision where there is any."""
    steps = np.log(start + np.arange(count - 1, dtype=np.longdouble))
    return np.append(0, np.cumsum(steps)).astype(float)
