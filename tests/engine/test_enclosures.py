"""Seeded random equations, paths and precisions, against methods that share no code with ours."""

import math
import random
from fractions import Fraction

import pytest
from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly
from support import encloses

import extrap


def random_polynomial(rng, degree):
    return [Fraction(rng.randint(-9, 9), rng.choice([1, 1, 2, 3])) for _ in range(degree + 1)]


def random_point(rng, is_complex):
    real, imag = rng.randint(-16, 16) / 8, rng.randint(-16, 16) / 8
    return complex(real, imag if is_complex else 0)


def naive_step(coefficients, rhs, x, step_size, taylor_coefficients, terms):
    """Equate powers in the equation, in floating point, with no bound at all."""
    order, line = len(coefficients) - 1, acb_poly([x, 1])
    *local, forcing = (acb_poly(p)(line) for p in [*coefficients, rhs])
    series = list(taylor_coefficients)
    for m in range(terms):
        total = forcing[m]
        for k, p in enumerate(local):
            for i in range(k == order, min(m, p.degree()) + 1):
                total -= p[i] * math.perm(m - i + k, k) * series[m - i + k]
        series.append((total / (local[order][0] * math.perm(m + order, order))).mid())
    moved = acb_poly(series)(acb_poly([step_size, 1]))
    return [moved[k].mid() for k in range(order)]


def naive_solution(coefficients, rhs, vertices, initial, digits):
    """Taylor coefficients at the last vertex, in steps far shorter than they need be."""
    coefficients = [[fmpq(c.numerator, c.denominator) for c in p] for p in [*coefficients, rhs]]
    rhs = coefficients.pop()
    roots = [complex(root) for root, _ in fmpq_poly(coefficients[-1]).complex_roots()]
    state, x = [acb(v) / math.factorial(k) for k, v in enumerate(initial)], vertices[0]
    for vertex in vertices[1:]:
        while x != vertex:
            size = min([1 / 16, *(abs(root - x) / 32 for root in roots)])
            if size < 1e-3:
                return None
            after = vertex if abs(vertex - x) <= size else x + (vertex - x) / abs(vertex - x) * size
            state = naive_step(coefficients, rhs, acb(x), acb(after) - x, state, digits + 100)
            x = after
    return state


@pytest.mark.parametrize("seed", range(40))
def test_random_equations_along_random_paths(seed):
    rng = random.Random(seed)
    truth = None
    while truth is None:
        order, is_complex, digits = rng.randint(1, 4), rng.random() < 0.5, rng.randint(1, 60)
        coefficients = [random_polynomial(rng, rng.randint(0, 3)) for _ in range(order)]
        coefficients.append([*random_polynomial(rng, rng.randint(-1, 1)), Fraction(1)])
        rhs = random_polynomial(rng, rng.choice([-1, -1, 2]))
        vertices = [random_point(rng, is_complex) for _ in range(rng.randint(2, 3))]
        initial = [rng.randint(1, 9) for _ in range(order)]
        with ctx.workprec(800):
            truth = naive_solution(coefficients, rhs, vertices, initial, digits)
    y = extrap.solve(extrap.Operator(coefficients, rhs), vertices[0], initial, digits)
    k = rng.randrange(order)
    value = y(vertices[-1], k, path=vertices[1:-1])
    with ctx.workprec(800):
        exact = truth[k] * math.factorial(k)
        assert encloses(value, exact.mid() if is_complex else exact.real.mid())


def wronskian_equation(rng):
    """An equation with the solutions p(x)·exp(a·x), and so with apparent singularities."""
    rates = rng.sample(range(-6, 7), 2)
    factors = [fmpq_poly([rng.randint(-5, 5) for _ in range(3)] + [1]) for _ in rates]
    columns = []
    for a, p in zip(rates, factors, strict=True):
        first = p.derivative() + a * p
        columns.append([p, first, first.derivative() + a * first])
    u, v = columns
    minors = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]]
    return extrap.Operator([p.coeffs() for p in minors]), rates[0], u


@pytest.mark.usefixtures("high_precision")
@pytest.mark.parametrize("seed", range(25))
def test_random_apparent_singularities(seed):
    rng = random.Random(seed)
    operator, rate, (p, slope, _) = wronskian_equation(rng)
    start = fmpq(rng.randint(-50, 50), 13) + fmpq(1, 101)
    y = extrap.solve(operator, start, [p(start), slope(start)], digits=rng.randint(5, 120))
    points = [fmpq(rng.randint(-400, 400), 61) + fmpq(1, 103) for _ in range(4)]
    for x, value in zip(points, y(points), strict=True):
        assert encloses(value, p(x) * (rate * arb(x - start)).exp())
    z = acb(rng.randint(-8, 8), rng.randint(1, 4)) / 2
    assert encloses(y(z), acb_poly(p)(z) * (rate * (z - start)).exp())


@pytest.mark.usefixtures("high_precision")
@pytest.mark.parametrize("seed", range(15))
def test_random_stiff_equations(seed):
    """Solutions exp(a·x + b·x²) and exp(c·x), with rates of one sign, so that steps are shifted."""
    rng = random.Random(seed)
    a, b, c = -rng.randint(300, 900), rng.randint(-20, 20), -rng.randint(0, 100)
    rate = fmpq_poly([a, 2 * b])
    bend = rate * rate + 2 * b
    minors = [rate * c * c - bend * c, bend - c * c, c - rate]
    operator = extrap.Operator([p.coeffs() for p in minors])
    weight, digits = rng.choice([0, 1]), rng.randint(5, 200)
    y = extrap.solve(operator, 0, [1 + weight, a + weight * c], digits)
    for x in (acb(rng.randint(1, 16)) / 16, acb(-rng.randint(1, 16)) / 16, acb(1, 1) / 8):
        fast, slow = (a * x + b * x * x).exp(), weight * (c * x).exp()
        for k, truth in enumerate([fast + slow, (a + 2 * b * x) * fast + c * slow]):
            assert encloses(y(x, k), truth)
        third = (a + 2 * b * x) ** 3 + 6 * b * (a + 2 * b * x)
        assert encloses(y(x, 3), third * fast + c**3 * slow)
