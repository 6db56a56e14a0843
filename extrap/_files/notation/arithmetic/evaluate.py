"""The value of an expression tree: an operator, or an expression linear in the function."""

from collections.abc import Mapping, Sequence

from flint import fmpq

from extrap import _limits
from extrap._errors import InputError
from extrap._files.notation.arithmetic import monomials
from extrap._files.notation.arithmetic.algebra import ZERO, Ratio, X, polynomial
from extrap._files.notation.arithmetic.leaves import UNKNOWN, Form, Leaves, Linear
from extrap._files.notation.arithmetic.names import Roles
from extrap._files.notation.arithmetic.products import Products
from extrap._files.notation.arithmetic.usage import no_coefficient
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import Node, misplaced, wrong_argument
from extrap._numbers.any_point import Number


def is_coefficient(form: Form) -> bool:
    return isinstance(form, Ratio) and form.order == 0


class Evaluator(Leaves):
    """`products` is what the user said dx*x means, and `custom` what the text's system does."""

    def __init__(
        self,
        roles: Roles,
        products: str | None,
        custom: str | None = None,
        numbers: Mapping[str, Number] | None = None,
    ) -> None:
        super().__init__(roles, numbers)
        self.doubts = list(roles.doubts)
        self._products = Products(roles, products, custom, self.doubts)

    def statement(self, node: Node) -> Form:
        """An expression, or an equation as its left side minus its right side."""
        if node.kind != "equation":
            return self.value(node)
        if len(node.children) > 2:
            raise MistakeError(node.position, "there are several equals signs. Keep one of them.")
        left, right = map(self.value, node.children)
        if isinstance(left, Ratio) and isinstance(right, Ratio) and not right.is_zero:
            raise MistakeError(
                node.position,
                "with no function in the equation, the right side could be a term of the operator "
                "or an inhomogeneous term. Write it like dx^2 - x, or like (dx^2 - x)*y = 1.",
            )
        return self._add([left, _negative(right)], node.position)

    def coefficient(self, node: Node) -> Ratio:
        form = self.value(node)
        if isinstance(form, Linear) or form.order:
            raise MistakeError(
                node.position, "this must be a function of x. Remove the derivative."
            )
        return form

    def value(self, node: Node) -> Form:
        self.algebra.earn(1)
        match node.kind:
            case "number":
                return self._number(node)
            case "value" | "ball":
                return self.algebra.hold(self.symbols.ratio(self._given(node), self.algebra))
            case "polynomial":
                return self._polynomial(node)
            case "name":
                return self._named(node)
            case "negative":
                return _negative(self.value(node.children[0]))
            case "sum":
                gathered, others = monomials.gather(node.children, self.roles, self.algebra)
                return self._add([*gathered, *map(self.value, others)], node.position)
            case "product":
                gathered, _ = monomials.gather([node], self.roles, self.algebra)
                return gathered[0] if gathered else self._product(node)
            case "power":
                return self._power(node)
            case "call":
                return self._call(node)
            case "derivation":
                return self.algebra.derivation(node.value)
            case "derivative" | "derived":
                return self._derivative(node)
            case "at":
                raise wrong_argument(node.position)
            case "list" if len(node.children) == 1:
                return self.value(node.children[0])
            case "relation" | "text" | "method" | "ellipsis":
                raise misplaced(node)
        raise MistakeError(
            node.position,
            "expected one expression, not a list or an equation. Give one equation, and "
            "write decimals with a point.",
        )

    def _polynomial(self, node: Node) -> Ratio:
        terms = [self.coefficient(term) for term in node.children]
        if any(term.has_variable for term in terms):
            raise InputError("the terms of a polynomial cannot hold the variable. Give numbers.")
        numbers = [number for term in terms if (number := self._rational(term)) is not None]
        if len(numbers) == len(terms):
            return polynomial(numbers)
        algebra = self.algebra
        return algebra.sum(algebra.times(c, algebra.power(X, k)) for k, c in enumerate(terms))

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
        first = len(self._named_operators)
        *leading, _ = node.children  # such as the 3*x of 3*x*y, which is often a monomial
        head = Node("product", node.position, node.value[:-1], tuple(leading))
        gathered = monomials.gather([head], self.roles, self.algebra)[0] if leading[1:] else []
        result = gathered[0] if gathered else self.value(node.children[0])
        for index in range(len(leading) if gathered else 1, len(node.children)):
            join, factor = node.value[index], node.children[index]
            named, form = self._named_operators[first:], self.value(factor)
            if join == "/":
                if self._is_juxtaposition(factor.children[0] if factor.kind == "power" else factor):
                    raise _unclear_divisor(factor)
                form = self._inverse(form, factor.position)
            elif join != "*":
                self._check_unsigned(node, index, form)
            result = self._multiply(result, form, factor.position, named)
        return result

    def _check_unsigned(self, product: Node, index: int, form: Form) -> None:
        """A factor with no sign before it may belong to a divisor, or be an argument."""
        join, (before, factor) = product.value[index], product.children[index - 1 : index + 1]
        if product.value[index - 1] == "/":
            # 3/2 x is everyday Mathematica, but people mean either thing by 1/2x.
            if is_coefficient(form) and not (join == " " and before.kind == "number"):
                raise _unclear_divisor(factor)
            if not join and factor.kind == "name" and factor.value == self.roles.function:
                self.doubts.append(
                    f"{factor.value} is taken to be above the line, since below it the equation "
                    "would not be linear. If it is above, write * before it"
                )
        if join == "(" and factor.kind == "name" and factor.value == self.roles.variable:
            function = before.children[0] if before.kind == "derivative" else before
            if function.kind == "name" and function.value == self.roles.function:
                raise MistakeError(
                    factor.position,
                    "this could be an argument or a factor. Write it like y'(x), or like x*y'.",
                )

    def _multiply(
        self, left: Form, right: Form, position: int, named: Sequence[Ratio] = ()
    ) -> Form:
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
            free = ZERO if right.free is ZERO else self.algebra.compose(left, right.free).on_one()
            return Linear(self.algebra.compose(left, right.operator), free)
        if self._products.composes(left, right, position, named):
            return self.algebra.compose(left, right)
        return self.algebra.times(left, right)

    def _inverse(self, form: Form, position: int) -> Ratio:
        if isinstance(form, Linear):
            raise _not_linear(position)
        if form.order:
            raise MistakeError(position, "this divides by a derivative. Differentiate it away.")
        if self.symbols.may_be_zero(form):
            raise MistakeError(position, "this divides by zero. Check the denominator.")
        return form.inverse()

    def _power(self, node: Node) -> Form:
        base, exponent = node.children
        if self._is_juxtaposition(base):  # x(1-x)^2
            power = self._power(node._replace(children=(base.children[0], exponent)))
            return self._juxtaposed(base, power)
        first = len(self._named_operators)
        form, count = self.value(base), self._exponent(exponent)
        if count is None:
            reason = (
                "an exponent must be a whole number, unless the power is a constant. Coefficients "
                "must be polynomials or quotients of polynomials."
            )
            return self._constant(node, MistakeError(exponent.position, reason))
        if count == 1:
            return form
        if isinstance(form, Linear):
            raise _not_linear(node.position, " For a derivative write y'' or y^(2)(x).")
        if count < 0:
            form = self._inverse(form, node.position)
        compose = count != 0 and self._products.composes(
            form, form, node.position, self._named_operators[first:]
        )
        return self.algebra.power(form, abs(count), compose)

    def _exponent(self, node: Node) -> int | None:
        number = self._rational(self.value(node))
        if number is None or number.q != 1:
            return None
        _limits.require_at_most(abs(int(number)), _limits.EXPONENT, "an exponent")
        return int(number)

    def _rational(self, form: Form) -> fmpq | None:
        if isinstance(form, Linear) or not (form.top.is_constant() and form.bottom.is_constant()):
            return None
        return fmpq(sum(form.top.coeffs()), form.bottom.leading_coefficient())

    def _is_juxtaposition(self, node: Node) -> bool:
        is_call = node.kind == "call" and not self._is_constant(node)
        return is_call and node.value != self.roles.function

    def _call(self, node: Node) -> Form:
        if self._is_constant(node):
            return self._constant(node, no_coefficient(node))
        if len(node.children) > 1:
            raise no_coefficient(node)
        (argument,) = node.children
        if not self._is_juxtaposition(node):
            if argument.kind != "name":
                raise wrong_argument(node.position)
            return UNKNOWN
        return self._juxtaposed(node, self.value(argument))

    def _juxtaposed(self, call: Node, form: Form) -> Form:
        """The product x(1-x) or θ(θ+1), unless it may as well be a value like p(x) or f(2)."""
        first = len(self._named_operators)
        head, argument, named = self._named(call), call.children[0], self._named_operators[first:]
        if isinstance(form, Ratio) and not form.order:
            may_vary = head is not X and (
                isinstance(head, Linear) or head.order or head.has_variable
            )
            if may_vary or argument.kind in ("number", "name"):
                raise MistakeError(
                    call.position,
                    f"{call.value:.40}(...) could be a value or a product. For a product, write *.",
                )
        return self._multiply(head, form, call.position, named)

    def _derivative(self, node: Node) -> Form:
        operand, derivation = self.value(node.children[0]), self.algebra.derivation(node.value)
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
