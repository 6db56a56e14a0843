"""extrap beside Sage's ore_algebra, in one run, at equal achieved accuracy and in CPU time."""

import argparse
import json
import math
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from statistics import geometric_mean
from subprocess import PIPE
from typing import Any

from flint import fmpq
from measure import print_header, print_row, timed
from peer_jobs import GROUPS, Job

import extrap

PATIENCE = 300


class Peer:
    """ore_algebra in a process of its own. With `notes`, its answers are kept and used again."""

    def __init__(self, python: str, notes: Path | None) -> None:
        command = [python, str(Path(__file__).with_name("peer_worker.py"))]
        self._worker = subprocess.Popen(command, stdin=PIPE, stdout=PIPE, text=True, bufsize=1)
        self._notes = notes
        self._known = json.loads(notes.read_text()) if notes and notes.exists() else {}

    def ask(self, operator: extrap.Operator, patience: float, **job: Any) -> dict[str, Any]:
        """The peer's answer; empty if it fails or takes longer than `patience` seconds."""
        job["coefficients"] = [list(map(str, p)) for p in operator.coefficients]
        if (key := json.dumps(job)) not in self._known:
            assert self._worker.stdout is not None
            print(json.dumps(job | {"patience": patience}), file=self._worker.stdin)
            self._known[key] = json.loads(self._worker.stdout.readline())
            if self._notes:
                self._notes.write_text(json.dumps(self._known))
        return dict(self._known[key])

    def best(self, job: Job) -> dict[str, Any]:
        """Its fastest algorithm. Its tolerance is a hint, which is raised if it falls far short."""
        best: dict[str, Any] = {"seconds": PATIENCE}
        for algorithm in job.algorithms:
            asked, setting = job.digits + job.extra, {"pieces": job.pieces, "algorithm": algorithm}
            for _ in range(3):
                answer = self.ask(
                    job.operator,
                    best["seconds"],
                    vertices=job.vertices,
                    asked=asked,
                    **setting,
                )
                if not answer or answer["seconds"] >= best["seconds"]:
                    break
                if answer["digits"] >= 0.97 * job.digits:
                    cut = f", path in {job.pieces}" * (job.pieces > 1)
                    best = answer | {"setting": algorithm + cut}
                    break
                asked += math.ceil(job.digits - answer["digits"])
        return best


def from_hex(text: str) -> Fraction:
    return Fraction(*(int(part, 16) for part in text.split("/")))


def report(name: str, digits: str, seconds: float, peer: dict[str, Any]) -> float:
    ratio: float = peer["seconds"] / seconds
    times = f"{seconds:.3f} s", f"{peer['seconds']:.2f} s"
    print_row(name, digits, *times, f"{ratio:.1f}×", peer.get("setting", ""))
    return ratio


def compare_matrices(peer: Peer, job: Job) -> float | None:
    best = peer.best(job)
    if "check" not in best:
        print_row(job.name, f"{job.digits:,}", "", "no result", "", "")
        return None
    start, *path, end = job.vertices
    digits = int(best["digits"])
    seconds, matrix = timed(
        lambda: extrap.transition_matrix(job.operator, start, end, digits, path=path)
    )
    # Its matrix acts on Taylor coefficients, and ours on derivatives.
    corner = abs(matrix[0][-1]) * math.factorial(job.operator.order - 1)
    difference = (corner - from_hex(best["check"])) / corner
    assert abs(difference) < f"1e-{digits - 1}", "the two libraries disagree"
    return report(job.name, f"{digits:,}", seconds, best)


def compare_series(peer: Peer) -> float:
    operator = extrap.Operator.load("wishart-large-s")
    answer = peer.ask(operator, 5 * PATIENCE, start="369/100", terms=1000)

    def all_coefficients() -> list[list[fmpq]]:
        basis = extrap.series_basis(operator, "3.69", 1000)
        return [list(basis.coefficients(index)) for index in range(len(basis))]

    seconds, series = timed(all_coefficients)
    # Its last series starts as x¹⁰, and ours as x¹⁰/10!.
    ours = series[-1][-1] * math.factorial(10)
    assert Fraction(int(ours.p), int(ours.q)) == from_hex(answer["check"])
    return report("large-s, 11 series of 1,000 terms, in lowest terms", "exact", seconds, answer)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", nargs="?", default=sys.executable, help="one with ore_algebra")
    parser.add_argument("--group", action="append", choices=[*GROUPS, "series"])
    parser.add_argument("--notes", type=Path, help="keep the peer's times here, and use them again")
    arguments = parser.parse_args()
    probe = [arguments.python, "-c", "import importlib.metadata as m; m.version('ore_algebra')"]
    if not shutil.which(probe[0]) or subprocess.run(probe, capture_output=True).returncode:
        print(f"Skipped: {arguments.python} has no ore_algebra. Name an interpreter that has.")
        return
    peer = Peer(arguments.python, arguments.notes)
    print_header("Job", "Digits", "extrap", "ore_algebra", "Faster by", "Its best algorithm")
    ratios = {}
    for group in arguments.group or [*GROUPS, "series"]:
        if group == "series":
            ratios[group] = [compare_series(peer)]
        else:
            found = [compare_matrices(peer, job) for job in GROUPS[group]()]
            ratios[group] = [ratio for ratio in found if ratio]
    ratios["all"] = [ratio for group in ratios.values() for ratio in group]
    print()
    print_header("Group", "Jobs", "Geometric mean", "Worst", "Best")
    for group, values in ratios.items():
        if values:
            figures = geometric_mean(values), min(values), max(values)
            print_row(group, str(len(values)), *(f"{figure:.1f}×" for figure in figures))


if __name__ == "__main__":
    main()
