"""First-order systems by matrix steps, beside the same job through a scalar equation."""

import random
import time
from collections.abc import Callable
from typing import Any

from measure import print_header, print_row

import extrap

DIGITS = 100


def dense(size: int) -> extrap.System:
    """Residues with one-digit entries at the poles −3, −1 and 2."""
    rng = random.Random(size)

    def entry() -> str:
        return "+".join(f"({rng.randint(-9, 9)})/(x-({pole}))" for pole in (-3, -1, 2))

    return extrap.System([[entry() for _ in range(size)] for _ in range(size)])


def timed(job: Callable[..., Any], *arguments: Any) -> float:
    began = time.perf_counter()
    job(*arguments)
    return time.perf_counter() - began


def by_steps(system: extrap.System, end: str) -> None:
    extrap.solve(system, 0, [1] * system.order, DIGITS)(end)


def by_reduction(system: extrap.System, end: str) -> None:
    extrap.solve(system.operator(0), 0, [1] * system.order, DIGITS)(end)


def main() -> None:
    print_header("Size", "Path", "Matrix steps", "× first row", "Through a scalar equation")
    first = None
    for size, end in [(8, "1"), (16, "1"), (16, "1.9"), (16, "3+i"), (40, "1")]:
        system = dense(size)
        seconds = timed(by_steps, system, end)
        first = first or seconds
        scalar = f"{timed(by_reduction, system, end):.2f} s" if size == 8 else ""
        print_row(
            f"{size}×{size}", f"0 → {end}", f"{seconds:.2f} s", f"{seconds / first:.1f}", scalar
        )


if __name__ == "__main__":
    main()
