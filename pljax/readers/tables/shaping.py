"""Gives every row of data the table's shape, leaves out the notes under it, or names the line that is neither."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from ...data.display import counted
from ...errors import InputError
from .cells import is_missing, is_number, is_number_like
from .header import Layout, is_note, trimmed, without_comment
from .headings import says_total
from .names import REMARK
from .splitting import NumberedRow, is_comment

_MOST_NOTES = 60
"""Lines under a table that may be notes."""
_MOST_SPACED_CELLS = 4
"""Of an edge list whose rows differ: two nodes, a weight and a time."""


class Shaper:
    """One pass over the rows. The columns ``used`` hold numbers, or else names. With none, rows may have any length."""

    def __init__(self, layout: Layout, used: Sequence[int], of_names: bool = False) -> None:
        self.layout, self.used, self.of_names = layout, list(used), of_names
        self._width, self._delimiter = layout.width, layout.delimiter
        self._labelled = not of_names and bool(layout.profiles[0].cells) and 0 not in layout.numeric
        self.first = self.last = self.blank_cells = self.blanks = self._hashed = self._totals = 0
        self.held: list[NumberedRow] = []
        """Notes under the table, unless data follow."""

    def rows(self, rows: Iterable[NumberedRow]) -> Iterator[NumberedRow]:
        # Between the cells of a lone column, an empty line is an empty cell. A bare list may just be spaced out.
        blanks_count = self._width == 1 and (self.of_names or self.layout.header is not None)
        first_line, is_found = self.layout.first_line, not self.layout.as_named
        for line, cells in rows:
            if line < first_line:
                continue
            if self.blanks or self.held or not self._is_plain(cells):
                has_begun = self.first > 0 or self.of_names
                if not "".join(cells).strip():
                    self.blanks += has_begun
                    continue
                if is_found and has_begun and len(self.held) < _MOST_NOTES and self._may_be_note(cells):
                    self.held.append((line, cells))
                    continue
                yield from self._no_notes_after_all() if self.held else ()
                if not (cells := self._shaped(line, cells)):
                    continue
                self.blank_cells, self.blanks = self.blank_cells + self.blanks * blanks_count, 0
            self.first, self.last = self.first or line, line
            yield line, cells

    def _no_notes_after_all(self) -> list[NumberedRow]:
        held, self.held = self.held, []
        if self.of_names:  # nothing else would keep a note from being counted
            line, cells = held[0]
            raise InputError(f"{self.layout.unit} {line}: {' '.join(cells).strip()[:60]!r} is no row of the table")
        return [(line, row) for line, cells in held if (row := self._shaped(line, cells))]

    @property
    def notes(self) -> list[str]:
        unit, skipped = self.layout.unit, {"title": self.layout.titles, "closing": len(self.held)}
        return [
            self.layout.as_named or f"{unit}s {self.first}-{self.last}",
            *["one row, a total, left out"] * self._totals,
            *(f"{counted(count, f'{what} {unit}')} skipped" for what, count in skipped.items() if count),
            *([f"{self._hashed:,} rows that begin with # read as data"] if self._hashed else []),
        ]

    @cached_property
    def _rows_begin_with_numbers(self) -> bool:
        """If so, a row that begins with "#" and a number was commented out."""
        firsts = [cells[0] for cells in self.layout.data if not is_comment(cells[0]) and not is_missing(cells[0])]
        return bool(firsts) and all(map(is_number, firsts))

    def _is_plain(self, cells: list[str]) -> bool:
        """A quick test that most rows pass, and that spares them the rules below."""
        if len(cells) != self._width or "#" in cells[0] or "#" in cells[-1]:
            return False
        if self.of_names:
            return "%" not in cells[0] and bool(cells[-1].strip())
        key = cells[self.used[0] if self.used else 0]
        return key.isdigit() or key.replace(".", "", 1).isdigit()

    def _may_be_note(self, cells: list[str]) -> bool:
        """A row with a number where the table has numbers, even a faulty one, is data unless it calls itself a note."""
        filled, is_apart, numeric = len(trimmed(cells)), bool(self.blanks or self.held), self.layout.numeric
        if self.of_names:
            must_say_so = len(cells) == self._width or self._delimiter in (" ", None)
            if REMARK.match(cells[0]):
                return bool(self.held)
            return filled != self._width and (bool(self.held) or is_note(cells, must_say_so))
        if is_comment(cells[0]):
            return False
        if self.blanks and 2 * filled < self._width and cells[0][:1].isalpha():
            return True  # such as "Events listed: 90" under a wide catalogue
        is_full = filled == self._width and (not numeric or (self._width > 1 and not is_apart))
        if is_full or any(is_number_like(cells[c]) for c in numeric if c < len(cells)):
            is_sentence = all(cell[:1] == " " for cell in cells[1:] or cells)
            return (is_apart or is_sentence) and is_note(cells, says_so=True)
        return bool(self.held) or is_note(cells, set_apart=is_apart and self._width > 1)

    def _shaped(self, line: int, cells: list[str]) -> list[str]:
        """Empty for a row that is left out."""
        if not self.layout.as_named:
            if self.of_names and REMARK.match(cells[0]):
                return []
            cells = cells if self.of_names else self._with_numbers(cells)
        if not (cells and self.used) or len(cells) == self._width:
            return cells
        if self._labelled and self._width == 2 and self.used == [1] and cells[:-1] == ["", ""] and is_number(cells[-1]):
            return [self._delimiter or "", cells[-1]]  # the word is the separator itself
        if self._delimiter == " " and not self.of_names and self._width > 1:
            if self._labelled and self.used == [self._width - 1] == [1] and len(cells) > 2:
                return [" ".join(cells[:-1]), cells[-1]]  # a label with spaces, then its count
            if self.used == [0] and not is_number(self.layout.data[0][-1]):  # the reverse, as uniq -c writes them
                return [cells[0], " ".join(cells[1:]), *[""] * (self._width - 2)]
        if not self._fits(cells):
            shown, sizes = (self._delimiter or " ").join(cells).strip()[:60], f"has {len(cells)} cells"
            raise InputError(f"{self.layout.unit} {line}: {shown!r} {sizes}, and the table has {self._width} columns")
        return cells + [""] * (self._width - len(cells))

    def _with_numbers(self, cells: list[str]) -> list[str]:
        """Without comments and totals. In a table of words, a row such as "#tag,12" is data."""
        has_numbers = len(cells) == self._width and all(is_number(cells[c]) for c in self.used)
        if is_comment(cells[0]):
            is_word = not re.match(r"\s*#+\s", cells[0]) and bool(cells[0].strip("#") or self._delimiter != " ")
            is_row = self.layout.header is not None and self._delimiter != " " and has_numbers
            is_row = is_row and not (is_number(cells[0].lstrip("# ")) and self._rows_begin_with_numbers)
            is_row = is_row and not any(cells[c].startswith(" ") for c in self.used)  # as in "# a comment, 7"
            self._hashed += (is_data := is_row or (self._labelled and is_word and has_numbers))
            return cells if is_data else []
        cells = cells if has_numbers else without_comment(cells)
        if not has_numbers and len(self.used) > 1 and len(cells) > self.used[0] and says_total(cells[self.used[0]]):
            self._totals += 1
            return []
        return cells

    def _fits(self, cells: list[str]) -> bool:
        """Whether a row of another length can be read all the same."""
        extra, has_used = cells[max(self.used) + 1 :], len(cells) > max(self.used)
        if self._delimiter is None:
            return self._width > 1 or self.of_names or len(trimmed(cells)) <= 1
        if self._delimiter != " ":
            return has_used and len(trimmed(cells)) <= self._width
        is_weighted = len(cells) <= _MOST_SPACED_CELLS and all(map(is_number, extra))
        is_edge = self.of_names and len(self.used) == 2 and has_used
        return is_edge and (is_weighted or "".join(extra).startswith(("{", "#")))
