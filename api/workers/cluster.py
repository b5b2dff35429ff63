"""A Dask cluster as an executor that fails, and does not wait for ever, if the cluster is lost."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import suppress
from typing import Any

from fadeform.derive.core.errors import InputError
from fadeform.evaluate.parallel import WorkerError

CONNECT_SECONDS = 10
DESERTED_SECONDS = 60  # how long a cluster may be silent, or without any worker


class ClusterWorkers(Executor):
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'fadeform[cluster]'") from None
        if not address.strip():  # which Dask would take as a wish for a new local cluster
            raise InputError("--scheduler needs an address, such as tcp://HOST:8786")
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            reason = (str(error) or type(error).__name__).splitlines()[0]
            raise InputError(f"cannot reach a Dask scheduler at {address!r}: {reason}") from None
        self._address = address
        self._open: dict[Future, Any] = {}  # each unfinished future, and Dask's own behind it
        self._loss: WorkerError | None = None
        self._finished = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        future: Future = Future()
        if self._loss is None:
            remote = self._open[future] = self._client.submit(function, *args, pure=False, **kwargs)
            future.add_done_callback(self._open.pop)
            remote.add_done_callback(lambda done: _settle(future, done.result))
        if self._loss is not None:
            _fail(future, self._loss)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Close the client, which drops its tasks from the cluster."""
        self._finished.set()
        with suppress(Exception):  # the scheduler may be gone
            self._client.close(timeout=CONNECT_SECONDS)

    def _watch(self) -> None:
        client, last_seen = self._client, time.monotonic()
        while not self._finished.wait(0.5):
            state = "has not answered"
            with suppress(Exception):
                if client.sync(client.nthreads, callback_timeout=CONNECT_SECONDS):
                    last_seen = time.monotonic()
                state = "has had no workers"
            if client.status == "closed":
                state = "is gone"
            elif time.monotonic() - last_seen > DESERTED_SECONDS:
                state += f" for {DESERTED_SECONDS} s"
            else:
                continue
            self._loss = WorkerError(f"the cluster at {self._address} {state}")
            for future in list(self._open):
                _fail(future, self._loss)
            return


def _settle(future: Future, result: Callable[[], Any]) -> None:
    if future.done():
        return
    try:
        value = result()
    except BaseException as error:  # Dask's cancellations are not all Exceptions
        _fail(future, error if isinstance(error, Exception) else ConnectionError("cancelled"))
    else:
        with suppress(InvalidStateError):
            future.set_result(value)


def _fail(future: Future, error: BaseException) -> None:
    with suppress(InvalidStateError):  # cancelled or settled meanwhile
        future.set_exception(error)
