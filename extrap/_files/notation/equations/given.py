"""An equation with all that came with it."""

from typing import NamedTuple

from flint import fmpq_mpoly, fmpq_poly

from extrap import _limits
from extrap._engine.equation import Equation
from extrap._engine.symbolic import Symbol, SymbolicEquation, ring
from extrap._files.notation import constants
from extrap._files.notation.grammar.tokens import Lexer
from extrap._numbers.constant import Constant, number_text
from extrap._numbers.point import Point

# Format 2 adds initial values, and 3 symbols and other conditions. The lowest that serves is used.
FORMAT_VERSION = 3


class Condition(NamedTuple):
    """Σ weight·y⁽ᵒʳᵈᵉʳ⁾(at) = value. Without terms it says that y is a power series at the point.

    The numbers are texts, which show how they are rounded, and may hold parameters. An infinite
    point is "inf", "-inf" or like "inf*(1+i)".
    """

    at: str
    terms: tuple[tuple[int, str], ...] = ()  # each an order and its weight, the lowest first
    value: str = "0"

    @property
    def is_analytic(self) -> bool:
        return not self.terms

    @property
    def order(self) -> int | None:
        """That of the derivative whose value it is, unless it is any other condition."""
        return self.terms[0][0] if len(self.terms) == 1 and self.terms[0][1] == "1" else None


class Initial(NamedTuple):
    """y, y′, … at a point, as texts, so that it shows which are rounded decimals."""

    at: Point | Constant
    values: tuple[str, ...]

    def conditions(self) -> tuple[Condition, ...]:
        at = number_text(self.at)
        return tuple(Condition(at, ((k, "1"),), value) for k, value in enumerate(self.values))


class Factor(NamedTuple):
    """What the user's equation was multiplied by, to clear its denominators."""

    symbols: tuple[Symbol, ...] = ()
    top: fmpq_mpoly = ring(0).constant(1)
    bottom: fmpq_mpoly = ring(0).constant(1)


class Given(NamedTuple):
    equation: SymbolicEquation
    factor: Factor = Factor()
    conditions: tuple[Condition, ...] = ()
    conjecture: str | None = None  # the evidence, if the equation is only guessed
    parameters: tuple[str, ...] = ()  # those of the equation and of its conditions, in order

    @property
    def initial(self) -> Initial | None:
        """The conditions as a start, if they are y, y′, … at one finite point."""
        values = [c for c in self.conditions if not c.is_analytic]
        if not values or [c.order for c in values] != list(range(len(values))):
            return None
        at, *others = {c.at for c in self.conditions}
        if others or {"inf", "singular", *self.parameters} & _names(at):
            return None
        return Initial(constants.read_constant(at), tuple(c.value for c in values))

    def with_equation(self, equation: SymbolicEquation, factor: Factor) -> "Given":
        texts = [text for c in self.conditions for text in (c.at, c.value, *dict(c.terms).values())]
        kept = _names(" ".join(texts)) & set(self.parameters) if self.parameters else set()
        parameters = tuple(sorted({*equation.parameters, *kept}))
        return self._replace(equation=equation, factor=factor, parameters=parameters)

    def antiderivative(self) -> "Given":
        symbols, coefficients = self.equation.symbols, self.equation.coefficients
        _limits.require_at_most(len(coefficients), _limits.ORDER, "the order of the equation")
        equation = SymbolicEquation(
            symbols, [0 * coefficients[0], *coefficients], self.equation.rhs
        )
        finite = [c.at for c in self.conditions if "inf" not in _names(c.at)]
        conditions = [Condition(at, ((0, "1"),)) for at in finite[:1]]
        conditions += [
            c._replace(terms=tuple((k + 1, weight) for k, weight in c.terms))
            for c in self.conditions
        ]
        return self._replace(equation=equation, conditions=tuple(conditions))


def _names(text: str) -> set[str]:
    return {token.text for token in Lexer(text) if token.kind == "name"}


def symbolic(equation: Equation) -> SymbolicEquation:
    coefficients = [without_symbols(p) for p in equation.coefficients]
    return SymbolicEquation((), coefficients, without_symbols(equation.rhs))


def without_symbols(polynomial: fmpq_poly) -> fmpq_mpoly:
    return ring(0).from_dict({(k,): c for k, c in enumerate(polynomial.coeffs()) if c})
