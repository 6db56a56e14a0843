"""What several test files share."""

import csv
from fractions import Fraction
from pathlib import Path

import pytest
from flint import acb, arb, ctx

import extrap

ROOT = Path(__file__).parent.parent
EXPECTED = ROOT / "tests" / "expected"


def expected(name):
    """The (x, value) rows of an independently computed table, as text."""
    with open(EXPECTED / f"{name}.csv", newline="") as file:
        return [(row["x"], row["value"]) for row in csv.DictReader(file)]


def published(name):
    """The path of one of the authors' operator files, which this project does not ship."""
    path = ROOT.parent / "shared" / "published" / name
    if not path.exists():
        pytest.skip("the authors' operator files are not beside this checkout")
    return path


def agrees(value, truth, digits):
    """Whether the printed value is within one unit of the given digit of the truth."""
    truth = Fraction(truth)
    return abs(Fraction(str(value)) - truth) <= abs(truth) / 10 ** (digits - 1)


def encloses(value, truth):
    """Whether a Value holds a far tighter ball, and is as tight as its digits promise."""
    with ctx.workprec(4 * value.digits + 2000):
        ball = acb(value.ball)
        tight = ball.rad() <= ball.abs_lower() / arb(10) ** (value.digits + 1)
        return ball.overlaps(acb(truth)) and acb(truth).rad() <= ball.rad() and tight


def approached(solution, start, end, derivative=0):
    """Whether values come nearer and nearer to the limit, along the straight path to it."""
    limit, gaps = solution(end, derivative), []
    for k in (2, 4, 16):
        is_far = "inf" in str(end)
        x = (
            f"{start} + {str(end).replace('inf', str(k))}"
            if is_far
            else f"{end} + ({start} - ({end}))/{k}^9"
        )
        gaps.append(abs(complex(solution(x, derivative, digits=12) - limit)))
    return gaps[-1] < max(gaps[:-1]) / 1.5 or gaps[-1] < 1e-7 * abs(complex(limit))


def fit_as_typed(*arguments, **options):
    """A fit to decimals taken as exact, for which extrap then has no reason to warn."""
    operator, points, values, *rest = arguments
    return extrap.fit(operator, points, [Fraction(value) for value in values], *rest, **options)
