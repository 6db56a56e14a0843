"""The rows of a matrix, from the lists, sums and constructors that programs write for one."""

import re

from extrap import _limits
from extrap._errors import InputError
from extrap._files.notation.grammar.errors import MistakeError
from extrap._files.notation.grammar.nodes import Node
from extrap._files.notation.grammar.statements import Statement
from extrap._files.notation.lists import sparse
from extrap._files.notation.lists.sparse import Grid, require_size

EXAMPLE = 'Write one like "0,1;x,0", row by row.'

_CONSTRUCTOR = re.compile(
    r"(?:Immutable|Mutable)?(?:Dense|Sparse)?[mM]atrix|MatrixForm|Mat|sym|[vV]ector|Vec|list|tuple"
    r"|(?:Sparse)?Array|(?:as)?array|newmat|matrix_list_to_matrix|rtable"
)
# These say how the entries are stored, and not which they are.
_STORAGE = re.compile(
    r"(?:datatype|dtype|order|subtype|sparse)=[\w.<]+|storage=(?:rectangular|sparse)|shape=\[\]"
)


def matrix_of(statements: list[Statement], most_rows: int) -> Grid:
    """The one matrix of these statements. It may be spread over them, as in 1, 0; 2, 3."""
    if not statements:
        raise InputError(f"there is no matrix in it. {EXAMPLE}")
    if not statements[1:] and not any(map(_is_list, statements[0].node.walk())):
        return [[statements[0].node]]
    for label, node, _ in statements[1:]:
        if label or not (_are_rows(node) and _are_rows(statements[0].node)):
            raise MistakeError(node.position, "a second matrix starts here. Keep only one.")
    return [row for statement in statements for row in rows_of(statement.node, most_rows)]


def is_bare(node: Node) -> bool:
    """Whether it is a list that was written without brackets."""
    return bool((node.children[0] if node.kind == "rows" else node).value == "")


def _are_rows(node: Node) -> bool:
    return is_bare(node) or (node.kind == "list" and not any(map(_is_list, node.children)))


def holds_matrix(node: Node) -> bool:
    if node.kind in ("sum", "negative", "product"):
        return any(map(holds_matrix, node.children))
    return _is_list(node) or (node.kind == "call" and bool(_CONSTRUCTOR.fullmatch(node.value)))


def rows_of(node: Node, most_rows: int) -> Grid:
    """The rows need not be of one length."""
    if not holds_matrix(node):
        raise MistakeError(node.position, f"expected a matrix alone. {EXAMPLE}")
    if node.kind == "call":
        return _constructed(node, most_rows)
    if not _is_list(node):
        return _combination(node, most_rows)
    if node.kind == "rows" and node.value == "|":
        columns = [_entries(column) for column in node.children]
        if len(set(map(len, columns))) > 1:
            raise MistakeError(node.position, "the columns differ in length. Fill them up.")
        return [list(row) for row in zip(*columns, strict=True)]
    if not node.children or not all(map(_is_list, node.children)):
        return [list(node.children)]
    if (
        node.kind == "list"
        and node.value != "<"
        and any(_is_column(item) for item in node.children)
    ):
        raise MistakeError(node.position, "give the rows as lists, like [[0, 1], [x, 0]].")
    blocks = [rows_of(item, most_rows) for item in node.children]
    if node.kind == "list" and blocks[1:] and any(block[1:] for block in blocks):
        raise MistakeError(node.position, "this list holds several matrices. Keep only one.")
    return [row for block in blocks for row in block]


def _is_list(node: Node) -> bool:
    """Risa/Asir, Sage and PARI print rows as [0 1] [x 0], which looks like a product."""
    if node.kind == "product" and not {"*", "/"} & {*node.value[1:]}:
        return all(factor.kind == "list" for factor in node.children)
    return node.kind in ("list", "rows") and [item.kind for item in node.children] != ["ball"]


def _is_column(node: Node) -> bool:
    return node.kind == "list" and node.value == "<" and not any(map(_is_list, node.children))


def _entries(column: Node) -> tuple[Node, ...]:
    items = column.children
    return items[0].children if len(items) == 1 and items[0].kind == "list" else items


def _combination(node: Node, most_rows: int) -> Grid:
    """For A₀/x + A₁/(x − 1), each entry is the same sum with that entry of each matrix."""
    found = [k for k, part in enumerate(node.children) if holds_matrix(part)]
    if node.kind == "product":
        is_linear = len(found) == 1 and node.value[found[0]] != "/"
    else:
        is_linear = len(found) == len(node.children)
    if not is_linear:
        raise MistakeError(node.position, "each term must be one matrix times a factor. Expand it.")
    grids = {k: rows_of(node.children[k], most_rows) for k in found}
    shape = list(map(len, grids[found[0]]))
    for k, grid in grids.items():
        if list(map(len, grid)) != shape:
            raise MistakeError(
                node.children[k].position, "this matrix has another size. Give all the same."
            )
    shared = sum(1 for k, part in enumerate(node.children) if k not in grids for _ in part.walk())
    what = "the number of symbols in the matrix"
    _limits.require_at_most(shared * sum(shape), _limits.OPERATOR_TOKENS, what)
    if node.kind == "product":  # a blank before a matrix is never part of a divisor
        joins = ["*" if k in grids else join for k, join in enumerate(node.value)]
        node = node._replace(value=joins)

    def entry(i: int, j: int) -> Node:
        parts = (grids[k][i][j] if k in grids else part for k, part in enumerate(node.children))
        return node._replace(children=tuple(parts), typed="")

    return [[entry(i, j) for j in range(width)] for i, width in enumerate(shape)]


def _constructed(call: Node, most_rows: int) -> Grid:
    if call.value == "SparseArray" and (rows := sparse.from_sparse_array(call, most_rows)):
        return rows
    sizes, bodies = [], list[Node]()
    for argument in call.children:
        typed = argument.typed.replace(" ", "")
        size = re.fullmatch(r"(?:1\.\.)?([0-9]{1,6})", typed)
        # Sage's first argument may be QQ or R.fraction_field().
        is_ring = argument is call.children[0] and re.fullmatch(r"[A-Z][\w.()\[\]']*", typed)
        if holds_matrix(argument):
            bodies.append(argument)
        elif size and not bodies:
            sizes.append(int(size[1]))
        elif not (_STORAGE.fullmatch(typed) or is_ring):
            raise MistakeError(
                argument.position, "this argument cannot be used. Give the entries in full."
            )
    require_size(max(sizes, default=0), most_rows)
    if len(bodies) == 1 and sizes and sparse.is_table_of_rules(bodies[0]):
        return sparse.from_rules(bodies[0], sizes, most_rows)
    rows = [row for body in bodies for row in rows_of(body, most_rows)]  # Maxima has several
    if sizes and sizes[0] > 1 and sizes[-1] and len(rows) == 1:
        rows = [rows[0][start : start + sizes[-1]] for start in range(0, len(rows[0]), sizes[-1])]
    if not rows or sizes != [len(rows), len(rows[0])][: len(sizes)]:
        raise MistakeError(call.position, "the sizes do not match the entries. Correct them.")
    return rows
