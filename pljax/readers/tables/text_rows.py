"""Rows of cells to a histogram."""

import itertools
import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from ...data.histogram import Histogram, tally
from ...errors import InputError
from .. import graphs
from ..options import ReadOptions
from .cells import MISSING, BadCell, Column, is_number
from .column_choice import Roles, assign_roles, headed_edges, require_sizes
from .header import Layout, find_layout, without_comment
from .headings import edge_pair
from .named_rows import NamedRows, find_names
from .splitting import SAMPLE_ROWS, Bulk, NumberedRow, is_comment
from .suggestions import unexplained
from .two_rows import upright

_MOST_CACHED = 200_000
_TOTAL = re.compile(r"(?i)\s*(grand )?(total|sum)s?:?\s*")


class _Collected:
    """The numbers of one column."""

    def __init__(self, options: ReadOptions, unit: str, real: bool) -> None:
        self.column, self._unit, self._type = Column(options.decimal, real), unit, np.float64 if real else np.int64
        self.codes: array[Any] = array("d" if real else "q")
        self.known: dict[str, float] = {}

    def add(self, cell: str, line: int) -> None:
        code = self.known.get(cell)
        if code is None:
            try:
                code = self.column.code(cell, line)
            except BadCell as fault:
                raise InputError(f"{self._unit} {line}: {cell.strip()[:60]!r} {fault}") from None
            if len(self.known) < _MOST_CACHED:
                self.known[cell] = code
        self.codes.append(code)

    def add_bulk(self, bulk: Bulk) -> None:
        self.column.plain(int(bulk.numbers.max()))
        self.codes.frombytes(bulk.numbers.astype(self._type, copy=False).tobytes())

    def numbers(self, semicolons: bool) -> np.ndarray:
        return self.column.resolve(np.frombuffer(self.codes, dtype=self._type), semicolons, self._unit)


class _Rows:
    """Gives every row of data the table's shape, or names the line that cannot have it."""

    def __init__(self, layout: Layout, roles: Roles, delimiter: str | None, unit: str) -> None:
        self._layout, self._roles, self._delimiter, self._unit = layout, roles, delimiter, unit
        self._width = layout.width
        self._used = [c for c in (roles.value, roles.count) if c is not None]
        self.blank_cells = self.hashed = 0
        self.last: list[str] = []

    def regular(self, rows: Iterable[NumberedRow]) -> Iterator[NumberedRow]:
        width, first_line, used = self._width, self._layout.first_line, self._roles.value
        lone_column = self._layout.header is not None and width == 1
        blanks, started = 0, False
        for line, cells in rows:
            if line < first_line:
                continue
            if used is None or len(cells) != width or not cells[used].isdigit() or "#" in cells[0] or "#" in cells[-1]:
                if not "".join(cells).strip():
                    blanks += lone_column and started
                    continue
                cells = self._repaired(line, cells)
                if not cells:
                    continue
            if blanks:  # under a lone heading, an empty line between values is an empty cell
                self.blank_cells, blanks = self.blank_cells + blanks, 0
            started, self.last = True, cells
            yield line, cells

    def _has_numbers(self, cells: list[str]) -> bool:
        return len(cells) == self._width and all(is_number(cells[c]) for c in self._used)

    def _repaired(self, line: int, cells: list[str]) -> list[str]:
        if is_comment(cells[0]):
            is_word = not re.match(r"\s*#+\s", cells[0]) and (cells[0].strip("#") or self._delimiter != " ")
            if not (self._roles.labelled and is_word and self._has_numbers(cells)):
                return []
            self.hashed += 1
        if not self._has_numbers(cells):
            cells = without_comment(cells)
        if self._roles.value is None:
            return cells
        if (
            self._delimiter == " "
            and self._roles.labelled
            and self._used == [self._width - 1] == [1]
            and len(cells) > 2
        ):
            return [" ".join(cells[:-1]), cells[-1]]  # a label with spaces, then its count
        if self._delimiter == " " and self._used == [0] and self._width > 1 and not is_number(self._layout.data[0][-1]):
            return cells  # a count, then its label, as uniq -c writes them
        too_many = "".join(cells[self._width :]).strip() and not (self._delimiter is None and self._width > 1)
        too_few = len(cells) < self._width if self._delimiter == " " else len(cells) <= max(self._used)
        if too_few and self._delimiter is None:
            return cells + [""] * self._width
        if too_many or too_few:
            shown = (self._delimiter or " ").join(cells).strip()[:60]
            raise InputError(
                f"{self._unit} {line}: {shown!r} has {len(cells)} cells, and the table has {self._width} columns"
            )
        return cells


