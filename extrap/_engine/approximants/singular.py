"""The singular points on which a family agrees, and their exponents."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from flint import acb, arb

from extrap._engine.approximants import growth
from extrap._engine.approximants.approximant import Approximant
from extrap._engine.approximants.errors import Estimated, estimate
from extrap._engine.approximants.family import Family

# Roots within so many spreads of a point are one multiple root that the approximant has split.
_CLUSTER = 300
# An exponent that is less certain than this says nothing. So it is at an essential singularity.
_USELESS = 3
# Roots agree if they are within this share of the distance that chance would give. A series must
# have a dominant point, so less is asked of that than of the farther ones.
_DOMINANT, _FARTHER = 0.4, 0.03
# Points that are nearer to each other than this share of their modulus are listed as one.
_RESOLUTION = 0.01


@dataclass(frozen=True)
class Singularity:
    """A point in the family's variable, and its exponent unless the terms cannot tell it."""

    point: Estimated
    exponent: Estimated | None

    @property
    def rough(self) -> complex:
        return complex(self.point.value)

    @property
    def may_be_single_valued(self) -> bool:
        if self.exponent is None:
            return True
        pole = min(round(float(self.exponent.value.real)), -1)
        return bool(abs(self.exponent.value - pole) < self.exponent.error + 1e-9)


def singularities(family: Family) -> list[Singularity]:
    """By rising modulus. There are none unless the nearest explains the growth of the terms."""
    found = []
    for center, radius in _agreed_points(family):
        if family.series.is_real and center.imag < 0:
            continue
        if (singularity := _measured(family, center, radius)) is None:
            continue
        found.append(singularity)
        if family.series.is_real and center.imag:
            point, exponent = singularity.point, singularity.exponent
            found.append(Singularity(point.conjugate(), exponent and exponent.conjugate()))
    found.sort(key=lambda singularity: abs(singularity.rough))
    # An approximant may be singular where the function is not, or only on another sheet.
    is_entire = growth.seems_entire(family.logs)
    misfits = [0 if s.point.error == 0 else _misfit(family, s) for s in found]
    while found and misfits[0] < -1 and (is_entire or any(abs(m) <= 1 for m in misfits)):
        del found[0], misfits[0]
    if found and min(misfits) > 1:
        return []
    return found


def _agreed_points(family: Family) -> list[tuple[complex, float]]:
    """Where most approximants have a root, also with fewer terms, and how near it they have it."""
    top, lower = ([np.array(a.rough_roots) for a in level] for level in family.levels[:2])
    if not (top and lower):
        return []
    roots = np.concatenate(top)
    roots = roots[(abs(roots) > 1e-100) & (abs(roots) < 1e100)]

    def distances(level: list[np.ndarray], share: float) -> np.ndarray:
        nearest = [abs(roots[:, None] - own).min(axis=1) for own in level]
        return np.quantile(nearest, share, axis=0)

    radii = np.maximum(distances(top, 0.7), distances(lower, 0.5) / 3)
    # The more roots there are, the nearer they come to each other by chance.
    chance = 1 / (2 + np.median([len(own) for own in top]))
    points = [(complex(point), 0.0) for point in family.fixed]
    for k in np.argsort(radii / abs(roots)):
        root, radius = complex(roots[k]), float(radii[k])
        room = min([abs(root), *(abs(root - point) for point, _ in points)])
        is_nearest = all(abs(root) < 1.1 * abs(point) for point, _ in points)
        if radius > chance * room * (
            _DOMINANT if is_nearest and room > abs(root) / 3 else _FARTHER
        ):
            continue
        if room < _RESOLUTION * abs(root):
            continue
        if family.series.is_real and abs(root.imag) <= 3 * radius + 1e-4 * abs(root):
            root = complex(root.real)
        points.append((root, radius))
        if family.series.is_real and root.imag:
            points.append((root.conjugate(), radius))
    return points


def _measured(family: Family, center: complex, radius: float) -> Singularity | None:
    is_real = family.series.is_real and not center.imag
    nearest = [[_by_distance(a, acb(center))[0] for a in level] for level in family.levels]
    if (point := estimate(family.lengths, nearest, is_real, is_singular=True)) is None:
        return None
    scatter = point.levels[0].scatter
    for fixed in family.fixed:
        if complex(fixed) == center:
            # How far a second root must be to be another point is not seen from the spread.
            point, scatter = Estimated(fixed, arb(0)), _free_scatter(family, fixed)
    exponents = [
        [_exponent(a, point.value, scatter, family.lengths[0]) for a in level]
        for level in family.levels
    ]
    exponent = estimate(family.lengths, exponents, is_real, is_singular=True)
    return Singularity(point, exponent if exponent and exponent.error < _USELESS else None)


def _free_scatter(family: Family, fixed: acb) -> arb:
    free = family.changed(fixed=[]).levels[0]
    gaps = sorted(abs(_by_distance(a, fixed)[0] - fixed).mid() for a in free)
    return gaps[3 * len(gaps) // 4] if gaps else arb(0)


def _by_distance(approximant: Approximant, point: acb) -> list[acb]:
    return sorted(approximant.roots, key=lambda root: abs(complex(root - point)))


def _exponent(approximant: Approximant, point: acb, scatter: arb, length: int) -> acb | None:
    """The least exponent at the point.

    A logarithm or a second exponent needs a multiple root. An approximant splits that into a
    cluster, whose single exponents mean nothing, so the cluster is put together again.
    """
    roots = _by_distance(approximant, point)
    gaps = [abs(complex(root - roots[0])) for root in roots] + [math.inf]
    size = abs(complex(point))
    widest = min(_CLUSTER * float(max(scatter, abs(roots[0] - point))), size / length)
    counts = range(2, min(approximant.order, len(roots)) + 1)
    count = max((m for m in counts if gaps[m - 1] <= min(widest, gaps[m] / 5)), default=1)
    (single,) = approximant.exponents(roots[0], 1)
    if count == 1:
        return single
    if abs(single) > 10 * length:  # The cluster stands for an irregular point.
        return None
    return approximant.exponents((sum(roots[:count], acb(0)) / count).mid(), count)[0]


def _misfit(family: Family, singularity: Singularity) -> float:
    """Above 1 if the terms grow faster than this point explains, and below −1 if more slowly."""
    sizes = growth.envelope(family.logs)
    first, last = len(sizes) // 2 - 1, len(sizes) - 1
    gain = sizes[last] - sizes[first] + (last - first) * math.log(abs(singularity.rough))
    power = gain / math.log((last + 1) / (first + 1))
    if singularity.exponent is None:
        return power / (4 + 2 * math.sqrt(last))
    exponent = float(singularity.exponent.value.real)
    return (power + exponent + 1) / (3 + abs(exponent) / 2 + float(singularity.exponent.error))


def crowd_the_circle(family: Family, radius: float) -> bool:
    """Whether the approximants have roots all round a circle, as at a natural boundary."""
    gaps = []  # Each approximant's widest angle without a root near the circle.
    for approximant in family.levels[0]:
        near = [root for root in approximant.rough_roots if 0.7 < abs(root) / radius < 1.35]
        angles = sorted(map(cmath.phase, near)) or [0]
        gaps.append(max(np.diff([*angles, angles[0] + 2 * math.pi])))
    return bool(gaps) and bool(np.median(gaps) < 0.6 * math.pi)
