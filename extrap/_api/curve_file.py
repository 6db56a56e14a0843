"""Reading a saved curve back."""

import re
from typing import Any

from flint import acb, arb

from extrap._api.curve import Curve, read_points
from extrap._api.labels import label_columns
from extrap._numbers.estimate import make_estimate
from extrap._numbers.precision import target_bits, working_precision
from extrap._numbers.printing import from_printed
from extrap._numbers.value import Value


def curve_from_rows(rows: list[dict[str, Any]], conjecture: str | None) -> Curve:
    """The curve that `Curve.save` wrote these rows for."""
    results, is_complex = [], any("i" in row["value"] for row in rows)
    for row in rows:
        stderr = _restored(row["stderr"], "0").ball if "stderr" in row else None
        # Among complex values, one that was written as 0 need not be real.
        text = "0+0i" if is_complex and row["value"] == "0" else row["value"]
        value = _restored(text, row["radius"])
        value.assumption = str(row.get("assumption", "")) or None
        results.append(make_estimate(value, stderr))
    gains = [_restored(row["amplification"], "0") for row in rows if "amplification" in row]
    columns = {
        name: [row[name] for row in rows] for name in (label_columns(rows[0]) if rows else "x")
    }
    return Curve(read_points(columns), results, None, gains or None)._resting_on(conjecture)


def _restored(text: str, radius: str) -> Value:
    """The ball of a printed number, with as many digits as its longer part shows."""
    parts = re.findall(r"(?<![e\d])[+-]?([\d.]+)", re.sub(r"e[+-]\d+", " ", text))
    digits = max(len(part.replace(".", "").lstrip("0")) for part in parts)
    with working_precision(target_bits(digits) + 64):
        ball, spread = from_printed(text), arb(0, from_printed(radius).real)
        return Value(acb(ball) + acb(spread, spread) if "i" in text else ball + spread, digits)
