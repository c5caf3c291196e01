"""Advances a stream of recipes, packing their calls into shared tasks."""

import itertools
import math
from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any, Generic, NamedTuple

from .backends import Backend, Finished
from .calls import Announcement, Calls, Recipe, T
from .checkpoint import Checkpoint, remembering_in
from .hardware import Hardware
from .progress import Progress

_FIRST_PER_WORKER, _RUNNING_PER_WORKER = 16, 128
_WAITING_PER_RUNNING = 8
"""Results leave in input order; this bounds how many wait behind a slow one."""
_TASKS_PER_ROUND = 12
_SHORT_TASK = 0.03
"""In seconds. Handing over a task takes about a thirtieth of this."""
_WIDER, _MORE_RUNNING = 64, 4
"""An accelerator's tile is far wider than a CPU's, and needs that much more work, and more recipes, at hand."""


def pack(calls: Calls, hardware: Hardware, seconds: float) -> list[list[int]]:
    """Group the indices of calls into tasks of about ``seconds``, the dearest first.

    A tile lasts as long as its slowest lane, so neighbours in cost go together, and a
    task ends where the next call would open a new tile.
    """
    kinds: dict[Hashable, list[int]] = defaultdict(list)
    lane_costs = [call.lane_cost for call in calls]
    for index in sorted(range(len(calls)), key=lane_costs.__getitem__, reverse=True):
        kinds[calls[index].kind].append(index)
    tasks: list[list[int]] = []
    for indices in kinds.values():
        width = calls[indices[0]].tile_lanes(hardware) * len(hardware.devices)
        tasks.append([])
        lanes, cost = 0, 0.0
        for index in indices:
            more = calls[index].lanes
            if tasks[-1] and cost >= seconds and more > -lanes % width:
                tasks.append([])
                lanes, cost = 0, 0.0
            tasks[-1].append(index)
            lanes, cost = lanes + more, cost + more * lane_costs[index]
    return tasks


class _Running(Generic[T]):
    def __init__(self, recipe: Recipe[T], progress: Progress) -> None:
        self._recipe, self._progress = recipe, progress
        self.wanted: Calls = ()
        self.result: list[T] = []
        self.advance(None)

    def advance(self, answers: Sequence[Any] | None) -> None:
        """The exception of a failed call is raised in the recipe that asked for it."""
        try:
            if answers is None:
                step = next(self._recipe)
            elif failure := next((answer for answer in answers if isinstance(answer, Exception)), None):
                step = self._recipe.throw(failure)
            else:
                step = self._recipe.send(answers)
            while isinstance(step, Announcement):
                self._progress.announce(*step)
                step = next(self._recipe)
            self.wanted = step
        except StopIteration as finished:
            self.wanted, self.result = (), [finished.value]
        self.cost = sum(call.cost for call in self.wanted)


def _until_it_fails(recipes: Iterable[Recipe[T]], failures: list[Exception]) -> Iterator[Recipe[T]]:
    try:
        yield from recipes
    except Exception as error:
        failures.append(error)


def _task_seconds(per_worker: float) -> float:
    """Four tasks a worker even out the errors of the model, unless that makes them short."""
    return max(per_worker / 4, min(per_worker, _SHORT_TASK))


class _Round(NamedTuple):
    """The calls that some recipes want, on their way to answers."""

    recipes: list[_Running[Any]]
    answers: dict[int, Any]
    """By the place of the call among all that are wanted."""
    places: list[list[int]]
    """Of the calls of each task."""
    tasks: list[Calls]
    finished: Finished
    tokens: dict[int, bytes]
    """By place, the names of the answers that a checkpoint is to keep."""


def _oldest(idle: Sequence[_Running[T]], budget: float) -> list[_Running[T]]:
    """The oldest go first, so that results and progress come steadily."""
    spent = itertools.accumulate((running.cost for running in idle), initial=0.0)
    return [running for running, before in zip(idle, spent, strict=False) if before <= budget]


