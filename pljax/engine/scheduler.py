"""Advances a stream of recipes, packing their pieces into shared tasks."""

import itertools
from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any, Generic

from .backends import Backend
from .checkpoint import Checkpoint
from .hardware import Hardware
from .pieces import Pieces, Recipe, T
from .progress import Progress
from .remembering import remembering_in

_FIRST_PER_WORKER, _RUNNING_PER_WORKER = 8, 128
_WAITING_PER_RUNNING = 8
"""Results leave in input order; this bounds how many wait behind a slow one."""
_TASKS_PER_ROUND = 12
_WIDER, _MORE_RUNNING = 64, 4
"""An accelerator's tile is far wider than a CPU's, and needs that much more work, and more recipes, at hand."""


def pack(pieces: Pieces, hardware: Hardware, seconds: float) -> list[list[int]]:
    """Group the indices of pieces into tasks of about ``seconds``, the dearest first.

    A tile lasts as long as its slowest lane, so neighbours in cost go together, and a
    task ends where the next piece would open a new tile.
    """
    kinds: dict[Hashable, list[int]] = defaultdict(list)
    for index in sorted(range(len(pieces)), key=lambda i: -pieces[i].lane_cost):
        kinds[pieces[index].kind].append(index)
    tasks: list[list[int]] = []
    for indices in kinds.values():
        width = pieces[indices[0]].tile_lanes(hardware) * len(hardware.devices)
        tasks.append([])
        lanes, cost = 0, 0.0
        for index in indices:
            piece = pieces[index]
            if tasks[-1] and cost >= seconds and piece.lanes > -lanes % width:
                tasks.append([])
                lanes, cost = 0, 0.0
            tasks[-1].append(index)
            lanes, cost = lanes + piece.lanes, cost + piece.cost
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


class Scheduler:
    def __init__(self, backend: Backend, checkpoint: Checkpoint | None, progress: Progress) -> None:
        self._backend, self._checkpoint, self._progress = backend, checkpoint, progress

    def drive(self, recipes: Iterable[Recipe[T]]) -> Iterator[T]:
        """Yield the recipes' results in order, holding a bounded number of them.

        If the source of the recipes raises, those that it gave are finished first.
        """
        failures: list[Exception] = []
        queue: deque[_Running[T]] = deque()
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
            # The oldest go first, so that results and progress come steadily.
            budget = _TASKS_PER_ROUND * self._backend.task_seconds * workers * wider
            chosen = []
            for running in queue:
                if budget > 0 and not running.result:
                    chosen.append(running)
                    budget -= running.cost
            answers = iter(self._answer([piece for running in chosen for piece in running.wanted], workers))
            with remembering_in(self._checkpoint):
                for running in chosen:
                    running.advance([next(answers) for _ in running.wanted])
            while queue and queue[0].result:
                yield queue.popleft().result[0]

    def _answer(self, pieces: Pieces, workers: int) -> list[Any]:
        answers: dict[int, Any] = {}
        if self._checkpoint is not None:
            for index, piece in enumerate(pieces):
                token = piece.token()
                if token is not None and (kept := self._checkpoint.get(token)) is not None:
                    answers[index] = kept
            self._progress.pieces_done([pieces[index] for index in answers], True)
        missing = [index for index in range(len(pieces)) if index not in answers]
        self._progress.round_begins([pieces[i] for i in missing])
        seconds = min(self._backend.task_seconds, sum(pieces[i].cost for i in missing) / (4 * workers))
        packed = pack([pieces[i] for i in missing], self._backend.hardware, seconds)
        tasks = [[pieces[missing[i]] for i in task] for task in packed]
        with closing(self._backend.run(tasks)) as finished:
            for number, results in finished:
                answers.update(zip((missing[i] for i in packed[number]), results, strict=True))
                if self._checkpoint is not None:
                    done = zip(tasks[number], results, strict=True)
                    named = [(piece.token_for(x), x) for piece, x in done if not isinstance(x, Exception)]
                    self._checkpoint.put((token, result) for token, result in named if token is not None)
                self._progress.pieces_done(tasks[number], False)
        return [answers[index] for index in range(len(pieces))]
