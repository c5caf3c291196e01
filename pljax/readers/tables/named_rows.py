"""Tables whose cells are names and not sizes: edge lists and event logs."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...errors import InputError
from ..options import ReadOptions
from . import headings, splitting
from .cells import is_missing, is_number
from .header import Layout, is_note, trimmed
from .sheet import Sheet
from .splitting import Bulk, NumberedRow

Chunk = Sequence[Sequence[str] | np.ndarray]
"""Some rows, as the wanted columns."""

_CHUNK_ROWS = 50_000
_REMARK = re.compile(r"\s*(?:[#%]+(?:\s|$)|%)")
_MOST_SPACED_CELLS = 4
"""Of an edge list whose rows differ: two nodes, a weight and a time."""


def _shape(cell: str) -> tuple[bool, ...]:
    cell = cell.strip()
    return is_number(cell), any(map(str.isdigit, cell)), cell[:1].isupper(), cell.isupper(), " " in cell


def _is_heading(first: list[str], others: list[list[str]], options: ReadOptions) -> bool:
    names = [cell.strip() for cell in first]
    asked = [part.strip().casefold() for name in options.named_columns for part in str(name).split(",")]
    if any(name.casefold() in asked and not name.isdecimal() for name in names) or headings.edge_pair(names):
        return True
    cells = {cell.strip() for row in others for cell in row}
    if not others or any(name in cells or is_number(name) for name in names if name):
        return False
    for column, name in enumerate(names):
        below = [_shape(row[column]) for row in others[:200] if column < len(row) and not is_missing(row[column])]
        unlike = below.count(_shape(name)) == 0 and len(set(below)) <= 2
        if (unlike and below and not is_missing(name)) or headings.is_known(name) or headings.no_size(name):
            return True
    return False


def _is_remark(cells: list[str], width: int, leading: bool) -> bool:
    """A hashtag is a label. It is a comment only with a space after the #, or above the data in another shape."""
    return bool(_REMARK.match(cells[0])) or (leading and splitting.is_comment(cells[0]) and len(cells) != width)


def find_names(sample: Sequence[NumberedRow], options: ReadOptions, delimiter: str | None) -> Layout:
    """The layout of a table that need not hold any number."""
    filled = [(line, cells) for line, cells in sample if trimmed(cells) and not _REMARK.match(cells[0])]
    sizes = (len(cells if delimiter else trimmed(cells)) for _, cells in filled)
    width = Counter(sizes).most_common(1)[0][0] if filled else 1
    start, titles = 0, 0
    while start < min(len(filled) - 1, 30):
        cells = filled[start][1]
        sentence = delimiter == " " and len(cells) > width and not is_number(cells[-1]) and cells[-1][-1] != "}"
        if not (_is_remark(cells, width, True) or sentence or (len(trimmed(cells)) == 1 < width)):
            break
        start, titles = start + 1, titles + (not splitting.is_comment(cells[0]))
    data = [cells for _, cells in filled[start:]]
    header = None
    if data and _is_heading(data[0], data[1:], options):
        header = [cell.strip().lstrip("#") for cell in trimmed(data.pop(0))]
        header = ["", *header] if len(header) == width - 1 and delimiter == " " else header
    first_line = filled[start][0] + (header is not None) if filled else 1
    return Layout(header, data, first_line, titles, delimiter)


