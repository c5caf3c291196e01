"""Runs recipes with a backend, a checkpoint and a progress bar."""

import os
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, fields
from typing import Any

from ..data.checks import byte_count, seconds
from ..data.limits import WORKER_TIMEOUT
from .backends import Backend, Threads
from .checkpoint import Checkpoint
from .cluster import Cluster
from .pieces import Announce, Recipe, T
from .progress import Progress
from .scheduler import Scheduler


@dataclass(frozen=True)
class Run:
    """The options that change how a run goes, and never its result."""

    progress: bool | None = None
    checkpoint: str | os.PathLike[str] | None = None
    client: Any = None
    memory_limit: int | str | None = None
    worker_timeout: float = WORKER_TIMEOUT

    def stream(self, recipes: Callable[[Announce], Iterable[Recipe[T]]], count: int | None) -> Generator[T, None, None]:
        with ExitStack() as stack:
            memory, patience = byte_count(self.memory_limit), seconds(self.worker_timeout, "worker_timeout")
            backend: Backend = Threads(memory) if self.client is None else Cluster(self.client, memory, patience)
            stack.callback(backend.close)
            store = None if self.checkpoint is None else stack.enter_context(closing(Checkpoint(self.checkpoint)))
            progress = stack.enter_context(closing(Progress(self.progress, count, backend)))
            for result in Scheduler(backend, store, progress.pieces_done).drive(recipes(progress.announce)):
                progress.dataset_done()
                yield result

    def one(self, recipe: Callable[[Announce], Recipe[T]]) -> T:
        (result,) = self.stream(lambda announce: [recipe(announce)], 1)
        return result


def split_options(options: Mapping[str, Any]) -> tuple[Run, dict[str, Any]]:
    """Separate the options of a run from those that decide its result."""
    names = {field.name for field in fields(Run)}
    return Run(**{k: v for k, v in options.items() if k in names}), {k: v for k, v in options.items() if k not in names}
