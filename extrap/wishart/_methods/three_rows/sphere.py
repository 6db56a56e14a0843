"""Adaptive integration of an even function over half of the sphere in three dimensions.

Half the sphere is the projection of three faces of a cube. Panels include their corners, and begin
with one at the centre of each face, so that a peak on an axis is seen however narrow it is.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from extrap.wishart._methods.three_rows.integrand import Terms

_DEGREE = 16
_TOP = legendre.Legendre.basis(_DEGREE)
# The Gauss–Lobatto rule on [−1, 1].
_POINTS = np.concatenate([[-1], _TOP.deriv().roots(), [1]])
_WEIGHTS = 2 / (_DEGREE * (_DEGREE + 1) * _TOP(_POINTS) ** 2)
_TO_COEFFICIENTS = np.linalg.inv(legendre.legvander(_POINTS, _DEGREE))
# A few seconds.
_MOST_PANELS = 900


class _Panels(NamedTuple):
    """Each is a rectangle on a face. Its results are in units of exp(its log).

    Attributes:
        errors: of the rule, along each side.
        noise: from the errors of the values.
    """

    faces: np.ndarray
    centres: np.ndarray
    halves: np.ndarray
    logs: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    noise: np.ndarray


def integrate(
    function: Callable[[np.ndarray], Terms], axes: np.ndarray, tolerance: float
) -> tuple[float, float, float]:
    """A logarithm, and in units of its exponential the integral and its error.

    The faces are centred on the columns of `axes`. `tolerance` is relative.
    """
    quadrants = np.array([[-0.5, -0.5], [-0.5, 0.5], [0.5, -0.5], [0.5, 0.5]] * 3)
    panels = _evaluated(function, axes, np.arange(12) // 4, quadrants, np.abs(quadrants))
    evaluated = 12
    while True:
        top = panels.logs.max()
        units = np.exp(panels.logs - top)
        total, noise = units @ panels.values, units @ panels.noise
        errors = units * panels.errors.sum(axis=1)
        aim = tolerance * abs(total) + noise
        if not errors.sum() > aim or evaluated > _MOST_PANELS:
            return top, total, errors.sum() + noise
        rough = errors > max(aim / len(errors), errors.max() / 1000)
        sides = np.eye(2)[panels.errors[rough].argmax(axis=1)]
        halves = panels.halves[rough] * (1 - sides / 2)
        centres = np.vstack([panels.centres[rough] + sign * sides * halves for sign in (-1, 1)])
        new = _evaluated(
            function, axes, np.tile(panels.faces[rough], 2), centres, np.tile(halves, (2, 1))
        )
        panels = _Panels(
            *(np.concatenate([a[~rough], b]) for a, b in zip(panels, new, strict=True))
        )
        evaluated += len(centres)


def _evaluated(
    function: Callable[[np.ndarray], Terms],
    axes: np.ndarray,
    faces: np.ndarray,
    centres: np.ndarray,
    halves: np.ndarray,
) -> _Panels:
    s, t = (centres.T[:, :, None] + halves.T[:, :, None] * _POINTS)[..., None]
    normal, first, second = (axes.T[(faces + k) % 3][:, None, None] for k in range(3))
    points = normal + s[:, :, None] * first + t[:, None] * second
    lengths = np.linalg.norm(points, axis=-1)
    found = function((points / lengths[..., None]).reshape(-1, 3))
    logs, values, noise = (field.reshape(lengths.shape) for field in found)
    tops = logs.max(axis=(1, 2))
    units = np.exp(logs - tops[:, None, None]) / lengths**3 * halves.prod(axis=1)[:, None, None]
    values, noise = values * units, (noise * units) @ _WEIGHTS @ _WEIGHTS
    errors = np.column_stack([_rule_error(values), _rule_error(values.transpose(0, 2, 1))])
    return _Panels(faces, centres, halves, tops, values @ _WEIGHTS @ _WEIGHTS, errors, noise)


def _rule_error(values: np.ndarray) -> np.ndarray:
    """Along the first side. The rule is exact to twice the degree, so its error is about the last
    coefficients times the square of their fall since half the degree. One such fall is counted."""
    sizes = np.abs(_TO_COEFFICIENTS @ values) @ _WEIGHTS
    last, halfway = (sizes[:, end - 2 : end + 1].sum(axis=1) for end in (_DEGREE, _DEGREE // 2))
    return last * np.minimum(last / np.maximum(halfway, 1e-300), 1)
