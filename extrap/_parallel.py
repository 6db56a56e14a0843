"""Running tasks on a caller's executor, or on a pool of our own that leaves nothing behind."""

import math
import os
import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import Any

from extrap._errors import InputError, WorkerError


class _InProcess(Executor):
    """Runs each task at once, for jobs too small to repay starting workers."""

    _max_workers = 1

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


class Tasks:
    """Tasks in flight. More may be submitted while results are being collected.

    Attributes:
        width: how many tasks keep every worker busy, or None if the executor does not say.
    """

    def __init__(self, executor: Executor) -> None:
        workers = getattr(executor, "_max_workers", None)
        self.width: int | None = workers and workers + 1
        self._executor = executor
        self._labels: dict[Future[Any], Any] = {}
        self._finished: SimpleQueue[Future[Any]] = SimpleQueue()

    def submit(self, label: Any, function: Callable[..., Any], *arguments: Any) -> None:
        with _worker_faults():
            future = self._executor.submit(function, *arguments)
        self._labels[future] = label
        future.add_done_callback(self._finished.put)

    def results(self) -> Iterator[tuple[Any, Any]]:
        """Yield (label, result) as tasks finish, until none is left."""
        while self._labels:
            future = self._finished.get()
            label = self._labels.pop(future)
            with _worker_faults():
                result = future.result()
            yield label, result

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        """The results of `function` on all items, in the items' order."""
        for index, item in enumerate(items):
            self.submit(index, function, item)
        finished = dict(self.results())
        return [finished[index] for index in range(len(finished))]

    def beside(self) -> "Tasks":
        """Other tasks for the same workers, whose results are collected apart from these."""
        return Tasks(self._executor)

    def cancel(self) -> None:
        for future in self._labels:
            future.cancel()


@contextmanager
def running(executor: Executor | None, parallel: bool = True) -> Iterator[Tasks]:
    """Tasks on `executor`; without one, on all cores, or in this process if not `parallel`.

    Functions, arguments and results must pickle.
    """
    if executor is not None:
        require_executor(executor)
        # A Dask client's own futures are not those of concurrent.futures; its executor's are.
        tasks = Tasks(executor.get_executor() if hasattr(executor, "get_executor") else executor)
        try:
            yield tasks
        finally:
            tasks.cancel()
    elif not parallel or _is_daemon() or cores() == 1:
        yield Tasks(_InProcess())
    else:
        # Unlike multiprocessing, loky neither forks nor imports the caller's script again.
        import loky

        pool = loky.ProcessPoolExecutor(cores(), initializer=_start_worker, initargs=(os.getpid(),))
        try:
            yield Tasks(pool)
        finally:
            pool.shutdown(kill_workers=True)


def require_executor(executor: Any) -> None:
    if not callable(getattr(executor, "submit", None)):
        raise InputError("executor must be a concurrent.futures.Executor.")


def cores() -> int:
    """How many processes a pool of our own may have. EXTRAP_CORES limits them."""
    import loky

    text = os.environ.get("EXTRAP_CORES", "").strip()
    if text and not (text.isascii() and text.isdigit() and len(text) < 9 and int(text)):
        raise InputError(f"EXTRAP_CORES must be a whole number from 1 on, not {text!r:.40}.")
    return min(int(text), loky.cpu_count()) if text else loky.cpu_count()


def workers(executor: Executor | None) -> float:
    """How many tasks of one job can run at once.

    A worker of the user's own pool takes no more cores, since its fellows have them.
    """
    from multiprocessing import parent_process

    if executor is not None:
        return getattr(executor, "_max_workers", None) or math.inf
    return 1 if parent_process() else cores()


def _is_daemon() -> bool:
    """Whether this process may start no others, as in a multiprocessing.Pool or a Dask worker."""
    from multiprocessing import current_process

    return current_process().daemon


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and exit if the parent is killed before it can stop us."""
    import threading

    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_when_orphaned() -> None:
        _wait_for_end(parent)
        os._exit(1)

    threading.Thread(target=exit_when_orphaned, daemon=True).start()


def _wait_for_end(ancestor: int) -> None:
    """Return once a process that started this one has ended.

    On Windows, os.getppid() goes on naming a dead parent, and may name only a launcher.
    """
    import time

    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(ancestor)
        # A younger process has only inherited the number. Later heirs fail is_running.
        if process.create_time() <= psutil.Process().create_time():
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)


@contextmanager
def _worker_faults() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        # Dask's KilledWorker is matched by name so that Dask stays optional.
        died = isinstance(error, BrokenExecutor | CancelledError)
        if not died and type(error).__name__ != "KilledWorker":
            raise
        raise WorkerError(
            "a worker process ended before its task did; it may have run out of memory. "
            "Run again, with fewer workers if it repeats."
        ) from error
