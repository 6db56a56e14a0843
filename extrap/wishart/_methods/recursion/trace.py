"""The trace of a null Wishart matrix, given that its largest root passes x, or that it does not.

The trace is the sum of the chain's variables. So the recursion gives its characteristic function,
if each step also turns the values by the phase of its own variable.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import log_expit

from extrap._errors import LimitError
from extrap.wishart._floats import NEGLIGIBLE
from extrap.wishart._methods.recursion.backward import NODES, WORK
from extrap.wishart._methods.recursion.chain import chain_of
from extrap.wishart._methods.recursion.grid import SPAN, Grid, composite_rule, panel_edges
from extrap.wishart._methods.recursion.kernel import Kernel, Values
from extrap.wishart._methods.recursion.variables import Gamma, Growing, Variable
from extrap.wishart._spike import OneSpike

# Stands for the logarithm of 0, which the kernel's scalings could not subtract from itself.
_NEVER = -1e30
# Complex numbers in the matrices of one pass.
_ENTRIES = 4_000_000


class TraceGiven:
    """The trace T, in the chain's units, given that the chain fails (`upper`) or survives at x.

    For survival x may be negative. The "probability" is then its analytic continuation, but for
    the sign, and T is weighted by e^T in place of e^−T.

    Args:
        decay: as in `Chain.length`.
    """

    def __init__(self, model: OneSpike, x: float, upper: bool, decay: float) -> None:
        self._chain, self._x, self._upper = chain_of(model), abs(x), upper
        self._length = 1 + self._chain.length(x, decay)
        shapes = np.append(model.df * model.per_df, self._chain.variables.alpha)
        # After the last variable, a shape of almost 0 stands for none.
        self._shapes = np.append(shapes, 1e-9)[: self._length + 1]
        self.variables = (Gamma if x > 0 else Growing)(shapes[: self._length])
        self.left_out = float(shapes[self._length :].sum())

    def is_within_limits(self, order: int, frequencies: int) -> bool:
        sizes = [len(grid.log_states) for grid in self._grids(order)]
        # A complex product is four real ones, and setting up costs as much as some steps.
        work = 4 * (self._length + 20) * math.prod(sizes) * frequencies
        return max(sizes) <= NODES and work <= WORK

    def log_chance_and_excess(self, order: int) -> tuple[float, float]:
        """The logarithm of the condition's probability, and N ∓ E[T], its slope in log |x|."""
        values, _ = self._pass(self._grids(order), np.empty(0))
        return float(values.logs[0]), float(values.slopes[0])

    def characteristic(
        self, order: int, frequencies: np.ndarray, origin: float
    ) -> tuple[float, np.ndarray]:
        """The same logarithm, and E[exp(−iω(T − `origin`))] at evenly spaced ω.

        The phases round least for an origin near `left_out`, the mean of the variables cut off.
        """
        if not self.is_within_limits(order, len(frequencies)):
            raise _too_large()
        grids = self._grids(order)
        size = max(_ENTRIES // math.prod(len(grid.log_states) for grid in grids), 1)
        starts = range(0, len(frequencies), size)
        passes = [self._pass(grids, frequencies[start : start + size]) for start in starts]
        kept = np.concatenate([turns[:, 0] for _, turns in passes])
        rest = np.log1p(frequencies**2) / 2 + 1j * (np.arctan(frequencies) - frequencies)
        turn = 1j * frequencies * (origin - self.left_out)
        return float(passes[0][0].logs[0]), kept * np.exp(turn - self.left_out * rest)

    def _pass(self, grids: list[Grid], frequencies: np.ndarray) -> tuple[Values, np.ndarray]:
        """From the last variable back to the first, whose only row is the state 0."""
        last, x = self._length - 1, self._x
        rooms = [log_expit(-grid.z) for grid in reversed(grids)]
        kernels = {
            index % 2: _TurningKernel(
                self.variables[index:0:-2], x, rooms[index % 2], grids[index % 2], frequencies
            )
            for index in (last, last - 1)
        }
        first = _TurningKernel(self.variables[:1], x, np.zeros(1), grids[0], frequencies)
        size = len(grids[last % 2].z)
        values = Values(np.full(size, _NEVER if self._upper else 0.0), np.zeros(size))
        turns = np.ones((len(frequencies), size), dtype=complex)
        offsets, later = [], 0.0
        for index in range(last, -1, -1):
            if exits := len(grids[index % 2].log_states) - len(values.logs):
                # Once the chain has failed, the later variables are free.
                values = Values(*(np.append(field, np.zeros(exits)) for field in values))
                free = np.exp(-later * np.log(1 + 1j * frequencies))
                turns = np.hstack([turns, np.repeat(free[:, None], exits, axis=1)])
            kernel = kernels[index % 2] if index else first
            sums = kernel.integrate((last - index) // 2 if index else 0, values)
            turns = kernel.turn(turns)
            # Small logarithms round less.
            offsets.append(0.0 if self._upper else sums.logs.max())
            values = Values(sums.logs - offsets[-1], sums.by_x + sums.by_room)
            later += self._shapes[index]
        return Values(values.logs + math.fsum(offsets), values.slopes), turns

    def _grids(self, order: int) -> list[Grid]:
        """By parity. For failing, the columns go on past the last state, to values of t above 1."""
        grids = [Grid.on(edges, order) for edges in self._edges]
        if not self._upper:
            return grids
        extended = []
        for grid, edges in zip(grids, self._exit_edges, strict=True):
            log_states, log_weights = composite_rule(edges, order)
            log_states = np.append(grid.log_states, log_states)
            log_weights = np.append(grid.log_weights, log_weights)
            extended.append(replace(grid, log_states=log_states, log_weights=log_weights))
        return extended

    @cached_property
    def _edges(self) -> list[np.ndarray]:
        """The window of a state depends on |x| alone, as its neighbours may be at 0 or at 1."""
        own, following = Gamma(self._shapes[:-1]), Gamma(self._shapes[1:])
        safe = np.full(2, -np.inf)
        if self._upper:
            depth = NEGLIGIBLE + 6 - own[0].log_tail(self._x, np.zeros(1), True)[0]
            safe = self._chain.safe_states(self._x, self._length - 1, depth)
        edges = [
            panel_edges(self._chain, self._x, own[k::2], following[k::2], safe[k::2].min())
            for k in (0, 1)
        ]
        if max(map(len, edges)) > NODES / 16:
            raise _too_large()
        return edges

    @cached_property
    def _exit_edges(self) -> list[np.ndarray]:
        """In log t: from the end of the grid, to where even the row with the least room ends."""
        found = []
        for k in (0, 1):
            alpha, start = self._shapes[k], float(log_expit(self._edges[k][-1]))
            least = self._x * math.exp(log_expit(-self._edges[1 - k][-1]))
            ceiling = (
                max(least * math.exp(start), alpha) + math.sqrt(2 * NEGLIGIBLE * alpha) + NEGLIGIBLE
            )
            # A row with much room falls steeply from the start, so the first panels are short.
            widest = SPAN / (math.sqrt(alpha) + 3)
            edges, width = [start], min(SPAN / (self._x * math.exp(start) - alpha + 1e-9), widest)
            width = width if width > 0 else widest
            while edges[-1] < math.log(ceiling / least):
                edges.append(edges[-1] + width)
                width = min(2.5 * width, widest)
                if len(edges) > NODES / 16:
                    raise _too_large()
            found.append(np.array(edges))
        return found


class _TurningKernel(Kernel):
    """Also averages values at each frequency ω over a step, turned by exp(−iω·variable)."""

    def __init__(
        self, variables: Variable, x: float, log_rooms: np.ndarray, grid: Grid, omegas: np.ndarray
    ) -> None:
        super().__init__(variables, x, log_rooms, grid)
        self._turned = np.empty((len(omegas), len(log_rooms), len(self._states)), dtype=complex)
        steps = [*omegas[:1], *np.diff(omegas[:2])]
        self._phases = [np.exp(-1j * np.outer(step * self._rooms, self._states)) for step in steps]

    def turn(self, values: np.ndarray) -> np.ndarray:
        """For the step that was last integrated; by frequency and state."""
        return (self._turned @ (values * self._weights)[:, :, None])[:, :, 0] / self._totals

    def _build(self, index: int, columns: np.ndarray) -> None:
        super()._build(index, columns)
        before = self._matrix
        for position, matrix in enumerate(self._turned):
            before = np.multiply(before, self._phases[min(position, 1)], out=matrix)


def _too_large() -> LimitError:
    return LimitError(
        "the recursion would need too many steps and nodes here. Choose a threshold nearer to the "
        "body, or a smaller model."
    )
