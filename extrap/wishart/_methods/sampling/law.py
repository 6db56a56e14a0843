"""Importance sampling as a method for the distribution.

The range is cut into a body and a ladder of panels in each tail. A panel is sampled when first
needed, and its ends and its random stream depend only on the model and the seed. Neighbours are
blended near their common end, so that the distribution function has no step.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from extrap._errors import LimitError
from extrap.wishart._arguments import Sampling
from extrap.wishart._estimate import Estimate
from extrap.wishart._law import BOUND, OPPOSITE, MatrixLaw, complement, from_relative
from extrap.wishart._methods.sampling import bounds, panels
from extrap.wishart._methods.sampling.panels import Panel
from extrap.wishart._methods.simulation import SimulatedLaw
from extrap.wishart._parameters import Parameters
from extrap.wishart._reduced import Reduced
from extrap.wishart._roots import solve

METHOD = "importance-sampling"
# The largest model: its rows, and its `Reduced.cost`.
_ROWS, _COST = 150, 2000
# Exponents are of the size of this number squared, and must keep four decimals.
_SIGNAL = 1e6

# The quantiles between which one panel serves both tails.
_BODY = (0.03, 0.8)
# A tail's panels start two standard deviations wide, and each is this much wider than the last.
_FIRST_WIDTH, _GROWTH = 2.0, 1.4
# How often a panel may be halved, and the share of it over which it is blended with its neighbour.
_SPLITS = 3
_BLEND = 0.06
# Logarithms of tails: too small to sample for 1 − tail, to sharpen a bound on, or to sample at all.
_NEGLIGIBLE, _REMOTE, _OUT_OF_REACH = -25, -1000, -1e5


def _refusal(model: Reduced) -> str | None:
    if model.rows > _ROWS or model.cost > _COST:
        return (
            f"the model is too large for importance sampling, which takes up to {_ROWS} rows and "
            "about 100×200 in all"
        )
    if model.signal > _SIGNAL:
        return (
            f"the mean is {model.signal:.1e} standard deviations from zero, and importance "
            f"sampling takes up to {_SIGNAL:.0e}"
        )
    return None


def _require_within_limits(model: Reduced) -> None:
    if cause := _refusal(model):
        raise LimitError(f'{cause}. Use method="simulation".')


class SampledLaw(MatrixLaw):
    name = METHOD
    statistical = gives_euler = True

    def __init__(self, parameters: Parameters, sampling: Sampling) -> None:
        super().__init__(parameters, sampling)
        self._panels: dict[tuple[int, ...], Panel] = {}

    @classmethod
    def cost(cls, parameters: Parameters) -> float | None:
        return 3.0 if min(parameters.shape) > 1 and parameters.is_whole else None

    @property
    def reaches_body(self) -> bool:
        return _refusal(self.model) is None

    def at(self, thresholds: np.ndarray, kind: str) -> Estimate:
        _require_within_limits(self.model)
        points = thresholds / self.model.scale
        low, high = self._body_ends
        upper, lower = points > high, points < low
        rest = ~upper if kind == "euler" else ~upper & ~lower
        parts = []
        if rest.any():
            parts.append((rest, self._in_body(points[rest], kind)))
        for chosen, side in ((upper, "sf"), (lower & ~rest, "cdf")):
            if chosen.any():
                parts.append((chosen, self._in_tail(points[chosen], side, kind)))
        result = Estimate._gathered(len(points), parts)
        return result._times(-math.log(self.model.scale)) if kind == "pdf" else result

    def first_guess(self, levels: np.ndarray, kind: str) -> tuple[np.ndarray, float]:
        """From the pilots alone, so that only the panels that hold a root are sampled in full."""
        _require_within_limits(self.model)
        start, step = super().first_guess(np.maximum(levels, 0.01), kind)
        start /= self.model.scale
        far = levels < 0.01

        def log_tail(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            low, high = self._body_ends
            points = np.maximum(points, high) if kind == "sf" else np.minimum(points, low)
            pilots = [(self._panel(x, kind).pilot, np.array([x])) for x in points]
            tails, densities = (
                np.concatenate([pilot.at(x, what)[0] for pilot, x in pilots])
                for what in (kind, "pdf")
            )
            return tails, densities

        if far.any():
            start[far] = solve(log_tail, levels[far], kind, start[far], step / 2, 1e-3)
        return start * self.model.scale, step / 160

    @cached_property
    def _body_ends(self) -> tuple[float, float]:
        low, high = np.quantile(self.pilot, _BODY)
        return float(low), float(high)

    @cached_property
    def _simulated(self) -> SimulatedLaw:
        return SimulatedLaw(self.parameters, self.sampling)

    @cached_property
    def _body(self) -> Panel | None:
        """None where rays do worse than counting, as they do for very unequal variances."""
        ends = self._body_ends
        panel = panels.body_panel(self.model, ends, self.centre, self.spread, self.sampling)
        return panel if panel.pilot_variances[-1] < _BODY[1] / (1 - _BODY[1]) else None

    def _in_body(self, points: np.ndarray, kind: str) -> Estimate:
        if kind == "euler" or self._body is None:
            counted = self._simulated.at(points * self.model.scale, kind)
            return counted._times(math.log(self.model.scale)) if kind == "pdf" else counted
        profile = self._body.profile
        result = from_relative(
            *profile.at(points, "pdf" if kind == "pdf" else "share"), METHOD, True
        )
        return complement(result) if kind == "cdf" else result

    def _in_tail(self, points: np.ndarray, side: str, kind: str) -> Estimate:
        """The value of any kind at points on one side of the body."""
        bound = self._bound(points, side, kind == OPPOSITE[side])
        if kind == OPPOSITE[side]:
            far = bound < _NEGLIGIBLE
            nothing = Estimate._from_logs(-np.inf, bound[far], BOUND, False)
            tail = [(far, nothing), (~far, self._in_tail(points[~far], side, side))]
            return complement(Estimate._gathered(len(points), tail))
        far = bound < _OUT_OF_REACH
        groups: dict[Panel, list[int]] = {}
        for index in np.flatnonzero(~far).tolist():
            groups.setdefault(self._panel(points[index], side), []).append(index)
        parts: list[tuple[Any, Estimate]] = [(far, self._unresolved(None, points[far], side, kind))]
        for panel, members in groups.items():
            parts.append((members, self._in_panel(panel, points[members], kind)))
        return Estimate._gathered(len(points), parts)

    def _in_panel(self, panel: Panel, points: np.ndarray, kind: str) -> Estimate:
        resolved = panel.resolves(points)
        parts = []
        if resolved.any():
            parts.append((resolved, self._blended(panel, points[resolved], kind)))
        if not resolved.all():
            parts.append((~resolved, self._unresolved(panel, points[~resolved], panel.kind, kind)))
        return Estimate._gathered(len(points), parts)

    def _blended(self, panel: Panel, points: np.ndarray, kind: str) -> Estimate:
        logs, errors = panel.profile.at(points, kind)
        inner = panel.low if panel.kind == "sf" else panel.high
        own, roughness = panel.profile.at(np.array([inner]), panel.kind)
        # A noisier panel needs a longer run to absorb the step without turning back.
        run = min(_BLEND + 4 * roughness[0], 0.5) * math.log(panel.high / panel.low)
        pull = np.maximum(1 - np.abs(np.log(points / inner)) / run, 0)
        if kind == panel.kind and pull.any():
            meeting = self._tail_at(self._just_inside(panel), kind)
            if meeting.method != BOUND and meeting.relative_error < 0.5:
                logs = logs + pull * (meeting.log_value - own)
                errors = np.hypot((1 - pull) * errors, pull * meeting.relative_error)
        return from_relative(logs, errors, METHOD, True)

    def _just_inside(self, panel: Panel) -> float:
        """The nearest point of the neighbour on the side of the body."""
        return panel.low * (1 - 1e-13) if panel.kind == "sf" else panel.high * (1 + 1e-13)

    def _tail_at(self, point: float, side: str) -> Estimate:
        return self.at(np.array([point * self.model.scale]), side)[0]

    def _unresolved(
        self, panel: Panel | None, points: np.ndarray, side: str, kind: str
    ) -> Estimate:
        """An upper bound in place of a value, with an error as large as itself."""
        if kind == "pdf":
            # A falling density is below its mean over a step towards the body.
            steps = np.minimum(self.spread / 10, points)
            nearer = points + (steps if side == "cdf" else -steps)
            return self._unresolved(panel, nearer, side, side)._times(-np.log(steps))
        logs = self._bound(points, side)
        if panel is not None and logs.max() > _REMOTE:
            last = self._last_resolved(panel)
            known = [(x, self._tail_at(x, side).log_value) for x in (last, self.centre)]
            logs = np.minimum(logs, bounds.log_continued(points, side, *known))
        return from_relative(logs, np.ones(len(points)), BOUND, False)

    def _last_resolved(self, panel: Panel) -> float:
        """The outermost point with an estimate, at this panel or nearer to the body."""
        low, high = self._body_ends
        while panel.frontier is None:
            inside = self._just_inside(panel)
            if low <= inside <= high:
                return inside
            panel = self._panel(inside, panel.kind)
        return panel.frontier * (1 - 1e-13 if panel.kind == "sf" else 1 + 1e-13)

    def _bound(self, points: np.ndarray, side: str, from_pilot: bool = False) -> np.ndarray:
        """The logarithm of a bound on the tail that needs no panel."""
        bound = bounds.log_upper_tail if side == "sf" else bounds.log_lower_tail
        logs = bound(self.model, points)
        if not from_pilot:
            return logs
        # Generous probabilities for the ends of the body allow for the pilot's own error.
        low, high = self._body_ends
        end = (high, math.log(0.3)) if side == "sf" else (low, math.log(0.06))
        return np.minimum(logs, bounds.log_continued(points, side, end, (self.centre, -0.8)))

    def _panel(self, point: float, side: str) -> Panel:
        """The panel that holds the point. One that its pilot finds too wide is halved."""
        low, high = self._body_ends
        relative = self.spread / low

        def threshold(rung: float) -> float:
            distance = _FIRST_WIDTH * (_GROWTH**rung - 1) / (_GROWTH - 1)
            if side == "sf":
                return high + distance * self.spread
            return low * math.exp(-min(distance * relative, 300))

        distance = (
            (point - high) / self.spread if side == "sf" else math.log(low / point) / relative
        )
        rung = math.log1p(max(distance, 0) * (_GROWTH - 1) / _FIRST_WIDTH) / math.log(_GROWTH)
        for splits in range(_SPLITS + 1):
            index = int(rung * 2**splits)
            label = (1 if side == "sf" else 2, splits, index)
            if label not in self._panels:
                first, last = sorted(threshold(end / 2**splits) for end in (index, index + 1))
                self._panels[label] = self._new_panel((first, last), side, label)
            panel = self._panels[label]
            if panel.pilot_variances.max() < 2 + 4 * panel.pilot_variances.min():
                break
            if panel.is_hopeless:
                break
        return panel

    def _new_panel(self, ends: tuple[float, float], side: str, label: tuple[int, ...]) -> Panel:
        if side == "sf":
            return panels.upper_panel(self.model, ends, self.spread, self.sampling, label)
        return panels.lower_panel(self.model, ends, self.centre, self.spread, self.sampling, label)
