"""A whole table as columns, whether its cells are text or have types, as in JSON, .npy and Parquet."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...data.numbers import checked_numbers
from ...errors import InputError
from ..options import ReadOptions
from .cells import MISSING
from .collecting import Collected, is_real
from .header import Layout
from .splitting import SAMPLE_ROWS, NumberedRow

Cells = Sequence[Any] | np.ndarray
Watch = Callable[[Iterable[NumberedRow]], Iterable[NumberedRow]]
"""Sees the rows of a table that is not held, as they pass."""


def as_cell(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value)
        return text + "0" if text[-4:-3] == "." else text  # 1.234 must not pass for 1,234
    return "" if value is None else str(value)


def numbered_rows(rows: Iterable[Iterable[Any]]) -> Iterator[NumberedRow]:
    return ((number, [as_cell(value) for value in row]) for number, row in enumerate(rows, 1))


def _items(cells: Cells) -> Sequence[Any]:
    return cells.tolist() if isinstance(cells, np.ndarray) else cells


def _at(cells: Cells, rows: np.ndarray) -> Cells:
    return cells[rows] if isinstance(cells, np.ndarray) else [cells[row] for row in rows.tolist()]


def column_numbers(
    cells: Cells, what: str, options: ReadOptions, lines: Iterable[int] | None = None, delimiter: str | None = None
) -> np.ndarray:
    """Checked numbers, with None as a missing cell. ``what`` is as ``Collected`` takes it."""
    real = is_real(what, options)
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf":
        return checked_numbers(cells, what, real)
    items = _items(cells)
    kinds = set(map(type, items))
    if kinds & {bool, list, dict}:
        position, item = next(pair for pair in enumerate(items) if isinstance(pair[1], bool | list | dict))
        raise InputError(f"the {what} {str(item)[:60]} at position {position} is not a number")
    if any(issubclass(kind, str) for kind in kinds):
        collected = Collected(options, "entry" if lines is None else "row" if delimiter is None else "line", what)
        for line, item in zip(itertools.count(1) if lines is None else lines, items, strict=False):
            collected.add(as_cell(item), line)
        return collected.numbers(delimiter == ";")
    absent = np.array([item is None for item in items], dtype=bool)
    return np.where(absent, MISSING, checked_numbers([0 if item is None else item for item in items], what, real))


@dataclass(frozen=True)
class Columns:
    layout: Layout
    cells: Callable[[int], Cells]
    """Fetches a column as it is."""
    numbers: Callable[[int, str], np.ndarray]
    """Fetches it as ``column_numbers`` gives it."""
    lines: np.ndarray | None = None
    """Where each row stands in a file of text."""
    notes: Sequence[str] = ()
    """Which lines were used, and what was skipped."""
    source: str | None = None
    """Describes a lone column that has no heading."""
    blank_cells: int = 0

    @classmethod
    def of(
        cls, layout: Layout, cells: Callable[[int], Cells], options: ReadOptions, lines: np.ndarray | None = None
    ) -> "Columns":
        def numbers(column: int, what: str) -> np.ndarray:
            return column_numbers(cells(column), what, options, lines, layout.delimiter)

        return cls(layout, cells, numbers, lines)

    @classmethod
    def of_arrays(cls, arrays: Mapping[str, Cells], options: ReadOptions, source: str | None = None) -> "Columns":
        """With a ``source``, the names of the arrays are no headings."""
        if len({len(cells) for cells in arrays.values()}) > 1:
            raise InputError("the columns differ in length")
        heads = [_items(cells[:SAMPLE_ROWS]) for cells in arrays.values()]
        layout = Layout(
            None if source else list(arrays), [cells for _, cells in numbered_rows(zip(*heads, strict=True))], 0, 0
        )
        table = cls.of(layout, list(arrays.values()).__getitem__, options)
        return replace(table, source=source if len(arrays) == 1 else None)

    def held(self) -> "Columns":
        return self

    def number_columns(self, wanted: Mapping[int, str], watch: Watch = iter) -> list[np.ndarray]:
        return [self.numbers(column, what) for column, what in wanted.items()]

    def every_number(self) -> np.ndarray:
        return np.stack(self.number_columns(dict.fromkeys(range(self.layout.width), "value")), axis=1).ravel()

    def name_chunks(self, wanted: Sequence[int]) -> Iterable[Sequence[Sequence[str] | np.ndarray]]:
        return [[self.names(column) for column in wanted]]

    def rows(self) -> Iterator[NumberedRow]:
        return numbered_rows(zip(*(_items(self.cells(c)) for c in range(self.layout.width)), strict=True))

    def texts(self, column: int) -> list[str]:
        return [as_cell(item).strip() if item == item else "" for item in _items(self.cells(column))]

    def names(self, column: int) -> Sequence[str] | np.ndarray:
        """For ``Numbering``, in which whole numbers stand for themselves."""
        cells = self.cells(column)
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "iu" and cells.min(initial=0) >= 0:
            return cells.astype(np.int64)
        return [as_cell(item) if item == item else "" for item in _items(cells)]

    def row(self, index: int) -> list[str]:
        return [as_cell(_items(self.cells(c)[index : index + 1])[0]) for c in range(self.layout.width)]

    def part(self, rows: np.ndarray, columns: Sequence[int], shown: np.ndarray, options: ReadOptions) -> "Columns":
        """A table of its own, whose sample is the rows ``shown``. The cells outside it are never parsed."""
        layout, source = self.layout, functools.cache(self.cells)
        heads = [_items(_at(source(c), shown[:SAMPLE_ROWS])) for c in columns]
        layout = replace(
            layout,
            header=[layout.header[c] if layout.header else layout.name(c) for c in columns],
            data=[cells for _, cells in numbered_rows(zip(*heads, strict=True))],
            places=tuple(layout.place(c) for c in columns),
        )
        cells = functools.cache(lambda column: _at(source(columns[column]), rows))
        table = Columns.of(layout, cells, options, None if self.lines is None else self.lines[rows])
        return replace(table, numbers=functools.cache(table.numbers))

    def group(self, rows: np.ndarray) -> "Columns":
        """Some rows of a ``part``. All groups share its layout and its parsing."""
        return Columns(self.layout, lambda c: _at(self.cells(c), rows), lambda c, what: self.numbers(c, what)[rows])
