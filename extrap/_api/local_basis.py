"""An equation's singular points, and its local basis at a point."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import acb, arb, fmpq

from extrap import _limits
from extrap._api import arguments, inputs
from extrap._api.operator import as_operator
from extrap._engine.field.constants import text
from extrap._engine.field.numbers import Irrational, embed
from extrap._engine.local import names
from extrap._engine.local.frobenius import ball_terms, exact_terms, has_exact_terms
from extrap._engine.local.irregular_infinity import IrregularInfinity
from extrap._engine.local.point import ScalarPoint
from extrap._engine.local.terms import Term
from extrap._engine.local.theta import ThetaForm
from extrap._engine.paths.fundamental import singularities_of
from extrap._errors import ExtrapError
from extrap._numbers.any_point import Infinity
from extrap._numbers.point import to_fraction
from extrap._numbers.precision import DEFAULT_DIGITS, target_bits, working_precision
from extrap._numbers.value import Value, accuracy_bits, supported_digits
from extrap._pickling import by_call

MOST_TERMS = 2_000


@dataclass(frozen=True)
class SingularPoint:
    """A singular point. Its texts can be passed back as points and read as constants.

    Attributes:
        x: the point, as "1/6", "17-12*sqrt(2)", "singular(1.700612345)" or "inf".
        kind: "regular", "apparent" (every solution is analytic) or "irregular"; for an infinity
            at which every solution has a limit and a power series in 1/x, "ordinary".
        exponents: the roots of the indicial equation, as often as they occur.
    """

    x: str
    kind: str
    exponents: list[str]

    def __reduce__(self) -> tuple[Any, ...]:
        return by_call("extrap:SingularPoint", **vars(self))


@dataclass(frozen=True, repr=False)
class LocalSolution:
    """The start of a solution of a local basis. `str()` writes it out.

    Attributes:
        name: its monomial, such as "x^(1/2)*log(x)".
        terms: (monomial, coefficient) pairs. Coefficients are Fractions if rational, else Values.
        remainder: the power of the first term that is left out.
    """

    name: str
    terms: list[tuple[str, Fraction | Value]]
    remainder: str

    def __str__(self) -> str:
        written = " + ".join([*(_term_text(*term) for term in self.terms), f"O({self.remainder})"])
        return written.replace("+ -", "- ")

    def __repr__(self) -> str:
        return f"<{self}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return by_call("extrap:LocalSolution", **vars(self))


def singular_points(operator: Any) -> list[SingularPoint]:
    """The singular points of an equation, each with its kind and its exponents.

    They are ordered by real and then imaginary part, and infinity comes last.

    >>> import extrap
    >>> extrap.singular_points("x*y'' + y' + x*y = 0")[0]
    SingularPoint(x='0', kind='regular', exponents=['0', '0'])
    """
    singular = singularities_of(as_operator(operator)._equation)
    with working_precision(128):
        parts = [(float(z.real), float(z.imag)) for z in map(embed, singular.roots)]
    points = [singular.at(k) for k in sorted(range(len(parts)), key=parts.__getitem__)]
    return [_described(point) for point in (*points, singular.find(Infinity()))]


def local_basis(
    operator: Any, at: Any, terms: int = 6, digits: int = DEFAULT_DIGITS
) -> list[LocalSolution]:
    """The basis in which `coordinates` and matrices are given at a point.

    Args:
        operator: the equation.
        at: the point, which may be singular. At an irregular infinity the series are asymptotic.
        terms: how many powers to give of each series.
        digits: the significant digits of coefficients that are not rational.

    Returns:
        The basis solutions, in order. With a right-hand side, a last solution is the one whose
        coordinates are 0.

    >>> import extrap
    >>> extrap.local_basis("x*y'' + y' + x*y = 0", at=0, terms=3)[0]
    <log(x) - 1/4*x^2*log(x) + 1/4*x^2 + O(x^3)>
    """
    equation = as_operator(operator)._equation
    point: Any = singularities_of(equation).anywhere(
        inputs.to_exact_point(at, "the point", equation)
    )
    if not isinstance(point, IrregularInfinity):
        point.require_regular("give a local basis")
    terms, digits = _limits.count(terms, "terms", MOST_TERMS), arguments.to_digit_count(digits)
    return [_local_solution(point, solution, terms, digits) for solution in point.solutions]


def _described(point: Any) -> SingularPoint:
    def exponents_at(own: ScalarPoint) -> list[Any]:
        return [root for root, count in own.form.exponents for _ in range(count)]

    try:
        # Conjugate points share rational exponents, and a large field is slow to work in.
        exponents = exponents_at(point.representative)
        is_shared = all(isinstance(exponent, fmpq) for exponent in exponents)
        texts = [*map(text, exponents if is_shared else exponents_at(point))]
    except ExtrapError:
        texts = ["?"] * point.form.order
    kind = "irregular"
    if point.representative.is_regular:
        kind = "apparent" if point.is_apparent else "regular"
    if point.position.x is None and point.last_exponent == point.form.order - 1:
        kind = "ordinary"
    return SingularPoint(point.label, kind, texts)


def _local_solution(point: ScalarPoint, solution: Term, count: int, digits: int) -> LocalSolution:
    name = "forced" if solution.is_forced else point.name(solution)
    terms = [
        (point.name(solution.moved(n, log)), coefficient)
        for n, term in enumerate(_coefficients(point.form_of(solution), solution, count, digits))
        for log, coefficient in reversed(list(enumerate(term)))
        if coefficient != 0
    ]
    return LocalSolution(name, terms, point.name(solution.moved(count, 0)))


def _coefficients(form: ThetaForm, solution: Term, count: int, digits: int) -> list[list[Any]]:
    bits = target_bits(digits)
    if has_exact_terms(form, solution):
        with working_precision(bits + 8):
            return [
                [
                    Value(embed(c), digits) if isinstance(c, Irrational) else to_fraction(c)
                    for c in u
                ]
                for u in exact_terms(form, solution, count)
            ]
    for precision in (2 * bits + 4 * count, 4 * bits + 1000 + 64 * count):
        with working_precision(precision):
            terms = ball_terms(form, solution, count)
        if all(accuracy_bits(c) >= bits for term in terms for c in term):
            break
    return [[_value(c, digits) for c in term] for term in terms]


def _value(ball: arb | acb, digits: int) -> Fraction | Value:
    if ball.is_exact() and ball.imag.is_zero():
        return to_fraction(ball.real.fmpq())
    return Value(ball, supported_digits(ball, digits))


def _term_text(monomial: str, coefficient: Fraction | Value) -> str:
    written = str(coefficient)
    written = f"({written})" if written.endswith("i") or " " in written else written
    return written if monomial == "1" else names.as_multiplier(written) + monomial
