"""The logarithm of the density of σ₁, as Chebyshev pieces that are built when first needed.

Each value of the density is a sum over the torus, so integrals and root finding use the pieces.
The density vanishes like σ³ at zero, and the pieces hold log(density/σ³), which is smooth there.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from extrap._errors import LimitError, PrecisionError
from extrap.wishart._chebyshev import Interpolant, Nodes
from extrap.wishart._counting import counted
from extrap.wishart._methods.two_by_two.row_rule import density_by_rows
from extrap.wishart._torus.float_rule import LogValue, integrate
from extrap.wishart._torus.landscape import Landscape

# Far fewer than for E[χ], because one probability takes hundreds of values of the density.
CELLS = 200_000
# Up to this many, the torus rule is cheaper than the rule by rows.
_FEW_CELLS = 8_000
_NODES = 32
# In standard deviations, as is `_FARTHEST`.
_FIRST_WIDTH = 3.0
_HALVINGS = 40
# Coefficients that level off below this are rounding.
_NOISE_FLOOR = 1e-11
_FARTHEST = 1e12


class Piece(NamedTuple):
    low: float
    high: float
    series: Interpolant
    error: float  # an estimate, absolute in the logarithm

    def __call__(self, sigma: np.ndarray) -> np.ndarray:
        return self.series(np.asarray(sigma, np.longdouble))


class LogDensity:
    """In the landscape's units. Threads may share it: at worst they build a piece twice."""

    def __init__(self, landscape: Landscape) -> None:
        self.landscape = landscape
        self._pieces: dict[tuple[float, float], Piece | None] = {}

    def piece(self, sigma: np.longdouble, upwards: bool) -> Piece:
        """The piece that holds `sigma` and goes on from it in the given direction."""

        def below(edge: float) -> bool:
            return bool(sigma < edge if upwards else sigma <= edge)

        if not sigma < self.landscape.centre + _FARTHEST:
            raise LimitError("the threshold is too far in the tail. Choose a smaller one.")
        # Widths double away from the bulk, so that each piece has logarithms of similar size.
        low = high = self.landscape.centre if self.landscape.centre > 0.5 else 0.0
        width = _FIRST_WIDTH
        while below(low):
            low, high, width = (low - width if low > 1.25 * width else 0.0), low, 2 * width
        while not below(high):
            low, high, width = high, high + width, 2 * width

        for _ in range(_HALVINGS):
            if (low, high) not in self._pieces:
                self._pieces[low, high] = self._fit(low, high)
            if piece := self._pieces[low, high]:
                return piece
            middle = (low + high) / 2
            low, high = (low, middle) if below(middle) else (middle, high)
        raise PrecisionError(
            "the density of the largest eigenvalue changes too abruptly for quadrature. "
            "Use simulation for this model."
        )

    def _fit(self, low: float, high: float) -> Piece | None:
        """None if the interval must be halved."""
        nodes = Nodes(low, high, _NODES)
        points = nodes.points(np.longdouble)
        values = list(self._values(points))
        series = nodes.interpolant(np.array([value.log for value in values]) - 3 * np.log(points))
        noise = [value.relative_error for value in values]
        tail = float(abs(series.coefficients[-4:]).max())
        if abs(series.coefficients[-12:-8]).max() < 4 * tail < _NOISE_FLOOR:
            # The coefficients have stopped falling, so halving would gain nothing.
            noise = [max(error, 4 * tail) for error in noise]
        if not tail <= max(noise) <= 30 * min(noise) < math.inf:
            return None
        return Piece(low, high, series, 2 * (tail + max(noise)))

    def _values(self, nodes: np.ndarray) -> Iterator[LogValue]:
        """By the torus rule while it is cheap, and after that by rows wherever they apply."""
        torus_is_cheap = True
        for node in counted(nodes, "quadrature", "nodes"):
            if torus_is_cheap:
                try:
                    yield integrate(self.landscape, node, 1, True, _FEW_CELLS)
                    continue
                except LimitError:
                    torus_is_cheap = False
            try:
                yield density_by_rows(self.landscape, node, CELLS)
            except LimitError:
                yield integrate(self.landscape, node, 1, True, CELLS)
