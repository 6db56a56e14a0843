"""Continuing one approximant along a path, by Taylor steps without error bounds.

One value takes over 50 approximants, whose own errors dwarf those of the steps, so a proof of the
steps would add nothing. And it would cost much: for approximants of 20 to 80 terms, rounded to
rationals, `transition_matrix` took 2 to 5 times as long, without the start at the singular point 0.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from flint import acb, acb_mat, acb_poly

from extrap._engine.approximants.approximant import Approximant
from extrap._engine.approximants.recurrence import LocalEquation
from extrap._numbers.precision import log2, working_precision

_MOST_STEPS = 250
# A step goes at most this share of the distance to the nearest singular point.
_SHARE = 0.6
# The length of a step is read from so many last terms, since a single one may vanish.
_LAST = 3
# log₂ of the reach of a polynomial, which must still be a float.
_LOG_FARTHEST = 300.0
# However little a value counts, it gets so many bits.
LEAST_BITS = 16


class Stuck(ArithmeticError):
    """This approximant cannot be continued there. Others of its family may."""


class Continuation:
    """An approximant's Taylor polynomial at `center`, good to `bits` within `reach` of it."""

    def __init__(self, approximant: Approximant, bits: int, distance: float) -> None:
        """`distance` is how far from 0 it will go, and the radius of convergence is about 1."""
        # An error that is made near 0 grows like the fastest solution.
        loss = max(approximant.fastest_power, 0) * math.log2(max(3 * distance, 1))
        self.approximant, self._bits = approximant, bits + int(min(loss, 2 * bits))
        self._length = max(self._bits * 2 // 3, 20)
        self.center = self.position = acb(0)
        # So many bits may be given up, where the values count for less.
        self.relaxed = 0
        known = approximant.known
        terms = approximant.terms(len(known) + self._length)
        # A spurious singular point near 0 spoils the predicted terms, but not those known.
        self.reach, terms = max(
            (min(self._reach(terms), self._clearance()), terms),
            (self._reach(known), known),
            key=lambda choice: choice[0],
        )
        self.polynomial = acb_poly(terms)

    def value(self, z: acb) -> acb:
        """At a point within reach."""
        return self._whole(z, self.polynomial(z - self.center))

    def go(self, target: acb) -> acb:
        """The value at the end of a straight line from the present position."""
        for _ in self.segments(target):
            pass
        return self.value(target)

    def segments(self, target: acb) -> Iterator[tuple[acb, acb]]:
        """Move to the target. Each piece of the path is within reach while it is being yielded."""
        steps = 0
        for vertex in _around(self.position, target, self.approximant.roots, self._is_covered):
            while not self._is_covered(vertex):
                start, self.position = self.position, self._exit(vertex)
                yield start, self.position
                if (steps := steps + 1) > _MOST_STEPS:
                    raise Stuck
                self._expand()
            start, self.position = self.position, vertex
            yield start, vertex

    def limit(self, root: acb) -> acb:
        """The value at a fixed singular point of the part that is analytic there."""
        approximant, multiplicity = self.approximant, self.approximant.fixed.count(root)
        gap = min(abs(complex(r - root)) for r in (acb(0), *approximant.roots) if r != root)
        back = complex(self.position - root)
        distance = min(gap / 4, abs(back))
        local = approximant.at(root, multiplicity)
        exponents = approximant.exponents(root, multiplicity)
        if not all(abs(exponent) < 4 * self._length for exponent in exponents):
            raise Stuck
        analytic, singular = _local_basis(local, exponents, self._length)
        t = acb(back / abs(back) * min(distance, *map(self._reach, (*analytic, *singular))))
        if t == 0:
            raise Stuck
        self.go((root + t).mid())
        shift = acb_poly([t, 1])
        shifted = [acb_poly(terms)(shift) for terms in analytic]
        for terms, exponent in zip(singular, exponents, strict=True):
            power = [acb(1)]
            for k in range(1, approximant.order):
                power.append(power[-1] * (exponent - k + 1) / (k * t))
            shifted.append(acb_poly(terms)(shift) * acb_poly(power))
        particular, *basis = shifted
        matrix = acb_mat([[solution[k] for solution in basis] for k in range(approximant.order)])
        wanted = acb_mat([[c - particular[k]] for k, c in enumerate(self._taylor())])
        try:
            weights = matrix.solve(wanted, algorithm="approx").entries()
        except ZeroDivisionError:
            raise Stuck from None
        constants = (w * terms[0] for w, terms in zip([1, *weights], analytic, strict=False))
        return self._whole(root, sum(constants))

    @property
    def _wanted_bits(self) -> int:
        return max(self._bits - self.relaxed, LEAST_BITS)

    def _whole(self, z: acb, y: acb) -> acb:
        head = self.approximant.head
        return (acb_poly(head)(z) + z ** len(head) * y if head else y).mid()

    def _taylor(self) -> list[acb]:
        """The coefficients that fix the solution at the present position."""
        t, polynomial, start = self.position - self.center, self.polynomial, []
        for k in range(self.approximant.order):
            start.append((polynomial(t) / math.factorial(k)).mid())
            polynomial = polynomial.derivative()
        return start

    def _expand(self) -> None:
        start, self.center = self._taylor(), self.position
        local, bits = self.approximant.at(self.center), self._wanted_bits
        # Only moving the polynomials needs the full precision.
        with working_precision(bits + 96):
            local = LocalEquation([p * 1 for p in local.polynomials], local.rhs * 1)
            terms = list(islice(local.series(start), max(bits * 2 // 3, 12)))
        self.polynomial = acb_poly(terms)
        self.reach = min(self._reach(terms), self._clearance())
        if not self.reach > 0:
            raise Stuck

    def _clearance(self) -> float:
        points = [*self.approximant.roots, *[acb(0)] * (self.center != 0)]
        return _SHARE * min((abs(complex(p - self.center)) for p in points), default=math.inf)

    def _reach(self, terms: Sequence[acb]) -> float:
        """How far the last terms stay negligible beside one of the first."""
        last = max(len(terms) - _LAST, 1)
        first = [log2(abs(term)) for term in terms[: min(self.approximant.order + 1, last)]]
        log_reach = _LOG_FARTHEST
        for n in range(last, len(terms)):
            if not terms[n].is_finite():
                return 0.0
            if (size := log2(abs(terms[n]))) > -math.inf:
                own = max((s - self._wanted_bits - size) / (n - k) for k, s in enumerate(first))
                log_reach = min(log_reach, own)
        return float(2**log_reach)

    def _is_covered(self, z: acb) -> bool:
        return abs(complex(z - self.center)) <= self.reach

    def _exit(self, target: acb) -> acb:
        """Where the line from the position to the target leaves the present disc."""
        if not self.reach:
            raise Stuck
        direction = complex(target - self.position)
        direction /= abs(direction)
        inside = complex(self.position - self.center) / direction / self.reach
        length = (math.sqrt(max(1 - inside.imag**2, 0)) - inside.real) * self.reach
        return (self.position + acb(direction * length)).mid()


def _local_basis(
    local: LocalEquation, exponents: Sequence[acb], length: int
) -> tuple[list[list[acb]], list[list[acb]]]:
    """A particular solution with the other analytic ones, and the series of the singular ones."""
    free, homogeneous = range(len(local.polynomials) - 1 - len(exponents)), local.homogeneous()
    analytic = [local.series([acb(0) for _ in free])]
    analytic += [homogeneous.series([acb(j == k) for j in free]) for k in free]
    # Near whole exponents the series are large and cancel, so they must end at the same power.
    shifts = [round(float(exponent.real)) for exponent in exponents]
    end = length + max(0, *shifts)
    singular = [
        list(islice(homogeneous.series([acb(1)], exponent), end - shift))
        for exponent, shift in zip(exponents, shifts, strict=True)
    ]
    return [list(islice(terms, end)) for terms in analytic], singular


def _around(
    start: acb, end: acb, roots: Sequence[acb], is_covered: Callable[[acb], bool]
) -> list[acb]:
    """The vertices of a path that keeps clear of roots on the segment, and crosses none."""
    span = (end - start).mid()
    if is_covered(end):
        return [end]
    detours = []
    for root in roots:
        along = complex((root - start) / span)
        if not 0 < along.real < 1 or abs(along.imag) > 0.1 or is_covered(root):
            continue
        gaps = sorted(abs(complex((root - other) / span)) for other in (*roots, start, end))
        radius = gaps[1] * 0.4
        if abs(along.imag) < radius / 4:
            foot = start + span * ((root - start) / span).real
            aside = -1j if along.imag > 0 else 1j
            vertices = [(foot + span * acb(radius * turn)).mid() for turn in (-1, aside, 1)]
            detours.append((along.real, vertices))
    detours.sort(key=lambda detour: detour[0])
    return [*(vertex for _, vertices in detours for vertex in vertices), end]
