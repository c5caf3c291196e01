"""Runs an analysis on one data set, or on a stream of them, going on past the bad ones."""

import itertools
import os
from collections import defaultdict
from collections.abc import Callable, Generator, Hashable, Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from .data.block import Block
from .data.histogram import Histogram, require_spread
from .data.laws import POWER_LAW, as_law
from .data.settings import Coarsening, Settings
from .engine.calls import Recipe, attempt, together
from .engine.run import Run
from .errors import InputError, explained
from .models.any_law.checking import traced
from .models.design_effects import require_series
from .readers.groups import Groups, group_name, key_parts
from .readers.options import ReadOptions
from .recipes.members import OfBlock, Outcomes, T
from .results import Assessment, Comparison, Result, Uncertainty
from .sources.folders import FileSource, Source, load, size_of, sources
from .sources.frames import as_datasets
from .sources.objects import as_recorded

Found = TypeVar("Found", Assessment, Comparison, Result, Uncertainty)
Key = TypeVar("Key", covariant=True)


class Keyed(Protocol[Key]):
    """Data sets by name: a mapping, or the columns of a DataFrame."""

    def items(self) -> Iterable[tuple[Key, Any]]: ...


def is_keyed(datasets: Any) -> bool:
    return isinstance(datasets, Mapping) or hasattr(datasets, "items")


def _path_of(dataset: Any) -> str | None:
    if isinstance(dataset, Source):
        return dataset.path
    return os.fspath(dataset) if isinstance(dataset, str | os.PathLike) else None


class ByDataSet:
    """An option that gives each data set of a batch a value of its own, by its key, its name or its position."""

    def __init__(self, option: str, values: Any) -> None:
        pairs = list(values.items() if is_keyed(values) else enumerate(values))
        self._option, self._values = option, {**{str(key): value for key, value in pairs}, **dict(pairs)}

    def of(self, key: Any) -> Any:
        if (value := self._values.get(key, self._values.get(group_name(key)))) is None:
            raise InputError(f"{self._option} is missing for {group_name(key)}")
        return value


class Plan(NamedTuple):
    """The options of a call, checked and sorted by what they bear on."""

    run: Run
    coarsening: Coarsening
    settings: Settings
    weights: Any
    """As the user gave them. In a batch, text names a column."""
    own: Mapping[str, ByDataSet]
    """The settings that differ between the data sets of a batch."""

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Plan":
        given = {"upper": options.get("upper"), "cutoffs": options.get("cutoffs")}
        # A pandas Series of cutoffs lists them for all data sets.
        mapped = {"upper": is_keyed(given["upper"]), "cutoffs": isinstance(given["cutoffs"], Mapping)}
        own = {name: ByDataSet(name, given[name]) for name in given if mapped[name]}
        shared = {name: value for name, value in options.items() if name not in own}
        shared["law"] = traced(as_law(options.get("law", POWER_LAW)))

        def part(kind: Any) -> Any:
            return kind(**{field.name: shared[field.name] for field in fields(kind) if field.name in shared})

        return cls(part(Run), part(Coarsening), part(Settings), options.get("weights"), own)

    @classmethod
    def selecting(cls, what: str, options: Mapping[str, Any]) -> "Plan":
        """For an analysis of the power law that needs a*, and not the whole scan."""
        plan = cls.of({"search": "first", **options})
        plan.settings.require_power_law(what)
        return plan

    @property
    def _reading(self) -> ReadOptions:
        """For the members that are files or groups of a data frame."""
        return ReadOptions(
            "magnitudes" if self.coarsening.magnitudes else None,
            continuous=self.settings.continuous,
            rounded=self.coarsening.rounded,
            weight_column=self.weights if isinstance(self.weights, str) else None,
        )

    def batch(self, given: Any) -> tuple["Plan", Any]:
        """What a user gave as many data sets, as a mapping or another iterable, and the plan for those."""
        if isinstance(given, str | os.PathLike) and os.path.isdir(given):
            given = sources([os.fspath(given)], self._reading, ())
        if isinstance(given, str | bytes) or not (isinstance(given, Iterable) or is_keyed(given)):
            raise InputError(f"the data sets must be a mapping, a sequence or a folder, not {type(given).__name__}")
        if self.weights is None or isinstance(self.weights, str):
            return self, as_datasets(given, self._reading)
        if not isinstance(self.weights, Iterable):
            raise InputError("in a batch, weights must name a column, or give each data set its own")
        return self._replace(weights=ByDataSet("weights", self.weights)), as_datasets(given, self._reading)

    def member(self, key: Any, dataset: Any) -> Recipe[Histogram]:
        """The data of one member of a batch. A path is read when its turn comes."""
        if isinstance(dataset, str | os.PathLike):
            dataset = FileSource(os.fspath(dataset), self._reading)
        weights = self.weights.of(key) if isinstance(self.weights, ByDataSet) else None
        data = yield from load(dataset, self.settings.continuous, self.coarsening, weights)
        if isinstance(self.weights, str) and not data.is_weighted:
            raise InputError(f"weights={self.weights!r} names a column, and this data set has no columns")
        return data

    def settings_of(self, key: Any, data: Histogram) -> Settings:
        own = {name: values.of(key) for name, values in self.own.items()}
        require_spread(data)
        if self.settings.dependent:
            require_series(data)
        return (replace(self.settings, **own) if own else self.settings).resolved_for(data)


