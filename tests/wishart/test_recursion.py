"""One spike, any size."""

import csv
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from support import EXPECTED
from wishart_models import rotation, scores, singular_values

from extrap import ExtrapWarning
from extrap.wishart import Model, Roy, power
from extrap.wishart._methods.recursion import backward, ends, integral, law, point
from extrap.wishart._methods.recursion.first import First
from extrap.wishart._methods.recursion.variables import Gamma, Ratio

with open(EXPECTED / "largest-root.csv", newline="") as file:
    TABLE = list(csv.DictReader(file))


def assert_covers(found, log_truth, tightness=1e-10, slack=0.0):
    """`log_truth` is a float, so it has its own rounding."""
    missed = np.abs(found.log_value - log_truth) - 2.3e-16 * np.abs(log_truth)
    assert np.all(missed <= found.relative_error + slack)
    assert np.all(found.relative_error < tightness * (1 + np.abs(log_truth) / 100))


def assert_alike(model, other, method, levels=(1e-200, 1e-9, 0.3)):
    ours, theirs = model.largest_eigenvalue("recursion"), other.largest_eigenvalue(method)
    for kind, points in (("sf", ours.isf(levels)), ("cdf", ours.ppf(levels))):
        assert getattr(ours, kind)(points) == pytest.approx(levels, rel=1e-9, abs=0)
        for what in (kind, "pdf"):
            found, truth = ours.estimate(what, points), theirs.estimate(what, points)
            assert found.method == "recursion"
            assert_covers(found, truth.log_value, slack=truth.relative_error)


@pytest.fixture
def fresh():
    """For tests that change the settings behind the kept results."""
    yield
    backward.rest.cache_clear()
    law._smaller_tail.cache_clear()


@pytest.mark.parametrize("row", TABLE, ids=lambda row: "-".join(list(row.values())[:8]))
def test_the_independent_table(row):
    strengths = {name: row[name] for name in ("spike", "noncentrality", "correlation") if row[name]}
    if row["problem"] == "roy":
        model = Roy(row["dimension"], (row["df"], row["error_df"]), **strengths)
    else:
        model = Model.spiked(row["dimension"], row["df"], **strengths)
    distribution = model.largest_eigenvalue()
    assert distribution.method == "recursion"
    for kind in ("sf", "cdf"):
        assert getattr(distribution, kind)(row["x"]) == pytest.approx(
            float(row[kind]), rel=5e-10, abs=0
        )


@pytest.mark.parametrize("shape", [(2, 2), (7, 3), (4, 30000), (16, 30)])
def test_against_the_pfaffian(shape):
    assert_alike(Model.spiked(*shape), Model.spiked(*shape), "pfaffian")


@pytest.mark.parametrize("arguments", [(2, 1.03, 4), (4, 3.0001, 0.2), (6, 2, 3), (3, 7.5, 0.05)])
def test_spikes_and_fractional_degrees_of_freedom_against_the_series(arguments):
    assert_alike(Model.spiked(*arguments), Model.spiked(*arguments), "series", (1e-40, 0.3))


@pytest.mark.parametrize("arguments", [(2, 2, 0.1, 1), (5, 1, 1e6, 3e7), (1, 10**6, 3, 500)])
def test_a_spike_with_a_mean_against_quadrature(arguments):
    assert_alike(Model.spiked(*arguments), Model.spiked(*arguments), "quadrature", (1e-12, 0.3))


@pytest.mark.parametrize(("m", "n", "strength"), [(3, 11, 20), (4, 10**6, 1e8), (40, 300, 400)])
def test_a_transposed_mean_has_another_chain_and_the_same_law(m, n, strength):
    models = Model.spiked(m, n, 1, strength), Model.spiked(n, m, 1, strength)
    assert_alike(*models, "recursion", (1e-60, 0.3))


@pytest.mark.parametrize(
    "model",
    [
        Model.spiked(5, 10**6, 100),
        Model.spiked(5, 10**9, 1.00001),
        Model.spiked(10**6, 3, 1e8),
        Model.spiked(3, 2.00001, 1e20),
        Model.spiked(4, 9, 1e-6, 50),
        Model.spiked(3000, 3000),
        Roy(5, (10**5, 10**5), spike=3),
        Roy(3, (4, 2.5), spike=0.01, noncentrality=7),
        Roy(3, (2, 10**7), correlation=0.001),
    ],
    ids=repr,
)
def test_the_two_tails_are_found_apart_and_sum_to_one(model):
    spike = model._parameters.spike
    upper, lower = (point.evaluate(spike, spike.location()[0], side) for side in (True, False))
    tails, errors = np.exp([upper.logs[0], lower.logs[0]]), [upper.errors[0], lower.errors[0]]
    assert tails.min() > 1e-3
    assert abs(tails.sum() - 1) <= tails @ errors < 1e-9
    assert abs(upper.logs[1] - lower.logs[1]) <= upper.errors[1] + lower.errors[1] < 1e-8


