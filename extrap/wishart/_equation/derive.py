"""The differential equation of E[χ(M_x)] for a rational 2×2 mean and covariance."""

import random
from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from itertools import islice

from flint import fmpq_mat, fmpq_poly

from extrap._engine.equation import Equation
from extrap._engine.lifting import Lifting, random_primes
from extrap._errors import LimitError, PrecisionError
from extrap._parallel import running
from extrap._progress import progress_bar
from extrap.wishart._entries import Matrix
from extrap.wishart._equation.modular import equation_modulo
from extrap.wishart._equation.reduction import Reduction, find_reduction
from extrap.wishart._equation.relations import Integrand, precision_and_pull

PARAMETER_DIGITS = 200
_PRIME_BITS = 62
_REDUCTION_ATTEMPTS = 12
_SMALLEST_BATCH = 4
# Below this many digits, all the primes together take less time than starting workers.
_PARALLEL_DIGITS = 12


def derive(
    mean: Matrix, cov: Matrix, *, executor: Executor | None = None, progress: bool | None = None
) -> Equation:
    """The equation P·∂ of E[χ(M_x)], primitive over ℤ, where P annihilates the density.

    P is computed modulo primes, lifted to ℚ, and confirmed on a prime that the lift did not use.
    """
    digits = _parameter_digits(mean, cov)
    if digits > PARAMETER_DIGITS:
        raise LimitError(
            f"over a common denominator, cov⁻¹ and cov⁻¹·mean have {digits:,} digits, and the "
            f"limit for deriving an equation is {PARAMETER_DIGITS}. Round the mean and the "
            "covariance to fewer digits."
        )
    # Primes that depend on the parameters are repeatable, yet no input is always unlucky.
    generator = random.Random(origin_comment(mean, cov))
    primes = random_primes(generator, _PRIME_BITS)
    reduction = _agreed_reduction(Integrand(mean, cov), primes, generator)

    expected = 5 * digits + 3
    lifting, tried = Lifting(), 0
    with (
        running(executor, parallel=digits > _PARALLEL_DIGITS) as tasks,
        progress_bar(expected, "deriving", "primes", progress) as advance,
    ):
        while tried < 10 * expected + 100:
            for prime in islice(primes, max(_SMALLEST_BATCH, tried // 8)):
                tasks.submit(prime, partial(equation_modulo, reduction), prime)
            for prime, image in tasks.results():
                if image:
                    lifting.add(prime, image)
                advance(int(tried < expected))
                tried += 1
            polynomials = lifting.confirmed()
            if polynomials:
                return Equation([fmpq_poly(), *polynomials]).primitive()
    raise _failure(f"{tried} primes did not agree on an equation")


def origin_comment(mean: Matrix, cov: Matrix) -> str:
    """The comment for a saved equation: what it is, and the command that makes it."""
    means, covs = (";".join(",".join(map(str, row)) for row in m) for m in (mean, cov))
    return (
        "Annihilates E[chi(M_x)] of a 2x2 Gaussian matrix, x a threshold on the singular value.\n"
        f'extrap derive --mean "{means}" --cov "{covs}"'
    )


def _parameter_digits(mean: Matrix, cov: Matrix) -> int:
    """The size of the integrand's coefficients, to which that of the equation's is proportional."""
    precision, pull = precision_and_pull(mean, cov)
    numerators, denominator = fmpq_mat([*precision, *pull]).numer_denom()
    bits = max(number.bit_length() for number in (denominator, *numerators.entries()))
    return int(bits * 0.30103) + 1


def _agreed_reduction(
    integrand: Integrand, primes: Iterator[int], generator: random.Random
) -> Reduction:
    """A reduction found twice, since one from an unlucky prime or σ may fail at all others."""
    seen = []
    for prime in islice(primes, _REDUCTION_ATTEMPTS):
        reduction = find_reduction(integrand, prime, generator.randrange(prime))
        if reduction and reduction in seen:
            return reduction
        seen.append(reduction)
    raise _failure("integration by parts did not close on a finite basis")


def _failure(cause: str) -> PrecisionError:
    return PrecisionError(
        f"the equation could not be derived: {cause}. Change a parameter slightly, or compute "
        "values with `extrap euler`, which needs no equation."
    )
