"""Connection matrices and monodromy groups of published operators, beside Sage's ore_algebra.

Both run on one core, in CPU time. extrap is asked for the digits that ore_algebra reaches, relative
to the largest entry. A time-out counts as the time that was allowed.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import numpy as np
from measure import forget, print_header, print_row

import extrap
from extrap._api.inputs import to_any_point
from extrap._numbers.any_point import to_python

TASKS = Path(__file__).resolve().parents[2] / "shared" / "published" / "everyday-operators.json"
# Jobs shorter than this many seconds are run three times.
SHORT = 0.3


class Peer:
    """The answers of ore_algebra, from a file of earlier ones or from a worker process."""

    def __init__(self, python: str, cache: Path | None, timeout: float) -> None:
        self.python, self.cache, self.timeout = python, cache, timeout
        self.worker: Any = None

    def answer(self, task: dict[str, Any], kind: str, digits: int) -> dict[str, Any]:
        key = f"{task['name']} {kind} {digits}"
        known = self._known().get(key)
        if known is None or known.get("timeout", self.timeout) < self.timeout:
            known = self._ask(task, kind, digits)
            if self.cache:
                self.cache.write_text(json.dumps(self._known() | {key: known}))
        return known

    def _known(self) -> dict[str, Any]:
        return json.loads(self.cache.read_text()) if self.cache and self.cache.exists() else {}

    def _ask(self, task: dict[str, Any], kind: str, digits: int) -> dict[str, Any]:
        operator = extrap.Operator.parse(task["operator"])
        ends = [task["start"], task["end"]] if kind == "matrix" else ["0"]
        points = [to_python(to_any_point(x, "an end", operator._equation)) for x in ends]
        job = {
            "kind": kind,
            "coefficients": [list(map(str, p)) for p in operator.coefficients],
            "path": [str(x) if isinstance(x, Fraction) else [x.real, x.imag] for x in points],
            "digits": digits,
            "timeout": self.timeout,
        }
        if self.worker is None:
            command = [self.python, str(Path(__file__).with_name("everyday_worker.py"))]
            pipe = subprocess.PIPE
            self.worker = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True)
        print(json.dumps(job), file=self.worker.stdin, flush=True)
        for line in self.worker.stdout:
            if line.startswith("{"):
                return json.loads(line)
        sys.exit(f"Skipped: {self.python} cannot run ore_algebra. Name an interpreter that can.")


def run(task: dict[str, Any], operator: extrap.Operator, kind: str, digits: int) -> list[Any]:
    if kind == "group":
        return [*extrap.monodromy_group(operator, 0, digits).values()]
    return [extrap.transition_matrix(operator, task["start"], task["end"], digits, normwise=True)]


def timed(job: Callable[[], Any], timeout: float) -> tuple[float, Any]:
    """The CPU time of a job that reuses no analysis, and its result, or None after a time-out."""

    def give_up(*_: object) -> None:
        raise KeyboardInterrupt("late")

    signal.signal(signal.SIGVTALRM, give_up)
    times: list[float] = []
    while not times or (times[0] < SHORT and len(times) < 3):
        forget()
        signal.setitimer(signal.ITIMER_VIRTUAL, timeout)
        began = time.process_time()
        try:
            result = job()
        except KeyboardInterrupt as interrupt:
            if not interrupt.args:
                raise
            return timeout, None
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        times.append(time.process_time() - began)
    return median(times), result


def check(operator: extrap.Operator, ours: list[Any], peer: dict[str, Any], kind: str) -> str:
    """Matrices must be equal. Generators on other loops are conjugates, with the same trace."""
    if peer["digits"] < 3:
        return "too rough to compare"
    size, tolerance = len(ours[0]), 10.0 ** -min(peer["digits"] - 2, 11)
    own = [np.array([[complex(entry) for entry in row] for row in m]) for m in ours]
    theirs = [np.array([complex(*e) for e in m]).reshape(size, size) for m in peer["matrices"]]
    if kind == "group" and operator.coefficients[-1][0]:
        # At an ordinary point it takes Taylor coefficients, where extrap takes derivatives.
        factorials = np.cumprod([1, *range(1, size)])
        theirs = [m * np.outer(factorials, 1 / factorials) for m in theirs]
    equal = 0
    for matrix in theirs:
        allowed = tolerance * abs(matrix).max()
        candidates = [*own, np.eye(size)] if kind == "group" else own
        equal += any(abs(matrix - m).max() < allowed for m in candidates)
        if not any(abs(np.trace(matrix - m)) < size * allowed for m in candidates):
            return "DISAGREE"
    if kind == "group":
        return f"{equal} of {len(theirs)} equal, all traces"
    return "equal" if equal else "DISAGREE"


def compare(tasks: list[Any], kind: str, digits: int, peer: Peer, timeout: float) -> None:
    print(
        f"\n{'Monodromy groups' if kind == 'group' else 'Connection matrices'}, {digits} digits\n"
    )
    print_header("Operator", "Digits", "extrap", "ore_algebra", "Faster by", "Results")
    ratios, late = [], [0, 0]
    for task in tasks:
        answer = peer.answer(task, kind, digits)
        reached = int(max(answer.get("digits", digits), 1))
        operator = extrap.Operator.parse(task["operator"])
        seconds, ours = timed(lambda: run(task, operator, kind, reached), timeout)  # noqa: B023
        own = f"{seconds:.3f} s" if ours else f"over {timeout:g} s"
        if "error" in answer:
            print_row(task["name"], str(reached), own, answer["error"], "", "")
            continue
        is_done = "seconds" in answer
        other = answer["seconds" if is_done else "timeout"]
        late = [late[0] + (not ours), late[1] + (not is_done)]
        ratios.append(other / seconds)
        theirs = f"{other:.3f} s" if is_done else f"over {other:g} s"
        verdict = check(operator, ours, answer, kind) if ours and is_done else ""
        print_row(task["name"], str(reached), own, theirs, f"{ratios[-1]:.2f}×", verdict)
    if ratios:
        print(
            f"\nGeometric mean {geometric_mean(ratios):.2f}×, worst {min(ratios):.2f}×, of "
            f"{len(ratios)}. Time-outs: {late[0]} of extrap, {late[1]} of ore_algebra."
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", nargs="?", default=sys.executable, help="one with ore_algebra")
    parser.add_argument("--digits", type=int, nargs="+", default=[30, 100, 1000])
    kinds = ["matrix", "group"]
    parser.add_argument("--kind", nargs="+", choices=kinds, default=kinds)
    parser.add_argument("--only", nargs="+", help="the names of operators")
    parser.add_argument("--tasks", type=Path, default=TASKS, help="the operators, as JSON")
    parser.add_argument("--timeout", type=float, default=60, help="CPU seconds for a job")
    parser.add_argument("--cache", type=Path, help="a file that keeps the answers of ore_algebra")
    arguments = parser.parse_args()
    os.environ["EXTRAP_CORES"] = "1"
    if not arguments.tasks.exists():
        print(f"Skipped: the published operators are not at {arguments.tasks}.")
        return
    tasks = json.loads(arguments.tasks.read_text())
    tasks = [task for task in tasks if not arguments.only or task["name"] in arguments.only]
    peer = Peer(arguments.python, arguments.cache, arguments.timeout)
    for kind in arguments.kind:
        for digits in arguments.digits:
            compare(tasks, kind, digits, peer, arguments.timeout)


if __name__ == "__main__":
    main()