@pytest.mark.parametrize(("df", "spike", "strength"), [(1e-4, 1, 0), (0.3, 2, 7), (41, 0.5, 150)])
@pytest.mark.parametrize("x", [1e-200, 0.5, 200, 3000])
def test_one_row_is_a_noncentral_chi_square(df, spike, strength, x):
    with mpmath.workdps(40):
        half, mean, y = (
            mpmath.mpf(df) / 2,
            mpmath.mpf(strength) / spike / 2,
            mpmath.mpf(x) / spike / 2,
        )
        count = 1 if not strength else int(mean + 2 * mpmath.sqrt(mean * y) + 200)
        # Densities by the ratio of neighbours, and tails by sums of them.
        steps, weights = [y**half * mpmath.exp(-y) / mpmath.gamma(half + 1)], [mpmath.exp(-mean)]
        for k in range(1, count):
            steps.append(steps[-1] * y / (half + k))
            weights.append(weights[-1] * mean / k)
        above = mpmath.gammainc(half, y, regularized=True) + np.cumsum([0, *steps[:-1]])
        below = mpmath.gammainc(half + count, 0, y, regularized=True) + np.cumsum(steps[::-1])[::-1]
        densities = [step * (half + k) / x for k, step in enumerate(steps)]
        truths = [float(mpmath.log(np.dot(weights, terms))) for terms in (above, below, densities)]
    distribution = Model.spiked(1, df, spike, strength).largest_eigenvalue("recursion")
    for kind, truth in zip(("sf", "cdf", "pdf"), truths, strict=True):
        assert_covers(distribution.estimate(kind, x), truth)


@pytest.mark.parametrize(
    "variable",
    [Gamma(0.001), Gamma(4.5), Gamma(3000.0), Ratio(0.5, 0.01), Ratio(40.0, 3.5), Ratio(2.0, 5e4)],
)
def test_tails_of_the_variables_against_mpmath(variable):
    spread = min(math.sqrt(1 / variable.alpha + 1 / getattr(variable, "beta", math.inf)), 0.6)
    offsets = spread * np.array([-30, -6, -4.7, -1, 0, 2, 4.7, 6, 9])
    with mpmath.workdps(40):
        for offset, *found in zip(
            offsets,
            *(variable.log_tail(variable.mode, offsets, side) for side in (False, True)),
            strict=True,
        ):
            y = variable.mode * mpmath.exp(offset)
            if isinstance(variable, Gamma):
                truths = [
                    mpmath.gammainc(variable.alpha, *ends, regularized=True)
                    for ends in ((0, y), (y, mpmath.inf))
                ]
            else:
                with mpmath.workdps(400):
                    lower = mpmath.betainc(
                        variable.alpha, variable.beta, 0, y / (1 + y), regularized=True
                    )
                    truths = [lower, 1 - lower]
            assert found == pytest.approx(
                [float(mpmath.log(t)) for t in truths], rel=1e-14, abs=1e-13
            )


@pytest.mark.parametrize(
    ("spike", "strength"), [(1, 0), (4, 0), (0.2, 0), (1, 9), (3, 9), (0.3, 9)]
)
@pytest.mark.parametrize("shape", [(2, 5), (6, 4)])
def test_one_spike_is_recognised_in_any_basis_and_at_any_scale(shape, spike, strength):
    random, (m, n) = np.random.default_rng(0), shape
    axes = rotation(m, random)
    mean = math.sqrt(strength) * np.outer(axes[:, 0], rotation(n, random)[0])
    cov = axes @ np.diag([spike] + [1] * (m - 1)) @ axes.T
    found = Model(1e-20 * mean, 1e-40 * cov).largest_eigenvalue().estimate("sf", 25e-40)
    truth = Model.spiked(m, n, spike, strength).largest_eigenvalue("recursion").logsf(25)
    assert found.method == "recursion"
    assert_covers(found, truth)
    simulated = np.mean(singular_values(mean, cov, 5000)[:, 0] ** 2 > 25)
    assert abs(scores(found, simulated, math.sqrt(found * (1 - found) / 5000))) < 4


def test_large_arrays_are_recognised():
    tail = Model(np.zeros((2000, 100)), np.eye(2000)).largest_eigenvalue().sf(3021.6)
    assert tail == pytest.approx(4.032346899e-02, rel=1e-9, abs=0)