class Member(NamedTuple):
    """A data set of a batch that is ready to be analysed."""

    data: Histogram
    settings: Settings
    note: Any = None

    @property
    def kind(self) -> Hashable:
        """Members of one kind can share a block."""
        cutoffs, upper = self.settings.cutoffs, self.settings.upper
        rules = isinstance(cutoffs, str) and cutoffs, upper if isinstance(upper, str) else upper is None
        return self.data.support, self.data.values.dtype, self.data.is_weighted, rules


def in_blocks(recipe: OfBlock[T], members: Sequence[Member | Exception]) -> Recipe[Outcomes[T]]:
    """The outcome of each member. One that is an exception stays that."""
    found: list[Any] = list(members)
    by_kind = defaultdict(list)
    for place, member in enumerate(members):
        if isinstance(member, Member):
            by_kind[member.kind].append(place)
    blocks = [Block(*zip(*(found[place] for place in places), strict=True)) for places in by_kind.values()]
    outcomes = yield from together([recipe(block) for block in blocks])
    for place, outcome in zip(itertools.chain(*by_kind.values()), itertools.chain(*outcomes), strict=True):
        found[place] = outcome
    return found


@dataclass(frozen=True)
class Analysis(Generic[Found]):
    """A recipe with its options checked."""

    plan: Plan
    recipe: OfBlock[Found]
    blank: Found
    """What a bad data set of a batch gets, with its error."""

    def one(self, values: Any, counts: Any) -> Found:
        plan = self.plan
        if plan.own:
            name = next(iter(plan.own))
            raise InputError(f"{name} is a mapping, which needs a batch of data sets, such as fit_many takes")
        data = as_recorded(values, counts, plan.settings.continuous, plan.coarsening, plan.weights)
        (found,) = plan.run.one(self.recipe(Block([data], [plan.settings_of(None, data)])))
        if isinstance(found, Exception):
            raise found
        return found._with(devices=plan.run.devices)

    def _portion(
        self, plan: Plan, keyed: bool, parts_of: Callable[[Any], dict[str, Any]], items: list[tuple[Any, Any]]
    ) -> Recipe[list[tuple[Any, Found]]]:
        """Whatever a data set raises, at any stage, becomes its error."""
        read: list[Any] = [None] * len(items)

        def admitted(place: int, key: Any, dataset: Any) -> Recipe[Member]:
            read[place] = data = yield from plan.member(key, dataset)
            return Member(data, plan.settings_of(key, data))

        members = yield from together([attempt(admitted(place, *item)) for place, item in enumerate(items)])
        outcomes, devices, found = (yield from in_blocks(self.recipe, members)), plan.run.devices, []
        for (key, dataset), data, outcome in zip(items, read, outcomes, strict=True):
            name = group_name(key) if keyed else (data and data.name) or _path_of(dataset) or group_name(key)
            if isinstance(outcome, Exception):
                failed = {"data": data and data.unordered(), "settings": dict(self.blank.settings)}
                outcome = replace(self.blank, name=name, error=explained(outcome), **failed)
            else:
                outcome = outcome._with(name=name, devices=devices)
            found.append((key, outcome._with(_key_parts=parts) if (parts := parts_of(key)) else outcome))
        return found

    def _stream(self, plan: Plan, datasets: Any) -> Generator[tuple[Any, Found], None, None]:
        keyed = is_keyed(datasets)
        items = datasets.items() if keyed else enumerate(datasets)
        count = len(datasets) if isinstance(datasets, Sized) and not hasattr(datasets, "columns") else None
        parts_of = datasets.parts_of if isinstance(datasets, Groups) else key_parts
        return plan.run.each(items, partial(self._portion, plan, keyed, parts_of), count, lambda item: size_of(item[1]))

    def each(self, datasets: Any) -> Generator[tuple[Any, Found], None, None]:
        """Yield each key and its result."""
        return self._stream(*self.plan.batch(datasets))

    def many(self, datasets: Any) -> dict[Any, Found] | list[Found]:
        """A dict for keyed data sets, and a list for others."""
        plan, datasets = self.plan.batch(datasets)
        results = self._stream(plan, datasets)
        return dict(results) if is_keyed(datasets) else [result for _, result in results]
