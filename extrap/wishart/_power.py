"""The power of the largest-root test."""

from concurrent.futures import Executor
from typing import Any

import numpy as np

from extrap._errors import InputError
from extrap.wishart._arguments import DEFAULT_RTOL, Sampling, to_flag, to_probabilities
from extrap.wishart._estimate import Estimate
from extrap.wishart._model import Model
from extrap.wishart._rejection import rejection_rates
from extrap.wishart._roy.model import Roy
from extrap.wishart._share import Share


def power(
    null: Model | Roy,
    alternative: Model | Roy | list[Model] | list[Roy],
    level: Any = 0.05,
    *,
    over_trace: bool = False,
    seed: Any = 0,
    rtol: float = DEFAULT_RTOL,
    executor: Executor | None = None,
) -> Estimate:
    """The probability under `alternative` that the root exceeds its critical value under `null`.

    Args:
        null: the model that sets the critical value.
        alternative: a model of the same kind and shape, or a list of them, which adds a first axis.
        level: the size of the test, one number or an array.
        over_trace: whether the test is on λ₁/tr W of a `Model`. The alternative is then simulated.
        seed: fixes the result where a model needs sampling.
        rtol: the relative standard error that sampling aims for.
        executor: runs the draws, or the alternatives of a list, without changing the result.

    The error includes that of the critical value.
    """
    is_sweep = np.iterable(alternative)
    alternatives: list[Any] = list(alternative) if is_sweep else [alternative]  # type: ignore[arg-type]
    for model in alternatives or [null]:
        if _shape(model) != _shape(null):
            raise InputError(
                f"the null model has the shape {_shape(null)} and an alternative has "
                f"{_shape(model)}. Give both the same dimension and degrees of freedom."
            )
        if model.complex != null.complex:
            raise InputError(
                "one model has complex entries and another has real ones. Give the null model and "
                "the alternatives the same value of complex."
            )
    sampling = Sampling.checked(seed, rtol, None, executor, "auto")
    problems: list[Any] = [model._parameters for model in [null, *alternatives]]
    if to_flag(over_trace, "over_trace"):
        if isinstance(null, Roy):
            raise InputError("Roy's root has no unknown variance to remove. Leave over_trace out.")
        problems = [Share(parameters) for parameters in problems]
    rates = rejection_rates(problems[0], problems[1:], to_probabilities(level, "level"), sampling)
    sampling.warn_if_missed(rates)
    return rates if is_sweep else rates[0]


def _shape(model: Any) -> tuple[Any, ...]:
    if not isinstance(model, Model | Roy):
        raise InputError(f"power needs wishart.Roy or Model objects, not {type(model).__name__}.")
    return model.shape if isinstance(model, Model) else (model.dim, *model.df)
