"""A group-by of pandas or Polars as a dict of data sets."""

from typing import Any

import numpy as np

from ..readers.groups import Groups
from ..readers.options import ReadOptions
from ..readers.readings.grouping import read_groups
from ..readers.tables.columns import Columns
from .frames import Group


def _cells(column: Any) -> list[Any]:
    return (column.astype(object).where(column.notna(), None) if hasattr(column, "notna") else column).to_list()


def as_datasets(datasets: Any, options: ReadOptions) -> Any:
    """Anything but a group-by is returned as it is. The columns of groups are read as those of a file are."""
    if not type(datasets).__name__.endswith("GroupBy"):
        return datasets
    frames = {key[0] if isinstance(key, tuple) and len(key) == 1 else key: frame for key, frame in datasets}
    names = list(getattr(next(iter(frames.values()), None), "columns", ()))
    if len(names) < 2 and options.weight_column is None:
        return {key: Group(frame) for key, frame in frames.items()}
    arrays = {str(name): [cell for frame in frames.values() for cell in _cells(frame[name])] for name in names}
    ends = np.cumsum([len(frame) for frame in frames.values()])
    rows_of = {key: np.arange(end - len(frame), end) for (key, frame), end in zip(frames.items(), ends, strict=True)}
    groups: Groups = read_groups(Columns.of_arrays(arrays, options), rows_of, [], options)
    return groups
