"""Series with known answers, on which the error estimates of `extrapolate` are calibrated.

Every third one, counted down the list, is kept aside: the rule was not tuned on it. Add new ones at
the end, so that none changes sides.
"""

# ruff: noqa: E501
from collections.abc import Callable
from dataclasses import dataclass, field
from math import isqrt

from flint import acb, acb_series, arb, ctx, fmpq, fmpz

ctx.prec, ctx.cap = 900, 130
PI, I = acb.pi(), acb(0, 1)  # noqa: E741


def q(p, r=1):
    return acb(fmpq(p, r))


@dataclass
class Known:
    """`digits` is how many the terms are rounded to. A Borel sum has its transform's point."""

    name: str
    kind: str
    terms: Callable[[int], list]
    point: object = None
    exponent: object = None
    values: dict = field(default_factory=dict)
    digits: int = 200


def number(text):
    value = complex(text.replace("i", "j"))
    return acb(arb(repr(value.real)), arb(repr(value.imag)))


def closed(name, kind, f, point, exponent, at, digits=200):
    """A formula that serves both for power series and for numbers."""

    def terms(count):
        series = f(acb_series([0, 1], prec=count + 2))
        return [series[n] for n in range(count)]

    values = {x: (lambda x=x: f(number(x))) for x in at.split()}
    return Known(name, kind, terms, point, exponent, values, digits)


def listed(name, kind, term, point, exponent, values, digits=200):
    def terms(count):
        return [acb(term(n)) for n in range(count)]

    return Known(name, kind, terms, point, exponent, values, digits)


def summed(name, kind, term, point, at):
    """Values well inside the disc, from enough terms."""
    values = {
        x: (lambda x=x: sum(term(n) * number(x) ** n for n in range(1500))) for x in at.split()
    }
    return listed(name, kind, term, point, None, values)


def slow(name, term, exponent, total, digits=200):
    return listed(name, "slow sum", term, 1, exponent, {"1": total}, digits)


def divergent(name, transform, point, exponent, at, digits=200):
    """Σ n!·bₙ·xⁿ, for the transform Σ bₙ·tⁿ."""
    plain = closed(name, "divergent", transform, point, exponent, "")

    def terms(count):
        return [b * fmpz.fac_ui(n) for n, b in enumerate(plain.terms(count))]

    def laplace(x):
        import mpmath

        def integrand(t):
            return mpmath.mpc(transform(acb(t) * number(x)).mid()) * mpmath.exp(-t)

        with mpmath.workdps(30), ctx.workprec(130):
            return acb(mpmath.quad(integrand, [0, 0.25, 1, 3, 8, 20, 45, 90]))

    values = {x: (lambda x=x: laplace(x)) for x in at.split()}
    return Known(name, "divergent", terms, point, exponent, values, digits)


def zeta_derivative(s):
    return acb_series([s, 1], prec=2).zeta()[1]


def divisors(n):
    return fmpz(n).divisor_sigma(0) if n else 0


def cos(x):
    return x.cos()


