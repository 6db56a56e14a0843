"""Reference values at a singular point that the others already decide, held against the fit."""

from flint import fmpq

from extrap._engine.conditions.fitting import Observations
from extrap._engine.solving.solution import Solver
from extrap._errors import InputError, SingularPointError, warn
from extrap._numbers.precision import target_bits, working_precision
from extrap._numbers.value import joined


def check_limits(
    solver: Solver, observations: Observations, resolutions: list[fmpq], digits: int
) -> None:
    """Values may disagree by as much as they were rounded in typing."""
    opening = "no solution takes all these reference values: going by the others,"
    for index in observations.arrangement.unchecked:
        datum = observations.data[index]
        if datum.lower:
            raise InputError(f"the other conditions fix the solution. Leave out that at {datum.x}.")
        derivative, component = divmod(datum.derivative, solver.equation.components)
        try:
            (result,) = solver.evaluate_components([datum.x], derivative, [component], digits)
        except SingularPointError as error:
            raise InputError(f"{opening} {str(error).split('. ')[0]}.") from None
        with working_precision(target_bits(digits) + 64):
            pairs = zip(result.influence, observations.sources, strict=True)
            slack = sum((abs(gain) * resolutions[k] for gain, k in pairs), resolutions[index])
            if abs(result.value.ball - datum.value.ball()) > slack:
                raise InputError(
                    f"{opening} the one at x = {datum.x!s:.40} is {result.value}, not "
                    f"{datum.value!s:.40}."
                )
        if result.value.assumption:
            # The other values fix a function, but it meets this one only if that is so.
            observations.assumption = joined(observations.assumption, result.value.assumption)
    if observations.assumption:
        warn(observations.assumption)
