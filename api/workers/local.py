"""The executor behind `--jobs` and `--scheduler`."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from fadeform.derive.core import limits
from fadeform.derive.core.errors import InputError
from fadeform.workers.cluster import ClusterWorkers

MOST_JOBS = 1024
_MOST_PROCESSES_ON_WINDOWS = 61  # what its wait for processes can take


def workers(jobs: int = 1, scheduler: str | None = None) -> AbstractContextManager[Executor | None]:
    """The executor for `jobs` local processes or a Dask `scheduler`; None for this process."""
    limits.within(jobs, MOST_JOBS, "--jobs")
    if scheduler is not None and jobs > 1:
        raise InputError("give --jobs for local processes or --scheduler for a cluster, not both")
    if scheduler is not None:
        return ClusterWorkers(scheduler)
    return LocalWorkers(jobs) if jobs > 1 else nullcontext()


class LocalWorkers(Executor):
    """A process pool that starts afresh when a worker dies, and stops at once on shutdown."""

    def __init__(self, jobs: int) -> None:
        self._jobs = min(jobs, _MOST_PROCESSES_ON_WINDOWS) if sys.platform == "win32" else jobs
        self._others = set(multiprocessing.active_children())
        self._pool = self._start()

    def _start(self) -> ProcessPoolExecutor:
        # Spawned, since forking beside the progress bar's thread can deadlock.
        return ProcessPoolExecutor(self._jobs, multiprocessing.get_context("spawn"), _serve_parent)

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        with _children_deaf_to_interrupts():
            try:
                return self._pool.submit(function, *args, **kwargs)
            except BrokenExecutor:
                self.shutdown()
                self._pool = self._start()
                return self._pool.submit(function, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        processes = set(multiprocessing.active_children()) - self._others
        # Cancelled work must leave the pool's books first, or its manager thread trips over it.
        self._pool.shutdown(wait=False, cancel_futures=True)
        for process in processes:
            process.kill()


@contextmanager
def _children_deaf_to_interrupts() -> Iterator[None]:
    """Block Ctrl-C while workers start: it reaches them too, and only the parent should act."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
