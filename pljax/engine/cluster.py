"""The backend of a Dask cluster's workers."""

import logging
import math
import pickle
import queue
import re
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import Any

from ..errors import InputError, RunError, optional
from ..release import __version__
from . import hardware
from .backends import Finished, run_task
from .calls import NUMERICS, Call
from .hardware import Hardware
from .waiting import Order, Task, Waiting

BYTES_IN_FLIGHT = 2**26
"""The most that unfinished tasks carry through the scheduler. A larger task travels alone."""

_POLL_SECONDS = 0.5


def _own_hardware(device: str, memory_limit: int | None) -> Hardware:
    """A worker that was given a GPU is meant to use it."""
    on_gpu = device == "gpu" or (device == "auto" and hardware.has_accelerator())
    return hardware.accelerator(memory_limit) if on_gpu else hardware.discover(memory_limit)


def _describe(device: str, memory_limit: int | None) -> Hardware:
    return _own_hardware(device, memory_limit).without_devices()


def _run_remotely(
    packed: bytes, device: str, memory_limit: int | None, numerics: tuple[int, str]
) -> tuple[str, list[Any]]:
    if numerics != (NUMERICS, __version__):
        raise RunError("a worker runs a pljax release with other numerics: install the same release everywhere")
    own, (function, requests) = _own_hardware(device, memory_limit), pickle.loads(packed)
    return own.name, run_task([Call(function, request, 0.0) for request in requests], own)


class Cluster:
    """Dask reruns the tasks of a lost worker, and a task's answers do not depend on where it runs."""

    task_seconds = 0.5
    is_remote = True

    def __init__(self, client: Any, device: str, memory_limit: int | None, worker_timeout: float) -> None:
        self._dask = optional("distributed", "cluster", "a cluster")
        self._pickler = optional("cloudpickle", "cluster", "a cluster")  # a user's law may be a lambda
        self._owned = not isinstance(client, self._dask.Client)
        if self._owned and not (isinstance(client, str) or hasattr(client, "scheduler_address")):
            raise InputError(f"client must be a Dask client, a cluster or an address, not {type(client).__name__}")
        if re.search("clos", str(getattr(client, "status", ""))):
            raise InputError(f"the Dask {'cluster' if self._owned else 'client'} is closed: start a new one")
        try:
            self._client = self._dask.Client(client, set_as_default=False) if self._owned else client
        except (OSError, ValueError) as error:
            raise RunError(f"cannot reach the Dask scheduler at {client}: {error}") from error
        self._own, self._worker_timeout = (device, memory_limit), worker_timeout
        self._alone_since: float | None = None
        self._described: dict[str, Hardware] = {}
        self.used: set[str] = set()
        self._counted, self._counted_at = 1, -math.inf
        self._waiting, self._packed = Waiting(), deque[tuple[Task, bytes]]()
        self._flying: dict[Any, tuple[Task, int]] = {}
        self._landed, self._fetcher = queue.SimpleQueue[Any](), ThreadPoolExecutor(1)
        # Until a worker has described itself. The caller's own devices are never touched.
        self.hardware = Hardware((None,), memory_limit or 2**30, 1, strict=memory_limit is not None)

    def _threads(self) -> dict[str, int]:
        """By worker."""
        if self._client.scheduler is None:
            raise RunError("the Dask client was closed during the run")
        try:
            return dict(self._client.nthreads())
        except OSError as error:
            raise RunError(f"lost the Dask scheduler: {error}") from error

    def workers(self) -> int:
        """New workers are asked for their hardware, and tasks are packed for the widest."""
        if time.monotonic() - self._counted_at < _POLL_SECONDS:
            return self._counted
        threads = self._threads()
        if new := [worker for worker in threads if worker not in self._described]:
            found = self._client.run(_describe, *self._own, workers=new, on_error="return")
            self._described.update(
                {w: own if isinstance(own := found.get(w), Hardware) else self.hardware for w in new}
            )
            self.hardware = max(self._described.values(), key=lambda own: (own.accelerator, len(own.devices)))
        self._counted, self._counted_at = max(1, sum(threads.values())), time.monotonic()
        return self._counted

    def capacity(self) -> int:
        threads = self._threads()
        own = {worker: self._described.get(worker, self.hardware) for worker in threads}
        return max(1, sum(own[w].capacity if own[w].accelerator else count for w, count in threads.items()))

    def expect(self, seconds: float) -> None:
        pass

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

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (self._dask.KilledWorker, self._dask.CancelledError, OSError) as error:
            raise RunError(f"the cluster could not finish a task: {error}") from error

    def submit(self, orders: Sequence[Order]) -> None:
        self._waiting.add(orders)
        with self._explained():
            self._send_what_fits()

    def _send_what_fits(self) -> None:
        while True:
            if not self._packed:
                if not (task := self._waiting.take(self.hardware)):
                    return
                # Pickled here, a task is opaque to Dask, which would otherwise search it for futures.
                requests = [order.call.request for order in task]
                self._packed.append((task, self._pickler.dumps((task[0].call.function, requests))))
            in_flight = sum(size for _, size in self._flying.values())
            if in_flight and in_flight + len(self._packed[0][1]) > BYTES_IN_FLIGHT:
                return
            task, packed = self._packed.popleft()
            future = self._client.submit(_run_remotely, packed, *self._own, (NUMERICS, __version__), pure=False)
            self._flying[future] = task, len(packed)
            future.add_done_callback(self._landed.put)

    def next_finished(self) -> Finished:
        with self._explained():
            while True:
                try:
                    future = self._landed.get(timeout=_POLL_SECONDS)
                    break
                except queue.Empty:
                    self._require_workers()
            fetched = self._fetcher.submit(future.result)
            while not wait([fetched], _POLL_SECONDS).done:  # an answer can be lost with its worker
                self._require_workers()
            name, answers = fetched.result()
            self.used.add(name)
            self._alone_since = None
            task, _ = self._flying.pop(future)
            future.release()
            self._send_what_fits()
            return task, answers

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone too
            self._client.cancel(list(self._flying))
        self._fetcher.shutdown(wait=False)
        if self._owned:
            self._client.close()
