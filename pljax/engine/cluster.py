"""The backend of a Dask cluster's workers."""

import logging
import pickle
import queue
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any

from ..errors import RunError, optional
from ..release import __version__
from .backends import Finished, run_task
from .hardware import discover
from .pieces import NUMERICS, Pieces

BYTES_IN_FLIGHT = 2**26
"""The most that unfinished tasks carry through the scheduler. A larger task travels alone."""

_POLL_SECONDS = 0.5


def _run_remotely(packed: bytes, memory_limit: int | None, numerics: tuple[int, str]) -> list[Any]:
    if numerics != (NUMERICS, __version__):
        raise RunError("a worker runs a pljax release with other numerics: install the same release everywhere")
    return run_task(pickle.loads(packed), discover(memory_limit))


class Cluster:
    """Dask reruns the tasks of a lost worker, and a task's answers do not depend on where it runs."""

    task_seconds = 0.5

    def __init__(self, client: Any, memory_limit: int | None, worker_timeout: float) -> None:
        self._dask = optional("distributed", "cluster", "a cluster")
        self._owned = isinstance(client, str)
        try:
            self._client = self._dask.Client(client, set_as_default=False) if self._owned else client
        except (OSError, ValueError) as error:
            raise RunError(f"cannot reach the Dask scheduler at {client}: {error}") from error
        self._memory_limit, self._worker_timeout = memory_limit, worker_timeout
        self._alone_since: float | None = None
        self.hardware = discover(memory_limit)

    def _threads(self) -> int:
        try:
            return sum(self._client.nthreads().values())
        except OSError as error:
            raise RunError(f"lost the Dask scheduler: {error}") from error

    def workers(self) -> int:
        return max(1, self._threads())

    def _require_workers(self) -> None:
        if self._threads():
            self._alone_since = None
            return
        if self._alone_since is None:
            self._alone_since = time.monotonic()
            logging.getLogger("pljax").warning(
                f"The cluster has no worker; waiting up to {self._worker_timeout:g} seconds for one (--worker-timeout)."
            )
        if time.monotonic() - self._alone_since >= self._worker_timeout:
            raise RunError(
                f"the cluster has had no worker for {self._worker_timeout:g} seconds. Start one, or wait longer with "
                "worker_timeout (--worker-timeout); with a checkpoint, the same command resumes"
            )

    def run(self, tasks: Sequence[Pieces]) -> Finished:
        flying: dict[Any, tuple[int, int]] = {}
        landed: queue.SimpleQueue[Any] = queue.SimpleQueue()
        fetcher = ThreadPoolExecutor(1)

        def next_finished() -> tuple[int, list[Any]]:
            while True:
                try:
                    future = landed.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    self._require_workers()
                    continue
                fetched = fetcher.submit(future.result)
                while not wait([fetched], _POLL_SECONDS).done:  # an answer can be lost with its worker
                    self._require_workers()
                answers = fetched.result()
                self._alone_since = None
                index, _ = flying.pop(future)
                future.release()
                return index, answers

        try:
            for index, task in enumerate(tasks):
                # Pickled here, a task is opaque to Dask, which would otherwise search it for futures.
                packed = pickle.dumps(task)
                while flying and sum(size for _, size in flying.values()) + len(packed) > BYTES_IN_FLIGHT:
                    yield next_finished()
                future = self._client.submit(
                    _run_remotely, packed, self._memory_limit, (NUMERICS, __version__), pure=False
                )
                flying[future] = index, len(packed)
                future.add_done_callback(landed.put)
            while flying:
                yield next_finished()
        except (self._dask.KilledWorker, self._dask.CancelledError, OSError) as error:
            raise RunError(f"the cluster could not finish a task: {error}") from error
        finally:
            with suppress(Exception):  # the scheduler may be gone too
                self._client.cancel(list(flying))
            fetcher.shutdown(wait=False)

    def close(self) -> None:
        if self._owned:
            self._client.close()
