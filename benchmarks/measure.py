"""Running a job as a whole process, and printing Markdown tables."""

import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

DATA = Path(__file__).resolve().parent.parent / "data"
FIT = f"fit wishart-large-s {shlex.quote(str(DATA / 'large-s-simulated.csv'))} --format csv"


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def run_python(arguments: list[str], repeats: int = 1) -> Cost:
    """The median wall time, and the peak memory of the largest process, in an empty folder."""
    costs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
            start = time.perf_counter()
            process = subprocess.Popen(
                [sys.executable, *arguments], cwd=folder, stdout=subprocess.DEVNULL, stderr=log
            )
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            if status:
                log.seek(0)
                sys.exit(f"{arguments} failed:\n{log.read()}")
        costs.append(
            Cost(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
        )
    return sorted(costs, key=lambda cost: cost.seconds)[repeats // 2]


def run_extrap(line: str, repeats: int = 1) -> Cost:
    return run_python(["-m", "extrap", *shlex.split(line)], repeats)


def forget() -> None:
    """Empty every cache of extrap's modules."""
    for name, module in list(sys.modules.items()):
        if name.startswith("extrap."):
            for function in vars(module).values():
                if hasattr(function, "cache_clear"):
                    function.cache_clear()


def cpu_time(job: Callable[..., T], *arguments: object) -> tuple[float, T]:
    """That of one run on one core, and its result."""
    os.environ["EXTRAP_CORES"] = "1"  # or workers would spend time that is not counted
    began = time.process_time()
    result = job(*arguments)
    return time.process_time() - began, result


def timed(job: Callable[[], T]) -> tuple[float, T]:
    """The median CPU time of three runs here, none of which reuses the analysis of an equation."""
    times = []
    for _ in range(3):
        forget()
        seconds, result = cpu_time(job)
        times.append(seconds)
    return sorted(times)[1], result


def print_header(*columns: str) -> None:
    print_row(*columns)
    print_row(*["---"] * len(columns))


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)
