"""An equation as text, in our syntax or that of a computer algebra system."""

import re
from collections.abc import Callable

from flint import fmpq_poly

from extrap._engine.equation import Equation
from extrap._errors import InputError, warn
from extrap._files.notation.equations.given import FORMAT_VERSION, Given, Initial
from extrap._numbers.constant import number_text
from extrap._numbers.point import Point

_WIDTH = 100
_ORE_ALGEBRA = "OreAlgebraObject[{Der[x]}, Expand, #1 + #2 & , Expand[#1*#2] & , None]"
_PLAIN_NUMBER = re.compile(r"-?[0-9.]+(?:(?:[eE]|\*\^)[+-]?[0-9]+|/[0-9]+)?")
# For each system: a derivative in an equation, one at a point, and the equals sign.
_DERIVATIVES: dict[str, tuple[Callable[[int], str], Callable[[int, str], str], str]] = {
    "maple": (
        lambda k: f"diff(y(x), x${k})" if k else "y(x)",
        lambda k, at: f"(D@@{k})(y)({at})" if k else f"y({at})",
        "=",
    ),
    "mathematica": (
        lambda k: f"Derivative[{k}][y][x]" if k else "y[x]",
        lambda k, at: f"Derivative[{k}][y][{at}]" if k else f"y[{at}]",
        "==",
    ),
}
# In a comment these would still act: on Python's decoding, on an editor, or on our own reader.
_DIRECTIVE = re.compile(
    r"(?i)(?:coding|\bvim?|\bex|variables)(?=[:=])|-(?=\*-)|^\s*extrap(?= operator)"
)


def expression(equation: Equation, syntax: str) -> str:
    """The equation on one line."""
    if not isinstance(syntax, str) or syntax not in _WRITERS:
        raise InputError(f"syntax must be one of {', '.join(_WRITERS)}, not {syntax!r:.40}.")
    return _WRITERS[syntax](equation)


