"""Plain Monte Carlo, in chunks that each have their own random stream."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from extrap import _limits
from extrap._errors import LimitError, PrecisionError
from extrap.wishart._arguments import Sampling, generator
from extrap.wishart._estimate import Estimate
from extrap.wishart._law import Law
from extrap.wishart._methods.sources import Source, source_of
from extrap.wishart._reduced import Reduced

KEPT_DRAWS = 10**8

_STREAM = 0
_CHUNK_ENTRIES = 200_000
_CHUNKS_PER_TASK = 16
# In the units of `Reduced.cost`: the work done by default, and the most that may be asked for.
_DEFAULT_WORK = 4e6
_WORK = 4e9


class SimulatedLaw(Law):
    """The empirical distribution of one seeded sample."""

    name = "simulation"
    statistical = gives_euler = True

    def __init__(self, parameters: Any, sampling: Sampling) -> None:
        super().__init__(parameters, sampling)
        what = "the number of draws kept in memory"
        _limits.require_at_most(sampling.draws or 0, KEPT_DRAWS, what)

    @classmethod
    def cost(cls, parameters: Any) -> float:
        return 10.0

    @cached_property
    def _source(self) -> Source:
        return source_of(self.parameters)

    @cached_property
    def _draws(self) -> int:
        return min(self.sampling.draws or _default_draws(self._source, self.sampling), KEPT_DRAWS)

    @cached_property
    def sample(self) -> np.ndarray:
        return np.sort(largest_singular_values(self._source, self._draws, self.sampling))

    def would_beat(self, probabilities: np.ndarray, result: Estimate) -> np.ndarray:
        """Where a sampled result misses rtol, and counting would clearly do better."""
        missed = self.sampling.misses(result)
        if not missed.any():
            return missed
        hits = np.clip(probabilities, 0, 1) * self._draws
        is_resolved = np.minimum(hits, self._draws - hits) > 30
        return missed & is_resolved & (binomial_error(hits, self._draws) < 0.8 * result.error)

    def at(self, thresholds: np.ndarray, kind: str) -> Estimate:
        if kind == "euler":
            return euler_characteristic(Reduced.of(self.parameters), thresholds, self.sampling)
        if kind == "pdf":
            return self._density(thresholds)
        below = np.searchsorted(self.sample, thresholds)
        hits = below if kind == "cdf" else self._draws - below
        return Estimate(hits / self._draws, binomial_error(hits, self._draws), "simulation", True)

    def quantiles(self, levels: np.ndarray, kind: str) -> Estimate:
        if levels.min() * self._draws < 5:
            raise PrecisionError(
                f"{self._draws:,} draws cannot resolve a tail of {levels.min():g}. "
                'Raise draws (with method="simulation"), or choose a less extreme level.'
            )
        shares = levels if kind == "cdf" else 1 - levels
        margin = 2 * binomial_error(levels * self._draws, self._draws)
        ranks = np.array([shares - margin, shares, shares + margin]) * self._draws - 0.5
        low, middle, high = np.interp(ranks, np.arange(self._draws), self.sample)
        return Estimate(middle, (high - low) / 4, "simulation", True)

    def _density(self, thresholds: np.ndarray) -> Estimate:
        # So narrow a window keeps the bias of smoothing well below the standard error.
        half = np.ptp(self.sample[[self._draws // 6, self._draws * 5 // 6]]) / 4
        half = np.minimum(max(half * self._draws**-0.25, 1e-300), thresholds)
        low, high = np.searchsorted(self.sample, [thresholds - half, thresholds + half])
        share, error = (high - low) / self._draws, binomial_error(high - low, self._draws)
        return Estimate(share / (2 * half), error / (2 * half), "simulation", True)


def _default_draws(model: Source, sampling: Sampling) -> int:
    """Enough for `rtol` at a probability of ½, or of 1/20 if it is an aim, unless that is slow."""
    draws = min(1, _DEFAULT_WORK * 1e-6 / model.cost) / sampling.rtol**2
    if sampling.aims:
        draws = max(draws, min(19 / sampling.rtol**2, _DEFAULT_WORK / 4 / model.cost))
    return int(max(draws, 100) + 0.5)


def largest_singular_values(model: Source, draws: int, sampling: Sampling) -> np.ndarray:
    chunks = list(_each_chunk(_largest, model, draws, sampling))
    return model.scale * np.concatenate(chunks) if chunks else np.empty(0)


def euler_characteristic(model: Reduced, thresholds: np.ndarray, sampling: Sampling) -> Estimate:
    """χ is 1 if an odd number of singular values reach the threshold, and otherwise 0."""
    draws = sampling.draws or _default_draws(model, sampling)
    with np.errstate(over="ignore"):
        count = partial(_odd_counts, (thresholds / model.scale) ** 2)
    hits = sum(_each_chunk(count, model, draws, sampling), np.zeros(len(thresholds)))
    return Estimate(hits / draws, binomial_error(hits, draws), "simulation", True)


def binomial_error(hits: np.ndarray, draws: int) -> np.ndarray:
    """The standard error of hits / draws. With no hit, or no miss, it is that of one."""
    return np.sqrt(np.maximum(hits, 1) * np.maximum(draws - hits, 1) / float(draws) ** 3)


def _largest(squares: np.ndarray) -> np.ndarray:
    return np.sqrt(squares[:, -1])


def _odd_counts(levels: np.ndarray, squares: np.ndarray) -> np.ndarray:
    hits = np.zeros(len(levels), dtype=np.int64)
    for place, column in enumerate(squares.T[::-1]):
        hits += (-1) ** place * (len(column) - np.searchsorted(np.sort(column), levels))
    return hits


def _each_chunk(
    summarise: Callable[[np.ndarray], Any], model: Source, draws: int, sampling: Sampling
) -> Iterator[Any]:
    """`summarise` of the squared singular values of each chunk, in order."""
    if draws * model.cost > _WORK:
        raise LimitError(
            f"{draws:,} draws of a model of this size would take hours; the limit is "
            f"{int(_WORK / model.cost):,}. Ask for fewer draws, or a larger rtol."
        )
    size = max(_CHUNK_ENTRIES // model.entries, 1)
    starts = range(0, draws, size)
    groups = [starts[i : i + _CHUNKS_PER_TASK] for i in range(0, len(starts), _CHUNKS_PER_TASK)]
    task = partial(_run_chunks, summarise, model, sampling.seed, draws)
    sizes = [min(group[-1] + size, draws) - group[0] for group in groups]
    for summaries in sampling.run(task, groups, sizes):
        yield from summaries


def _run_chunks(
    summarise: Callable[[np.ndarray], Any], model: Source, seed: int, draws: int, starts: range
) -> list[Any]:
    return [
        summarise(model.squares(generator(seed, _STREAM, start), min(starts.step, draws - start)))
        for start in starts
    ]