def finish(values: np.ndarray, counts: np.ndarray | None, notes: list[str], missing: int = 0) -> Histogram:
    """Leave out the rows with a missing cell, and count them."""
    absent = values == MISSING if counts is None else (values == MISSING) | (counts == MISSING)
    if absent.any():
        missing += int((values == MISSING).sum()) + (0 if counts is None else int((counts == MISSING).sum()))
        values, counts = values[~absent], None if counts is None else counts[~absent]
    return tally(values, counts, missing=missing, reading="; ".join(dict.fromkeys(notes)))


def parse_column(cells: Iterable[str], options: ReadOptions, real: bool) -> np.ndarray:
    """The numbers of a column that a typed format stores as text."""
    collected = _Collected(options, "entry", real)
    for position, cell in enumerate(cells, 1):
        collected.add(cell, position)
    return collected.numbers(semicolons=False)


def read_rows(
    rows: Iterable[NumberedRow],
    options: ReadOptions,
    delimiter: str | None,
    blocks: Callable[[], Iterator[str]] | None = None,
) -> Histogram:
    """``delimiter`` is None for rows that never were lines of text; for others ``blocks`` gives the text again."""
    rows = iter(rows)
    sample: list[NumberedRow] = []
    filled = cells_seen = 0
    for row in rows:
        sample.append(row)
        filled += any(row[1]) and not is_comment(row[1][0])
        cells_seen += len(row[1])
        if filled >= SAMPLE_ROWS or (filled and cells_seen > 200_000):
            break
    if not any("".join(cells).strip() for _, cells in sample):
        return finish(np.empty(0, np.int64), None, ["no data"])
    rows = itertools.chain(sample, rows)
    if options.as_ == "labels":
        return NamedRows(rows, options, delimiter, blocks).label_counts()
    headed = graphs.is_wanted(options) and any(
        edge_pair(cells) for _, cells in sample[:30] if len(cells) > 1 and not cells[0].isdigit()
    )
    if options.as_ == "edges" or (headed and headed_edges(find_names(sample, options, delimiter))):
        return NamedRows(rows, options, delimiter, blocks).degrees()
    if turned := upright(sample, options):
        return _read_sizes(turned, find_layout(turned, None), options)
    content = [cells for _, cells in sample[:200] if any(cells) and not is_comment(cells[0])]
    if len(content) > 4 and sum(any(map(is_number, cells)) for cells in content) < len(content) / 10:
        names = find_names(sample, options, delimiter)
        if not any(profile.is_numeric and not profile.no_size for profile in names.profiles):
            raise unexplained(names, options)
    return _read_sizes(rows, find_layout(sample, delimiter), options)


def _read_sizes(rows: Iterable[NumberedRow], layout: Layout, options: ReadOptions) -> Histogram:
    delimiter = layout.delimiter
    unit = "row" if delimiter is None else "line"
    roles = assign_roles(layout, options)
    shaped = _Rows(layout, roles, delimiter, unit)
    values, counts = _Collected(options, unit, options.continuous), _Collected(options, unit, False)
    for line, cells in shaped.regular(rows):
        if isinstance(cells, Bulk):
            values.add_bulk(cells)
            continue
        if roles.value is None:
            for cell in cells[: len(cells) - (not cells[-1].strip())]:  # a line may end in its separator
                values.add(cell, line)
            continue
        values.add(cells[roles.value], line)
        if roles.count is not None:
            counts.add(cells[roles.count], line)

    numbers = values.numbers(delimiter == ";")
    weights = None if roles.count is None else counts.numbers(delimiter == ";")
    notes = [roles.reading, *values.column.notes, *counts.column.notes]
    if roles.value is None and options.as_ is None:
        require_sizes(numbers[:SAMPLE_ROWS].tolist())
    if layout.titles:
        notes.append(f"{layout.titles} title {unit}{'s' * (layout.titles > 1)} skipped")
    if shaped.hashed:
        notes.append(f"{shaped.hashed:,} rows that begin with # read as data")
    if weights is None and len(numbers) > 2 and any(map(_TOTAL.fullmatch, shaped.last)):
        others = numbers[:-1]
        if numbers[-1] == others[others > 0].sum():
            numbers = others
            notes.append("the last row, a total, left out")
    return finish(numbers, weights, notes, shaped.blank_cells)
