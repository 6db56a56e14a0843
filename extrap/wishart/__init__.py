"""The largest eigenvalue of a Wishart matrix, central or not, of any size; and Roy's test."""

from extrap.wishart._distribution import Distribution
from extrap.wishart._estimate import Estimate
from extrap.wishart._model import Model
from extrap.wishart._power import power
from extrap.wishart._roy.components import components
from extrap.wishart._roy.components_result import Components
from extrap.wishart._roy.hypotheses import (
    canonical_correlation,
    equal_covariances,
    linear_hypothesis,
)
from extrap.wishart._roy.manova import manova
from extrap.wishart._roy.model import Roy
from extrap.wishart._roy.result import RoyTest, RoyTests
from extrap.wishart._roy.sample_size import sample_size

__all__ = [
    "Components",
    "Distribution",
    "Estimate",
    "Model",
    "Roy",
    "RoyTest",
    "RoyTests",
    "canonical_correlation",
    "components",
    "equal_covariances",
    "linear_hypothesis",
    "manova",
    "power",
    "sample_size",
]
