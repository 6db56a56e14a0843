"""What all the methods in floats share."""

from functools import cache

import numpy as np
from flint import arb

from extrap._numbers.precision import working_precision

EPS = float(np.finfo(float).eps)
LONG_PI = 4 * np.arctan(np.longdouble(1))
# A term whose logarithm is this far below the largest changes no digit, even among hundreds.
NEGLIGIBLE = 42


@cache
def gauss_rule(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss–Legendre nodes and weights on [0, 1]. numpy's are wrong in the fifteenth digit."""
    with working_precision(80):
        roots = [arb.legendre_p_root(count, k, weight=True) for k in range(count)]
        nodes, weights = np.array([[float((1 - z) / 2), float(w / 2)] for z, w in roots]).T
    return nodes, weights
