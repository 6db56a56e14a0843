"""The transition matrices that peer.py times, by group."""

import json
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import extrap
from extrap import Operator

RESEARCH = Path(__file__).resolve().parents[2] / "shared" / "published" / "research-operators.json"


@dataclass(frozen=True)
class Job:
    """A path through `vertices`, and how the peer is asked for it.

    Attributes:
        algorithms: the peer's algorithms to try, the likely winner first.
        pieces: into how many the peer's path is cut, where that was found to help it.
        extra: digits beyond those wanted that the peer must be asked for, where that is known.
    """

    name: str
    operator: Operator
    vertices: tuple[str, ...]
    digits: int
    algorithms: tuple[str, ...] = ("default", "naive", "binsplit")
    pieces: int = 1
    extra: int = 0


def paper() -> Iterator[Job]:
    large_s = Operator.load("wishart-large-s")
    small_s = Operator(Operator.load("wishart-small-s").coefficients[1:])
    yield Job("large-s, 3.8 → 4", large_s, ("19/5", "4"), 380, ("naive", "default"), 8, 79)
    yield Job("small-s P, 1 → 6", small_s, ("1", "6"), 380, ("default", "naive"), 1, 28)


def research() -> Iterator[Job]:
    if not RESEARCH.exists():
        print(f"\nSkipped the research operators: {RESEARCH} is absent.\n")
        return
    for entry in json.loads(RESEARCH.read_text(encoding="utf-8")):
        operator = Operator.parse(entry["operator"])
        name = f"{entry['name']}, order {operator.order}"
        yield Job(name, operator, (entry["start"], entry["end"]), 1_000)


def small() -> Iterator[Job]:
    """Coefficients of degree 2 or 3, and a leading one with two complex roots."""
    sizes = [(2, 1_000), (3, 1_000), (5, 1_000), (4, 3_000), (2, 10_000), (3, 10_000), (5, 10_000)]
    for seed, (order, digits) in enumerate(sizes):
        rng = random.Random(seed)
        lower = [[rng.randint(-9, 9) for _ in range(rng.randint(3, 4))] for _ in range(order)]
        leading = [rng.randint(2, 6), rng.randint(-2, 2), rng.randint(1, 4)]
        yield Job(f"Random, order {order}, 0 → 2", Operator([*lower, leading]), ("0", "2"), digits)


def textbook() -> Iterator[Job]:
    parse = extrap.Operator.parse
    for digits in (380, 10_000):
        yield Job("Airy, 0 → −100", parse("dx^2 - x"), ("0", "-100"), digits)
    yield Job("arctan, 0 → 1", parse("(1+x^2)*dx^2 + 2*x*dx"), ("0", "1"), 100_000)
    yield Job("`(x^2-3)*dx^2+x+1`, 1 → √2", parse("(x^2-3)*dx^2+x+1"), ("1", "sqrt(2)"), 10_000)
    legendre, loop = parse("x*(1-x)*dx^2 + (1-2*x)*dx - 1/4"), ("1/4", "i/4", "-1/4", "-i/4", "1/4")
    yield Job("Elliptic K, a square around 0", legendre, loop, 1_000)


GROUPS: dict[str, Callable[[], Iterator[Job]]] = {
    "paper": paper,
    "research": research,
    "small": small,
    "textbook": textbook,
}
