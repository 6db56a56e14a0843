"""An equation and its conditions on one line, in our syntax or in that of another system."""

from collections.abc import Callable

from extrap._errors import InputError
from extrap._files.notation.equations.given import Condition, Given
from extrap._files.notation.writing.polynomials import Names, join, power, times
from extrap._files.notation.writing.spelling import OWN_SYNTAXES, UnwritableError, respelled

SYNTAXES = ("extrap", "asir", "maple", "sage", "mathematica", "maxima", "equation")

_ORE_ALGEBRA = "OreAlgebraObject[{Der[%s]}, Expand, #1 + #2 & , Expand[#1*#2] & , None]"
# For each system: y(x), its k-th derivative, that derivative at a point, and the equals sign.
_FORMS = {
    "maple": ("{y}({x})", "diff({y}({x}), {x}${k})", "(D@@{k})({y})({at})", "="),
    "mathematica": ("{y}[{x}]", "Derivative[{k}][{y}][{x}]", "Derivative[{k}][{y}][{at}]", "=="),
    "maxima": ("{y}({x})", "'diff({y}({x}), {x}, {k})", "at({derivative}, {x} = {at})", "="),
    "sage": ("{y}({x})", "diff({y}({x}), {x}, {k})", "", "=="),
}


class Line:
    def __init__(self, given: Given, syntax: str) -> None:
        if not isinstance(syntax, str) or syntax not in SYNTAXES:
            raise InputError(f"syntax must be one of {', '.join(SYNTAXES)}, not {syntax!r:.40}.")
        self.given, self.syntax, equation = given, syntax, given.equation
        polynomials = [*equation.coefficients, equation.rhs]
        self.names = Names(equation.symbols, polynomials, syntax, given.parameters)
        self.is_homogeneous = bool(equation.rhs.is_zero())
        # Sage's operators are over ℚ[x], and only an equation can hold a right-hand side.
        is_plain = self.is_homogeneous and not (syntax == "sage" and equation.symbols)
        self.is_operator = is_plain and syntax not in ("equation", "maxima")

    def equation(self) -> str:
        x, y = self.names.variable, self.names.function
        if self.syntax == "asir" and not self.is_homogeneous:
            raise InputError('Risa/Asir has no form for a right-hand side. Use syntax="equation".')
        if self.syntax in ("extrap", "asir"):
            text = self._left_side(lambda k: power(f"d{x}", k))
            if not self.is_homogeneous:
                # Only the names that we look for need no argument.
                function = y if len(y) == 1 else f"{y}({x})"
                text = f"({text})*{function}" if " " in text else f"{text}*{function}"
                text += f" = {self.names.text(self.given.equation.rhs)}"
        elif not self.is_operator:
            text = self._both_sides()
        elif self.syntax == "mathematica":
            pairs = [
                f"{{{self.names.text(polynomial)}, {{{order}}}}}"
                for order, polynomial in enumerate(self.given.equation.coefficients)
                if not polynomial.is_zero()
            ]
            pairs = pairs[::-1]
            text = f"OrePolynomial[{{{', '.join(pairs)}}}, {_ORE_ALGEBRA % x}, DegreeLexicographic]"
        else:
            text = self._left_side(lambda k: power(f"D{x}", k))
        return "; ".join([*self.names.definitions, text])

    def problem(self) -> str:
        """With the conditions, or an UnwritableError."""
        if not self.given.conditions:
            return self.equation()
        conditions = self.conditions()
        if self.syntax in OWN_SYNTAXES:
            return ", ".join([self.equation(), *conditions])
        if self.syntax == "maxima":
            return "$ ".join([self.equation(), *conditions])
        return f"{{{', '.join([self._both_sides(), *conditions])}}}"

    def conditions(self) -> list[str]:
        return [self._condition(condition) for condition in self.given.conditions]

    def _condition(self, condition: Condition) -> str:
        is_own, y = self.syntax in OWN_SYNTAXES, self.names.function
        if not is_own and (condition.is_analytic or self.syntax in ("asir", "sage")):
            raise UnwritableError
        at, value = self._number(condition.at), self._number(condition.value)
        if condition.is_analytic:
            return f"analytic({at})"
        if self.syntax == "maxima" and condition.order is not None:
            derivative = self._derivative(condition.order)
            return f"atvalue({derivative}, {self.names.variable} = {at}, {value})"
        terms = []
        for k, weight in condition.terms[::-1]:
            function = f"{y}{chr(39) * k}({at})" if is_own else self._derivative(k, at)
            weight = self._number(weight)
            is_sum = "+" in weight or "-" in weight[1:]
            terms.append(times(f"({weight})" if is_sum else weight, function))
        return f"{join(terms)} {self._equals} {value}"

    def _number(self, text: str) -> str:
        return respelled(text, self.syntax, self.given.parameters)

    @property
    def _equals(self) -> str:
        return _FORMS[self.syntax][3] if self.syntax in _FORMS else "="

    def _derivative(self, k: int, at: str | None = None) -> str:
        x, y = self.names.variable, self.names.function
        if self.syntax not in _FORMS:
            # Beside parameters, the argument tells which name is the variable.
            argument = f"({x})" if k > 4 or self.given.parameters else ""
            return (y + "'" * k if k <= 4 else f"{y}^({k})") + argument
        function, derivative, at_point, _ = _FORMS[self.syntax]
        if not k:
            return function.format(y=y, x=at or x)
        derivative = derivative.format(y=y, x=x, k=k)
        return at_point.format(y=y, x=x, k=k, at=at, derivative=derivative) if at else derivative

    def _both_sides(self) -> str:
        right = self.names.text(self.given.equation.rhs)
        return f"{self._left_side(self._derivative)} {self._equals} {right}"

    def _left_side(self, derivative: Callable[[int], str]) -> str:
        terms = []
        for order, polynomial in reversed(list(enumerate(self.given.equation.coefficients))):
            monomials, factor = self.names.monomials(polynomial), derivative(order)
            if len(monomials) > 1 and factor:
                terms.append(f"({join(monomials)})*{factor}")
            else:
                terms += [times(monomial, factor) for monomial in monomials]
        return join(terms)
