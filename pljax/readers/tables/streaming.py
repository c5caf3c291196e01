"""A block that is read a chunk of rows at a time, so that a table of any length fits in memory."""

import itertools
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..options import ReadOptions
from . import splitting
from .columns import Columns
from .header import Layout
from .headings import says_total
from .numbers import Cells, Numbers
from .shaping import Shaper
from .sheet import Sheet
from .splitting import NumberedRow

Chunk = tuple[Sequence[int], Sequence[Cells]]
"""Some rows: their lines, and the wanted columns."""
_CHUNK_ROWS = 250
"""So few that the garbage collector stays asleep."""
_MARGIN = splitting.LONGEST_QUOTED_CELL
"""Lines at either end of a stretch of text that go one by one: titles and notes stand there."""


class Lookout(NamedTuple):
    """Gathers some columns of the passing rows, where the first of them holds one of the ``names``."""

    columns: list[int]
    names: set[str]
    rows: list[tuple[str, ...]]


def _with_margins(text: str) -> list[tuple[str, bool]]:
    """Its stretches, each with whether it lies between the margins."""
    start, end = len(text) - len(text.split("\n", _MARGIN)[-1]), len(text.rsplit("\n", _MARGIN)[0]) + 1
    if not 0 < start < end - _MARGIN:
        return [(text, False)]
    return [(text[:start], False), (text[start:end], True), (text[end:], False)]


def _one_by_one(rows: Iterable[NumberedRow], shaper: Shaper, wanted: Sequence[int]) -> Iterator[Chunk]:
    shaped = shaper.rows(rows)
    while chunk := list(itertools.islice(shaped, _CHUNK_ROWS)):
        yield [line for line, _ in chunk], [[cells[column] for _, cells in chunk] for column in wanted]


def _in_bulk(text: str, delimiter: str, shaper: Shaper) -> list[Cells] | None:
    """The columns of a stretch of text in which the shaper would find nothing but plain rows."""
    if not shaper.first or shaper.blanks or shaper.held or ("#" in text and not shaper.of_names):
        return None
    columns = splitting.regular_columns(text, delimiter, shaper.layout.width)
    keys = columns[shaper.used[0]] if columns and len(shaper.used) > 1 and not shaper.of_names else None
    return None if isinstance(keys, list) and any(says_total(key) for key in keys if not key.isdigit()) else columns


def _chunks(sheet: Sheet, shaper: Shaper, wanted: Sequence[int]) -> Iterator[Chunk]:
    if sheet.blocks is None or sheet.delimiter is None:
        yield from _one_by_one(sheet.rows(), shaper, wanted)
        return
    lines, stretches = range(1, 1), itertools.chain.from_iterable(map(_with_margins, sheet.blocks()))
    for text, is_inner in stretches:
        lines = range(lines.stop, lines.stop + text.count("\n"))
        if is_inner and (columns := _in_bulk(text, sheet.delimiter, shaper)):
            shaper.last = lines[-1]
            yield lines, [columns[column] for column in wanted]
            continue
        # A quoted cell may go on in the next stretch, so all that follows is then read as one.
        is_quote_open = any(each.count('"') % 2 for each in text.rsplit("\n", _MARGIN + 1)[-_MARGIN - 1 :])
        rest = itertools.chain([text], (text for text, _ in stretches) if is_quote_open else ())
        yield from _one_by_one(splitting.rows(rest, sheet.delimiter, lines.start), shaper, wanted)


def _as_text(cells: Cells) -> Iterable[str]:
    return map(str, cells.tolist()) if isinstance(cells, np.ndarray) else cells


class Streamed:
    """It answers what ``Columns`` answers, each time by a pass over the sheet."""

    source = None

    def __init__(self, sheet: Sheet, layout: Layout, options: ReadOptions) -> None:
        self._sheet, self.layout, self._options = sheet, layout, options
        self._shaper, self._parsed = Shaper(layout, []), list[Numbers]()

    @property
    def notes(self) -> list[str]:
        """Of the latest pass."""
        marks = dict.fromkeys(note for column in self._parsed for note in column.notes)
        return [*marks, *self._shaper.notes, *self._sheet.notes]

    @property
    def blank_cells(self) -> int:
        return self._shaper.blank_cells

    def _parsers(self, *kinds: str) -> list[Numbers]:
        self._parsed = [Numbers(what, self._options, self.layout.unit, self.layout.delimiter) for what in kinds]
        return self._parsed

    def _pass(self, used: Sequence[int], wanted: Sequence[int], of_names: bool = False) -> Iterator[Chunk]:
        self._shaper = Shaper(self.layout, used, of_names)
        return _chunks(self._sheet, self._shaper, wanted)

    def number_columns(self, wanted: Mapping[int, str], lookout: Lookout | None = None) -> list[np.ndarray]:
        parsers = self._parsers(*wanted.values())
        for lines, columns in self._pass(list(wanted), [*wanted, *(lookout.columns if lookout else ())]):
            for parser, cells in zip(parsers, columns, strict=False):
                parser.add(cells, lines)
            if lookout and len(lookout.rows) < splitting.SAMPLE_ROWS:
                rows = zip(*map(_as_text, columns[len(wanted) :]), strict=True)
                lookout.rows.extend(row for row in rows if row[0] in lookout.names)
        return [parser.resolved() for parser in parsers]

    def every_number(self) -> np.ndarray:
        (parser,), self._shaper = self._parsers("value"), Shaper(self.layout, [])
        for line, cells in self._shaper.rows(self._sheet.rows()):
            parser.add(cells if cells[-1].strip() else cells[:-1], itertools.repeat(line))  # it may end in a separator
        return parser.resolved()

    def name_chunks(self, wanted: Sequence[int]) -> Iterable[Sequence[Cells]]:
        return (columns for _, columns in self._pass(wanted, wanted, of_names=True))

    def row(self, index: int) -> list[str]:
        """After ``number_columns``. A lone column has nothing to add to its numbers."""
        rows = Shaper(self.layout, self._shaper.used).rows(self._sheet.rows())
        return next(itertools.islice(rows, index, None))[1] if self.layout.width > 1 else []

    def held(self) -> Columns:
        lines, width = list[int](), self.layout.width
        columns: list[list[str]] = [[] for _ in range(width)]
        for numbers, chunk in self._pass(self.layout.numeric[-1:] or [width - 1], range(width)):
            lines += numbers
            for column, cells in zip(columns, chunk, strict=True):
                column += map(sys.intern, _as_text(cells))
        return replace(Columns.of(self.layout, columns.__getitem__, self._options, np.array(lines)), notes=self.notes)


Block = Columns | Streamed
