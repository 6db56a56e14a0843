"""The method of Frobenius for a system at a simple pole with the residue B, in balls.

The coordinates of a solution are a vector c. For each eigenvalue λ of B, the part of c in its
generalised eigenspace is that of the coefficient of t^λ, without a logarithm.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import count

from flint import acb_mat, acb_poly, arb, arb_mat, arb_poly, fmpq, fmpq_mat

from extrap import _limits
from extrap._engine.field.compare import integer, is_real
from extrap._engine.field.matrices import ball_matrix
from extrap._engine.field.numbers import Scalar, deciding, embed
from extrap._engine.field.polynomials import BallPolynomial, ball_polynomial, balls, value_at
from extrap._engine.local.family import Entries, Family, LocalRecurrence
from extrap._engine.local.terms import Term
from extrap._engine.matrices import (
    Matrix,
    MorePrecision,
    identity,
    reshaped,
    row_norm,
    solve,
    to_matrix,
)
from extrap._engine.systems.fuchsian import LARGEST_EXPONENT, LocalSystem, Series
from extrap._numbers.precision import working_precision

# For each eigenvalue of a class, by its gap to the lowest: itself and its multiplicity.
Class = dict[int, tuple[Scalar, int]]


class SystemFrobenius(LocalRecurrence):
    def __init__(
        self,
        local: LocalSystem,
        is_coupled: list[bool],
        series_head: Callable[[Sequence[Term]], Series],
    ) -> None:
        """`series_head` gives the exact first terms of power series."""
        self._local, self._is_coupled, self._series_head = local, is_coupled, series_head
        self.components = local.residue.nrows()
        self._unit = identity(self.components)
        with working_precision(64):
            self._residue_norm = row_norm(ball_matrix(local.residue))
            kinds = map(type, [*map(ball_matrix, local.matrices), balls(local.q)])
            self._is_real = not {acb_mat, acb_poly} & {*kinds}

    def families(self, solutions: Sequence[Term], is_analytic: bool) -> list[Family]:
        if is_analytic:
            head = [ball_matrix(term).entries() for term in self._series_head(solutions)]
            unit = identity(len(solutions))
            return [Family(fmpq(0), head, unit * 0, 1, unit, unit)]
        chosen = arb_mat(
            [[int(s.component == i) for s in solutions] for i in range(self.components)]
        )
        powers, residue = [self._unit], ball_matrix(self._local.residue)
        for _ in range(1, self.components):
            powers.append(powers[-1] * residue)
        table = to_matrix([power.entries() for power in powers])
        return [self._family(members, table, chosen) for members in self._classes()]

    def _classes(self) -> list[Class]:
        classes: list[Class] = []
        with deciding("whether two exponents differ by an integer"):
            for root, multiplicity in self._local.eigenvalues:
                gaps = ((own, integer(root - own[0][0])) for own in classes)
                own, gap = next((pair for pair in gaps if pair[1] is not None), ({}, 0))
                if not own:
                    classes.append(own)
                own[gap or 0] = root, multiplicity
        return [{gap - min(own): pair for gap, pair in sorted(own.items())} for own in classes]

    def _family(self, members: Class, powers: Matrix, chosen: Matrix) -> Family:
        _limits.require_at_most(max(members), LARGEST_EXPONENT, "the gap between exponents")
        spaces = {gap: self._eigenspace(*pair, powers) for gap, pair in members.items()}
        vectors = [v for space, _ in spaces.values() for v in space.transpose().tolist()]
        coordinates = to_matrix(vectors).transpose()
        mixing = to_matrix([row for _, dual in spaces.values() for row in dual.tolist()])
        logs, exponent = sum(self._index(*pair) for pair in members.values()), members[0][0]
        series, q = [*map(ball_matrix, self._local.matrices)], balls(self._local.q)
        # Each term is a list of matrices, by powers of the logarithm, with one of zeros last.
        terms: list[list[Matrix]] = []
        nilpotent, zero = list[Entries](), coordinates * 0
        for n in range(max(members) + 1):
            value = embed(exponent) + n
            rights = [zero] * logs
            for j, u in zip(range(1, self._local.lag + 1), reversed(terms), strict=False):
                own = series[j] if j < len(series) else self._unit * 0
                factor = own - self._unit * (q[j] * (value - j))
                rights = [right + factor * u[k] - u[k + 1] * q[j] for k, right in enumerate(rights)]
            left = self._unit * value - series[0]
            projector = spaces[n][0] * spaces[n][1] if n in spaces else self._unit * 0
            # In the eigenspace the recurrence gives the next power of the logarithm, and outside
            # it the power before.
            inside, outside = [projector * coordinates], [zero]
            for right in rights[:-1]:
                inside.append(projector * (right - left * inside[-1]))
            for right in reversed(rights):
                outside.insert(0, solve(left + projector, right - projector * right - outside[0]))
            terms.append([a + b for a, b in zip([*inside, zero], outside, strict=True)])
            if n in spaces:
                nilpotent += (spaces[n][1] * terms[-1][1]).tolist()
        head = [term[0].entries() for term in terms]
        return Family(exponent, head, to_matrix(nilpotent), logs, mixing * chosen, coordinates)

    def _eigenspace(self, root: Scalar, multiplicity: int, powers: Matrix) -> tuple[Matrix, Matrix]:
        """Columns that span a generalised eigenspace, and rows that give coordinates in them."""
        size = self.components
        if multiplicity == size:
            return self._unit, self._unit
        others = ball_polynomial([*map(embed, self._local.characteristic)])
        others //= ball_polynomial([-embed(root), 1]) ** multiplicity
        # The other eigenvalues' factors, at B, keep this space and annihilate the rest.
        image = reshaped(to_matrix([[others[k] for k in range(size)]]) * powers, size)
        if self._is_real and isinstance(image, acb_mat) and is_real(root):
            image = image.real
        rows, columns = _pivots(image.mid(), multiplicity)
        entries = image.tolist()
        space = to_matrix([[row[j] for j in columns] for row in entries])
        space = space * (1 / max(entry.abs_upper() for entry in space.entries()))
        tests = to_matrix([entries[i] for i in rows])
        return space, solve(tests * space, tests)

    def _index(self, root: Scalar, multiplicity: int) -> int:
        """At least the size of the eigenvalue's largest Jordan block."""
        residue = self._local.residue
        if multiplicity == 1 or not isinstance(residue, fmpq_mat):
            return multiplicity
        factors = residue.minpoly().factor()[1]
        return int(next(power for factor, power in factors if value_at(factor, root) == 0))

    def following(self, family: Family, exact_from: float) -> Iterator[Entries]:
        lag, q, exponent = self._local.lag, balls(self._local.q), embed(family.exponent)
        residue, *series = map(ball_matrix, self._local.matrices)
        head = (reshaped(to_matrix([term]), family.width) for term in family.head[-lag:])
        recent = deque(head, maxlen=lag)
        for n in count(len(family.head)):
            right = shifted = recent[0] * 0
            for j, earlier in enumerate(reversed(recent), 1):
                if j <= len(series):
                    right = right + series[j - 1] * earlier
                if not q[j].is_zero():
                    right = right - earlier * (q[j] * (exponent + n - j))
                    if family.logs > 1:
                        shifted = shifted + earlier * q[j]
            left = self._unit * (exponent + n) - residue
            is_dominant = bool(n + exponent.real > 2 * self._residue_norm)
            right = right - shifted * family.nilpotent if family.logs > 1 else right
            term = solve(left, right, is_dominant)
            change = term
            for _ in range(1, family.logs):
                change = -solve(left, change * family.nilpotent, is_dominant)
                term = term + change
            recent.append(term if n < exact_from else term.mid())
            yield term.entries()

    def operator(self) -> list[list[BallPolynomial]]:
        by_entry = zip(*(ball_matrix(term).entries() for term in self._local.matrices), strict=True)
        return [[-ball_polynomial(list(entry)) for entry in by_entry], [balls(self._local.q)]]

    def least_indicial(self, exponent: Scalar, shift: arb, start: int) -> arb_poly | None:
        least = (start + embed(exponent).real - shift - self._residue_norm).lower()
        return arb_poly([least, 1]) if least > 0 else None

    def first_bounded(self, solutions: Sequence[Term]) -> tuple[Scalar, int]:
        return fmpq(0), int(min(2 * float(self._residue_norm), 2**40)) + 3

    def gauge(self) -> tuple[int, list[Matrix]] | None:
        local = self._local
        return (local.drop, [*map(ball_matrix, local.gauge)]) if local.drop else None

    def tidied(self, derivatives: Matrix, solutions: Sequence[Term], is_positive: bool) -> Matrix:
        if self._is_real and is_positive and isinstance(derivatives, acb_mat):
            derivatives = derivatives.real
        size = self.components
        rows = [
            [
                e if self._is_coupled[i % size * size + s.component] else 0
                for e, s in zip(row, solutions, strict=True)
            ]
            for i, row in enumerate(derivatives.tolist())
        ]
        return type(derivatives)(rows)


def _pivots(matrix: Matrix, rank: int) -> tuple[list[int], list[int]]:
    """The rows and the columns of a large minor, by elimination with full pivoting."""
    rows, columns = list[int](), list[int]()
    for _ in range(rank):
        entries = matrix.tolist()
        cells = [(i, j) for i in range(len(entries)) for j in range(len(entries))]
        i, j = max(
            (cell for cell in cells if cell[0] not in rows and cell[1] not in columns),
            key=lambda cell: entries[cell[0]][cell[1]].abs_lower(),
        )
        if entries[i][j].contains(0):
            raise MorePrecision
        rows.append(i)
        columns.append(j)
        column = to_matrix([[row[j]] for row in entries])
        matrix = (matrix - column * to_matrix([entries[i]]) / entries[i][j]).mid()
    return rows, columns