def summary(given: Given, width: int = 200) -> str:
    """The equation and what came with it, shortened for a message."""
    conditions = _conditions(given.initial) if given.initial else []
    parts = [_shorten(_primes(given.equation), width)]
    parts += [_shorten(", ".join(conditions), width // 2)] if conditions else []
    return ", ".join(parts) + conjecture_note(given)


def conjecture_note(given: Given) -> str:
    if given.conjecture is None:
        return ""
    return f" (conjecture: {given.conjecture:.200})" if given.conjecture else " (conjecture)"


def problem(given: Given, syntax: str) -> tuple[list[str], str]:
    """Comment lines, and the equation on one line, with its initial values if the syntax can."""
    equation, _, initial, conjecture = given
    body = expression(equation, syntax)
    notes = [] if conjecture is None else [f"conjecture: {conjecture}"]
    if initial and syntax in ("extrap", "equation"):
        body = ", ".join([body, *_conditions(initial)])
    elif initial and syntax in _DERIVATIVES and _is_plain(initial):
        derivative, at_point, equals = _DERIVATIVES[syntax]
        values = [v.lower().replace("*^", "e") for v in initial.values]
        values = [v.replace("e", "*^") if syntax == "mathematica" else v for v in values]
        point = number_text(initial.at)
        items = [f"{at_point(k, point)} {equals} {value}" for k, value in enumerate(values)]
        body = f"{{{', '.join([_both_sides(equation, derivative, equals), *items])}}}"
    elif initial:
        notes.append(", ".join(_conditions(initial)))
        warn(
            f"these initial values cannot be written in {syntax} syntax, so they are only a "
            'comment, which is not read back. The syntaxes "extrap" and "equation" keep them.'
        )
    return [comment_line(note, syntax) for note in notes], body


def document(given: Given, syntax: str, comment: str | None) -> str:
    """A whole file, which its system can load."""
    if comment is not None and not isinstance(comment, str):
        raise InputError(f"the comment must be text, not {type(comment).__name__}.")
    equation, (notes, body) = given.equation, problem(given, syntax)
    version = FORMAT_VERSION if given.initial else 1
    lines = [f"# extrap operator {version}"] if syntax == "extrap" else []
    comments = [comment_line(line, syntax) for line in (comment or "").splitlines()]
    lines += [note for note in notes if note not in comments] + comments
    if syntax == "asir":
        lines += ["ODE =", _wrap(body) + "$", "end$"]
    elif syntax == "maple":
        lines += ["_Envdiffopdomain := [Dx, x]:"] if equation.is_homogeneous else []
        lines += ["ode :=", _wrap(body) + ":"]
    elif syntax == "sage":
        lines += (
            ["from ore_algebra import OreAlgebra", "R.<x> = QQ[]", "A.<Dx> = OreAlgebra(R)"]
            if equation.is_homogeneous
            else ['x = var("x")', 'y = function("y")']
        )
        lines += ["ode = (", _wrap(body), ")"]
    else:
        lines.append(_wrap(body))
    return "\n".join(lines) + "\n"


def polynomial_text(polynomial: fmpq_poly) -> str:
    return _join(_monomials(polynomial)) or "0"


def _conditions(initial: Initial) -> list[str]:
    at, values = initial
    return [f"y{chr(39) * k}({number_text(at)}) = {value}" for k, value in enumerate(values)]


def _is_plain(initial: Initial) -> bool:
    """Whether it has only real numbers, since every system spells π and Γ its own way."""
    at, values = initial
    return isinstance(at, Point) and at.is_real and all(map(_PLAIN_NUMBER.fullmatch, values))


def _shorten(text: str, width: int) -> str:
    if len(text) > width:
        text = re.sub(r"([0-9]{6})[0-9]{7,}", r"\1...", text)
    if len(text) <= width:
        return text
    head, tail = text[: 2 * width // 3], text[-width // 4 :]
    return f"{head.rpartition(' ')[0] or head} ... {tail.partition(' ')[2] or tail}"


def _monomials(polynomial: fmpq_poly) -> list[str]:
    terms = [_times(str(c), _power("x", k)) for k, c in enumerate(polynomial.coeffs()) if c]
    return terms[::-1]


def _power(name: str, exponent: int) -> str:
    return "" if exponent == 0 else name if exponent == 1 else f"{name}^{exponent}"


def _times(coefficient: str, factor: str) -> str:
    if not factor:
        return coefficient
    return coefficient[:-1] + factor if coefficient in ("1", "-1") else f"{coefficient}*{factor}"


def _join(terms: list[str]) -> str:
    return " + ".join(terms).replace("+ -", "- ")


def _left_side(equation: Equation, derivative: Callable[[int], str]) -> str:
    terms = []
    for order, polynomial in reversed(list(enumerate(equation.coefficients))):
        monomials, factor = _monomials(polynomial), derivative(order)
        if len(monomials) > 1 and factor:
            terms.append(f"({_join(monomials)})*{factor}")
        else:
            terms += [_times(monomial, factor) for monomial in monomials]
    return _join(terms)


def _both_sides(equation: Equation, derivative: Callable[[int], str], equals: str) -> str:
    return f"{_left_side(equation, derivative)} {equals} {polynomial_text(equation.rhs)}"


def _plain(equation: Equation) -> str:
    operator = _left_side(equation, lambda k: _power("dx", k))
    if equation.is_homogeneous:
        return operator
    applied = f"({operator})" if " " in operator else operator
    return f"{applied}*y = {polynomial_text(equation.rhs)}"


def _asir(equation: Equation) -> str:
    if not equation.is_homogeneous:
        raise InputError('Risa/Asir has no form for a right-hand side. Use syntax="equation".')
    return _plain(equation)


def _maple(equation: Equation) -> str:
    if equation.is_homogeneous:
        return _left_side(equation, lambda k: _power("Dx", k))
    return _both_sides(equation, _DERIVATIVES["maple"][0], "=")


def _sage(equation: Equation) -> str:
    if equation.is_homogeneous:
        return _left_side(equation, lambda k: _power("Dx", k))
    return _both_sides(equation, lambda k: f"diff(y(x), x, {k})" if k else "y(x)", "==")


def _mathematica(equation: Equation) -> str:
    if not equation.is_homogeneous:
        return _both_sides(equation, _DERIVATIVES["mathematica"][0], "==")
    pairs = [
        f"{{{polynomial_text(polynomial)}, {{{order}}}}}"
        for order, polynomial in enumerate(equation.coefficients)
        if not polynomial.is_zero()
    ]
    return f"OrePolynomial[{{{', '.join(pairs[::-1])}}}, {_ORE_ALGEBRA}, DegreeLexicographic]"


def _primes(equation: Equation) -> str:
    return _both_sides(equation, lambda k: "y" + "'" * k if k <= 4 else f"y^({k})(x)", "=")


_WRITERS = {
    "extrap": _plain,
    "asir": _asir,
    "maple": _maple,
    "sage": _sage,
    "mathematica": _mathematica,
    "equation": _primes,
}
SYNTAXES = tuple(_WRITERS)


def comment_line(line: str, syntax: str) -> str:
    line = "".join(character if character.isprintable() else " " for character in line)
    line = _DIRECTIVE.sub(r"\g<0> ", line)
    if syntax == "mathematica":
        line = line.replace("\\", "\\ ")  # it decodes \.2a\.29 to *) before it looks for the end
        return f"(* {line.replace('(*', '( *').replace('*)', '* )')} *)"
    if syntax == "asir":
        return f"/* {line.replace('*/', '* /').replace('/*', '/ *')} */"
    # In Maple, a backslash at the end would draw the next line into the comment.
    line = f"# {line}".rstrip()
    return f"{line}." if line.endswith("\\") else line


def _wrap(text: str) -> str:
    """Break lines after a sign, where every system knows that more is to come."""
    lines = [""]
    for piece in re.split(r"(?<= [+-]) ", text):
        if lines[-1] and len(lines[-1]) + len(piece) >= _WIDTH:
            lines.append("")
        lines[-1] += f" {piece}" if lines[-1] else piece
    return "\n".join(lines)
