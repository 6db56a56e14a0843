"""What "auto" promises."""

import numpy as np
import pytest
from wishart_models import random_model, scores

from extrap import ExtrapWarning, LimitError
from extrap.wishart import Model, Roy, power
from extrap.wishart._estimate import Estimate
from extrap.wishart._methods.sampling.law import SampledLaw


@pytest.mark.parametrize(
    ("model", "method"),
    [
        (Model.spiked(4, 6), "pfaffian"),
        (Model.spiked(100, 100), "recursion"),
        (Model.from_noncentrality(3, np.diag([5] + [1] * 159)), "recursion"),
        (Model.from_noncentrality(9, np.diag(np.arange(1, 9))), "series"),
        (Model.from_noncentrality(9, np.diag([4, 2] + [1] * 30)), "series"),
        (Model(*random_model(2, 3, seed=0)), "quadrature"),
        (Model(*random_model(3, 3, seed=0)), "importance-sampling"),
        (Model.from_noncentrality(3, np.diag(np.linspace(1, 2, 200))), "simulation"),
        (Roy(3, (4, 9), spike=2, noncentrality=[3, 0]), "recursion"),
        (Roy(3, (4, 9), spike=[1, 2], noncentrality=3), "simulation"),
    ],
)
def test_the_cheapest_exact_method_comes_first(model, method):
    assert model.largest_eigenvalue().method == method


def test_a_model_too_large_for_importance_sampling_is_simulated():
    model = Model.from_noncentrality(4, np.diag(np.linspace(1, 2, 200)))
    with pytest.raises(LimitError, match='method="simulation"'):
        model.largest_eigenvalue("importance-sampling").isf(0.05)
    distribution = model.largest_eigenvalue(rtol=0.1)
    median = distribution.estimate("ppf", 0.5)
    # λ₁ lies between a quarter of the trace and the trace, whose mean is 1200.
    assert (median.method, 300 < median < 1200) == ("simulation", True)
    assert distribution.sf(median) == pytest.approx(0.5, abs=0.01)
    assert model.euler_characteristic(eigenvalue=median, rtol=0.1).method == "simulation"


def test_a_missed_rtol_is_told():
    model = Roy(2, (3, 9), noncentrality=[2, 1])
    distribution = model.largest_eigenvalue(rtol=0.05)
    assert distribution.estimate("sf", distribution.isf(0.06)).relative_error < 0.05
    far = distribution.isf(0.01)
    for call in (
        lambda: distribution.sf(far),
        lambda: distribution.estimate("sf", far),
        lambda: model.power(1e-3, rtol=0.05),
        lambda: power(Roy(2, (3, 9)), [model], 1e-3, rtol=0.05),
    ):
        with pytest.warns(ExtrapWarning, match="missed rtol = 0.05 at 1 of 1"):
            call()
    # The advice works.
    finer = model.largest_eigenvalue(rtol=0.005)
    with pytest.warns(ExtrapWarning, match="missed rtol"):
        assert finer.estimate("sf", far).relative_error < 0.03


def test_rtol_is_met_in_both_tails_of_the_body():
    distribution = Model(*random_model(3, 4, seed=1)).largest_eigenvalue(rtol=0.02)
    assert distribution.estimate("cdf", distribution.ppf(0.04)).relative_error < 0.02


def test_counting_takes_over_where_it_does_better(monkeypatch):
    at = SampledLaw.at

    def poor(law, thresholds, kind):
        found = at(law, thresholds, kind)
        return Estimate(found.value, 0.3 * found.value, SampledLaw.name, True)

    model = Model(*random_model(4, 4, seed=1))
    truth = model.largest_eigenvalue(rtol=0.03, seed=1).estimate("isf", 0.4)
    monkeypatch.setattr(SampledLaw, "at", poor)
    distribution = model.largest_eigenvalue(rtol=0.03)
    tail, root = distribution.estimate("sf", truth), distribution.estimate("isf", 0.4)
    assert tail.method == root.method == "simulation"
    assert tail.relative_error < 0.03
    assert abs(scores(root, truth.value, truth.error)) < 4


def test_long_sampling_shows_its_progress(monkeypatch, capsys):
    monkeypatch.setattr("extrap._progress.is_watched", lambda: True)
    monkeypatch.setattr("extrap._progress._DELAY_SECONDS", 0)
    Model.spiked(2, 2).largest_eigenvalue("simulation", draws=1234).sf(3)
    assert "/1234 [" in capsys.readouterr().err
