"""Rows of cells, as text and workbooks give them, and the part of them that the user points at."""

import bisect
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from ...errors import InputError
from ..options import ReadOptions
from . import splitting
from .cells import is_number
from .header import trimmed
from .splitting import SAMPLE_ROWS, NumberedRow

T = TypeVar("T")
WIDE_GAP = re.compile(r"\s{2,}|\t")
_WORDS_OR_NUMBER = re.compile(r"[^\W\d]\S*(?: [^\W\d]\S*)*|\S+")


@dataclass(frozen=True)
class Sheet:
    rows: Callable[[], Iterator[NumberedRow]]
    delimiter: str | None = None
    """None for rows that never were lines of text."""
    blocks: Callable[[], Iterator[str]] | None = None
    """The text itself."""
    notes: Sequence[str] = ()

    @classmethod
    def of_text(cls, blocks: Callable[[], Iterator[str]], delimiter: str) -> "Sheet":
        return cls(lambda: splitting.rows(blocks(), delimiter), delimiter, blocks)

    def lines(self) -> Iterator[tuple[int, str]]:
        """As an editor or a spreadsheet shows them."""
        if self.blocks is not None:
            return splitting.numbered_lines(self.blocks())
        return ((number, " | ".join(trimmed(cells))) for number, cells in self.rows())

    def only(self, options: ReadOptions) -> "Sheet":
        """The lines that were named. Those of text alone say what separates their cells."""
        if self.blocks is None:
            return replace(self, rows=lambda: _within(self.rows(), options))

        def named() -> Iterator[tuple[int, str]]:
            return _within(self.lines(), options)

        shown = [line for _, line in itertools.islice(named(), SAMPLE_ROWS) if line.strip()]
        sample = [line.strip() for line in shown]
        delimiter = splitting.delimiter_for(sample, options)
        if options.delimiter is None and delimiter in " ," and _has_spaced_cells(sample, delimiter, options):
            for split in _ways_to_split(named, delimiter):
                if len(widths := {len(split(line)) for line in shown}) == 1 and min(widths) > 1:
                    return Sheet(lambda: ((number, split(line)) for number, line in named()), "\t")  # noqa: B023
        return Sheet(lambda: splitting.split_lines(named(), delimiter), delimiter)

    def transposed(self) -> "Sheet":
        """Its rows are numbered as the columns were. Titles and notes, which have a single cell, are left out."""
        rows = [cells for _, cells in self.rows() if len(trimmed(cells)) > 1]
        if not rows:
            raise InputError("--transpose needs rows of several cells, and this table has none")
        columns = list(enumerate(map(list, itertools.zip_longest(*rows, fillvalue="")), 1))
        return Sheet(lambda: iter(columns), notes=self.notes)


def _has_spaced_cells(sample: Sequence[str], delimiter: str, options: ReadOptions) -> bool:
    """Whether cells seem to hold spaces, as "New York" and "1 to 4" do, or to be blank. A list may just be ragged."""
    rows = [splitting.split_line(line, delimiter) for line in sample]
    is_list = not options.names_a_column and all(is_number(cell) for row in rows for cell in row)
    return not is_list and (len(set(map(len, rows))) > 1 or any(" to " in line for line in sample[:1]))


def _ways_to_split(
    lines: Callable[[], Iterable[tuple[int, str]]], delimiter: str
) -> Iterator[Callable[[str], list[str]]]:
    """At runs of spaces; around each number; and where every line has a space."""
    yield lambda line: WIDE_GAP.split(line.strip())
    if delimiter == " ":
        yield _WORDS_OR_NUMBER.findall
        filled = {place for _, line in lines() for place, char in enumerate(line.expandtabs()) if char != " "}
        cuts = [0, *sorted(place for place in filled if place - 1 not in filled)[1:], None]
        yield lambda line: [line.expandtabs()[start:end].strip() for start, end in itertools.pairwise(cuts)]


def _within(numbered: Iterable[tuple[int, T]], options: ReadOptions) -> Iterator[tuple[int, T]]:
    starts, ends = zip(*options.spans, strict=True)
    reach, number = list(itertools.accumulate(ends, max)), 0
    for number, item in numbered:
        if number > reach[-1]:
            return
        if number >= starts[0] and number <= reach[bisect.bisect_right(starts, number) - 1]:
            yield number, item
    if number < (last := max(end for end in (*starts, *ends) if end < float("inf"))):
        raise InputError(f"--lines names line {last:.0f}, and the last one is {number}")
