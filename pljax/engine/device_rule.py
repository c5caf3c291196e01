"""device="auto" where there is a GPU: one decision, before the first replicate, from the modelled cost of the run.

No timing enters, so the same call always takes the same device.
"""

import logging
from collections.abc import Callable
from typing import Any

from ..data.display import duration
from ..errors import InputError, RunError
from .backends import Threads, run_task
from .calls import Calls, answers_to
from .hardware import Hardware

COMPILE_SECONDS = 20.0
"""What a sampler takes to compile for a GPU. ``make gpu-check`` measures it."""
REPAID = 3
"""A choice: the GPU is taken if the CPU would need this many times as long as that."""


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
            self.hardware = self._find_gpu()
            _say(f"Using {self.hardware.name}: {reason}. device='cpu' (--device cpu) overrides this.")
        except (InputError, RunError) as error:
            _say(f"{error}. Using the CPU.")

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
