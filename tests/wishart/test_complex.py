"""Complex entries."""

import math
import pickle

import mpmath
import numpy as np
import pytest
from scipy import stats

from extrap import InputError
from extrap.wishart import Model, Roy, power


def normal(random, *shape):
    return random.normal(size=(*shape, 2)) @ [1, 1j] / math.sqrt(2)


def determinant_ratio(size, entry, end, whole):
    """Khatri's distribution function is a determinant of incomplete integrals."""
    top, bottom = (
        mpmath.det(mpmath.matrix([[entry(i, j, x) for j in range(size)] for i in range(size)]))
        for x in (end, whole)
    )
    return top / bottom


def assert_drawn_from(distribution, roots):
    """The p-values are uniform, and the distribution's own draws look the same."""
    shares = np.linspace(0.05, 0.95, 7)
    assert distribution.cdf(np.quantile(roots, shares)) == pytest.approx(shares, abs=0.035)
    assert stats.ks_2samp(roots, distribution.rvs(2000, 0)).pvalue > 0.01


def assert_both_tails(distribution, x, cdf):
    for kind, truth in (("cdf", cdf), ("sf", 1 - cdf)):
        found = distribution.estimate(kind, x)
        assert found.method == "recursion"
        assert abs(found.value - truth) <= found.error < 1e-10 * truth


@pytest.mark.parametrize(
    ("dim", "df", "spike", "x"),
    [(4, 8, 1, 25), (1, 3, 2, 9), (2, 2, 1, 90), (9, 14, 1, 12), (9, 14, 3, 70), (3, 2.5, 0.5, 4)],
)
@mpmath.workdps(80)
def test_khatris_determinant(dim, df, spike, x):
    def entry(i, j, end):
        scale, power = (spike, 0) if i == 0 and spike != 1 else (1, i - (spike != 1))
        return mpmath.gammainc(df - dim + 1 + power + j, 0, end / scale) * scale ** mpmath.mpf(j)

    cdf = determinant_ratio(dim, entry, mpmath.mpf(x), mpmath.inf)
    assert_both_tails(Model.spiked(dim, df, spike, complex=True).largest_eigenvalue(), x, cdf)


@pytest.mark.parametrize(("dim", "df", "x"), [(2, (3, 9), 2), (5, (7, 30), 9), (6, (6, 6), 0.5)])
@mpmath.workdps(80)
def test_khatris_determinant_for_roys_root(dim, df, x):
    def entry(i, j, end):
        return mpmath.betainc(df[0] - dim + 1 + i + j, df[1] - dim + 1, 0, end)

    cdf = determinant_ratio(dim, entry, x / (1 + mpmath.mpf(x)), 1)
    assert_both_tails(Roy(dim, df, complex=True).largest_eigenvalue(), x, cdf)


def test_a_mean_against_matrices():
    a = normal(np.random.default_rng(0), 2000, 6, 4)
    a[:, 0] *= math.sqrt(2)
    a[:, 0, 0] += 3j
    distribution = Model.spiked(6, 4, 2, 9, complex=True).largest_eigenvalue()
    assert_drawn_from(distribution, np.linalg.norm(a, 2, axis=(1, 2)) ** 2)


def test_a_canonical_correlation_against_data():
    random = np.random.default_rng(0)
    x, y = normal(random, 2000, 15, 2), normal(random, 2000, 15, 3)
    x[:, :, 0] = 0.6 * y[:, :, 0] + 0.8 * x[:, :, 0]
    cosines = np.linalg.qr(x).Q.conj().transpose(0, 2, 1) @ np.linalg.qr(y).Q
    squares = np.linalg.norm(cosines, 2, axis=(1, 2)) ** 2
    distribution = Roy(2, (3, 12), correlation=0.6, complex=True).largest_eigenvalue()
    assert_drawn_from(distribution, squares / (1 - squares))


@pytest.mark.parametrize(
    "model",
    [Model.spiked(60, 90, 2, 30, complex=True), Roy(40, (50, 90), correlation=0.9, complex=True)],
)
def test_draws_from_the_chain(model):
    distribution = model.largest_eigenvalue()
    draws = distribution.rvs(1000, 0)
    assert distribution.cdf(np.median(draws)) == pytest.approx(0.5, abs=0.05)


def test_other_models_are_simulated():
    mean, deviations = np.array([[1, 0, 2], [0, 2, 0]]), np.array([[1], [2]])
    model = Model(mean, np.diag([1, 4]), complex=True)
    a = mean + deviations * normal(np.random.default_rng(0), 10_000, 2, 3)
    found = model.largest_eigenvalue(rtol=0.02).estimate("sf", 20)
    assert found.method == "simulation"
    rate = np.mean(np.linalg.norm(a, 2, axis=(1, 2)) ** 2 > 20)
    assert abs(found - rate) < 3 * math.hypot(found.error, 0.005)


def test_the_field_is_part_of_the_model():
    model, roy = Model.spiked(2, 2, complex=True), Roy(2, (3, 3), complex=True)
    assert model != Model.spiked(2, 2)
    assert model == Model([[0, 0], [0, 0]], [[1, 0], [0, 1]], complex=True) == model.normal_form()
    for one in (model, Model([[1, 2]], [[3]], complex=True), roy):
        assert pickle.loads(pickle.dumps(one)) == one
    assert repr(model).endswith("complex=True)")
    assert repr(roy) == "Roy(2, (3, 3), complex=True)"
    assert roy.largest_eigenvalue().var() == math.inf
    assert Roy(1, (3, 2), complex=True).largest_eigenvalue().mean() == pytest.approx(3)
    for refused in (
        model.operator,
        lambda: model.euler_characteristic(3),
        lambda: model.largest_eigenvalue("pfaffian"),
        lambda: model.largest_eigenvalue().sf(3, digits=20),
        lambda: power(Model.spiked(2, 2), model),
        lambda: Model.spiked(2, 2, complex="no"),
    ):
        with pytest.raises(InputError):
            refused()
