"""A block that is read as its rows pass, so that a table of any length fits in memory."""

import itertools
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..options import ReadOptions
from .collecting import Collected
from .columns import Columns, Watch
from .header import Layout
from .named_rows import Chunk, NamedRows
from .shaping import Shaper
from .sheet import Sheet
from .splitting import Bulk, NumberedRow


class Streamed:
    """It answers what ``Columns`` answers, each time by a pass over the sheet."""

    source = None

    def __init__(self, sheet: Sheet, layout: Layout, options: ReadOptions) -> None:
        self._sheet, self.layout, self._options = sheet, layout, options
        self._shaper = Shaper(layout, [])
        self._noted: list[str] = []

    @property
    def notes(self) -> list[str]:
        """Of the latest pass."""
        return [*self._noted, *self._shaper.notes, *self._sheet.notes]

    @property
    def blank_cells(self) -> int:
        return self._shaper.blank_cells

    def _shaped(self, used: Sequence[int]) -> Iterator[NumberedRow]:
        self._shaper = Shaper(self.layout, used)
        return self._shaper.rows(self._sheet.rows())

    def _numbers(self, columns: Iterable[Collected]) -> list[np.ndarray]:
        found = [(each.numbers(self.layout.delimiter == ";"), each.column.notes) for each in columns]
        self._noted = list(dict.fromkeys(note for _, notes in found for note in notes))
        return [numbers for numbers, _ in found]

    def number_columns(self, wanted: Mapping[int, str], watch: Watch = iter) -> list[np.ndarray]:
        collected = [Collected(self._options, self.layout.unit, what) for what in wanted.values()]
        (first, add), *others = zip(wanted, (each.add for each in collected), strict=True)
        for line, cells in watch(self._shaped(list(wanted))):
            if isinstance(cells, Bulk):
                collected[0].add_bulk(cells)
                continue
            add(cells[first], line)
            if others:
                for column, add_other in others:
                    add_other(cells[column], line)
        return self._numbers(collected)

    def every_number(self) -> np.ndarray:
        collected = Collected(self._options, self.layout.unit, "value")
        for line, cells in self._shaped([]):
            for cell in cells[: len(cells) - (not cells[-1].strip())]:  # a line may end in its separator
                collected.add(cell, line)
        return self._numbers([collected])[0]

    def name_chunks(self, wanted: Sequence[int]) -> Iterable[Chunk]:
        rows = NamedRows(self._sheet, self.layout)
        yield from rows.columns(wanted)
        self._noted = [self.layout.lines_up_to(rows.last_line)]

    def row(self, index: int) -> list[str]:
        """After ``number_columns``. A lone column has nothing to add to its numbers."""
        rows = Shaper(self.layout, self._shaper.used).rows(self._sheet.rows())
        return next(itertools.islice(rows, index, None))[1] if self.layout.width > 1 else []

    def held(self) -> Columns:
        numeric = [c for c, profile in enumerate(self.layout.profiles) if profile.is_numeric and profile.cells]
        width, lines, flat = self.layout.width, list[int](), list[str]()
        for line, cells in self._shaped(numeric[-1:] or [width - 1]):
            if isinstance(cells, Bulk):
                lines += range(line, line + len(cells.numbers))
                flat += map(str, cells.numbers.tolist())
            else:
                lines.append(line)
                flat += map(sys.intern, cells if len(cells) == width else (cells + [""] * width)[:width])
        columns = [flat[column::width] for column in range(width)]
        return replace(Columns.of(self.layout, columns.__getitem__, self._options, np.array(lines)), notes=self.notes)


Block = Columns | Streamed
