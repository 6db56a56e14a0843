"""Tokens as an expression tree. One grammar covers every system that we read."""

from extrap._files.notation.grammar import derivatives, words
from extrap._files.notation.grammar.cursor import Cursor, unexpected
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import Node, derivative, whole_number
from extrap._files.notation.grammar.tokens import CLOSERS, Token, tokenize

_STARTS_A_FACTOR = ("name", "leibniz", "(", "[", "{", "√")
_ENDS_AN_ITEM = {",", ";", "|", ")", "]", "}"}
_ENDS_A_TERM = {"+", "-", "=", "==", "end", *_ENDS_AN_ITEM}
_AFTER_A_LEAF = {"*", "/", *_ENDS_A_TERM}
_LONGEST_TYPED = 30  # tokens of an item whose text is kept
_MODULES = ("np", "numpy", "sp", "sym", "sympy", "mp", "mpmath", "math", "fractions", "flint")


def parse(tokens: list[Token]) -> Node:
    parser = _Parser(tokens)
    node = parser.equation()
    parser.expect("end")
    return node


def unquoted(node: Node) -> Node:
    """The expression in a quoted text. Any other node stays as it is."""
    return parse(tokenize(node.value, node.position + 1)) if node.kind == "text" else node


class _Parser(Cursor):
    def equation(self) -> Node:
        sides, sign = [self.side()], self.peek()
        if sign.kind in ("$", "->", ":"):  # Maple's x$2, and entries of tables
            self.take()
            kind = "list" if sign.kind == "$" else "rule"
            return Node(kind, sign.position, sign.kind, (*sides, self.side()))
        while self.peek().kind in ("=", "=="):
            self.take()
            sides.append(self.side())
        return Node("equation", sign.position, None, tuple(sides)) if sides[1:] else sides[0]

    def side(self) -> Node:
        start = self.index
        node = self.sum() if self.kinds[start] != "±" else Node("empty", self.peek().position)
        if self.kinds[self.index] == "±":
            self.take()
            self.sum()
            return Node("ball", node.position, self.typed_since(start))
        while self.peek().kind in ("..", "<", ">"):
            sign = self.take()
            node = Node("relation", sign.position, sign.kind, (node, self.sum()))
        return node

    def sum(self) -> Node:
        terms = [self.product()]
        while self.kinds[self.index] in ("+", "-"):
            terms.append(self.product())
        return terms[0] if len(terms) == 1 else Node("sum", terms[0].position, None, tuple(terms))

    def product(self) -> Node:
        factors, joins = [self.factor()], ["*"]
        while True:
            token = self.tokens[self.index]
            if token.kind in ("*", "/"):
                self.index += 1
                joins.append(token.kind)
            elif token.kind in _STARTS_A_FACTOR:
                joins.append(" " if token.gap else "(" if token.kind in CLOSERS else "")
            elif len(factors) == 1:
                return factors[0]
            else:
                return Node("product", factors[0].position, joins, tuple(factors))
            factors.append(self.factor())

    def factor(self) -> Node:
        depth, negative = self.depth, False
        self.deeper()
        while (kind := self.kinds[self.index]) in ("+", "-"):
            negative ^= self.take().kind == "-"
        if kind in ("number", "name") and self.is_plain_leaf():
            token = self.take()
            node = Node(kind, token.position, token.text)
        else:
            node = self.suffixes(self.atom(), starts_with_name=kind == "name")
        if self.kinds[self.index] == "^":
            self.index += 1
            node = Node("power", node.position, None, (node, self.factor()))
        self.depth = depth
        return Node("negative", node.position, None, (node,)) if negative else node

    def is_plain_leaf(self) -> bool:
        """Whether nothing attaches to the next number or name. For most, that spares all below."""
        after = self.kinds[self.index + 1]
        if after == "^":  # unless it is y^(4)(x) or d^2(x*y)/dx^2
            return self.kinds[self.index + 2] == "number" and self.peek().text != "d"
        return after in _AFTER_A_LEAF

    def atom(self) -> Node:
        token = self.take()
        if token.kind == "number":
            return Node("number", token.position, token.text)
        if token.kind == "name":
            return self.named(token)
        if token.kind in ("text", "…"):
            return Node("text" if token.kind == "text" else "ellipsis", token.position, token.text)
        if token.kind in CLOSERS:
            return self.bracketed(token)
        if token.kind == "√":
            self.deeper()
            return Node("call", token.position, "sqrt", (self.atom(),))
        if token.kind == "leibniz":
            return self.applied(derivatives.leibniz(token))
        if token.kind == "algebra":
            return derivatives.ore_derivation(token)
        raise unexpected(token)

    def items(self, opener: Token) -> tuple[Node, ...]:
        items = self.row()
        self.expect(CLOSERS[opener.kind])
        return items

    def row(self) -> tuple[Node, ...]:
        """Items between commas, of which the last may be followed by one."""
        items = [self.item()]
        while self.peek().kind == ",":
            self.take()
            if self.peek().kind == "," or self.peek().kind not in _ENDS_AN_ITEM:
                items.append(self.item())
        return (*items, self.item()) if self.peek().kind == "…" else tuple(items)

    def item(self) -> Node:
        start, token = self.index, self.peek()
        if token.kind == ",":
            return Node("empty", token.position)
        if token.kind == "number" and self.peek(1).kind in _ENDS_AN_ITEM:  # long lists of numbers
            return Node("number", token.position, self.take().text, (), token.text)
        node = self.equation()
        return (
            node._replace(typed=self.typed_since(start))
            if self.index - start < _LONGEST_TYPED
            else node
        )

    def rows(self, opener: Token, first: Node) -> Node:
        """The rest of [0, 1; x, 0], or of Maple's columns <0, x | 1, 0>."""
        rows, mark = [first], self.peek()
        while self.peek().kind == mark.kind:
            self.take()
            if self.peek().kind not in (mark.kind, CLOSERS[opener.kind]):
                rows.append(Node("list", self.peek().position, opener.text, self.row()))
        self.expect(CLOSERS[opener.kind])
        return Node("rows", opener.position, mark.text, tuple(rows))

    def bracketed(self, opener: Token) -> Node:
        if self.peek().text == "D" and self.follows("name", "@@", "number", ")"):  # (D@@2)(y)
            order = self.order_at(2)
            self.index += 4
            return self.derived(opener.position, order)
        if self.peek().text == "D" and self.follows("name", ")", "(", "name", ")", "("):
            self.index += 2
            return self.derived(opener.position, 1)
        if opener.kind != "(" and self.follows(CLOSERS[opener.kind]):
            return Node("list", self.take().position, opener.text)
        node = Node("list", opener.position, opener.text, self.row())
        if self.peek().kind in (";", "|"):
            return self.rows(opener, node)
        self.expect(CLOSERS[opener.kind])
        if opener.kind != "(" or len(node.children) > 1:
            return node
        inner = node.children[0]
        # Mathematica prints (y')[x]. With round brackets, (y')(x) may as well be a product.
        is_primed = inner.kind == "derivative" and len(inner.children) == 1
        is_applied = is_primed and self.is_argument() and inner.children[0].value not in self.bare
        return self.applied(inner) if self.follows("[") or is_applied else inner

    def named(self, token: Token) -> Node:
        if token.text in _MODULES and self.follows(".", "name"):
            self.take()
            token = self.take()
        is_number = self.peek().kind == "number" or self.peek().text in ("pi", "π")
        if is_number and words.is_special_function(token.text):  # ln 2
            if self.peek(1).kind not in _ENDS_A_TERM:
                raise MistakeError(token.position, f"put the argument of {token.text} in brackets.")
            return Node("call", token.position, token.text, (self.atom(),))
        name = Node("name", token.position, token.text)
        if self.follows("^", "(", "number", ")") and self.peek(4).kind in "([":
            order = self.order_at(2) if self.is_argument(4) else None
            if order is not None and token.text == "D" and self.follows_at(7, "("):  # D^(2)(y)(x)
                self.index += 4
                return self.derived(token.position, order)
            if order is not None and token.text != "D":  # y^(4)(x)
                self.index += 4
                return self.applied(Node("derivative", token.position, order, (name,)))
        if token.text == "d" and (quotient := self.differential_quotient(token)):
            return quotient
        opener = self.peek()
        spaced = opener.gap and not self.is_argument() and token.text not in derivatives.DIFF[:-1]
        if opener.kind not in ("(", "[") or spaced or self.follows("(", "name", "@@"):
            return name
        arguments = self.items(self.take())
        if (
            self.peek().kind in "(["
            and (order := derivatives.derivation_order(token, arguments)) is not None
        ):
            return self.derived(token.position, order)
        if token.text == "S" and arguments[0].kind == "number" and self.follows("/"):
            return arguments[0]  # SymPy's S(1)/2
        if token.text == "DifferentialRoot" and self.follows("[", "name", "]"):
            self.index += 3
        elif token.text == "DifferentialRoot" and self.follows("["):
            raise MistakeError(self.peek().position, "this argument cannot be used. Remove it.")
        return derivatives.call(token, arguments)

    def derived(self, position: int, order: int) -> Node:
        """The (y) that follows an operator such as D@@2."""
        if self.peek().kind not in "([" or not self.is_argument() or self.peek(1).kind != "name":
            raise MistakeError(position, "this acts on the name of a function: (D@@2)(y)(x).")
        return Node("derived", position, order, self.items(self.take()))

    def differential_quotient(self, token: Token) -> Node | None:
        """The rest of d(x*y)/dx or d^2(x*y)/dx^2, if that is what follows."""
        start = 2 if self.follows("^", "number") else 0
        if self.peek(start).kind not in "([":
            return None
        end = self.closers[self.index + start] + 1 - self.index
        below, power = self.peek(end + 1), self.follows_at(end + 2, "^", "number")
        if not (self.follows_at(end, "/", "name") and below.text[0] == "d" and below.text[1:]):
            return None
        order = self.order_at(1) if start else 1
        if order != (self.order_at(end + 3) if power else 1):
            raise MistakeError(token.position, "the two orders differ. Write it like d^2y/dx^2.")
        self.index += start
        operand = self.atom()
        self.index += 4 if power else 2
        variable = Node("name", below.position, below.text[1:])
        return Node("derivative", token.position, order, (operand, variable))

    def suffixes(self, node: Node, starts_with_name: bool) -> Node:
        while True:
            kind = self.peek().kind
            if kind == "primes":
                node = self.primed(node, len(self.take().text), starts_with_name)
            elif node.kind == "derived" and kind in "([":
                node = self.applied(node._replace(kind="derivative"))
            elif kind == "!" and not self.follows("!", "!"):
                node = Node("call", self.take().position, "factorial", (node,))
            elif kind == "." and self.follows(".", "name"):
                node = self.method(node)
            else:
                return node
            self.deeper()

    def method(self, operand: Node) -> Node:
        self.take()
        name, arguments = self.take(), tuple[Node, ...]()
        if self.follows("(", ")"):
            self.index += 2
        elif self.follows("("):
            arguments = self.items(self.take())
        if name.text in derivatives.DIFF:
            return derivative(operand.position, operand, arguments)
        if name.text == "subs" and (value := derivatives.at_point(operand, arguments)):
            return value
        return Node("method", name.position, name.text, (operand, *arguments))

    def primed(self, node: Node, order: int, starts_with_name: bool) -> Node:
        if starts_with_name and node.kind == "call" and node.children[0].kind != "name":
            # The prime of x(x*y)' belongs to the bracket alone.
            inner = Node("derivative", node.position, order, node.children)
            return node._replace(children=(inner,))
        return self.applied(Node("derivative", node.position, order, (node,)))

    def applied(self, node: Node) -> Node:
        """Take the (x) of y'(x), which names the variable and is no factor, or the (0) of y'(0)."""
        of_function = node.kind == "derivative" and node.children[0].kind == "name"
        if not of_function or self.peek().kind not in "([":
            return node
        opener = self.take()
        argument, *more = self.items(opener)
        if argument.kind == "name" and not more:
            return node._replace(children=(*node.children, argument))
        return Node("at", opener.position, node.value, (node.children[0], argument, *more))

    def is_argument(self, ahead: int = 0) -> bool:
        """Whether a bracket holds one name, or one number with an equals sign after it."""
        opener = self.peek(ahead).kind
        return opener in "([" and (
            self.follows_at(ahead + 1, "name", CLOSERS[opener])
            or self.follows_at(ahead + 1, "number", CLOSERS[opener], "=")
        )

    def order_at(self, ahead: int) -> int:
        return whole_number(Node("number", self.peek(ahead).position, self.peek(ahead).text))
