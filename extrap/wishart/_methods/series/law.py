"""The series as a method for the distribution.

With β the eigenvalues of Σ⁻¹/2, a = (m + 1)/2 and c = a + n/2,
Pr(λ₁ < x) = Γₘ(a)/Γₘ(c) · ∏(xβᵢ)^(n/2) · exp(−xΣβ) · ₁F₁(a; c; xβ).
"""

import math
from functools import cached_property, lru_cache, partial, reduce

import numpy as np
from flint import arb, ctx, fmpq, fmpq_mat

from extrap._errors import LimitError
from extrap._numbers.convert import to_rational
from extrap._numbers.precision import working_precision
from extrap.wishart._arguments import Sampling
from extrap.wishart._methods.proven import ProvenLaw
from extrap.wishart._methods.refine import FLOAT_BITS, refine
from extrap.wishart._methods.series.hypergeometric import Hypergeometric, terms_needed
from extrap.wishart._parameters import Parameters

# Rows with different variances double the number of sets each; equal ones add much less.
SETS, ROWS = 1024, 200
# The most rows of a covariance that is not diagonal.
_FULL_ROWS = 10
# Limits on the bits added against cancellation, and on the memory of the coefficients.
_MOST_GUARD = 2**20
_BYTES = 2**30
# The most seconds for one point: if other methods can take it, and if not.
_CHEAP, _SECONDS = 4.0, 1200.0


class SeriesLaw(ProvenLaw):
    name = "series"

    def __init__(self, parameters: Parameters, sampling: Sampling) -> None:
        super().__init__(parameters, sampling)
        self._functions: dict[int, tuple[Hypergeometric, arb]] = {}

    @classmethod
    def cost(cls, parameters: Parameters) -> float | None:
        if not parameters.is_central or parameters.rows > ROWS:
            return None
        law = cls(parameters, Sampling())
        if math.prod(count + 1 for count in law._counts) > SETS:
            return None
        if not parameters.variances and parameters.rows > _FULL_ROWS:
            return None
        try:
            variances = parameters.principal[0]
        except LimitError:
            return math.inf
        edge = math.sqrt(variances.max()) * (math.sqrt(parameters.columns) + 2)
        # Below a few milliseconds, a closed form or the recursion is the better first choice.
        return 0.02 + law._seconds((edge + math.sqrt(variances.sum())) ** 2, 128)

    @property
    def _most_seconds(self) -> float:
        return _CHEAP if self.may_decline else _SECONDS

    @property
    def reaches_body(self) -> bool:
        return (self.cost(self.parameters) or 0) <= self._most_seconds

    def _ball(self, eigenvalue: fmpq, kind: str, bits: int) -> arb:
        x, half = float(min(eigenvalue, fmpq(10) ** 300)), self.parameters.columns / 2
        guard = 64
        if kind != "cdf":
            # The upper tail cancels by its own size, which is at least that of one row's.
            ratio = max(min(x / 2 / self.parameters.principal[0].max(), 1e100) / half, 1)
            guard += int(1.45 * half * (ratio - 1 - math.log(ratio)))
        self._require_affordable(x, bits + guard)
        return refine(partial(self._formula, eigenvalue, x, kind), bits, guard, _MOST_GUARD)

    def _formula(self, eigenvalue: fmpq, size: float, kind: str) -> arb:
        # Few different precisions, so that nearby points share their coefficients.
        step = max(FLOAT_BITS + 4, 2 ** (ctx.prec.bit_length() - 2))
        bits = -(-ctx.prec // step) * step
        self._require_affordable(size, bits)
        with working_precision(bits):
            if bits not in self._functions:
                self._functions[bits] = self._function()
            (function, log_constant), x = self._functions[bits], arb(eigenvalue)
            power = to_rational(self.parameters.columns) * self.parameters.rows / 2
            factor = (log_constant + power * x.log() - x * function.trace).exp()
            value, slope = function.at(x, terms_needed(float(x * function.trace), bits))
            if kind == "pdf":
                return factor * (slope + (power / x - function.trace) * value)
            return factor * value if kind == "cdf" else 1 - factor * value

    def _function(self) -> tuple[Hypergeometric, arb]:
        """₁F₁ and the logarithm of the constant before it, at the working precision."""
        rows, half = self.parameters.rows, to_rational(self.parameters.columns) / 2
        if self.parameters.variances:
            groups = [(arb(v), count) for v, count in self.parameters.variances.items()]
        else:
            roots = fmpq_mat(self.parameters.cov).charpoly().complex_roots()
            groups = [(root.real, count) for root, count in roots]
        rates, counts = [1 / (2 * v) for v, _ in groups], [count for _, count in groups]
        logs = [half * count * rate.log() for rate, count in zip(rates, counts, strict=True)]
        for shape in (fmpq(k + 2, 2) for k in range(rows)):
            logs.append(arb(shape).lgamma() - arb(shape + half).lgamma())
        return Hypergeometric(rates, counts, fmpq(rows + 1, 2) + half), sum(logs)

    @cached_property
    def _counts(self) -> list[int]:
        variances = self.parameters.variances
        return list(variances.values()) if variances else [1] * self.parameters.rows

    def _terms(self, x: float, bits: int) -> float:
        reach = min(x * float((0.5 / self.parameters.principal[0]).sum()), 1e100)
        return reach + math.sqrt(1.4 * bits * reach) + bits / 6

    def _seconds(self, x: float, bits: int) -> float:
        sizes = _sizes(tuple(self._counts))
        product = 3e-8 + 4e-9 * (bits / 64) ** 1.5
        term = 5e-6 * len(sizes) + 1.5e-8 * (sizes @ sizes)
        return float(
            self._terms(x, bits) * (term + product * sizes.sum() * (len(self._counts) + 2))
        )

    def _require_affordable(self, x: float, bits: int) -> None:
        terms = self._terms(x, bits)
        if self._seconds(x, bits) > self._most_seconds or terms * (bits / 8 + 100) > _BYTES:
            raise LimitError(
                f"the series would need about {terms:.2g} terms of {bits * 0.3:.2g} digits here, "
                "which is past its limit. They grow with the threshold over the smallest variance. "
                'Ask for fewer digits, or for a float with method="auto".'
            )


@lru_cache(maxsize=16)
def _sizes(counts: tuple[int, ...]) -> np.ndarray:
    """How many kinds of set there are of each size."""
    return reduce(np.convolve, [np.ones(count + 1) for count in counts])
