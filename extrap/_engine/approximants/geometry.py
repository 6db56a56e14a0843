"""Where a path lies among singular points that are known only roughly."""

import cmath
import math
from collections.abc import Sequence

from flint import acb

from extrap._engine.approximants.singular import Singularity

# A path on one side of a singular point leaves the straight line by at most this angle.
_WIDEST_TURN = math.pi / 6
# A point is taken for a singular one within twice the error of that. But relatively, it always is
# within SAME, and never beyond _APART.
SAME, _APART = 1e-30, 0.05


class Obstructed(ArithmeticError):
    """A singular point lies on the path, or the series diverges at its end."""

    def __init__(self, singularity: Singularity, is_end: bool = False) -> None:
        self.singularity, self.is_end = singularity, is_end


def free_angle(points: Sequence[complex], direction: complex, turn: int) -> float:
    """How far a ray may turn from a direction, and stay well clear of points off that ray."""
    angles = [turn * cmath.phase(point / direction) for point in points]
    return turn * min([_WIDEST_TURN, *(angle / 2 for angle in angles if angle > 1e-12)])


def beside(singularities: Sequence[Singularity], z: acb, length: float) -> list[complex]:
    """The singular points up to a length that are not on the ray through z."""
    near = [s for s in singularities if abs(s.rough) < length]
    return [s.rough for s in near if not is_on_ray(s, complex(z))]


def is_on_ray(singularity: Singularity, direction: complex) -> bool:
    return is_between(singularity, 0, direction / abs(direction) * 1e100)


def is_at(singularity: Singularity, z: acb) -> bool:
    point = singularity.point
    return bool(abs(point.value - z) <= (2 * point.error).min(_APART * abs(z)) + SAME * abs(z))


def is_between(singularity: Singularity, start: complex, stop: complex) -> bool:
    if start == stop:
        return False
    along = (singularity.rough - start) / (stop - start) * abs(stop - start)
    margin = float(singularity.point.error) + 1e-14 * abs(singularity.rough)
    return 0 < along.real <= abs(stop - start) and abs(along.imag) <= margin
