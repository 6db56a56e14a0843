"""Pr(σ₃ < x ≤ σ₂) for three rows, by importance sampling.

Weighting the model by exp(tr ΘW/2) gives another normal model. Each proposal has a Θ on one plane
that raises the mean of W to x² in both of the plane's principal directions.
"""

import itertools
import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import logsumexp

from extrap.wishart._arguments import Sampling, generator
from extrap.wishart._reduced import Reduced, white_noise

# Keeps these random numbers apart from those of the other methods that sample.
_STREAM = 3
_CHUNK = 20_000
# The estimate is linear between so many thresholds.
_NODES = 33
# A first effort of up to about half a second aims this far below `rtol`, because it is cheap.
_CHEAP_CHUNKS, _CHEAP_AIM = 15, 1 / 1000
# The limit for reaching `rtol` itself; some minutes.
_MOST_CHUNKS = 5000
# Rounds of adjusting the two strengths in turn. Any Θ is valid, so they need not converge.
_SWEEPS = 4
# What even an unlikely plane gets, beside the likeliest.
_LEAST_SHARE = 0.02
# The normals of the planes, on the principal axes of E[W]: a cube's faces, edges and corners.
_NORMALS = np.array([v for v in itertools.product((-1, 0, 1), repeat=3) if v > (0, 0, 0)])


@dataclass(frozen=True)
class _Mixture:
    """By proposal: Θ, the mean and a root of the covariance, log E[exp(tr ΘW/2)], and its share."""

    model: Reduced
    thetas: np.ndarray
    means: np.ndarray
    factors: np.ndarray
    log_constants: np.ndarray
    shares: np.ndarray


class SecondRoot:
    """One sample serves the thresholds from `low` to `high`, so the estimate is continuous."""

    def __init__(self, model: Reduced, low: float, high: float, sampling: Sampling) -> None:
        self._nodes, self._sampling = np.linspace(low, high, _NODES), sampling
        mixture = _mixture(model, low * high)
        self._task = partial(_chunk, mixture, self._nodes**2, sampling.seed)
        self._chunks = [self._task(0)]

    def chance(self, point: float, euler: float) -> tuple[float, float]:
        """The probability and its standard error, which aims at a share of `euler` plus it."""
        value, error = self._from_chunks(point, 1)
        needed = (error / (euler + value) / self._sampling.rtol) ** 2
        cheap = min(needed / _CHEAP_AIM**2, _CHEAP_CHUNKS)
        count = math.ceil(max(cheap, min(1.1 * needed, _MOST_CHUNKS), 1))
        more = list(range(len(self._chunks), count))
        self._chunks += self._sampling.run(self._task, more, [_CHUNK] * len(more))
        return self._from_chunks(point, count)

    def _from_chunks(self, point: float, count: int) -> tuple[float, float]:
        rows = np.mean(self._chunks[:count], axis=0)
        mean, square = (float(np.interp(point, self._nodes, row)) for row in rows)
        return mean, math.sqrt(max(square - mean * mean, 0) / (_CHUNK * count))


def _chunk(mixture: _Mixture, squares: np.ndarray, seed: int, index: int) -> np.ndarray:
    """At each threshold on the eigenvalue, the means of the weights and of their squares."""
    model, random = mixture.model, generator(seed, _STREAM, index)
    parts = []
    counts = random.multinomial(_CHUNK, mixture.shares)
    for count, mean, factor in zip(counts, mixture.means, mixture.factors, strict=True):
        parts.append(factor @ white_noise(random, count, 3, model.columns, model.rank))
        parts[-1][:, :, : model.rank] += mean
    matrices = np.concatenate(parts)
    w = matrices @ matrices.transpose(0, 2, 1)
    w = w[_count_above(w, squares[0]) >= 2]
    exponents = w.reshape(-1, 9) @ mixture.thetas.reshape(-1, 9).T / 2 - mixture.log_constants
    weights = np.exp(-logsumexp(exponents, axis=1, b=mixture.shares))
    third, second, _ = np.linalg.eigvalsh(w).T[:, :, None]
    return np.array([weights, weights**2]) @ ((third < squares) & (squares <= second)) / _CHUNK


def _count_above(w: np.ndarray, square: float) -> np.ndarray:
    """How many eigenvalues pass `square`: as many as W − square·I has positive pivots."""
    (a, b, c), (_, d, e), (_, _, f) = (w - square * np.eye(3)).transpose(1, 2, 0)
    second, across = d - b * b / a, e - b * c / a
    return np.sum([a > 0, second > 0, f - c * c / a - across * across / second > 0], axis=0)


def _mixture(model: Reduced, square: float) -> _Mixture:
    n, normals = model.columns, _NORMALS @ np.linalg.eigh(model.second_moment())[1].T
    planes = np.linalg.svd(normals[:, None, :])[2][:, 1:]
    principal = np.linalg.eigh(planes @ model.second_moment() @ planes.transpose(0, 2, 1))[1]
    planes = principal.transpose(0, 2, 1) @ planes
    precision, pulled = np.diag(1 / model.variances), model.mean / model.variances[:, None]
    strengths = np.zeros((len(planes), 2))

    def weighted() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        thetas = planes.transpose(0, 2, 1) @ (strengths[:, :, None] * planes)
        covariances = np.linalg.inv(precision - thetas)
        return thetas, covariances, covariances @ pulled

    for side in (0, 1) * _SWEEPS:
        _, covariances, means = weighted()
        direction = planes[:, side, None]
        variance = (direction @ covariances * direction).sum(axis=(1, 2))
        length = ((direction @ means) ** 2).sum(axis=(1, 2))
        # A change of Θ along the direction multiplies its variance and its mean by one factor.
        factor = 2 * square / (n * variance + np.sqrt((n * variance) ** 2 + 4 * length * square))
        strengths[:, side] = np.maximum(strengths[:, side] + (1 - 1 / factor) / variance, 0)
    thetas, covariances, means = weighted()
    log_constants = n * np.linalg.slogdet(covariances / model.variances)[1] / 2
    log_constants += ((means - model.mean) * pulled).sum(axis=(1, 2)) / 2
    factors = np.linalg.cholesky((covariances + covariances.transpose(0, 2, 1)) / 2)
    # Chernoff's bound says how likely each plane is.
    log_bounds = log_constants - square * strengths.sum(axis=1) / 2
    shares = np.exp(log_bounds - log_bounds.max()) + _LEAST_SHARE
    return _Mixture(model, thetas, means, factors, log_constants, shares / shares.sum())
