"""The grid of the torus rule, and the cells of it that matter.

The size of the grid comes from a bound, never from comparing two grids, so no peak can be missed.
Cells are found by branch and bound: where −w″ ≤ C, the height within a box of side h exceeds
that of its highest corner by at most C·h²/8 for each direction.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from extrap._errors import LimitError
from extrap.wishart._torus.bounds import Integral
from extrap.wishart._torus.landscape import Landscape

CHUNK = 2**15
# The most points around a circle that floats can tell apart.
_FINEST = 2**50
_SEARCH_BOXES = 400_000
# Boxes are split until their sides have at most this many cells.
_LEAF = 4


class Surface(Protocol):
    """An exponent on the torus, for one model and one threshold."""

    @property
    def landscape(self) -> Landscape: ...
    @property
    def x(self) -> float: ...
    def height(self, theta: np.ndarray, eta: np.ndarray) -> np.ndarray: ...
    def curvatures(self, level: float) -> list[float]: ...


class Grid(NamedTuple):
    """Cells at θ = π·row/rows and η = 2π·column/columns. The other half of the torus repeats."""

    rows: int
    columns: int
    row: np.ndarray
    column: np.ndarray


class _Boxes:
    """Equal boxes of cells, each known by its first cell and the height of its highest corner."""

    def __init__(self, surface: Surface, rows: int, columns: int, limit: int) -> None:
        self._surface, self._limit = surface, limit
        self.steps = (math.pi / rows, 2 * math.pi / columns)
        self.sides = [1 << (count - 1).bit_length() for count in (rows, columns)]
        # Rows are centred on θ = 0, where floats are densest and unequal variances put the mass.
        self._ends = (rows - rows // 2, columns)
        self.row, self.column = np.array([-(rows // 2)]), np.array([0])
        self.split([16, 16])

    def split(self, wanted: list[int]) -> None:
        parts = [min(count, side) for count, side in zip(wanted, self.sides, strict=True)]
        if len(self.row) * parts[0] * parts[1] > self._limit:
            raise too_many_cells()
        self.sides = [side // count for side, count in zip(self.sides, parts, strict=True)]
        row = self.row[:, None, None] + self.sides[0] * np.arange(parts[0] + 1)[:, None]
        column = self.column[:, None, None] + self.sides[1] * np.arange(parts[1] + 1)
        heights = self._heights(row, column)
        heights = np.maximum(heights[:, 1:], heights[:, :-1])
        heights = np.maximum(heights[:, :, 1:], heights[:, :, :-1])
        self.row, self.column, self.height = self._inside(row[:, :-1], column[:, :, :-1], heights)

    def slacks(self, level: float) -> list[float]:
        bends = self._surface.curvatures(level)
        return [c * (n * h) ** 2 / 8 for c, n, h in zip(bends, self.sides, self.steps, strict=True)]

    def keep_those_reaching(self, level: float) -> None:
        lowest = level - sum(self.slacks(level))
        kept = self.height >= lowest - self._surface.landscape.margin(lowest)
        self.row, self.column, self.height = self.row[kept], self.column[kept], self.height[kept]

    def cells_reaching(self, level: float) -> tuple[np.ndarray, np.ndarray]:
        row = self.row[:, None, None] + np.arange(self.sides[0])[:, None]
        column = self.column[:, None, None] + np.arange(self.sides[1])
        row, column, heights = self._inside(row, column, self._heights(row, column))
        kept = heights >= level - self._surface.landscape.margin(level)
        return row[kept], column[kept]

    def _heights(self, row: np.ndarray, column: np.ndarray) -> np.ndarray:
        heights = np.empty(np.broadcast_shapes(row.shape, column.shape))
        for start in range(0, len(row), CHUNK // 16):
            part = slice(start, start + CHUNK // 16)
            angles = row[part] * self.steps[0], column[part] * self.steps[1]
            heights[part] = self._surface.height(*angles)
        return heights

    def _inside(
        self, row: np.ndarray, column: np.ndarray, heights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        inside = (row < self._ends[0]) & (column < self._ends[1])
        flat = np.zeros(inside.shape, dtype=np.int64)
        return (row + flat)[inside], (column + flat)[inside], heights[inside]


def highest_level(surface: Surface) -> float:
    """An upper bound on w over the whole domain, within a few units of its maximum."""
    landscape = surface.landscape
    gap = min(max(surface.x - landscape.centre, 0), 1e100)
    _require_resolution(surface, -gap * gap / 2)
    boxes = _Boxes(surface, _FINEST, _FINEST, _SEARCH_BOXES)
    while True:
        best = float(boxes.height.max())
        level = best - surface.landscape.margin(best)
        slacks = boxes.slacks(level)
        if sum(slacks) < 2 or max(boxes.sides) == 1 or min(boxes.sides) == 1:
            _require_resolution(surface, best)
            return min(best + sum(slacks) + surface.landscape.margin(best - sum(slacks)), 0.0)
        boxes.keep_those_reaching(level)
        boxes.split(_parts(slacks))


def choose_grid(integral: Integral, top: float, log_tolerance: float, cell_limit: int) -> Grid:
    """A grid whose cells give the function's mean with an error below exp(log_tolerance).

    A quarter of the tolerance goes to each of θ, η and the cells left out, and the last quarter
    covers the rounding in these bounds. `top` is from `highest_level`.
    """
    log_error = log_tolerance - math.log(4)
    needed = [integral.points_needed(axis, top, log_error) for axis in (0, 1)]
    return cells_above(integral, needed, integral.level_for(log_error), cell_limit)


def cells_above(surface: Surface, points: list[float], floor: float, cell_limit: int) -> Grid:
    """All cells whose height may reach `floor`, with at least `points` around each circle."""
    if not max(points) < _FINEST:
        raise too_many_cells()
    rows, columns = _rounded_up(points[0] / 2), 2 * _rounded_up(points[1] / 2)
    _require_resolution(surface, floor)

    boxes = _Boxes(surface, rows, columns, cell_limit // 4)
    boxes.keep_those_reaching(floor)
    while max(boxes.sides) > _LEAF:
        slacks = zip(boxes.slacks(floor), boxes.sides, strict=True)
        parts = _parts([slack if side > _LEAF else -1 for slack, side in slacks])
        boxes.split([min(n, max(s // _LEAF, 1)) for n, s in zip(parts, boxes.sides, strict=True)])
        boxes.keep_those_reaching(floor)
    if len(boxes.row) * boxes.sides[0] * boxes.sides[1] > 2 * cell_limit:
        raise too_many_cells()
    row, column = boxes.cells_reaching(floor)
    if len(row) > cell_limit:
        raise too_many_cells()
    return Grid(rows, columns, row, column)


def _parts(slacks: list[float]) -> list[int]:
    """Split along the directions that hold most of the slack."""
    return [4 if slack >= max(slacks) / 8 else 1 for slack in slacks]


def _rounded_up(count: float) -> int:
    """Four significant bits, so that neighbouring thresholds share a grid."""
    step = 1 << max(math.ceil(count).bit_length() - 4, 0)
    return step * math.ceil(count / step)


def _require_resolution(surface: Surface, level: float) -> None:
    if not surface.landscape.margin(level) < 1:
        raise LimitError(
            "the threshold is too many standard deviations from the mean for the 2×2 quadrature; "
            "the value there is vanishingly small. Choose a threshold nearer to the mean."
        )


def too_many_cells() -> LimitError:
    return LimitError(
        "the 2×2 quadrature would need too many points, because the variances are very unequal "
        "or very many digits are asked for. Ask for fewer digits, continue the model's equation "
        "with `extrap fit`, or use simulation."
    )
