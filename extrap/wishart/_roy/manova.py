"""Roy's test of means: for one factor, for a design, or for a model that statsmodels fitted."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from extrap import _limits
from extrap._errors import InputError, warn
from extrap._numbers.arrays import is_scalar
from extrap.wishart._roy.design import Design, factorial_terms
from extrap.wishart._roy.factors import Factor
from extrap.wishart._roy.hypotheses import linear_hypothesis
from extrap.wishart._roy.observations import Block, Observations, remarks, to_names
from extrap.wishart._roy.result import RoyTests
from extrap.wishart._roy.statistic import centred, from_factors, null_model, triangular_factor

# So many have 63 terms.
_MOST_CROSSED = 6
_MOST_PREDICTORS = 100


def manova(
    data: Any,
    by: Any = None,
    columns: Any = None,
    *,
    block: Any = None,
    covariates: Any = None,
    drop_missing: bool = False,
    **reading: Any,
) -> Any:
    """MANOVA by Roy's largest root: whether groups with a common covariance have the same mean.

    A design is tested by type II sums of squares: each term is adjusted for all the others that do
    not contain it.

    Args:
        data: a DataFrame, a mapping of columns, a CSV or .xlsx file, or an array, with a row for
            each observation. Or the result of statsmodels' `mv_test()`, with no other argument.
        by: the name of the column that holds the groups, or a label for each row. A list of names
            gives several factors, with all their interactions.
        columns: the variables; by default all the other numeric columns, but no identifiers.
        block: more factors, given as `by` is, which have no interactions.
        covariates: the names of numeric columns to adjust for, each with one slope.
        drop_missing: whether to leave out rows with a missing cell, instead of refusing them.
        reading: `decimal`, `encoding` and `sheet`, as for `extrap.read_values`.

    Returns:
        A `RoyTest` for one factor alone. With a list of names, a block, covariates or a result from
        statsmodels, `RoyTests`: a dictionary of them by term, such as "A" and "A:B".

    >>> test = manova([[1, 2], [2, 1], [3, 4], [5, 5], [6, 7], [7, 5]], by=list("aaabbb"))
    >>> round(test.statistic, 4), test.df, round(test.p_value, 4)
    (6.4211, (1, 4), 0.0495)
    """
    if hasattr(type(data), "mv_test") or hasattr(type(data), "summary_frame"):
        if any(x is not None for x in (by, columns, block, covariates, *reading.values())):
            raise InputError("a result from statsmodels has its own model. Pass it alone.")
        return _from_statsmodels(data.mv_test() if hasattr(data, "mv_test") else data)
    crossed, blocking, slopes = _factors(by), _factors(block), to_names(covariates) or []
    if not (crossed or blocking or slopes):
        raise InputError("say what to test: by names the column that holds the groups.")
    _limits.require_at_most(len(crossed), _MOST_CROSSED, "the number of crossed factors")
    _limits.require_at_most(len(blocking + slopes), _MOST_PREDICTORS, "the number of other terms")
    labelled = list(filter(is_scalar, crossed + blocking))
    table = Observations(data, slopes, labelled, reading, drop_missing)
    for factor in crossed + blocking:
        table.add_factor(factor)
    places = table.variables(to_names(columns), slopes)
    y, x = table.blocks(places, table.variables(slopes) if slopes else [])
    tests = _type_two(y, x, table.factors, len(crossed), remarks(table))
    return tests if blocking or slopes or _are_names(by) else next(iter(tests.values()))


def _are_names(given: Any) -> bool:
    """As labels, entries that are all different would leave no error to test against."""
    is_flat = isinstance(given, list | tuple) and all(isinstance(x, str | int) for x in given)
    return is_flat and len(set(given)) == len(given)


def _factors(given: Any) -> list[Any]:
    return [] if given is None else list(given) if _are_names(given) else [given]


def _type_two(y: Block, x: Block, factors: list[Factor], crossed: int, noted: str) -> RoyTests:
    for factor in factors:
        if len(factor.labels) < 2:
            raise InputError(
                f"there is only one group in {factor.name!r:.40}. MANOVA compares two or more."
            )
    if x.names:
        null_model(x, 1, len(x.values) - 1, 1, " for the covariates")
        triangular_factor(centred(x.values), x, "among the covariates")
    names = [*(factor.name for factor in factors), *map(str, x.names)]
    if len(set(names)) < len(names):
        names = [
            f"{name} {k}" if names.count(name) > 1 else name for k, name in enumerate(names, 1)
        ]
    terms = factorial_terms(crossed, len(names))
    fitted = cache(Design([factor.codes for factor in factors], x.values, y.values).residuals)
    whole = fitted(frozenset(terms))
    error_df = len(y.values) - whole.rank
    if crossed > 1 and not error_df:
        raise InputError(
            "with one row for each combination of the factors, the interactions leave no error to "
            "test against. Give a factor as a block (--block), which has no interactions."
        )
    null_model(y, 1, error_df, whole.rank)
    _warn_about_single_rows(factors)
    title = f"MANOVA of {y}, by type II sums of squares{noted}"
    if is_one_way := len(terms) == len(factors) == 1:
        title = f"One-way MANOVA of {y} in {len(factors[0].labels)} groups{noted}"
    tests, confounded = {}, []
    for term in terms:
        name = ":".join(names[k] for k in sorted(term))
        others = frozenset(other for other in terms if not term <= other)
        without, within = fitted(others), fitted(others | {term})
        if within.rank <= without.rank:
            confounded.append(name)
            continue
        null = null_model(y, within.rank - without.rank, error_df, whole.rank)
        about, where = f"{name} in a {title}", "given the model"
        if is_one_way:
            about, where = title, "within the groups"
        condition = max(model.condition for model in (whole, without, within))
        between = without.values - within.values
        tests[name] = from_factors(between, whole.values, y, null, about, where, condition)
    if confounded:
        fault = f"no test for what the other terms already explain: {', '.join(confounded):.200}"
        if not tests:
            raise InputError(f"{fault}. Leave out a factor that repeats another.")
        warn(f"{fault}. The factors are nested or confounded.")
        title += f"; {fault}"
    return RoyTests(tests, title)


def _warn_about_single_rows(factors: list[Factor]) -> None:
    for factor in factors:
        if alone := [str(factor.labels[k]) for k in np.flatnonzero(np.bincount(factor.codes) == 1)]:
            warn(f"these groups have one row only, so check their labels: {', '.join(alone):.200}.")


def _from_statsmodels(result: Any) -> RoyTests:
    """It keeps H and E, but its degrees of freedom only inside those of its F statistics."""
    tests, title = {}, "the hypotheses that statsmodels tested"
    try:
        for name, parts in result.results.items():
            freedom, dim = parts["stat"][["Num DF", "Den DF"]], len(parts["E"])
            df = round(freedom.loc["Wilks' lambda", "Num DF"] / dim)
            error_df = round(freedom.loc["Roy's greatest root"].sum()) - df
            test = linear_hypothesis(parts["H"], parts["E"], (df, error_df))
            tests[str(name)] = replace(test, description=f"{name}, among {title}")
    except (AttributeError, KeyError):
        raise InputError("from statsmodels, give the result of a MANOVA's mv_test().") from None
    return RoyTests(tests, f"Roy's test of {title}")
