"""Numbers such as π/2 and Γ(2/3), kept as expressions so that any precision can be had."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple

from flint import acb, arb, ctx, fmpq, fmpq_poly

from extrap._numbers import algebraic
from extrap._numbers.point import Point
from extrap._numbers.precision import working_precision

# An expression that cancels more bits than this, beyond the precision asked for, is left wide.
MOST_CANCELLATION = 8192


class Function(NamedTuple):
    evaluate: Callable[..., Any]
    arity: int = 1
    reach: int = 10**1000  # larger arguments would take too long


def _bessel(method: Callable[..., Any]) -> Function:
    return Function(lambda order, z: method(z, order), 2, 10**4)


_ELEMENTARY = "exp log sin cos tan cot sec csc sinh cosh tanh coth sech csch"
_INVERSES = "asin acos atan asinh acosh atanh"
FUNCTIONS = {
    "pi": Function(arb.pi, 0),
    "euler_gamma": Function(arb.const_euler, 0),
    "catalan": Function(arb.const_catalan, 0),
    **{name: Function(getattr(acb, name)) for name in f"{_ELEMENTARY} {_INVERSES}".split()},
    **{
        name: Function(getattr(acb, name), 1, 10**6)
        for name in ("gamma", "digamma", "erf", "erfc", "erfi")
    },
    "zeta": Function(acb.zeta, 1, 10**4),
    "airy_ai": Function(acb.airy_ai, 1, 10**4),
    "airy_bi": Function(acb.airy_bi, 1, 10**4),
    "airy_ai_prime": Function(lambda z: z.airy_ai(derivative=1), 1, 10**4),
    "airy_bi_prime": Function(lambda z: z.airy_bi(derivative=1), 1, 10**4),
    **{f"bessel_{kind}": _bessel(getattr(acb, f"bessel_{kind}")) for kind in "jyik"},
}
ONE, HALF, MINUS_ONE = Point(fmpq(1)), Point(fmpq(1, 2)), Point(fmpq(-1))


@dataclass(frozen=True)
class Constant:
    """An exact number, as a function of other numbers. `formulas` builds and checks them.

    `head` is "+", "*", "^", a key of FUNCTIONS, or "RootOf", whose arguments are a point and the
    coefficients of the irreducible polynomial whose nearest root is meant. Branches are principal.
    """

    head: str
    arguments: tuple["Constant | Point", ...] = ()

    def ball(self) -> arb | acb:
        """An enclosure with the working precision as its relative accuracy, unless it is zero."""
        value = self._accurate(ctx.prec, self._enclose)
        return +value.real if self.is_real else +value

    @cached_property
    def is_real(self) -> bool:
        """Whether it is proven to be real."""
        value = self._accurate(64, self._combine)
        if value.imag.is_zero() or not value.imag.contains(0) or self._minimal is None:
            return bool(value.imag.is_zero())
        with working_precision(128):
            near = [r for r in algebraic.isolated_roots(self._minimal) if r.overlaps(value)]
        return all(root.imag.is_zero() for root in near)

    def minimal_polynomial(self) -> fmpq_poly | None:
        """Monic and irreducible over ℚ. None if it is not plainly algebraic, or of high degree."""
        return None if self._minimal is None else fmpq_poly(self._minimal)

    def __reduce__(self) -> tuple[Any, ...]:
        return Constant, (self.head, self.arguments)

    def __repr__(self) -> str:
        return f"<Constant {self}>"

    def __str__(self) -> str:
        first, *rest = self.arguments or (ONE,)
        match self.head:
            case "+":
                return "+".join(map(number_text, self.arguments)).replace("+-", "-")
            case "*":
                return _product_text(self.arguments)
            case "^" if rest == [HALF]:
                return f"sqrt({number_text(first)})"
            case "^" if rest == [MINUS_ONE]:
                return f"1/{_operand(first)}"
            case "^":
                return f"{_operand(first)}^{_operand(rest[0])}"
            case "exp" if first == ONE:
                return "e"
            case "RootOf":
                return f"RootOf({_polynomial_text(self._minimal)}, {first})"
        inside = ", ".join(map(number_text, self.arguments))
        return f"{self.head}({inside})" if inside else self.head

    @staticmethod
    def _accurate(bits: int, evaluate: Callable[[], acb]) -> acb:
        extra = 16
        while True:
            with working_precision(bits + extra):
                value = evaluate()
            if extra >= MOST_CANCELLATION or (
                value.is_finite() and value.rel_accuracy_bits() >= bits
            ):
                return value
            extra *= 8

    def _enclose(self) -> acb:
        """A real number has no width across the axis, where it might straddle a branch cut."""
        return acb(self._combine().real) if self.is_real else self._combine()

    def _combine(self) -> acb:
        values = [
            a._enclose() if isinstance(a, Constant) else acb(a.ball()) for a in self.arguments
        ]
        return self.applied(values)

    def applied(self, values: list[acb]) -> acb:
        """Its head, at balls for its arguments."""
        match self.head:
            case "+":
                return sum(values, acb(0))
            case "*":
                return math.prod(values, start=acb(1))
            case "^":
                return values[0] ** values[1]
            case "RootOf":
                return _nearest_root(self._minimal, values[0])
        return acb(FUNCTIONS[self.head].evaluate(*values))

    @cached_property
    def _minimal(self) -> fmpq_poly | None:
        if self.head == "RootOf":
            return fmpq_poly([c.re for c in self.arguments[1:] if isinstance(c, Point)])
        multiple = self._vanishing()
        return None if multiple is None else algebraic.vanishing_factor(multiple, self._combine)

    def _vanishing(self) -> fmpq_poly | None:
        match self.head, self.arguments:
            case (("+" | "*"), _):
                join = algebraic.of_sum if self.head == "+" else algebraic.of_product
                return reduce(
                    lambda a, b: None if a is None or b is None else join(a, b),
                    map(_minimal, self.arguments),
                )
            case "^", (base, Point(is_real=True) as exponent) if (p := _minimal(base)) is not None:
                return algebraic.of_power(p, exponent.re)
            case "exp", (angle,) if (turns := pi_multiple(angle)) and turns.re == 0:
                return algebraic.of_turn(turns.im)
            case (("cos" | "sin"), (angle,)) if (turns := pi_multiple(angle)) and turns.is_real:
                return algebraic.of_cosine(turns.re if self.head == "cos" else HALF.re - turns.re)
        return None


def pi_multiple(number: Constant | Point) -> Point | None:
    match number:
        case Constant("pi"):
            return ONE
        case Constant("*", (Point() as factor, Constant("pi"))):
            return factor
    return None


def _minimal(number: Constant | Point) -> fmpq_poly | None:
    return number._minimal if isinstance(number, Constant) else algebraic.of_point(number)


def _nearest_root(polynomial: Any, near: acb) -> acb:
    """Not finite if no root is provably the nearest."""
    roots = algebraic.isolated_roots(polynomial)
    best, *others = sorted(roots, key=lambda root: abs(root - near).mid())
    return best if all(abs(best - near) < abs(root - near) for root in others) else acb("nan")


def number_text(number: Constant | Point) -> str:
    if isinstance(number, Constant):
        return str(number)
    if number.is_real:
        return str(number.re)
    imaginary = _scaled(number.im, "i")
    return f"{number.re}+{imaginary}".replace("+-", "-") if number.re else imaginary


def _polynomial_text(polynomial: Any) -> str:
    powers = (
        (c, {0: "", 1: "x"}.get(k, f"x^{k}")) for k, c in enumerate(polynomial.numer().coeffs())
    )
    terms = [_scaled(fmpq(c), power) if power else str(c) for c, power in powers if c]
    return "+".join(reversed(terms)).replace("+-", "-")


def _scaled(scale: fmpq, text: str) -> str:
    top = {1: "", -1: "-"}.get(int(scale.p), f"{scale.p}*")
    return f"{top}{text}" + ("" if scale.q == 1 else f"/{scale.q}")


def _operand(number: Constant | Point) -> str:
    """As the base or the exponent of a power."""
    text = number_text(number)
    if isinstance(number, Point):
        return text if text.isalnum() else f"({text})"
    is_call = number.head not in "+*^" or (number.head == "^" and number.arguments[1] == HALF)
    return text if is_call else f"({text})"


def _product_text(factors: tuple[Constant | Point, ...]) -> str:
    scale, texts = fmpq(1), []
    for factor in factors:
        if isinstance(factor, Constant):
            texts.append(f"({factor})" if factor.head == "+" else str(factor))
        elif factor.is_real:
            scale = factor.re
        else:
            texts.append(_operand(factor) if factor.re else "i")
            scale = scale if factor.re else factor.im
    return _scaled(scale, "*".join(texts)).replace("*1/", "/")
