"""Spreading the independent parts of a long job over the cores, or over the user's executor.

A worker runs the very call that this process would have run, so the result is the same.
"""

import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any, TypeVar

from flint import ctx

from extrap import _parallel
from extrap._engine.transport import packed
from extrap._numbers.precision import precision_released, working_precision
from extrap._progress import Work

T = TypeVar("T")
# It waits for tasks, and gives their results in order.
Results = Callable[[], list[T]]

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

    def start(self, tasks: Sequence[Callable[[], T]], costs: Sequence[float]) -> Results[T]:
        try:
            parcels = [packed(task) for task in tasks]
        except pickle.PicklingError:  # This equation cannot be sent to another process.
            return _here(tasks)
        bits, works = ctx.prec, [*map(Work, costs)]
        with self._waiting():
            self._tasks = self._tasks or self.stack.enter_context(_parallel.running(self.executor))
            batch = self._tasks.beside()
            self.stack.callback(batch.cancel)
            for k in sorted(range(len(tasks)), key=lambda k: -costs[k]):
                batch.submit(k, _run, parcels[k], bits)

        finished: dict[int, bytes] = {}

        def results() -> list[T]:
            with self._waiting():
                for k, result in batch.results():
                    finished[k] = result
                    works[k].reach(1)
            return [pickle.loads(finished[k]) for k in range(len(tasks))]

        return results

    def _waiting(self) -> AbstractContextManager[None]:
        """The user's workers may be threads of this process, which need their turn with FLINT."""
        return precision_released() if self.executor else nullcontext()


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


def started(tasks: Sequence[Callable[[], T]], costs: Sequence[float]) -> Results[T]:
    """Hand tasks to the workers of this job, and go on. Call the result once, to wait for them."""
    job = _job.get()
    return job.start(tasks, costs) if job else _here(tasks)


def spread(tasks: Sequence[Callable[[], T]], costs: Sequence[float]) -> list[T]:
    """The results, in order. If the first tasks outlast their estimates, so will the others."""
    results: list[T] = []
    began = time.thread_time()
    for k, task in enumerate(tasks):
        slowness = max(1e6 * (time.thread_time() - began) / sum(costs[:k]), 1) if k else 1
        if is_worth_spreading([cost * slowness for cost in costs[k:]]):
            return results + started(tasks[k:], costs[k:])()
        results.append(task())
    return results


def _here(tasks: Sequence[Callable[[], T]]) -> Results[T]:
    return lambda: [task() for task in tasks]


def _run(parcel: bytes, bits: int) -> Any:
    """In a worker. The parcel comes from the process that started the job."""
    token = _job.set(None)
    try:
        with working_precision(bits):
            return packed(pickle.loads(parcel)())
    finally:
        _job.reset(token)
