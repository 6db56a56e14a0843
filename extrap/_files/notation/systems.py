"""The matrix A of a system Y′ = A·Y, with entries in ℚ(x), from text, a file or an array."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from flint import fmpq, fmpq_poly, fmpz_poly

from extrap import _limits
from extrap._errors import InputError, warn
from extrap._files import decoding
from extrap._files.notation.arithmetic.algebra import ZERO, constant
from extrap._files.notation.arithmetic.evaluate import Evaluator, Linear
from extrap._files.notation.arithmetic.names import Roles, Usage
from extrap._files.notation.from_sympy import Converter, is_sympy
from extrap._files.notation.grammar import tree, words
from extrap._files.notation.grammar.errors import reporting
from extrap._files.notation.grammar.margins import Setting
from extrap._files.notation.grammar.nodes import Node, combination
from extrap._files.notation.grammar.statements import Statement, plain_text, read_statements
from extrap._files.notation.grammar.tokens import MistakeError, require_short, tokenize
from extrap._files.notation.lists import sparse, system_table
from extrap._files.notation.lists.rows import EXAMPLE, holds_matrix, matrix_of
from extrap._files.notation.writing.system_text import check_version
from extrap._files.tables import cells, workbook
from extrap._numbers.arrays import is_numpy_polynomial, is_scalar
from extrap._numbers.convert import to_rational
from extrap._numbers.labels import square_rows
from extrap._numbers.polynomials import from_numpy_polynomial

Entry = tuple[fmpq_poly, fmpq_poly]

MOST_ROWS = 100

_FILE_LIKE = re.compile(r"[^\n,;(\[{]{0,999}\.[a-zA-Z]\w{0,4}|(?:~|\.{0,2}|[a-zA-Z]{4,})/[\w/-]+")
_NOT_RATIONAL = re.compile(r"I|%\w+|π|NA|oo|(?i:pi|nan|inf(?:inity)?)")
_BETWEEN_ROWS = re.compile(r"[\]}>]\s*+[,|]?\s*+[\[{<]")
_MATRIX_END = re.compile(r"[\]}>]\s*+[\]}>](?=[\s)]*+[-+*/])")
_RATIONAL = "Entries must be quotients of polynomials, with rational numbers."


def read_system(
    source: Any,
    variable: str | None = None,
    encoding: str | None = None,
    substitute: Mapping[Any, Any] | None = None,
    decimal: str | None = None,
) -> list[list[Entry]]:
    """The rows of a square matrix. Each entry is a numerator and a monic denominator, coprime.

    `substitute` gives numbers for the other symbols, as in {"eps": "1/10"}.
    """
    variable = str(variable) if is_sympy(variable) else variable
    if variable is not None and not (isinstance(variable, str) and variable):
        raise InputError(f'variable must be a name such as "t", not {variable!r:.40}.')
    if not isinstance(substitute, Mapping | None):
        raise InputError('substitute must map names to numbers, like {"eps": "1/10"}.')
    numbers = {str(k): to_rational(v, f"the value of {k}") for k, v in (substitute or {}).items()}
    cells.check_decimal(decimal)
    matrix = _Matrix()
    if isinstance(source, os.PathLike) or (isinstance(source, str) and _names_a_file(source)):
        data, matrix.name = decoding.read_bytes(source), decoding.label(source)
        if workbook.is_workbook(data):
            rows = [row.cells for row in workbook.read_sheet(data, matrix.name, None).rows]
            matrix.take_entries(system_table.without_labels(rows))
        else:
            matrix.take_text(decoding.decode(data, matrix.name, encoding), decimal)
    elif isinstance(source, str):
        _limits.require_at_most(len(source), _limits.FILE_BYTES, "the length of the matrix")
        matrix.take_text(decoding.clean(source), decimal)
    else:
        require_size(len(source) if isinstance(source, list | tuple) else 0)
        require_size(max(getattr(source, "shape", ()), default=0))
        matrix.take_entries(square_rows(source, matrix.name, limit=MOST_ROWS**2)[1])
    return matrix.evaluate(variable, numbers)


def _names_a_file(text: str) -> bool:
    standard_input = text == decoding.STANDARD_INPUT
    return standard_input or decoding.is_file(text) or bool(_FILE_LIKE.fullmatch(text))


class _Matrix:
    """The entries as expression trees, on their way from a source to their values."""

    def __init__(self) -> None:
        self.name = "the matrix"
        self._text = ""  # to which the positions in the trees refer, if they share one
        self._rows: list[list[Node]] = []
        self._definitions: dict[str, Node] = {}
        self._setting = Setting("matrix")

    def take_text(self, text: str, decimal: str | None) -> None:
        check_version(text)
        if sparse.is_matrix_market(text) or system_table.is_table(text):
            with reporting("", self.name):
                if sparse.is_matrix_market(text):
                    texts = sparse.from_matrix_market(text, MOST_ROWS)
                else:
                    texts = system_table.table_cells(text, decimal, MOST_ROWS)
            return self.take_entries(texts)
        with plain_text(text, self.name, self._setting) as self._text:
            if "SparseArray" not in text:  # counting refuses a large matrix before it is read
                for part in _MATRIX_END.split(self._text):
                    require_size(_BETWEEN_ROWS.subn("", part)[1] + 1)
            statements = self._without_definitions(read_statements(self._text, self._setting))
            rows = matrix_of(statements, MOST_ROWS)
            _require_square(rows)
            if any(entry.kind == "empty" for row in rows for entry in row):
                raise InputError("an entry is empty. Write 0 for it.")
            self._rows = [[tree.unquoted(entry) for entry in row] for row in rows]
        return None

    def take_entries(self, rows: list[list[Any]]) -> None:
        with reporting("", self.name):
            _require_square(rows)
            require_short(
                " ".join(entry for row in rows for entry in row if isinstance(entry, str))
            )
        converter = Converter()
        for i, row in enumerate(rows):
            self._rows.append([])
            for j, entry in enumerate(row):
                with self._reporting(i, j):
                    self._rows[-1].append(_tree(entry, converter))

    def evaluate(self, variable: str | None, numbers: dict[str, fmpq]) -> list[list[Entry]]:
        with reporting(self._text, self.name):
            trees = [*self._definitions.values(), *(node for row in self._rows for node in row)]
            usage = Usage(trees, self._definitions)
            evaluator = Evaluator(Roles(self._variable(usage, variable, numbers)), "commute")
            evaluator.values.update({name: constant(number) for name, number in numbers.items()})
            for name, node in self._definitions.items():
                evaluator.values[name] = evaluator.value(node)
        result: list[list[Entry]] = []
        for i, row in enumerate(self._rows):
            result.append([])
            for j, node in enumerate(row):
                with self._reporting(i, j):
                    result[-1].append(_entry(node, evaluator))
        return result

    @contextmanager
    def _reporting(self, row: int, column: int) -> Iterator[None]:
        with reporting(self._text, f"{self.name}, entry ({row + 1}, {column + 1})"):
            yield

    def _without_definitions(self, statements: list[Statement]) -> list[Statement]:
        """Statements before the matrix may define names, and any may only name the matrix."""
        found: list[Statement] = []
        for label, node in statements:
            if re.fullmatch(r"\w+|\\\[\w+\]", label) and not found and not holds_matrix(node):
                self._definitions[label] = node
            elif label or node.kind != "name":
                found.append(Statement(label, node))
        return found

    def _variable(self, usage: Usage, variable: str | None, numbers: dict[str, fmpq]) -> str | None:
        for name, position in usage.functions.items():
            raise MistakeError(position, f"{name:.40} is used as a function. {_RATIONAL}")
        for name in numbers.keys() - usage.names.keys() | numbers.keys() & {variable}:
            raise InputError(f"it has no parameter {name:.40} to substitute. Leave that out.")
        free = {name: at for name, at in usage.names.items() if name not in numbers}
        if variable is None:
            named = [n for n in (*self._setting.generators, *words.USUAL_VARIABLES) if n in free]
            variable = next(iter(named or filter(words.may_be_variable, free)), None)
            if variable and not named and len(free) == 1:
                warn(
                    f"{variable:.40} is taken as the variable of {self.name}. If it is, say so "
                    f"with {decoding.option('variable', variable[:40])}; if not, "
                    f"{_advice(variable)}."
                )
            elif not named:
                variable = None
        for name in (name for name in free if name != variable):
            raise MistakeError(free[name], _second_symbol(name, variable, list(free)))
        return variable


def _second_symbol(name: str, variable: str | None, free: list[str]) -> str:
    if _NOT_RATIONAL.fullmatch(name) or words.is_applied_function(name):
        return f"{name:.40} cannot be used. {_RATIONAL}"
    if variable:
        beside = f"beside the variable {variable:.40}"
        return f"{name:.40} is a second symbol, {beside}. To go on, {_advice(name)}."
    likely = next(filter(words.may_be_variable, free), name)[:40]
    return (
        f"it is not known what {' and '.join(free):.80} may stand for. Name the variable with "
        f"{decoding.option('variable', likely)}. For a parameter, "
        f"{_advice(next((other for other in free if other != likely), name))}."
    )


def _advice(name: str) -> str:
    return (
        f'give it a number with substitute={{"{name:.40}": "1/10"}} (--substitute {name:.40}=1/10)'
    )


def require_size(rows: int) -> None:
    sparse.require_size(rows, MOST_ROWS)


def _require_square(rows: list[list[Any]]) -> None:
    if not rows:
        raise InputError(f"there is no matrix in it. {EXAMPLE}")
    require_size(len(rows))
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows):
            raise InputError(
                f"it has {len(rows)} row(s), and row {number} has {len(row)} entries. Give one "
                f"square matrix. {EXAMPLE}"
            )


def _tree(entry: Any, converter: Converter) -> Node:
    if isinstance(entry, str):
        return tree.parse(tokenize(decoding.clean(entry)))
    if is_sympy(entry) and is_scalar(entry):
        return converter.tree(entry)
    if is_numpy_polynomial(entry):
        entry = from_numpy_polynomial(entry, "it")
    if not isinstance(entry, fmpq_poly | fmpz_poly):
        return Node("number", 0, to_rational(entry, "it"))
    numbers = [Node("number", 0, fmpq(c)) for c in entry.coeffs()]
    powers = [(Node("name", 0, "x"), Node("number", 0, fmpq(k))) for k in range(len(numbers))]
    return combination(
        0, [(c, Node("power", 0, None, p)) for c, p in zip(numbers, powers, strict=True)]
    )


def _entry(node: Node, evaluator: Evaluator) -> Entry:
    form = evaluator.value(node)
    if isinstance(form, Linear) or form.order:
        raise MistakeError(node.position, f"this is a derivative. {_RATIONAL}")
    (top,), _, bottom = evaluator.algebra.clear(form, ZERO)
    return top / bottom.leading_coefficient(), bottom / bottom.leading_coefficient()
