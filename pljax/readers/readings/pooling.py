"""Notices a long table that holds several data sets, and is being read as one."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from ..refusals import quoted
from ..tables.header import Layout
from ..tables.profiles import ENOUGH
from ..tables.splitting import SAMPLE_ROWS, NumberedRow
from .column_choice import Roles

_MOST_CANDIDATES = 6


class Pooling:
    """Such a table has a key, its names or a histogram's values, that repeats only across groups."""

    def __init__(self, layout: Layout, roles: Roles) -> None:
        self._layout, self._rows, self._is_histogram = layout, layout.data, roles.count is not None
        profiles = layout.profiles if layout.width > 2 and roles.value is not None else []
        labels = [c for c, p in enumerate(profiles) if c not in roles.used and p.cells]
        labels = [c for c in labels if not profiles[c].is_numeric or profiles[c].no_size or profiles[c].is_label]
        names = [c for c in labels if not profiles[c].is_time and profiles[c].no_size != "row numbers"]
        most_varied = max(names, key=lambda c: len(profiles[c].frequencies), default=None)
        self._key = roles.value if self._is_histogram else most_varied
        few = [c for c in labels if c != self._key and len(profiles[c].frequencies) <= len(layout.data) / 3]
        self._candidates = sorted(few, key=lambda c: not profiles[c].is_time)[:_MOST_CANDIDATES]

    def watching(self, rows: Iterable[NumberedRow]) -> Iterable[NumberedRow]:
        """Where the first group may fill the sample, look out for its first names in the rest of the table."""
        key, profiles = self._key, self._layout.profiles
        long = len(self._rows) >= SAMPLE_ROWS - ENOUGH
        if (
            key is None
            or not long
            or profiles[key].repeats
            or all(len(profiles[c].frequencies) > 2 for c in self._candidates)
        ):
            return rows
        watched, self._rows = set(profiles[key].cells[:ENOUGH]), []

        def passing() -> Iterator[NumberedRow]:
            for row in rows:
                if len(row[1]) > key and row[1][key] in watched and len(self._rows) < SAMPLE_ROWS:
                    self._rows.append(row[1])
                yield row

        return passing()

    def _distinct(self, columns: Sequence[int]) -> int:
        return len({tuple(row[c] for c in columns if c < len(row)) for row in self._rows})

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        key, rows = self._key, len(self._rows)
        if key is None or not self._candidates or not 2 < (names := self._distinct([key])) <= 0.8 * rows:
            return ()
        for by in itertools.chain(*(itertools.combinations(self._candidates, size) for size in (1, 2))):
            # In an event log, few of the possible pairs of a name and a date occur.
            filled = self._is_histogram or rows >= 0.3 * names * self._distinct(by)
            if filled and self._distinct([key, *by]) >= 0.95 * rows:
                return (self._warning(key, by),)
        return ()

    def _warning(self, key: int, by: Sequence[int]) -> str:
        layout = self._layout
        flag = ",".join(layout.name(c) if layout.header else str(layout.place(c)) for c in by)
        return (
            f"The table repeats each {layout.name(key)} under {' and '.join(map(layout.name, by))}, so it seems to "
            f"hold several data sets, which were pooled. --by {quoted(flag)} (by=) keeps them apart."
        )
