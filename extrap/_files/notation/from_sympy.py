"""SymPy objects as expression trees, found by their class names so that SymPy is not imported."""

from importlib import import_module
from typing import Any

from flint import fmpq

from extrap import _limits
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import Node, combination, derivative
from extrap._numbers import algebraic

# SymPy shares subexpressions, so a small object can stand for a vast tree.
_MOST_NODES = 200_000


def is_sympy(thing: Any) -> bool:
    return any(kind.__module__.startswith("sympy.") for kind in type(thing).__mro__)


class Converter:
    """The names of constants get Maxima's %, which keeps them apart from symbols named alike."""

    mark = "%"
    advice = "Give one linear equation whose coefficients are polynomials or quotients of them."

    def __init__(self) -> None:
        self.commutative = True
        self.symbols: set[str] = set()
        self._nodes = 0
        self._bits = 0

    def tree(self, thing: Any, depth: int = 0) -> Node:
        self._nodes += 1
        _limits.require_at_most(self._nodes, _MOST_NODES, "the number of its parts")
        _limits.require_at_most(depth, _limits.NESTING, "the nesting of the expression")
        kinds = {kind.__name__ for kind in type(thing).__mro__}

        def trees(parts: Any) -> tuple[Node, ...]:
            return tuple(self.tree(part, depth + 1) for part in parts)

        if "Rational" in kinds:
            self._bits += thing.p.bit_length() + thing.q.bit_length()
            _limits.require_at_most(self._bits // 8, _limits.FILE_BYTES, "its size in bytes")
            return Node("number", 0, fmpq(int(thing.p), int(thing.q)))
        if "Float" in kinds:  # A float means its shortest decimal, as everywhere in extrap.
            is_double = thing._prec == 53 and 1e-300 < abs(thing) < 1e300
            return Node("number", 0, repr(float(thing)) if is_double else str(thing))
        if "Symbol" in kinds:
            self.commutative &= bool(thing.is_commutative)
            self.symbols.add(thing.name)
            return Node("name", 0, thing.name)
        if "Mul" in kinds:
            return Node("product", 0, ["*"] * len(thing.args), trees(thing.args))
        for name, kind in (("Add", "sum"), ("Pow", "power"), ("Equality", "equation")):
            if name in kinds:
                return Node(kind, 0, None, trees(thing.args))
        if kinds & {"Tuple", "FiniteSet"}:
            return Node("list", 0, "{", trees(thing.args))
        if "Derivative" in kinds:
            return derivative(0, self.tree(thing.expr, depth + 1), trees(thing.variable_count))
        if "AppliedUndef" in kinds and thing.args:
            return Node("call", 0, thing.name, trees(thing.args))
        if "Poly" in kinds:
            return self.tree(thing.as_expr(), depth + 1)
        if "HolonomicFunction" in kinds:
            given = [NumberConverter().given(part) for part in (thing.x0, thing.y0 or [])]
            return Node(
                "call", 0, "HolonomicFunction", (*trees([thing.annihilator, thing.x]), *given)
            )
        if "DifferentialOperator" in kinds:
            coefficients = trees(map(thing.parent.base.to_sympy, thing.listofpoly))
            variable = trees(thing.parent.base.symbols[:1])
            return combination(
                0, [(c, Node("derivation", 0, k, variable)) for k, c in enumerate(coefficients)]
            )
        if kinds & {"NumberSymbol", "ImaginaryUnit"}:
            return Node("name", 0, f"{self.mark}{thing}")
        if "AlgebraicNumber" in kinds:
            return self.tree(thing.as_expr(), depth + 1)
        if "ComplexRootOf" in kinds:
            _limits.require_at_most(thing.poly.degree(), algebraic.MOST_DEGREE, "its degree")
            parts = (thing.expr, thing.eval_approx(30))
            return Node("call", 0, "RootOf", tuple(map(NumberConverter().tree, parts)))
        if "Function" in kinds and thing.is_number:
            return Node("call", 0, f"{self.mark}{type(thing).__name__}", trees(thing.args))
        raise MistakeError(0, f"{type(thing).__name__} cannot be used. {self.advice}")


class NumberConverter(Converter):
    """SymPy's numbers as expression trees."""

    mark = ""
    advice = "Give a finite number."

    def given(self, thing: Any) -> Node:
        """The point or the values of a HolonomicFunction, which may hold Python's own types."""
        if isinstance(thing, dict):
            rules = (Node("rule", 0, None, tuple(map(self.given, item))) for item in thing.items())
            return Node("list", 0, "{", tuple(rules))
        if isinstance(thing, list | tuple):
            return Node("list", 0, "[", tuple(map(self.given, thing)))
        try:
            return self.tree(import_module("sympy").sympify(thing, strict=True))
        except (MistakeError, ValueError):
            return Node("name", 0, "nan")  # the operator is of use all the same
