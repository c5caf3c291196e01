"""What runs tasks, and the backend of threads in this process."""

from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any, Protocol

from .hardware import Hardware, discover
from .pieces import Pieces

Finished = Generator[tuple[int, list[Any]], None, None]


class Backend(Protocol):
    hardware: Hardware
    task_seconds: float
    """Modelled work per task: enough to hide the cost of handing it over."""

    def workers(self) -> int: ...

    def run(self, tasks: Sequence[Pieces]) -> Finished:
        """Yield the index and the answers of each task as it finishes."""

    def close(self) -> None: ...


def run_task(task: Pieces, hardware: Hardware) -> list[Any]:
    return type(task[0]).run(task, hardware)


class Threads:
    task_seconds = 0.1

    def __init__(self, memory_limit: int | None) -> None:
        self.hardware = discover(memory_limit)
        self._pool = ThreadPoolExecutor(self.hardware.threads, thread_name_prefix="pljax")

    def workers(self) -> int:
        return self.hardware.threads * len(self.hardware.devices)

    def run(self, tasks: Sequence[Pieces]) -> Finished:
        futures = {self._pool.submit(run_task, task, self.hardware): index for index, task in enumerate(tasks)}
        for future in as_completed(futures):
            yield futures[future], future.result()

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
