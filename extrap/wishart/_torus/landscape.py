"""The model in floats, with bounds on how fast its exponent w changes around the torus.

The torus has the coordinates θ and η = φ − shear·θ. Along either one, w is a constant plus pure
waves. A wave of frequency f and height u adds f²·u to −w″, and (cosh ft − 1)·u to Re w at a
distance t from the real axis. So bounds on the heights give both the width of the narrowest
possible peak and the error of the trapezoid rule.
"""

import math
from typing import NamedTuple

import numpy as np
from flint import arb

from extrap._errors import LimitError
from extrap._numbers.precision import working_precision
from extrap.wishart._entries import Matrix
from extrap.wishart._torus.normal_form import NormalForm, normal_form

# The most that a mean or the largest deviation may be, in units of the smallest deviation.
CONCENTRATION = 1e11
# Some 500 units in the last place, for a computation of a few dozen operations.
_ROUNDING = 2.0**-44


class Wave(NamedTuple):
    frequency: int
    # Coefficients of a quadratic in the Mahalanobis distance that bounds the height.
    by_distance: tuple[float, float, float]
    # Coefficients of x and x² in a bound on the height that holds where |b| ≤ σ = x.
    by_threshold: tuple[float, float]


class Landscape:
    """One model. Lengths are in units of its largest standard deviation.

    Attributes:
        form, long_form: the normal form in float64 and in the platform's long double.
        size, centre: the mean's Frobenius norm and its largest singular value.
        soft_row, stiff_row: the lengths of the mean's rows, in normal form.
        waves: those along θ and those along η, with bounds on their heights at a point.
        amplitudes: the same, with bounds that hold on the whole circle through that point.
    """

    def __init__(self, mean: Matrix, cov: Matrix) -> None:
        with working_precision(256):
            balls = normal_form(mean, cov)
            _, stiffness, m11, m12, m21, m22 = balls
            size = _length(m11, m12, m21, m22)
            if not (size + 1) * math.sqrt(float(stiffness)) < CONCENTRATION:
                raise LimitError(
                    f"the mean or the largest standard deviation is more than {CONCENTRATION:.0e} "
                    "times the smallest standard deviation, which the 2×2 quadrature cannot "
                    "resolve. Use simulation for this model."
                )
            self.log_unit = _long_double(balls.unit.log())
            self.unit_exponent = round(float(self.log_unit) / math.log(2))
            # Without its power of two, any unit fits in a float.
            balls = balls._replace(unit=balls.unit * arb(2) ** -self.unit_exponent)
            self.form = NormalForm(*map(float, balls))
            self.long_form = NormalForm(*map(_long_double, balls))

            # A matrix is p·rotation + q·reflection. Its singular values are p + q and |p − q|.
            p, q = _length(m11 + m22, m21 - m12) / 2, _length(m11 - m22, m12 + m21) / 2
            n21, n22 = stiffness * m21, stiffness * m22
            pulls = _length(m11 + n22, n21 - m12), _length(m11 - n22, m12 + n21)
            anisotropy = _length(stiffness - 1) / 4
            soft, stiff = _length(m11, m12), _length(m21, m22)
        self.size, self.centre, self.soft_row, self.stiff_row = size, p + q, soft, stiff

        energy = soft**2 + self.form.stiffness * stiff**2
        pull = Wave(1, (energy, math.sqrt(energy), 0), (max(pulls), 0))
        root = math.sqrt(0.5)
        anisotropy_by_row = Wave(
            2, (anisotropy * soft**2, 2 * anisotropy * soft, anisotropy), (0, anisotropy)
        )
        anisotropy_by_pq = Wave(
            2,
            (4 * anisotropy * p * q, 4 * root * anisotropy * math.hypot(p, q), anisotropy),
            (0, anisotropy),
        )
        rotation, reflection = (
            Wave(2, (force * length, force * root, 0), (force, 0))
            for force, length in zip(pulls, (p, q), strict=True)
        )
        # A mean near a multiple of an orthogonal matrix makes a ridge, which a shear follows.
        choices = {
            0: [anisotropy_by_row, pull],
            1: [anisotropy_by_pq, reflection],
            -1: [anisotropy_by_pq, rotation],
        }
        self.shear = min(choices, key=lambda shear: curvature(choices[shear], 5.0, None))
        self.waves = (choices[self.shear], [pull])
        # Turning η keeps the length of each row, so the bound on `pull` holds all the way round.
        # Turning θ keeps only p and q.
        unsheared = [
            anisotropy_by_pq,
            rotation._replace(frequency=1),
            reflection._replace(frequency=1),
        ]
        self.amplitudes = (choices[self.shear] if self.shear else unsheared, [pull])

    def scaled(self, threshold: float) -> np.longdouble:
        """A threshold in the model's units. A float stands for its shortest decimal."""
        decimal = np.longdouble(repr(float(threshold)) if threshold > 1e-300 else threshold)
        return np.longdouble(np.ldexp(decimal, -self.unit_exponent) / self.long_form.unit)

    def sensitivity(self, level: float) -> float:
        """How much w can change near the value `level`, per relative change of the inputs."""
        distance = math.sqrt(2 * max(-level, 0)) + 1
        return math.sqrt(self.form.stiffness) * (self.size + distance) * distance

    def margin(self, level: float) -> float:
        """A bound on the rounding error of w in float64, near the value `level`."""
        return _ROUNDING * self.sensitivity(level)


def curvature(waves: list[Wave], distance: float, x: float | None) -> float:
    """A bound on −w″ within a Mahalanobis distance of the mean, and for |b| ≤ σ = x if given."""
    total = 0.0
    for frequency, (constant, linear, square), (by_x, by_square) in waves:
        height = constant + (linear + square * distance) * distance
        total += frequency**2 * (height if x is None else min(height, (by_x + by_square * x) * x))
    return total


def _length(*parts: arb) -> float:
    return math.hypot(*(float(part.abs_upper()) for part in parts))


def _long_double(ball: arb) -> np.longdouble:
    head = float(ball)
    return np.longdouble(head) + np.longdouble(float(ball - head))
