"""Advances a stream of recipes, packing their pieces into shared tasks."""

import itertools
import math
from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any, Generic, NamedTuple

from .backends import Backend, Finished
from .checkpoint import Checkpoint
from .hardware import Hardware
from .pieces import Pieces, Recipe, T
from .progress import Progress
from .remembering import remembering_in

_FIRST_PER_WORKER, _RUNNING_PER_WORKER = 16, 128
_WAITING_PER_RUNNING = 8
"""Results leave in input order; this bounds how many wait behind a slow one."""
_TASKS_PER_ROUND = 12
_SHORT_TASK = 0.03
"""In seconds. Handing over a task takes about a thirtieth of this."""
_WIDER, _MORE_RUNNING = 64, 4
"""An accelerator's tile is far wider than a CPU's, and needs that much more work, and more recipes, at hand."""


def pack(pieces: Pieces, hardware: Hardware, seconds: float) -> list[list[int]]:
    """Group the indices of pieces into tasks of about ``seconds``, the dearest first.

    A tile lasts as long as its slowest lane, so neighbours in cost go together, and a
    task ends where the next piece would open a new tile.
    """
    kinds: dict[Hashable, list[int]] = defaultdict(list)
    lane_costs = [piece.lane_cost for piece in pieces]
    for index in sorted(range(len(pieces)), key=lane_costs.__getitem__, reverse=True):
        kinds[pieces[index].kind].append(index)
    tasks: list[list[int]] = []
    for indices in kinds.values():
        width = pieces[indices[0]].tile_lanes(hardware) * len(hardware.devices)
        tasks.append([])
        lanes, cost = 0, 0.0
        for index in indices:
            more = pieces[index].lanes
            if tasks[-1] and cost >= seconds and more > -lanes % width:
                tasks.append([])
                lanes, cost = 0, 0.0
            tasks[-1].append(index)
            lanes, cost = lanes + more, cost + more * lane_costs[index]
    return tasks


class _Running(Generic[T]):
    def __init__(self, recipe: Recipe[T]) -> None:
        self._recipe = recipe
        self.wanted: Pieces = ()
        self.result: list[T] = []
        self.advance(None)

    def advance(self, answers: Sequence[Any] | None) -> None:
        """The exception of a failed piece is raised in the recipe that asked for it."""
        try:
            if answers is None:
                self.wanted = next(self._recipe)
            elif failure := next((answer for answer in answers if isinstance(answer, Exception)), None):
                self.wanted = self._recipe.throw(failure)
            else:
                self.wanted = self._recipe.send(answers)
        except StopIteration as finished:
            self.wanted, self.result = (), [finished.value]
        self.cost = sum(piece.cost for piece in self.wanted)


def _until_it_fails(recipes: Iterable[Recipe[T]], failures: list[Exception]) -> Iterator[Recipe[T]]:
    try:
        yield from recipes
    except Exception as error:
        failures.append(error)


def _task_seconds(per_worker: float) -> float:
    """Four tasks a worker even out the errors of the model, unless that makes them short."""
    return max(per_worker / 4, min(per_worker, _SHORT_TASK))


class _Round(NamedTuple):
    """The pieces that some recipes want, on their way to answers."""

    recipes: list[_Running[Any]]
    answers: dict[int, Any]
    """By the place of the piece among all that are wanted."""
    places: list[list[int]]
    """Of the pieces of each task."""
    tasks: list[Pieces]
    finished: Finished


def _oldest(idle: Sequence[_Running[T]], budget: float) -> list[_Running[T]]:
    """The oldest go first, so that results and progress come steadily."""
    spent = itertools.accumulate((running.cost for running in idle), initial=0.0)
    return [running for running, before in zip(idle, spent, strict=False) if before <= budget]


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
                new = list(map(_Running, itertools.islice(upcoming, max(places, 0))))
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
        pieces = [piece for running in recipes for piece in running.wanted]
        answers: dict[int, Any] = {}
        if self._checkpoint is not None:
            for index, piece in enumerate(pieces):
                token = piece.token()
                if token is not None and (kept := self._checkpoint.get(token)) is not None:
                    answers[index] = kept
            self._progress.pieces_done([pieces[index] for index in answers], True)
        missing = [index for index in range(len(pieces)) if index not in answers]
        work = [pieces[index] for index in missing]
        cost = sum(piece.cost for piece in work) if answers else sum(running.cost for running in recipes)
        self._progress.round_begins(work, cost)
        packed = pack(work, self._backend.hardware, min(self._backend.task_seconds, _task_seconds(cost / workers)))
        tasks: list[Pieces] = [[work[i] for i in task] for task in packed]
        return _Round(
            recipes, answers, [[missing[i] for i in task] for task in packed], tasks, self._backend.run(tasks)
        )

    def _finish(self, begun: _Round) -> None:
        with closing(begun.finished) as finished:
            for number, results in finished:
                begun.answers.update(zip(begun.places[number], results, strict=True))
                if self._checkpoint is not None:
                    done = zip(begun.tasks[number], results, strict=True)
                    named = [(piece.token_for(x), x) for piece, x in done if not isinstance(x, Exception)]
                    self._checkpoint.put((token, result) for token, result in named if token is not None)
                self._progress.pieces_done(begun.tasks[number], False)
        answers = (begun.answers[index] for index in itertools.count())
        with remembering_in(self._checkpoint):
            for running in begun.recipes:
                running.advance([next(answers) for _ in running.wanted])
