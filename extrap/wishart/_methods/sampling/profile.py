"""From a sampled density at a few nodes to a smooth density and tails, with standard errors."""

import numpy as np

from extrap.wishart._methods.sampling.tally import Tally

# Cells of the fine grid between two nodes.
_SUBDIVISIONS = 96


class Profile:
    """The logarithm of the density is a cubic spline in log σ, integrated on a fine grid.

    The same draws serve every node, so the sampled density is as smooth as the true one.
    """

    def __init__(self, nodes: np.ndarray, tally: Tally) -> None:
        self._tally, self._knots = tally, np.log(nodes)
        steps = np.arange((len(nodes) - 1) * _SUBDIVISIONS + 1) / _SUBDIVISIONS
        self._grid = np.interp(steps, np.arange(len(nodes)), self._knots)
        self._hats = np.maximum(1 - np.abs(steps[:, None] - np.arange(len(nodes))), 0)
        values = tally.log_density + self._knots
        self._logs = self._spline(self._knots, values)
        alternate = np.unique(np.append(np.arange(0, len(nodes), 2), len(nodes) - 1))
        self._rough_logs = self._spline(self._knots[alternate], values[alternate])
        self._curves: dict[str, tuple[np.ndarray, np.ndarray]] = {}

    def at(self, points: np.ndarray, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """The logarithm and the relative standard error of one kind of value.

        "pdf", "sf", "cdf" and "euler" are plain integrals. "share" is the upper tail over the sum
        of both, which is more accurate when the nodes cover the whole distribution.
        """
        if kind not in self._curves:
            self._curves[kind] = self._curve(kind)
        logs, errors = (np.interp(np.log(points), self._grid, c) for c in self._curves[kind])
        return (logs - np.log(points) if kind == "pdf" else logs), errors

    def _spline(self, knots: np.ndarray, values: np.ndarray) -> np.ndarray:
        from scipy.interpolate import CubicSpline

        # The cap stops a wild swing next to a node that few draws reached.
        return np.minimum(CubicSpline(knots, values)(self._grid), values.max() + 1)

    def _curve(self, kind: str) -> tuple[np.ndarray, np.ndarray]:
        row = int(kind == "euler")
        if kind == "pdf":
            logs, influence = self._logs, self._hats
            bias = _interpolation_error(logs, self._rough_logs)
        elif kind == "share":
            (upper, above, high_bias), (lower, below, low_bias) = (
                self._tail(True),
                self._tail(False),
            )
            logs = upper - np.logaddexp(upper, lower)
            rest = -np.expm1(logs)
            influence, bias = rest[:, None] * (above - below), rest * (high_bias + low_bias)
        else:
            logs, influence, bias = self._tail(upward=kind != "cdf")
        variances = np.einsum("ij,ij->i", influence @ self._tally.covariance(row), influence)
        bias = bias + np.abs(np.gradient(np.gradient(self._logs))) / 8
        errors = np.sqrt(np.maximum(variances, 0)) + bias
        if row:
            ratios = np.maximum(influence @ self._tally.ratios(row), 1e-300)
            logs, errors = logs + np.log(ratios), errors / ratios
        return logs, errors

    def _tail(self, upward: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The log tail, each node's share in it, and an estimate of its systematic error."""
        inward = slice(None, None, -1 if upward else 1)
        grid, hats = self._grid[inward], self._hats[inward]
        cells, rough_cells = (_cells(grid, logs[inward]) for logs in (self._logs, self._rough_logs))
        logs, rough = np.logaddexp.accumulate(cells), np.logaddexp.accumulate(rough_cells)
        middles = np.vstack([hats[:1], (hats[1:] + hats[:-1]) / 2])
        with np.errstate(divide="ignore"):
            shares = np.logaddexp.accumulate(cells[:, None] + np.log(middles), axis=0)
        # The mass beyond the last node is extrapolated, and all of it counts as error.
        bias = _interpolation_error(logs, rough) + np.exp(cells[0] - logs)
        return logs[inward], np.exp(shares - logs[:, None])[inward], bias[inward]


class CountedProfile:
    """For a tally of the distribution function: its logarithm is a cubic spline in log σ."""

    def __init__(self, nodes: np.ndarray, tally: Tally) -> None:
        covariance = tally.covariance(0)
        reached = np.diag(covariance) < 0.1
        self._knots, self._logs = np.log(nodes[reached]), tally.log_density[reached]
        self._covariance = covariance[np.ix_(reached, reached)]

    def at(self, points: np.ndarray, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """The logarithm of the "cdf" or "pdf", and its relative standard error."""
        from scipy.interpolate import CubicSpline

        u = np.log(points)
        if len(self._knots) < 4:
            return np.full(np.shape(u), -np.inf), np.full(np.shape(u), np.inf)
        basis = CubicSpline(self._knots, np.eye(len(self._knots)))
        influence = basis(np.clip(u, self._knots[0], self._knots[-1]))
        logs = influence @ self._logs
        if kind == "pdf":
            slopes = np.maximum(basis(u, 1) @ self._logs, 1e-9)
            logs, influence = logs + np.log(slopes) - u, influence + basis(u, 1) / slopes[:, None]
        variances = np.maximum(((influence @ self._covariance) * influence).sum(axis=-1), 0)
        outside = (u < self._knots[0] - 1e-12) | (u > self._knots[-1] + 1e-12)
        return logs, np.where(outside, np.inf, np.sqrt(variances))


def _cells(grid: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """The log mass before the first grid point and then in each cell, where `logs` is linear."""
    widths, rises = np.abs(np.diff(grid)), np.maximum(np.abs(np.diff(logs)), 1e-12)
    cells = np.maximum(logs[1:], logs[:-1]) + np.log(widths * -np.expm1(-rises) / rises)
    return np.append(logs[0] + np.log(widths[0] / max(logs[1] - logs[0], 1e-4)), cells)


def _interpolation_error(fine: np.ndarray, rough: np.ndarray) -> np.ndarray:
    """Half the nodes give a cubic spline sixteen times the error."""
    return np.abs(fine - rough) / 12
