"""Progress bars for long jobs, on a terminal's standard error and in Jupyter.

`progress_bar` counts items. `metered` is for jobs whose size is found on the way: code inside it
announces each piece as `Work`, and the bar shows the share of the announced cost that is done.
"""

import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")

_DELAY_SECONDS = 1.0
_REDRAW_SECONDS = 0.2


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook's cell."""
    if type(sys.stderr).__module__.startswith("ipykernel"):
        return True
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # There is no stream, or it is closed.
        return False


@contextmanager
def progress_bar(total: int, label: str, unit: str, show: bool | None) -> Iterator[Any]:
    """Yield a function that advances a bar on standard error. None shows it if that is watched."""
    if not (is_watched() if show is None else show):
        yield lambda amount: None
        return
    from tqdm import tqdm

    with tqdm(total=total, desc=label, unit=f" {unit}", leave=False, delay=_DELAY_SECONDS) as bar:
        yield bar.update


@dataclass
class _Meter:
    total: float = 0.0
    done: float = 0.0


_meter: ContextVar[_Meter | None] = ContextVar("meter", default=None)


class Work:
    """A piece of the running job, with its estimated cost in microseconds."""

    def __init__(self, cost: float) -> None:
        self._meter = _meter.get() or _Meter()
        self.cost = self._share = 0.0
        self.resize(cost)

    def resize(self, cost: float) -> None:
        self._meter.total += cost - self.cost
        self._meter.done += (cost - self.cost) * self._share
        self.cost = cost

    def reach(self, share: float) -> None:
        """Report that this share of it is done."""
        share = min(max(share, self._share), 1.0)
        self._meter.done += self.cost * (share - self._share)
        self._share = share


def tracked(items: Sequence[T], cost_each: float) -> Iterator[T]:
    """The items, announced now as work, and reported done as they are taken."""
    work = Work(cost_each * len(items))

    def reporting() -> Iterator[T]:
        try:
            for taken, item in enumerate(items, 1):
                yield item
                work.reach(taken / len(items))
        finally:
            work.reach(1)

    return reporting()


def start_over() -> None:
    """Forget the work announced so far, when a job begins again."""
    if meter := _meter.get():
        meter.total = meter.done


@contextmanager
def metered(label: str) -> Iterator[None]:
    """Show a bar for the work inside if it takes long. An inner use joins the outer one."""
    if _meter.get() is not None or not is_watched():
        yield
        return
    meter, finished = _Meter(), threading.Event()
    # A thread draws, so that the clock runs even in code that reports nothing.
    painter = threading.Thread(target=_paint, args=(meter, label, finished), daemon=True)
    token = _meter.set(meter)
    painter.start()
    try:
        yield
    finally:
        _meter.reset(token)
        finished.set()
        painter.join()


def _paint(meter: _Meter, label: str, finished: threading.Event) -> None:
    began = time.monotonic()
    if finished.wait(_DELAY_SECONDS):
        return
    line = ""
    while not finished.is_set():
        line = _line(meter, label, time.monotonic() - began)
        print(f"\r{line}", end="", file=sys.stderr, flush=True)
        finished.wait(_REDRAW_SECONDS)
    print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)


def _line(meter: _Meter, label: str, elapsed: float) -> str:
    """As tqdm draws it. Importing that here would take seconds beside a busy thread."""
    share = min(meter.done / meter.total, 0.99) if meter.total > 0 else 0.0
    left = _clock(elapsed * (1 - share) / share) if share > 0 else "?"
    return f"{label}: {share:4.0%}|{'#' * int(20 * share):20}| [{_clock(elapsed)}<{left}]   "


def _clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes:02}:{seconds:02}"
