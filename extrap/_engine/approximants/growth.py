"""How fast terms grow, read from their logarithms. This is rough, and only steers the methods."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

# Terms like (n!)^k are Borel-summed up to this k.
HIGHEST_ORDER = 6


def _fit(logs: Sequence[float], *columns: str) -> tuple[float, float]:
    """The factor of the first column in a fit to the later terms, and its standard error.

    The fit keeps to the larger terms, since those of an oscillating series dip towards zero.
    """
    n = np.array([k for k, size in enumerate(logs) if size > -math.inf])
    n = n[min(len(n) // 4, max(len(n) - 7, 0)) :]
    if len(n) <= len(columns) + 1:
        return 0.0, math.inf
    shapes = {"n!": [math.lgamma(k + 1) for k in n], "n": n, "log n": np.log(n + 1)}
    design = np.column_stack([*(shapes[name] for name in columns), np.ones(len(n))])
    sizes, weights = np.array(logs)[n], np.ones(len(n))
    for _ in range(6):
        inverse = np.linalg.pinv(design * weights[:, None])
        factors = inverse @ (sizes * weights)
        residuals = sizes - design @ factors
        scatter = math.sqrt(np.sum((residuals * weights) ** 2) / (len(n) - design.shape[1]))
        weights = 1 / (1 + np.maximum(-residuals, 0))
    return float(factors[0]), scatter * float(np.linalg.norm(inverse[0]))


def factorial_power(logs: Sequence[float]) -> tuple[float, float]:
    """The k for which the terms grow like (n!)^k, and how uncertain it is."""
    power, error = _fit(logs, "n!", "n", "log n")
    if error < 0.1:
        return power, error
    # A power of n, which this fit leaves out, looks like a factorial in a short series.
    power, error = _fit(logs, "n!", "n")
    return power, error + 2 / len(logs)


def borel_orders(logs: Sequence[float]) -> list[Fraction]:
    """The orders k that the terms allow, the likeliest first. 0 stands for a convergent series."""
    power, error = factorial_power(logs)
    if power < max(0.2, 2 * error):
        return [Fraction(0)]
    orders = (Fraction(k, 2) for k in range(2 * HIGHEST_ORDER + 1))
    near = [k for k in orders if abs(k - power) <= max(0.4, 2 * error)]
    near = sorted(near, key=lambda k: abs(k - power))[:3]
    if power < 0.75:
        # A short convergent series can look like this. Its singular points then give it away.
        others = [k for k in near if k]
        return [Fraction(0), *others] if len(logs) < 16 else [*others, Fraction(0)]
    return near


def log_rate(logs: Sequence[float]) -> float:
    """The logarithm of the ratio of successive terms, near the end."""
    return _fit(logs, "n")[0]


def envelope(logs: Sequence[float], reach: int = 2) -> list[float]:
    """For each term, the logarithm of the size that its neighbours lead one to expect."""
    rate = log_rate(logs)
    level = [size - rate * n for n, size in enumerate(logs)]
    sizes = [max(level[max(n - reach, 0) : n + reach + 1]) for n in range(len(logs))]
    for n in range(1, len(sizes)):
        sizes[n] = sizes[n] if sizes[n] > -math.inf else sizes[n - 1]
    return [size + rate * n for n, size in enumerate(sizes)]


def seems_entire(logs: Sequence[float]) -> bool:
    """Whether the terms fall faster than any geometric sequence."""
    power, error = factorial_power(logs)
    return power < -max(0.12, 1.5 * error)


def is_plainly_factorial(logs: Sequence[float]) -> bool:
    """Whether the terms rise or fall like a power of n! too clearly for that to be chance."""
    power, error = factorial_power(logs)
    return abs(power) > max(0.4, 5 * error)
