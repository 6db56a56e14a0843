"""A system in several variables: a matrix for each, read from a mapping or from its own file."""

import os
import re
from collections.abc import Mapping
from typing import Any

from extrap import _limits
from extrap._engine.parametric.pfaffian import Pfaffian
from extrap._errors import InputError
from extrap._files import decoding
from extrap._files.notation.arithmetic.hints import Hints
from extrap._files.notation.systems import read_system
from extrap._files.notation.writing.system_text import system_document

_HEADER = "# extrap system 3"
_SECTION = re.compile(r"(?m)^# extrap variable: *(\S+)\s*\n")
# The reader wants one variable. With this one, which no entry holds, it keeps all as symbols.
_NO_VARIABLE = "no_variable"


def matrices_in(source: Any) -> Mapping[Any, Any] | None:
    """The matrix of each variable, unless the source is that of a system in one variable."""
    if isinstance(source, Mapping):
        return source
    if isinstance(source, str | os.PathLike) and os.path.isfile(source):
        data = decoding.read_bytes(source)
        source = data.decode(errors="replace") if data.startswith(_HEADER.encode()) else None
    if not (isinstance(source, str) and re.match(rf"{_HEADER}\s", source)):
        return None
    _, *parts = _SECTION.split(source)
    return dict(zip(parts[::2], parts[1::2], strict=True)) if parts else None


def read_several(
    sources: Mapping[Any, Any], hints: Hints, encoding: str | None, decimal: str | None
) -> Pfaffian:
    _limits.count(len(sources), "the number of variables", _limits.VARIABLES)
    variables = tuple(map(str, sources))
    if hints.variable or hints.parameters & {*variables}:
        raise InputError("the keys name the variables. Give them no values, and name no other.")
    reading = Hints(_NO_VARIABLE, hints.parameters).with_parameters(sources)
    matrices, used = [], set[str]()
    for name, source in zip(variables, sources.values(), strict=True):
        try:
            matrix = read_system(source, reading, encoding, decimal)
            if values := {k: v for k, v in hints.values.items() if k in matrix.parameters}:
                matrix = read_system(system_document(matrix), reading._replace(values=values))
        except InputError as error:
            raise type(error)(f"for {name:.40}: {error}") from None
        matrices.append(matrix)
        used |= values.keys()
    hints.require_used(used)
    if len({len(matrix.rows) for matrix in matrices}) > 1:
        raise InputError("the matrices differ in size. Give each a row for every component.")
    system = Pfaffian(variables, tuple(matrices))
    system.require_integrable()
    return system


def several_document(system: Pfaffian) -> str:
    pairs = zip(system.variables, map(system_document, system.matrices), strict=True)
    sections = (f"# extrap variable: {name}\n{text.partition(chr(10))[2]}" for name, text in pairs)
    return f"{_HEADER}\n{''.join(sections)}"
