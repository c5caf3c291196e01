"""``device="auto"`` where there is a GPU: the CPU starts, and each kernel moves once a trial shows that it gains.

A GPU must compile a kernel before it can be timed. It does that beside the run, so a trial that fails costs little.
Both speeds are measured, the CPU's with all its threads at work, so no table of devices is needed.
"""

import logging
import statistics
import threading
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from functools import partial

from ..errors import InputError, RunError
from .backends import Threads
from .calls import Calls, answers_to
from .hardware import Hardware
from .waiting import Order, Task

WORTH_A_TRIAL = 10.0
"""The seconds that the CPU must still need for one kernel. Compiling it for a GPU takes about as long."""
_CLEAR_GAIN = 1.25
"""A trial fills its tile and a run does not quite, so the GPU must be this many times as fast."""
_TASKS_TIMED = 9


def _say(notice: str) -> None:
    logging.getLogger("pljax").warning(notice)


class _Gpu(Threads):
    """Its tasks finish into the CPU's queue. Whatever is wrong with it, the CPU gets the task back."""

    def __init__(self, hardware: Hardware, cpu: "CpuOrGpu") -> None:
        super().__init__(hardware)
        self._cpu, self._finished, self.used = cpu, cpu._finished, cpu.used

    def _run(self, task: Task) -> None:
        try:
            answers = answers_to([order.call for order in task], self._own)
        except InputError:  # a fault of one data set, which the CPU tracks down
            Threads._run(self._cpu, task)
        except Exception as error:
            self._cpu.give_up(f"The GPU failed ({error})")
            self._cpu.submit(task)
        else:
            self.used.add(self._own.name)
            self._finished.put((task, answers))

    def speed(self, calls: Calls) -> float:
        """Modelled seconds of work in a second, on copies of these calls that fill a tile."""
        width = calls[0].tile_lanes(self._own) * len(self._own.devices)
        filled = [*calls] * max(width // sum(call.lanes for call in calls), 1)
        answers_to(calls, self._own)  # compiles
        started = time.perf_counter()
        answers_to(filled, self._own)
        return sum(call.cost for call in filled) / (time.perf_counter() - started)


class CpuOrGpu(Threads):
    def __init__(self, cpu: Hardware, find_gpu: Callable[[], Hardware]) -> None:
        super().__init__(cpu)
        self._find_gpu, self._lock = find_gpu, threading.Lock()
        self._gpu: _Gpu | None = None
        self._is_given_up = False
        self._latest: dict[Hashable, Calls] = {}
        """By kind of call that has not been tried, a task to try it with."""
        self._speeds: dict[Hashable, deque[float]] = defaultdict(partial(deque, maxlen=_TASKS_TIMED))
        self._work_done = Counter[Hashable]()
        """By kind, in modelled seconds."""
        self._tried, self._moved = set[Hashable](), set[Hashable]()

    def submit(self, orders: Sequence[Order]) -> None:
        moved = self._moved.copy()
        if self._gpu is not None and moved:
            self._gpu.submit([order for order in orders if order.call.kind in moved])
        super().submit([order for order in orders if order.call.kind not in moved])

    def _run(self, task: Task) -> None:
        calls, kind = [order.call for order in task], task[0].call.kind
        if kind in self._moved:
            return self.submit(task)
        started = time.perf_counter()
        super()._run(task)
        if calls[0].movable:
            cost = sum(call.cost for call in calls)
            with self._lock:
                self._speeds[kind].append(self._threads * cost / (time.perf_counter() - started))
                self._work_done[kind] += cost  # type: ignore[assignment]
                if kind not in self._tried:
                    self._latest[kind] = calls

    def expect(self, seconds: float) -> None:
        """A kernel is expected to keep the share of the work that it has had."""
        with self._lock:
            total = self._work_done.total()
            due = [kind for kind in self._latest if seconds * self._work_done[kind] >= WORTH_A_TRIAL * total]
            trials = [self._latest.pop(kind) for kind in due]
            self._tried.update(due)
        if not trials or self._is_given_up:
            return
        try:
            self._gpu = self._gpu or _Gpu(self._find_gpu(), self)
        except (InputError, RunError) as error:
            return self.give_up(str(error))
        for calls in trials:
            self._gpu._pool.submit(self._try, self._gpu, calls)

    def _try(self, gpu: _Gpu, calls: Calls) -> None:
        try:
            speed = gpu.speed(calls)
        except InputError:  # its tile does not fit the memory limit
            return
        except Exception as error:
            return self.give_up(f"The GPU failed ({error})")
        with self._lock:
            gain = speed / statistics.median(self._speeds[calls[0].kind])
            if self._is_given_up:
                return
            found = f"in a trial {gpu.hardware.name} was {gain:.2g} times as fast as the CPU"
            if gain < _CLEAR_GAIN:
                if len(self._tried) == 1:
                    _say(f"Using the CPU: {found}. device='gpu' (--device gpu) overrides this.")
                return
            if not self._moved:
                _say(f"Using the GPU from here on: {found}. device='cpu' (--device cpu) overrides this.")
            self._moved.add(calls[0].kind)
            self.hardware = gpu.hardware

    def give_up(self, why: str) -> None:
        with self._lock:
            if not self._is_given_up:
                _say(f"{why}. Using the CPU.")
            self._is_given_up, self.hardware = True, self._own
            self._moved.clear()

    def close(self) -> None:
        if self._work_done and not self._tried:
            _say("Used the CPU: the run was too short to repay a GPU. device='gpu' (--device gpu) overrides this.")
        self._is_given_up = True  # so that a trial which ends after the run says nothing
        if self._gpu is not None:
            self._gpu.close()
        super().close()
