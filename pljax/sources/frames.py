"""Columns and group-bys of pandas, Polars and Arrow, recognised without importing those libraries."""

from typing import Any, NamedTuple

import numpy as np

from ..data.numbers import require_same_rows
from ..errors import InputError
from ..readers.groups import Groups
from ..readers.options import ReadOptions
from ..readers.readings.grouping import read_groups
from ..readers.tables import headings
from ..readers.tables.columns import Columns
from ..readers.tables.profiles import Profile

_ENOUGH = 20


class Group(NamedTuple):
    """One column of one group of a data frame."""

    column: Any

    def afresh(self, weights: Any) -> tuple[Any, Any]:
        """It and its weights without the row numbers of the whole frame, which could pass for a histogram's values."""
        if not hasattr(self.column, "reset_index"):
            return self.column, weights
        require_same_rows(values=self.column, weights=weights)
        weights = weights.reset_index(drop=True) if hasattr(weights, "reset_index") else weights
        return self.column.reset_index(drop=True), weights


def as_column(values: Any) -> Any:
    """The only column of a data frame; anything else as it is."""
    if hasattr(values, "columns") and getattr(values, "shape", ())[1:] == (1,):
        if hasattr(values, "iloc"):
            return values.iloc[:, 0]
        return values.column(0) if hasattr(values, "column_names") else values[values.columns[0]]
    return values


def without_missing(column: Any) -> tuple[Any, int]:
    """The entries that are there, and how many are not."""
    if np.ma.isMaskedArray(column) and column.size == max(column.shape, default=0):
        return np.asarray(column.compressed()).ravel(), int(np.ma.count_masked(column))
    method = next((name for name in ("dropna", "drop_nulls", "drop_null") if hasattr(column, name)), None)
    if method is None or hasattr(column, "columns"):
        return column, 0
    present = getattr(column, method)()
    return present, len(column) - len(present)


def is_present(column: Any) -> np.ndarray:
    """For a column that has missing entries, which are not."""
    if np.ma.isMaskedArray(column):
        return ~np.ma.getmaskarray(column).ravel()
    return ~np.asarray(column.isna() if hasattr(column, "isna") else column.is_null(), bool)


def is_named_by_words(column: Any) -> bool:
    """Whether a pandas column has words as its index, as a count of words does."""
    index = getattr(column, "index", None)
    return getattr(index, "inferred_type", None) == "string" and Profile(None, [[x] for x in index[:200]], 0).names_rows  # type: ignore[index]


def _numeric_keys(index: Any) -> np.ndarray | None:
    """The labels of a pandas index as numbers, if they are numbers."""
    if hasattr(index, "levels"):
        found = [_numeric_keys(index.get_level_values(level)) for level in range(index.nlevels)]
        return next((keys for keys in found if keys is not None), None)
    labels = np.asarray(index)
    if labels.dtype.kind in "mMb":
        return None
    try:
        return np.array(
            [getattr(label, "left", label) for label in labels] if labels.dtype == object else labels, float
        )
    except (TypeError, ValueError):
        return None


def _follows(keys: np.ndarray, column: Any) -> bool:
    """Whether the entries vary smoothly with the keys, as the counts of a histogram do."""
    try:
        heights = np.log1p(np.abs(np.asarray(column.fillna(0), float)))[np.argsort(keys)]
    except (TypeError, ValueError):
        return False
    return (
        len(keys) < _ENOUGH
        or bool(np.mean(np.diff(heights) ** 2) < 1.3 * heights.var())
        or bool(np.nanmedian(keys) < np.nanmax(keys) / 5)
    )


def refuse_frequency_table(column: Any) -> None:
    """Stop where the index of a Series could be the data, and its entries their counts."""
    index = getattr(column, "index", None)
    keys = _numeric_keys(index) if hasattr(index, "names") and len(column) > 1 else None
    if index is None or keys is None:
        return
    key_name, name = " ".join(str(n) for n in index.names if n is not None), column.name
    if not key_name and np.array_equal(keys, np.arange(len(keys))) and index.dtype.kind == "i":
        return  # pandas' own row numbers
    if name in ("count", "proportion") and (key_name or index.dtype.kind != "i" or _follows(keys, column)):
        doubtful = True
    elif key_name:
        labelled = headings.is_label(key_name) or headings.no_size(key_name)
        doubtful = not labelled and (name in (None, 0, "size") or headings.is_value(key_name) or _follows(keys, column))
    else:
        shuffled = (
            np.array_equal(np.sort(keys), np.arange(len(keys)))
            and len(keys) < _ENOUGH
            and column.is_monotonic_increasing
        )
        unnamed = name in (None, 0) or headings.is_count(str(name))
        doubtful = unnamed and index.is_unique and not shuffled and _follows(keys, column)
    if doubtful:
        raise InputError(
            "this Series has numbers as its index, like the output of value_counts() or groupby().size(), so it has "
            "two readings. If it is a histogram, pass values=s.index, counts=s. If its entries are the observations, "
            "pass s.reset_index(drop=True)"
        )


def has_intervals(column: Any) -> bool:
    """Whether it holds pandas' intervals, as ``pandas.cut`` makes them."""
    dtype = getattr(column, "dtype", None)
    dtype = getattr(getattr(dtype, "categories", None), "dtype", dtype)
    return not isinstance(dtype, np.dtype) and "interval" in str(dtype)


def counted_intervals(column: Any, counts: Any) -> tuple[list[Any], Any]:
    """Without counts, each entry is one observation."""
    if counts is not None:
        return list(column), counts
    tally = column.value_counts()
    return list(tally.index), np.asarray(tally)


def refuse_magnitudes(column: Any) -> None:
    name = getattr(as_column(column), "name", None)
    if isinstance(name, str) and headings.is_magnitude(name):
        raise InputError(
            f"the column {name!r} seems to hold magnitudes, which are logarithms: give magnitudes=True. "
            "If they are sizes after all, pass them without that name"
        )


def _cells(column: Any) -> list[Any]:
    return (column.astype(object).where(column.notna(), None) if hasattr(column, "notna") else column).to_list()


def as_datasets(datasets: Any, options: ReadOptions) -> Any:
    """Anything but a group-by is returned as it is. The columns of groups are read as those of a file are."""
    if not type(datasets).__name__.endswith("GroupBy"):
        return datasets
    frames = {key[0] if isinstance(key, tuple) and len(key) == 1 else key: frame for key, frame in datasets}
    frames = {key: frame for key, frame in frames.items() if len(frame)}  # a category without rows is no data set
    names = list(getattr(next(iter(frames.values()), None), "columns", ()))
    by = vars(datasets).get("by", vars(datasets).get("keys"))  # Polars', or pandas'
    by = by[0] if isinstance(by, tuple) and len(by) == 1 else by
    by = tuple(str(getattr(own, "name", own)) for own in by) if isinstance(by, list | tuple) else ()
    if len(names) < 2 and options.weight_column is None:
        plain = Groups({key: Group(frame) for key, frame in frames.items()})
        plain.by = by
        return plain
    arrays = {str(name): [cell for frame in frames.values() for cell in _cells(frame[name])] for name in names}
    ends = np.cumsum([len(frame) for frame in frames.values()])
    rows_of = {key: np.arange(end - len(frame), end) for (key, frame), end in zip(frames.items(), ends, strict=True)}
    groups: Groups = read_groups(Columns.of_arrays(arrays, options), rows_of, [], options)
    groups.by = by
    return groups
