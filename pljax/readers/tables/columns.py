"""A whole table as columns, whether its cells are text or have types, as in JSON, .npy and Parquet."""

import functools
import itertools
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...data.numbers import checked_numbers
from ...errors import InputError
from ..options import ReadOptions
from .cells import MISSING
from .collecting import Collected
from .header import Layout
from .shaping import Shaper
from .splitting import SAMPLE_ROWS, Bulk, NumberedRow

Cells = Sequence[Any] | np.ndarray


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
    """Checked numbers, with None as a missing cell. ``what`` is "count", or any other word for a size."""
    real = options.continuous and what != "count"
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf":
        return checked_numbers(cells, what, real)
    items = _items(cells)
    kinds = set(map(type, items))
    if kinds & {bool, list, dict}:
        position, item = next(pair for pair in enumerate(items) if isinstance(pair[1], bool | list | dict))
        raise InputError(f"the {what} {str(item)[:60]} at position {position} is not a number")
    if any(issubclass(kind, str) for kind in kinds):
        collected = Collected(options, "entry" if lines is None else "row" if delimiter is None else "line", real)
        for line, item in zip(itertools.count(1) if lines is None else lines, items, strict=False):
            collected.add(as_cell(item), line, [])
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
    """What was skipped in it."""

    @classmethod
    def of(
        cls, layout: Layout, cells: Callable[[int], Cells], options: ReadOptions, lines: np.ndarray | None = None
    ) -> "Columns":
        def numbers(column: int, what: str) -> np.ndarray:
            return column_numbers(cells(column), what, options, lines, layout.delimiter)

        return cls(layout, cells, numbers, lines)

    @classmethod
    def of_arrays(cls, arrays: Mapping[str, Cells], named: bool, options: ReadOptions) -> "Columns":
        if len({len(cells) for cells in arrays.values()}) > 1:
            raise InputError("the columns differ in length")
        heads = [_items(cells[:SAMPLE_ROWS]) for cells in arrays.values()]
        sample = [cells for _, cells in numbered_rows(zip(*heads, strict=True))]
        return cls.of(Layout(list(arrays) if named else None, sample, 0, 0), list(arrays.values()).__getitem__, options)

    @classmethod
    def of_rows(cls, rows: Iterable[NumberedRow], layout: Layout, options: ReadOptions) -> "Columns":
        numeric = [c for c, profile in enumerate(layout.profiles) if profile.is_numeric and profile.cells]
        shaper, width = Shaper(layout, numeric[-1:] or [layout.width - 1]), layout.width
        lines: list[int] = []
        flat: list[str] = []
        for line, cells in shaper.rows(rows):
            if isinstance(cells, Bulk):
                lines += range(line, line + len(cells.numbers))
                flat += map(str, cells.numbers.tolist())
            else:
                lines.append(line)
                flat += map(sys.intern, cells if len(cells) == width else (cells + [""] * width)[:width])
        columns = [flat[column::width] for column in range(width)]
        return replace(cls.of(layout, columns.__getitem__, options, np.array(lines)), notes=shaper.notes)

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
