"""An equation as LaTeX that fits in a notebook cell, however large the equation is."""

from flint import arb, fmpq, fmpq_poly

from extrap._engine.equation import Equation
from extrap._numbers.precision import working_precision
from extrap._numbers.printing import to_digits

_EXACT_BITS = 40
_MOST_MONOMIALS = 5
_MOST_ROWS = 14
_ONE_LINE = 200


def latex(equation: Equation) -> str:
    """Long numbers are rounded, and marked so; the middle of a long polynomial is left out."""
    orders = [k for k, p in enumerate(equation.coefficients) if not p.is_zero()][::-1]
    terms = [_term(equation.coefficients[k], k) for k in orders]
    if len(terms) > _MOST_ROWS:
        terms[_MOST_ROWS - 3 : -2] = [r"\cdots"]
    rhs = _join(_monomials(equation.rhs)) or "0"
    if sum(map(len, terms)) + len(rhs) <= _ONE_LINE:
        return f"$\\displaystyle {_join(terms)} = {rhs}$"
    rows = _join(terms, r" \\ &")
    return f"$\\displaystyle \\begin{{aligned}} & {rows} \\\\ & = {rhs} \\end{{aligned}}$"


def _term(polynomial: fmpq_poly, order: int) -> str:
    function = "y" + "'" * order if order <= 3 else f"y^{{({order})}}"
    monomials = _monomials(polynomial)
    if len(monomials) > 1:
        return rf"\left({_join(monomials)}\right) {function}"
    return _times(monomials[0], function)


def _monomials(polynomial: fmpq_poly) -> list[str]:
    terms = [(power, c) for power, c in enumerate(polynomial.coeffs()) if c][::-1]
    if len(terms) <= _MOST_MONOMIALS:
        return [_monomial(*term) for term in terms]
    return [_monomial(*terms[0]), _monomial(*terms[1]), r"\cdots", _monomial(*terms[-1])]


def _monomial(power: int, coefficient: fmpq) -> str:
    if power == 0:
        return _number(coefficient)
    return _times(_number(coefficient), "x" if power == 1 else f"x^{{{power}}}")


def _number(number: fmpq) -> str:
    sign, size = "-" if number < 0 else "", abs(number)
    if size.height_bits() <= _EXACT_BITS:
        return sign + (str(size) if size.q == 1 else rf"\tfrac{{{size.p}}}{{{size.q}}}")
    with working_precision(64):
        mantissa, _, exponent = to_digits(arb(size), 4).partition("e")
    return rf"{sign}{mantissa}{{\ldots}}" + (rf" \cdot 10^{{{int(exponent)}}}" if exponent else "")


def _times(coefficient: str, factor: str) -> str:
    return coefficient[:-1] + factor if coefficient in ("1", "-1") else rf"{coefficient}\,{factor}"


def _join(terms: list[str], line_break: str = "") -> str:
    signed = [f"- {term[1:]}" if term.startswith("-") else f"+ {term}" for term in terms[1:]]
    return f"{line_break} ".join([*terms[:1], *signed])
