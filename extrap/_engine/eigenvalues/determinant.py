"""The determinant of the two sides' solutions at the matching point, which eigenvalues make 0."""

import math
from collections.abc import Callable
from typing import TypeVar

from flint import acb, acb_mat, arb

from extrap._engine.eigenvalues.problem import EigenvalueProblem
from extrap._engine.eigenvalues.sides import Admitted, Reflected, Side, require_square, sides_at
from extrap._engine.matrices import MorePrecision
from extrap._errors import PrecisionError
from extrap._numbers.any_point import Number, approximation
from extrap._numbers.precision import log2, working_precision
from extrap._numbers.printing import to_digits
from extrap._numbers.value import accuracy_bits

T = TypeVar("T")
# A value of the determinant has at least so many correct bits.
ACCURACY = 20
_GUARD_BITS = 36


class UnresolvedError(PrecisionError):
    """The determinant cannot be told from 0, as at an exact eigenvalue."""


class Match:
    """Both sides at one value of the parameter. Make and use it at the precision bits + 64."""

    def __init__(self, sides: list[Side], bits: int, is_mirrored: bool = False) -> None:
        right = Admitted(sides[1], bits)
        self.sides = Reflected(sides[0], right) if is_mirrored else Admitted(sides[0], bits), right
        self.states = [side.state for side in self.sides]
        rows = zip(*(state.tolist() for state in self.states), strict=True)
        self.matrix = acb_mat([left + right for left, right in rows])

    @property
    def growth(self) -> float:
        return sum(side.fundamental.growth for side in self.sides)

    def determinant(self) -> acb:
        """It has no poles as a rule, which suits a search. No proof rests on that."""
        return _det(self.matrix) * math.prod(side.scale for side in self.sides)

    def frames(self) -> list[acb_mat]:
        """Exact matrices for `normalised`, which suit the values of the parameter near this one."""
        return [state.transpose().conjugate().mid() for state in self.states]

    def normalised(self, frames: list[acb_mat]) -> acb:
        """The determinant for the bases that the frames send to unit matrices.

        It depends only on the two spaces of solutions, and not on how the engine scaled their
        bases, so all values are those of one analytic function.
        """
        pairs = zip(frames, self.states, strict=True)
        return _det(self.matrix) / math.prod((frame * state).det() for frame, state in pairs)


class Determinant:
    """Evaluates a problem, and remembers how many bits that has cost in cancellation."""

    def __init__(self, problem: EigenvalueProblem) -> None:
        self.problem = problem
        self._lost = 0

    @property
    def spare_bits(self) -> int:
        """What an evaluation takes beyond the resolution of the parameter."""
        return _GUARD_BITS + self._lost

    def run(
        self, value: Number, bits: float, read: Callable[[Match], T], on_axis: bool = False
    ) -> T:
        """Call `read` with more and more precision, until it does not ask for more.

        `bits` is how finely the parameter is to be resolved. If all values that are to be compared
        are `on_axis`, and so real, a mirrored problem takes half the work.
        """
        least, growth = max(int(bits), 0) + _GUARD_BITS, 0.0
        with working_precision(64):
            sides = sides_at(self.problem, value)
            shown = to_digits(approximation(value).ball(), 10) if bits > 0 else value
            require_square(self.problem, sides, shown)
            radius = sides[0].equation.field.radius
            # Bits far beyond those of a ball in the equation cost much, and resolve nothing.
            useful = _GUARD_BITS - log2(arb(radius)) if radius else math.inf
        used = least + self._lost
        while True:
            try:
                with working_precision(used + 64):
                    match = Match(sides, used, on_axis and self.problem.is_mirrored)
                    growth = match.growth
                    result = read(match)
            except MorePrecision as shortfall:
                # At a fourfold zero, the determinant is the fourth power of the distance.
                if used > min(4 * least + 200 + growth, useful):
                    raise UnresolvedError(
                        f"at {self.problem.named(shown)}, {used} bits of working precision do not "
                        "tell whether the conditions leave a solution. If the problem holds "
                        "balls, they must be about 20 digits tighter than the eigenvalue asked for."
                    ) from None
                used += int(min(shortfall.bits or used, used)) + 16
                continue
            # The loss differs from one value to the next, so it is slowly forgotten.
            self._lost = (used - least) * 7 // 8
            return result

    def at(self, value: Number, bits: float, on_axis: bool = False) -> acb:
        return self.run(value, bits, lambda match: resolved(match.determinant()), on_axis)


def _det(matrix: acb_mat) -> acb:
    """Elimination gives only a crude bound once a pivot holds 0, so then nothing is divided."""
    value = matrix.det()
    return matrix.charpoly()[0] * (-1) ** matrix.nrows() if value.contains(0) else value


def resolved(ball: acb) -> acb:
    if ball.contains(0):
        raise MorePrecision
    if accuracy_bits(ball) < ACCURACY:
        raise MorePrecision(ACCURACY - accuracy_bits(ball))
    return ball
