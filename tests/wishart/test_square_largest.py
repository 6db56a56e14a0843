"""The true distribution of the largest singular value of a 2×2 matrix."""

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats
from square_models import AWKWARD, CENTRAL, LARGE_S, SMALL_S, model, simulated_singular_values

import extrap
from extrap._numbers.convert import to_rational
from extrap._numbers.precision import working_precision
from extrap.wishart._methods.two_by_two.largest import log_probabilities
from extrap.wishart._methods.two_by_two.row_rule import density_by_rows
from extrap.wishart._torus import float_rule, moments
from extrap.wishart._torus.digits import euler_values
from extrap.wishart._torus.landscape import Landscape

mp = mpmath.mp.clone()
mp.dps = 300


def probabilities(parameters, xs, kind):
    return np.exp(log_probabilities(*parameters, np.array(xs), kind)[0])


def promised_error(log):
    """Platforms whose long double is only a float64 lose a digit or two."""
    return 1e-13 + 1e-15 * abs(log) + 2000 * float_rule.LONG_EPSILON * (1 + abs(log) / 10)


def central_sf(x):
    return mp.exp(-x * x) + mp.sqrt(mp.pi / 2) * x * mp.exp(-x * x / 2) * mp.erf(x / mp.sqrt(2))


def test_the_known_central_probability():
    assert probabilities(CENTRAL, [10**0.5], "cdf") == pytest.approx(
        0.97329171437982412553, rel=1e-14, abs=0
    )


@pytest.mark.parametrize(
    ("kind", "truth"),
    [
        ("sf", central_sf),
        ("cdf", lambda x: 1 - central_sf(x)),
        ("pdf", lambda x: -mp.diff(central_sf, x)),
    ],
)
def test_the_central_closed_form_over_the_whole_range(kind, truth):
    xs = [1e-30, 1e-3, 0.5, 1.0, 1.8, 3.0, 3.1, 9.0, 30.0, 152.0]
    logs, errors = log_probabilities(*CENTRAL, np.array(xs), kind)
    for x, log, error in zip(xs, logs, errors, strict=True):
        assert abs(log - mp.log(truth(mp.mpf(repr(x))))) <= error + 1e-290
        assert error < promised_error(log)


@pytest.mark.parametrize(("mean", "p", "q"), [("7,0;0,1", 4, 3), ("30,-40;40,30", 50, 0)])
def test_with_a_scalar_covariance_it_is_a_sum_of_two_rice_variables(mean, p, q):
    first, second = (stats.rice(length * 2**0.5, scale=0.5**0.5) for length in (p, q))
    xs = p + q + np.array([-4.0, 0.5, 7.0])
    truth = [
        integrate.fixed_quad(lambda t, x=x: first.pdf(x - t) * second.pdf(t), 0, min(x, 14), n=120)[
            0
        ]
        for x in xs
    ]
    np.testing.assert_allclose(probabilities(model(mean, "1,0;0,1"), xs, "pdf"), truth, rtol=1e-12)


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_models_agree_with_simulation_and_have_mass_one(name):
    draws, levels = 100_000, np.array([0.02, 0.3, 0.6, 0.95])
    xs = np.quantile(simulated_singular_values(AWKWARD[name], draws, seed=0)[0], levels)
    lower, upper = (probabilities(AWKWARD[name], xs, kind) for kind in ("cdf", "sf"))
    assert (abs(lower - levels) < 4.5 * np.sqrt(levels * (1 - levels) / draws)).all()
    np.testing.assert_allclose(lower + upper, 1, rtol=1e-12)

    # The tails are integrated from opposite ends, so this checks the normalisation.
    ends = np.quantile(xs, [0, 1])
    between, _ = integrate.quad(
        lambda x: probabilities(AWKWARD[name], [x], "pdf")[0],
        *ends,
        epsabs=1e-12,
        epsrel=1e-12,
    )
    assert lower[0] + between + upper[-1] == pytest.approx(1, rel=1e-11, abs=0)


@pytest.mark.parametrize(("parameters", "x"), [(LARGE_S, 3.8), (LARGE_S, 14.0), (SMALL_S, 12.0)])
def test_the_upper_tail_is_the_euler_characteristic_where_the_other_value_cannot_reach(
    parameters, x
):
    (value,) = euler_values(*parameters, [to_rational(x)], 20)
    (log,), (error,) = log_probabilities(*parameters, np.array([x]), "sf")
    with working_precision(100):
        assert abs(value.ball.log() - log) < error < promised_error(log)


@pytest.mark.parametrize("x", [0.8, 3.5, 3.62, 4.5, 9.0])
def test_the_rule_by_rows_agrees_with_the_torus_rule(x):
    landscape = Landscape(*model("1,-1/2;2,3", "1,1/50;1/50,1/100"))
    by_rows = density_by_rows(landscape, np.longdouble(x), 10**5)
    by_torus = float_rule.integrate(landscape, np.longdouble(x), 1, True, 10**6)
    assert abs(by_rows.log - by_torus.log) < by_rows.relative_error + by_torus.relative_error


def test_the_rule_by_rows_declines_where_it_is_not_smooth():
    with pytest.raises(extrap.LimitError):
        density_by_rows(Landscape(*SMALL_S), np.longdouble(2), 10**5)


@pytest.mark.parametrize("z", [-30, -1, 0, 2.4, 2.6, 8, 1e4])
def test_half_line_moments_do_not_cancel(z):
    found = moments.half_line_moments(np.array([z], dtype=float))[:, 0]
    z = mp.mpf(z)
    zeroth = mp.sqrt(mp.pi / 2) * mp.erfc(z / mp.sqrt(2)) * mp.exp(z * z / 2)
    scale = mp.exp(-(min(z, 0) ** 2) / 2)
    truth = [zeroth, 1 - z * zeroth, (1 + z * z) * zeroth - z]
    np.testing.assert_allclose(found, [float(t * scale) for t in truth], rtol=2e-14)


def test_the_ends_of_the_range_and_the_shape_of_the_input():
    xs = [[-1.0, 0.0], [np.inf, 1e300]]
    assert probabilities(SMALL_S, xs, "sf").tolist() == [[1, 1], [0, 0]]
    assert probabilities(SMALL_S, xs, "cdf").tolist() == [[0, 0], [1, 1]]
    assert probabilities(SMALL_S, xs, "pdf").tolist() == [[0, 0], [0, 0]]
    assert probabilities(SMALL_S, [], "sf").shape == (0,)


def test_a_remote_tail_is_marked_as_a_leading_term():
    (log,), (error,) = log_probabilities(*SMALL_S, np.array([1e20]), "sf")
    assert log == pytest.approx(-0.5e40)
    assert error == np.inf


def test_many_thresholds_at_once_agree_with_one_at_a_time():
    xs = np.linspace(0.05, 9, 200)
    with np.errstate(all="raise"):
        together = probabilities(SMALL_S, xs, "sf")
    assert (np.diff(together) < 0).all()
    apart = [probabilities(SMALL_S, [x], "sf")[0] for x in xs[::20]]
    np.testing.assert_allclose(together[::20], apart, rtol=2e-14)
