"""The one chooser. Each method says what it applies to and what it would cost."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from extrap._errors import ExtrapError, LimitError, PrecisionError
from extrap.wishart._arguments import Sampling
from extrap.wishart._estimate import Estimate
from extrap.wishart._law import Law
from extrap.wishart._methods.central.law import PfaffianLaw
from extrap.wishart._methods.proven import ProvenLaw
from extrap.wishart._methods.quadrature.law import QuadratureLaw
from extrap.wishart._methods.recursion.bound import BoundLaw
from extrap.wishart._methods.recursion.law import RecursionLaw
from extrap.wishart._methods.sampling.law import SampledLaw
from extrap.wishart._methods.series.law import SeriesLaw
from extrap.wishart._methods.share.inversion import InversionLaw
from extrap.wishart._methods.share.law import BetaLaw, ShareBoundLaw
from extrap.wishart._methods.share.series import ShareSeriesLaw
from extrap.wishart._methods.simulation import SimulatedLaw
from extrap.wishart._methods.three_rows.law import ThreeRowLaw
from extrap.wishart._methods.three_rows.sharpened import SharpenedLaw
from extrap.wishart._methods.two_by_two.law import SquareLaw
from extrap.wishart._parameters import Parameters
from extrap.wishart._roy_parameters import RoyParameters
from extrap.wishart._share import Share

_FOR_ROY_OR_COMPLEX: tuple[type[Law], ...] = (RecursionLaw, SimulatedLaw)
_FOR_SHARE: tuple[type[Law], ...] = (BetaLaw, ShareSeriesLaw, InversionLaw, SimulatedLaw)
_FOR_WISHART: tuple[type[Law], ...] = (
    PfaffianLaw,
    RecursionLaw,
    SeriesLaw,
    SquareLaw,
    QuadratureLaw,
    SharpenedLaw,
    SampledLaw,
    SimulatedLaw,
)
_FOR_EULER: tuple[type[Law], ...] = (QuadratureLaw, ThreeRowLaw, SampledLaw, SimulatedLaw)
METHODS = tuple(dict.fromkeys(law.name for law in _FOR_WISHART + _FOR_SHARE))

Problem = Parameters | RoyParameters | Share


def ranked(parameters: Problem, euler: bool = False) -> dict[type[Law], float]:
    """The methods that apply, with their costs: those that do not sample first, cheapest first.

    With `euler`, they are the methods for E[χ].
    """
    laws = _FOR_SHARE if isinstance(parameters, Share) else _FOR_ROY_OR_COMPLEX
    if isinstance(parameters, Parameters) and not parameters.is_complex:
        laws = _FOR_EULER if euler else _FOR_WISHART
    costs = {law: cost for law in laws if (cost := law.cost(parameters)) is not None}
    return dict(sorted(costs.items(), key=lambda item: (item[0].statistical, item[1])))


class Choice(Law):
    """One named method; or for "auto" each in turn, at the points that those before it miss."""

    def __init__(
        self, parameters: Problem, method: str, sampling: Sampling, euler: bool = False
    ) -> None:
        super().__init__(parameters, sampling)
        costs = ranked(parameters, euler)
        self.usable = list(dict.fromkeys(law.name for law in costs))
        self._laws = [
            law(parameters, sampling)
            for law, cost in costs.items()
            if law.name == method or (method == "auto" and cost < math.inf)
        ]
        for law in self._laws:
            law.may_decline = method == "auto"

    @property
    def main(self) -> str:
        """The first method that reaches the body of the distribution."""
        return self._main.name

    @property
    def _main(self) -> Law:
        return next((law for law in self._laws if law.reaches_body), self._laws[0])

    @cached_property
    def proven(self) -> ProvenLaw | None:
        """The method for proven digits. The Pfaffian comes first, since its cost is even."""
        usable = [type(law) for law in self._laws]
        laws = (law for law in _FOR_WISHART if law in usable and issubclass(law, ProvenLaw))
        return next((law(self.parameters, self.sampling) for law in laws), None)  # type: ignore[misc]

    def at(self, thresholds: np.ndarray, kind: str) -> Estimate:
        return self.anywhere(thresholds, kind)

    def anywhere(self, points: np.ndarray, kind: str, squared: bool = False) -> Estimate:
        laws = [law for law in self._laws if law.gives_euler or kind != "euler"]
        exact = sum(not law.statistical for law in laws)
        bound = ShareBoundLaw if isinstance(self.parameters, Share) else BoundLaw
        if exact and kind != "euler" and bound.cost(self.parameters) is not None:
            laws.insert(exact, bound(self.parameters, self.sampling))
        result = self._in_turn(laws, lambda law, x: law.anywhere(x, kind, squared), points)
        if kind != "pdf" and (counting := self._counting) is not None:
            better = counting.would_beat(result.value, result)
            if better.any():
                counted = counting.anywhere(points[better], kind, squared)
                return Estimate._gathered(len(points), [(..., result), (better, counted)])
        return result

    def first_guess(self, levels: np.ndarray, kind: str) -> tuple[np.ndarray, float]:
        return self._main.first_guess(levels, kind)

    def quantiles(self, levels: np.ndarray, kind: str) -> Estimate:
        roots = self._in_turn(self._laws, lambda law, q: law.quantiles(q, kind), levels)
        sampled = np.array([root.method == SampledLaw.name for root in roots])
        if sampled.any() and (counting := self._counting) is not None:
            samplers = [law for law in self._laws if law.name == SampledLaw.name]
            tails = self._in_turn(samplers, lambda law, x: law.at(x, kind), roots.value[sampled])
            sampled[sampled] = counting.would_beat(levels[sampled], tails)
            if sampled.any():
                counted = counting.quantiles(levels[sampled], kind)
                return Estimate._gathered(len(levels), [(..., roots), (sampled, counted)])
        return roots

    @property
    def _counting(self) -> SimulatedLaw | None:
        """Plain simulation, if it stands behind importance sampling."""
        *earlier, last = self._laws
        follows = earlier and isinstance(earlier[-1], SampledLaw)
        return last if follows and isinstance(last, SimulatedLaw) else None

    def _in_turn(
        self, laws: list[Law], ask: Callable[[Law, np.ndarray], Estimate], points: np.ndarray
    ) -> Estimate:
        parts: list[tuple[np.ndarray, Estimate]] = []
        refusals: list[ExtrapError] = []

        def missed_by(law: Law, indices: np.ndarray) -> np.ndarray:
            """A refusal may be for one point alone, so the others are asked again."""
            try:
                found = ask(law, points[indices])
            except (LimitError, PrecisionError) as error:
                if len(indices) > 1:
                    halves = np.array_split(indices[np.argsort(points[indices])], 2)
                    return np.concatenate([missed_by(law, half) for half in halves])
                refusals.append(error)
                return indices
            missed = np.isnan(found.log_value)
            parts.append((indices[~missed], found[~missed] if missed.any() else found))
            return indices[missed]

        pending = np.arange(len(points))
        for law in laws:
            pending = missed_by(law, pending) if pending.size else pending
        if pending.size and refusals:
            raise refusals[-1]
        if pending.size:
            raise PrecisionError(
                f"{laws[0].name} does not converge here: the model is too large for it, the mean "
                "is too many standard deviations from zero, or the threshold is too far out. "
                'Use method="auto".'
            )
        return (
            parts[0][1]
            if len(parts) == 1 and not refusals
            else Estimate._gathered(len(points), parts)
        )
