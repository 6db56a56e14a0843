"""The largest eigenvalue of a real Wishart matrix, central or not, of any size."""

from extrap.wishart._estimate import Estimate
from extrap.wishart._model import Model

__all__ = ["Estimate", "Model"]
