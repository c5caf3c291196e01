"""What runs tasks in this process: threads on the CPU, on a GPU, or on whichever the run repays."""

import logging
import traceback
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any, Protocol

from ..data.display import duration
from ..errors import InputError, RunError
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


# device="auto" where there is a GPU: one decision, before the first replicate, from the modelled cost of the run.
#
# No timing enters, so the same call always takes the same device.

COMPILE_SECONDS = 20.0
"""What a sampler takes to compile for a GPU. ``make gpu-check`` measures it."""
REPAID = 3
"""A choice: the GPU is taken if the CPU would need this many times as long as that, and longer than the GPU."""
CORES_OF = {"T4": 7, "L4": 8, "A100": 30}
"""The CPU cores that a GPU equals on replicates, as ``make gpu-check`` estimates it. None of them was timed."""


def _cores_of(gpu: Hardware) -> int:
    """A large GPU counts as an A100, and an unknown one as a T4."""
    kind = "A100" if gpu.is_large else "L4" if "L4" in gpu.name else "T4"
    return len(gpu.devices) * CORES_OF[kind]


class CpuOrGpu(Threads):
    """Fits of the data stay on the CPU in any case, so that their digits do not depend on the size of the run."""

    def __init__(self, cpu: Hardware, find_gpu: Callable[[], Hardware]) -> None:
        super().__init__(cpu)
        self._cpu, self._find_gpu, self._decided = cpu, find_gpu, False

    def expect(self, cost: float) -> None:
        if self._decided:
            return
        self._decided, seconds = True, cost / self._cpu.capacity
        needs = f"the CPU needs about {duration(seconds)}" if seconds >= 2 else "the CPU needs only a moment"
        reason = f"{needs} for the replicates, and the GPU about {duration(COMPILE_SECONDS)} to compile"
        if seconds < REPAID * COMPILE_SECONDS:
            return _say(f"Using the CPU: {reason}. device='gpu' (--device gpu) overrides this.")
        try:
            gpu = self._find_gpu()
        except (InputError, RunError) as error:
            return _say(f"{error}. Using the CPU.")
        if (on_gpu := COMPILE_SECONDS + cost / _cores_of(gpu)) >= seconds:
            slower = f"{gpu.name} an estimated {duration(on_gpu)}"
            return _say(
                f"Using the CPU: {needs} for the replicates, and {slower}. device='gpu' (--device gpu) overrides this."
            )
        self.hardware = gpu
        _say(f"Using {gpu.name}: {reason}. device='cpu' (--device cpu) overrides this.")

    def _answer(self, task: Calls) -> tuple[str, list[Any]]:
        if task[0].movable and (gpu := self.hardware) is not self._cpu:
            try:
                return gpu.name, answers_to(task, gpu)
            except InputError:
                pass  # a fault of one data set, which ``run_task`` tracks down
            except Exception as error:  # whatever is wrong with the GPU, the CPU can finish
                if self.hardware is gpu:
                    self.hardware = self._cpu
                    _say(f"The GPU failed ({error}). Using the CPU.")
        return self._cpu.name, run_task(task, self._cpu)


def _say(notice: str) -> None:
    logging.getLogger("pljax").warning(notice)
