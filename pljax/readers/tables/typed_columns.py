"""Columns whose cells have types, as JSON, .npy, Parquet and workbooks store them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...data.histogram import Histogram
from ...data.numbers import checked_numbers
from ...errors import InputError
from .. import graphs
from ..labels import count_labels
from ..options import ReadOptions
from .cells import MISSING
from .column_choice import assign_roles, edge_columns, headed_edges, label_column
from .header import Layout
from .splitting import SAMPLE_ROWS, NumberedRow
from .text_rows import finish, parse_column


def as_cell(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value)
        return text + "0" if text[-4:-3] == "." else text  # 1.234 must not pass for 1,234
    return "" if value is None else str(value)


def numbered_rows(rows: Iterable[Iterable[Any]]) -> Iterator[NumberedRow]:
    return ((number, [as_cell(value) for value in row]) for number, row in enumerate(rows, 1))


def column_numbers(column: Sequence[Any] | np.ndarray, what: str, options: ReadOptions) -> np.ndarray:
    """Checked numbers, with None as a missing cell."""
    real = options.continuous and what != "count"
    if isinstance(column, np.ndarray) and column.dtype.kind in "iuf":
        return checked_numbers(column, what, real)
    items = column.tolist() if isinstance(column, np.ndarray) else column
    for position, item in enumerate(items):
        if isinstance(item, bool | list | dict):
            raise InputError(f"the {what} {str(item)[:60]} at position {position} is not a number")
    absent = np.array([item is None for item in items], dtype=bool)
    if any(isinstance(item, str) for item in items):
        return parse_column(map(as_cell, items), options, real)
    return np.where(absent, MISSING, checked_numbers([0 if item is None else item for item in items], what, real))


def _names(column: Sequence[Any] | np.ndarray) -> Sequence[str] | np.ndarray:
    if isinstance(column, np.ndarray) and column.dtype.kind in "iu" and column.min(initial=0) >= 0:
        return column.astype(np.int64)
    return [
        as_cell(item) if item == item else ""
        for item in (column.tolist() if isinstance(column, np.ndarray) else column)
    ]


def read_columns(
    layout: Layout,
    column: Callable[[int], Any],
    numbers: Callable[[int, str], np.ndarray],
    options: ReadOptions,
    source: str | None = None,
) -> Histogram:
    """``column`` fetches one as it is, and ``numbers`` as checked numbers. ``source`` describes a lone one."""
    if options.as_ == "labels":
        chosen = label_column(layout, options)
        return count_labels([_names(column(chosen))], layout.name(chosen))
    if options.as_ == "edges" or (graphs.is_wanted(options) and headed_edges(layout)):
        ends = edge_columns(layout, options)
        form = "edge list from {} to {}".format(*map(layout.name, ends))
        return graphs.degrees([[_names(column(end)) for end in ends]], form, options.degree)
    roles = assign_roles(layout, options)
    if roles.value is None:
        return finish(np.concatenate([numbers(c, "value") for c in range(layout.width)]), None, [roles.reading])
    counts = None if roles.count is None else numbers(roles.count, "count")
    return finish(numbers(roles.value, "value"), counts, [f"observations: {source}" if source else roles.reading])


def from_columns(columns: Mapping[str, Any], named: bool, options: ReadOptions, source: str) -> Histogram:
    """``columns`` are equally long lists or arrays."""
    if len({len(column) for column in columns.values()}) > 1:
        raise InputError("the columns differ in length")
    heads = [c[:SAMPLE_ROWS].tolist() if isinstance(c, np.ndarray) else c[:SAMPLE_ROWS] for c in columns.values()]
    sample = [cells for _, cells in numbered_rows(zip(*heads, strict=True))]
    if not sample:
        return finish(np.empty(0, np.int64), None, ["no data"])
    arrays = list(columns.values())
    return read_columns(
        Layout(list(columns) if named else None, sample, 0, 0),
        arrays.__getitem__,
        lambda index, what: column_numbers(arrays[index], what, options),
        options,
        None if named or len(arrays) > 1 else source,
    )
