"""What runs tasks, and the backend of threads in this process."""

import traceback
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any, Protocol

from ..errors import RunError
from .calls import Calls, answers_to
from .hardware import Hardware

Finished = Generator[tuple[int, list[Any]], None, None]


class Backend(Protocol):
    hardware: Hardware
    """What tasks are packed for."""
    task_seconds: float
    """Modelled work per task: enough to hide the cost of handing it over."""
    used: set[str]
    """The names of the devices that have done work."""

    def workers(self) -> int:
        """Tasks in flight."""

    def capacity(self) -> int:
        """Tiles that really run at once."""

    def rounds(self) -> int:
        """Calls of ``run`` in flight. With two, the recipes of one advance while the tasks of the other run."""

    def is_wide(self) -> bool:
        """Whether an accelerator takes part, whose tiles need far more work at hand."""

    def expect(self, cost: float) -> None:
        """Hear the modelled cost of the run, before its replicates start."""

    def run(self, tasks: Sequence[Calls]) -> Finished:
        """Yield the index and the answers of each task as it finishes."""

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
    task_seconds = 0.1

    def __init__(self, hardware: Hardware) -> None:
        self.hardware, self.used = hardware, set[str]()
        spare = 0 if hardware.strict else 1  # it has a tile ready when a core falls free, but takes memory
        self._pool = ThreadPoolExecutor(hardware.threads + spare, thread_name_prefix="pljax")

    def workers(self) -> int:
        return self.hardware.threads * len(self.hardware.devices)

    def capacity(self) -> int:
        return self.hardware.capacity

    def rounds(self) -> int:
        return 1 if self.hardware.accelerator else 2

    def is_wide(self) -> bool:
        return self.hardware.accelerator

    def expect(self, cost: float) -> None:
        pass

    def _answer(self, task: Calls) -> tuple[str, list[Any]]:
        """The name of the device that did it, and the answers."""
        return self.hardware.name, run_task(task, self.hardware)

    def run(self, tasks: Sequence[Calls]) -> Finished:
        futures = {self._pool.submit(self._work, task): index for index, task in enumerate(tasks)}
        return ((futures[future], future.result()) for future in as_completed(futures))

    def _work(self, task: Calls) -> list[Any]:
        device, answers = self._answer(task)
        self.used.add(device)
        return answers

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
