from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from wishart_models import (
    LARGE_S,
    SMALL_S,
    TWO_BY_FOUR,
    central,
    random_model,
    rotation,
    scores,
    singular_values,
)

from extrap import InputError, PrecisionError
from extrap.wishart import Model, Roy, power
from extrap.wishart._roots import solve

MODELS = {
    "pfaffian": central(3, 6),
    "2x2": LARGE_S,
    "two rows": (np.full((2, 3), 0.3), np.diag([1, 0.5])),
    "one column": random_model(4, 1, seed=0),
    "recursion": ([[2, 1, 0, 0]] + [[0] * 4] * 2, np.diag([0.5, 1, 1])),
    "series": (np.zeros((3, 4)), np.diag([1, 0.8, 0.6])),
    "sampled": random_model(4, 4, seed=0),
}


@pytest.fixture(scope="module", params=MODELS)
def distribution(request):
    return Model(*MODELS[request.param]).largest_eigenvalue(rtol=0.05)


def test_quantiles_invert_probabilities(distribution):
    levels = np.array([1e-250, 1e-9, 0.05, 0.5, 0.9])
    assert distribution.sf(distribution.isf(levels)) == pytest.approx(levels, rel=1e-10, abs=0)
    levels[0] = 1e-25
    assert distribution.cdf(distribution.ppf(levels)) == pytest.approx(levels, rel=1e-10, abs=0)


def test_the_ends_of_the_range(distribution):
    ends = [-np.inf, -1, 0, np.inf]
    assert distribution.sf(ends).tolist() == [1, 1, 1, 0]
    assert distribution.logcdf(ends).tolist() == [-np.inf, -np.inf, -np.inf, 0]
    assert distribution.pdf(ends).tolist() == [0, 0, 0, 0]
    assert distribution.isf([0, 1]).tolist() == [np.inf, 0]
    assert distribution.ppf([0, 1]).tolist() == [0, np.inf]


def test_the_ends_of_the_floats(distribution):
    assert distribution.sf([1e-300, 1e300]).tolist() == [1, 0]
    assert distribution.cdf([1e-300, 1e300]).tolist() == [0, 1]


def test_no_tail_is_lost_or_leaves_the_unit_interval(distribution):
    points = np.geomspace(distribution.ppf(1e-25), 1.5 * distribution.isf(1e-250), 12)
    for logs, sign in ((distribution.logsf(points), -1), (distribution.logcdf(points), 1)):
        assert (np.isfinite(logs) & (logs <= 0)).all()
        assert (sign * np.diff(logs) >= 0).all()
    assert distribution.logsf(points[-1]) < -750
    assert distribution.estimate("sf", points[-1]).error > 0


def test_shapes_and_types_follow_scipy(distribution):
    x = distribution.ppf(0.5)
    assert type(x) is type(distribution.sf(x)) is type(distribution.rvs()) is float
    assert distribution.pdf(np.full((2, 1, 3), x)).shape == (2, 1, 3)
    assert distribution.sf([]).shape == distribution.isf([]).shape == (0,)
    assert distribution.sf(repr(x)) == distribution.sf(x)
    assert distribution.rvs((2, 3)).shape == (2, 3)


def test_the_rest_of_scipys_interface(distribution):
    low, high = distribution.interval(0.9)
    assert (low, high) == (distribution.ppf(0.05), distribution.isf(0.05))
    assert distribution.cdf(distribution.median()) == pytest.approx(0.5, rel=1e-10, abs=0)
    assert distribution.logpdf(low) == pytest.approx(np.log(distribution.pdf(low)), abs=1e-13)
    assert distribution.support() == distribution.interval(1) == (0, np.inf)
    draws = distribution.rvs(20_000, random_state=1)
    assert distribution.mean() == pytest.approx(draws.mean(), abs=draws.std() / 20)
    assert distribution.std() ** 2 == pytest.approx(distribution.var(), rel=1e-14, abs=0)
    assert distribution.std() == pytest.approx(draws.std(), rel=0.05, abs=0)


@pytest.mark.parametrize(
    ("law", "mean", "variance"),
    [
        (Model.spiked(1, 0.02), 0.02, 0.04),
        (Model.spiked(1, 3, 2, 5), 11, 64),
        (Model.spiked(10**6, 1), 1e6, 2e6),
        (Model.spiked(2, 2), 2 + np.pi / 2, 6 + np.pi - np.pi**2 / 4),
        (Roy(1, (3, 4.5)), 3 / 2.5, 2 * 3 * 5.5 / 2.5**2 / 0.5),
        (Roy(2, (1, 5)), 1, np.inf),
        (Roy(2, (1, 3)), np.inf, np.inf),
    ],
)
def test_moments_against_closed_forms(law, mean, variance):
    distribution = law.largest_eigenvalue()
    for name, truth in (("mean", mean), ("var", variance)):
        found = distribution.estimate(name)
        assert found.value == truth or abs(found.value - truth) <= found.error < 1e-8 * truth


def test_the_mean_singular_value_of_one_row_is_that_of_chi():
    mean = Model.spiked(1, 3, 4).largest_singular_value().mean()
    assert mean == pytest.approx(4 * np.sqrt(2 / np.pi), rel=1e-11, abs=0)


