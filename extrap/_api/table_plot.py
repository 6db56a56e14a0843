"""A picture of the values in a Curve, against one of its columns."""

from typing import Any

from extrap import _plots
from extrap._errors import InputError

_MOST_NAMED_LINES = 12


def plot_columns(
    texts: dict[str, Any], column: Any, values: Any, against: str | None, file: Any, axes: Any
) -> Any:
    """`texts` has the cells of each column, and `column` gives the numbers in one."""
    if file is not None:
        _plots.picture_format(file)
    counts = {name: len(set(c)) for name, c in texts.items() if name not in ("power", "component")}
    against = against or max(reversed(counts), key=counts.__getitem__)
    positions = list(map(complex, column(against)))
    if not positions or any(z.imag or abs(z) == float("inf") for z in positions):
        raise InputError(f"a plot needs real and finite values of {against}.")
    others = [name for name, cells in texts.items() if name != against and len(set(cells)) > 1]
    lines: dict[str, list[tuple[float, complex]]] = {}
    for k, (position, value) in enumerate(zip(positions, values, strict=True)):
        name = ", ".join(f"{other} = {texts[other][k]:.20}" for other in others)
        lines.setdefault(name, []).append((position.real, complex(value)))
    axes = axes or _plots.new_figure(6.4, 4).add_subplot()
    for name, points in lines.items():
        x, y = zip(*sorted(points, key=lambda point: point[0]), strict=True)
        is_complex, marker = any(z.imag for z in y), "o" if len(x) <= 25 else None
        prefix = f"{name}, " if name else ""
        parts = [f"{prefix}real", f"{prefix}imaginary"] if is_complex else [name]
        (line,) = axes.plot(x, [z.real for z in y], marker=marker, ms=3.5, label=parts[0])
        if is_complex:
            axes.plot(x, [z.imag for z in y], "--", color=line.get_color(), label=parts[1])
    fixed = [f"{name} = {texts[name][0]:.20}" for name in texts if name not in (against, *others)]
    axes.set(xlabel=against, ylabel=f"value at {', '.join(fixed)}" if fixed else "value")
    axes.grid(alpha=0.25)
    if 1 < len(axes.lines) <= _MOST_NAMED_LINES:
        axes.legend(frameon=False)
    if file is not None:
        _plots.save_figure(axes.figure, file)
    return axes.figure
