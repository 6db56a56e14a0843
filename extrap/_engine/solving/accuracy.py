"""When a matrix has the digits asked for: in each entry, or relative to its largest."""

import math
from dataclasses import dataclass

from flint import acb, arb

from extrap._engine.matrices import Matrix, MorePrecision
from extrap._engine.ode import LinearODE
from extrap._engine.paths.refine import how_well, require_accuracy, too_rough
from extrap._errors import PrecisionError
from extrap._numbers.precision import log2, target_bits, working_precision
from extrap._numbers.value import Value, accuracy_bits, in_digits

# Exact zeros are common at singular points. This far below its neighbours, an entry counts as one.
_ZERO_BITS = 1000


@dataclass(frozen=True)
class Accuracy:
    """What is asked of the matrices of an equation.

    Attributes:
        is_singular: whether they end at a singular point or go around one.
    """

    equation: LinearODE
    digits: int
    is_normwise: bool
    is_singular: bool

    def require(self, matrices: list[Matrix], last_try: bool) -> None:
        """Ask for the precision that they lack."""
        target = target_bits(self.digits)
        if last_try and self.equation.field.radius:
            if (have := min(map(self._digits_of, matrices), default=math.inf)) < self.digits:
                raise too_rough(have)
        elif self.is_normwise:
            if (have := min(map(normwise_bits, matrices), default=math.inf)) < target:
                raise MorePrecision(target - have if have > -math.inf else None)
        else:
            self._require_each(matrices, last_try)

    def _require_each(self, matrices: list[Matrix], last_try: bool) -> None:
        target = target_bits(self.digits)
        entries = [entry for matrix in matrices for entry in matrix.entries()]
        if not self.is_singular:
            return require_accuracy(entries, target, last_try)
        depths = [depth for matrix in matrices for depth in _depths(matrix)]
        wanted = max(target, _ZERO_BITS)
        pairs = [pair for pair in zip(entries, depths, strict=True) if not pair[1] > wanted]
        zeros = [depth for entry, depth in pairs if entry.contains(0)]
        # So far below its neighbours, an entry is most likely zero: go to the end at once.
        if zeros and min(zeros) > target / 2 and not last_try:
            raise MorePrecision((wanted - min(zeros)) / 1.05)  # The refiner adds the twentieth.
        return require_accuracy([entry for entry, _ in pairs], target, last_try)

    def open_columns(self, matrix: Matrix) -> set[int]:
        """Those with an entry that has not got its digits, and does not count as zero yet."""
        target, width = target_bits(self.digits), matrix.ncols()
        pairs = enumerate(zip(matrix.entries(), _depths(matrix), strict=True))
        return {
            k % width
            for k, (entry, depth) in pairs
            if accuracy_bits(entry) < target and not depth > max(target, _ZERO_BITS)
        }

    def require_narrow(self, matrix: Matrix) -> None:
        """Refuse a matrix that the radii of its ends have made too wide."""
        if (have := self._digits_of(matrix)) < self.digits:
            raise PrecisionError(
                f"the ends are known {how_well(have)} of the matrix. Ask for fewer, or give "
                "smaller balls."
            )

    def values(self, matrix: Matrix) -> list[list[Value]]:
        return [[self._value(entry) for entry in row] for row in matrix.tolist()]

    def _value(self, entry: arb | acb) -> Value:
        """It prints only its correct digits. Without any, it becomes a ball around zero."""
        if not self.is_normwise or entry.contains(0):
            return Value(entry, self.digits)
        if (have := in_digits(accuracy_bits(entry))) >= 1:
            return Value(entry, int(min(have, self.digits)))
        return Value(entry.union(type(entry)(0)), self.digits)

    def _digits_of(self, matrix: Matrix) -> float:
        """Entrywise they are those of the worst entry that is not zero to so many digits."""
        if self.is_normwise:
            return in_digits(normwise_bits(matrix))
        pairs = zip(matrix.entries(), _depths(matrix), strict=True)
        enough = self.digits * math.log2(10)
        return in_digits(min(accuracy_bits(e) for e, depth in pairs if not depth > enough))


def _depths(matrix: Matrix) -> list[float]:
    """How many bits each ball around zero lies below the largest in both its row and its column."""
    rows = matrix.tolist()
    with working_precision(64):
        sizes = [[log2(entry.abs_lower()) for entry in row] for row in rows]
        largest = [max(column) for column in zip(*sizes, strict=True)]

        def depth(entry: arb | acb, size: float) -> float:
            if entry.is_zero():
                return math.inf
            return size - log2(entry.abs_upper()) if entry.contains(0) else -math.inf

        return [
            depth(entry, min(max(sizes[i]), largest[j]))
            for i, row in enumerate(rows)
            for j, entry in enumerate(row)
        ]


def normwise_bits(matrix: Matrix) -> float:
    """By how many bits the widest radius lies below the largest entry."""
    entries = matrix.entries()
    if not all(entry.is_finite() for entry in entries):
        return -math.inf
    with working_precision(64):
        widest = max(entry.rad() for entry in entries)
        if widest.is_zero():
            return math.inf
        return log2(max(entry.abs_lower() for entry in entries)) - log2(widest)
