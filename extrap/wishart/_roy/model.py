"""The public model for Roy's root."""

from concurrent.futures import Executor
from typing import Any

import numpy as np

from extrap._errors import InputError
from extrap.wishart._arguments import DEFAULT_RTOL, Sampling, to_flag, to_probabilities
from extrap.wishart._definitions import model_definition
from extrap.wishart._distribution import Distribution
from extrap.wishart._estimate import Estimate
from extrap.wishart._rejection import rejection_rates
from extrap.wishart._roy_parameters import RoyParameters, checked

_STRENGTHS = ("spike", "noncentrality", "correlation")


class Roy:
    """Roy's root: the largest eigenvalue of E⁻¹H, for independent Wishart matrices H and E.

    Args:
        dim: their number of rows.
        df: the degrees of freedom of H and of E.
        spike: H's variance along one direction, over E's.
        noncentrality: the squared length of H's mean along it, in units of E's variance.
        correlation: instead, the canonical correlation between dim and df[0] variables.
        complex: whether the observations are circular complex normal rather than real.

    Each of `spike`, `noncentrality` and `correlation` may be a list, with a number for each of
    several directions, and `noncentrality` may be the matrix Σ⁻¹MMᵀ. More than one direction is
    simulated.

    >>> round(Roy(4, (5, 42)).largest_eigenvalue().sf(0.29), 10)
    0.5573246846
    """

    def __init__(
        self,
        dim: int,
        df: Any,
        *,
        spike: Any = 1,
        noncentrality: Any = 0,
        correlation: Any = 0,
        complex: bool = False,
    ) -> None:
        self._parameters = checked(
            dim, df, spike, noncentrality, correlation, to_flag(complex, "complex")
        )

    @property
    def dim(self) -> int:
        """The number of variables."""
        return self._parameters.rows

    @property
    def df(self) -> tuple[Any, Any]:
        """The degrees of freedom of H and of E."""
        return self._parameters.columns, self._parameters.error_df

    @property
    def complex(self) -> bool:
        """Whether the observations are complex."""
        return self._parameters.is_complex

    def largest_eigenvalue(
        self,
        method: str = "auto",
        *,
        seed: Any = 0,
        rtol: float = DEFAULT_RTOL,
        draws: int | None = None,
        executor: Executor | None = None,
    ) -> Distribution:
        """The distribution of the root. `method` is "auto", "recursion" or "simulation".

        The other arguments are those of `Model.largest_eigenvalue`.
        """
        sampling = Sampling.checked(seed, rtol, draws, executor, method)
        return Distribution(self._parameters, True, method, sampling)

    def power(self, level: Any = 0.05, *, seed: Any = 0, rtol: float = DEFAULT_RTOL) -> Estimate:
        """The probability that Roy's test at this level rejects."""
        sampling = Sampling.checked(seed, rtol, None, None, "auto")
        result = self._powers([1], to_probabilities(level, "level"), sampling)[0]
        sampling.warn_if_missed(result)
        return result

    def plot_power(
        self, path: Any = None, level: Any = 0.05, *, seed: Any = 0, ax: Any = None
    ) -> Any:
        """Draw the power from the null up to this alternative, a curve for each level.

        `path` is a .png, .pdf or .svg file to write. Returns the figure.
        """
        from extrap import _plots

        parameters, levels = self._parameters, to_probabilities(level, "level").ravel()
        if not parameters.axes or not levels.size:
            raise InputError(
                "a power curve needs a level, and an alternative to end at. Give a spike, a "
                "noncentrality or a correlation."
            )
        if path is not None:
            _plots.picture_format(path)
        shares = np.linspace(0, 1, 41 if parameters.spike else 16)
        powers = self._powers(
            shares.tolist(), levels, Sampling.checked(seed, 0.005, None, None, "auto")
        )
        strengths = self._strengths()
        name = list(strengths)[-1]
        null = float(name == "spike")
        end = max(strengths[name], key=lambda value: abs(value - null))
        label = name if parameters.spike else f"largest {name}, the others in proportion"
        axes = ax or _plots.new_figure(6.4, 4.2).subplots()
        _plots.draw_power(axes, null + shares * (end - null), powers, levels, label)
        axes.set_title(f"Roy's test, dimension {self.dim}, df {self.df[0]} and {self.df[1]}")
        if path is not None:
            _plots.save_figure(axes.figure, path)
        return axes.figure

    def _powers(self, shares: list[float], levels: np.ndarray, sampling: Sampling) -> Estimate:
        models: list[RoyParameters] = [self._parameters.weakened(share) for share in shares]
        return rejection_rates(self._parameters.weakened(0), models, levels, sampling)

    def _strengths(self) -> dict[str, list[float]]:
        """The arguments that are not at their defaults."""
        columns = zip(_STRENGTHS, (1, 0, 0), zip(*self._parameters.axes, strict=True), strict=False)
        return {name: list(values) for name, null, values in columns if set(values) != {null}}

    def __eq__(self, other: object) -> bool:
        return self._parameters == other._parameters if isinstance(other, Roy) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        return model_definition(self._parameters)

    def __hash__(self) -> int:
        return hash(self._parameters)

    def __repr__(self) -> str:
        shown = (f", {name}={v if v[1:] else v[0]}" for name, v in self._strengths().items())
        return f"Roy({self.dim}, {self.df}{''.join(shown)}{', complex=True' * self.complex})"
