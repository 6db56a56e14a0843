"""Example 5 of the paper: the order-11 equation, its reference values and its fits."""

import math
import warnings
from fractions import Fraction
from functools import cached_property
from typing import Any

import extrap
from extrap import wishart
from extrap._files.builtin import data_path

PAPER_TERMS = 20_000
PAPER_DIGITS = 380
CENTERS = [Fraction(369 + k, 100) for k in range(11)]
GRID = [Fraction(19, 5) + Fraction(k, 300) for k in range(61)]
DRAWS = 10**6
# The paper does not give its initial vectors. With all ones, no series is trivial.
INITIAL = [1] * 11

_REFERENCE_DIGITS = 30


class LargeS:
    """The fits of Example 5: on the fast path, or from exact series of `terms` terms."""

    def __init__(self, terms: int | None, folder: Any) -> None:
        self.terms = terms
        self._folder = folder
        self.model = wishart.Model([[1, 0], [2, 3]], [["1/1000", 0], [0, "1/100"]])
        self.operator = extrap.Operator.load("wishart-large-s")
        self.simulated = extrap.read_values(data_path("large-s-simulated.csv"))

    @cached_property
    def integral_references(self) -> list[str]:
        values = self.model.euler_characteristic(self.simulated.x, digits=_REFERENCE_DIGITS)
        return [str(value) for value in values]

    @cached_property
    def extrapolation(self) -> extrap.Fit:
        """The solution through the integral's values at the paper's reference points."""
        basis = None
        if self.terms is not None:
            basis = extrap.series_basis(
                self.operator, CENTERS, self.terms, INITIAL, folder=self._folder
            )
        x, values = self.simulated.x, self.integral_references
        return extrap.fit(self.operator, x, values, PAPER_DIGITS, basis=basis)

    @cached_property
    def interpolant(self) -> extrap.Fit:
        """The solution through the authors' simulated values."""
        return self.extrapolation.refit(self.simulated.value)

    @cached_property
    def noisy_fit(self) -> extrap.Fit:
        """The fit to the ten simulated values that are known in full, with what else is known."""
        x, values = self.simulated.x[:10], self.simulated.value[:10]
        errors = [math.sqrt(p * (1 - p) / DRAWS) for p in map(float, values)]
        return extrap.fit(
            self.operator,
            [*x, "4.3"],
            [*values, 0],
            stderr=[*errors, 1e-9],
            bounded=(0, 1),
            on=("3.7", 4),
        )

    def evaluate(self, fit: extrap.Fit, points: list[Fraction]) -> extrap.Curve:
        """The tables and figures show what the reference values' own errors do, so do not warn."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", extrap.ExtrapWarning)
            return fit(points)  # type: ignore[no-any-return]

    def simulate(self, points: list[Fraction]) -> Any:
        return self.model.euler_characteristic(points, method="simulation", draws=DRAWS)
