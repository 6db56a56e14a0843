"""The largest eigenvalue of a real Wishart matrix, central or not, of any size."""

from extrap.wishart._distribution import Distribution
from extrap.wishart._estimate import Estimate
from extrap.wishart._model import Model
from extrap.wishart._power import power

__all__ = ["Distribution", "Estimate", "Model", "power"]
