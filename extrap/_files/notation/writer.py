"""An equation as text, in our syntax or that of a computer algebra system."""

import re

from flint import fmpq_poly

from extrap._errors import InputError, warn
from extrap._files.notation.arithmetic.hints import declaration, speaks_for_itself
from extrap._files.notation.equations.given import Given, without_symbols
from extrap._files.notation.writing.comments import comment_line, enclosed
from extrap._files.notation.writing.polynomials import Names
from extrap._files.notation.writing.spelling import UnwritableError
from extrap._files.notation.writing.syntaxes import SYNTAXES as SYNTAXES
from extrap._files.notation.writing.syntaxes import Line

_WIDTH = 100
# Names that a system would not take for a parameter.
_RESERVED = {
    "asir": r"[A-Z].*",
    "maple": r"[DI]|Pi|gamma|Catalan",
    "mathematica": r"[CDEIKNO]|Pi|Gamma|Catalan|.*_.*",
    "sage": r"I|pi|lambda",
}


def expression(given: Given, syntax: str) -> str:
    """The equation on one line, without its conditions."""
    parameters = given.equation.parameters
    line = Line(given._replace(parameters=parameters), syntax)
    return _declared(line.equation(), parameters, syntax)


def summary(given: Given, width: int = 200) -> str:
    """The equation and what came with it, shortened for a message."""
    line = Line(given, "equation")
    parts = [_shorten(line.equation(), width)]
    parts += [_shorten(", ".join(line.conditions()), width // 2)] if given.conditions else []
    return ", ".join(parts) + conjecture_note(given)


def conjecture_note(given: Given) -> str:
    if given.conjecture is None:
        return ""
    return f" (conjecture: {given.conjecture:.200})" if given.conjecture else " (conjecture)"


def problem(given: Given, syntax: str) -> tuple[list[str], str]:
    """Comment lines, and the equation on one line, with its conditions if the syntax can."""
    notes, body = _problem(Line(given, syntax))
    return notes, _declared(body, given.parameters, syntax)


def document(given: Given, syntax: str, comment: str | None) -> str:
    """A whole file, which its system can load."""
    if comment is not None and not isinstance(comment, str):
        raise InputError(f"the comment must be text, not {type(comment).__name__}.")
    line = Line(given, syntax)
    (notes, body), x, y = _problem(line), line.names.variable, line.names.function
    lines = [f"# extrap operator {_version(given)}"] if syntax == "extrap" else []
    lines += [_declaration(given.parameters, syntax)] if given.parameters else []
    comments = [comment_line(text, syntax) for text in (comment or "").splitlines()]
    lines += [note for note in notes if note not in comments] + comments
    if syntax == "asir":
        lines += ["ODE =", _wrap(body) + "$", "end$"]
    elif syntax == "maple":
        lines += [f"_Envdiffopdomain := [D{x}, {x}]:"] if line.is_homogeneous else []
        lines += ["ode :=", _wrap(body) + ":"]
    elif syntax == "maxima":
        lines += ["ode:", _wrap(body).replace("$ ", "$\n") + "$"]
    elif syntax == "sage":
        if line.is_operator:
            lines += ["from ore_algebra import OreAlgebra", f"R.<{x}> = QQ[]"]
            lines += [f"A.<D{x}> = OreAlgebra(R)"]
        else:
            lines += [f'{name} = var("{name}")' for name in (x, *given.parameters)]
            lines += [f'{y} = function("{y}")']
        lines += ["ode = (", _wrap(body), ")"]
    else:
        lines.append(_wrap(body))
    return "\n".join(lines) + "\n"


def polynomial_text(polynomial: fmpq_poly) -> str:
    return Names((), ()).text(without_symbols(polynomial))


def _version(given: Given) -> int:
    """The lowest that can hold it."""
    has_balls = any("+/-" in condition.value for condition in given.conditions)
    if given.equation.symbols or given.parameters or has_balls:
        return 3
    if not given.conditions:
        return 1
    initial = given.initial
    return 2 if initial and len(initial.values) == len(given.conditions) else 3


def _problem(line: Line) -> tuple[list[str], str]:
    given, syntax = line.given, line.syntax
    notes = [] if given.conjecture is None else [f"conjecture: {given.conjecture}"]
    body = line.equation()
    try:
        body = line.problem() if given.conditions else body
    except UnwritableError:
        notes.append(", ".join(Line(given, "equation").conditions()))
        warn(
            f"these conditions cannot be written in {syntax} syntax, so they are only a "
            'comment, which is not read back. The syntaxes "extrap" and "equation" keep them.'
        )
    return [comment_line(note, syntax) for note in notes], body


def _declared(body: str, parameters: tuple[str, ...], syntax: str) -> str:
    is_clear = all(map(speaks_for_itself, parameters))
    note = _declaration(parameters, syntax)
    return body if is_clear else f"{body}  {note}"


def _declaration(parameters: tuple[str, ...], syntax: str) -> str:
    for name in parameters:
        if re.fullmatch(_RESERVED.get(syntax, ""), name):
            warn(f"{name:.40} has a meaning of its own in {syntax} syntax. Rename it there.")
    return enclosed(declaration(parameters), syntax)


def _shorten(text: str, width: int) -> str:
    if len(text) > width:
        text = re.sub(r"([0-9]{6})[0-9]{7,}", r"\1...", text)
    if len(text) <= width:
        return text
    head, tail = text[: 2 * width // 3], text[-width // 4 :]
    return f"{head.rpartition(' ')[0] or head} ... {tail.partition(' ')[2] or tail}"


def _wrap(text: str) -> str:
    """Break lines after a sign, where every system knows that more is to come."""
    lines = [""]
    for piece in re.split(r"(?<= [+-]) ", text):
        if lines[-1] and len(lines[-1]) + len(piece) >= _WIDTH:
            lines.append("")
        lines[-1] += f" {piece}" if lines[-1] else piece
    return "\n".join(lines)
