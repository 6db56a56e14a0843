"""Arbitrary-precision series extrapolation for linear ODEs with polynomial coefficients."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from extrap._errors import (
    ExtrapError,
    ExtrapWarning,
    FileError,
    InputError,
    LimitError,
    PrecisionError,
    SingularPointError,
    WorkerError,
)

if TYPE_CHECKING:
    from extrap._api.basis import SeriesBasis, series_basis
    from extrap._api.curve import Curve
    from extrap._api.eigenvalues import Eigenvalues, eigenvalues
    from extrap._api.eigenvalues_value import Eigenvalue
    from extrap._api.extrapolation.extrapolation import Extrapolation, extrapolate
    from extrap._api.extrapolation.results import Extrapolated, Singularity
    from extrap._api.fit import Fit, fit
    from extrap._api.guess import Guess, guess
    from extrap._api.local_basis import LocalSolution, SingularPoint, local_basis, singular_points
    from extrap._api.loops import plot_loops
    from extrap._api.matrices import monodromy, monodromy_group, transition_matrix
    from extrap._api.operator import Operator
    from extrap._api.parametric import ParametricSolution
    from extrap._api.problem import solve
    from extrap._api.saved import load
    from extrap._api.sequence import Sequence, sequence
    from extrap._api.sequence_asymptotics import Asymptotics, AsymptoticTerm
    from extrap._api.solution import Solution
    from extrap._api.sweep import Sweep
    from extrap._api.system import System
    from extrap._api.vectorized import Vectorized
    from extrap._files.tables.values import ReferenceValues, read_values
    from extrap._numbers.estimate import Estimate
    from extrap._numbers.value import Value

__version__ = "0.1.0"

__all__ = [
    "AsymptoticTerm",
    "Asymptotics",
    "Curve",
    "Eigenvalue",
    "Eigenvalues",
    "Estimate",
    "ExtrapError",
    "ExtrapWarning",
    "Extrapolated",
    "Extrapolation",
    "FileError",
    "Fit",
    "Guess",
    "InputError",
    "LimitError",
    "LocalSolution",
    "Operator",
    "ParametricSolution",
    "PrecisionError",
    "ReferenceValues",
    "Sequence",
    "SeriesBasis",
    "SingularPoint",
    "SingularPointError",
    "Singularity",
    "Solution",
    "Sweep",
    "System",
    "Value",
    "Vectorized",
    "WorkerError",
    "eigenvalues",
    "extrapolate",
    "fit",
    "guess",
    "load",
    "local_basis",
    "monodromy",
    "monodromy_group",
    "plot_loops",
    "read_values",
    "sequence",
    "series_basis",
    "singular_points",
    "solve",
    "transition_matrix",
]

# Each is loaded when it is first used, so that a job pays only for its own modules.
_HOMES = {
    "SeriesBasis": "_api.basis",
    "series_basis": "_api.basis",
    "Curve": "_api.curve",
    "Extrapolation": "_api.extrapolation.extrapolation",
    "extrapolate": "_api.extrapolation.extrapolation",
    "Extrapolated": "_api.extrapolation.results",
    "Singularity": "_api.extrapolation.results",
    "Eigenvalue": "_api.eigenvalues_value",
    "Eigenvalues": "_api.eigenvalues",
    "eigenvalues": "_api.eigenvalues",
    "Fit": "_api.fit",
    "fit": "_api.fit",
    "Guess": "_api.guess",
    "guess": "_api.guess",
    "LocalSolution": "_api.local_basis",
    "SingularPoint": "_api.local_basis",
    "local_basis": "_api.local_basis",
    "singular_points": "_api.local_basis",
    "monodromy": "_api.matrices",
    "monodromy_group": "_api.matrices",
    "plot_loops": "_api.loops",
    "transition_matrix": "_api.matrices",
    "Operator": "_api.operator",
    "load": "_api.saved",
    "Sequence": "_api.sequence",
    "sequence": "_api.sequence",
    "Asymptotics": "_api.sequence_asymptotics",
    "AsymptoticTerm": "_api.sequence_asymptotics",
    "Solution": "_api.solution",
    "solve": "_api.problem",
    "ParametricSolution": "_api.parametric",
    "Sweep": "_api.sweep",
    "System": "_api.system",
    "Vectorized": "_api.vectorized",
    "ReferenceValues": "_files.tables.values",
    "read_values": "_files.tables.values",
    "Estimate": "_numbers.estimate",
    "Value": "_numbers.value",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'extrap' has no attribute {name!r}")
    globals()[name] = found = getattr(import_module(f"extrap.{_HOMES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
