"""E[χ] by quadrature for three rows or columns, and the tail that it sharpens."""

import math

import mpmath
import numpy as np
import pytest
from wishart_models import random_model, scores, singular_values

from extrap.wishart import Model
from extrap.wishart._arguments import Sampling
from extrap.wishart._methods.three_rows import columns, integrand, law, sphere
from extrap.wishart._methods.three_rows.incomplete_gamma import log_upper_gamma
from extrap.wishart._methods.three_rows.sharpened import SharpenedLaw
from extrap.wishart._reduced import Reduced


def example(n):
    mean = np.pad([[3, 0, 0], [1, 2, 0], [1, 1, 2]], ((0, 0), (0, n - 3)))
    return Model(mean, np.diag([1, 1.5, 2]))


def by_rows(model, square):
    return law.ThreeRowLaw(model._parameters, Sampling()).at(np.sqrt([square]), "euler")[0]


@pytest.fixture
def fresh():
    law._one.cache_clear()
    yield
    law._one.cache_clear()


@pytest.mark.parametrize(
    ("n", "square", "truth"),
    [(3, 41, 0.0535358382283), (3, 119, 6.62615332162e-8), (10, 49, 0.141856739385617)],
)
def test_independent_values(n, square, truth):
    found = example(n).euler_characteristic(eigenvalue=square)
    assert (found.method, found.statistical) == ("quadrature", False)
    assert found.value == pytest.approx(truth, rel=2e-12, abs=0)
    assert found.relative_error < 1e-10


@pytest.mark.parametrize(
    ("shape", "x"), [((3, 2), 3), ((3, 4), 1), ((70, 3), 30), ((3, 10**5), 319)]
)
def test_the_closed_form_for_a_zero_mean(shape, x):
    model = Model.spiked(*shape)
    found, truth = by_rows(model, x * x), model.euler_characteristic(x, method="laguerre")
    assert abs(found - truth) <= found.error < 1e-8 * truth


def test_narrow_peaks_of_both_signs_are_all_found():
    """Below all three singular values, each counts 1 or −1."""
    found = Model(np.diag([24, 16, 10]), np.diag([1, 0.5, 0.7])).euler_characteristic(0.5)
    assert abs(found - 1) <= found.error < 1e-9


def test_three_columns_by_both_formulas():
    mean = np.random.default_rng(0).normal(size=(10, 3)) / 2
    unit, value, error = columns.integrate(Reduced(np.ones(10), mean, 3), 36, 1e-8)
    truth = Model(mean, np.eye(10)).euler_characteristic(6)
    assert abs(math.exp(unit) * value - truth) <= math.exp(unit) * error + truth.error < 1e-8


@pytest.mark.parametrize("shape", [(3, 2), (8, 3)])
def test_unequal_variances_against_simulation(shape):
    mean, cov = random_model(*shape, seed=0, size=0.4)
    values = singular_values(mean, cov, 20_000)
    x = np.quantile(values[:, 1], 0.7)
    found = Model(mean, cov).euler_characteristic(x)
    assert (found.method, found.relative_error < 1e-7) == ("quadrature", True)
    assert abs(scores(found, np.mean((values >= x).sum(axis=1) % 2), 0.0035)) < 3


@pytest.mark.parametrize(
    ("module", "name", "value"), [(integrand, "_STEP", 0.2), (sphere, "_MOST_PANELS", 0)]
)
def test_each_cause_of_error_is_counted(monkeypatch, fresh, module, name, value):
    model = Model(np.diag([9, 3, 2]), np.diag([1, 0.3, 0.5]))
    truth = model.euler_characteristic(11)
    law._one.cache_clear()
    monkeypatch.setattr(module, name, value)
    monkeypatch.setattr(law, "_USABLE", 1)
    found = model.euler_characteristic(11)
    assert 100 * truth.error < abs(found - truth) < found.error


def test_many_points_are_interpolated(monkeypatch):
    model, calls = Model.spiked(3, 5), []

    def closed_form(key, point):
        calls.append(point)
        log = model.euler_characteristic(point).log_value
        return log, log - 27

    monkeypatch.setattr(law, "_one", closed_form)
    points = np.linspace(0.1, 12, 250)
    found = model.euler_characteristic(points, method="quadrature")
    assert len(set(calls)) < 100
    assert np.all(abs(found - model.euler_characteristic(points)) <= found.error)
    assert found.relative_error.max() < 1e-7


@pytest.mark.parametrize("order", [0.5, 7, 29.5, 30, 500])
def test_the_incomplete_gamma_function(order):
    points = order * np.array([1e-3, 0.5 + 0.3j, 1, 1 + 1e-6j, 1.1 + 0.1j, 3 + 4j])
    for y, log, hazard in zip(points, *log_upper_gamma(order, points), strict=True):
        truth = mpmath.gammainc(order, y)
        assert abs(mpmath.exp(log) / truth - 1) < 2e-12
        assert abs(hazard - mpmath.mpc(y) ** order * mpmath.exp(-y) / truth) < 1e-11 * (1 + abs(y))


def test_the_sharpened_tail_against_the_series():
    model = Model.from_noncentrality(6, np.diag([1, 1.5, 2]))
    sharpened = SharpenedLaw(model._parameters, Sampling(rtol=0.05))
    sharpened.may_decline = True
    squares = np.array([23.0, 45, 400])
    found, truth = sharpened.at(np.sqrt(squares), "sf"), model.largest_eigenvalue().sf(squares)
    assert np.all(np.abs(scores(found, truth)) < 3)
    assert np.all(found.relative_error < [1e-3, 1e-6, 1e-10])
    # E[χ] alone is not near enough.
    assert scores(found[0], model.euler_characteristic(eigenvalue=23).value) > 10


def test_auto_sharpens_tails_and_critical_values():
    distribution = example(10).largest_eigenvalue(rtol=0.05)
    critical = distribution.estimate("isf", 0.05)
    tail = distribution.estimate("sf", critical)
    assert critical.method == tail.method == "importance-sampling"
    assert tail.relative_error < 5e-5
    assert tail.value == pytest.approx(0.05, rel=1e-10)
    # Many points come from one sample instead.
    assert distribution.estimate("sf", np.linspace(50, 60, 20)).relative_error.min() > 1e-4
