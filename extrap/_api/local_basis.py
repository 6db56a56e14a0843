"""An equation's singular points, and its local basis at a point."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from typing import Any

from flint import acb, arb, fmpq

from extrap import _limits
from extrap._api import arguments, places
from extrap._api.operator import as_operator
from extrap._engine.local.algebraic import Element, embed
from extrap._engine.local.exponential import IrregularInfinity
from extrap._engine.local.frobenius import ball_terms, exact_terms, has_exact_terms, log_count
from extrap._engine.local.point import Site
from extrap._engine.local.theta import Member, ThetaForm
from extrap._engine.paths.fundamental import sites_for
from extrap._errors import ExtrapError
from extrap._numbers.place import Infinity
from extrap._numbers.point import to_fraction
from extrap._numbers.precision import DEFAULT_DIGITS, target_bits, working_precision
from extrap._numbers.value import Value, accuracy_bits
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
    """The start of a member of a local basis. `str()` writes it out.

    Attributes:
        name: its monomial, such as "x^(1/2)*log(x)".
        terms: (monomial, coefficient) pairs. Coefficients are Fractions if rational, else Values.
        remainder: the power of the first term that is left out.
    """

    name: str
    terms: list[tuple[str, Fraction | Value]]
    remainder: str

    def __str__(self) -> str:
        text = " + ".join([*(_term_text(*term) for term in self.terms), f"O({self.remainder})"])
        return text.replace("+ -", "- ")

    def __repr__(self) -> str:
        return f"<{self}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return by_call("extrap:LocalSolution", **vars(self))


def singular_points(operator: Any) -> list[SingularPoint]:
    """The singular points by real and then imaginary part, and infinity last.

    >>> import extrap
    >>> extrap.singular_points("x*y'' + y' + x*y = 0")[0]
    SingularPoint(x='0', kind='regular', exponents=['0', '0'])
    """
    sites = sites_for(as_operator(operator)._equation)
    with working_precision(128):
        parts = {root: acb(root.ball()) for root in sites.roots}
        roots = sorted(parts, key=lambda r: (float(parts[r].real), float(parts[r].imag)))
    points, by_factor = [], dict[tuple[fmpq, ...], SingularPoint]()
    for root in roots:
        point = by_factor.get(root.coefficients) or _described(sites.at(root))
        # Conjugate points share rational exponents, and a large field is slow to work in.
        if all(re.fullmatch(r"[-/0-9]+", exponent) for exponent in point.exponents):
            by_factor[root.coefficients] = point
        points.append(replace(point, x=sites.label(root)))
    return [*points, _described(sites.at(Infinity()))]


def local_basis(
    operator: Any, at: Any, terms: int = 6, digits: int = DEFAULT_DIGITS
) -> list[LocalSolution]:
    """The basis in which `coordinates` and matrices are given, each with `terms` powers.

    With a right-hand side, a last member is the solution whose coordinates are 0. At an irregular
    infinity the series are asymptotic.

    >>> import extrap
    >>> extrap.local_basis("x*y'' + y' + x*y = 0", at=0, terms=3)[0]
    <log(x) - 1/4*x^2*log(x) + 1/4*x^2 + O(x^3)>
    """
    equation = as_operator(operator)._equation
    site = sites_for(equation).anywhere(places.to_exact_place(at, "the point", equation))
    if not isinstance(site, IrregularInfinity):
        site.require_regular("give a local basis")
    terms, digits = _limits.count(terms, "terms", MOST_TERMS), arguments.to_digit_count(digits)
    return [_local_solution(site, member, terms, digits) for member in site.members]


def _described(site: Site) -> SingularPoint:
    try:
        exponents = [str(root) for root, count in site.form.exponents for _ in range(count)]
    except ExtrapError:
        exponents = ["?"] * site.form.order
    kind = "irregular" if not site.is_regular else "apparent" if site.is_apparent else "regular"
    if site.point is None and exponents == list(map(str, range(site.form.order))):
        kind = "ordinary" if site.is_analytic else kind
    return SingularPoint(site.label, kind, exponents)


def _local_solution(site: Site, member: Member, count: int, digits: int) -> LocalSolution:
    terms = [
        (site.name(member.moved(n, log)), coefficient)
        for n, term in enumerate(_coefficients(site.form_of(member), member, count, digits))
        for log, coefficient in reversed(list(enumerate(term)))
        if coefficient != 0
    ]
    name = "forced" if member.is_forced else site.name(member)
    return LocalSolution(name, terms, site.name(member.moved(count, 0)))


def _coefficients(form: ThetaForm, member: Member, count: int, digits: int) -> list[list[Any]]:
    bits = target_bits(digits)
    if has_exact_terms(form, member):
        with working_precision(bits + 8):
            return [
                [Value(embed(c), digits) if isinstance(c, Element) else to_fraction(c) for c in u]
                for u in islice(exact_terms(form, member), count)
            ]
    for precision in (2 * bits + 4 * count, 4 * bits + 1000 + 64 * count):
        with working_precision(precision):
            terms = list(islice(ball_terms(form, member, log_count(form, member)), count))
        if all(accuracy_bits(c) >= bits for term in terms for c in term):
            break
    return [[_value(c, digits) for c in term] for term in terms]


def _value(ball: arb | acb, digits: int) -> Fraction | Value:
    if ball.is_exact() and ball.imag.is_zero():
        return to_fraction(ball.real.fmpq())
    return Value(ball, int(max(min(accuracy_bits(ball) * 0.30102 - 1, digits), 0)))


def _term_text(monomial: str, coefficient: Fraction | Value) -> str:
    text = str(coefficient)
    text = f"({text})" if text.endswith("i") or " " in text else text
    return text if monomial == "1" else {"1": "", "-1": "-"}.get(text, f"{text}*") + monomial
