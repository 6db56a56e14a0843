"""The matrix A of a system Y′ = A·Y, from text, a file or an array."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from extrap import _limits
from extrap._engine.symbolic import SymbolicSystem
from extrap._errors import InputError, warn
from extrap._files import decoding
from extrap._files.notation.arithmetic.algebra import ZERO
from extrap._files.notation.arithmetic.coefficients import function_tree
from extrap._files.notation.arithmetic.evaluate import Evaluator
from extrap._files.notation.arithmetic.hints import Hints
from extrap._files.notation.arithmetic.names import coefficient_roles
from extrap._files.notation.arithmetic.normal_forms import over_one_denominator
from extrap._files.notation.arithmetic.usage import Usage
from extrap._files.notation.from_sympy import Converter
from extrap._files.notation.grammar import tree
from extrap._files.notation.grammar.errors import MistakeError, reporting
from extrap._files.notation.grammar.nodes import Node
from extrap._files.notation.grammar.statements import Statement, plain_text, read_statements
from extrap._files.notation.grammar.tokens import require_short
from extrap._files.notation.headers import require_known_format
from extrap._files.notation.lists import sparse, system_table
from extrap._files.notation.lists.rows import EXAMPLE, holds_matrix, matrix_of
from extrap._files.notation.writing.system_text import FORMAT_VERSION
from extrap._files.tables import cells, workbook
from extrap._numbers.labels import square_rows

MOST_ROWS = 100

_FILE_LIKE = re.compile(r"[^\n,;(\[{]{0,999}\.[a-zA-Z]\w{0,4}|(?:~|\.{0,2}|[a-zA-Z]{4,})/[\w/-]+")
# These two count the rows of each matrix in a sum, without parsing it.
_BETWEEN_ROWS = re.compile(r"[\]}>]\s*+[,|]?\s*+[\[{<]")
_MATRIX_END = re.compile(r"[\]}>]\s*+[\]}>](?=[\s)]*+[-+*/])")


def read_system(
    source: Any, hints: Hints, encoding: str | None = None, decimal: str | None = None
) -> SymbolicSystem:
    cells.check_decimal(decimal)
    matrix = _Matrix(hints)
    if isinstance(source, os.PathLike) or (isinstance(source, str) and _names_a_file(source)):
        data, matrix.name = decoding.read_bytes(source), decoding.label(source)
        if workbook.is_workbook(data):
            table = workbook.require_values(workbook.read_sheet(data, matrix.name, None))
            rows = [row.cells for row in table.rows]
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
    return matrix.evaluate()


def _names_a_file(text: str) -> bool:
    standard_input = text == decoding.STANDARD_INPUT
    return standard_input or decoding.is_file(text) or bool(_FILE_LIKE.fullmatch(text))


class _Matrix:
    """The entries as expression trees, on their way from a source to their values."""

    def __init__(self, hints: Hints) -> None:
        self.name = "the matrix"
        self._text = ""  # to which the positions in the trees refer, if they share one
        self._rows: list[list[Node]] = []
        self._definitions: dict[str, Node] = {}
        self._hints, self._setting = hints, hints.setting("matrix")

    def take_text(self, text: str, decimal: str | None) -> None:
        require_known_format(text, "system", FORMAT_VERSION)
        self._hints, text = self._hints.with_declarations(text)
        self._setting = self._hints.setting("matrix")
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
                    self._rows[-1].append(function_tree(entry, converter, "it"))
        self._setting.symbols = converter.symbols

    def evaluate(self) -> SymbolicSystem:
        hints = self._hints
        with reporting(self._text, self.name):
            for name in self._definitions.keys() & hints.parameters:
                raise InputError(f"{name:.40} has a value here, so it is no parameter.")
            trees = [*self._definitions.values(), *(node for row in self._rows for node in row)]
            usage = Usage(trees, {*self._definitions, *hints.parameters})
            roles = coefficient_roles(usage, self._setting)
            evaluator = Evaluator(roles, "commute", numbers=hints.values)
            for name, node in self._definitions.items():
                evaluator.values[name] = evaluator.value(node)
        ratios = []
        for i, row in enumerate(self._rows):
            for j, node in enumerate(row):
                with self._reporting(i, j):
                    ratios.append(evaluator.coefficient(node))
        with reporting("", self.name):
            hints.require_used(evaluator.used)
            symbols = evaluator.symbols.listed
            cleared = (evaluator.algebra.clear(ratio, ZERO, len(symbols)) for ratio in ratios)
            system = over_one_denominator(symbols, [(top, bottom) for (top,), _, bottom in cleared])
        if evaluator.doubts:
            warn(f"in {self.name}, {'. Also, '.join(evaluator.doubts[:3])}.")
        return system

    @contextmanager
    def _reporting(self, row: int, column: int) -> Iterator[None]:
        with reporting(self._text, f"{self.name}, entry ({row + 1}, {column + 1})"):
            yield

    def _without_definitions(self, statements: list[Statement]) -> list[Statement]:
        """Statements before the matrix may define names, and any may only name the matrix."""
        found: list[Statement] = []
        for label, node, _ in statements:
            if re.fullmatch(r"\w+|\\\[\w+\]", label) and not found and not holds_matrix(node):
                self._definitions[label] = node
            elif label or node.kind != "name":
                found.append(Statement(label, _without_unknown(label, node)))
        return found


def _without_unknown(label: str, node: Node) -> Node:
    """The A of Y' = A*Y."""
    derivative = re.match(r"(\w+)'|d(\w)/d", label)
    if not derivative:
        return node
    name, factors = derivative[1] or derivative[2], node.children
    if node.kind == "product" and factors[-1].value == name and node.value[-1] != "/":
        node = node._replace(value=node.value[:-1], children=factors[:-1])
        node = node if factors[2:] else factors[0]
    if name in node.names():
        raise MistakeError(node.position, f"{name:.40} is the unknown. Give the matrix alone.")
    return node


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
