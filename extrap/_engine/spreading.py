"""Spreading the independent parts of a long job over the cores, or over the user's executor.

A worker runs the very call that this process would have run, so the result is the same.
"""

import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, TypeVar

from flint import ctx

from extrap import _parallel
from extrap._engine.transport import packed
from extrap._numbers.precision import precision_released, working_precision
from extrap._progress import Work

T = TypeVar("T")

# Starting workers takes half a second. Tasks are sent to them if that saves this many microseconds.
LEAST_SAVING = 700_000


class _Job:
    """Its workers start when they are first needed, and stay until it ends."""

    def __init__(self, executor: Executor | None) -> None:
        self.executor = executor
        self.stack = ExitStack()
        self._tasks: _parallel.Tasks | None = None

    def is_worth(self, costs: Sequence[float]) -> bool:
        total = sum(costs)
        if total - max(costs) < LEAST_SAVING:
            return False
        workers = _parallel.workers(self.executor)
        # Workers that are already running repay a smaller saving.
        least = LEAST_SAVING / 4 if self._tasks else LEAST_SAVING
        return total - max(*costs, total / workers) >= least

    def run(self, tasks: dict[int, Callable[[], T]], costs: Sequence[float]) -> dict[int, T]:
        """The results, or none if the equation cannot be sent to another process."""
        try:
            parcels = {k: packed(tasks[k]) for k in sorted(tasks, key=lambda k: -costs[k])}
        except pickle.PicklingError:
            return {}
        bits, results, works = ctx.prec, {}, {k: Work(costs[k]) for k in tasks}
        # The user's workers may be threads of this process, which need their turn with FLINT.
        with precision_released() if self.executor else nullcontext():
            self._tasks = self._tasks or self.stack.enter_context(_parallel.running(self.executor))
            for k, parcel in parcels.items():
                self._tasks.submit(k, _run, parcel, bits)
            try:
                for k, result in self._tasks.results():
                    results[k] = result
                    works[k].reach(1)
            finally:
                self._tasks.cancel()
        return {k: pickle.loads(result) for k, result in results.items()}


_job: ContextVar[_Job | None] = ContextVar("job", default=None)


@contextmanager
def spreading(executor: Executor | None = None) -> Iterator[None]:
    """Let the work inside use an executor, or else the cores. An inner use joins the outer one."""
    if executor is not None:
        _parallel.require_executor(executor)
    elif _job.get() is not None:
        yield
        return
    job = _Job(executor)
    token = _job.set(job)
    try:
        with job.stack:
            yield
    finally:
        _job.reset(token)


def is_worth_spreading(costs: Sequence[float]) -> bool:
    """For tasks that are estimated to take so many microseconds."""
    job = _job.get()
    return job is not None and len(costs) > 1 and job.is_worth(costs)


def spread(tasks: Sequence[Callable[[], T]], costs: Sequence[float]) -> list[T]:
    """The results, in order. If the first tasks outlast their estimates, so will the others."""
    results: dict[int, T] = {}
    job, began = _job.get(), time.thread_time()
    for k, task in enumerate(tasks):
        slowness = max(1e6 * (time.thread_time() - began) / sum(costs[:k]), 1) if k else 1
        if job and is_worth_spreading([cost * slowness for cost in costs[k:]]):
            results |= job.run(dict(enumerate(tasks[k:], k)), costs)
            job = None
        if k not in results:
            results[k] = task()
    return [results[k] for k in range(len(tasks))]


def _run(parcel: bytes, bits: int) -> Any:
    """In a worker. The parcel comes from the process that started the job."""
    token = _job.set(None)
    try:
        with working_precision(bits):
            return packed(pickle.loads(parcel)())
    finally:
        _job.reset(token)
