"""The paper's tables: its printed figures beside ours. Each gives a title, a view and the data."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

import extrap
from extrap import wishart
from extrap._files.saved.table import Table
from extrap._numbers.convert import to_ball
from extrap._numbers.printing import to_digits
from extrap._paper.large_s import DRAWS, GRID, PAPER_DIGITS, LargeS

Part = tuple[str, Table, Table]

TABLE4_POINTS = GRID[4:7]
# Digits of our own columns in the CSV files. The reference values support 24.
_SAVED_DIGITS = 20


def table1() -> Part:
    x = list(range(6))
    model = _small_s()
    euler = model.euler_characteristic(x, digits=_SAVED_DIGITS)
    printed = ["-5.9e-8", "0.74", "0.56", "0.14", "0.014", "0.00058"]
    columns = {
        "x": x,
        "paper_euler": printed,
        "euler": euler,
        "paper_probability": ["1.", "0.95", "0.57", "0.14", "0.014", "0.00058"],
        "probability": list(model.largest_singular_value().estimate("sf", x)),
        "note": [
            "exactly 0" if e == 0 else _verdict(p, e) for p, e in zip(printed, euler, strict=True)
        ],
    }
    notes = [
        "The paper truncates its figures rather than rounding them, and simulates the probability.",
        "Ours is by quadrature. E[chi] is close to it in the upper tail only.",
    ]
    return _part("Table 1: E[chi] and Pr(largest singular value > x), small-s", columns, 6, notes)


def table3() -> Part:
    x = list(range(1, 7))
    model, operator = _small_s(), extrap.Operator.load("wishart-small-s")
    initial = [
        model.euler_characteristic(1, digits=45, derivative=k) for k in range(operator.order)
    ]
    continued = list(extrap.solve(operator, 1, initial, _SAVED_DIGITS)(x))
    printed = ["0.745835", "0.567729", "0.144879", "0.0146728", "0.000582526", "8.79942e-6"]
    columns = {
        "x": x,
        "paper_hgm": printed,
        "paper_simulation": [
            "0.745802",
            "0.567623",
            "0.144986",
            "0.0146901",
            "0.0005933",
            "9.6e-6",
        ],
        "continuation": continued,
        "integral": model.euler_characteristic(x, digits=_SAVED_DIGITS),
        "note": list(map(_verdict, printed, continued)),
    }
    notes = ["The equation is continued from the integral's derivatives at x = 1."]
    return _part("Table 3: E[chi] by continuation, small-s", columns, 9, notes)


def table4(example: LargeS) -> Part:
    x = TABLE4_POINTS
    simulation = [estimate.text() for estimate in example.simulate(x)]
    columns = {
        "x": x,
        "paper_f": ["0.051146", "0.047517", "0.044120"],
        "paper_simulation": ["0.051176", "0.047695", "0.044515"],
        "extrapolation": list(example.evaluate(example.extrapolation, x)),
        "interpolant": list(example.evaluate(example.interpolant, x)),
        "integral": example.model.euler_characteristic(x, digits=_SAVED_DIGITS),
        "simulation": [value for value, _ in simulation],
        "stderr": [error for _, error in simulation],
    }
    method = (
        "the fast path" if example.terms is None else f"11 exact series of {example.terms:,} terms"
    )
    notes = [
        "The paper prints the points 286/75 and 229/60 as 3.8133 and 3.8166.",
        "extrapolation: through the integral at 3.800 ... 3.810; "
        f"{PAPER_DIGITS} digits by {method}.",
        "interpolant: through the authors' simulated values there, whose noise it amplifies.",
        f"simulation: ours, from {DRAWS:,} draws, with its standard error.",
        "paper_f differs in the fourth decimal, as rounding its ill-conditioned matrix makes it.",
    ]
    return _part("Table 4: E[chi] by extrapolation, large-s", columns, 6, notes)


def table5() -> Part:
    x = [3, 4, 5]
    model = central_model(3, 3)
    euler = model.euler_characteristic(x, digits=_SAVED_DIGITS)
    printed = ["0.215428520", "0.016122970", "0.000357368"]
    verdicts = map(_verdict, printed, euler)
    columns = {
        "x": x,
        "paper_euler": printed,
        "euler": euler,
        "paper_simulation": ["0.217072", "0.016195", "0.000386"],
        "probability": model.largest_singular_value().sf(x, digits=_SAVED_DIGITS),
        "note": [verdict and f"misprint: {verdict}" for verdict in verdicts],
    }
    notes = ["The probability is exact, by the Pfaffian."]
    return _part("Table 5: the central 3x3 case", columns, 9, notes)


def central_model(rows: int, columns: int) -> wishart.Model:
    identity = [[int(i == j) for j in range(rows)] for i in range(rows)]
    return wishart.Model.from_noncentrality(columns, identity)


def _small_s() -> wishart.Model:
    return wishart.Model([[1, 0], [-1, 1]], [["1/2", 0], [0, 1]])


def _verdict(printed: str, truth: extrap.Value) -> str:
    """Nothing if the printed figure is within a unit of its last place; else how good it is."""
    figure = Decimal(printed)
    error = abs(figure - Decimal(str(truth)))
    if error < Decimal(1).scaleb(int(figure.as_tuple().exponent)):
        return ""
    return f"paper good to {figure.adjusted() - error.adjusted()} digits"


def to_table(columns: dict[str, Any], digits: int = _SAVED_DIGITS, notes: Any = ()) -> Table:
    rows = [[_cell(entry, digits) for entry in row] for row in zip(*columns.values(), strict=True)]
    return Table(list(columns), rows, notes)


def _part(title: str, columns: dict[str, Any], digits: int, notes: list[str]) -> Part:
    return title, to_table(columns, digits, notes), to_table(columns)


def _cell(entry: Any, digits: int) -> str:
    if isinstance(entry, extrap.Value):
        return "0" if entry.near_zero else to_digits(entry.ball, min(digits, entry.digits))
    if isinstance(entry, wishart.Estimate):
        text = entry.text()[0]
        return text if len(Decimal(text).as_tuple().digits) <= digits else f"{entry:#.{digits}g}"
    return str(to_ball(entry)) if isinstance(entry, Fraction) else str(entry)
