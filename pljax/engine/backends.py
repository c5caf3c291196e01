"""Where tasks run: threads in this process, or the workers of a Dask cluster."""

import logging
import pickle
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any, Protocol

import numpy as np

from ..errors import RunError, optional
from .hardware import Hardware, discover
from .pieces import NUMERICS, Piece

Finished = Generator[tuple[int, list[np.ndarray]], None, None]


class Backend(Protocol):
    hardware: Hardware
    task_seconds: float
    """Modelled work per task: enough to hide the cost of handing it over."""

    def workers(self) -> int: ...

    def run(self, tasks: Sequence[Sequence[Piece]]) -> Finished:
        """Yield the index and the answers of each task as it finishes."""

    def close(self) -> None: ...


def run_task(task: Sequence[Piece], hardware: Hardware) -> list[np.ndarray]:
    return type(task[0]).run(task, hardware)


class Local:
    task_seconds = 0.1

    def __init__(self, memory_limit: int | None) -> None:
        self.hardware = discover(memory_limit)
        self._pool = ThreadPoolExecutor(self.hardware.threads, thread_name_prefix="pljax")

    def workers(self) -> int:
        return self.hardware.threads * len(self.hardware.devices)

    def run(self, tasks: Sequence[Sequence[Piece]]) -> Finished:
        futures = {self._pool.submit(run_task, task, self.hardware): index for index, task in enumerate(tasks)}
        for future in as_completed(futures):
            yield futures[future], future.result()

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)


def _run_remotely(packed: bytes, memory_limit: int | None, numerics: int) -> list[np.ndarray]:
    if numerics != NUMERICS:
        raise RunError("a worker runs a pljax release with other numerics: install the same release everywhere")
    return run_task(pickle.loads(packed), discover(memory_limit))


class Cluster:
    """Dask reruns the tasks of a lost worker, and a task's answers do not depend on where it runs."""

    task_seconds = 0.5

    def __init__(self, client: Any, memory_limit: int | None) -> None:
        self._dask = optional("distributed", "cluster", "a cluster")
        self._owned = isinstance(client, str)
        try:
            self._client = self._dask.Client(client, set_as_default=False) if self._owned else client
        except (OSError, ValueError) as error:
            raise RunError(f"cannot reach the Dask scheduler at {client}: {error}") from error
        self._memory_limit = memory_limit
        self.hardware = discover(memory_limit)
        if not self._client.nthreads():
            logging.getLogger("pljax").warning("The cluster has no worker yet; waiting for one.")

    def workers(self) -> int:
        try:
            return max(1, sum(self._client.nthreads().values()))
        except OSError as error:
            raise RunError(f"lost the Dask scheduler: {error}") from error

    def run(self, tasks: Sequence[Sequence[Piece]]) -> Finished:
        if not tasks:
            return
        # Pickled here, a task is opaque to Dask, which would otherwise search it for futures.
        packed = [pickle.dumps(task) for task in tasks]
        futures = self._client.map(
            _run_remotely, packed, memory_limit=self._memory_limit, numerics=NUMERICS, pure=False
        )
        index = {future.key: i for i, future in enumerate(futures)}
        try:
            for future in self._dask.as_completed(futures, loop=self._client.loop):
                yield index[future.key], future.result()
        except (self._dask.KilledWorker, self._dask.CancelledError, OSError) as error:
            raise RunError(f"the cluster could not finish a task: {error}") from error
        finally:
            for future in futures:
                future.release()

    def close(self) -> None:
        if self._owned:
            self._client.close()
