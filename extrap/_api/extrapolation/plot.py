"""A picture of a family of approximants: their singular points, and how the estimates settle."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import acb
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from extrap import _plots
from extrap._api.extrapolation.estimated import Approximants, Exact
from extrap._api.extrapolation.results import ESTIMATED, rounded
from extrap._engine.approximants.errors import Estimated
from extrap._engine.approximants.series import Series
from extrap._numbers.precision import working_precision

# The plane is shown out to so many radii of convergence.
_VIEW = 2.6


def plot(approximants: Approximants, points: Sequence[Exact], side: str | None, file: Any) -> Any:
    if file is not None:
        _plots.picture_format(file)
    with working_precision(approximants.family.precision):
        found = approximants.located()
        shown: list[tuple[str, Estimated]] = []
        if points:
            shown.append(("value", approximants.estimates(points, [], side)[0][0]))
        elif found:
            x, singularity = found[0]
            shown.append(("dominant point", x.scaled(1, approximants.origin)))
            shown += [("exponent", singularity.exponent)] if singularity.exponent else []
        shown = [(name, estimated) for name, estimated in shown if estimated.levels]
        figure = _plots.new_figure(4.4 + 3.6 * len(shown), 4.2)
        plane, *others = figure.subplots(1, 1 + len(shown), squeeze=False)[0]
        _draw_roots(
            plane, approximants, [complex(x.value) for x, _ in found], float(approximants.origin)
        )
        for axes, (name, estimated) in zip(others, shown, strict=True):
            _draw_levels(axes, name, estimated, approximants.series)
    if file is not None:
        _plots.save_figure(figure, file)
    return figure


def _draw_roots(
    axes: Axes, approximants: Approximants, found: list[complex], center: float
) -> None:
    family, stride = approximants.family, approximants.series.stride
    scale = float(family.scale.root(stride))
    roots = np.array([root for a in family.levels[0] for root in a.rough_roots], complex)
    turns = np.exp(2j * np.pi * np.arange(stride) / stride)
    roots = center + scale * np.outer(roots ** (1 / stride), turns).ravel()
    radius = scale * approximants.analysis.radius ** (1 / stride)
    axes.plot(
        roots.real, roots.imag, ".", ms=4, color=_plots.BLUE, alpha=0.5, label="of each approximant"
    )
    if found:
        circle = center + radius * np.exp(np.linspace(0, 2j * np.pi, 200))
        axes.plot(circle.real, circle.imag, lw=0.8, color=_plots.GREY)
        agreed = center + np.array(found)
        axes.plot(
            agreed.real, agreed.imag, "o", ms=10, mfc="none", color=_plots.RED, label="agreed on"
        )
    name, reach = "t" if family.order else "x", _VIEW * radius
    axes.set(xlim=(center - reach, center + reach), ylim=(-reach, reach), aspect="equal")
    title = "singular points" + " of the Borel transform" * bool(family.order)
    axes.set(xlabel=f"Re {name}", ylabel=f"Im {name}", title=title)
    axes.legend(loc="upper left", fontsize="small", framealpha=0.6)


def _draw_levels(axes: Axes, name: str, estimated: Estimated, series: Series) -> None:
    """As differences from the final estimate, which often has more digits than an axis shows."""
    lengths = [series.offset + series.stride * (level.length - 1) + 1 for level in estimated.levels]
    gaps = [complex(level.median - estimated.value) for level in estimated.levels]
    spreads, error = [float(level.spread) for level in estimated.levels], float(estimated.error)
    axes.axhspan(-error, error, color=_plots.RED, alpha=0.2, lw=0, label="estimated error")
    label = "median and spread"
    axes.errorbar(lengths, np.real(gaps), spreads, fmt="o-", ms=4, color=_plots.BLUE, label=label)
    if any(np.imag(gaps)):
        axes.plot(lengths, np.imag(gaps), "s--", ms=4, color=_plots.GREEN, label="imaginary part")
    if error > 0:
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(error)))
    value = rounded(acb(estimated.value), estimated.error, 10, ESTIMATED).texts[0]
    axes.set(xlabel="number of terms", ylabel=f"difference from {value}", title=name)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.grid(alpha=0.25)
    axes.legend(fontsize="small")