def test_the_distance_to_one_spike_counts_as_error():
    for model in (
        Model.from_noncentrality(5, np.diag([3, 1, 1, 1 + 1e-7])),
        Model([[2, 0], [0, 1e-6]], np.diag([1, 1 + 1e-7])),
        Model([[2, 0], [4e-6, 1e-6]], np.diag([1, 2])),
    ):
        near, exact = model.largest_eigenvalue("recursion"), model.largest_eigenvalue()
        assert exact.method != "recursion"
        for kind in ("sf", "pdf"):
            assert_covers(near.estimate(kind, 12), exact.estimate(kind, 12).log_value, 1e-4)


def test_the_rounding_of_the_principal_variances_counts_as_error():
    axis, spike = np.array([Fraction(k, 7) for k in (2, 3, 6)]), Fraction(1, 10**9)
    model = Model.from_noncentrality(4, np.eye(3, dtype=int) + (spike - 1) * np.outer(axis, axis))
    truth = Model.spiked(3, 4, spike).largest_eigenvalue("recursion").logcdf(1e-10)
    assert_covers(model.largest_eigenvalue("recursion").estimate("cdf", 1e-10), truth, 1e-4)


def test_the_error_of_failing_at_the_first_step_is_passed_on(monkeypatch):
    spike, log_tail = Model.spiked(2, 5, 9, 30)._parameters.spike, First.log_tail
    truth = point.evaluate(spike, 200, True)
    monkeypatch.setattr(First, "log_tail", lambda *given: (log_tail(*given)[0] + 1e-6, 1.1e-6))
    found = point.evaluate(spike, 200, True)
    assert 1e-7 < abs(found.logs[0] - truth.logs[0]) < found.errors[0]


@pytest.mark.parametrize(
    ("model", "points", "log_cdf"),
    [
        pytest.param(
            Model.spiked(1, 1.03),
            np.linspace(1.5, 3, 30),
            lambda x: mpmath.log(mpmath.gammainc(1.03 / 2, 0, x / 2, regularized=True)),
            id="scipy's functions",
        ),
        pytest.param(
            Model.spiked(1, 1, 1, 10**6),
            [1e-5, 2e-5, 3e-5],
            lambda x: mpmath.log(mpmath.ncdf(x**0.5 - 1000) - mpmath.ncdf(-(x**0.5) - 1000)),
            id="a large logarithm",
        ),
        pytest.param(
            Roy(70, (70, 71)),
            [1500, 5000],
            lambda x: -70 * 35 * mpmath.log1p(1 / x),
            id="many steps",
        ),
    ],
)
def test_rounding_is_covered_where_two_levels_cannot_show_it(
    model, points, log_cdf, monkeypatch, fresh
):
    monkeypatch.setattr(backward, "LEVELS", [(30, 60)] * 5)
    with mpmath.workdps(40):
        for x in map(float, points):
            found = point.evaluate(model._parameters.spike, x, False)
            density = mpmath.log(x * mpmath.diff(log_cdf, x, h=x * 1e-12)) + log_cdf(mpmath.mpf(x))
            assert abs(found.logs[0] - log_cdf(mpmath.mpf(x))) < found.errors[0]
            assert abs(found.logs[1] - density) < found.errors[1]


def test_the_cancellation_in_the_density_of_a_flat_tail_is_covered(monkeypatch, fresh):
    monkeypatch.setattr(backward, "LEVELS", [(30, 60)] * 5)
    spike = Roy(8, (30, 7.00001))._parameters.spike
    upper, lower = (point.evaluate(spike, 1e9, side) for side in (True, False))
    assert 1e-11 < abs(upper.logs[1] - lower.logs[1]) < upper.errors[1] + lower.errors[1]


def test_a_mean_across_the_spike_is_not_one_spike():
    assert Model([[0, 0, 0], [2, 0, 0], [0, 0, 0]], np.diag([3, 1, 1]))._parameters.spike is None


@pytest.mark.parametrize(
    "levels", [((9, 60), (12, 60)), ((24, 6), (24, 11))], ids=["nodes", "length"]
)
def test_a_coarse_recursion_shows_in_its_error(levels, monkeypatch, fresh):
    model = Model.spiked(40, 40)
    truth = model.largest_eigenvalue("pfaffian").logsf(160.5)
    for module in (backward, point):
        monkeypatch.setattr(module, "LEVELS", (levels[0], *levels))
    monkeypatch.setattr(point, "_USABLE", 1)
    found = model.largest_eigenvalue("recursion").estimate("sf", 160.5)
    assert abs(found.log_value - truth) > 1e-11
    assert_covers(found, truth, 0.1)


