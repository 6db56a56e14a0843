"""Roy's test of independence, of equal covariances, and of a hypothesis given by its matrices."""

from typing import Any

import numpy as np

from extrap._errors import InputError
from extrap._numbers.arrays import is_scalar
from extrap._numbers.labels import align
from extrap.wishart._entries import read_symmetric
from extrap.wishart._floats import EPS
from extrap.wishart._roy.model import Roy
from extrap.wishart._roy.observations import Block, Observations, remarks, to_names
from extrap.wishart._roy.result import RoyTest, outcome
from extrap.wishart._roy.statistic import centred, from_factors, null_model, triangular_factor

# Matrices may have been rounded for printing, but not by this share of the root.
_ROUNDED = 0.01


def canonical_correlation(
    first: Any, second: Any, data: Any = None, *, drop_missing: bool = False, **reading: Any
) -> RoyTest:
    """Whether two sets of variables are independent, by their largest canonical correlation.

    Args:
        first, second: two tables with the same rows; with `data`, two lists of its columns. `first`
            may then be None, for all the other numeric columns.
        data: a table, as for `manova`.
        drop_missing: whether to leave out rows with a missing cell, instead of refusing them.
        reading: `decimal`, `encoding` and `sheet`, as for `extrap.read_values`.

    Returns:
        The test. Its `correlation` is the largest canonical correlation.

    >>> test = canonical_correlation([1, 3, 2, 5], [2.1, 3.9, 3.2, 5.8])
    >>> round(test.correlation, 3)
    0.998
    """
    if data is not None:
        left, right = to_names(first), to_names(second) or []
        table = Observations(data, right, [], reading, drop_missing)
        x, y = table.blocks(table.variables(left, right), table.variables(right))
        noted = remarks(table)
    else:
        one, other = (Observations(part, [], [], reading, drop_missing) for part in (first, second))
        x, y = one.paired_blocks(other)
        noted = remarks(one, other)
    count = len(y.names)
    null = null_model(x, count, len(x.values) - count - 1, count + 1)
    triangular_factor(centred(y.values), y, "in the second set")
    basis, deviations = np.linalg.qr(centred(y.values)).Q, centred(x.values)
    explained = basis.T @ deviations
    title = f"Canonical correlation of {x} with {y}{noted}"
    residuals = deviations - basis @ explained
    return from_factors(explained, residuals, x, null, title, "given the second set")


def equal_covariances(
    first: Any,
    second: Any = None,
    *,
    by: Any = None,
    larger: Any = None,
    columns: Any = None,
    drop_missing: bool = False,
    **reading: Any,
) -> RoyTest:
    """Whether two samples have one covariance. The test is one-sided.

    Its alternative is that one of them has the larger variance in some direction.

    Args:
        first, second: two tables, of which the first is that one; or one table, with `by`.
        by: the column that holds the two groups, or a label for each row.
        larger: the label of that group; by default the one that appears first.
        columns, drop_missing, reading: as for `manova`.

    Returns:
        The test. Its statistic is the largest ratio of the two sums of squares in any direction.

    >>> test = equal_covariances([4, 5, 6, 1, 5, 9], by=list("aaabbb"), larger="b")
    >>> round(test.statistic), round(test.p_value, 4)
    (16, 0.0588)
    """
    if (second is None) == (by is None):
        raise InputError("give two samples, or one table and its groups with by.")
    wanted = to_names(columns)
    if by is not None:
        table = Observations(first, [], [by] * is_scalar(by), reading, drop_missing)
        table.add_factor(by)
        (block,), (factor,) = table.blocks(table.variables(wanted)), table.factors
        if len(factor.labels) != 2:
            raise InputError(
                f"two covariances need two groups, and there are {len(factor.labels)}."
            )
        order = [1, 0] if larger is not None and factor.find(larger) else [0, 1]
        x, y = (Block(block.names, block.values[factor.codes == k]) for k in order)
        names, noted = [f"group {factor.labels[k]}" for k in order], remarks(table)
    elif larger is not None:
        raise InputError("larger names a group of by. Of two samples, give the larger one first.")
    else:
        tables = [Observations(t, wanted or [], [], reading, drop_missing) for t in (first, second)]
        (x,), (y,) = (table.blocks(table.variables(wanted)) for table in tables)
        if len(x.names) != len(y.names):
            raise InputError(f"the samples have {len(x.names)} and {len(y.names)} variables.")
        order = align(list(range(len(y.names))), y.names, x.names, "second", "first")
        y, names = Block(x.names, y.values[:, order]), ["the first sample", "the second"]
        noted = remarks(*tables)
    if len(x.values) < 2:
        raise InputError(f"too few rows: {names[0]} needs at least 2.")
    null = null_model(y, len(x.values) - 1, len(y.values) - 1, 1, f" in {names[1]}")
    for name, column in zip(x.names, x.values.T, strict=True):
        if not np.ptp(column):
            raise InputError(f"the column {name!r:.40} is constant in {names[0]}. Leave it out.")
    title = f"Covariance of {x}: larger in {names[0]} than in {names[1]}{noted}"
    return from_factors(centred(x.values), centred(y.values), y, null, title, f"in {names[1]}")


def linear_hypothesis(hypothesis: Any, error: Any, df: Any) -> RoyTest:
    """Roy's test from the sums of squares and products H and E of any linear model.

    `df` is the pair of their degrees of freedom.
    """
    e = read_symmetric(error, "E", slack=1e-9)
    h = read_symmetric(hypothesis, "H", e.labels, "E", definite=False, slack=1e-9)
    if h.shape != e.shape:
        raise InputError(f"H has {h.shape[0]} rows and E has {e.shape[0]}. Give them the same.")
    null, deviations = Roy(e.shape[0], df), np.sqrt(e.floats.diagonal())
    variances, axes = np.linalg.eigh(e.floats / np.outer(deviations, deviations))
    if variances[0] < 1e-14:
        raise InputError("E is singular up to rounding. Drop the variables that depend on others.")
    whiten = axes / np.sqrt(variances) / deviations[:, None]
    roots = np.linalg.eigvalsh(whiten.T @ h.floats @ whiten)[::-1]
    noise = _ROUNDED * abs(roots[0]) + 1e-9
    if roots[-1] < -noise:
        raise InputError("H has a negative eigenvalue, which sums of squares cannot. Check it.")
    if (rank := int((roots > noise).sum())) > np.ceil(null.df[0]):
        raise InputError(
            f"H has rank {rank}, and with df = {null.df[0]} it cannot. Give H before E, and their "
            "degrees of freedom in that order."
        )
    root = max(float(roots[0]), 0.0)
    return outcome(root, 4 * EPS * root * variances[-1] / variances[0], null, "Linear hypothesis")
