"""Columns whose cells have types, as JSON, .npy, Parquet and workbooks store them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...data.histogram import Histogram
from ...data.numbers import whole_numbers
from ...errors import InputError
from ..options import ReadOptions
from .cells import MISSING
from .column_choice import assign_roles
from .header import Layout
from .splitting import SAMPLE_ROWS, Row
from .text_rows import finish, parse_column


def as_cell(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value)
        return text + "0" if text[-4:-3] == "." else text  # 1.234 must not pass for 1,234
    return "" if value is None else str(value)


def numbered_rows(rows: Iterable[Iterable[Any]]) -> Iterator[Row]:
    return ((number, [as_cell(value) for value in row]) for number, row in enumerate(rows, 1))


def column_numbers(column: Sequence[Any] | np.ndarray, what: str, options: ReadOptions) -> np.ndarray:
    """Checked whole numbers, with None as a missing cell."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "iuf":
        return whole_numbers(column, what)
    items = column.tolist() if isinstance(column, np.ndarray) else column
    for position, item in enumerate(items):
        if isinstance(item, bool | list | dict):
            raise InputError(f"the {what} {str(item)[:60]} at position {position} is not a number")
    absent = np.array([item is None for item in items], dtype=bool)
    if any(isinstance(item, str) for item in items):
        return parse_column(map(as_cell, items), options)
    return np.where(absent, MISSING, whole_numbers([0 if item is None else item for item in items], what))


def from_columns(columns: Mapping[str, Any], named: bool, options: ReadOptions, source: str) -> Histogram:
    """``columns`` are equally long lists or arrays."""
    if len({len(column) for column in columns.values()}) > 1:
        raise InputError("the columns differ in length")
    heads = [c[:SAMPLE_ROWS].tolist() if isinstance(c, np.ndarray) else c[:SAMPLE_ROWS] for c in columns.values()]
    sample = [cells for _, cells in numbered_rows(zip(*heads, strict=True))]
    if not sample:
        return finish(np.empty(0, np.int64), None, ["no data"])
    roles = assign_roles(Layout(list(columns) if named else None, sample, 0, 0), options)
    arrays = list(columns.values())
    if roles.value is None:
        return finish(
            np.concatenate([column_numbers(array, "value", options) for array in arrays]), None, [roles.reading]
        )
    counts = None if roles.count is None else column_numbers(arrays[roles.count], "count", options)
    reading = roles.reading if named or len(arrays) > 1 else f"observations: {source}"
    return finish(column_numbers(arrays[roles.value], "value", options), counts, [reading])