class NamedRows:
    """Regular stretches of text are split in bulk."""

    def __init__(self, sheet: Sheet, layout: Layout) -> None:
        self._sheet, self.layout, self._delimiter, self._width = sheet, layout, layout.delimiter, layout.width
        self.last_line = 0
        self._note: InputError | None = None
        """A line that is no row. It was a note under the table, unless a row follows."""

    def _checked(self, rows: Iterable[NumberedRow], wanted: Sequence[int]) -> Iterator[list[str]]:
        width, spaced, blanks = self._width, self._delimiter == " ", 0
        for line, cells in rows:
            if line < self.layout.first_line:
                continue
            if not trimmed(cells) or (_REMARK.match(cells[0]) and not self.layout.as_named):
                blanks += width == 1 and not trimmed(cells)
                continue
            yield from [[""]] * blanks  # between the lines of a single column, an empty one is an empty label
            blanks = 0
            if isinstance(cells, Bulk):
                yield from ([str(number)] for number in cells.numbers.tolist())
                self.last_line = line + len(cells.numbers) - 1
                continue
            if (self._note or len(cells) != width or not cells[-1]) and self._is_note(line, cells):
                continue
            if self._delimiter is None:
                cells = cells + [""] * width
            elif len(cells) != width:
                extra = cells[max(wanted) + 1 :]
                optional = len(wanted) == 2 and (
                    (extra[:1] and extra[0][:1] in "{#")
                    or (len(cells) <= _MOST_SPACED_CELLS and all(map(is_number, extra)))
                )
                if len(cells) <= max(wanted) or (not optional if spaced else len(trimmed(cells)) > width):
                    shown = self._delimiter.join(cells).strip()[:60]
                    raise InputError(
                        f"line {line}: {shown!r} has {len(cells)} cells, and the table has {width} columns"
                    )
            self.last_line = line
            yield [cells[column] for column in wanted]

    def _is_note(self, line: int, cells: list[str]) -> bool:
        irregular = len(trimmed(cells)) != self._width and not self.layout.as_named
        if irregular and (
            self._note or is_note(cells, says_so=len(cells) == self._width or self._delimiter in (" ", None))
        ):
            self._note = self._note or InputError(
                f"line {line}: {' '.join(cells).strip()[:60]!r} is no row of the table"
            )
        elif self._note:
            raise self._note
        return self._note is not None

    def _one_by_one(self, rows: Iterable[NumberedRow], wanted: Sequence[int]) -> Iterator[Chunk]:
        checked = self._checked(rows, wanted)
        while chunk := list(itertools.islice(checked, _CHUNK_ROWS)):
            yield list(zip(*chunk, strict=True))

    def _in_bulk(self, block: str, wanted: Sequence[int]) -> Chunk | None:
        """The block's columns, if every line is a plain row."""
        delimiter, width = self._delimiter or "\n", self._width
        gap = r"[ \t]++" if delimiter == " " else re.escape(delimiter)
        if re.fullmatch(
            rf"(?:(?:0|[1-9]\d{{0,14}}+)(?:{gap}(?:0|[1-9]\d{{0,14}}+)){{{width - 1}}}\n)++", block, re.ASCII
        ):
            numbers = np.fromstring(block.replace(delimiter, " "), dtype=np.int64, sep=" ").reshape(-1, width)
            return [numbers[:, column].copy() for column in wanted]
        if not block.endswith("\n") or (("#" in block or "%" in block) and re.search(r"(?m)^\s*[#%]", block)):
            return None
        if '"' not in block:
            cell = r"\S++" if delimiter == " " else rf"[^\n{re.escape(delimiter)}]" + ("++" if width == 1 else "*+")
            if not re.fullmatch(rf"(?:{cell}(?:{gap}{cell}){{{width - 1}}}\n)++", block):
                return None
            cells = block.split() if delimiter == " " else block[:-1].replace("\n", delimiter).split(delimiter)
            return [cells[column::width] for column in wanted]
        if delimiter in " \n":
            return None
        lines = block[:-1].split("\n")
        try:
            rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            return None
        regular = len(rows) == len(lines) and set(map(len, rows)) == {width}
        return [[row[column] for row in rows] for column in wanted] if regular else None

    def columns(self, wanted: Sequence[int]) -> Iterator[Chunk]:
        if self._sheet.blocks is None or self._delimiter is None:
            yield from self._one_by_one(self._sheet.rows(), wanted)
            return
        line, blocks = 1, self._sheet.blocks()
        for block in blocks:
            chunk = self._in_bulk(block, wanted) if line > self.layout.first_line else None
            if chunk is None:
                while block.count('"') % 2 and len(block) < 2**23 and (more := next(blocks, "")):
                    block += more  # a quoted cell may go on in the next block
                yield from self._one_by_one(splitting.rows([block], self._delimiter, line), wanted)
            elif self._note:
                raise self._note
            else:
                self.last_line = line + len(chunk[0]) - 1
                yield chunk
            line += block.count("\n")
