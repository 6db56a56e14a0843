"""An equation as text, in our syntax or that of a computer algebra system."""

import re
from collections.abc import Callable

from flint import fmpq_poly

from extrap._engine.equation import Equation
from extrap._errors import InputError
from extrap._files.operators.reader import FORMAT_VERSION

_WIDTH = 100
_ORE_ALGEBRA = "OreAlgebraObject[{Der[x]}, Expand, #1 + #2 & , Expand[#1*#2] & , None]"


def expression(equation: Equation, syntax: str) -> str:
    """The equation on one line."""
    if not isinstance(syntax, str) or syntax not in _WRITERS:
        raise InputError(f"syntax must be one of {', '.join(_WRITERS)}, not {syntax!r:.40}.")
    return _WRITERS[syntax](equation)


def document(equation: Equation, syntax: str, comment: str | None) -> str:
    """A whole file, which its system can load."""
    body = expression(equation, syntax)
    if comment is not None and not isinstance(comment, str):
        raise InputError(f"the comment must be text, not {type(comment).__name__}.")
    lines = [f"# extrap operator {FORMAT_VERSION}"] if syntax == "extrap" else []
    lines += [_comment(line, syntax) for line in (comment or "").splitlines()]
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
    return _both_sides(equation, lambda k: f"diff(y(x), x${k})" if k else "y(x)", "=")


def _sage(equation: Equation) -> str:
    if equation.is_homogeneous:
        return _left_side(equation, lambda k: _power("Dx", k))
    return _both_sides(equation, lambda k: f"diff(y(x), x, {k})" if k else "y(x)", "==")


def _mathematica(equation: Equation) -> str:
    if not equation.is_homogeneous:
        return _both_sides(equation, lambda k: f"Derivative[{k}][y][x]" if k else "y[x]", "==")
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


def _comment(line: str, syntax: str) -> str:
    line = "".join(character if character.isprintable() else " " for character in line)
    if syntax == "mathematica":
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
