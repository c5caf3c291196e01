"""Gives every row of data the table's shape, or names the line that cannot have it."""

import re
from collections.abc import Iterable, Iterator, Sequence

from ...data.display import counted
from ...errors import InputError
from .cells import is_number, is_number_like
from .header import MOST_NOTES, Layout, is_note, trimmed, without_comment
from .headings import says_total
from .splitting import Bulk, NumberedRow, is_comment


class Shaper:
    """``used`` are the columns that must hold numbers. With none, rows may have any length."""

    def __init__(self, layout: Layout, used: Sequence[int]) -> None:
        self._layout, self.used, self._width, self._delimiter = layout, list(used), layout.width, layout.delimiter
        self._labelled = bool(layout.cells(0)) and not layout.profiles[0].is_numeric
        self._numeric = [c for c, profile in enumerate(layout.profiles) if profile.is_numeric and profile.cells]
        self._hashed = 0
        self.blank_cells = 0
        self.notes: list[str] = []
        """What was skipped, for the description."""

    def rows(self, rows: Iterable[NumberedRow]) -> Iterator[NumberedRow]:
        return self._as_named(rows) if self._layout.as_named else self._found(rows)

    def _as_named(self, rows: Iterable[NumberedRow]) -> Iterator[NumberedRow]:
        for line, cells in rows:
            if line >= self._layout.first_line and trimmed(cells):
                yield line, self._checked(line, cells) if self.used else cells
        self.notes.append(self._layout.lines_up_to(0))

    def _found(self, rows: Iterable[NumberedRow]) -> Iterator[NumberedRow]:
        width, first_line, used = self._width, self._layout.first_line, self.used[0] if self.used else None
        lone_column = self._layout.header is not None and width == 1
        blanks, first, last = 0, 0, 0
        held: list[NumberedRow] = []  # notes under the table, unless data follow
        for line, cells in rows:
            if line < first_line:
                continue
            plain = (
                used is not None
                and len(cells) == width
                and (cells[used].isdigit() or cells[used].replace(".", "", 1).isdigit())
            )
            if blanks or held or not plain or "#" in cells[0] or "#" in cells[-1]:
                if not "".join(cells).strip():
                    blanks += bool(first)
                    continue
                if first and len(held) < MOST_NOTES and self._may_be_note(cells, blanks > 0, bool(held)):
                    held.append((line, cells))
                    continue
                while held:
                    number, row = held.pop(0)
                    if row := self._repaired(number, row):
                        yield number, row
                if not (cells := self._repaired(line, cells)):
                    continue
                # Under a lone heading, an empty line between values is an empty cell.
                self.blank_cells, blanks = self.blank_cells + blanks * lone_column, 0
            first, last = first or line, line
            yield line, cells
        unit, last = self._layout.unit, last + len(cells.numbers) - 1 if last and isinstance(cells, Bulk) else last
        self.notes.insert(0, f"{unit}s {first}-{last}")
        for count, what in ((self._layout.titles, f"title {unit}"), (len(held), f"closing {unit}")):
            if count:
                self.notes.append(f"{counted(count, what)} skipped")
        if self._hashed:
            self.notes.append(f"{self._hashed:,} rows that begin with # read as data")

    def _may_be_note(self, cells: list[str], after_blank: bool, after_note: bool) -> bool:
        """A row with a number where the table has numbers, even a faulty one, is data unless it calls itself a note."""
        if is_comment(cells[0]):
            return False
        if after_blank and 2 * len(trimmed(cells)) < self._width and cells[0][:1].isalpha():
            return True  # such as "Events listed: 90" under a wide catalogue
        is_full = len(trimmed(cells)) == self._width and (
            not self._numeric or (self._width > 1 and not (after_blank or after_note))
        )
        if is_full or any(is_number_like(cells[c]) for c in self._numeric if c < len(cells)):
            return (after_blank or after_note or cells[-1][:1] == " ") and is_note(cells, says_so=True)
        return after_note or is_note(cells, set_apart=after_blank and self._width > 1)

    def _has_numbers(self, cells: list[str]) -> bool:
        return len(cells) == self._width and all(is_number(cells[c]) for c in self.used)

    def _repaired(self, line: int, cells: list[str]) -> list[str]:
        if is_comment(cells[0]):
            is_word = not re.match(r"\s*#+\s", cells[0]) and (cells[0].strip("#") or self._delimiter != " ")
            if not (self._labelled and is_word and self._has_numbers(cells)):
                return []
            self._hashed += 1
        if not self._has_numbers(cells):
            cells = without_comment(cells)
            if len(self.used) > 1 and len(cells) > self.used[0] and says_total(cells[self.used[0]]):
                self.notes.append("one row, a total, left out")
                return []
        return self._checked(line, cells) if self.used else cells

    def _checked(self, line: int, cells: list[str]) -> list[str]:
        if self._delimiter == " " and self._labelled and self.used == [self._width - 1] == [1] and len(cells) > 2:
            return [" ".join(cells[:-1]), cells[-1]]  # a label with spaces, then its count
        if self._delimiter == " " and self.used == [0] and self._width > 1 and not is_number(self._layout.data[0][-1]):
            return cells  # a count, then its label, as uniq -c writes them
        too_many = "".join(cells[self._width :]).strip() and not (self._delimiter is None and self._width > 1)
        too_few = len(cells) < self._width if self._delimiter == " " else len(cells) <= max(self.used)
        if too_few and self._delimiter is None:
            return cells + [""] * self._width
        if too_many or too_few:
            shown = (self._delimiter or " ").join(cells).strip()[:60]
            raise InputError(
                f"{self._layout.unit} {line}: {shown!r} has {len(cells)} cells, and the table has {self._width} columns"
            )
        return cells
