"""Draw the pictures of the manual again: `python docs/tools/pictures.py [NAME ...]`."""

import io
import re
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
from PIL import Image

import extrap
from extrap import wishart
from extrap._plots import BLUE, GREEN, GREY, ORANGE, RED, new_figure

DOCS = Path(__file__).resolve().parents[1]
SPRING = "y'' + y'/2 + x*y = 0"
SIZE = 6.4, 3.4


def shown_file(page, name):
    """Write the file that a page shows with `$ cat`, so that its picture is of the same data."""
    text = (DOCS / page).read_text("utf-8")
    Path(name).write_text(re.search(rf"^\$ cat {name}\n([^$`]*)", text, re.MULTILINE)[1])
    return name


def finished(axes, **labels):
    axes.set(**labels)
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
    return axes.figure


def spring():
    return extrap.solve(SPRING, 0, [1, 0]).plot((0, 10), axes=new_figure(*SIZE).subplots())


def measured():
    table = extrap.read_values(shown_file("start-values.md", "measured.csv"))
    fit = extrap.fit(SPRING, table.x, table.value, stderr=table.stderr)
    return fit.plot((0, 10), axes=new_figure(*SIZE).subplots())


def routes():
    guess = extrap.guess(shown_file("start-terms.md", "routes.txt"))
    radius = 3 - 8**0.5
    x, axes = np.linspace(-1, 0.165, 600), new_figure(*SIZE).subplots()
    axes.axvspan(-radius, radius, color=GREY, alpha=0.12, lw=0, label="where the series converges")
    y = guess.solution().vectorized((-1, 0.165))
    axes.plot(x, y(x), color=BLUE, label="solution of the guessed equation")
    partial = np.polynomial.Polynomial(np.array(guess.terms(12), float))
    axes.plot(x, partial(x), "--", color=RED, label="sum of the 12 terms")
    return finished(axes, xlabel="x", ylabel="y(x)", xlim=(-1, 0.2), ylim=(0, 3))


def quicksort():
    sequence = extrap.sequence("n*C(n) = (n+1)*C(n-1) + 2*(n-1), C(0) = 0")
    n, axes = np.linspace(1, 30, 200), new_figure(*SIZE).subplots()
    parts = [
        float(term.constant) * n ** float(term.power) * np.log(n) ** term.log_power
        for term in sequence.asymptotics(corrections=1)
    ]
    axes.plot(n, parts[0], "--", color=GREY, label="leading part, 2n log n")
    axes.plot(n, sum(parts), color=BLUE, label="all four parts")
    axes.plot(range(1, 31), sequence.terms(31)[1:], "o", ms=3.5, color=RED, label="exact terms")
    return finished(axes, xlabel="n", ylabel="comparisons, C(n)")


def shells():
    file = shown_file("start-table.md", "shells.csv")
    table = np.genfromtxt(file, delimiter=",", names=True, dtype=None, encoding="utf-8")
    left, right = new_figure(8, 3.4).subplots(1, 2)
    styles = {"north": (BLUE, "o"), "east": (GREEN, "s"), "south": (ORANGE, "^")}
    for shore, (colour, marker) in styles.items():
        rows = table[table["shore"] == shore]
        left.plot(rows["length"], rows["width"], marker, color=colour, label=shore)
    finished(left, xlabel="length", ylabel="width")
    left.legend()  # in a frame, or its marks would pass for shells
    test, root = wishart.manova(file, by="shore"), np.linspace(0.001, 3, 200)
    right.plot(root, test.null.pdf(root), color=BLUE, label="if the shores are alike")
    right.axvline(test.statistic, ymax=0.7, color=RED, label="observed")
    return finished(right, xlabel="Roy's root", ylabel="density", xlim=(0, 3), ylim=(0, None))


def drawn_on(page):
    """Run the example of a page that makes a `figure`, as it stands."""
    names, text = {"extrap": extrap}, (DOCS / page).read_text("utf-8")
    example = next(block for block in text.split("```") if ">>> figure = " in block)
    exec("\n".join(re.findall(r"^>>> (.*)", example, re.MULTILINE)), names)
    return names["figure"]


def scree():
    return drawn_on("components.md")


def sweep():
    return drawn_on("parameters.md")


def power():
    null, spiked = (wishart.Model.spiked(50, 200, spike).largest_eigenvalue() for spike in (1, 2))
    x, axes = np.linspace(380, 680, 301), new_figure(*SIZE).subplots()
    critical, density = null.isf(0.05), spiked.pdf(x)
    axes.plot(x, null.pdf(x), color=GREY, label="noise alone")
    axes.plot(x, density, color=BLUE, label="a spike of 2")
    axes.fill_between(x, density, where=x >= critical, color=BLUE, alpha=0.25, lw=0, label="power")
    axes.axvline(critical, color=RED, label="critical value at 5%")
    return finished(axes, xlabel="largest eigenvalue of W", ylabel="density", ylim=(0, None))


def walks():
    return extrap.extrapolate(DOCS.parent / "data" / "self-avoiding-walks.csv").plot()


def loops():
    equation = re.search(r'equation = "(.*)"', (DOCS / "monodromy.md").read_text("utf-8"))[1]
    return extrap.plot_loops(equation, "1/2", axes=new_figure(6.4, 3.8).subplots())


def save(name, figure):
    """A palette of few colours makes the file a third as large."""
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=120)
    picture = Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    picture.save(DOCS / f"{name}.png", optimize=True)


PICTURES = {
    draw.__name__: draw
    for draw in (spring, measured, routes, quicksort, shells, scree, sweep, power, walks, loops)
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for name in sys.argv[1:] or PICTURES:
            save(name, PICTURES[name]())
