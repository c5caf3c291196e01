"""Advances a few recipes at a time. While the tasks of some run, the next step of another is prepared."""

import dataclasses
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any, Generic

from .backends import Backend, Threads
from .calls import Announcement, Call, Calls, Recipe, T, digest, resume
from .checkpoint import Checkpoint
from .hardware import Hardware
from .portions import Portions
from .progress import Progress
from .surroundings import Surroundings, surrounded_by
from .waiting import Order

_RUNNING_HERE, _RUNNING_PER_WORKER = 3, 2
"""Blocks in flight, in this process and on a cluster."""
_WAITING_PER_RUNNING = 3
"""Results leave in input order; this bounds how many blocks wait behind a slow one."""
_SHORT_TASK = 0.03
"""In seconds. Handing over a task takes about a thirtieth of this."""
_OF_WHOLE_BLOCKS = digest("whole blocks")


@dataclasses.dataclass(eq=False)
class _Running(Generic[T]):
    recipe: Recipe[T]
    datasets: int = 1
    started: float = dataclasses.field(default_factory=time.monotonic)
    has_announced: bool = False
    calls: Calls | None = None
    """Those of its latest step. None before the first."""
    answers: list[Any] = dataclasses.field(default_factory=list)
    tokens: dict[int, bytes] = dataclasses.field(default_factory=dict)
    """By the place of a call, the name under which a checkpoint is to keep its answer."""
    unanswered: int = 0
    result: list[T] = dataclasses.field(default_factory=list)
    """Empty until it has finished."""


def _task_seconds(per_worker: float) -> float:
    """Four tasks a worker even out the errors of the model, unless that makes them short."""
    return max(per_worker / 4, min(per_worker, _SHORT_TASK))


class Scheduler:
    def __init__(self, backend: Backend, checkpoint: Checkpoint | None, progress: Progress) -> None:
        self._backend, self._checkpoint, self._progress = backend, checkpoint, progress
        self._sends_blocks, self._unanswered = False, 0

    def one(self, recipe: Recipe[T]) -> T:
        self._advance(running := _Running(recipe))
        while self._unanswered:
            self._take_a_finished_task()
        return running.result[0]

    def each(self, portions: Portions, analyse: Callable[[list[Any]], Recipe[list[T]]]) -> Iterator[T]:
        """Yield the result of each data set in order, holding a bounded number of them."""
        queue: deque[_Running[list[T]]] = deque()
        if self._backend.is_remote:
            self._sends_blocks = portions.has(_RUNNING_PER_WORKER * self._backend.workers()) and self._may_send_blocks()
        while True:
            while queue and queue[0].result:
                yield from queue.popleft().result[0]
            most = _RUNNING_PER_WORKER * self._backend.workers() + 1 if self._backend.is_remote else _RUNNING_HERE
            has_room = sum(not each.result for each in queue) < most and len(queue) < _WAITING_PER_RUNNING * most
            is_wide = self._backend.hardware.accelerator
            # Each step of a block ends in a partly empty tile, so one GPU takes a short batch whole.
            sharers = 1 if is_wide and not self._backend.is_remote else most
            if has_room and (members := portions.take(sharers, is_wide)):
                queue.append(running := _Running(analyse(members), len(members)))
                self._progress.datasets_started(len(members))
                self._advance(running)
            elif self._unanswered:
                for running in self._take_a_finished_task():
                    portions.heed(running.datasets, time.monotonic() - running.started)
            else:
                return portions.raise_any_failure()

    def _may_send_blocks(self) -> bool:
        """Workers cannot read the checkpoint, so work that was begun in smaller pieces goes on that way."""
        if self._checkpoint is not None and self._checkpoint.is_empty:
            self._checkpoint.mark(_OF_WHOLE_BLOCKS)
        return self._checkpoint is None or self._checkpoint.get(_OF_WHOLE_BLOCKS) is not None

    def _advance(self, running: _Running[Any]) -> None:
        """As far as its next calls that need work, or to its end."""
        while not (running.unanswered or running.result):
            try:
                running.calls = self._next_calls(running)
            except StopIteration as finished:
                running.calls, running.answers, running.result = (), [], [finished.value]
            else:
                self._submit(running, running.calls)

    def _next_calls(self, running: _Running[Any]) -> Calls:
        backend, recipe = self._backend, running.recipe
        around = Surroundings(
            backend.hardware, backend.workers(), self._checkpoint, self._progress.recalled, self._sends_blocks
        )
        while True:
            with surrounded_by(around):
                step = next(recipe) if running.calls is None else resume(recipe, running.calls, running.answers)
            if not isinstance(step, Announcement):
                return step
            self._run_aside(self._progress.announce(*step, 0 if running.has_announced else running.datasets))
            running.calls, running.has_announced = None, True

    def _run_aside(self, recipe: Recipe[None] | None) -> None:
        if recipe is not None:
            self._advance(_Running(recipe, datasets=0))

    def _submit(self, running: _Running[Any], calls: Calls) -> None:
        running.answers, missing = [None] * len(calls), list(range(len(calls)))
        if self._checkpoint is not None:
            running.tokens = {place: token for place, call in enumerate(calls) if (token := call.token()) is not None}
            for place, token in running.tokens.items():
                running.answers[place] = self._checkpoint.get(token)
                if running.answers[place] is not None:
                    self._progress.recalled(calls[place].cost, calls[place].replicates)
            missing = [place for place in missing if running.answers[place] is None]
        running.unanswered, work = len(missing), [calls[place] for place in missing]
        self._unanswered += len(missing)
        cost = sum(call.cost for call in work)
        self._run_aside(self._progress.consider(cost, work))
        seconds = min(self._backend.task_seconds, _task_seconds(cost / self._backend.workers()))
        self._backend.submit([Order(calls[place], running, place, seconds) for place in missing])

    def _take_a_finished_task(self) -> list[_Running[Any]]:
        """Returns the recipes that have ended by it."""
        task, answers = self._backend.next_finished()
        self._unanswered -= len(task)
        for (call, running, place, _), answer in zip(task, answers, strict=True):
            running.answers[place] = answer
            running.unanswered -= 1
            if self._checkpoint is not None and not isinstance(answer, Exception):
                self._checkpoint.put(_entries(call, running.tokens.get(place), answer))
        self._progress.calls_done([order.call for order in task])
        askers = list(dict.fromkeys(order.asker for order in task))
        for running in askers:
            self._advance(running)
        return [running for running in askers if running.result and running.datasets]


def _entries(call: Call[Any], token: bytes | None, answer: Any) -> Iterable[tuple[bytes, Any]]:
    if call.entries is not None:
        return call.entries(answer)
    return [] if token is None else [(token, answer)]


def _run_recipes(requests: Sequence[Callable[[], Recipe[T]]], hardware: Hardware) -> list[T]:
    """A worker's thread stands for one core, or for half a GPU's attention."""
    with closing(Threads(dataclasses.replace(hardware, threads=1))) as backend:
        return [Scheduler(backend, None, Progress.silent(backend)).one(recipe()) for recipe in requests]


def on_a_worker(recipe: Callable[[], Recipe[T]]) -> Recipe[T]:
    """The whole recipe as one task. It and its result are pickled."""
    (result,) = yield [Call(_run_recipes, recipe, lane_cost=0.0, shape=object())]
    return result
