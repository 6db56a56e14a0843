"""One step of the recursion as a matrix, which later steps reuse with diagonal scalings."""

import math
from typing import NamedTuple

import numpy as np

from extrap.wishart._methods.recursion.grid import Grid
from extrap.wishart._methods.recursion.variables import Ratio, Variable

# Entries this far below their row's largest are raised to that. The scalings may then span
# `_DRIFT` before any of them matters. They start from 1, since subnormal products would be slow.
_FLOOR, _DRIFT = -600.0, 540.0
# The most steps that one matrix serves.
_REUSES = 128


class Values(NamedTuple):
    """The logarithm of a probability at some states, and its derivative in log x."""

    logs: np.ndarray
    slopes: np.ndarray


class Sums(NamedTuple):
    """For each row: the log integral, and the integrand's mean slopes in log x and in log r."""

    logs: np.ndarray
    by_x: np.ndarray
    by_room: np.ndarray


class Kernel:
    """Integrates over `grid` for each of `variables` in turn, whose shapes rise evenly."""

    def __init__(self, variables: Variable, x: float, log_rooms: np.ndarray, grid: Grid) -> None:
        self._variables, self._x, self._log_rooms, self._grid = variables, x, log_rooms, grid
        self._log_states = grid.log_states
        self._rise = variables.rise
        self._rooms, self._states = x * np.exp(log_rooms), np.exp(self._log_states)
        self._alphas = variables.alpha.tolist()
        self._rates = (variables.rate + 0 * variables.alpha).tolist()
        # For a ratio, each step divides the density by 1 + y as well; twice for complex entries.
        self._fade, self._fading = None, 0.0
        if isinstance(variables, Ratio):
            self._fade = 1 / (1 + np.outer(self._rooms, self._states))
            self._fading = 2 * self._rise * math.log1p(x)
        self._built_at = -_REUSES

    def integrate(self, index: int, following: Values) -> Sums:
        columns, age = following.logs + self._grid.log_weights, index - self._built_at
        if age < _REUSES:
            scalings = columns - self._columns + age * self._rise * self._log_states
            least = scalings.min()
        if age >= _REUSES or scalings.max() - least + (age + 1) * self._fading > _DRIFT:
            self._build(index, columns)
            age, least, scalings = 0, 0.0, np.zeros(len(columns))
        weights = np.exp(scalings - least)
        totals = self._matrix @ weights
        self._weights, self._totals = weights, totals
        by_x = self._matrix @ (weights * following.slopes) / totals
        if self._fade is not None:
            self._matrix *= self._fade
        loads = self._matrix @ (weights * self._states) / totals * self._rooms
        if self._fade is not None and self._rise == 1:
            self._matrix *= self._fade
        rows = self._rows + age * self._rise * self._distances + (self._constants[age] + least)
        by_room = self._alphas[index] - self._rates[index] * loads
        return Sums(rows + np.log(totals), by_x, by_room)

    def _build(self, index: int, columns: np.ndarray) -> None:
        variable = self._variables[index]
        self._built_at, self._columns = index, columns
        self._distances = math.log(self._x / variable.mode) + self._log_rooms
        logs = variable.fall(self._distances[:, None] + self._log_states)
        logs += columns
        self._rows = logs.max(axis=1)
        logs -= self._rows[:, None]
        self._matrix = np.exp(np.maximum(logs, _FLOOR, out=logs), out=logs)
        later = slice(index, index + _REUSES)
        distances = np.log(variable.mode / self._variables[later].mode)
        self._constants = self._variables.log_peak[later] + self._variables[later].fall(distances)
        if self._fade is not None:
            ages = np.arange(len(self._constants))
            self._constants += ages * 2 * self._rise * math.log1p(variable.mode)