def _to_keep(begun: _Round, task: int) -> Iterator[tuple[bytes, Any]]:
    """The answers of a finished task that belong in a checkpoint, with their names."""
    for place, call in zip(begun.places[task], begun.tasks[task], strict=True):
        token, answer = begun.tokens.get(place), begun.answers[place]
        if token is None or isinstance(answer, Exception):
            continue
        if call.is_worth_keeping is None or call.is_worth_keeping(token, answer):
            yield token, answer


class Scheduler:
    def __init__(self, backend: Backend, checkpoint: Checkpoint | None, progress: Progress) -> None:
        self._backend, self._checkpoint, self._progress = backend, checkpoint, progress

    def drive(self, recipes: Iterable[Recipe[T]]) -> Iterator[T]:
        """Yield the recipes' results in order, holding a bounded number of them.

        If the source of the recipes raises, those that it gave are finished first.
        """
        failures: list[Exception] = []
        queue: deque[_Running[T]] = deque()
        rounds: deque[_Round] = deque()
        upcoming, started = _until_it_fails(recipes, failures), 0
        while True:
            workers = self._backend.workers()
            wider = _WIDER if self._backend.is_wide() else 1
            most = _RUNNING_PER_WORKER * workers * min(wider, _MORE_RUNNING)
            if wider == 1:  # a few recipes go first, so that the pace shows early
                most = min(most, max(_FIRST_PER_WORKER * workers, 2 * (started - len(queue))))
            places = min(most - sum(not r.result for r in queue), most * _WAITING_PER_RUNNING - len(queue))
            with remembering_in(self._checkpoint):
                new = [_Running(recipe, self._progress) for recipe in itertools.islice(upcoming, max(places, 0))]
            self._progress.datasets_started(started)
            queue.extend(new)
            started += len(new)
            if not queue and failures:
                raise failures[0]
            if not queue:
                return
            busy = {running for begun in rounds for running in begun.recipes}
            idle = [running for running in queue if not running.result and running not in busy]
            while idle and (free := self._backend.rounds() - len(rounds)) > 0:
                budget = _TASKS_PER_ROUND * self._backend.task_seconds * workers * wider
                chosen = _oldest(idle[: math.ceil(len(idle) / free)], budget)
                rounds.append(self._begin(chosen, workers))
                del idle[: len(chosen)]
            if rounds:
                self._finish(rounds.popleft())
            while queue and queue[0].result:
                yield queue.popleft().result[0]

    def _begin(self, recipes: list[_Running[T]], workers: int) -> _Round:
        calls = [call for running in recipes for call in running.wanted]
        answers: dict[int, Any] = {}
        tokens: dict[int, bytes] = {}
        if self._checkpoint is not None:
            tokens = {index: token for index, call in enumerate(calls) if (token := call.token()) is not None}
            answers = {i: kept for i, token in tokens.items() if (kept := self._checkpoint.get(token)) is not None}
            self._progress.calls_done([calls[index] for index in answers], True)
        missing = [index for index in range(len(calls)) if index not in answers]
        work = [calls[index] for index in missing]
        cost = sum(call.cost for call in work) if answers else sum(running.cost for running in recipes)
        self._progress.round_begins(work, cost)
        packed = pack(work, self._backend.hardware, min(self._backend.task_seconds, _task_seconds(cost / workers)))
        tasks: list[Calls] = [[work[i] for i in task] for task in packed]
        return _Round(
            recipes, answers, [[missing[i] for i in task] for task in packed], tasks, self._backend.run(tasks), tokens
        )

    def _finish(self, begun: _Round) -> None:
        with closing(begun.finished) as finished:
            for number, results in finished:
                begun.answers.update(zip(begun.places[number], results, strict=True))
                if self._checkpoint is not None:
                    self._checkpoint.put(_to_keep(begun, number))
                self._progress.calls_done(begun.tasks[number], False)
        answers = (begun.answers[index] for index in itertools.count())
        with remembering_in(self._checkpoint):
            for running in begun.recipes:
                running.advance([next(answers) for _ in running.wanted])
