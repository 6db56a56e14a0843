"""The share U = λ₁/tr W of a Wishart model, as a problem for the methods."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from extrap._errors import InputError
from extrap.wishart._parameters import Parameters
from extrap.wishart._spike import OneSpike


@dataclass(frozen=True)
class Share:
    """U lies between 1/rank and 1, and the methods expect a root between 0 and ∞.

    So their root is the odds (rank·U − 1)/(1 − U). It keeps its digits near both ends of the range,
    where the tails are powers of it.
    """

    model: Parameters

    def __post_init__(self) -> None:
        if self.rank == 1:
            raise InputError(
                f"a {self.rows}×{self.columns} model has only one eigenvalue above 0, so its share "
                "of the trace is always 1. Give at least two rows and two degrees of freedom."
            )

    @property
    def rows(self) -> int:
        return self.model.rows

    @property
    def columns(self) -> Any:
        return self.model.columns

    @property
    def is_complex(self) -> bool:
        return self.model.is_complex

    @property
    def rank(self) -> int:
        """How many eigenvalues are above 0."""
        return min(self.rows, math.ceil(self.columns))

    @cached_property
    def null(self) -> OneSpike | None:
        """The standard model with `rank` rows, if the model is null up to its scale."""
        if not self.model.is_central_scalar:
            return None
        df = self.columns if self.rank == self.rows else self.rows
        return OneSpike(self.rank, df, is_complex=self.is_complex)