@pytest.mark.parametrize("arguments", [(2, 400, 0.001, 465), (1, 400, 1, 30)])
def test_a_coarse_last_integral_shows_in_its_error(arguments, monkeypatch, fresh):
    model = Model.spiked(*arguments)
    truth = point.evaluate(model._parameters.spike, 470.5, True).logs[0]
    monkeypatch.setattr(integral, "_PANELS", 0)
    found = model.largest_eigenvalue("recursion").estimate("sf", 470.5)
    assert abs(found.log_value - truth) > 1e-11
    assert_covers(found, truth, 100)


def test_many_points_are_interpolated_within_their_errors():
    model, points = Model.spiked(3, 6), np.geomspace(4, 70, 400)
    for kind in ("sf", "pdf"):
        truth = model.largest_eigenvalue("pfaffian").estimate(kind, points).log_value
        assert_covers(model.largest_eigenvalue("recursion").estimate(kind, points), truth)


def test_past_the_reach_of_the_recursion_a_true_bound_is_given():
    model = Model.spiked(3, 4)
    bound = model.largest_eigenvalue("recursion").estimate("sf", 1e14)
    assert bound.method == "upper bound"
    assert 1 > bound.log_value / model.largest_eigenvalue().logsf(1e14) > 0.9999
    huge = Model.spiked(50_000, 50_000).largest_eigenvalue()
    assert huge.sf([1000, 1e300]).tolist() == [1, 0]
    with pytest.warns(ExtrapWarning, match="no correct digit"):
        assert huge.logcdf(1e5) < -1e5


@pytest.mark.parametrize(
    ("model", "x"),
    [
        (Model.spiked(60, 60), 20),
        (Model.spiked(60, 60, 0.5), 4000),
        (Model.spiked(3, 5, 2, 1e4), 900),
        (Model.spiked(3, 5, 2, 1e4), 3e4),
        (Model.spiked(1, 5000, 0.01), 5),
        (Roy(3, (4, 2000), noncentrality=30), 1e3),
    ],
)
def test_the_bounds_lie_above_the_tails(model, x):
    spike = model._parameters.spike
    (bound,) = law.log_tail_bounds(spike, np.sqrt([x]))
    assert point.evaluate(spike, x, x > spike.location()[0]).logs[0] < bound < -100


@pytest.mark.parametrize(
    "model",
    [Model.spiked(60, 500, 3, 200), Model.spiked(3, 2.5, 2, 4), Roy(3, (2.5, 9), correlation=0.8)],
)
def test_random_values_from_the_chain(model):
    distribution = model.largest_eigenvalue()
    quantiles = np.quantile(distribution.rvs(4000, random_state=0), [0.1, 0.5, 0.9])
    assert distribution.cdf(quantiles) == pytest.approx([0.1, 0.5, 0.9], abs=0.03)


def test_a_power_curve_is_exact():
    curve = power(Model.spiked(50, 200), [Model.spiked(50, 200, s) for s in (1, 1.5, 2)])
    assert abs(curve[0] - 0.05) <= curve[0].error < 1e-10
    assert (curve.method, curve.statistical) == ("recursion", False)
    assert 0.05 < curve[1] < curve[2] < 1


def test_a_remote_critical_value_of_roys_root_with_few_error_df():
    """With as many error df as rows, the tail tends to a constant over √x."""
    found = Roy(20, (100_000, 20)).largest_eigenvalue().estimate("isf", 1e-12)
    assert (found.method, found.relative_error < 1e-8) == ("recursion", True)
    # The smallest eigenvalue of E is below ε with a chance of c·√ε, and along its
    # direction H is a χ².
    smallest = math.sqrt(2) * math.exp(math.lgamma(10.5) - math.lgamma(10))
    root_mean = float(mpmath.sqrt(2) * mpmath.rf(50_000, 0.5))
    assert found.value == pytest.approx((smallest * root_mean / 1e-12) ** 2, rel=1e-9)


@pytest.mark.parametrize("model", [Roy(5, (1000, 5)), Roy(4, (70, 9), noncentrality=500)])
def test_a_tail_that_is_continued_from_nearby_counts_its_error(monkeypatch, model):
    truth = model.largest_eigenvalue().estimate("sf", 1e25)
    monkeypatch.setattr(ends, "is_within_limits", lambda chain, x: False)
    monkeypatch.setattr(ends, "_farthest", ends._farthest.__wrapped__)
    found = model.largest_eigenvalue().estimate("sf", 1e25)
    assert 1e-8 < abs(found / truth - 1) < found.relative_error < 1e-4
