"""The value of an expression tree: an operator, or an expression linear in the function."""

from typing import NamedTuple

from flint import fmpq

from extrap import _limits
from extrap._files.decoding import option
from extrap._files.operators.algebra import DX, ONE, ZERO, Algebra, Ratio, X, constant
from extrap._files.operators.names import Roles
from extrap._files.operators.tokens import MistakeError
from extrap._files.operators.tree import Node, number_value, wrong_argument


class Linear(NamedTuple):
    """operator(y) + free, for the unknown function y."""

    operator: Ratio
    free: Ratio = ZERO


Form = Ratio | Linear


def is_coefficient(form: Form) -> bool:
    return isinstance(form, Ratio) and form.order == 0


class Evaluator:
    def __init__(self, roles: Roles, products: str | None, algebra: Algebra) -> None:
        self.roles = roles
        self.products = products
        self.algebra = algebra
        self.values: dict[str | None, Form] = {
            roles.variable: X,
            roles.derivation: DX,
            roles.function: Linear(ONE),
        }

    def statement(self, node: Node) -> Form:
        """An expression, or an equation as its left side minus its right side."""
        while node.kind == "list" and len(node.children) == 1:
            node = node.children[0]
        if node.kind != "equation":
            return self.value(node)
        left, right = map(self.value, node.children)
        if isinstance(left, Ratio) and isinstance(right, Ratio) and not right.is_zero:
            raise MistakeError(
                node.position,
                "with no function in the equation, the right side could be a term of the operator "
                "or an inhomogeneous term. Write it like dx^2 - x, or like (dx^2 - x)*y = 1.",
            )
        return self._add([left, _negative(right)], node.position)

    def value(self, node: Node) -> Form:
        self.algebra.earn(1)
        match node.kind:
            case "number":
                return self._number(node)
            case "name":
                return self._named(node)
            case "negative":
                return _negative(self.value(node.children[0]))
            case "sum":
                return self._add([self.value(term) for term in node.children], node.position)
            case "product":
                return self._product(node)
            case "power":
                return self._power(node)
            case "call":
                return self._call(node)
            case "derivation":
                return self.algebra.power(DX, node.value)
            case "derivative":
                return self._derivative(node)
        raise MistakeError(
            node.position,
            "expected one expression, not a list or an equation. Give one equation without its "
            "initial values, and write decimals with a point.",
        )

    def _named(self, node: Node) -> Form:
        if node.value not in self.values:
            raise MistakeError(
                node.position, f"{node.value:.40} is used before it has a value. Define it first."
            )
        form = self.values[node.value]
        if form is not X and form is not DX:
            for part in form if isinstance(form, Linear) else [form]:
                self.algebra.hold(part)
        return form

    def _number(self, node: Node) -> Ratio:
        number = number_value(node)
        typed = isinstance(node.value, str)
        self.algebra.earn(0, 4 * len(node.value) if typed else number.height_bits())
        return self.algebra.hold(constant(number))

    def _add(self, terms: list[Form], position: int) -> Form:
        plain = [term for term in terms if isinstance(term, Ratio)]
        linear = [term for term in terms if isinstance(term, Linear)]
        if not linear:
            return self.algebra.sum(plain)
        if any(term.order for term in plain):
            raise MistakeError(
                position,
                "a derivative here is applied to nothing. Write all terms with the function, as "
                "in y'' - x*y, or none, as in dx^2 - x.",
            )
        operator = self.algebra.sum(term.operator for term in linear)
        return Linear(operator, self.algebra.sum(plain + [term.free for term in linear]))

    def _product(self, node: Node) -> Form:
        result = self.value(node.children[0])
        divisor: Node | None = None
        for join, factor in zip(node.value[1:], node.children[1:], strict=True):
            form = self.value(factor)
            if join == "/":
                if self._is_juxtaposition(factor.children[0] if factor.kind == "power" else factor):
                    raise _unclear_divisor(factor)
                form = self._inverse(form, factor.position)
            elif join != "*" and divisor and is_coefficient(form):
                # 3/2 x is everyday Mathematica, but people mean either thing by 1/2x.
                conventional = join == " " and divisor.kind == "number"
                if not conventional:
                    raise _unclear_divisor(factor)
            divisor = factor if join == "/" else None
            result = self._multiply(result, form, factor.position)
        return result

    def _multiply(self, left: Form, right: Form, position: int) -> Form:
        if isinstance(left, Linear):
            if isinstance(right, Linear):
                raise _not_linear(position)
            if right.order:
                raise MistakeError(
                    position, "this derivative comes after the function. Put it before."
                )
            left, right = right, left
        assert isinstance(left, Ratio)
        if isinstance(right, Linear):
            free = self.algebra.compose(left, right.free).on_one()
            return Linear(self.algebra.compose(left, right.operator), free)
        if self._composes(left, right, position):
            return self.algebra.compose(left, right)
        return self.algebra.times(left, right)

    def _composes(self, left: Ratio, right: Ratio, position: int) -> bool:
        if not (left.order and right.has_variable):
            return False
        if self.products is None:
            x = self.roles.variable or "x"
            dx = self.roles.derivation or f"d{x}"
            raise MistakeError(
                position,
                f"a derivative stands to the left of {x}, and systems differ on what that means. "
                f"In Risa/Asir and Maple {dx}*{x} is {x}*{dx}: for that, use "
                f"{option('products', 'commute')}. In Sage it is {x}*{dx} + 1: for that, use "
                f"{option('products', 'compose')}. Or write every coefficient on the left.",
            )
        return self.products == "compose"

    def _inverse(self, form: Form, position: int) -> Ratio:
        if isinstance(form, Linear):
            raise _not_linear(position)
        if form.order:
            raise MistakeError(position, "this divides by a derivative. Differentiate it away.")
        if form.is_zero:
            raise MistakeError(position, "this divides by zero. Check the denominator.")
        return form.inverse()

    def _power(self, node: Node) -> Form:
        base, exponent = node.children
        if self._is_juxtaposition(base):  # x(1-x)^2
            power = self._power(node._replace(children=(base.children[0], exponent)))
            return self._multiply(self._named(base), power, base.position)
        form, count = self.value(base), self._exponent(exponent)
        if count == 1:
            return form
        if isinstance(form, Linear):
            raise _not_linear(node.position, " For a fourth derivative write y'''' or y^(4)(x).")
        if count < 0:
            form = self._inverse(form, node.position)
        compose = count != 0 and self._composes(form, form, node.position)
        return self.algebra.power(form, abs(count), compose)

    def _exponent(self, node: Node) -> int:
        number = self._rational(self.value(node))
        if number is None or number.q != 1:
            raise MistakeError(
                node.position,
                "an exponent must be a whole number. Coefficients must be polynomials or "
                "quotients of polynomials.",
            )
        _limits.require_at_most(abs(int(number)), _limits.EXPONENT, "an exponent")
        return int(number)

    def _rational(self, form: Form) -> fmpq | None:
        if isinstance(form, Linear) or form.order or form.has_variable:
            return None
        return fmpq(form.top[0, 0], form.bottom[0, 0])

    def _is_juxtaposition(self, node: Node) -> bool:
        return node.kind == "call" and node.value != self.roles.function

    def _call(self, node: Node) -> Form:
        (argument,) = node.children
        if not self._is_juxtaposition(node):
            if argument.kind != "name":
                raise wrong_argument(node.position)
            return Linear(ONE)
        head, form = self._named(node), self.value(argument)
        if isinstance(form, Ratio) and (not is_coefficient(head) or argument.kind == "number"):
            raise MistakeError(
                node.position,
                f"{node.value:.40}(...) could be a value or a product. For a product, write *.",
            )
        return self._multiply(head, form, node.position)

    def _derivative(self, node: Node) -> Form:
        operand, derivation = self.value(node.children[0]), self.algebra.power(DX, node.value)
        if isinstance(operand, Linear):
            return self._multiply(derivation, operand, node.position)
        if operand.order:
            raise MistakeError(node.position, "this differentiates an operator. Expand it first.")
        return self.algebra.compose(derivation, operand).on_one()


def _negative(form: Form) -> Form:
    return -form if isinstance(form, Ratio) else Linear(-form.operator, -form.free)


def _not_linear(position: int, hint: str = "") -> MistakeError:
    return MistakeError(
        position,
        "this term is not linear in the function. Only linear equations can be solved." + hint,
    )


def _unclear_divisor(node: Node) -> MistakeError:
    return MistakeError(
        node.position,
        "it is unclear whether this factor is above or below the line. Add brackets, as in "
        "1/(2*x) or (1/2)*x.",
    )
