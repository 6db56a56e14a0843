"""Answers from a family of differential approximants."""

import cmath
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from flint import acb, arb, fmpq

from extrap._api.extrapolation.results import ESTIMATED, GIVEN, Extrapolated, Singularity, rounded
from extrap._api.extrapolation.sides import in_the_way, point_text, rough_point, turn_for
from extrap._engine.approximants import singular
from extrap._engine.approximants.analysis import Analysis, analyse
from extrap._engine.approximants.errors import Estimated
from extrap._engine.approximants.geometry import Obstructed
from extrap._engine.approximants.predictions import predicted_terms
from extrap._engine.approximants.series import Series
from extrap._engine.approximants.sums import Sums
from extrap._errors import InputError, PrecisionError, SingularPointError, warn
from extrap._numbers.constant import Constant
from extrap._numbers.formulas import add
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

# Estimates have at most this many digits.
MOST_DIGITS = 100
# Fixed points are rounded to more bits than any family of approximants works with.
_EXACT_BITS = 1_500
# A point is taken to be a singular one, not just near it, if a number as simple has at most this
# chance of lying within the error by accident.
_COINCIDENCE = 0.3

Exact = Point | Constant


class Approximants:
    """Points are given and taken relative to the centre, except those that are printed."""

    def __init__(self, series: Series, fixed: Sequence[Exact], center: fmpq, digits: int) -> None:
        """The `fixed` singular points are as they are printed."""
        self.series, self._center, self._digits = series, center, min(digits, MOST_DIGITS)
        self.analysis = self._analysed(fixed, center)
        if fixed and center and self.analysis.family.order:
            self.analysis = self._analysed(fixed, fmpq())
        self.family = self.analysis.family
        if (departure := self.analysis.backtest.departure) is not None:
            warn(
                f"term {series.offset + series.stride * departure:,} (counted from 0) breaks a "
                "pattern that the terms before it keep exactly. Check it, or leave it out with "
                "those after it."
            )

    @property
    def borel_order(self) -> Fraction:
        return self.family.order / self.series.stride

    @property
    def origin(self) -> fmpq:
        """Where singular points are measured from. A Borel transform has its own variable."""
        return fmpq() if self.family.order else self._center

    def singular_points(self) -> list[Singularity]:
        found = []
        with working_precision(self.family.precision):
            for x, singularity in self.located():
                status = GIVEN if singularity.point.error == 0 else ESTIMATED
                exponent = self._printed(singularity.exponent) if singularity.exponent else None
                found.append(Singularity(self._printed(x.scaled(1, self.origin), status), exponent))
        return found

    def located(self) -> list[tuple[Estimated, singular.Singularity]]:
        found = self.analysis.singularities
        return _dominant_first([(x, s) for s in found for x in self.images(s.point)])

    def images(self, point: Estimated) -> list[Estimated]:
        """The points x that a point of the family stands for."""
        u, stride = point.scaled(self.family.scale), self.series.stride
        images = []
        for k in range(stride):
            root = u.value.root(stride) * acb(fmpq(2 * k, stride)).exp_pi_i()
            root = acb(*(0 if part.contains(0) else part.mid() for part in (root.real, root.imag)))
            slope = root / (stride * u.value)
            image = u.scaled(slope, root - slope * u.value)
            images.append(Estimated(root, image.error, image.levels))
        return images

    def values(
        self, points: Sequence[Exact], path: Sequence[Exact], side: str | None
    ) -> list[Extrapolated]:
        return [self._printed(*pair) for pair in self.estimates(points, path, side)]

    def estimates(
        self, points: Sequence[Exact], path: Sequence[Exact], side: str | None
    ) -> list[tuple[Estimated, str, str | None]]:
        """Each with its status and its assumption."""
        with working_precision(self.family.precision):
            reduced = [self._reduced(x) for x in points]
            sums = Sums(self.analysis, max((abs(u).mid() for u in reduced), default=arb(0)))
            # Along each ray outwards, so that each point can go on from the one before.
            rays = [(round(float(u.arg().mid()), 11), abs(u).mid()) for u in reduced]
            order = sorted(range(len(points)), key=rays.__getitem__)
            found = {k: self._value(sums, points[k], path, side) for k in order}
        return [found[k] for k in range(len(points))]

    def terms(self, first: int, count: int, exponential: bool) -> list[Extrapolated]:
        """Those from `first` on that were not used."""
        series, zero = self.series, Extrapolated(("0", "0"), ESTIMATED, "the zeros go on")
        powers = range(series.offset, count, series.stride)
        later = predicted_terms(self.analysis, len(powers))
        predicted = dict(zip(powers[len(series.terms) :], later, strict=True))
        with working_precision(self.family.precision):
            return [
                self._printed(predicted[n].scaled(arb.fac_ui(n if exponential else 0)))
                if n in predicted
                else zero
                for n in range(first, count)
            ]

    def _analysed(self, fixed: Sequence[Exact], origin: fmpq) -> Analysis:
        points = [add([point, Point(-origin)]) for point in fixed]
        if not all(map(rough_point, points)):
            raise InputError("the centre of the series cannot be one of its singular points.")
        with working_precision(_EXACT_BITS):
            distinct = {complex(u): u for u in map(self._reduced, points)}
        return analyse(self.series, list(distinct.values()), self._digits)

    def _value(
        self, sums: Sums, point: Exact, path: Sequence[Exact], side: str | None
    ) -> tuple[Estimated, str, str | None]:
        x, u, shown = acb(point.ball()).mid(), self._reduced(point), point_text(point, self._center)
        vertices, turn = self._reduced_path(path, x), turn_for(side, complex(x / (abs(x) + 1)))
        try:
            result, assumption = sums.value(u, vertices, turn), None
            if (doubt := sums.distance_to_singular(u)) is not None:
                assumption = f"{shown} is exactly the singular point that it cannot be told from"
                if doubt * _complexity(point) > _COINCIDENCE:
                    # So long a number may well lie beside the singular point, not on it.
                    before = sums.value((u * max(1 - 6 * doubt, 0.5)).mid(), vertices, turn)
                    result = result.widened(abs(before.value - result.value) + before.error)
        except Obstructed as obstacle:
            raise self._refusal(
                obstacle.singularity, obstacle.is_end, x, shown, bool(path)
            ) from None
        except PrecisionError as error:
            raise PrecisionError(f"the terms cannot tell the value at {shown}: {error}") from None
        head = self.series.head_at(x)
        return result.scaled(x**self.series.offset, head).widened(head.rad()), ESTIMATED, assumption

    def _refusal(
        self, singularity: singular.Singularity, is_end: bool, x: acb, shown: str, has_path: bool
    ) -> SingularPointError:
        images = self.images(singularity.point)
        nearest = min(images, key=lambda image: abs(float((image.value / x).arg().mid())))
        is_borel = bool(self.borel_order)
        point = " ± ".join(self._printed(nearest.scaled(1, self.origin)).texts)
        if is_end and singularity.exponent:
            return SingularPointError(
                f"the series diverges at {shown}, as far as the terms tell: it has the singular "
                f"point {point}, with the exponent {self._printed(singularity.exponent)}."
            )
        return in_the_way(point, shown, is_borel, has_path)

    def _reduced(self, point: Exact) -> acb:
        return (acb(point.ball()) ** self.series.stride).mid()

    def _reduced_path(self, path: Sequence[Exact], end: acb) -> list[acb]:
        """A power of x bends the segments, so they are cut into short ones."""
        stride, vertices = self.series.stride, [*(acb(v.ball()) for v in path), end]
        pieces = 1 + 8 * (stride - 1)
        cut = [a + (b - a) * k / pieces for a, b in pairwise(vertices) for k in range(pieces)]
        return [(vertex**stride).mid() for vertex in cut]

    def _printed(
        self, result: Estimated, status: str = ESTIMATED, assumption: str | None = None
    ) -> Extrapolated:
        return rounded(result.value, result.error, self._digits, status, assumption)


def _complexity(point: Exact) -> int:
    """Numbers as simple as this one are about its inverse apart, relatively."""
    if isinstance(point, Constant):
        return 1000
    return int(min(max(abs(part.p) * part.q for part in (point.re, point.im)), 10**100))


def _dominant_first(
    points: list[tuple[Estimated, singular.Singularity]],
) -> list[tuple[Estimated, singular.Singularity]]:
    """By modulus. Among moduli that cannot be told apart, by the angle from the positive axis."""
    keys, ring, leader = [], -1, None
    points = sorted(points, key=lambda pair: abs(pair[0].value).mid())
    for x, _ in points:
        margin = 3 * (x.error + (leader or x).error) + abs(x.value) * 1e-30
        if leader is None or abs(x.value) - abs(leader.value) > margin:
            ring, leader = ring + 1, x
        angle = cmath.phase(complex(x.value / abs(x.value)))
        keys.append((ring, round(abs(angle), 9), -angle))
    return [points[k] for k in sorted(range(len(points)), key=keys.__getitem__)]
