"""How often a root passes its critical value."""

from dataclasses import replace

import numpy as np

from extrap.wishart._arguments import Sampling
from extrap.wishart._distribution import Distribution
from extrap.wishart._estimate import Estimate
from extrap.wishart._methods.choice import Problem


def rejection_rates(
    null: Problem, alternatives: list, levels: np.ndarray, sampling: Sampling
) -> Estimate:
    """By alternative and level. The executor runs the alternatives, or the draws of just one.

    For a `Share`, the critical value is on its odds.
    """
    critical = Distribution(null, True, "auto", sampling)._estimate("isf", levels.ravel())
    is_sweep = len(alternatives) > 1
    # Another seed makes the two sampling errors independent.
    inner = replace(
        sampling, seed=sampling.seed + 1, executor=None if is_sweep else sampling.executor
    )
    outer = sampling if is_sweep else replace(sampling, executor=None)
    tasks = [(alternative, inner, critical) for alternative in alternatives]
    rows = outer.run(_rate, tasks, [1] * len(tasks), "models")
    parts = [(slice(i * levels.size, (i + 1) * levels.size), row) for i, row in enumerate(rows)]
    rates = Estimate._gathered(len(tasks) * levels.size, parts)
    return rates._reshaped((len(tasks), *levels.shape))


def _rate(task: tuple[Problem, Sampling, Estimate]) -> Estimate:
    alternative, sampling, critical = task
    distribution = Distribution(alternative, True, "auto", sampling)
    tails, densities = (distribution._estimate(kind, critical.value) for kind in ("sf", "pdf"))
    passed_on = (densities.value + densities.error) * critical.error
    both_random = tails._is_random & critical._is_random
    errors = np.where(both_random, np.hypot(tails.error, passed_on), tails.error + passed_on)
    methods = [f"{a.method} + {b.method}" for a, b in zip(critical, tails, strict=True)]
    random = tails._is_random | critical._is_random
    return Estimate(tails.value, errors, methods, random, tails.log_value)
