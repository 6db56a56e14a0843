"""Testing the principal components of a table in turn."""

import csv
import io
import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from extrap import ExtrapWarning, InputError
from extrap.wishart import components
from extrap.wishart._roy.components_result import share_null
from extrap.wishart._roy.factor_null import FactorModel

RANDOM = np.random.default_rng(0)
NOISE = RANDOM.normal(size=(40, 4))
DATA = NOISE + RANDOM.normal(size=(40, 1)) * 1.5


def with_variances(variances, rows):
    """A table whose components have exactly these variances."""
    noise = np.random.default_rng(1).normal(size=(rows, len(variances)))
    axes = stats.ortho_group.rvs(len(variances), random_state=2)
    return (
        np.linalg.qr(noise - noise.mean(axis=0)).Q
        * np.sqrt(np.multiply(variances, rows - 1))
        @ axes
        + 7
    )


def test_the_first_test_against_quadrature_and_the_second_against_its_closed_form():
    result = components(with_variances([7.5, 2, 0.5], 11), level=0.02)
    assert result.eigenvalues == pytest.approx([7.5, 2, 0.5])
    assert result.statistics == pytest.approx([0.75, 0.8, 1])
    truths = [0.01574643701, (4 * 0.8 * 0.2) ** 4, 1]
    assert result.p_values.value == pytest.approx(truths, rel=1e-9)
    assert result.count == 1
    at_threshold = with_variances([7.5, result.thresholds()[1], 0.5], 11)
    assert components(at_threshold).p_values[1].value == pytest.approx(0.02)


@pytest.mark.parametrize(("rows", "dim", "real"), [(9, 3, 0), (4, 9, 0), (12, 5, 2)])
def test_p_values_are_uniform_for_noise_and_after_strong_components(rows, dim, real):
    tables = np.random.default_rng(3).normal(size=(4000, rows, dim))
    tables[:, :, :real] *= 1000
    rest = (
        np.linalg.svd(tables - tables.mean(axis=1, keepdims=True), compute_uv=False)[:, real:] ** 2
    )
    statistics, shares = rest[:, 0] / rest.sum(axis=1), np.array([0.05, 0.3, 0.7])
    null = share_null(dim, rows - 1, real)
    p_values = null.sf(np.quantile(statistics, 1 - shares))
    assert np.abs(p_values - shares).max() < stats.kstwo.isf(0.01, len(tables))
    mixed = tables[0] @ stats.ortho_group.rvs(dim, random_state=4)
    with warnings.catch_warnings(action="ignore"):
        found = components(mixed, count=real + 1).p_values[real]
    assert found.value == pytest.approx(null.sf(statistics[0]), rel=1e-8)


def test_two_standardised_columns_give_the_test_of_their_correlation():
    result = components(NOISE[:, :2] * [1, 1e6], standardize=True)
    first = result.p_values[0]
    assert (first.method, "simulated" in repr(result)) == ("simulation", True)
    assert abs(first.value - stats.pearsonr(*NOISE[:, :2].T).pvalue) < 3 * first.error
    critical = stats.beta(0.5, 19).isf(0.05) ** 0.5
    assert result.simulated_shares[0] == pytest.approx((1 + critical) / 2, abs=0.04)


def test_standardised_p_values_are_uniform_under_the_null():
    tables = np.random.default_rng(5).normal(size=(200, 8, 4)) * [1, 10, 100, 1000]
    tests = (
        components(x, standardize=True, count=1, draws=99, seed=k) for k, x in enumerate(tables)
    )
    assert stats.kstest([test.p_values[0].value for test in tests], "uniform").pvalue > 0.01


def test_unequal_noise_is_not_taken_for_a_second_factor():
    loadings = np.array([[0.95], [0.9], [0.6], [0.4], [0.3]])
    noise = 1 - loadings[:, 0] ** 2
    model = FactorModel.fitted(np.linalg.cholesky(loadings @ loadings.T + np.diag(noise)), 1)
    assert model.noise == pytest.approx(noise, abs=5e-3)
    random = np.random.default_rng(6)
    data = random.normal(size=(2000, 1)) @ loadings.T + random.normal(size=(2000, 5)) * noise**0.5
    assert components(data, standardize=True, level=0.01, draws=299).count == 1


def test_raw_columns_that_differ_in_scale():
    with pytest.warns(ExtrapWarning, match=r"differ in scale.*standardize"):
        components(NOISE * [1, 1, 10, 1], count=1)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (NOISE[:, :1], {}, "at least 2 variables"),
        (NOISE[:2], {}, "3 rows"),
        (NOISE * [1, 0, 1, 1] + 0.1, {}, "constant"),
        (NOISE - NOISE.mean(axis=1, keepdims=True), {}, "combination"),
        (NOISE.T[[0, 1, 2, 2]], {}, "rows that repeat"),
        (NOISE, {"level": 1}, "between 0 and 1"),
        (NOISE, {"count": 5}, "count"),
        (NOISE, {"draws": 100}, "standardised"),
        (NOISE, {"standardize": True, "draws": 10}, "cannot give"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(InputError, match=message):
        components(data, **options)


def test_the_command(run):
    table = np.column_stack([np.arange(40), DATA])
    np.savetxt("d.csv", table, "%.17g", ",", header="id,a,b,c,d", comments="")
    status, output, errors = run("components d.csv --format csv --plot s.svg --out r.json")
    rows = list(csv.DictReader(io.StringIO(output)))
    assert (status, [row["real"] for row in rows]) == (0, ["true", "false", "false", "false"])
    assert [float(row["value"]) for row in rows] == pytest.approx(components(DATA).p_values.value)
    assert "identifier" in errors
    assert "threshold at level 0.05" in Path("s.svg").read_text()
    assert "Only the first test is exact" in json.loads(Path("r.json").read_text())["description"]
    assert ",simulation," in run("components d.csv --standardize --draws 99 --format csv")[1]
