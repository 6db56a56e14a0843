"""Where random roots come from: a model's matrices, or the chain of one spike."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from extrap._errors import LimitError
from extrap.wishart._floats import EPS
from extrap.wishart._methods.recursion.draws import ChainDraws
from extrap.wishart._parameters import Parameters
from extrap.wishart._reduced import Reduced, has_matrices
from extrap.wishart._roy_parameters import RoyParameters
from extrap.wishart._share import Share


class Source(Protocol):
    """Random roots, in units of `scale` squared."""

    @property
    def scale(self) -> float: ...

    @property
    def entries(self) -> int:
        """How many numbers one draw holds."""

    @property
    def cost(self) -> float:
        """The work of one draw, in the units of `Reduced.cost`."""

    def squares(self, generator: np.random.Generator, count: int) -> np.ndarray:
        """A row for each draw, that ends with its largest root."""


@dataclass(frozen=True)
class ShareDraws:
    """The odds of λ₁/tr W, from a source of Wishart matrices."""

    source: Source
    share: Share

    scale = 1.0

    @property
    def entries(self) -> int:
        return self.source.entries

    @property
    def cost(self) -> float:
        return self.source.cost

    def squares(self, generator: np.random.Generator, count: int) -> np.ndarray:
        if isinstance(self.source, ChainDraws):
            largest, traces = self.source.roots_and_traces(generator, count)
        else:
            squares = self.source.squares(generator, count)
            largest, traces = squares[:, -1], squares.sum(axis=1)
        others = np.maximum(traces - largest, EPS / 4 * traces)
        return (np.maximum(self.share.rank * largest - traces, 0) / others)[:, None]


def source_of(parameters: Parameters | RoyParameters | Share) -> Source:
    """The model's own matrices, unless the chain of one spike is far cheaper or the only way."""
    if isinstance(parameters, Share):
        return ShareDraws(source_of(parameters.model), parameters)
    matrices = Reduced.of(parameters) if isinstance(parameters, Parameters) else parameters
    if has_matrices(matrices.rows, matrices.columns, matrices.rank):
        spike = parameters.spike
        if not spike or spike.slack > 1e-9 or matrices.cost < 5 * ChainDraws(spike).cost + 50:
            return matrices
    elif parameters.spike is None:
        raise LimitError("this model needs a whole number of degrees of freedom. Round them.")
    assert parameters.spike
    return ChainDraws(parameters.spike)
