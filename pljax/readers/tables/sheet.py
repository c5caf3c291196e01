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
from .header import trimmed
from .splitting import SAMPLE_ROWS, NumberedRow

T = TypeVar("T")
WIDE_GAP = re.compile(r"\s{2,}|\t")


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

        sample = [line.strip() for _, line in itertools.islice(named(), SAMPLE_ROWS) if line.strip()]
        delimiter = splitting.delimiter_for(sample, options)
        widths = {len(WIDE_GAP.split(line)) for line in sample}
        if options.delimiter is None and delimiter in " ," and len(widths) == 1 and min(widths) > 1:
            # Columns that are set apart by runs of spaces may hold single ones, as "1 to 4" does.
            is_ragged = len({len(splitting.split_line(line, delimiter)) for line in sample}) > 1
            if is_ragged or " to " in sample[0]:
                return Sheet(lambda: ((n, WIDE_GAP.split(line.strip())) for n, line in named()), "\t")
        return Sheet(lambda: splitting.split_lines(named(), delimiter), delimiter)

    def transposed(self) -> "Sheet":
        """Its rows are numbered as the columns were. Titles and notes, which have a single cell, are left out."""
        rows = [cells for _, cells in self.rows() if len(trimmed(cells)) > 1]
        columns = list(enumerate(map(list, itertools.zip_longest(*rows, fillvalue="")), 1))
        return Sheet(lambda: iter(columns), notes=self.notes)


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
