"""How many principal components of a table are more than noise."""

import math
from typing import Any

import numpy as np

from extrap import _limits
from extrap._errors import InputError, warn
from extrap._progress import Work, metered
from extrap.wishart._arguments import generator, to_probabilities, to_seed
from extrap.wishart._entries import ROWS
from extrap.wishart._estimate import Estimate
from extrap.wishart._floats import EPS
from extrap.wishart._roy.components_result import Components, share_null, shares_of_rest
from extrap.wishart._roy.factor_null import FactorModel
from extrap.wishart._roy.observations import Block, Observations, remarks, to_names
from extrap.wishart._roy.statistic import centred, triangular_factor

# Up to this many components are all tested. Of more, the first few are, and all that are real.
_ALL_TESTED, _FIRST_TESTED = 50, 10
# The default number of draws lies in this range, and is less for larger matrices.
_FEW_DRAWS, _MANY_DRAWS, _DRAWN_ENTRIES = 499, 9_999, 4_000_000
_MOST_DRAWS = 10_000_000
# Real components raise some variances too, so only a larger ratio of them suggests other units.
_VARIANCE_RATIO = 9


def components(
    data: Any,
    columns: Any = None,
    *,
    level: float = 0.05,
    standardize: bool = False,
    count: int | None = None,
    seed: Any = 0,
    draws: int | None = None,
    drop_missing: bool = False,
    **reading: Any,
) -> Components:
    """How many principal components are real, when the variance of the noise is unknown.

    The columns are centred, and the components are tested from the largest down, each by its share
    of the variance that those before it leave. The first test is exact for normal noise of one
    variance in all columns. The later ones are approximate, and err towards too few components.

    Args:
        data: a table with a row for each observation, as for `manova`.
        columns: the variables; by default all the numeric columns, but no identifiers.
        level: that of each test.
        standardize: whether to scale each column to the variance 1, as columns in different units
            need. The null is then simulated.
        count: how many components to test. By default all, if there are at most 50, and otherwise
            the first 10 and any more that are real.
        seed, draws: for that simulation, its seed and the most draws for one test.
        drop_missing, reading: as for `manova`.

    Returns:
        `Components`, with the number of real ones as `count`, their `p_values`, and a `plot`.

    >>> import numpy as np
    >>> random = np.random.default_rng(1)
    >>> signal = random.normal(size=(40, 1))
    >>> components(signal + random.normal(size=(40, 4))).count
    1
    """
    size = to_probabilities(level, "level")
    if size.ndim or not 0 < size < 1:
        raise InputError("level must be one number between 0 and 1, such as 0.05.")
    level, seed = float(size), to_seed(seed)
    if draws is not None and not standardize:
        raise InputError(
            "draws is for standardised columns. The null of raw ones is not simulated."
        )
    wanted = to_names(columns)
    table = Observations(data, wanted or [], [], reading, drop_missing)
    (block,) = table.blocks(table.variables(wanted))
    dim, df = len(block.names), len(block.values) - 1
    root, roundings = _covariance_root(block, standardize)
    eigenvalues = np.linalg.norm(root, axis=0) ** 2
    statistics, rank = shares_of_rest(eigenvalues), len(eigenvalues)
    draws = _checked_draws(draws, level, dim * rank) if standardize else 0
    least = rank if rank <= _ALL_TESTED else _FIRST_TESTED
    least, most = (least, rank) if count is None else [_limits.count(count, "count", rank)] * 2
    p_values, critical, all_real = list[Estimate](), list[float](), True
    with metered("components"):
        work = Work(1)
        while len(p_values) < (most if all_real else least):
            k = len(p_values)
            if k == rank - 1:  # The last component always has all that is left.
                p_value = Estimate(1, 0, "exact", False)
            elif standardize:
                model = FactorModel.fitted(root, k)
                null = model.shares(generator(seed, k), df, draws, statistics[k])
                p_value, share = _simulated_test(null, statistics[k], level)
                critical.append(share)
            else:
                p_value = _exact_test(statistics[k], roundings[k], dim, df, k)
            p_values.append(p_value)
            all_real &= p_value.value <= level
            work.reach(min((k + 1) / least, 1))
    kind = "standardised, " * bool(standardize)
    title = f"Principal components of {block}, {kind}in {df + 1:,} rows{remarks(table)}"
    gathered = Estimate._gathered(len(p_values), enumerate(p_values))
    return Components(eigenvalues.tolist(), gathered, level, dim, df, title, critical or None)


