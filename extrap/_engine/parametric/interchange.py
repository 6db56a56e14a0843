"""Whether the limits of an expansion's coefficients are the expansion of the limit.

(1 − x)^ε = 1 + O(ε) tends to 0 at x = 1, but its first coefficient tends to 1.
"""

from extrap._engine.field.compare import integer
from extrap._engine.field.numbers import Scalar, generators_of
from extrap._engine.field.polynomials import polynomial, value_at
from extrap._engine.field.roots import roots
from extrap._engine.local.point import ScalarPoint
from extrap._engine.ode import LinearODE
from extrap._engine.parametric.formulas import GENERIC, scalar_at_zero
from extrap._engine.paths.fundamental import singularities_of
from extrap._engine.systems.point import SystemPoint
from extrap._numbers.any_point import AnyPoint, middle


def assumption_at(generic: LinearODE, x: AnyPoint, derivative: int) -> str | None:
    """None if x is ordinary, or if no exponent that varies can hide in the constant term."""
    point = singularities_of(generic).find(middle(x))
    if point is None or not any(
        generator.written == GENERIC
        for generator in generators_of(c for p in generic.polynomials for c in p.coeffs())
    ):
        return None
    if point.is_regular:
        assert isinstance(point, ScalarPoint | SystemPoint)
        given = (
            point.form.indicial if isinstance(point, ScalarPoint) else point.local.characteristic
        )
        indicial = [c / given[-1] for c in given]
        if all(
            _is_root(indicial, root, count)
            for root, count in roots([*map(scalar_at_zero, indicial)])
            if (whole := integer(root)) is not None and whole <= derivative
        ):
            return None
    return (
        f"at x = {point.label} this is the limit of a coefficient. It is the coefficient of the "
        "limit only if the two can be interchanged, which fails for a term like (1-x)^eps at 1."
    )


def _is_root(coefficients: list[Scalar], root: Scalar, multiplicity: int) -> bool:
    source = polynomial(coefficients)
    for _ in range(multiplicity):
        if value_at(source, root) != 0:
            return False
        source = source.derivative()
    return True
