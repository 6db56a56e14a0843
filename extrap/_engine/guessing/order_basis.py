"""Operators that annihilate the first terms of a series, modulo a prime.

This is the order basis of Beckermann and Labahn. It takes the terms one by one and, like the
algorithm of Berlekamp and Massey, changes an operator only when a term contradicts it. So each
operator is found from the terms up to its last change, and all later ones are held out.
"""

from dataclasses import dataclass
from functools import reduce

from flint import nmod_poly


@dataclass(frozen=True)
class Shape:
    """Operators Σₖ pₖ·∂ᵏ up to an order or, if `singular`, Σₖ pₖ·xᵏ·∂ᵏ, with pₖ of least degree.

    The second kind has fewer unknowns where 0 is a singular point, as for most counting series.
    """

    order: int
    singular: bool = False


@dataclass(frozen=True)
class Streak:
    """A member of the basis that was found from `used` terms, and held for the first `end`."""

    shape: Shape
    member: int
    used: int
    end: int


class OrderBasis:
    """The basis for the series with these residues as its first coefficients.

    Attributes:
        streaks: every stretch of at least `shortest` terms that some member held for.
        least_degree: no operator of this shape with a lower degree fits the terms.
    """

    def __init__(
        self, residues: list[int], prime: int, shape: Shape, shortest: int, keep: bool = False
    ) -> None:
        """Only with `keep`, which doubles the work, are the operators themselves computed."""
        self._shape, self._prime = shape, prime
        members, lag = range(shape.order + 1), 0 if shape.singular else shape.order
        steps = max(len(residues) - lag, 0)
        # Residuals are reversed, so that they shrink as their first terms are eliminated.
        series, residuals = nmod_poly(residues, prime), []
        for k in members:
            shifted = series.left_shift(k if shape.singular else 0).truncate(steps)
            residuals.append(shifted.reverse(steps - 1) if steps else shifted)
            series = series.derivative()
        # The coefficient of xⁱ in pₖ stands at i·(order + 1) + k.
        self._operators = operators = [nmod_poly([0] * k + [1], prime) for k in members]
        # xᵏ·∂ᵏ holds for the first k terms of any series.
        degrees, since = [0] * len(members), [k * shape.singular for k in members]
        self.streaks: list[Streak] = []
        for step in range(steps + 1):
            top = steps - 1 - step
            broken = [k for k in members if top < 0 or residuals[k].degree() == top]
            for k in broken:
                if step - since[k] >= shortest:
                    self.streaks.append(Streak(shape, k, since[k] + lag, step + lag))
                since[k] = step + 1
            if top < 0 or not broken:
                continue
            pivot = min(broken, key=degrees.__getitem__)
            broken.remove(pivot)
            residual, inverse = residuals[pivot], 1 / residuals[pivot][top]
            for k in broken:
                factor = residuals[k][top] * inverse
                residuals[k] -= residual * factor
                if keep:
                    operators[k] -= operators[pivot] * factor
            residuals[pivot] = residual.right_shift(1)
            degrees[pivot] += 1
            if keep:
                operators[pivot] = operators[pivot].left_shift(len(members))
        self.least_degree = min(degrees)

    def operator(self, member: int) -> list[list[int]]:
        """The coefficients of 1, ∂, ∂², … without a common factor, the last of them monic."""
        packed, width = self._operators[member].coeffs(), self._shape.order + 1
        polynomials = [
            nmod_poly(packed[k::width] or [0], self._prime).left_shift(k * self._shape.singular)
            for k in range(width)
        ]
        while polynomials[-1].is_zero():
            polynomials.pop()
        common = reduce(nmod_poly.gcd, polynomials)
        common *= (polynomials[-1] // common).leading_coefficient()
        return [list(map(int, (p // common).coeffs())) for p in polynomials]
