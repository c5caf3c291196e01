"""Runs an analysis on one data set, or on a stream of them, going on past the bad ones."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sized
from dataclasses import dataclass, fields, replace
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from .data.histogram import Histogram
from .data.settings import Coarsening, Settings
from .engine.pieces import Announce, Recipe
from .engine.run import Run
from .errors import InputError
from .readers.deferred import load
from .readers.group_by import as_datasets
from .readers.groups import group_name
from .readers.objects import as_recorded
from .results import Assessment, Comparison, Result, Uncertainty

Found = TypeVar("Found", Assessment, Comparison, Result, Uncertainty)
Key = TypeVar("Key", covariant=True)


class Keyed(Protocol[Key]):
    """Data sets by name: a mapping, or the columns of a DataFrame."""

    def items(self) -> Iterable[tuple[Key, Any]]: ...


def is_keyed(datasets: Any) -> bool:
    return isinstance(datasets, Mapping) or hasattr(datasets, "items")


class Plan(NamedTuple):
    """The options of a call, checked and sorted by what they bear on."""

    run: Run
    coarsening: Coarsening
    settings: Settings

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Plan":
        def own(kind: Any) -> Any:
            return kind(**{field.name: options[field.name] for field in fields(kind) if field.name in options})

        return cls(own(Run), own(Coarsening), own(Settings))

    def datasets(self, given: Any) -> Any:
        """What a user gave as many data sets, as a mapping or another iterable."""
        if isinstance(given, str | bytes) or not (isinstance(given, Iterable) or hasattr(given, "items")):
            raise InputError(f"the data sets must be a mapping or a sequence, not {type(given).__name__}")
        return as_datasets(given, self.settings.continuous or self.coarsening.is_fractional, self.coarsening.magnitudes)


@dataclass(frozen=True)
class Analysis(Generic[Found]):
    """A recipe with its options checked."""

    plan: Plan
    recipe: Callable[[Histogram, Settings, Announce], Recipe[Found]]
    blank: Found
    """What a bad data set of a batch gets, with its error."""

    def one(self, values: Any, counts: Any) -> Found:
        data = as_recorded(values, counts, self.plan.settings.continuous, self.plan.coarsening)
        found = self.plan.run.one(lambda announce: self.recipe(data, self.plan.settings.on(data.support), announce))
        return replace(found, devices=self.plan.run.devices)

    def _guarded(self, key: Any, dataset: Any, keyed: bool, announce: Announce) -> Recipe[tuple[Any, Found]]:
        data, name = None, group_name(key)
        try:
            data = yield from load(dataset, self.plan.settings.continuous, self.plan.coarsening)
            name = name if keyed else data.name or name
            return key, replace(
                (yield from self.recipe(data, self.plan.settings.on(data.support), announce)),
                name=name,
                devices=self.plan.run.devices,
            )
        except InputError as error:
            return key, replace(self.blank, name=name, data=data, error=str(error), settings=dict(self.blank.settings))

    def each(self, datasets: Any) -> Generator[tuple[Any, Found], None, None]:
        """Yield each key and its result."""
        datasets = self.plan.datasets(datasets)
        keyed = is_keyed(datasets)
        items = datasets.items() if keyed else enumerate(datasets)
        count = len(datasets) if isinstance(datasets, Sized) and not hasattr(datasets, "columns") else None
        return self.plan.run.stream(
            lambda announce: (self._guarded(key, each, keyed, announce) for key, each in items), count
        )

    def many(self, datasets: Any) -> dict[Any, Found] | list[Found]:
        """A dict for keyed data sets, and a list for others."""
        datasets = self.plan.datasets(datasets)
        results = self.each(datasets)
        return dict(results) if is_keyed(datasets) else [result for _, result in results]