LOG2, E = q(2).log(), q(1).exp()
# fmt: off
SERIES = [
    closed("(2 - e^x)^(-3/4)", "algebraic", lambda x: (2 - x.exp()) ** q(-3, 4), LOG2, q(-3, 4), "0.6 -2 1+1i"),
    closed("W(x)", "algebraic", lambda x: x.lambertw(), -1 / E, q(1, 2), "0.3 2 10"),
    closed("sqrt(1 + sin(x) - x^2)", "algebraic", lambda x: (1 + x.sin() - x * x).sqrt(), None, None, "0.5 1.2 1i"),
    closed("tan(x)", "poles", lambda x: x.tan(), PI / 2, -1, "1.5 2 1+2i"),
    closed("Gamma(1 + x)", "poles", lambda x: (1 + x).gamma(), -1, -1, "1 2.5 -0.9"),
    closed("1/(3 - e^x)^2", "poles", lambda x: 1 / (3 - x.exp()) ** 2, q(3).log(), -2, "1 -3 2"),
    closed("t^(-5/4)/(1 + t^(2/5))", "confluent", lambda x: (1 - 2 * x) ** q(-5, 4) / (1 + (1 - 2 * x) ** q(2, 5)), q(1, 2), q(-5, 4), "0.45 -2"),
    closed("t^(-3/2)*e^x + t^(-1)*cos(x)", "confluent", lambda x: (1 - x) ** q(-3, 2) * x.exp() + cos(x) / (1 - x), 1, q(-3, 2), "0.9 -3"),
    closed("t^(-7/4)*(1 + t^(3/5))^(1/3)", "confluent", lambda x: (1 - 3 * x) ** q(-7, 4) * (1 + (1 - 3 * x) ** q(3, 5)) ** q(1, 3), q(1, 3), q(-7, 4), "0.3 -1"),
    closed("exp(t^(1/3))/sqrt(2 - x)", "confluent", lambda x: ((1 - x) ** q(1, 3)).exp() / (2 - x).sqrt(), 1, q(1, 3), "0.95 1 -4"),
    closed("log(1 + t^(1/2) + t^(4/5))", "confluent", lambda x: (1 + (1 - x).sqrt() + (1 - x) ** q(4, 5)).log(), 1, q(1, 2), "0.9 -5"),
    closed("1/(t^(1/2) + t^(7/6))", "confluent", lambda x: 1 / ((1 + x).sqrt() + (1 + x) ** q(7, 6)), -1, q(-1, 2), "1 6"),
    closed("(1 - log(t))^(1/4)/t", "logarithmic", lambda x: (1 - (1 - 2 * x).log()) ** q(1, 4) / (1 - 2 * x), q(1, 2), -1, "0.4 -0.6"),
    closed("log(t)*t^(-1/2)/cos(x/2)", "logarithmic", lambda x: (1 - x).log() / (1 - x).sqrt() / cos(x / 2), 1, q(-1, 2), "0.9 -2"),
    closed("t^(-3/2)/(1 - log(t))", "logarithmic", lambda x: (1 - x) ** q(-3, 2) / (1 - (1 - x).log()), 1, q(-3, 2), "0.8 -3"),
    closed("log(2 - e^x)", "logarithmic", lambda x: (2 - x.exp()).log(), LOG2, 0, "0.65 -4"),
    closed("1/(1 + log(1 + x)/3)", "logarithmic", lambda x: 1 / (1 + (1 + x).log() / 3), q(-3).exp() - 1, -1, "1 8"),
    closed("log(cos(x))^2", "logarithmic", lambda x: cos(x).log() ** 2, PI / 2, 0, "1.4 3i"),
    closed("exp(x/sqrt(1 - x))", "essential", lambda x: (x / (1 - x).sqrt()).exp(), 1, None, "0.8 -3"),
    closed("exp(tan(x))", "essential", lambda x: x.tan().exp(), PI / 2, None, "1 2i"),
    closed("exp(1/(2 - e^x))", "essential", lambda x: (1 / (2 - x.exp())).exp(), LOG2, None, "0.5 -2"),
    closed("(1 + e^x)^(-1/2)", "complex pair", lambda x: 1 / (1 + x.exp()).sqrt(), PI * I, q(-1, 2), "3 -6"),
    closed("log(1 + sqrt(1 - x + x^2))/cos(x/2)", "complex pair", lambda x: (1 + (1 - x + x * x).sqrt()).log() / cos(x / 2), (PI * I / 3).exp(), q(1, 2), "1 -2"),
    closed("(2 + e^x)^(1/3)", "complex pair", lambda x: (2 + x.exp()) ** q(1, 3), LOG2 + PI * I, q(1, 3), "3 7"),
    closed("(1 + i - e^x)^(-1/3)", "complex terms", lambda x: (1 + I - x.exp()) ** q(-1, 3), (1 + I).log(), q(-1, 3), "-2 -1i"),
    closed("W((1 + 2i)*x), 16 digits", "complex terms", lambda x: ((1 + 2 * I) * x).lambertw(), -1 / E / (1 + 2 * I), q(1, 2), "0.1 1", 16),
    closed("(1 - i*x)^(1/2 + i)/cos(x/2)", "complex terms", lambda x: (1 - I * x) ** (q(1, 2) + I) / cos(x / 2), -I, q(1, 2) + I, "1 2i"),
    summed("partitions", "natural boundary", lambda n: fmpz(n).partitions_p(), 1, "0.5 -0.8"),
    summed("squares", "natural boundary", lambda n: int(isqrt(n) ** 2 == n), 1, "0.5 0.85"),
    summed("divisors", "natural boundary", divisors, 1, "0.5 -0.8"),
    summed("Moebius", "natural boundary", lambda n: fmpz(n).moebius_mu() if n else 0, None, "0.4 0.8"),
    summed("totient", "natural boundary", lambda n: fmpz(n).euler_phi() if n else 0, 1, "0.6 0.7i"),
    summed("binary digit sums", "natural boundary", lambda n: n.bit_count(), 1, "0.5 -0.75"),
    closed("exp(e^x - 1)", "entire", lambda x: (x.exp() - 1).exp(), None, None, "1 -3"),
    closed("1/Gamma(1 + x)", "entire", lambda x: (1 + x).rgamma(), None, None, "2 -3.5"),
    closed("cos(sin(x) + x^2/3)", "entire", lambda x: cos(x.sin() + x * x / 3), None, None, "1 2.5"),
    slow("sum n^(-3/2)", lambda n: q(n + 1) ** q(-3, 2), q(1, 2), lambda: q(3, 2).zeta()),
    slow("sum 1/(n log(n)^2)", lambda n: 1 / ((n + 2) * q(n + 2).log() ** 2), 0, lambda: acb("2.10974280123689197447925719761655")),
    slow("sum log(n)/n^2", lambda n: q(n + 1).log() / (n + 1) ** 2, 1, lambda: -zeta_derivative(2)),
    slow("sum n^(-5/4) + n^(-5/3)", lambda n: q(n + 1) ** q(-5, 4) + q(n + 1) ** q(-5, 3), q(1, 4), lambda: q(5, 4).zeta() + q(5, 3).zeta()),
    slow("sum log(n)/n^(3/2), 16 digits", lambda n: q(n + 1).log() * q(n + 1) ** q(-3, 2), q(1, 2), lambda: -zeta_derivative(q(3, 2)), 16),
    slow("sum of differences of 1/sqrt(log(n))", lambda n: q(n + 2).log().rsqrt() - q(n + 3).log().rsqrt(), 0, lambda: LOG2.rsqrt()),
    listed("sum (-1)^n/sqrt(n), 12 digits", "slow sum", lambda n: q(n + 1).rsqrt(), 1, q(-1, 2), {"-1": lambda: (1 - q(2).sqrt()) * q(1, 2).zeta()}, 12),
    slow("sum of differences of 1/(n^(1/2) + n^(1/5))", lambda n: sum(s / (q(n + k).sqrt() + q(n + k) ** q(1, 5)) for s, k in ((1, 1), (-1, 2))), q(1, 2), lambda: q(1, 2)),
    slow("sum n^(-11/10), 16 digits", lambda n: q(n + 1) ** q(-11, 10), q(1, 10), lambda: q(11, 10).zeta(), 16),
    divergent("Borel: 1/(1 + W(t))", lambda t: 1 / (1 + t.lambertw()), -1 / E, q(-1, 2), "0.1 1"),
    divergent("Borel: 1/(1 + log(1 + t)/2)", lambda t: 1 / (1 + (1 + t).log() / 2), q(-2).exp() - 1, -1, "0.2 3"),
    divergent("Borel: 1/(1 + (1 + t)^(2/3))", lambda t: 1 / (1 + (1 + t) ** q(2, 3)), -1, q(2, 3), "0.3 2"),
    divergent("Borel: 1/(1 + e^t), 16 digits", lambda t: 1 / (1 + t.exp()), PI * I, -1, "0.5 2", 16),
    divergent("Borel: log(1 + sqrt(1 + t + t^2))", lambda t: (1 + (1 + t + t * t).sqrt()).log(), (2 * PI * I / 3).exp(), q(1, 2), "0.2 1"),
    divergent("Borel: (2 - e^(-t))^(-1/2), 10 digits", lambda t: 1 / (2 - (-t).exp()).sqrt(), -LOG2, q(-1, 2), "0.1 1", 10),
    closed("(2 - e^x)^(1/2), 8 digits", "rounded", lambda x: (2 - x.exp()).sqrt(), LOG2, q(1, 2), "0.6 -1.5", 8),
    closed("t^(-4/3)/(2 + t^(1/2)), 16 digits", "rounded", lambda x: (1 - x) ** q(-4, 3) / (2 + (1 - x).sqrt()), 1, q(-4, 3), "0.9 -2", 16),
    closed("1/sqrt(cos(x) - x/3), 6 digits", "rounded", lambda x: 1 / (cos(x) - x / 3).sqrt(), acb("1.17012095000262605370604301185"), q(-1, 2), "1 -1.5", 6),
    closed("1/sqrt(1 - 6x + x^2), 16 digits", "rounded", lambda x: 1 / (1 - 6 * x + x * x).sqrt(), 3 - q(8).sqrt(), q(-1, 2), "0.15 -2", 16),
    closed("t^(-1)*(2 - log(t))^(1/2), 12 digits", "rounded", lambda x: (2 - (1 - x).log()).sqrt() / (1 - x), 1, -1, "0.7 -2", 12),
    closed("atan(e^x - 1 + x^2), 16 digits", "rounded", lambda x: (x.exp() - 1 + x * x).atan(), None, None, "0.5 2", 16),
]
# fmt: on
KEPT_ASIDE = SERIES[2::3]
TUNING = [known for known in SERIES if known not in KEPT_ASIDE]
