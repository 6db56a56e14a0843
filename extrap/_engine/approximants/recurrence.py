"""The series solutions of an approximant's equation at one point."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from flint import acb, acb_poly


class LocalEquation(NamedTuple):
    """Σₖ polynomials[k](t)·tᵏ·y⁽ᵏ⁾ = rhs."""

    polynomials: list[acb_poly]
    rhs: acb_poly

    def series(self, start: Sequence[acb], exponent: acb | int = 0) -> Iterator[acb]:
        """The coefficients of the solution t^exponent·(start[0] + start[1]·t + …)."""
        residual = self.rhs
        for n in count():
            image = self._image(exponent + n)
            term = start[n] if n < len(start) else (residual[0].mid() / image[0].mid()).mid()
            yield term
            residual = (residual - image * term).right_shift(1)

    def slow_series(self, start: Sequence[acb], length: int, faster: int) -> list[acb]:
        """The series without the parts that grow fastest, of which there are `faster`.

        As in Olver's method, so many equations after the start are dropped, and as many terms after
        the end are set to 0. That spoils the last terms. The banded system is solved by columns.
        """
        residual = self.rhs
        for n, term in enumerate(start):
            residual = (residual - self._image(n) * term).right_shift(1)
        residual = residual.right_shift(faster)
        columns: list[acb_poly] = []
        eliminated, terms = [], []
        for n in range(len(start), length):
            earlier = columns[max(len(columns) - faster, 0) :]
            column, factors = self._image(n).right_shift(faster - len(earlier)), []
            for other in earlier:
                factors.append((column[0].mid() / other[0]).mid())
                column = (column - other * factors[-1]).right_shift(1)
            columns = [*earlier, acb_poly([c.mid() for c in column.coeffs()])]
            eliminated.append(factors)
            terms.append((residual[0].mid() / column[0].mid()).mid())
            residual = (residual - columns[-1] * terms[-1]).right_shift(1)
        for n in reversed(range(len(terms))):
            for k, factor in enumerate(reversed(eliminated[n]), 1):
                terms[n - k] = (terms[n - k] - factor * terms[n]).mid()
        return [*start, *terms]

    def _image(self, power: acb | int) -> acb_poly:
        """What the left-hand side makes of t^power, over t^power."""
        *lower, image = self.polynomials
        for k in reversed(range(len(lower))):
            image = image * (power - k) + lower[k]
        return image

    def indicial(self) -> acb_poly:
        polynomial = acb_poly()
        for k in reversed(range(len(self.polynomials))):
            polynomial = polynomial * acb_poly([-k, 1]) + self.polynomials[k][0].mid()
        return polynomial

    def homogeneous(self) -> "LocalEquation":
        return self._replace(rhs=acb_poly())
