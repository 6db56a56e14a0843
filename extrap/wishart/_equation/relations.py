"""Integration by parts in the integral for the density.

With A = (σ+b)/2·rotation(α) + (σ−b)/2·reflection(β), the density −dE[χ]/dσ is a constant times
the integral of (σ²−b²)·exp(w) over b, α and β. A monomial (k, u, v) stands for bᵏ·cas(uβ + vα),
where cas = cos + sin. These span the same space as bᵏ·exp(i(uβ + vα)), but keep every
coefficient rational. A `Sum` stands for the integral of its monomials times exp(w).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from flint import fmpq, fmpq_mat, fmpq_poly

from extrap.wishart._entries import Matrix

Monomial = tuple[int, int, int]
Sum = dict[Monomial, fmpq_poly]
# (k, u, v) → the polynomials in σ that multiply bᵏ·cos(uβ + vα) and bᵏ·sin(uβ + vα).
_Waves = dict[Monomial, tuple[fmpq_poly, fmpq_poly]]

DENSITY: Sum = {(0, 0, 0): fmpq_poly([0, 0, 1]), (2, 0, 0): fmpq_poly([-1])}


def precision_and_pull(mean: Matrix, cov: Matrix) -> tuple[Matrix, Matrix]:
    """S = cov⁻¹ and S·mean: the density is proportional to exp(tr(AᵀSM) − tr(AᵀSA)/2)."""
    precision = fmpq_mat(cov).inv()
    return precision.tolist(), (precision * fmpq_mat(mean)).tolist()


def complexity(monomial: Monomial) -> tuple[int, ...]:
    """The order of elimination, highest first. It follows the Newton polytope of w."""
    k, u, v = monomial
    return max(2 * _radius(u, v), k + abs(u - v)), abs(u) + abs(v), k, u, v


class Integrand:
    """The exponent w of one model, and the identities that follow from it."""

    def __init__(self, mean: Matrix, cov: Matrix) -> None:
        exponent = _exponent(mean, cov)
        terms = exponent.items()
        self._by_sigma = {m: (cos.derivative(), sin.derivative()) for m, (cos, sin) in terms}
        self._by_b = {(k - 1, u, v): (k * cos, k * sin) for (k, u, v), (cos, sin) in terms if k}
        self._by_beta = {m: (m[1] * sin, -m[1] * cos) for m, (cos, sin) in terms}
        self._by_alpha = {m: (m[2] * sin, -m[2] * cos) for m, (cos, sin) in terms}

    def derivative(self, monomial: Monomial) -> Sum:
        """The derivative in σ of a monomial's integral."""
        return _collect(_product(monomial, self._by_sigma))

    def relations(self, radius: int) -> list[Sum]:
        """Sums that integrate to zero, from the monomials within `radius`, simplest first."""
        span = range(-radius, radius + 1)
        monomials = [
            (k, u, v)
            for k in range(2 * radius)
            for u in span
            for v in span
            if _radius(u, v) <= radius
        ]
        relations = []
        for k, u, v in sorted(monomials, key=complexity):
            for target, factor, waves in (
                ((k - 1, u, v), k, self._by_b),
                ((k, -u, -v), u, self._by_beta),
                ((k, -u, -v), v, self._by_alpha),
            ):
                own = (target, fmpq_poly([factor]))
                relations.append(_collect([own, *_product((k, u, v), waves)]))
        return [relation for relation in relations if relation]


def _radius(u: int, v: int) -> int:
    return max(abs(u), abs(v), abs(u - v))


def _exponent(mean: Matrix, cov: Matrix) -> _Waves:
    """w = tr(AᵀSM) − tr(AᵀSA)/2, with AAᵀ = (σ²+b²)/2 + (σ²−b²)/2·reflection(α+β)."""
    ((s11, s12), (_, s22)), ((n11, n12), (n21, n22)) = precision_and_pull(mean, cov)
    one, sigma = fmpq_poly([1]), fmpq_poly([0, 1])
    level = ((s11 + s22) / 4, fmpq(0))
    anisotropy = ((s11 - s22) / 4, s12 / 2)
    rotation = ((n11 + n22) / 2, (n21 - n12) / 2)
    reflection = ((n11 - n22) / 2, (n12 + n21) / 2)
    terms = {
        (0, 0, 0): (-(sigma**2), level),
        (2, 0, 0): (-one, level),
        (0, 1, 1): (-(sigma**2), anisotropy),
        (2, 1, 1): (one, anisotropy),
        (0, 0, 1): (sigma, rotation),
        (1, 0, 1): (one, rotation),
        (0, 1, 0): (sigma, reflection),
        (1, 1, 0): (-one, reflection),
    }
    return {key: (factor * cos, factor * sin) for key, (factor, (cos, sin)) in terms.items()}


def _product(monomial: Monomial, waves: _Waves) -> Iterator[tuple[Monomial, fmpq_poly]]:
    """2·cas m·cos n = cas(m+n) + cas(m−n), and 2·cas m·sin n = cas(n−m) − cas(−n−m)."""
    k, u, v = monomial
    for (j, s, t), (cos, sin) in waves.items():
        yield (k + j, u + s, v + t), cos / 2
        yield (k + j, u - s, v - t), cos / 2
        yield (k + j, s - u, t - v), sin / 2
        yield (k + j, -s - u, -t - v), sin / -2


def _collect(terms: Iterable[tuple[Monomial, fmpq_poly]]) -> Sum:
    total: Sum = defaultdict(fmpq_poly)
    for monomial, coefficient in terms:
        total[monomial] += coefficient
    return {monomial: value for monomial, value in total.items() if not value.is_zero()}
