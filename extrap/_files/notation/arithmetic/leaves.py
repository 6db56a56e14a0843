"""The values of the leaves of a tree: numbers, balls, constants, parameters and other names."""

from collections.abc import Mapping
from typing import NamedTuple

from extrap._errors import InputError
from extrap._files.notation import constant_names, constants
from extrap._files.notation.arithmetic.algebra import (
    BITS_PER_DIGIT,
    DX,
    ONE,
    ZERO,
    Algebra,
    Ratio,
    X,
    constant,
)
from extrap._files.notation.arithmetic.names import Roles
from extrap._files.notation.arithmetic.symbols import Symbols
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import Node, number_value
from extrap._numbers.any_point import Number
from extrap._numbers.point import Point


class Linear(NamedTuple):
    """operator(y) + free, for the unknown function y."""

    operator: Ratio
    free: Ratio = ZERO


UNKNOWN = Linear(ONE)  # y itself
Form = Ratio | Linear


class Leaves:
    """What names stand for, and the symbols that have been met.

    Attributes:
        values: of the names that have one so far.
        numbers: the values that the caller gave to parameters.
        used: the parameters that were met, with or without a value.
    """

    def __init__(self, roles: Roles, numbers: Mapping[str, Number] | None) -> None:
        self.roles, self.numbers = roles, numbers or {}
        self.algebra, self.symbols = Algebra(roles.euler), Symbols()
        self.used: set[str] = set()
        self.values: dict[str | None, Form] = {
            roles.variable: X,
            roles.derivation: DX,
            roles.function: UNKNOWN,
        }
        self._named_operators: list[Ratio] = []  # one for each use so far
        self._balls: dict[int, tuple[Node, Number]] = {}  # a factor may serve a whole matrix

    def _named(self, node: Node) -> Form:
        if node.value not in self.values and node.value in self.roles.parameters:
            self.used.add(node.value)
            symbol = self.numbers.get(node.value, node.value)
            self.values[node.value] = self.symbols.ratio(symbol, self.algebra)
        elif node.value not in self.values and node.value in self.roles.constants:
            number = constants.value(Node("name", node.position, node.value))
            self.values[node.value] = self.symbols.ratio(number, self.algebra)
        if node.value not in self.values:
            raise MistakeError(
                node.position, f"{node.value:.40} is used before it has a value. Define it first."
            )
        form = self.values[node.value]
        if form is not X and form is not DX and form is not UNKNOWN:
            for part in form if isinstance(form, Linear) else [form]:
                self.algebra.hold(part)
            if isinstance(form, Ratio) and form.order:
                self._named_operators.append(form)
        return form

    def _number(self, node: Node) -> Ratio:
        number = number_value(node)
        typed = isinstance(node.value, str)
        self.algebra.earn(0, BITS_PER_DIGIT * len(node.value) if typed else number.height_bits())
        return self.algebra.hold(constant(number))

    def _given(self, node: Node) -> Number:
        if id(node) in self._balls:
            return self._balls[id(node)][1]
        try:
            number = constants.read_number(node.value, "it")
        except InputError as error:
            if node.kind == "value" or type(error) is not InputError:
                raise
            raise MistakeError(node.position, "write a ball in brackets: (1.5 +/- 1e-9).") from None
        if isinstance(number, Point):
            typed = isinstance(node.value, str)
            self.algebra.earn(0, BITS_PER_DIGIT * len(node.value) if typed else number.height())
        else:
            self._balls[id(node)] = node, number
        return number

    def _constant(self, node: Node, refusal: MistakeError) -> Ratio:
        """A function of numbers, or a power whose exponent is not whole, as one more symbol."""
        constants.require_small(node)
        known = {}
        for part in node.walk(skipping=constant_names.is_root):
            if part.kind == "name":
                form = self._named(part)
                number = self.symbols.exact(form) if isinstance(form, Ratio) else None
                if number is None:
                    raise refusal
                known[part.value] = number
        return self.symbols.ratio(constants.value(node, known), self.algebra)

    def _is_constant(self, call: Node) -> bool:
        is_named = call.value in self.values or call.value in self.roles.parameters
        return not is_named and constant_names.is_known_function(call.value)
