"""Models and distributions as the public calls that make them, for pickles."""

from operator import methodcaller
from typing import Any

import numpy as np

from extrap._pickling import by_call, by_state
from extrap.wishart._arguments import Sampling
from extrap.wishart._dimensions import Dimensions
from extrap.wishart._entries import Entries
from extrap.wishart._parameters import Matrices


class _Model:
    """Stands for the public model with these parameters, and unpickles as it."""

    def __init__(self, parameters: Any) -> None:
        self._parameters = parameters

    def __reduce__(self) -> tuple[Any, ...]:
        return model_definition(self._parameters)


def model_definition(model: Any) -> tuple[Any, ...]:
    """For the parameters of a `Model` or a `Roy`."""
    field = {"complex": True} if model.is_complex else {}
    if isinstance(model, Dimensions):
        spike, noncentrality = str(model.along), str(model.noncentrality)
        return by_call("extrap.wishart:Model.spiked", *model.shape, spike, noncentrality, **field)
    if isinstance(model, Matrices):
        # No one call gives them all: the mean may be rounded, or have fewer columns than df.
        mean, cov = _matrix_record(model.means), _matrix_record(model.covariances)
        return by_state(
            "extrap.wishart:Model",
            mean=mean,
            cov=cov,
            df=model.columns,
            rounded=model.rounded,
            **field,
        )
    names = ("spike", "noncentrality", "correlation")
    strengths = dict(zip(names, map(list, zip(*model.axes, strict=True)), strict=False))
    return by_call(
        "extrap.wishart:Roy", model.rows, (model.columns, model.error_df), **strengths, **field
    )


def restored_matrices(state: dict[str, Any]) -> Matrices:
    mean, cov = _read_matrix(state["mean"]), _read_matrix(state["cov"])
    cov = Entries(cov.array, (cov.floats + cov.floats.T) / 2)
    return Matrices(mean, cov, state["df"], state["rounded"], state.get("complex", False))


def distribution_definition(
    parameters: Any, statistic: str, method: str, sampling: Sampling
) -> tuple[Any, ...]:
    """`statistic` names the model's method that gives the distribution."""
    options = {"seed": sampling.seed, "rtol": sampling.rtol, "draws": sampling.draws}
    return methodcaller(statistic, method, **options), (_Model(parameters),)


def _matrix_record(entries: Entries) -> list[list[Any]]:
    """Rows of floats, or of rationals as text."""
    rows = entries.array.tolist()
    return [list(map(str, row)) for row in rows] if entries.array.dtype == object else rows


def _read_matrix(rows: list[list[Any]]) -> Entries:
    return Entries.read(rows if isinstance(rows[0][0], str) else np.array(rows), "the matrix")
