"""The paper's figures. Each gives a title, the figure and the data drawn in it."""

from fractions import Fraction
from typing import Any

import numpy as np

from extrap._files.saved.table import Table
from extrap._paper.fixed_precision import fixed_precision_curve
from extrap._paper.large_s import GRID, PAPER_DIGITS, LargeS
from extrap._paper.tables import central_model, to_table
from extrap._parallel import running
from extrap._plots import BLUE, GREEN, GREY, ORANGE, RED, new_figure

Part = tuple[str, Any, Table]

# By 3.9 the fixed-precision curve has long left any axis.
_BROKEN_GRID = GRID[:31]
_CENTRAL_DRAWS = 10_000


def figure1(example: LargeS) -> Part:
    x = np.array(GRID, float)
    with running(None) as tasks:
        tasks.submit("beside the fits", fixed_precision_curve, _BROKEN_GRID)
        integral = example.model.euler_characteristic(GRID)
        ours = example.evaluate(example.extrapolation, GRID)
        interpolant = example.evaluate(example.interpolant, GRID)
        noisy = example.noisy_fit(GRID)
        ((_, broken),) = tasks.results()
    dots = [Fraction(360 + k, 100) for k in range(41)]

    figure = new_figure(10.5, 5.2)
    left, right = figure.subplots(1, 2)
    left.plot(np.array(dots, float), example.simulate(dots), ".", color=GREY, label="simulation")
    references = [
        np.array(column, float) for column in (example.simulated.x, example.simulated.value)
    ]
    left.plot(*references, "o", ms=4, color=RED, zorder=4, label="the authors' reference values")
    left.plot(x, ours, color=BLUE, lw=2, label="extrapolation from integral values")
    style = {
        "color": ORANGE,
        "ls": "--",
        "label": f"at a fixed {PAPER_DIGITS} digits, as in the paper",
    }
    shown = 1 + int(np.argmax(np.abs(broken) > 1))
    left.plot(x[:shown], broken[:shown], **style)
    left.set(xlabel="x", ylabel=r"E[$\chi(M_x)$]", xlim=(3.59, 4.01), ylim=(-0.03, 0.72))
    left.set_title("The extrapolated curve")

    truth = integral.value
    errors = [np.abs(np.asarray(curve) / truth - 1) for curve in (interpolant, noisy)]
    right.semilogy(x, errors[0], color=RED, label="interpolation of the 11 values")
    right.semilogy(x, errors[1], color=GREEN, label="noisy fit of 10, with bounds and F(4.3) ≈ 0")
    right.semilogy(x, 1.96 * noisy.stderr / truth, ":", color=GREEN, label="its stated 95% error")
    right.set(xlabel="x", ylabel="relative error against the integral", ylim=(1e-4, 1e3))
    right.set_title("From the authors' simulated values")
    for axes in (left, right):
        axes.grid(alpha=0.25)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), frameon=False)

    columns = {
        "x": GRID,
        "extrapolation": ours,
        "integral": integral,
        "interpolant": interpolant,
        "noisy_fit": [estimate.texts()[0] for estimate in noisy],
        "stderr": [estimate.texts()[1] for estimate in noisy],
        "fixed_precision": [f"{v:.6g}" for v in broken] + [""] * (len(GRID) - len(broken)),
    }
    return "Figure 1: the extrapolated curve, large-s", figure, to_table(columns)


def figure2() -> Part:
    title = "Figure 2: E[chi] against the exact distribution, central case"
    return title, *_central_figure({(10, 10): (10, 70), (10, 12): (12, 72)}, simulate=False)


def figure3() -> Part:
    title = "Figure 3: E[chi] against simulation, central case"
    return title, *_central_figure({(10, 100): (120, 220), (10, 200): (230, 370)}, simulate=True)


def _central_figure(
    ranges: dict[tuple[int, int], tuple[int, int]], simulate: bool
) -> tuple[Any, Table]:
    figure = new_figure(10, 4)
    rows: list[Any] = []
    for axes, ((m, n), (low, high)) in zip(figure.subplots(1, 2), ranges.items(), strict=True):
        model, x = central_model(m, n), np.linspace(low, high, 81).round(6)
        columns: dict[str, Any] = {"m": [m] * len(x), "n": [n] * len(x), "eigenvalue": x}
        columns["euler"] = model.euler_characteristic(eigenvalue=x)
        columns["probability"] = model.largest_eigenvalue().estimate("sf", x)
        axes.plot(x, columns["euler"], color=BLUE, lw=2, label=r"E[$\chi(M_x)$]")
        axes.plot(
            x, columns["probability"], "--", color=RED, label=r"Pr($\lambda_1 \geq x^2$), exact"
        )
        if simulate:
            law = model.largest_eigenvalue("simulation", draws=_CENTRAL_DRAWS)
            columns["simulation"] = law.estimate("sf", x)
            label = f"simulation, {_CENTRAL_DRAWS:,} draws"
            axes.plot(x[::3], columns["simulation"][::3], ".", color=GREY, label=label)
        axes.set(xlabel="$x^2$", title=f"m = {m}, n = {n}", ylim=(-0.03, 1.03))
        axes.grid(alpha=0.25)
        axes.legend(frameon=False)
        table = to_table(columns)
        rows += table.rows
    return figure, Table(table.columns, rows)
