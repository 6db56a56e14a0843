"""The recursion, from the last variable back to the second."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import expit, log_expit

from extrap._errors import LimitError
from extrap._progress import progress_bar
from extrap.wishart._methods.recursion import integral
from extrap.wishart._methods.recursion.chain import Chain
from extrap.wishart._methods.recursion.grid import Grid, panel_edges
from extrap.wishart._methods.recursion.kernel import Kernel, Sums, Values
from extrap.wishart._methods.recursion.variables import Variable

# Each level has more nodes in a panel and a longer chain: (nodes, decay). The first only steers.
LEVELS = ((13, 15), (18, 27), (21, 31), (32, 50), (50, 80))
# The limit on the nodes of one grid.
NODES = 3000
# Steps times the entries of a kernel; about a minute.
WORK = 5e10
# From this work on, a progress bar may appear.
_SLOW_WORK = 1e9
# Depths are the first of these times a power of 2. The second is below every float.
_LEAST_DEPTH, _DEEP = 64, 4096


class Rest:
    """The chance of failing (`upper`), or of never failing, from each value of the first state.

    Failures with a chance below exp(−depth) may be left out.
    """

    def __init__(self, chain: Chain, x: float, upper: bool, level: int, depth: float) -> None:
        self._chain, self._x, self._upper = chain, x, upper
        order, decay = LEVELS[level]
        self.length = chain.length(x, decay)
        self.variables = chain.variables[: self.length]
        # The first levels share their panels, which are those of the longest of their chains.
        longest = chain.length(x, max(decay, LEVELS[2][1]))
        edges, has_safe_states = _panels(chain, x, longest, depth)
        self._grids = [Grid.on(ends, order) for ends in edges]
        self._has_exits = upper or has_safe_states
        sizes = [len(grid.z) for grid in self._grids]
        work = _work(chain, self.length, sizes)
        if max(sizes, default=0) > NODES or work > WORK:
            raise LimitError(
                f"the recursion would need {self.length:,} steps on {max(sizes):,} nodes here, "
                "past its limit. Choose a threshold nearer to the body, or a smaller model."
            )
        self.offset = 0.0
        self._panels: dict[tuple[float, float], np.ndarray] = {}
        if self.length > 1:
            self._second = self._run(None if work > _SLOW_WORK else False)

    def on_panels(self, lows: np.ndarray, highs: np.ndarray) -> np.ndarray:
        """The logarithms of the chance, less `offset`, and of the size of its derivative in log x
        with Y₁ fixed. They are kept, because every spike asks for much the same panels."""
        keys = list(zip(lows.tolist(), highs.tolist(), strict=True))
        if new := [key for key in keys if key not in self._panels]:
            z = integral.nodes(*np.array(new).T)
            found = self._at(z.ravel()).reshape(2, *z.shape)
            self._panels.update(zip(new, found.swapaxes(0, 1), strict=True))
        return np.stack([self._panels[key] for key in keys], axis=1)

    def _at(self, z: np.ndarray) -> np.ndarray:
        rooms = self._chain.log_room(self._x, z)
        if self.length == 1:
            sums = self._last(rooms)
        else:
            kernel = Kernel(self.variables[:1], self._x, rooms, self._grids[0])
            sums = kernel.integrate(0, self._second)
            if self._has_exits:
                sums = self._with_exits(
                    sums, *self._exits(self.variables[0], rooms, self._grids[0])
                )
        # With Y₁ = x·t fixed, log r grows by 1 / (1 − t) for each unit of log x.
        slopes = np.abs(sums.by_x * expit(-z) + sums.by_room)
        return np.array([sums.logs, sums.logs + np.log(slopes + 1e-300) - log_expit(-z)])

    def _last(self, rooms: np.ndarray) -> Sums:
        last = self.variables[-1]
        logs = last.log_tail(self._x, rooms, self._upper)
        hazards = np.exp(np.minimum(last.log_density(self._x, rooms) - logs, 300))
        return Sums(logs, np.zeros(len(logs)), -hazards if self._upper else hazards)

    def _run(self, show_progress: bool | None) -> Values:
        """The values on the grid of the second variable."""
        chain, x, last = self._chain, self._x, self.length - 1
        # By the parity of a variable: the states before it, and what its steps need.
        before = [self._grids[-1].z, self._grids[0].z]
        rooms = [chain.log_room(x, z) for z in before]
        pulls = [1 / (1 + chain.bend(x) * expit(z)) for z in before]
        kernels, exits = {}, {}
        for index in range(last - 1, max(last - 3, 0), -1):
            parity = index % 2
            variables, grid = self.variables[index:0:-2], self._grids[parity]
            kernels[parity] = Kernel(variables, x, rooms[parity], grid)
            if self._has_exits:
                exits[parity] = self._exits(variables, rooms[parity], grid)
        offsets = []

        def values_of(sums: Sums, parity: int) -> Values:
            # Small logarithms round less.
            offsets.append(0.0 if self._has_exits else sums.logs.max())
            return Values(sums.logs - offsets[-1], sums.by_x + pulls[parity] * sums.by_room)

        values = values_of(self._last(rooms[last % 2]), last % 2)
        with progress_bar(last - 1, "recursion", "steps", show_progress) as advance:
            for index in range(last - 1, 0, -1):
                parity, turn = index % 2, (last - 1 - index) // 2
                sums = kernels[parity].integrate(turn, values)
                if self._has_exits:
                    sums = self._with_exits(sums, exits[parity][0][turn], exits[parity][1][turn])
                values = values_of(sums, parity)
                advance(1)
        self.offset = math.fsum(offsets)
        return values

    def _exits(
        self, variables: Variable, rooms: np.ndarray, grid: Grid
    ) -> tuple[np.ndarray, np.ndarray]:
        """The log tails and densities, by variable and row, at the end of the grid that counts."""
        ends = rooms + log_expit(grid.end if self._upper else grid.start)
        return variables.log_tails_and_densities(self._x, ends, self._upper)

    def _with_exits(self, sums: Sums, log_tails: np.ndarray, log_densities: np.ndarray) -> Sums:
        """Add the chance of leaving the grid in this very step."""
        logs = np.logaddexp(sums.logs, log_tails)
        share = np.exp(sums.logs - logs)
        hazards = np.exp(np.minimum(log_densities - logs, 300))
        by_room = share * sums.by_room
        return Sums(
            logs, share * sums.by_x, by_room - hazards if self._upper else by_room + hazards
        )


rest = lru_cache(maxsize=16)(Rest)


def is_within_limits(chain: Chain, x: float) -> bool:
    """Whether the first level that gives a result can run, with room for a deeper tail."""
    order, decay = LEVELS[2]
    length = chain.length(x, decay)
    sizes = [order * (len(ends) - 1) for ends in _panels(chain, x, length, _DEEP)[0]]
    return max(sizes, default=0) <= NODES and _work(chain, length, sizes) <= WORK


def _work(chain: Chain, length: int, sizes: list[int]) -> int:
    """A step of Roy's chain also rescales its matrix."""
    return length * math.prod(sizes) * (1 if chain.error_df is None else 5)


def depth_for(chain: Chain, x: float, log_tail: float) -> int:
    """A depth that is negligible beside this tail. Few occur, so that spikes share their work."""
    if not _panels(chain, x, chain.length(x, LEVELS[2][1]), _LEAST_DEPTH)[1]:
        return _LEAST_DEPTH
    return _LEAST_DEPTH * 2 ** max(math.ceil(math.log2((48 - log_tail) / _LEAST_DEPTH)), 0)


@lru_cache(maxsize=4)
def _panels(chain: Chain, x: float, length: int, depth: float) -> tuple[list[np.ndarray], bool]:
    """The last variable needs no grid, and the others share two by parity."""
    own, following = chain.variables[: length - 1], chain.variables[1:length]
    states = chain.safe_states(x, length, depth)
    safe = [states[k + 1 :: 2].min() for k in range(min(length - 1, 2))]
    edges = [panel_edges(chain, x, own[k::2], following[k::2], z) for k, z in enumerate(safe)]
    return edges, any(z > -math.inf for z in safe)
