"""Figures. Matplotlib is used without pyplot, so no window opens and no global state changes."""

import io
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from extrap._errors import InputError
from extrap._files.saved.atomic import as_path, writing_bytes

# Okabe and Ito's palette, which stays distinct for colour-blind readers.
BLUE, ORANGE, RED, GREEN, GREY = "#0072B2", "#E69F00", "#D55E00", "#009E73", "#555555"
_FORMATS = (".png", ".pdf", ".svg")
_MOST_LISTED = 20


class InlineFigure(Figure):
    """Shows itself in Jupyter even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()


def new_figure(width: float, height: float) -> Figure:
    return InlineFigure(figsize=(width, height), layout="constrained")


def picture_format(path: Any) -> str:
    suffix = as_path(path).suffix.lower()
    if suffix not in _FORMATS:
        raise InputError(f"cannot tell the format of {path}. End it in {', '.join(_FORMATS)}.")
    return suffix[1:]


def save_figure(figure: Any, path: Any) -> None:
    kind = picture_format(path)
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    with writing_bytes(path) as file:
        figure.savefig(file, format=kind, dpi=130, metadata=undated)


def draw_curve(
    axes: Axes,
    curve: tuple[Sequence[float], Sequence[float]],
    half_band: Sequence[float] | None,
    data: tuple[Sequence[float], Sequence[float], Sequence[float]] | None,
    log: bool | None,
) -> None:
    """A curve, its 95% band and the data (x, value, half of a 95% bar)."""
    x, y = map(np.asarray, curve)
    band = np.zeros_like(y) if half_band is None else np.asarray(half_band)
    # Where the band swamps the value, the curve says nothing and should not set the scale.
    informative = np.abs(y) >= band
    shown = y[informative] if informative.sum() > len(y) // 4 else y
    if log is None:
        log = bool(shown.min() > 0 and shown.max() > 50 * shown.min())
    if log and not (shown > 0).any():
        raise InputError("the curve has no positive value to show on a logarithmic axis.")
    axes.plot(x, y, color=BLUE, label="solution" if half_band is None else "fit")
    if half_band is not None:
        axes.fill_between(x, y - band, y + band, color=BLUE, alpha=0.25, lw=0, label="95% band")
    if data and len(data[0]):
        bars = data[2] if any(data[2]) else None
        axes.errorbar(*data[:2], yerr=bars, fmt="o", ms=3.5, color=RED, label="reference values")
    if log:
        axes.set_yscale("log")
        visible = [v for v in [*shown, *(data[1] if data else [])] if v > 0]
        axes.set_ylim(min(visible) / 2, max(visible) * 2)
    axes.set(xlabel="x", ylabel="y(x)")
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)


def draw_power(axes: Axes, strengths: Any, powers: Any, levels: Any, label: str) -> None:
    """`powers` is an estimate by strength and level. A simulated one gets its 95% band."""
    for k, (level, colour) in enumerate(zip(levels, cycle((BLUE, RED, GREEN, ORANGE, GREY)))):
        curve = powers[:, k]
        name = f"level {level:g}" + (", simulated" if curve.statistical else "")
        axes.plot(strengths, curve.value, color=colour, label=name)
        if curve.statistical:
            band = curve.value - 1.96 * curve.error, curve.value + 1.96 * curve.error
            axes.fill_between(strengths, *band, color=colour, alpha=0.25, lw=0)
    axes.set(xlabel=label, ylabel="power", ylim=(0, 1.02), xlim=sorted(strengths[[0, -1]]))
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)


def draw_scree(
    axes: Axes, variances: Sequence[float], thresholds: Sequence[float], real: int, label: str
) -> None:
    """The variances of principal components, of which the first `real` pass their thresholds."""
    numbers = np.arange(1, len(variances) + 1)
    axes.plot(numbers, variances, color=GREY, lw=1)
    if real:
        axes.plot(numbers[:real], variances[:real], "o", color=BLUE, label="real")
    axes.plot(numbers[real:], variances[real:], "o", color=GREY, mfc="white", label="the others")
    marks = numbers[: len(thresholds)]
    axes.hlines(thresholds, marks - 0.4, marks + 0.4, color=RED, lw=2, label=label)
    if variances[0] > 50 * variances[min(real, len(variances) - 1)]:
        axes.set_yscale("log")
    else:
        axes.set_ylim(bottom=0)
    axes.set(xlabel="component", ylabel="variance (eigenvalue)", xlim=(0.5, len(variances) + 0.5))
    axes.locator_params(axis="x", integer=True)
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)


def draw_loops(
    axes: Axes,
    base: complex,
    points: Sequence[complex],
    labels: Sequence[str],
    loops: Sequence[tuple[Any, Any]],
    apparent: Sequence[complex],
) -> None:
    """Each loop is a path and a circle. Apparent points are shown only among the others."""
    colours = cycle((BLUE, RED, GREEN, ORANGE))
    for number, (z, label, (path, circle)) in enumerate(zip(points, labels, loops, strict=True), 1):
        colour, line = next(colours), np.concatenate([path, circle])
        name = f"{number}: x = {label:.32}" if number <= _MOST_LISTED else None
        axes.plot(line.real, line.imag, color=colour, lw=1, label=name)
        axes.plot(z.real, z.imag, "o", color=colour, ms=3)
        top = circle[circle.imag.argmax()]
        axes.plot(top.real, top.imag, "<", color=colour, ms=4)
        below: Any = {"xytext": (0, -3), "textcoords": "offset points", "ha": "center", "va": "top"}
        axes.annotate(str(number), (z.real, circle.imag.min()), color=colour, **below)
    axes.plot(base.real, base.imag, "*", color="black", ms=9, label="base point")
    reach = max((abs(z - base) for z in points), default=np.inf) or np.inf
    if len(shown := np.array([z for z in apparent if abs(z - base) <= reach])):
        axes.plot(shown.real, shown.imag, "x", color=GREY, ms=4, label="apparent")
    axes.set(xlabel="Re x", ylabel="Im x")
    axes.set_aspect("equal", adjustable="datalim")
    axes.grid(alpha=0.25)
    axes.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
