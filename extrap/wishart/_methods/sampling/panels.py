"""Stretches of thresholds that each have their own proposal and their own sample."""

import math
from functools import cached_property

import numpy as np

from extrap.wishart._arguments import DEFAULT_RTOL, Sampling, generator
from extrap.wishart._methods.sampling import adaptation, rays
from extrap.wishart._methods.sampling.profile import CountedProfile, Profile
from extrap.wishart._methods.sampling.tally import Sampler, collect
from extrap.wishart._reduced import Reduced

_STREAM = 2
_INNER_NODES = 11
# Nodes past a panel's outer end, in steps, for the rest of its tail integral.
_OUTER_STEPS = np.array([1, 2, 3, 4, 6, 8, 11, 14, 18, 23, 29, 36, 45, 56])
# Nodes whose log density is this far below the panel's are dropped after the pilot.
_NEGLIGIBLE = 16
# The most work for one panel at the default rtol, in the units of `Reduced.cost`.
_WORK = {"sf": 1.2e7, "share": 4e6, "cdf": 2e6}
_MOST_WORK = 2e9
# A standard error is itself unreliable when it rests on so few effective draws as this implies.
_RESOLVED = 0.12
# From this signal on, counting may do better than integrating along rays.
_SPIKY = 15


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
        self._read = CountedProfile if isinstance(sampler, rays.Counts) else Profile
        self._pilot_size = 2 * adaptation.pilot_size(sampler.model)
        tally = collect(sampler, nodes, self._pilot_size, sampling, (*self._stream, 1))
        self.pilot = self._read(nodes, tally)
        inside = np.flatnonzero((nodes > 0.999999 * self.low) & (nodes < 1.000001 * self.high))
        floor = np.interp(ends, nodes, tally.log_density).min() - _NEGLIGIBLE
        needed = np.append(np.flatnonzero(tally.log_density > floor), inside)
        self._nodes = nodes[max(needed.min() - 2, 0) : needed.max() + 3]

    @cached_property
    def pilot_variances(self) -> np.ndarray:
        """The relative variance of one draw, at five points from the inner end outwards."""
        return self._errors(self.pilot, 5) ** 2 * self._pilot_size

    @property
    def is_hopeless(self) -> bool:
        """Whether one or two draws carry the pilot's estimate everywhere."""
        return bool(self.pilot_variances.min() > 0.3 * self._pilot_size)

    @cached_property
    def profile(self) -> Profile | CountedProfile:
        """Sampled until the standard error is `rtol` throughout, or the work is used up."""
        rtol, sampler = self._sampling.rtol, self._sampler
        work = min(_WORK[self.kind] * max((DEFAULT_RTOL / rtol) ** 2, 0.25), _MOST_WORK)
        most = max(int(work / sampler.cost), 3 * self._pilot_size)
        wanted = min(self.pilot_variances.max() / rtol**2, most)
        count = max(int(wanted / 2), self._pilot_size)
        tally = collect(sampler, self._nodes, count, self._sampling, (*self._stream, 2))
        for stage in range(3, 6):
            excess = self._errors(self._read(self._nodes, tally), 9).max() / rtol
            count = int(min(1.05 * excess**2 * tally.count, most)) - tally.count
            if excess <= 1 or count <= 0:
                break
            tally += collect(sampler, self._nodes, count, self._sampling, (*self._stream, stage))
        return self._read(self._nodes, tally)

    @cached_property
    def frontier(self) -> float | None:
        """How far outwards the sample can be trusted; None if nowhere."""
        if self.is_hopeless:
            return None
        trusted = int(np.cumprod(self._errors(self.profile, 41) < _RESOLVED).sum())
        return float(self._outwards(41)[trusted - 1]) if trusted else None

    def resolves(self, points: np.ndarray) -> np.ndarray:
        if self.frontier is None or self.frontier in self._outwards(2)[1:]:
            return np.full(len(points), self.frontier is not None)
        return points >= self.frontier if self.kind == "cdf" else points <= self.frontier

    def _outwards(self, count: int) -> np.ndarray:
        return np.linspace(self.low, self.high, count)[:: -1 if self.kind == "cdf" else 1]

    def _errors(self, profile: Profile | CountedProfile, count: int) -> np.ndarray:
        logs, errors = profile.at(self._outwards(count), self.kind)
        if self.kind == "share":
            # The body serves both tails, so the error that counts is that of the smaller.
            errors = errors * np.maximum(1, 1 / np.expm1(np.maximum(-logs, 1e-3)))
        return np.minimum(errors, 1e3)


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
    centre: float,
    spread: float,
    sampling: Sampling,
    label: tuple[int, ...],
) -> Panel:
    """The best of a few tilts: the more eigenvalues lie near the largest, the milder it is."""
    inner = np.geomspace(*ends, _INNER_NODES)
    step = min(max(math.log(inner[1] / inner[0]), spread / centre / 5), 0.5)
    nodes = np.append(ends[0] * np.exp(-step * _OUTER_STEPS[::-1]), inner)
    random, middle = generator(sampling.seed, _STREAM, *label, 0), inner[_INNER_NODES // 2]

    def badness(panel: Panel) -> float:
        return float(np.log(panel.pilot_variances).mean())

    trials = []
    for restraint in (0.3, 0.05, 0.55):
        aim = middle * min((centre / middle) ** restraint, 2)
        sampler = rays.aimed_at(model, aim, random)
        trials.append(Panel(sampler, nodes, ends, "cdf", sampling, label))
        if trials[-1].pilot_variances.max() < 10:
            return trials[-1]
        if restraint < 0.1 and model.signal > _SPIKY:
            counts = rays.Counts(sampler)
            trials.append(Panel(counts, nodes[-_INNER_NODES - 2 :], ends, "cdf", sampling, label))
    return min(trials, key=badness)
