"""The smallest float model with the same singular values, and draws from it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from extrap.wishart._parameters import Parameters
from extrap.wishart._spike import shape_per_df

# The variance and the mean of each row, and the number of columns.
Key = tuple[tuple[tuple[float, ...], ...], int]


@dataclass(frozen=True)
class Reduced:
    """Independent rows, in units of `scale`, so that the largest variance is 1.

    `mean` holds only the columns that are not zero. They are orthogonal once each row is divided
    by its standard deviation.
    """

    variances: np.ndarray
    mean: np.ndarray
    columns: Any
    scale: float = 1.0
    is_complex: bool = False

    @classmethod
    def of(cls, parameters: Parameters) -> "Reduced":
        variances, mean = parameters.principal
        rows, columns = parameters.shape
        if rows > columns and parameters.is_whole and parameters.variance is not None:
            mean = np.pad(mean.T, ((0, columns - mean.shape[1]), (0, 0)))
            variances, columns = variances[:columns], rows
        scale = float(np.sqrt(variances.max()))
        variances, mean = variances / variances.max(), mean / scale
        _, strengths, axes = np.linalg.svd(mean / np.sqrt(variances)[:, None], full_matrices=False)
        mean = mean @ axes.T
        sizes = np.linalg.norm(mean, axis=0)
        matters = (strengths > 1e-15 * strengths[0]) | (sizes > 1e-15 * sizes.max())
        return cls(variances, mean[:, matters], columns, scale, parameters.is_complex)

    @property
    def key(self) -> Key:
        """The real model in its own units, by value, so that equal models can share kept work."""
        return tuple(
            map(tuple, np.column_stack([self.variances, self.mean]).tolist())
        ), self.columns

    @classmethod
    def from_key(cls, key: Key) -> "Reduced":
        table = np.array(key[0])
        return cls(table[:, 0], table[:, 1:], key[1])

    @property
    def rows(self) -> int:
        return len(self.variances)

    @property
    def rank(self) -> int:
        return self.mean.shape[1]

    @property
    def signal(self) -> float:
        """The length of the mean in standard deviations."""
        return float(np.linalg.norm(self.mean / np.sqrt(self.variances)[:, None]))

    @property
    def width(self) -> int:
        """How many columns `draw` returns."""
        return min(math.ceil(self.columns), self.rank + self.rows)

    @property
    def entries(self) -> int:
        return self.rows * self.width

    @property
    def cost(self) -> float:
        """The work of one draw and its singular values; a 5×10 model takes about 4 units."""
        short = min(self.rows, self.columns)
        entries = self.entries
        roots = 0.09 * short**2 + 2e-4 * short * entries if short > 2 else 0
        return (0.03 * entries + roots) * (1 + self.is_complex)

    def second_moment(self) -> np.ndarray:
        """E[AAᵀ]."""
        return self.mean @ self.mean.T + self.columns * np.diag(self.variances)

    def draw(self, generator: np.random.Generator, count: int) -> np.ndarray:
        """`count` matrices A for which AAᵀ has the model's distribution."""
        matrices = white_noise(
            generator, count, self.rows, self.columns, self.rank, self.is_complex
        )
        matrices *= np.sqrt(self.variances)[:, None]
        matrices[:, :, : self.rank] += self.mean
        return matrices

    def squares(self, generator: np.random.Generator, count: int) -> np.ndarray:
        """The eigenvalues of `count` draws, a row for each, in ascending order."""
        return squared_singular_values(self.draw(generator, count))


def has_matrices(rows: int, columns: float, kept: int) -> bool:
    """Whether `white_noise` can draw them. A fractional number of columns needs the triangle."""
    return isinstance(columns, int) or columns - kept > rows - 1


def white_noise(
    generator: np.random.Generator,
    count: int,
    rows: int,
    columns: float,
    kept: int,
    is_complex: bool = False,
) -> np.ndarray:
    """Standard normal matrices, with the columns after `kept` replaced by Bartlett's triangle."""

    def normal(width: int) -> np.ndarray:
        if not is_complex:
            return generator.standard_normal((count, rows, width))
        return generator.normal(0, math.sqrt(0.5), (count, rows, 2 * width)).view(complex)

    if columns <= kept + rows and isinstance(columns, int):
        return normal(columns)
    noise = normal(kept + rows)
    noise[:, :, kept:] *= np.tri(rows, k=-1)
    steps = np.arange(rows)
    per_df = shape_per_df(is_complex)
    squares = generator.gamma(per_df * (columns - kept - steps), 1 / per_df, (count, rows))
    noise[:, steps, kept + steps] = np.sqrt(squares)
    return noise


def squared_singular_values(matrices: np.ndarray) -> np.ndarray:
    """One row for each matrix, in ascending order."""
    if matrices.shape[1] > matrices.shape[2]:
        matrices = matrices.transpose(0, 2, 1)
    if np.iscomplexobj(matrices):
        return np.maximum(np.linalg.eigvalsh(matrices @ matrices.conj().transpose(0, 2, 1)), 0)
    if matrices.shape[1] == 1:
        return np.einsum("kij,kij->ki", matrices, matrices)
    if matrices.shape[1] > 2:
        return np.maximum(np.linalg.eigvalsh(matrices @ matrices.transpose(0, 2, 1)), 0)
    if matrices.shape[2] == 2:
        (a, b), (c, d) = matrices.transpose(1, 2, 0)
        upper, lower, cross = a * a + b * b, c * c + d * d, a * c + b * d
    else:
        top, bottom = matrices[:, 0], matrices[:, 1]
        upper, lower, cross = (
            np.einsum("kj,kj->k", *pair) for pair in ((top, top), (bottom, bottom), (top, bottom))
        )
    larger = (upper + lower) / 2 + np.sqrt(((upper - lower) / 2) ** 2 + cross * cross)
    smaller = np.maximum(upper * lower - cross * cross, 0) / np.maximum(larger, 1e-300)
    return np.stack([smaller, larger]).T
