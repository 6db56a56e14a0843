"""The power of the largest-root test."""

from concurrent.futures import Executor
from typing import Any

import numpy as np

from extrap._errors import InputError
from extrap._parallel import running
from extrap.wishart._arguments import DEFAULT_RTOL, to_probabilities, to_seed
from extrap.wishart._distribution import Distribution
from extrap.wishart._estimate import Estimate
from extrap.wishart._model import Model


def power(
    null: Model,
    alternative: Model | list[Model],
    level: Any = 0.05,
    *,
    seed: Any = 0,
    rtol: float = DEFAULT_RTOL,
    executor: Executor | None = None,
) -> Estimate:
    """The probability under `alternative` that λ₁ exceeds its critical value under `null`.

    Args:
        null: the model that sets the critical value.
        alternative: a model of the same shape, or a list of them, which adds a first axis.
        level: the size of the test, one number or an array.
        seed: fixes the result where a model needs sampling.
        rtol: the relative standard error that sampling aims for.
        executor: runs the draws, or the alternatives of a list, without changing the result.

    The error includes that of the critical value.
    """
    is_sweep = not isinstance(alternative, Model) and np.iterable(alternative)
    alternatives: list[Any] = list(alternative) if is_sweep else [alternative]  # type: ignore[arg-type]
    for model in (null, *alternatives):
        if not isinstance(model, Model):
            raise InputError(f"power needs wishart.Model objects, not {type(model).__name__}.")
        if model.shape != null.shape:
            raise InputError(
                f"the null model has the shape {null.shape} and an alternative has {model.shape}. "
                "Give both the same dimension and degrees of freedom."
            )
    levels, seed = to_probabilities(level, "level"), to_seed(seed)
    under_null = null.largest_singular_value(seed=seed, rtol=rtol, executor=executor)
    critical = under_null.estimate("isf", levels.ravel())
    # Another seed makes the two sampling errors independent.
    distributions = [
        model.largest_singular_value(
            seed=seed + 1, rtol=rtol, executor=None if is_sweep else executor
        )
        for model in alternatives
    ]
    with running(executor if is_sweep else None, parallel=False) as tasks:
        rows = tasks.map(_rejection, [(each, critical) for each in distributions])
    parts = [(slice(i * levels.size, (i + 1) * levels.size), row) for i, row in enumerate(rows)]
    shape = (len(rows), *levels.shape) if is_sweep else levels.shape
    return Estimate._gathered(len(rows) * levels.size, parts)._reshaped(shape)


def _rejection(task: tuple[Distribution, Estimate]) -> Estimate:
    distribution, critical = task
    tails, densities = (distribution.estimate(kind, critical.value) for kind in ("sf", "pdf"))
    parts = []
    for index, (tail, density, threshold) in enumerate(
        zip(tails, densities, critical, strict=True)
    ):
        passed_on = (density.value + density.error) * threshold.error
        both_random = tail.statistical and threshold.statistical
        error = np.hypot(tail.error, passed_on) if both_random else tail.error + passed_on
        method = f"{threshold.method} + {tail.method}"
        random = tail.statistical or threshold.statistical
        parts.append((index, Estimate(tail.value, error, method, random, tail.log_value)))
    return Estimate._gathered(len(parts), parts)
