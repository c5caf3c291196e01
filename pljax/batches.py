"""Runs an analysis on one data set, or on a stream of them, going on past the bad ones."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sized
from dataclasses import replace
from typing import Any, NamedTuple

from .data.histogram import Histogram
from .data.outcomes import Outcome
from .engine.pieces import Announce, Recipe
from .engine.run import Run
from .errors import InputError
from .readers.deferred import load
from .readers.objects import as_histogram
from .results import published

Stream = Generator[tuple[Any, Any], None, None]


def _is_keyed(datasets: Any) -> bool:
    """Whether the data sets have keys, as a mapping and the columns of a DataFrame do."""
    return isinstance(datasets, Mapping) or hasattr(datasets, "items")


class Analysis(NamedTuple):
    """A recipe with its options checked."""

    run: Run
    recipe: Callable[[Histogram, Announce], Recipe[Any]]
    blank: Outcome
    """What a bad data set of a batch gets, with its error."""

    def one(self, values: Any, counts: Any) -> Any:
        data = as_histogram(values, counts, self.blank.continuous)
        return published(self.run.one(lambda announce: self.recipe(data, announce)))

    def each(self, datasets: Any) -> Stream:
        """Yield each key and its result."""
        if isinstance(datasets, str | bytes) or not (isinstance(datasets, Iterable) or hasattr(datasets, "items")):
            raise InputError(f"the data sets must be a mapping or a sequence, not {type(datasets).__name__}")
        keyed, blank = _is_keyed(datasets), self.blank

        def guarded(key: Any, dataset: Any, announce: Announce) -> Recipe[tuple[Any, Any]]:
            data, name = None, str(key)
            try:
                data = yield from load(dataset, blank.continuous)
                name = name if keyed else data.name or name
                outcome = replace((yield from self.recipe(data, announce)), name=name)
            except InputError as error:
                outcome = replace(blank, name=name, data=data, error=str(error), settings=dict(blank.settings))
            return key, published(outcome)

        items = datasets.items() if keyed else enumerate(datasets)
        count = len(datasets) if isinstance(datasets, Sized) and not hasattr(datasets, "columns") else None
        return self.run.stream(lambda announce: (guarded(key, dataset, announce) for key, dataset in items), count)


def collect(datasets: Any, results: Stream) -> Any:
    """A dict for keyed data sets, and a list for others."""
    return dict(results) if _is_keyed(datasets) else [result for _, result in results]
