"""The solution that takes exact reference values and best fits noisy ones."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

from flint import arb, arb_mat, fmpq

from extrap._engine.conditions.arrangement import Arrangement, Location
from extrap._engine.conditions.design import Observation, observed_rows, vanishing_rows
from extrap._engine.conditions.weights import Weights
from extrap._engine.local.terms import Term
from extrap._engine.matrices import (
    Matrix,
    MorePrecision,
    inverse,
    inverse_square_root,
    solve,
    to_matrix,
)
from extrap._engine.paths.fundamental import FundamentalMatrix
from extrap._errors import InputError
from extrap._numbers.any_point import (
    AnyPoint,
    Infinity,
    Number,
    approximation,
    height,
    is_real,
    mid_ball,
    radius,
)
from extrap._numbers.convert import Ball
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision
from extrap._numbers.value import Value


@dataclass(frozen=True)
class Bounds:
    """The knowledge that lower ≤ y ≤ upper from start to end."""

    lower: fmpq
    upper: fmpq
    start: fmpq
    end: fmpq
    component: int = 0

    def pseudo_observations(self, data: list[fmpq], order: int) -> list[Observation]:
        """A Gaussian prior on the mean square of y − (lower + upper)/2 over the interval.

        Any function within the bounds adds at most 1 to χ², however many nodes there are. Each
        side of the data has nodes of its own. They crowd at the ends, where fast solutions peak.
        """
        inside = [x for x in data if self.start <= x <= self.end]
        cuts = sorted({self.start, self.end, *([min(inside), max(inside)] if inside else [])})
        per_piece = max(order, 10)
        nodes = [self.end]
        for left, right in pairwise(cuts):
            nodes += [left + (right - left) * fmpq(k, per_piece) for k in range(per_piece)]
        for end, neighbour in ((cuts[0], cuts[1]), (cuts[-1], cuts[-2])):
            nodes += [end + (neighbour - end) * fmpq(k, per_piece * order) for k in range(1, order)]
        middle, half = (self.lower + self.upper) / 2, (self.upper - self.lower) / 2
        return [
            Observation(Point(x), self.component, Ball(Point(middle)), half**2 * len(nodes))
            for x in nodes
        ]


@dataclass(frozen=True)
class Diagnostics:
    """How well the noisy values fit.

    Attributes:
        residuals: value minus fit for each noisy observation.
        outside: a node at which the fit is far outside the bounds, if there is one.
    """

    chi2: float
    dof: float
    residuals: list[Value]
    outside: Location | None


class Observations:
    """Conditions for a Solver: generalised least squares, subject to the exact values."""

    assumption: str | None = None

    def __init__(
        self,
        arrangement: Arrangement,
        data: list[Observation],
        covariance: list[list[fmpq]] | None = None,
        bounds: Bounds | None = None,
    ) -> None:
        """`covariance`, if given, is that of the noisy observations alone."""
        self.arrangement = arrangement
        self.start, self.order = arrangement.start, arrangement.unknowns
        self.data = data
        self.sources = [
            k for k, datum in enumerate(data) if not (datum.variance or k in arrangement.redundant)
        ]
        self.exact = [data[k] for k in self.sources]
        self.noisy = [datum for datum in data if datum.variance != 0]
        self.covariance = covariance
        self.bounds = bounds
        finite = [approximation(d.x).re for d in data if bounds and not isinstance(d.x, Infinity)]
        self.prior = bounds.pseudo_observations(finite, self.order) if bounds else []
        self._known = {(d.x, d.derivative): d.value for d in self.exact if not d.lower}

    @property
    def is_statistical(self) -> bool:
        return bool(self.noisy or self.prior)

    @cached_property
    def is_real(self) -> bool:
        numbers = (n for d in self.data for n in (d.x, d.value, *dict(d.lower).values()))
        return is_real(self.start.x) and all(map(is_real, numbers))

    @cached_property
    def height(self) -> int:
        return max(
            (max(height(d.x), height(d.value), d.variance.height_bits()) for d in self.data),
            default=0,
        )

    def known(self, x: AnyPoint, derivative: int) -> Number | None:
        return self._known.get((x, derivative))  # type: ignore[arg-type]

    def excludes(self, point: Hashable, term: Term) -> bool:
        return (point, term) in self.arrangement.excluded

    def weights(self, fundamental: FundamentalMatrix, target: int, last_try: bool) -> Weights:
        chosen, forced = self.exact + self.noisy + self.prior, fundamental.forced
        implied = vanishing_rows(fundamental, self.arrangement.vanishing)
        rows = implied + observed_rows(fundamental, chosen)
        given = [arb(0)] * len(implied) + [mid_ball(datum.value) for datum in chosen]
        values = [[v - (row[-1] if forced else 0)] for v, row in zip(given, rows, strict=True)]
        design = to_matrix([row[: self.order] for row in rows])
        if self.is_statistical and not isinstance(design, arb_mat):
            raise InputError("a fit with standard errors or bounds needs a real basis at its data.")
        try:
            with working_precision(2 * fundamental.precision):
                frame = self._frame(design.mid())
            design = design * frame
            if self.is_statistical:
                weights = self._least_squares(frame, design.tolist(), values, target)
            else:
                gain = inverse(design)
                weights = Weights(frame, gain * to_matrix(values), gain)
                if not (last_try and fundamental.equation.field.radius):
                    _require_tight(design * weights.column, values, target)
        except MorePrecision as shortfall:
            if last_try and shortfall.bits is None and not fundamental.equation.field.radius:
                raise InputError(
                    "the reference values do not single out one solution: some solution other than "
                    "zero meets all of them with the value 0. Move or add a reference point."
                ) from None
            raise
        # A gain is of use for each exact datum, and for each noisy one that is a ball.
        varied = [k for k, d in enumerate(chosen) if not d.variance or radius(d.value)]
        assert weights.gain is not None
        gains = [[row[len(implied) + k] for k in varied] for row in weights.gain.tolist()]
        weights.gain = to_matrix(gains) if varied else None
        weights.radii = [radius(chosen[k].value) for k in varied]
        if forced:
            weights.frame = _padded(frame, 1)
            weights.frame[self.order, self.order] = 1
            weights.column = to_matrix([*weights.column.tolist(), [1]])
            weights.gain = _padded(weights.gain, 0)
            weights.covariance = _padded(weights.covariance, 1)
        return weights

    def _frame(self, design: Matrix) -> Matrix:
        """A matrix that makes the weighted columns of the design nearly orthonormal."""
        if not self.is_statistical:
            return inverse(design).mid()
        variances = [datum.variance for datum in self.noisy + self.prior]
        variances = [min(variances)] * (design.nrows() - len(variances)) + variances
        rows = zip(design.tolist(), variances, strict=True)
        weighted = arb_mat([[entry / variance for entry in row] for row, variance in rows])
        return inverse_square_root(design.transpose() * weighted)

    def _least_squares(
        self, frame: Matrix, design: list[list[arb]], values: list[list[arb]], target: int
    ) -> Weights:
        order, noisy = self.order, len(self.noisy)
        exact = len(design) - noisy - len(self.prior)
        augmented = [row + value for row, value in zip(design, values, strict=True)]
        observed = arb_mat(augmented[exact:])
        weighted = arb_mat(self._divided_by_covariance(augmented[exact:]))
        normal = (observed.transpose() * weighted).tolist()[:order]
        # Lagrange multipliers hold the exact values.
        system = [normal[i][:order] + [design[j][i] for j in range(exact)] for i in range(order)]
        system += [design[j] + [0] * exact for j in range(exact)]
        right = [[row[order]] for row in normal] + values[:exact]
        top = arb_mat(inverse(arb_mat(system)).tolist()[:order])
        column = top * arb_mat(right)
        covariance = arb_mat([row[:order] for row in top.tolist()])
        by_noisy = covariance * arb_mat([row[:order] for row in weighted.tolist()]).transpose()
        gain = arb_mat(
            [a[order:] + b for a, b in zip(top.tolist(), by_noisy.tolist(), strict=True)]
        )
        fitted = arb_mat(design) * column
        errors = [[arb(datum.variance).sqrt()] for datum in self.noisy + self.prior]
        _require_tight(fitted, values + errors, target)

        residuals = [value - fit for (value,), fit in zip(values, fitted.entries(), strict=True)]
        scaled = (weighted * arb_mat([*(-column).tolist(), [1]])).entries()
        spread = (arb_mat(design[exact:]) * covariance).tolist()
        weighted_rows = weighted.tolist()
        chi2 = sum((residuals[exact + i] * scaled[i] for i in range(noisy)), arb(0))
        leverage = sum((_dot(spread[i], weighted_rows[i]) for i in range(noisy)), arb(0))
        if not (leverage.rad() < 1e-9 and chi2.rad() < 1e-9 * (1 + abs(chi2))):
            raise MorePrecision(log2(leverage.rad() + chi2.rad()) + 40)
        outside = None
        for i, node in enumerate(self.prior, noisy):
            assert self.bounds is not None
            # Just over half the width of the bounds, and four standard errors.
            allowed = (self.bounds.upper - self.bounds.lower) * fmpq(1001, 2000)
            allowed += 4 * _dot(spread[i], design[exact + i]).abs_upper().sqrt()
            outside = node.x if abs(residuals[exact + i]) > allowed else outside
        diagnostics = Diagnostics(
            0.0 if chi2.contains(0) else float(chi2),
            round(noisy - float(leverage), 8) + 0.0,  # The sum turns −0.0 into 0.0.
            [Value(residual, 3) for residual in residuals[exact : exact + noisy]],
            outside,
        )
        return Weights(frame, column, gain, (), covariance, diagnostics)

    def _divided_by_covariance(self, rows: list[list[arb]]) -> list[list[arb]]:
        """V⁻¹·rows, where V is the covariance of the noisy values and the prior."""
        data = zip(rows, self.noisy + self.prior, strict=True)
        divided = [[entry / datum.variance for entry in row] for row, datum in data]
        if self.covariance:
            noisy = len(self.noisy)
            divided[:noisy] = solve(arb_mat(self.covariance), arb_mat(rows[:noisy])).tolist()
        return divided


def _require_tight(fitted: Matrix, sizes: list[list[arb]], target: int) -> None:
    """Find the loss to conditioning now, before steps are taken to far points."""
    size = max(log2(abs(entry)) for (entry,) in sizes)
    width = max(log2(entry.real.rad()) for entry in fitted.entries())
    if size > -float("inf") and width > size - target - 24:
        raise MorePrecision(width - size + target + 48 if width < size else None)


def _dot(left: list[arb], right: list[arb]) -> arb:
    return sum((a * b for a, b in zip(left, right, strict=False)), arb(0))


def _padded(matrix: Matrix | None, columns: int) -> Any:
    """With a row of zeros, and `columns` columns of them, for the forced solution."""
    if matrix is None:
        return None
    rows = [row + [0] * columns for row in matrix.tolist()]
    return type(matrix)([*rows, [0] * len(rows[0])])
