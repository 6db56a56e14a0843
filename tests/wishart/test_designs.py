"""MANOVA with several factors, blocks and covariates."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from patsy import dmatrix
from scipy import linalg, stats
from statsmodels.api import stats as model_stats
from statsmodels.formula.api import ols
from statsmodels.multivariate.manova import MANOVA

from extrap import ExtrapWarning, InputError
from extrap.wishart import manova

TERMS = ["A", "B", "field", "t", "A:B"]
DESIGN = {"by": ["A", "B"], "block": "field", "covariates": ["t"]}


@pytest.fixture
def frame():
    """Unbalanced, so that the types of sums of squares differ."""
    random = np.random.default_rng(5)
    labels = {"A": list("pqr"), "B": list("uv"), "field": list("klmn")}
    frame = pd.DataFrame({name: random.choice(levels, 40) for name, levels in labels.items()})
    frame[["t", "x", "y", "z"]] = random.normal(size=(40, 4))
    return frame.assign(x=frame.x + (frame.A == "p") + frame.t)


def error_matrix(frame, terms):
    design, values = np.asarray(dmatrix(" + ".join(terms), frame)), frame[list("xyz")].to_numpy()
    left = values - design @ np.linalg.lstsq(design, values, rcond=1e-10)[0]
    return left.T @ left, np.linalg.matrix_rank(design)


@pytest.mark.parametrize("has_empty_cell", [False, True])
def test_against_differences_of_least_squares_fits(frame, has_empty_cell):
    frame = frame[~(has_empty_cell & (frame.A == "q") & (frame.B == "u"))]
    tests, (error, rank) = manova(frame, **DESIGN), error_matrix(frame, TERMS)
    assert list(tests) == TERMS
    for term, test in tests.items():
        others = [other for other in TERMS if not set(term.split(":")) <= set(other.split(":"))]
        (wide, low), (narrow, high) = (error_matrix(frame, t) for t in (others, [*others, term]))
        assert test.statistic == pytest.approx(linalg.eigvalsh(wide - narrow, error)[-1], rel=1e-11)
        assert test.df == (high - low, len(frame) - rank)


def test_one_variable_gives_the_type_two_table_of_statsmodels(frame):
    tests = manova(frame, ["A", "B"], ["x"], block=["field"], covariates="t")
    theirs = model_stats.anova_lm(ols("x ~ A*B + field + t", frame).fit(), typ=2)
    for term, test in tests.items():
        assert test.p_value.value == pytest.approx(theirs.loc[term, "PR(>F)"], rel=1e-10)


def test_a_result_of_statsmodels(frame):
    model = MANOVA.from_formula("x + y + z ~ A*B + field + t", frame)
    result = model.mv_test()
    tests, ours = manova(result), manova(frame, **DESIGN)
    for term, test in tests.items():
        root = result.results[term]["stat"].loc["Roy's greatest root", "Value"]
        assert test.statistic == pytest.approx(root, rel=1e-11)
        assert term == "Intercept" or test.df == ours[term].df
    # Their sums of squares are of type III, which is type II for a term that no other contains.
    for term in ("A:B", "field", "t"):
        assert tests[term].p_value.value == pytest.approx(ours[term].p_value.value, rel=1e-10)
    contrast = [("x - y", np.eye(10)[1:3], np.array([[1.0], [-1], [0]]))]
    (test,) = manova(model.mv_test(contrast)).values()
    assert (test.dim, test.df) == (1, (2, 30))


def test_p_values_are_uniform_under_each_null(frame, monkeypatch):
    """The field and the covariate have effects, which must not leak into the other terms."""
    random, columns = np.random.default_rng(6), {name: frame[name].tolist() for name in TERMS[:4]}
    mean = np.outer((frame.field == "k") * 3 + frame.t, [1, 2])
    samples = mean + random.normal(size=(200, 40, 2)) @ [[1, 2], [0, 1]]

    def tests(sample):
        return manova(columns | {"x": sample[:, 0], "y": sample[:, 1]}, **DESIGN)

    first = tests(samples[0])
    monkeypatch.setattr("extrap.wishart._roy.statistic.outcome", lambda statistic, *_: statistic)
    roots, shares = list(map(tests, samples)), np.arange(1, 10) / 10
    for term in ("A", "B", "A:B"):
        p_values = first[term].null.sf(np.quantile([root[term] for root in roots], 1 - shares))
        assert np.abs(p_values - shares).max() < stats.kstwo.isf(0.01, len(samples))


def test_thousands_of_blocks_give_the_paired_t_test():
    values = np.random.default_rng(7).normal(size=(5000, 2))
    tests = manova(values.ravel(), [0, 1] * 5000, block=np.repeat(np.arange(5000), 2))
    truth = stats.ttest_rel(*values.T).pvalue
    assert tests["group 1"].p_value.value == pytest.approx(truth, rel=1e-9)


def test_a_nested_factor_has_no_test(frame):
    with pytest.warns(ExtrapWarning, match="already explain: A, A:B"):
        assert list(manova(frame.assign(B=frame.A + frame.B), ["A", "B"], ["x", "y"])) == ["B"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: manova(f, "A", block="A"), "named twice"),
        (lambda f: manova(f, "A", ["x", "t"], covariates=["t"]), "named twice"),
        (lambda f: manova(f, "A", covariates=["B"]), "column 'B'.*not a number"),
        (lambda f: manova(f.assign(s=2 * f.t), "A", covariates=["t", "s"]), "'s' is a combination"),
        (lambda f: manova(f.assign(B="u"), ["A", "B"]), "only one group in 'B'"),
        (lambda f: manova(f.drop_duplicates(["A", "B"]), ["A", "B"], ["x"]), "as a block"),
        (lambda f: manova(f, "A * B"), "no column named"),
        (lambda f: manova(f), "say what to test"),
    ],
)
def test_bad_designs(frame, call, message):
    with pytest.raises(InputError, match=message):
        call(frame)


def test_the_command_has_a_row_for_each_term(frame, run):
    frame.rename(columns={"t": "=t"}).to_csv("d.csv", index=False)
    status, output, _ = run("roy d.csv --by A --by B --block field --covariates =t --format csv")
    found = {row["term"]: float(row["value"]) for row in csv.DictReader(io.StringIO(output))}
    assert (status, list(found)) == (0, ["A", "B", "field", "'=t", "A:B"])
    truths = [test.p_value.value for test in manova(frame, **DESIGN).values()]
    assert list(found.values()) == pytest.approx(truths, rel=1e-9)
    assert run("roy d.csv --by A --by A")[0] == 2