def _checked_draws(draws: Any, level: float, entries: int) -> int:
    """By default also enough for about ten draws past the critical value."""
    affordable = min(max(_DRAWN_ENTRIES // entries, _FEW_DRAWS), _MANY_DRAWS)
    default = min(max(affordable, math.ceil(10 / level)), _MOST_DRAWS)
    draws = default if draws is None else _limits.count(draws, "draws", _MOST_DRAWS)
    if level * (draws + 1) < 1:
        raise InputError(
            f"{draws:,} draws cannot give a p-value of {level:g}. Raise draws or level."
        )
    return draws


def _covariance_root(block: Block, standardize: bool) -> tuple[np.ndarray, np.ndarray]:
    """The principal axes times their deviations, and the relative rounding of each variance."""
    (rows, dim), values = block.values.shape, centred(block.values)
    rank = min(dim, rows - 1)
    if rank < 2:
        raise InputError("components need at least 2 variables and 3 rows.")
    _limits.require_at_most(rank, ROWS, "the number of components")
    lengths, sizes = np.linalg.norm(values, axis=0), np.linalg.norm(block.values, axis=0)
    if (is_constant := lengths <= 64 * EPS * sizes).any():
        name = block.names[is_constant.argmax()]
        raise InputError(f"the column {name!r:.40} is constant. Leave it out.")
    if dim < rows:
        values, _ = triangular_factor(values, block, "in these rows")
    if not standardize:
        _warn_about_scales(block.names, lengths**2, rows - 1)
    scales = lengths if standardize else math.sqrt(rows - 1)
    _, deviations, axes = np.linalg.svd(values / scales, full_matrices=False)
    roundings = 8 * EPS * np.linalg.norm(sizes / scales) / np.maximum(deviations[:rank], 1e-300)
    if roundings[-1] > 0.1:
        raise InputError(
            "the smallest components are lost in rounding. Remove rows that repeat or combine "
            "others, or standardise columns of very different sizes."
        )
    return axes[:rank].T * deviations[:rank], roundings


def _warn_about_scales(names: list[Any], squares: np.ndarray, df: int) -> None:
    from scipy.special import chdtri

    tail = 0.001 / len(names)
    by_chance = chdtri(df, tail) / chdtri(df, 1 - tail)
    if (ratio := squares.max() / squares.min()) > max(_VARIANCE_RATIO, by_chance):
        widest, narrowest = names[squares.argmax()], names[squares.argmin()]
        warn(
            f"the columns differ in scale: the standard deviation of {widest!r:.40} is "
            f"{math.sqrt(ratio):.3g} times that of {narrowest!r:.40}. The test "
            "takes the noise to be alike in all, so units alone can make a component look real. "
            "Unless they share a unit, use standardize=True (--standardize)."
        )


def _exact_test(share: float, rounding: float, dim: int, df: int, real: int) -> Estimate:
    """The statistic's own rounding is passed on to the p-value."""
    null = share_null(dim, df, real)
    tail, density = (null.estimate(function, share) for function in ("sf", "pdf"))
    if not tail.log_value > -math.inf:
        return Estimate(0, math.sqrt(rounding), tail.method, False)
    return tail._times(0, rounding * share * np.exp(density.log_value - tail.log_value))


def _simulated_test(null: np.ndarray, share: float, level: float) -> tuple[Estimate, float]:
    """The p-value and the critical share. The data count as one more draw, so p is never 0."""
    total = len(null) + 1
    p = (1 + (null >= share).sum()) / total
    error = math.sqrt(max(p * (1 - p), 1 / total) / total)
    critical = np.sort(null)[-max(int(level * total), 1)]
    return Estimate(p, error, "simulation", True), float(critical)
