"""Many data sets as a few flat arrays, so that one step of NumPy serves them all. One data set is a block of one.

A *table* is a named tuple of arrays of one length, its columns. Its column ``owner`` gives the number, within the
block, of the data set that each row belongs to.
"""

import itertools
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from .histogram import Histogram
from .settings import Settings

Table = TypeVar("Table", bound=tuple[Any, ...])


class Block:
    """Data sets on one support. Their settings differ at most in the numbers that they give as cutoffs.

    ``values`` and ``counts`` are those of the histograms, end to end, and a *place* is an index into them.
    """

    def __init__(
        self, datasets: Sequence[Histogram], own_settings: Sequence[Settings], notes: Sequence[Any] = ()
    ) -> None:
        self.datasets, self.own_settings = datasets, own_settings
        self.notes = notes or [None] * len(datasets)
        """What an earlier step found for each data set, where a recipe needs that."""
        self.support, self.settings = datasets[0].support, own_settings[0]
        self.values, self.counts = _joined([d.values for d in datasets]), _joined([d.counts for d in datasets])
        self.bounds = np.cumsum([0, *(len(data.values) for data in datasets)])
        """The place at which each data set begins, and then the end of the last."""
        self.everyone = np.arange(len(datasets))

    def __len__(self) -> int:
        return len(self.datasets)

    def __reduce__(self) -> tuple[Any, ...]:
        return Block, (self.datasets, self.own_settings, self.notes)

    def only(self, owners: Iterable[int]) -> "Block":
        kept = list(owners)
        if len(kept) == len(self):
            return self
        datasets, own_settings = [self.datasets[i] for i in kept], [self.own_settings[i] for i in kept]
        return Block(datasets, own_settings, [self.notes[i] for i in kept])

    @property
    def is_plain(self) -> bool:
        """Whether the observations count as independent and of equal weight."""
        return not (self.settings.dependent or self.datasets[0].is_weighted)

    @cached_property
    def owner(self) -> np.ndarray:
        """Of each place."""
        return np.repeat(self.everyone, np.diff(self.bounds))

    @property
    def smallest(self) -> np.ndarray:
        """Of each data set, as ``Histogram.smallest``."""
        return np.asarray(self.values[self.bounds[:-1] + (self.values[self.bounds[:-1]] == 0)])

    @cached_property
    def uppers(self) -> np.ndarray:
        """The upper cutoff of each data set, as it is reported: a number or None. That of a scan is None."""
        return objects(None if isinstance(own.upper, str) else own.upper for own in self.own_settings)

    @cached_property
    def stops(self) -> np.ndarray:
        """For each data set, the place after its last value that lies under its upper cutoff."""
        return self.stop(self.everyone, self.uppers)

    @cached_property
    def _before(self) -> np.ndarray:
        """The running count. It may wrap around, which leaves its differences exact."""
        return np.append(0, np.cumsum(self.counts))

    @cached_property
    def _keys(self) -> np.ndarray:
        return _pairs(self.owner, self.values)

    def _search(self, owner: np.ndarray, points: np.ndarray, side: Any) -> np.ndarray:
        if self.support.is_binned and self.support.continuous:  # as in ``Histogram.within``
            points = points * (1 - 1e-14)
        if len(self) == 1:
            return np.searchsorted(self.values, points, side)
        return np.searchsorted(self._keys, _pairs(owner, points), side)

    def first(self, owner: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The place of the owner's first value at or above each point."""
        return self._search(owner, points, "left")

    def stop(self, owner: np.ndarray, uppers: np.ndarray) -> np.ndarray:
        """The place after the owner's last value under each upper cutoff, which may be None."""
        is_open = np.equal(uppers, None)  # type: ignore[call-overload]
        return self.bounds[owner + 1] if is_open.all() else self._search(owner, as_ends(uppers), "right")

    def between(self, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """The number of observations from each first place up to its stop."""
        return np.asarray(self._before[stop] - self._before[np.minimum(first, stop)])

    def sizes(self, owner: np.ndarray, cutoffs: np.ndarray) -> np.ndarray:
        """The number of observations from each cutoff up to the owner's upper cutoff."""
        return self.between(self.first(owner, cutoffs), self.stops[owner])

    @cached_property
    def at_least(self) -> np.ndarray:
        """The same from each value."""
        sizes = np.repeat(self._before[self.stops], np.diff(self.bounds))
        sizes -= self._before[:-1]  # in place, since one data set may have 1e7 values
        return np.asarray(np.maximum(sizes, 0, out=sizes))

    @cached_property
    def weights(self) -> np.ndarray:
        """As ``counts``, but the sums of the weights where there are such."""
        return _joined([data.weight_sums() for data in self.datasets]) if self.datasets[0].is_weighted else self.counts

    @cached_property
    def weight_at_least(self) -> np.ndarray:
        return self.at_least if self.weights is self.counts else self.sums_from(self.weights)

    def sums_from(self, x: np.ndarray) -> np.ndarray:
        """From each place up to the upper cutoff, and 0 past it."""
        return sums_to_the_stop(x, self.bounds[:-1], self.stops)

    def count_where(self, holds: np.ndarray) -> np.ndarray:
        """For each data set, at how many of its places."""
        return np.add.reduceat(holds, self.bounds[:-1], dtype=np.int64)


def _joined(arrays: Sequence[np.ndarray]) -> np.ndarray:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _pairs(owner: np.ndarray, points: np.ndarray) -> np.ndarray:
    """NumPy orders complex numbers by their real part first, so one search serves all data sets."""
    pairs = np.empty(np.shape(points), complex)
    pairs.real, pairs.imag = owner, points
    return pairs


def objects(items: Iterable[Any]) -> np.ndarray:
    """A column of anything."""
    return np.fromiter(items, object)


def as_ends(uppers: np.ndarray) -> np.ndarray:
    """Upper cutoffs as floats, with infinity for None."""
    return np.where(np.equal(uppers, None), np.inf, uppers).astype(np.float64)  # type: ignore[call-overload]


def sums_to_the_stop(x: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Within each run, the sum from each place to its end. One running sum would let the neighbours change a digit."""
    sums = np.zeros_like(x)
    for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
        np.add.accumulate(x[start:stop][::-1], out=sums[start:stop][::-1])
    return sums


def column_sums(x: np.ndarray) -> np.ndarray:
    """Over the first axis, one row after another. ``sum`` adds in another order if there is only one column."""
    return np.asarray(x.sum(axis=0) if x[0].size > 1 and x.flags.c_contiguous else np.add.accumulate(x)[-1])


def runs(lengths: Any) -> tuple[np.ndarray, np.ndarray]:
    """For runs of these lengths laid end to end: the run that each place is in, and its rank there."""
    run = np.repeat(np.arange(len(lengths)), lengths)
    return run, np.arange(len(run)) - (np.cumsum(lengths, dtype=np.int64) - lengths)[run]


def starts_of_runs(*columns: np.ndarray) -> np.ndarray:
    """The rows at which any of the columns changes, from row 0 on, and then the number of rows."""
    changes = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return np.flatnonzero(np.concatenate([[True], changes, [True]])) if len(columns[0]) else np.zeros(1, np.int64)


def ranks(owner: np.ndarray) -> np.ndarray:
    """Of each row among those of its data set. ``owner`` must be sorted."""
    return runs(np.diff(starts_of_runs(owner)))[1]


def first_rows(owner: np.ndarray, holds: np.ndarray, count: int) -> np.ndarray:
    """For each of ``count`` data sets, the first of its rows that holds, or -1. ``owner`` must be sorted."""
    found, rows = np.full(count, -1), np.flatnonzero(holds)
    rows = rows[starts_of_runs(owner[rows])[:-1]]
    found[owner[rows]] = rows
    return found


def least_rows(owner: np.ndarray, x: np.ndarray, count: int) -> np.ndarray:
    """As ``first_rows``, the row with the least x. A NaN counts as the least, as in ``argmin``."""
    least = np.full(count, np.inf)
    np.minimum.at(least, owner, x := np.where(np.isnan(x), -np.inf, x))
    return first_rows(owner, x == least[owner], count)


def slices_by_owner(owner: np.ndarray, count: int) -> list[slice]:
    """The rows of each data set. ``owner`` must be sorted."""
    return list(itertools.starmap(slice, itertools.pairwise(np.searchsorted(owner, np.arange(count + 1)).tolist())))


def rows_of(table: Table, which: Any) -> Table:
    """The same table with only some rows. A column may itself be a table."""
    return type(table)(*(rows_of(x, which) if isinstance(x, tuple) else x[which] for x in table))


def row_of(table: Table, which: int) -> Table:
    """One row, as plain Python values."""
    return type(table)(*(row_of(x, which) if isinstance(x, tuple) else x.item(which) for x in table))


def stacked_rows(tables: Sequence[Table]) -> Table:
    """Tables of one type as one."""
    if len(tables) == 1:
        return tables[0]
    columns = zip(*tables, strict=True)
    return type(tables[0])(*(stacked_rows(x) if isinstance(x[0], tuple) else np.concatenate(x) for x in columns))