@pytest.mark.parametrize("tail", [np.nan, 0.0, -np.inf])
def test_a_root_search_ends_whatever_the_function_does(tail):
    def log_tail(x):
        return np.full(len(x), tail), np.full(len(x), np.nan)

    with pytest.raises((InputError, PrecisionError)):
        solve(log_tail, np.array([0.05]), "sf", np.ones(1), 1e-15)


def test_random_values_follow_the_distribution(distribution):
    draws = distribution.rvs(20_000, random_state=np.random.default_rng(0))
    levels = [0.1, 0.5, 0.9]
    assert distribution.cdf(np.quantile(draws, levels)) == pytest.approx(levels, abs=0.025)
    assert distribution.rvs() != distribution.rvs()


@pytest.mark.parametrize("parameters", [SMALL_S, central(3, 3)])
def test_eigenvalue_and_singular_value_thresholds(parameters):
    model = Model(*parameters)
    squares, roots = model.largest_eigenvalue(), model.largest_singular_value()
    assert squares.sf(9) == pytest.approx(roots.sf(3), rel=1e-14, abs=0)
    assert squares.pdf(9) == pytest.approx(roots.pdf(3) / 6, rel=1e-14, abs=0)
    assert squares.isf(0.05) == pytest.approx(roots.isf(0.05) ** 2, rel=1e-14, abs=0)
    assert model.euler_characteristic(eigenvalue=9).value == model.euler_characteristic(3).value


@pytest.mark.parametrize("shape", [(2, 2), (2, 3), (3, 1), (1, 4)])
def test_exact_methods_are_invariant_under_rotation_and_scaling(shape):
    mean, cov = random_model(*shape, seed=3, size=0.5)
    random, points = np.random.default_rng(1), np.array([0.5, 2, 7])
    left, right = rotation(shape[0], random), rotation(shape[1], random)
    truth = Model(mean, cov).largest_singular_value().sf(points)
    moved = Model(1e20 * left @ mean @ right, 1e40 * left @ cov @ left.T)
    for model in (moved, moved.normal_form()):
        tails = model.largest_singular_value().sf(1e20 * points)
        assert tails == pytest.approx(truth, rel=1e-11, abs=0)


@pytest.mark.parametrize("parameters", [SMALL_S, central(3, 3)])
def test_the_euler_method_counts_its_bias_as_error(parameters):
    model, points = Model(*parameters), np.array([0.3, 1, 2, 3, 5, 9])
    true, approximate = model.largest_singular_value(), model.largest_singular_value("euler")
    assert approximate.sf(3) == pytest.approx(model.euler_characteristic(3).value, rel=1e-14, abs=0)
    for kind, at in (("sf", points), ("cdf", points), ("pdf", points), ("isf", [0.2, 1e-6])):
        result = approximate.estimate(kind, at)
        assert result.method == "euler"
        assert result.error == pytest.approx(
            np.abs(result.value - getattr(true, kind)(at)), abs=1e-12
        )
    assert approximate.estimate("sf", 1).error > 0.2
    with pytest.raises(InputError, match="only the upper tail"):
        approximate.ppf(0.01)


def test_power_against_simulation():
    null = Model.from_noncentrality(4, TWO_BY_FOUR[1])
    result = power(null, Model(*TWO_BY_FOUR), [0.05, 0.01])
    assert not result.statistical
    assert result.error.max() < 1e-12
    under_null = singular_values(np.zeros((2, 4)), TWO_BY_FOUR[1], 100_000, seed=1)[:, 0]
    critical = np.quantile(under_null, [0.95, 0.99])
    rejected = (singular_values(*TWO_BY_FOUR, 50_000)[:, :1] > critical).mean(axis=0)
    assert result.value == pytest.approx(rejected, abs=0.015)


def test_power_under_the_null_is_the_level_within_its_error():
    model = Roy(2, (3, 9), noncentrality=[2, 1])
    found = [scores(power(model, model, 0.2, seed=2 * k, rtol=0.05), 0.2) for k in range(150)]
    assert np.std(found) == pytest.approx(1, abs=0.2)
    assert abs(np.mean(found)) < 0.3


def test_a_power_sweep_is_the_same_on_an_executor():
    null = Model(*central(3, 6))
    sweep = [Model.from_noncentrality(6, np.eye(3), np.diag([d, d / 2, 0])) for d in (0, 5, 20)]
    alone = power(null, sweep, rtol=0.02)
    assert alone.value[0] == pytest.approx(0.05, rel=1e-13, abs=0)
    assert (np.diff(alone.value) > 0).all()
    assert [row.statistical for row in alone] == [False, True, True]
    assert (alone[0].method, alone.method) == ("pfaffian", "pfaffian + importance-sampling")
    with ThreadPoolExecutor(2) as pool:
        assert (power(null, sweep, rtol=0.02, executor=pool).value == alone.value).all()
    assert power(null, sweep[:1], [0, 0.5, 1]).value.tolist() == [[0, pytest.approx(0.5), 1]]


def test_power_checks_its_models():
    with pytest.raises(InputError, match="same dimension"):
        power(Model(*central(2, 3)), Model(*central(2, 4)))
    with pytest.raises(InputError, match="Model objects"):
        power(Model(*central(2, 3)), [[1, 0, 0], [0, 0, 0]])
