"""The public Model."""

from concurrent.futures import Executor
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from extrap import _limits
from extrap._errors import InputError
from extrap._numbers.arrays import is_scalar
from extrap._numbers.point import rational_text, to_fraction
from extrap.wishart import _dimensions, _euler, _parameters
from extrap.wishart._arguments import DEFAULT_RTOL, Sampling, to_flag, to_floats, to_rationals
from extrap.wishart._definitions import model_definition, restored_matrices
from extrap.wishart._distribution import Distribution
from extrap.wishart._entries import Matrix
from extrap.wishart._parameters import Parameters
from extrap.wishart._share import Share
from extrap.wishart._share_distribution import ShareDistribution

if TYPE_CHECKING:
    from extrap._api.operator import Operator

_SHOWN_SIDE = 12


class Model:
    """A random m×n matrix A = Σ^½·V + M, with V standard normal, and its Wishart matrix W = AAᵀ.

    Args:
        mean: M, as a list of rows or an array. A flat list is one column.
        cov: Σ, the m×m covariance of each column, symmetric and positive definite.
        complex: whether V is circular complex normal, with E|z|² = 1. Then W = AA*. M and Σ are
            real either way.

    Entries may be of any number type and are kept as exact rationals.

    >>> model = Model(mean=[[0, 0, 0]] * 3, cov=[[1, 0, 0], [0, 1, 0], [0, 0, 1]])
    >>> print(model.euler_characteristic(singular_value=4, digits=8))
    0.016122970
    """

    def __init__(self, mean: Any, cov: Any, *, complex: bool = False) -> None:
        self._parameters = _parameters.from_mean(mean, cov, to_flag(complex, "complex"))

    @classmethod
    def from_noncentrality(
        cls, df: float, cov: Any, noncentrality: Any = None, *, complex: bool = False
    ) -> "Model":
        """The model with n = `df` and Σ⁻¹MMᵀ = `noncentrality`; without one, the central model.

        Its mean is a square root, rounded to floats. Eigenvalues that are only rounding count as 0.
        """
        is_complex = to_flag(complex, "complex")
        return cls._of(_parameters.from_noncentrality(df, cov, noncentrality, is_complex))

    @classmethod
    def spiked(
        cls, dim: int, df: float, spike: Any = 1, noncentrality: Any = 0, *, complex: bool = False
    ) -> "Model":
        """The dim×df model that differs from the null along one direction, without any matrix.

        Args:
            spike: the variance along that direction; along the others it is 1.
            noncentrality: the squared length of a mean along it.
            complex: whether the entries are circular complex normal, with E|z|² = 1.

        >>> round(Model.spiked(50, 200, spike=2).largest_eigenvalue().sf(520), 10)
        0.2619502139
        """
        is_complex = to_flag(complex, "complex")
        return cls._of(_dimensions.from_dimensions(dim, df, spike, noncentrality, is_complex))

    @classmethod
    def _of(cls, parameters: Parameters) -> "Model":
        model = cls.__new__(cls)
        model._parameters = parameters
        return model

    @property
    def shape(self) -> tuple[int, Any]:
        """(m, n): the dimension and the degrees of freedom."""
        return self._parameters.shape

    @property
    def complex(self) -> bool:
        """Whether the entries are complex."""
        return self._parameters.is_complex

    @property
    def mean(self) -> list[list[Fraction]]:
        """M, as rows of Fractions."""
        return _fractions(self._parameters.full_mean())

    @property
    def cov(self) -> list[list[Fraction]]:
        """Σ, as rows of Fractions."""
        return _fractions(self._parameters.cov)

    def normal_form(self) -> "Model":
        """The rotated model with a diagonal Σ and a lower-triangular M whose diagonal is ≥ 0.

        Its singular values have the same distribution. Rotations are irrational, so its entries
        are rounded to floats unless the model is already in this form.
        """
        return self._of(_parameters.normal_form(self._parameters))

    def operator(
        self, executor: Executor | None = None, progress: bool | None = None
    ) -> "Operator":
        """The differential operator that annihilates E[χ] of a 2×2 model, in the singular value."""
        _euler.require_real(self._parameters)
        if self.shape != (2, 2):
            raise InputError(
                f"the model is {self.shape[0]}×{self.shape[1]}, and the equation can be derived "
                "only for 2×2. For other sizes, evaluate E[χ] directly."
            )
        self._require_exact("the equation")
        from extrap._api.operator import Operator
        from extrap.wishart._equation.derive import derive

        mean, cov = self._parameters.full_mean(), self._parameters.cov
        return Operator._from_equation(derive(mean, cov, executor=executor, progress=progress))

    def euler_characteristic(
        self,
        singular_value: Any = None,
        *,
        eigenvalue: Any = None,
        digits: int | None = None,
        derivative: int = 0,
        method: str = "auto",
        seed: Any = 0,
        rtol: float = DEFAULT_RTOL,
        draws: int | None = None,
        executor: Executor | None = None,
    ) -> Any:
        """E[χ(M_x)] = Pr(σ₁ ≥ x) − Pr(σ₂ ≥ x) + …, which approaches Pr(σ₁ ≥ x) in the upper tail.

        Args:
            singular_value: x, one number or an array.
            eigenvalue: x² instead.
            digits: significant digits, for 2×2 and for a zero mean with a scalar covariance.
            derivative: the order of a derivative in x, for the same models.
            method: "auto", "laguerre", "torus", "quadrature", "importance-sampling" or
                "simulation".
            seed: fixes the result of the last two methods.
            rtol: the relative standard error that they aim for.
            draws: the number of matrices, for "simulation".
            executor: runs the draws, without changing the result.

        Returns:
            An `Estimate`; with `digits`, an `extrap.Value` or a list of them.
        """
        squared = eigenvalue is not None
        if squared == (singular_value is not None):
            raise InputError("give the threshold once: as singular_value=x, or as eigenvalue=x².")
        given, what = (eigenvalue, "eigenvalue") if squared else (singular_value, "singular_value")
        derivative = _limits.count(derivative, "derivative", _euler.DERIVATIVE, least=0)
        if derivative and squared:
            raise InputError("derivatives are in the singular value. Pass singular_value instead.")
        chosen = _euler.choose(self._parameters, method, derivative, digits)
        sampling = Sampling.checked(seed, rtol, draws, executor, method)
        negative = InputError(f"{what} must be finite and at least 0.")
        if digits is not None:
            digits = _limits.count(digits, "digits", _limits.DIGITS)
            self._require_exact("digits")
            exact = to_rationals(given, what)
            if any(threshold < 0 for threshold in exact):
                raise negative
            values = _euler.exact_values(
                self._parameters, exact, squared, chosen, digits, derivative
            )
            return values[0] if is_scalar(given) else values
        floats = to_floats(given, what)
        if (floats < 0).any() or np.isinf(floats).any():
            raise negative
        flat = _euler.estimates(
            self._parameters, floats.ravel(), squared, method, derivative, sampling
        )
        sampling.warn_if_missed(flat)
        return flat._reshaped(floats.shape)

    def largest_eigenvalue(
        self,
        method: str = "auto",
        *,
        seed: Any = 0,
        rtol: float = DEFAULT_RTOL,
        draws: int | None = None,
        executor: Executor | None = None,
    ) -> Distribution:
        """The distribution of λ₁, the largest eigenvalue of W.

        Args:
            method: "auto", "recursion", "pfaffian", "series", "quadrature",
                "importance-sampling", "simulation", or "euler" for E[χ] as an approximation.
            seed: fixes the result of the methods that sample.
            rtol: the relative standard error that they aim for.
            draws: the number of matrices, for "simulation".
            executor: runs the draws, without changing the result.
        """
        sampling = Sampling.checked(seed, rtol, draws, executor, method)
        return Distribution(self._parameters, True, method, sampling)

    def largest_singular_value(
        self,
        method: str = "auto",
        *,
        seed: Any = 0,
        rtol: float = DEFAULT_RTOL,
        draws: int | None = None,
        executor: Executor | None = None,
    ) -> Distribution:
        """The distribution of σ₁ = √λ₁. The arguments are those of `largest_eigenvalue`."""
        sampling = Sampling.checked(seed, rtol, draws, executor, method)
        return Distribution(self._parameters, False, method, sampling)

    def largest_over_trace(
        self,
        method: str = "auto",
        *,
        seed: Any = 0,
        rtol: float = DEFAULT_RTOL,
        draws: int | None = None,
        executor: Executor | None = None,
    ) -> Distribution:
        """The distribution of λ₁/tr W, the share of the variance in the first principal component.

        It lies between 1/min(m, n) and 1, and does not depend on the scale. So it tests for a
        spike when the variance of the noise is unknown. With a zero mean and a scalar covariance
        it is computed without sampling. Any other model is simulated.

        Args:
            method: "auto", "beta" (two rows or columns), "series" (small models, and the ends of
                the range), "recursion" or "simulation".
            seed: fixes the result of simulation.
            rtol: the relative standard error that it aims for.
            draws: the number of matrices, for "simulation".
            executor: runs the draws, without changing the result.

        Returns:
            A `Distribution`.

        >>> round(Model.spiked(5, 10).largest_over_trace().sf(0.55), 10)
        0.0481012021
        """
        sampling = Sampling.checked(seed, rtol, draws, executor, method)
        return ShareDistribution(Share(self._parameters), True, method, sampling)

    def _require_exact(self, what: str) -> None:
        if self._parameters.rounded:
            raise InputError(
                f"{what} needs exact parameters, and this model's were rounded by a rotation or "
                "a square root. Build it as Model(mean, cov) from the original entries."
            )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        return self.shape == other.shape and _dimensions.are_equal(
            self._parameters, other._parameters
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return model_definition(self._parameters)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 0.1.0 pickled the field itself.
        self._parameters = state.get("_parameters") or restored_matrices(state)

    def __hash__(self) -> int:
        return hash(self.shape)

    def __repr__(self) -> str:
        if max(self.shape) > _SHOWN_SIDE or not self._parameters.is_whole:
            return f"<Model {self.shape[0]}×{self.shape[1]}{', complex' * self.complex}>"
        mean, cov = (
            [[int(x.p) if x.q == 1 else rational_text(x) for x in row] for row in matrix]
            for matrix in (self._parameters.full_mean(), self._parameters.cov)
        )
        return f"Model(mean={mean}, cov={cov}{', complex=True' * self.complex})"

    def _repr_latex_(self) -> str:
        rows, columns = self.shape
        field = "C" if self.complex else "R"
        title = rf"A = \Sigma^{{1/2}} V + M \in \mathbb{{{field}}}^{{{rows} \times {columns}}}"
        if max(self.shape) > _SHOWN_SIDE or not self._parameters.is_whole:
            return f"${title}$"
        mean, cov = _latex(self._parameters.full_mean()), _latex(self._parameters.cov)
        return rf"$\displaystyle {title},\quad M = {mean},\quad \Sigma = {cov}$"


def _fractions(matrix: Matrix) -> list[list[Fraction]]:
    return [[to_fraction(entry) for entry in row] for row in matrix]


def _latex(matrix: Matrix) -> str:
    def cell(entry: Any) -> str:
        text = rational_text(entry)
        return rf"\text{{{text if len(text) <= 8 else f'≈{float(entry):.4g}'}}}"

    body = r" \\ ".join(" & ".join(map(cell, row)) for row in matrix)
    return rf"\begin{{pmatrix}} {body} \end{{pmatrix}}"
