"""Stretches of thresholds that each have their own proposal and their own sample."""

import math
from functools import cached_property

import numpy as np

from extrap.wishart._arguments import DEFAULT_RTOL, Sampling, generator
from extrap.wishart._reduced import Reduced
from extrap.wishart._sampling import adaptation, rays
from extrap.wishart._sampling.profile import Profile
from extrap.wishart._sampling.tally import Sampler, collect

_STREAM = 2
_INNER_NODES = 11
# Nodes past a panel's outer end, in steps, for the rest of its tail integral.
_OUTER_STEPS = np.array([1, 2, 3, 4, 6, 8, 11, 14, 18, 23, 29, 36, 45, 56])
_NEGLIGIBLE = 16
# The most work for one panel at the default rtol, in the units of `Reduced.cost`.
_WORK = {"sf": 1.2e7, "share": 4e6, "cdf": 2e6}
_MOST_WORK = 2e9
# A standard error is itself unreliable when it rests on so few effective draws as this implies.
_RESOLVED = 0.1


class Panel:
    """The thresholds from `low` to `high`, for the tail `kind` of a `Profile`."""

    def __init__(
        self,
        sampler: Sampler,
        nodes: np.ndarray,
        ends: tuple[float, float],
        kind: str,
        sampling: Sampling,
        label: tuple[int, ...],
    ) -> None:
        self.low, self.high = ends
        self.kind, self._sampler, self._sampling = kind, sampler, sampling
        self._stream = (_STREAM, *label)
        self._checkpoints = np.linspace(self.low, self.high, 5)
        self._pilot_size = 2 * adaptation.pilot_size(sampler.model)
        tally = collect(sampler, nodes, self._pilot_size, sampling, (*self._stream, 1))
        self.pilot = Profile(nodes, tally)
        inside = np.flatnonzero(
            (nodes >= self.low * (1 - 1e-12)) & (nodes <= self.high * (1 + 1e-12))
        )
        floor = np.interp(ends, nodes, tally.log_density).min() - _NEGLIGIBLE
        needed = np.append(np.flatnonzero(tally.log_density > floor), inside)
        self._nodes = nodes[max(needed.min() - 2, 0) : needed.max() + 3]

    @cached_property
    def pilot_variances(self) -> np.ndarray:
        """The relative variance of one draw, at five points from end to end."""
        return self._errors(self.pilot) ** 2 * self._pilot_size

    @cached_property
    def profile(self) -> Profile:
        """Sampled until the standard error is `rtol` throughout, or the work is used up."""
        rtol, sampler = self._sampling.rtol, self._sampler
        work = min(_WORK[self.kind] * max((DEFAULT_RTOL / rtol) ** 2, 0.05), _MOST_WORK)
        most = max(int(work / sampler.cost), self._pilot_size)
        wanted = min(self.pilot_variances.max() / rtol**2, most)
        count = max(int(wanted / 2), self._pilot_size)
        tally = collect(sampler, self._nodes, count, self._sampling, (*self._stream, 2))
        for stage in range(3, 6):
            excess = self._errors(Profile(self._nodes, tally)).max() / rtol
            count = int(min(1.05 * excess**2 * tally.count, most)) - tally.count
            if excess <= 1 or count <= 0:
                break
            tally += collect(sampler, self._nodes, count, self._sampling, (*self._stream, stage))
        return Profile(self._nodes, tally)

    @cached_property
    def is_resolved(self) -> bool:
        return bool(self._errors(self.profile).max() < _RESOLVED)

    def _errors(self, profile: Profile) -> np.ndarray:
        return np.minimum(profile.at(self._checkpoints, self.kind)[1], 1e3)


def body_panel(
    model: Reduced, ends: tuple[float, float], centre: float, spread: float, sampling: Sampling
) -> Panel:
    nodes = np.linspace(max(centre - 6.5 * spread, centre / 20), centre + 8.5 * spread, 51)
    sampler = rays.Rays.tilted(model, np.zeros((model.rows, model.rows)))
    return Panel(sampler, nodes, ends, "share", sampling, (0,))


def upper_panel(
    model: Reduced,
    ends: tuple[float, float],
    spread: float,
    sampling: Sampling,
    label: tuple[int, ...],
) -> Panel:
    inner = np.linspace(*ends, _INNER_NODES)
    outer = ends[1] + max(inner[1] - inner[0], spread / 5) * _OUTER_STEPS
    random = generator(sampling.seed, _STREAM, *label, 0)
    sampler = adaptation.fitted(model, np.append(inner[::2], outer[1]), random)
    return Panel(sampler, np.append(inner, outer), ends, "sf", sampling, label)


def lower_panel(
    model: Reduced,
    ends: tuple[float, float],
    relative_spread: float,
    sampling: Sampling,
    label: tuple[int, ...],
) -> Panel:
    inner = np.geomspace(*ends, _INNER_NODES)
    step = min(max(math.log(inner[1] / inner[0]), relative_spread / 5), 0.5)
    nodes = np.append(ends[0] * np.exp(-step * _OUTER_STEPS[::-1]), inner)
    random = generator(sampling.seed, _STREAM, *label, 0)
    sampler = rays.aimed_at(model, float(inner[_INNER_NODES // 2]), random)
    return Panel(sampler, nodes, ends, "cdf", sampling, label)
