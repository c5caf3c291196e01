"""device="auto" where there is a GPU: all work starts on the CPU, and long work moves if the GPU proves faster.

Each kind of work has its own contest. Once a kind is long enough to repay a compilation, a background thread
compiles its kernels for the GPU and times a copy of some tasks there. The answer never waits for that thread.
"""

import itertools
import logging
import queue
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError, RunError
from .backends import Finished, Threads, run_task
from .compiling import NotCompiled
from .hardware import Hardware
from .pieces import Pieces

COMPILE_SECONDS = 20.0
"""What a kernel is expected to take to compile for a GPU, on one core. ``make gpu-check`` measures it."""
SPARE = 0.2
"""The share of a job's time on the CPU that a contest may waste."""
WARM_SECONDS = 0.05
"""The CPU's speed is trusted once it has spent this share of ``COMPILE_SECONDS`` on a kind."""
THREAD = "pljax contest"


@dataclass
class _Pace:
    seconds: float = 0.0
    cost: float = 0.0
    """The modelled seconds of the same work."""

    def add(self, seconds: float, task: Pieces) -> None:
        self.seconds, self.cost = self.seconds + seconds, self.cost + sum(piece.cost for piece in task)

    @property
    def ratio(self) -> float:
        return self.seconds / self.cost


class _Contest:
    def __init__(self) -> None:
        self.cpu = _Pace()
        self.gpu: _Pace | None = None
        """None until the GPU has been timed."""
        self.started = 0
        """Tasks. The first ones on the CPU wait for a compilation, and are not timed."""
        self.queued = 0.0


def _timed(task: Pieces, hardware: Hardware) -> tuple[list[Any], float]:
    started = time.perf_counter()
    return run_task(task, hardware), time.perf_counter() - started


def contest_is_running() -> bool:
    return any(thread.name == THREAD for thread in threading.enumerate())


class Race(Threads):
    def __init__(self, cpu: Hardware, find_gpu: Callable[[], Hardware]) -> None:
        super().__init__(cpu)
        self._find_gpu: Callable[[], Hardware] | None = find_gpu
        self._gpu: Hardware | None = None
        self._contests: dict[Hashable, _Contest] = defaultdict(_Contest)
        self._trying, self._closed = False, False
        self._lock, self._on_gpu = threading.Lock(), threading.Lock()

    def _is_won(self, contest: _Contest) -> bool:
        return contest.gpu is not None and contest.gpu.ratio < contest.cpu.ratio / self.hardware.threads

    def is_wide(self) -> bool:
        return any(map(self._is_won, list(self._contests.values())))

    def _repays(self, contest: _Contest) -> bool:
        """Only the work that is done or queued counts, since a job may end at any moment."""
        spent = contest.cpu.seconds
        if spent < WARM_SECONDS * COMPILE_SECONDS:
            return False
        return SPARE * (spent + contest.queued * contest.cpu.ratio) >= COMPILE_SECONDS

    @staticmethod
    def _a_tile_of(tasks: deque[tuple[int, Pieces]], gpu: Hardware) -> int:
        """How many of the next tasks, all of one kind, fit in a tile of the GPU."""
        (_, (first, *_)), count = tasks[0], 0
        room = first.tile_lanes(gpu) * len(gpu.devices)
        for _, task in tasks:
            room -= sum(piece.lanes for piece in task)
            if count and (room < 0 or task[0].kind != first.kind):
                break
            count += 1
        return count

    def _try_gpu(self, contest: _Contest, tasks: deque[tuple[int, Pieces]]) -> None:
        try:
            assert self._find_gpu is not None
            gpu = self._gpu = self._gpu or self._find_gpu()
            sample = [piece for _, task in itertools.islice(tasks, self._a_tile_of(tasks, gpu)) for piece in task]
            run_task(sample, gpu)  # this compiles
            if not self._closed:
                pace = _Pace()
                with self._on_gpu:
                    pace.add(_timed(sample, gpu)[1], sample)
                contest.gpu = pace
        except Exception as error:  # whatever is wrong with the GPU, the CPU can finish
            self._give_up(error)
        finally:
            self._trying = False

    def _give_up(self, error: Exception) -> None:
        cause = error if isinstance(error, InputError | RunError) else f"The GPU failed ({error})"
        logging.getLogger("pljax").warning(f"{cause}. The work stays on the CPU.")
        self._find_gpu = None
        for contest in list(self._contests.values()):
            contest.gpu = None

    def _take(self, tasks: deque[tuple[int, Pieces]]) -> tuple[_Contest, list[tuple[int, Pieces]], bool] | None:
        """The next task, or for a GPU that is free the next few; and whether they are for the GPU."""
        with self._lock:
            if not tasks:
                return None
            _, (first, *_) = tasks[0]
            contest = self._contests[first.kind]
            if first.movable and contest.gpu is None and self._find_gpu and not self._trying and self._repays(contest):
                self._trying = True
                threading.Thread(target=self._try_gpu, args=(contest, tasks.copy()), name=THREAD, daemon=True).start()
            gpu = self._gpu if self._is_won(contest) else None
            taken = [tasks.popleft() for _ in range(self._a_tile_of(tasks, gpu) if gpu else 1)]
            contest.queued -= sum(piece.cost for _, task in taken for piece in task)
            return contest, taken, gpu is not None

    def _on_the_gpu(self, contest: _Contest, pieces: Pieces) -> list[Any] | None:
        """None if the CPU must do them after all."""
        assert self._gpu is not None
        try:
            with self._on_gpu:
                answers, seconds = _timed(pieces, replace(self._gpu, patient=False))
        except NotCompiled:  # this work has another shape, and needs a new contest
            contest.gpu = None
            return None
        except Exception as error:
            self._give_up(error)
            return None
        if (pace := contest.gpu) is not None:
            pace.add(seconds, pieces)
        self.used.add(self._gpu.name)
        return answers

    def _work(self, tasks: deque[tuple[int, Pieces]], done: "queue.SimpleQueue[Any]") -> None:
        try:
            while not self._closed and (found := self._take(tasks)):
                contest, taken, for_gpu = found
                if not for_gpu:
                    ((index, task),) = taken
                    warm, contest.started = contest.started >= self.hardware.threads, contest.started + 1
                    answers, seconds = _timed(task, self.hardware)
                    if warm:
                        contest.cpu.add(seconds, task)
                    self.used.add(self.hardware.name)
                    done.put((index, answers))
                elif (together := self._on_the_gpu(contest, [p for _, task in taken for p in task])) is not None:
                    each = iter(together)
                    for index, task in taken:
                        done.put((index, [next(each) for _ in task]))
                else:
                    with self._lock:
                        tasks.extendleft(reversed(taken))
                        contest.queued += sum(piece.cost for _, task in taken for piece in task)
        except BaseException as error:
            done.put(error)

    def run(self, tasks: Sequence[Pieces]) -> Finished:
        waiting, done = deque(enumerate(tasks)), queue.SimpleQueue[Any]()
        for task in tasks:
            self._contests[task[0].kind].queued += sum(piece.cost for piece in task)
        for _ in range(self.hardware.threads):
            self._pool.submit(self._work, waiting, done)
        for _ in tasks:
            if isinstance(finished := done.get(), BaseException):
                raise finished
            yield finished

    def close(self) -> None:
        self._closed = True
        super().close()
