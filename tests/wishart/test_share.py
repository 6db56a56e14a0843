"""The largest eigenvalue over the trace."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

from extrap import InputError
from extrap.wishart import Model, Roy, power
from extrap.wishart._methods.share import inversion


def share(dim, df, method="auto", **options):
    return Model.spiked(dim, df, **options).largest_over_trace(method)


def simulated(dim, df, count, is_complex=False, spike=1):
    random = np.random.default_rng(0)
    a = random.normal(size=(count, dim, df, 2)) @ [1, 1j * is_complex]
    a[:, 0] *= math.sqrt(spike)
    squares = np.linalg.svd(a, compute_uv=False) ** 2
    return squares[:, 0] / squares.sum(axis=1)


def assert_covers(found, truth, tightness=1e-10):
    missed = np.abs(found.log_value - truth.log_value)
    assert np.all(missed <= found.relative_error + truth.relative_error)
    assert np.all(found.relative_error < tightness)


@pytest.fixture
def fresh():
    """For tests that change the settings behind the kept results."""
    inversion._of_smaller_tail.cache_clear()
    yield
    inversion._of_smaller_tail.cache_clear()


@pytest.mark.parametrize(
    ("dim", "df", "at", "tail"),
    [
        (3, 10, 0.75, 0.01574643701),
        (5, 10, 0.55, 0.04810120211),
        (10, 20, 0.3, 0.03345321330),
        (100, 20, 0.105, 0.08963267241),
        (50, 200, 0.046, 0.03974359103),
    ],
)
def test_independent_values(dim, df, at, tail):
    assert share(dim, df).sf(at) == pytest.approx(tail, abs=5e-12)


@pytest.mark.parametrize("df", [2, 2.5, 9, 10**6])
def test_two_rows_have_a_closed_form(df):
    at = np.array([0.500000001, 0.501, 0.75, 1 - 2**-10])
    logs = (df - 1) / 2 * np.log1p(-(np.array([2e-9, 0.002, 0.5, 1 - 2**-9]) ** 2))
    assert share(2, df).logsf(at) == pytest.approx(logs, rel=1e-12, abs=0)
    assert share(2, df).pdf(0.501) == pytest.approx(
        math.exp(logs[1]) * (df - 1) * 0.004 / (1 - 0.002**2), rel=1e-11
    )


@pytest.mark.parametrize(("df", "beta"), [(3, 1), (4, 1), (3.5, 1), (3, 2), (70, 1)])
def test_three_rows_against_the_joint_density(df, beta):
    """Also at and beside U = ½, where the density has a kink."""
    distribution, exponent = share(3, df, complex=beta == 2), beta * (df - 2) / 2 - 1
    log_constant = math.lgamma(3 * df * beta / 2) + math.log(6)
    for j in range(3):
        log_constant -= math.lgamma(beta * (df - j) / 2) + math.lgamma(1 + beta * (j + 1) / 2)
        log_constant += math.lgamma(1 + beta / 2)

    def density(u):
        def joint(root):
            c = root * root
            b = 1 - u - c
            return 2 * root * (u * b * c) ** exponent * ((u - b) * (u - c) * (b - c)) ** beta

        ends = math.sqrt(max(1 - 2 * u, 0)), math.sqrt((1 - u) / 2)
        return math.exp(log_constant) * integrate.quad(joint, *ends, epsabs=0, epsrel=1e-12)[0]

    at = [0.34, 0.45, 0.4999, 0.5, 0.5001, 0.9] if df < 70 else [0.34, 0.47, 0.9]
    assert distribution.pdf(at) == pytest.approx([density(u) for u in at], rel=1e-9, abs=0)
    if df < 70:
        lower = integrate.quad(density, 1 / 3, 0.45, epsabs=0, epsrel=1e-11)[0]
        assert distribution.cdf(0.45) == pytest.approx(lower, rel=1e-9)


@pytest.mark.parametrize(
    ("dim", "df", "is_complex", "points"),
    [(6, 30, False, [0.17, 0.2, 0.27, 0.4]), (6, 8, True, [0.18, 0.25, 0.45])],
)
def test_the_series_and_the_recursion_agree(dim, df, is_complex, points):
    exact, inverted = (share(dim, df, name, complex=is_complex) for name in ("series", "recursion"))
    for kind in ("sf", "cdf", "pdf"):
        assert_covers(inverted.estimate(kind, points), exact.estimate(kind, points), 1e-9)


def test_the_ends_of_a_large_model():
    for kind, at in (("sf", 0.6), ("cdf", 0.0506)):
        found = share(20, 30).estimate(kind, at)
        assert found.method == "series"
        assert_covers(share(20, 30, "recursion").estimate(kind, at), found, 1e-9)
    # (1 − u) to the power (m − 1)(n − 1)/2
    assert np.diff(share(20, 30).logsf([1 - 1e-13, 1 - 1e-14])) == pytest.approx(
        -19 * 29 / 2 * math.log(10), rel=1e-2
    )


def test_the_first_part_alone_serves_a_remote_tail():
    found = share(12, 3000).estimate("sf", 0.24)
    assert found.method == "series"
    assert_covers(found, share(12, 3000, "recursion").estimate("sf", 0.24))


@pytest.mark.parametrize(
    ("setting", "value"), [("_ORDERS", (9, 11)), ("_PERIOD", 3), ("_AT_ONCE", 6)]
)
def test_each_cause_of_error_is_counted(monkeypatch, fresh, setting, value):
    monkeypatch.setattr(inversion, setting, value)
    monkeypatch.setattr(inversion, "_BATCHES", 2 if setting == "_AT_ONCE" else 12)
    monkeypatch.setattr(inversion, "_USABLE", 10)
    found, truth = (share(6, 30, name).estimate("cdf", 0.27) for name in ("recursion", "series"))
    assert abs(found - truth) > 1e-11
    assert_covers(found, truth, 1)


@pytest.mark.parametrize(
    ("dim", "df", "is_complex"), [(2, 5, True), (4, 3, False), (12, 200, True)]
)
def test_p_values_are_uniform(dim, df, is_complex):
    distribution = share(dim, df, complex=is_complex)
    shares = simulated(dim, df, 500, is_complex)
    assert stats.kstest(distribution.sf(shares), "uniform").pvalue > 0.01
    assert stats.ks_2samp(shares, distribution.rvs(1000, 1)).pvalue > 0.01


def test_a_chain_that_is_cut_short_is_counted(monkeypatch, fresh):
    truth = share(40, 40).estimate("cdf", 0.088)
    inversion._of_smaller_tail.cache_clear()
    for name, value in (("_COARSE", 4), ("_FINE", 8), ("_ORDERS", (18, 21)), ("_USABLE", 1)):
        monkeypatch.setattr(inversion, name, value)
    found = share(40, 40).estimate("cdf", 0.088)
    assert 1e-11 < abs(found - truth) < found.error


def test_draws_of_a_large_model_and_its_moments():
    distribution = share(45, 50)
    draws = distribution.rvs(3000, 0)
    assert abs(draws.mean() - distribution.mean()) < 3 * distribution.std() / math.sqrt(3000)
    assert draws.std() == pytest.approx(distribution.std(), rel=0.05)
    # For 2×3, 2U − 1 has the density 2v.
    assert (share(2, 3).mean(), share(2, 3).var()) == pytest.approx((5 / 6, 1 / 72), rel=1e-9)


@pytest.mark.parametrize(("dim", "df"), [(2, 40), (5, 5), (12, 200)])
def test_quantiles_invert_the_tails(dim, df):
    distribution, levels = share(dim, df), [1e-9, 0.05]
    assert distribution.sf(distribution.isf(levels)) == pytest.approx(levels, rel=1e-9, abs=0)
    assert distribution.cdf(distribution.ppf(levels)) == pytest.approx(levels, rel=1e-9, abs=0)


def test_the_ends_of_the_range():
    distribution = share(10, 4)
    assert distribution.support() == (0.25, 1)
    assert distribution.sf([-1, 0.25, 1, 7, math.inf]).tolist() == [1, 1, 0, 0, 0]
    assert distribution.pdf([0.1, 2]).tolist() == [0, 0]
    assert distribution.isf([0, 1, 1e-300]).tolist() == [1, 0.25, 1]
    assert share(2, 2).isf(1e-300) == 1


def test_the_scale_does_not_matter():
    scaled = Model.from_noncentrality(10, 7 * np.eye(5)).largest_over_trace()
    assert pickle.loads(pickle.dumps(scaled)).sf(0.55) == share(5, 10).sf(0.55)
    assert Model([[0] * 3] * 2, 7 * np.eye(2)).largest_over_trace().mean() == pytest.approx(5 / 6)
    assert repr(scaled) == "<largest eigenvalue over the trace of a 5×10 model, by series>"


def test_an_alternative_is_simulated():
    null, spiked = Model.spiked(4, 12), Model.spiked(4, 12, spike=4)
    found = power(null, spiked, over_trace=True, rtol=0.02)
    rate = np.mean(simulated(4, 12, 10_000, spike=4) > null.largest_over_trace().isf(0.05))
    assert found.statistical
    assert abs(found - rate) < 3 * math.hypot(found.error, 0.005)


def test_refusals():
    with pytest.raises(InputError, match="always 1"):
        share(7, 1)
    with pytest.raises(InputError, match="does not apply"):
        share(3, 4, "pfaffian")
    with pytest.raises(InputError, match="digits needs"):
        share(3, 4).sf(0.6, digits=20)
    with pytest.raises(InputError, match="over_trace"):
        power(Roy(2, (3, 9)), Roy(2, (3, 9), spike=2), over_trace=True)
