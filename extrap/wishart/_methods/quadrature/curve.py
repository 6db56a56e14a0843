"""Both tails of a density that is costly to evaluate, through Chebyshev pieces of its logarithm.

Pieces are fitted when first needed. Their ends do not depend on the queries, so neither do results.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from extrap.wishart._chebyshev import Interpolant, Nodes
from extrap.wishart._counting import counted
from extrap.wishart._estimate import Estimate
from extrap.wishart._floats import EPS, NEGLIGIBLE, gauss_rule
from extrap.wishart._law import complemented, from_relative

# The logarithm of a density at a point and its absolute error; NaN where it is out of reach.
LogDensity = Callable[[float], tuple[float, float]]

_NODES = 20
_HALVINGS = 60
# From this power on, the mass near zero dies out within a piece or two.
_STEEP = 30
_POINTS_AT_ONCE = 2000


@dataclass(frozen=True)
class _Piece:
    low: float
    high: float
    series: Interpolant
    power: int
    error: float
    converged: bool

    def log_density(self, points: Any) -> Any:
        """A piece that starts at zero holds the density without its factor σ^power."""
        logs = self.series(points)
        return logs + self.power * np.log(points / self.high) if self.power else logs

    def log_mass(self, starts: np.ndarray, upward: bool) -> np.ndarray:
        """From each start to one end, on intervals that double so as to follow a steep fall."""
        lengths = (self.high - starts if upward else starts - self.low)[:, None]
        slope = float(np.abs(self.series.derivative()(np.array([self.low, self.high]))).max())
        doublings = min(
            max(math.ceil(math.log2(1 + self.power + slope * (self.high - self.low))), 2), 60
        )
        cuts = np.append(0, 2.0 ** np.arange(-doublings, 1))
        nodes, weights = gauss_rule(16)
        offsets = (cuts[:-1, None] + np.diff(cuts)[:, None] * nodes).ravel()
        logs = self.log_density(starts[:, None] + (lengths if upward else -lengths) * offsets)
        top = logs.max(axis=1)
        sums = np.exp(logs - top[:, None]) @ (np.diff(cuts)[:, None] * weights).ravel()
        with np.errstate(divide="ignore"):
            return top + np.log(sums) + np.log(lengths[:, 0])


class DensityCurve:
    """A density on (0, ∞) that starts like σ^`power` and has its median near `centre`.

    Points out of reach come back as NaN.
    """

    def __init__(self, log_density: LogDensity, power: int, centre: float, spread: float) -> None:
        self._power = power
        self._log_density, self._centre, self._spread = log_density, centre, spread
        self._pieces: dict[tuple[float, float], _Piece | None] = {}

    def at(self, points: np.ndarray, kind: str) -> Estimate:
        logs, errors = np.full(len(points), np.nan), np.full(len(points), np.nan)
        upper = points >= self._centre
        groups: dict[tuple[float, float], list[int]] = {}
        for index, point in enumerate(points.tolist()):
            if piece := self._piece_at(point, upper[index]):
                groups.setdefault((piece.low, piece.high), []).append(index)
        for ends, members in groups.items():
            piece = self._pieces[ends]
            assert piece is not None
            for first in range(0, len(members), _POINTS_AT_ONCE):
                batch = members[first : first + _POINTS_AT_ONCE]
                if kind == "pdf":
                    logs[batch], errors[batch] = piece.log_density(points[batch]), piece.error
                else:
                    logs[batch], errors[batch] = self._tail(piece, points[batch])
        nearer = from_relative(logs, errors + EPS / 2 * np.abs(logs), "quadrature", False)
        if kind == "pdf":
            return nearer
        return complemented(nearer, np.where(upper, "sf", "cdf") != kind)

    def _tail(self, first: _Piece, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The logarithm of the mass further from the centre than each start, and its error."""
        upward = first.low >= self._centre
        logs = first.log_mass(starts, upward)
        log_errors = logs + math.log(first.error)
        last = first
        while upward or last.low > 0:
            end = last.high if upward else last.low
            rest = last.log_density(end) + math.log(max(end, 1) if upward else end)
            unfinished = rest > logs - NEGLIGIBLE
            if not unfinished.any():
                break
            following = self._piece_at(end, upward)
            if following is None:
                logs[unfinished] = np.nan
                break
            mass = following.log_mass(np.array([end]), upward)[0]
            logs[unfinished] = np.logaddexp(logs[unfinished], mass)
            log_errors[unfinished] = np.logaddexp(
                log_errors[unfinished], mass + math.log(following.error)
            )
            last = following
        with np.errstate(over="ignore"):
            return logs, np.exp(log_errors - logs)

    def _piece_at(self, point: float, upward: bool) -> _Piece | None:
        """The piece that holds the point. At an end, the one further from the centre."""
        inner, step = self._centre, 2 * self._spread
        while True:
            outer = inner + step if upward else max(inner - step, inner / 2)
            if outer <= inner / 2 and self._power < _STEEP:
                outer = 0
            if outer > point if upward else outer < point:
                break
            inner, step = outer, min(2 * step, outer)
        low, high = sorted((inner, outer))
        for _ in range(_HALVINGS):
            if (low, high) not in self._pieces:
                self._pieces[low, high] = self._fit(low, high)
            piece = self._pieces[low, high]
            if piece is None or piece.converged:
                return piece
            middle = (low + high) / 2
            above = point >= middle if upward else point > middle
            low, high = (middle, high) if above else (low, middle)
        return None

    def _fit(self, low: float, high: float) -> _Piece | None:
        nodes = Nodes(low, high, _NODES)
        points, samples = nodes.points(), []
        for node in counted(points, "quadrature", "nodes"):
            samples.append(self._log_density(float(node)))
            if not np.isfinite(samples[-1]).all():
                return None
        logs, errors = np.array(samples).T
        power = 0 if low else self._power
        logs -= power * np.log(points / high)
        series = nodes.interpolant(logs)
        slope = np.abs(np.diff(logs) / np.diff(points)).max()
        noise = errors.max() + EPS * (np.abs(logs).max() + slope * high)
        truncation = series.tail(2)
        # Rounding at the far end would otherwise set the error of the whole piece.
        is_level = np.ptp(logs) < 60 + np.abs(logs).min() / 4
        converged = is_level and truncation < noise + 1e-14
        # Interpolation magnifies the noise at the nodes.
        return _Piece(low, high, series, power, 2 * noise + truncation, converged)
