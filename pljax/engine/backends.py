"""What runs tasks, and the backend of threads in this process."""

from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Protocol

import numpy as np

from .hardware import Hardware, discover
from .pieces import Piece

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
