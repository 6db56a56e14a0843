"""A one-spike Wishart model from its dimensions alone."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq

from extrap import _limits
from extrap._numbers.convert import to_rational
from extrap.wishart._arguments import to_freedom, to_whole
from extrap.wishart._entries import ENTRIES, Matrix
from extrap.wishart._parameters import Parameters
from extrap.wishart._spike import DIMENSION, OneSpike, checked_strengths


@dataclass(frozen=True, eq=False)
class Dimensions(Parameters):
    """The first variance is `along` and the others 1; the first mean is √`noncentrality`."""

    dim: int
    columns: Any
    along: fmpq
    noncentrality: fmpq
    is_complex: bool = False

    @property
    def rows(self) -> int:
        return self.dim

    @property
    def rounded(self) -> bool:  # type: ignore[override]
        return not (self.noncentrality.p * self.noncentrality.q).is_square()

    @cached_property
    def variances(self) -> dict[fmpq, int]:
        if self.along == 1 or self.dim == 1:
            return {self.along: self.dim}
        return {self.along: 1, fmpq(1): self.dim - 1}

    @property
    def is_central(self) -> bool:
        return self.noncentrality == 0

    @property
    def cov(self) -> Matrix:
        _limits.require_at_most(self.dim**2, ENTRIES, "the number of entries of cov")
        zeros = [fmpq(0)] * self.dim
        return [
            [*zeros[:i], fmpq(1) if i else self.along, *zeros[i + 1 :]] for i in range(self.dim)
        ]

    @property
    def mean(self) -> Matrix:
        square = self.noncentrality
        length = to_rational(math.sqrt(square)) if self.rounded else square.sqrt()
        return [[length]] + [[fmpq(0)]] * (self.dim - 1)

    @cached_property
    def principal(self) -> tuple[np.ndarray, np.ndarray]:
        variances, mean = np.ones(self.dim), np.zeros((self.dim, 1))
        variances[0], mean[0] = float(self.along), math.sqrt(self.noncentrality)
        return variances, mean

    @cached_property
    def spike(self) -> OneSpike:
        strengths = float(self.along), float(self.noncentrality)
        return OneSpike(self.dim, self.columns, *strengths, is_complex=self.is_complex)


def from_dimensions(
    dim: Any, df: Any, spike: Any, noncentrality: Any, is_complex: bool
) -> Parameters:
    rows = to_whole(dim, "dim", DIMENSION)
    along, square = to_rational(spike, "spike"), to_rational(noncentrality, "noncentrality")
    checked_strengths(along, square)
    return Dimensions(rows, to_freedom(df, "df", rows), along, square, is_complex)


def are_equal(first: Parameters, second: Parameters) -> bool:
    """For two models of one shape."""

    def trimmed(row: list[fmpq]) -> list[fmpq]:
        return row[: max((j + 1 for j, entry in enumerate(row) if entry), default=0)]

    if (first.variances, first.is_complex) != (second.variances, second.is_complex):
        return False
    if (
        not (isinstance(first, Dimensions) and isinstance(second, Dimensions))
        and first.cov != second.cov
    ):
        return False
    return list(map(trimmed, first.mean)) == list(map(trimmed, second.mean))
