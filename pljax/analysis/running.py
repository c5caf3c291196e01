"""Runs an analysis over one data set or a stream of them."""

import os
from collections.abc import Callable, Generator, Iterable, Mapping, Sized
from contextlib import ExitStack, closing
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

from ..engine.backends import Backend, Cluster, Local
from ..engine.checkpoint import Checkpoint
from ..engine.pieces import Announce, Recipe, T
from ..engine.scheduler import Scheduler
from ..errors import InputError
from .histogram import Histogram
from .progress import Progress
from .results import Comparison, Result, Uncertainty
from .settings import byte_count
from .sources import load

Outcome = TypeVar("Outcome", Result, Comparison, Uncertainty)


@dataclass(frozen=True)
class Run:
    """The options that change how a run goes, and never its result."""

    progress: bool | None = None
    checkpoint: str | os.PathLike[str] | None = None
    client: Any = None
    memory_limit: int | str | None = None

    def stream(self, recipes: Callable[[Announce], Iterable[Recipe[T]]], count: int | None) -> Generator[T, None, None]:
        with ExitStack() as stack:
            memory = byte_count(self.memory_limit)
            backend: Backend = Local(memory) if self.client is None else Cluster(self.client, memory)
            stack.callback(backend.close)
            store = None if self.checkpoint is None else stack.enter_context(closing(Checkpoint(self.checkpoint)))
            progress = stack.enter_context(closing(Progress(self.progress, count, backend)))
            for result in Scheduler(backend, store, progress.pieces_done).drive(recipes(progress.announce)):
                progress.dataset_done()
                yield result

    def one(self, recipe: Callable[[Announce], Recipe[T]]) -> T:
        (result,) = self.stream(lambda announce: [recipe(announce)], 1)
        return result

    def each(
        self, datasets: Any, recipe: Callable[[Histogram, Announce], Recipe[Outcome]], blank: Outcome
    ) -> Generator[tuple[Any, Outcome], None, None]:
        """Yield each key and its outcome. A bad data set gets ``blank`` with its error."""
        if isinstance(datasets, str | bytes) or not (isinstance(datasets, Iterable) or hasattr(datasets, "items")):
            raise InputError(f"the data sets must be a mapping or a sequence, not {type(datasets).__name__}")
        keyed = is_keyed(datasets)

        def guarded(key: Any, dataset: Any, announce: Announce) -> Recipe[tuple[Any, Outcome]]:
            data, name = None, str(key)
            try:
                data = yield from load(dataset)
                name = name if keyed else data.name or name
                return key, replace((yield from recipe(data, announce)), name=name)
            except InputError as error:
                return key, replace(blank, name=name, data=data, error=str(error), settings=dict(blank.settings))

        items = datasets.items() if keyed else enumerate(datasets)
        count = len(datasets) if isinstance(datasets, Sized) and not hasattr(datasets, "columns") else None
        return self.stream(lambda announce: (guarded(key, dataset, announce) for key, dataset in items), count)


def is_keyed(datasets: Any) -> bool:
    """Whether the data sets have keys, as a mapping and the columns of a DataFrame do."""
    return isinstance(datasets, Mapping) or hasattr(datasets, "items")


def split_options(options: Mapping[str, Any]) -> tuple[Run, dict[str, Any]]:
    """Separate the options of a run from those that decide its result."""
    names = {field.name for field in fields(Run)}
    return Run(**{k: v for k, v in options.items() if k in names}), {k: v for k, v in options.items() if k not in names}
