"""Models for the Wishart tests, and a simulation that shares no code with the package."""

import numpy as np

LARGE_S = ([[1, 0], [2, 3]], [["1/1000", 0], [0, "1/100"]])
SMALL_S = ([[1, 0], [-1, 1]], [["1/2", 0], [0, 1]])
TWO_BY_FOUR = ([[1, 2, 0, 1], [0, 2, -1, 1]], [[2, 0.5], [0.5, 1]])


def central(rows, columns):
    return np.zeros((rows, columns)), np.eye(rows)


def rotation(size, random):
    return np.linalg.qr(random.normal(size=(size, size)))[0]


def random_model(rows, columns, seed, rank=None, variances=None, size=1.0):
    random = np.random.default_rng(seed)
    rank = min(rows, columns) if rank is None else rank
    mean = random.normal(size=(rows, rank)) @ random.normal(size=(rank, columns))
    variances = random.uniform(0.3, 2, rows) if variances is None else variances
    axes = rotation(rows, random)
    return size * mean / np.sqrt(max(rank, 1)), axes @ np.diag(variances) @ axes.T


def singular_values(mean, cov, draws, seed=0):
    """One row for each draw, in descending order."""
    mean = np.asarray(mean, dtype=float)
    noise = np.random.default_rng(seed).normal(size=(draws, *mean.shape))
    return np.linalg.svd(np.linalg.cholesky(cov) @ noise + mean, compute_uv=False)


def scores(estimate, truth, truth_error=0.0):
    """The differences in units of their standard errors."""
    return (estimate.value - np.asarray(truth)) / np.hypot(estimate.error, truth_error)
