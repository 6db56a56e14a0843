"""Proving that no eigenvalue was missed, for problems of any order with an entire determinant.

The determinant is divided by the zeros that are known. One evaluation on a wide disc bounds the
quotient, Hermite's formula bounds its distance from a polynomial through exact values, and that
polynomial is shown to stay further than this from 0.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from operator import truediv

from flint import acb, acb_mat, acb_poly, arb, fmpq

from extrap._engine.eigenvalues.discs import Disc, enclosing_ball
from extrap._engine.eigenvalues.interpolation import interpolant, off_grid, power_below
from extrap._engine.eigenvalues.problem import EigenvalueProblem
from extrap._engine.eigenvalues.sides import Admitted, Side, require_square, sides_at
from extrap._engine.field.numbers import Irrational, embed
from extrap._engine.field.polynomials import balls, unit_norm
from extrap._engine.matrices import MorePrecision, widened
from extrap._errors import ExtrapError
from extrap._numbers.point import Point
from extrap._numbers.precision import log2, working_precision

# The radius of the wide disc, in half-widths of a panel, and the bits that each node then gains.
_WIDE = 3
_BITS_PER_NODE = 2
_MOST_NODES = 80
_MOST_PANELS = 150
# Halvings of the interval, and of a panel on which the polynomial is bounded from below.
_MOST_DEPTH = 7
_MOST_BOUNDS = 400
_BITS = 64
# The coefficients are bounded on so many parts of a segment.
_CELLS = 32


def unproven_parts(
    problem: EigenvalueProblem, low: fmpq, high: fmpq, known: Sequence[Disc]
) -> list[tuple[fmpq, fmpq]]:
    """The parts of the interval that may hold other eigenvalues than those known."""
    with suppress(ExtrapError):
        # The probes here and below are at odd fractions, where nothing special is likely to happen.
        narrow = enclosing_ball(Point(low + (high - low) * fmpq(37, 101)), (high - low) / 2**40)
        if not all(map(_is_fixed, sides_at(problem, narrow))):
            return [(low, high)]
    pending, unproven = [(low, high, 0)], []
    for _ in range(_MOST_PANELS):
        left, right, depth = pending.pop(0)
        if not has_no_others(problem, left, right, known):
            cut = (left + right) / 2
            if depth < _MOST_DEPTH:
                pending += [(left, cut, depth + 1), (cut, right, depth + 1)]
            else:
                unproven.append((left, right))
        if not pending:
            break
    return unproven + [(left, right) for left, right, _ in pending]


def has_no_others(problem: EigenvalueProblem, low: fmpq, high: fmpq, known: Sequence[Disc]) -> bool:
    """Whether that is proven for the interval as a whole."""
    centre, half = (low + high) / 2, (high - low) / 2
    near = [disc for disc in known if abs(disc.centre.re - centre) + disc.radius < 2 * half]
    extra = max(int(log2(arb(centre / half))) if centre else 0, 0)

    def quotient(z: fmpq, bits: int) -> acb:
        x = Point(centre + half * z)
        sides = sides_at(problem, x)
        if [s.point and s.kept for s in sides] != [s.point and s.kept for s in on_disc]:
            raise MorePrecision
        value = _entire(sides, bits + extra)
        with working_precision(bits + extra + 64):
            gaps = ((enclosing_ball(d.centre - x, d.radius).ball() / half, d) for d in near)
            return value / math.prod(gap**disc.multiplicity for gap, disc in gaps)

    try:
        disc = enclosing_ball(Point(centre), _WIDE * half)
        on_disc = sides_at(problem, disc)
        require_square(problem, on_disc, disc)
        if not all(map(_is_fixed, on_disc)):
            return False
        # On the edge of the disc, each known zero is at least a half-width away.
        largest = _entire(on_disc, _BITS + extra, is_wide=True).abs_upper()
        least = min(log2(abs(quotient(fmpq(z, 103), 2 * _BITS))) for z in (-97, 13, 97))
        nodes = (log2(largest) - least) / _BITS_PER_NODE + 6
        if not nodes <= _MOST_NODES:
            return False
        count, spacing = max(int(nodes), 4), power_below(fmpq(1, _MOST_NODES**3))
        angles = (arb(fmpq(2 * k + 1, 2 * count)) for k in range(count))
        points = [off_grid(angle.cos_pi(), spacing) for angle in angles]
        bits = _BITS + 2 * count
        values = [quotient(z, bits) for z in points]
    except (ExtrapError, MorePrecision):
        return False
    with working_precision(bits + 4 * count):
        return stays_off_zero(points, values, largest)


def stays_off_zero(nodes: list[fmpq], values: list[acb], largest: arb) -> bool:
    """Whether an f that is analytic and at most `largest` on the wide disc is not 0 on [−1, 1]."""
    curve = interpolant([*map(acb, nodes)], [value.mid() for value in values])
    product = acb_poly.from_roots(nodes)
    # The radii of the values enter through Lagrange's polynomials.
    slope, pairs = product.derivative(), zip(nodes, values, strict=True)
    radii = [value.rad() / abs(slope(acb(z))) for z, value in pairs]
    factor = largest * fmpq(_WIDE, _WIDE - 1) / math.prod(arb(_WIDE - abs(z)) for z in nodes)
    pending = [(fmpq(0), fmpq(1))]
    for _ in range(_MOST_BOUNDS):
        centre, half = pending.pop()
        line = acb_poly([centre, half])
        local = curve(line)
        error = unit_norm(local.right_shift(1)) + factor * unit_norm(product(line))
        gaps = [arb(abs(centre - z) + half) for z in nodes]
        error += math.prod(gaps) * sum(map(truediv, radii, gaps))
        if not abs(local[0]) > error:
            pending += [(centre + side * half / 2, half / 2) for side in (-1, 1)]
        if not pending:
            return True
    return False


def bounded_rows(side: Side) -> list[list[acb]]:
    """Balls about 0 that hold the conditions at an ordinary end, by Grönwall's inequality.

    For a wide ball of the parameter, that is both cheaper and tighter than stepping.
    """
    *lower, leading = map(balls, side.equation.coefficients)
    start, order, cells = side.matching.ball(), len(lower), []
    span = side.end.x.ball() - start  # type: ignore[union-attr]
    for k in range(_CELLS):
        x = acb(start + span * arb(fmpq(2 * k + 1, 2 * _CELLS), fmpq(1, 2 * _CELLS)))
        cells.append([(p(x).abs_upper() / leading(x).abs_lower()).upper() for p in lower])
    if not all(c.is_finite() for cell in cells for c in cell):
        raise MorePrecision
    # The norm is the largest |y⁽ᵏ⁾|/rateᵏ.
    roots = (c.root(order - k) for cell in cells for k, c in enumerate(cell) if c > 0)
    rate = max(r.upper() for r in (1 / abs(span), *roots))
    norms = (sum((c / rate ** (order - k) for k, c in enumerate(own)), arb(0)) for own in cells)
    growth = (sum(norm.max(arb(1)) for norm in norms) * rate * abs(span) / _CELLS).exp()
    sizes = (sum(abs(embed(w)) * rate**k for k, w in own.items()) * growth for own in side.weights)
    return [[acb(widened(acb(0), (s / rate**j).upper())) for j in range(order)] for s in sizes]


def _is_fixed(side: Side) -> bool:
    """Whether the end is ordinary, or its solutions are local ones with constant exponents."""
    if side.point is None:
        return all(max(own) < side.equation.order for own in side.weights)
    if not side.point.is_regular or len(side.kept) != side.dimension:
        return False
    exponents = (solution.exponent for solution in side.point.basis)
    return not any(isinstance(e, Irrational) and e.radius for e in exponents)


def _entire(sides: list[Side], bits: int, is_wide: bool = False) -> acb:
    """A determinant without pivots, in a state at the matching point and in local coordinates."""
    order = sides[0].equation.order
    width, rows, used = order + sum(s.dimension for s in sides if s.point), [], order
    with working_precision(bits + 64):
        for side in sides:
            if side.point is None:
                rows += bounded_rows(side) if is_wide else Admitted(side, bits).rows
                continue
            for k, row in enumerate(Admitted(side, bits).state.tolist()):
                rows.append([int(j == k) for j in range(used)] + row)
            used += side.dimension
        return acb_mat([row + [0] * (width - len(row)) for row in rows]).det()
