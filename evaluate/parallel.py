"""Run tasks on any `concurrent.futures` executor, with results in order and bounded memory."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from itertools import islice
from typing import TypeVar

from fadeform.derive.core.errors import FadeformError, InputError

Task = TypeVar("Task")
Result = TypeVar("Result")

ATTEMPTS = 3  # a lost worker may be bad luck; a task that loses three is at fault
WINDOW = 128  # tasks handed out ahead of the one that is awaited


class WorkerError(FadeformError, RuntimeError):
    """Workers kept failing, so there is no result. The command line exits with 3."""


def in_order(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    executor: Executor | None = None,
    *,
    window: int = WINDOW,
    salvage: Callable[[Task, Result], None] = lambda task, result: None,
) -> Generator[Result, None, None]:
    """Yield function(task) for each task in turn, computed by `executor` or in this process.

    `function` must be pure, since a task whose worker is lost runs again. A result is never
    skipped. If the run ends early, tasks that have not started are cancelled, and `salvage` gets
    those that finished ahead of their turn.
    """
    if executor is None:
        yield from map(function, tasks)
        return
    if not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor must be a concurrent.futures executor; got {executor!r:.60}")

    def submit(task: Task) -> Future[Result]:
        try:
            return executor.submit(function, task)
        except Exception as error:  # a broken executor refuses at once; report it in its turn
            refused: Future[Result] = Future()
            refused.set_exception(error)
            return refused

    refusals: list[FadeformError] = []

    def until_refused() -> Iterator[Task]:
        """Yield the tasks. One that cannot be made fails later, after the results before it."""
        try:
            yield from tasks
        except FadeformError as error:
            refusals.append(error)

    remaining = until_refused()
    pending: deque[tuple[Task, Future[Result]]] = deque()
    failures = 0
    try:
        while True:
            for task in islice(remaining, window - len(pending)):
                pending.append((task, submit(task)))
                if pending[0][1].done():  # making a task may be slow, so hand over what is ready
                    break
            if not pending:
                break
            try:
                result = pending[0][1].result()
            except FadeformError:
                raise
            except Exception as error:
                failures += 1
                if failures == ATTEMPTS:
                    raise WorkerError(_failure(error)) from error
                pending = deque(
                    (task, submit(task) if _failed(future) else future) for task, future in pending
                )
                continue
            pending.popleft()
            failures = 0
            yield result
        if refusals:
            raise refusals[0]
    finally:
        for task, future in pending:
            if not future.done():
                future.cancel()
            elif not _failed(future):
                salvage(task, future.result())


def _failed(future: Future) -> bool:
    return future.done() and (future.cancelled() or future.exception() is not None)


def _failure(error: Exception) -> str:
    if isinstance(error, BrokenExecutor):
        cause = "a worker died, perhaps killed or out of memory"
    elif isinstance(error, CancelledError):
        cause = "the executor cancelled it"
    else:
        cause = f"{type(error).__name__}: {error}".splitlines()[0][:300]
    return f"a task failed {ATTEMPTS} times on the workers, so there is no result: {cause}"
