"""What runs tasks, and the threads that do it in this process, on the CPU or on a GPU."""

import queue
import traceback
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

from ..errors import RunError
from .calls import Calls, answers_to
from .hardware import Hardware
from .waiting import Order, Task, Waiting

Finished = tuple[Task, list[Any]]
"""A task and the answer to each of its calls."""
WIDE_TASK_SECONDS = 25.0
"""The modelled work, on one CPU core, that a GPU takes at once if so much waits. Only its last tile is partly empty."""


class Backend(Protocol):
    hardware: Hardware
    """The widest that takes part."""
    task_seconds: float
    """Modelled work per task: enough to hide the cost of handing it over."""
    used: set[str]
    """The names of the devices that have done work."""
    is_remote: bool

    def workers(self) -> int:
        """Tasks in flight."""

    def capacity(self) -> int:
        """Tiles that really run at once."""

    def expect(self, seconds: float) -> None:
        """Hear how much longer the run will take at its present pace."""

    def submit(self, orders: Sequence[Order]) -> None: ...

    def next_finished(self) -> Finished:
        """Wait for a task."""

    def close(self) -> None: ...


def run_task(task: Calls, hardware: Hardware) -> list[Any]:
    """A call that raises is answered by its exception. It is found by halving, so that the others get theirs."""
    try:
        return answers_to(task, hardware)
    except Exception as error:
        traceback.clear_frames(error.__traceback__)  # they may hold the very memory that ran out
        if len(task) == 1 or isinstance(error, RunError):
            return [error] * len(task)
    return [*run_task(task[: len(task) // 2], hardware), *run_task(task[len(task) // 2 :], hardware)]


class Threads:
    """On a GPU there are two, so that one prepares a tile while the device runs the other's."""

    task_seconds = 0.1
    is_remote = False

    def __init__(self, hardware: Hardware) -> None:
        self.hardware, self._own, self.used = hardware, hardware, set[str]()
        spare = 0 if hardware.strict else 1  # it has a tile ready when a core falls free, but takes memory
        self._threads = hardware.threads + spare
        self._pool = ThreadPoolExecutor(self._threads, thread_name_prefix="pljax")
        self._waiting, self._finished = Waiting(), queue.SimpleQueue[Finished | BaseException]()

    def workers(self) -> int:
        return self._own.threads * len(self._own.devices)

    def capacity(self) -> int:
        return self._own.capacity

    def expect(self, seconds: float) -> None:
        pass

    def submit(self, orders: Sequence[Order]) -> None:
        self._waiting.add(orders)
        for _ in range(min(len(orders), self._threads)):
            self._pool.submit(self._work)

    def _work(self) -> None:
        try:
            while task := self._waiting.take(self._own, WIDE_TASK_SECONDS * self._own.accelerator):
                self._run(task)
        except BaseException as error:  # else the scheduler would wait for ever
            self._finished.put(error)

    def _run(self, task: Task) -> None:
        answers = run_task([order.call for order in task], self._own)
        self.used.add(self._own.name)
        self._finished.put((task, answers))

    def next_finished(self) -> Finished:
        if isinstance(found := self._finished.get(), BaseException):
            raise found
        return found

    def close(self) -> None:
        self._waiting.clear()
        self._pool.shutdown(wait=False, cancel_futures=True)
