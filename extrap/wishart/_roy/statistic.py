"""Roy's root from a factor of H and a factor of E."""

import numpy as np

from extrap._errors import InputError
from extrap.wishart._floats import EPS
from extrap.wishart._roy.model import Roy
from extrap.wishart._roy.observations import Block
from extrap.wishart._roy.result import RoyTest, outcome

# A variable counts as dependent on the others if they leave less than this share of its length.
_DEPENDENT = 1e-10


def from_factors(
    between: np.ndarray,
    residuals: np.ndarray,
    block: Block,
    null: Roy,
    title: str,
    where: str,
    magnification: float = 1.0,
) -> RoyTest:
    """Working on the factors, and not on H and E, loses half as many digits.

    `magnification` is that of the rounding in the factors, by whatever made them.
    """
    triangle, condition = triangular_factor(residuals, block, where)
    largest = float(np.linalg.norm(np.linalg.solve(triangle.T, between.T), 2))
    rounding = 8 * EPS * condition * magnification * largest * (1 + largest)
    return outcome(largest**2, rounding, null, title)


def triangular_factor(residuals: np.ndarray, block: Block, where: str) -> tuple[np.ndarray, float]:
    """A triangular factor of their products, and how much it magnifies the data's rounding."""
    triangle = np.asarray(np.linalg.qr(residuals, mode="r"))
    lengths, sizes = np.linalg.norm(residuals, axis=0), np.linalg.norm(block.values, axis=0)
    floors = np.maximum(_DEPENDENT * lengths, 64 * EPS * sizes)
    for name, length, left, floor in zip(
        block.names, lengths, triangle.diagonal(), floors, strict=True
    ):
        if abs(left) <= floor:
            fault = "constant" if length <= floor else "a combination of those before it"
            raise InputError(f"the column {name!r:.40} is {fault} {where}. Leave it out.")
    return triangle, float(1 / np.linalg.svd(triangle / sizes, compute_uv=False)[-1])


def null_model(block: Block, hypothesis: int, error: int, fitted: int, where: str = "") -> Roy:
    dim = len(block.names)
    if error < dim:
        raise InputError(
            f"too few rows{where}: this test of {dim} variables needs at least {dim + fitted}, and "
            f"there are {len(block.values)}. Take more observations or fewer variables."
        )
    return Roy(dim, (hypothesis, error))


def centred(values: np.ndarray) -> np.ndarray:
    shifted = values - values[0]
    return shifted - shifted.mean(axis=0)
