"""Formulas and exact numbers that hold the parameter ε, as Laurent series in it.

The constant GENERIC stands for ε. No relation is known for it, so what the engine decides exactly
about it holds for ε as a symbol. Where an order matters, it is that for a small positive ε.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import reduce
from operator import add, mul
from typing import Any

from flint import acb, acb_series, fmpq, fmpq_mpoly

from extrap._engine.field.constants import formula, to_scalar
from extrap._engine.field.numbers import Scalar, coefficients_of, embed, generators_of, quotient
from extrap._engine.field.tower import Generator
from extrap._engine.parametric.laurent import Laurent, mapped, not_laurent
from extrap._errors import InputError
from extrap._numbers import formulas
from extrap._numbers.any_point import Number
from extrap._numbers.constant import FUNCTIONS, HALF, MINUS_ONE, ONE, Constant
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

GENERIC = Constant("erfc", (Point(fmpq(7001, 1009)),))  # about 1e-22, and in no user's formula

_QUOTIENTS = {
    "tan": ("sin", "cos"),
    "cot": ("cos", "sin"),
    "sec": (None, "cos"),
    "csc": (None, "sin"),
    "tanh": ("sinh", "cosh"),
    "coth": ("cosh", "sinh"),
    "sech": (None, "cosh"),
    "csch": (None, "sinh"),
}
# The derivative of each is sign·Π factorᵖᵒʷᵉʳ. Its cuts lie where a factor is negative.
_INVERSES: dict[str, tuple[int, float, Callable[[Any], list[Any]]]] = {
    "log": (1, -1, lambda z: [z]),
    "asin": (1, -0.5, lambda z: [1 - z * z]),
    "acos": (-1, -0.5, lambda z: [1 - z * z]),
    "atan": (1, -1, lambda z: [1 + z * z]),
    "asinh": (1, -0.5, lambda z: [1 + z * z]),
    "acosh": (1, -0.5, lambda z: [z - 1, z + 1]),
    "atanh": (1, -1, lambda z: [1 - z * z]),
}


def holds_parameter(number: Number) -> bool:
    is_formula = isinstance(number, Constant)
    return is_formula and (number == GENERIC or any(map(holds_parameter, number.arguments)))  # type: ignore[union-attr]


def of_formula(number: Number, length: int) -> Laurent:
    """At the working precision. Cancellation may leave fewer terms than `length`."""
    if not (isinstance(number, Constant) and holds_parameter(number)):
        return Laurent.of(0, [number.ball()], length)
    if number == GENERIC:
        return Laurent.of(1, [1], length)
    series = _of_call(number.head, number.arguments, length)
    if series.lowest == 0 and series.terms and series[0].contains(0):
        return series.without_constant() if _at_zero(number) == formulas.ZERO else series
    return series


def of_scalar(number: Scalar, length: int) -> Laurent:
    """A rational function of ε, or one with roots that can be written."""
    if (written := _with_roots(number)) is not None:
        return of_formula(written, length)
    (first, top), (second, bottom) = _fraction(number)
    above = Laurent.of(first, [*map(embed, top)], length)
    return above * Laurent.of(second, [*map(embed, bottom)], length).inverse()


def scalar_at_zero(number: Scalar) -> Scalar:
    """For such a function that has no pole there."""
    if (written := _with_roots(number)) is not None:
        with working_precision(64):
            of_formula(written, 4)  # It refuses a branch point.
        if (value := _at_zero(written)) is None:
            raise not_laurent()
        return to_scalar(value)
    (first, top), (second, bottom) = _fraction(number)
    return top[0] / bottom[0] if top and first == second else fmpq(0)


def _with_roots(number: Scalar) -> formulas.Exact | None:
    """Its formula, unless it is a rational function of ε."""
    generators = generators_of([number])
    if not any(a.written == GENERIC for g in generators for a in g.ancestors):
        return None
    for generator in reversed(generators):
        generator.written = generator.written or _quadratic(generator)
    if (written := formula(number)) is None:
        raise InputError(
            "an exponent at the start has no formula in the parameter. Choose a parameter in "
            "which it is rational, or start at an ordinary point."
        )
    return written


def _quadratic(generator: Generator) -> formulas.Exact | None:
    """The formula of a root of a quadratic."""
    relation = coefficients_of(*generator.relation) if generator.relation else []
    if len(relation) != 3:
        return None
    middle, square = formula(-relation[1] / 2), formula(relation[1] ** 2 / 4 - relation[0])
    if middle is None or square is None:
        return None
    root = formulas.power(square, HALF)
    both = [formulas.add([middle, formulas.multiply([sign, root])]) for sign in (ONE, MINUS_ONE)]
    with working_precision(1024):
        own = [x for x in both if acb(x.ball()).overlaps(acb(generator.enclose()))]
    return own[0] if len(own) == 1 else None


def _fraction(number: Scalar) -> list[tuple[int, list[Scalar]]]:
    """For its numerator and its denominator, the lowest power of ε and the terms from there."""
    if isinstance(number, fmpq):
        return [(0, [number]), (0, [fmpq(1)])]
    tower = number.tower
    own = [tower.variable(g) for g in tower.generators if g.written == GENERIC]

    def by_powers(polynomial: fmpq_mpoly) -> tuple[int, list[Scalar]]:
        parts = split(polynomial, own[0]) if own else [polynomial]
        terms = [quotient(tower, part, tower.one) for part in parts]
        zeros = next((k for k, term in enumerate(terms) if term != 0), len(terms))
        return zeros, terms[zeros:]

    return [by_powers(number.top), by_powers(number.bottom)]


def split(polynomial: fmpq_mpoly, variable: int) -> list[fmpq_mpoly]:
    """The coefficient of each power of one variable."""
    groups: list[dict[Any, Any]] = [{} for _ in range(int(polynomial.degrees()[variable]) + 1)]
    for powers, coefficient in polynomial.terms():
        groups[powers[variable]][*powers[:variable], 0, *powers[variable + 1 :]] = coefficient
    return list(map(polynomial.context().from_dict, groups))


def _at_zero(number: formulas.Exact) -> formulas.Exact | None:
    """The exact value at ε = 0, unless a part of the formula has none."""
    if not (isinstance(number, Constant) and holds_parameter(number)):
        return number
    if number == GENERIC:
        return formulas.ZERO
    parts: list[Any] = list(map(_at_zero, number.arguments))
    if None in parts:
        return None
    with suppress(InputError):
        if number.head in "+*":
            return (formulas.add if number.head == "+" else formulas.multiply)(parts)
        return formulas.power(*parts) if number.head == "^" else formulas.call(number.head, *parts)
    return None


def _of_call(head: str, arguments: tuple[formulas.Exact, ...], length: int) -> Laurent:
    def call(name: str | None, *inner: formulas.Exact) -> Laurent:
        return of_formula(Constant(name, inner) if name else ONE, length)

    if head in _QUOTIENTS:
        top, bottom = (call(name, *arguments) for name in _QUOTIENTS[head])
        return top * bottom.inverse()
    z, *rest = parts = [of_formula(argument, length) for argument in arguments]
    match head:
        case "+" | "*":
            return reduce(add if head == "+" else mul, parts)
        case "^":
            return _power(z, rest[0], arguments[1])
        case "sinh" | "cosh":
            sign = 1 if head == "cosh" else -1
            return mapped(lambda w: (w.exp() + sign * (-w).exp()) / 2, z)
        case "gamma" | "digamma" | "zeta":
            return _with_poles(head, z, _at_zero(arguments[0]))
    if head in _INVERSES:
        return _inverse_function(head, z)
    if head.startswith("bessel"):
        return _bessel(head, arguments[0], arguments[1], length)
    return mapped(getattr(acb_series, head), z)


def _power(base: Laurent, exponent: Laurent, exact: formulas.Exact) -> Laurent:
    if not (isinstance(exact, Point) and exact.is_real and exact.re.q == 1):
        lowest = 0
        if isinstance(exact, Point) and exact.is_real and (exact.re * base.lowest).q == 1:
            lowest, base = int(exact.re * base.lowest), Laurent(0, base.terms)  # √(ε²) is ε
        unit = mapped(acb_series.exp, exponent * _inverse_function("log", base))
        return Laurent(lowest + unit.lowest, unit.terms)
    base = result = base if exact.re > 0 else base.inverse()
    for bit in f"{abs(int(exact.re)):b}"[1:]:
        result = result * result * base if bit == "1" else result * result
    return result


def _inverse_function(name: str, z: Laurent) -> Laurent:
    sign, power, factors_of = _INVERSES[name]

    def integral(w: acb_series) -> acb_series:
        slope = w.derivative() * sign
        for factor in factors_of(w):
            first = factor[0]
            # On its cut a logarithm is still a series for real ε, if its argument stays real.
            stays = name == "log" and z.is_real and first.real < 0
            if first.imag.contains(0) and not (first.real > 0 or stays):
                raise not_laurent()
            slope *= factor.inv() if power == -1 else factor.rsqrt()
        return slope.integral() + FUNCTIONS[name].evaluate(w[0])

    return mapped(integral, z)


def _with_poles(name: str, z: Laurent, centre: formulas.Exact | None) -> Laurent:
    """Γ, ψ or ζ, where z tends to `centre`."""
    function = _digamma if name == "digamma" else getattr(acb_series, name)
    if not (isinstance(centre, Point) and centre.is_real and centre.re.q == 1):
        return mapped(function, z)
    offset = z.without_constant()
    if name == "zeta" and centre == ONE:
        return mapped(lambda w: w.zeta(deflate=True), z) + offset.inverse()
    if name == "zeta" or centre.re > 0:
        return mapped(function, z)
    # The reflection formulas leave the pole to a sine.
    cosecant = mapped(lambda w: w.sin_pi() / acb.pi(), offset).inverse()
    if name == "gamma":
        sign = -1 if centre.re.p % 2 else 1
        return cosecant * mapped(lambda w: sign * (1 - w).rgamma(), z)
    return mapped(lambda w: _digamma(1 - w), z) + cosecant * mapped(lambda w: -w.cos_pi(), offset)


def _digamma(z: acb_series) -> acb_series:
    return _composed([z[0].polygamma(k) / math.factorial(k) for k in range(z.prec)], z)


def _bessel(name: str, order: formulas.Exact, z: formulas.Exact, length: int) -> Laurent:
    kind, argument = name[-1], of_formula(z, length)
    if kind in "ji":  # (z/2)^ν·₀F₁(; ν + 1; ∓z²/4)/Γ(ν + 1)
        if isinstance(order, Point) and order.is_real and order.re.q == 1 and order.re < 0:
            sign = Laurent.of(0, [-1 if kind == "j" and order.re.p % 2 else 1], length)
            return sign * _bessel(name, order * -1, z, length)
        scale = of_formula(formulas.power(formulas.multiply([HALF, z]), order), length)
        quarter = fmpq(-1 if kind == "j" else 1, 4)
        return scale * mapped(
            lambda nu, w: acb_series.hypgeom([], [nu + 1], w * w * acb(quarter), regularized=True),
            of_formula(order, length),
            argument,
        )
    if not holds_parameter(order):
        _inverse_function("log", argument)  # They have the cut of the logarithm.
        return mapped(lambda w: _composed(_bessel_terms(name, acb(order.ball()), w), w), argument)
    first = "bessel_j" if kind == "y" else "bessel_i"
    opposite = formulas.multiply([MINUS_ONE, order])
    own, other = (_bessel(first, nu, z, length) for nu in (order, opposite))
    angle = formulas.multiply([Constant("pi"), order])
    sine, cosine = (of_formula(Constant(f, (angle,)), length) for f in ("sin", "cos"))
    difference = (own * cosine if kind == "y" else own) + other * Laurent.of(0, [-1], length)
    return (
        difference * sine.inverse() * Laurent.of(0, [1 if kind == "y" else -acb.pi() / 2], length)
    )


def _bessel_terms(name: str, order: acb, z: acb_series) -> list[acb]:
    """The Taylor coefficients of Y or K. Twice a derivative is made of the neighbouring orders."""
    row = [FUNCTIONS[name].evaluate(order + k, z[0]) for k in range(1 - z.prec, z.prec)]
    sign, terms = 1 if name == "bessel_y" else -1, []
    for k in range(1, z.prec + 1):
        terms.append(row[len(row) // 2])
        row = [(sign * a - b) / (2 * k) for a, b in zip(row, row[2:], strict=False)]
    return terms


def _composed(terms: list[acb], z: acb_series) -> acb_series:
    """The function with these Taylor coefficients at the constant term of z."""
    offset = acb_series([0, *z.coeffs()[1:]], prec=z.prec)
    return reduce(lambda total, term: total * offset + term, reversed(terms), offset * 0)
