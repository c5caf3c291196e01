"""A whole table as columns, whether its cells are text or have types, as in JSON, .npy and Parquet."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import InputError
from ..options import ReadOptions
from .cells import as_cell
from .header import Layout
from .numbers import Cells, column_numbers, items
from .splitting import SAMPLE_ROWS, NumberedRow


def numbered_rows(rows: Iterable[Iterable[Any]]) -> Iterator[NumberedRow]:
    return ((number, [as_cell(value) for value in row]) for number, row in enumerate(rows, 1))


def sample_of(columns: Iterable[Cells]) -> list[list[str]]:
    return [row for _, row in numbered_rows(zip(*(items(cells[:SAMPLE_ROWS]) for cells in columns), strict=True))]


def _at(cells: Cells, rows: np.ndarray) -> Cells:
    return cells[rows] if isinstance(cells, np.ndarray) else [cells[row] for row in rows.tolist()]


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
    """For the line "Read as"."""
    source: str | None = None
    """Describes a lone column that has no heading."""
    blank_cells = 0

    @classmethod
    def of(
        cls, layout: Layout, cells: Callable[[int], Cells], options: ReadOptions, lines: np.ndarray | None = None
    ) -> "Columns":
        return cls(
            layout, cells, lambda c, what: column_numbers(cells(c), what, options, lines, layout.delimiter), lines
        )

    @classmethod
    def of_arrays(cls, arrays: Mapping[str, Cells], options: ReadOptions, source: str | None = None) -> "Columns":
        """With a ``source``, the names of the arrays are no headings."""
        if len({len(cells) for cells in arrays.values()}) > 1:
            raise InputError("the columns differ in length")
        layout = Layout(None if source else list(arrays), sample_of(arrays.values()))
        table = cls.of(layout, list(arrays.values()).__getitem__, options)
        return replace(table, source=source if len(arrays) == 1 else None)

    def held(self) -> "Columns":
        return self

    def number_columns(self, wanted: Mapping[int, str], lookout: object = None) -> list[np.ndarray]:
        return [self.numbers(column, what) for column, what in wanted.items()]

    def every_number(self) -> np.ndarray:
        return np.stack([self.numbers(column, "value") for column in range(self.layout.width)], axis=1).ravel()

    def name_chunks(self, wanted: Sequence[int]) -> Iterable[Sequence[Cells]]:
        return [[self._names(column) for column in wanted]]

    def _names(self, column: int) -> Cells:
        """For ``Numbering``, in which whole numbers stand for themselves."""
        cells = self.cells(column)
        if type(cells) is np.ndarray and cells.dtype.kind in "iu" and cells.min(initial=0) >= 0:
            return cells.astype(np.int64)
        return self.texts(column)

    def texts(self, column: int) -> list[str]:
        return [as_cell(item).strip() if item == item else "" for item in items(self.cells(column))]

    def rows(self) -> Iterator[NumberedRow]:
        return numbered_rows(zip(*(items(self.cells(c)) for c in range(self.layout.width)), strict=True))

    def row(self, index: int) -> list[str]:
        return sample_of(self.cells(c)[index : index + 1] for c in range(self.layout.width))[0]

    def part(self, rows: np.ndarray, columns: Sequence[int], shown: np.ndarray, options: ReadOptions) -> "Columns":
        """A table of its own, whose sample is the rows ``shown``. The cells outside it are never parsed."""
        whole, source = self.layout, functools.cache(self.cells)
        header = [whole.header[c] if whole.header else whole.name(c) for c in columns]
        sample = sample_of(_at(source(c), shown[:SAMPLE_ROWS]) for c in columns)
        layout = replace(whole, header=header, data=sample, places=tuple(map(whole.place, columns)))
        cells = functools.cache(lambda column: _at(source(columns[column]), rows))
        table = Columns.of(layout, cells, options, None if self.lines is None else self.lines[rows])
        return replace(table, numbers=functools.cache(table.numbers))

    def group(self, rows: np.ndarray) -> "Columns":
        """Some rows of a ``part``. All groups share its layout and its parsing."""
        return Columns(self.layout, lambda c: _at(self.cells(c), rows), lambda c, what: self.numbers(c, what)[rows])
