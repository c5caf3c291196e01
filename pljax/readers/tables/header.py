"""Where a table's data begins, and what its columns are, from its first rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from .cells import is_missing, is_number, is_number_like, is_spreadsheet_error
from .headings import is_known
from .profiles import Profile
from .splitting import NumberedRow, is_comment

_MOST_TITLE_ROWS = 30


@dataclass(frozen=True)
class Layout:
    header: list[str] | None
    data: list[list[str]]
    """The sampled rows of data, without comments and empty rows."""
    first_line: int
    titles: int
    """Lines above the header that were skipped."""
    delimiter: str | None = None
    """None for rows that never were lines of text."""

    @cached_property
    def width(self) -> int:
        return len(self.header) if self.header else _usual_width(self.data)

    def cells(self, column: int) -> list[str]:
        """The sampled cells of a column that are not missing."""
        return [row[column].strip() for row in self.data if column < len(row) and not is_missing(row[column])]

    @cached_property
    def profiles(self) -> list[Profile]:
        return [
            Profile(self.header[c] if self.header else "", self.cells(c), len(self.data)) for c in range(self.width)
        ]

    def name(self, column: int) -> str:
        return self.header[column] if self.header and self.header[column] else f"column {column + 1}"


def without_comment(cells: list[str]) -> list[str]:
    """Cut a row at a "#" that follows a number."""
    if "#" not in "".join(cells):
        return cells
    for index, cell in enumerate(cells):
        before, mark, _ = cell.partition("#")
        if mark and is_number(before):
            return [*cells[:index], before]
        if mark and not before.strip() and index and is_number(cells[index - 1]) and is_comment(cell):
            return cells[:index]
    return cells


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]


def _usual_width(rows: Sequence[list[str]]) -> int:
    widths = Counter(len(trimmed(row)) for row in rows)
    return max(widths, key=lambda width: (widths[width], width), default=1)


def _is_data(cells: list[str], numeric: Sequence[int]) -> bool:
    """Whether a row has a number, a faulty number or NA where the table has numbers."""
    present = [cells[i].strip() for i in numeric if i < len(cells) and cells[i].strip()]
    if not present or len(trimmed(cells)) <= numeric[0]:
        return False
    if all(map(is_missing, present)) or any(map(is_number, present)) or any(map(_is_spoilt_number, present)):
        return True
    return any(is_number_like(cell) and not re.search(r"[^\W\d]{3}|\s[^\W\d]|\d-\d\d-\d", cell) for cell in present)


def _as_header(cells: list[str], width: int, spaced: bool) -> list[str] | None:
    names = [cell.strip() for cell in trimmed(cells)]
    if len(names) == width - 1 and width > 2 and all(map(is_known, names)):
        return ["", *names]  # R writes no heading for its row names
    return (
        names
        if len(names) == width or (len(names) > width and not spaced and (width > 1 or all(map(is_known, names))))
        else None
    )


def _commented_header(rows: Sequence[NumberedRow], width: int, spaced: bool) -> list[str] | None:
    """A last comment such as "# degree count", as NumPy writes it."""
    for _, cells in reversed(rows):
        if cells and is_comment(cells[0]):
            first = cells[0].strip().lstrip("#").strip()
            names = _as_header([first, *cells[1:]] if first else cells[1:], width, spaced)
            return names if names and all(map(is_known, names)) else None
    return None


def _is_spoilt_number(cell: str) -> bool:
    """Such as "about 12" or "#DIV/0!", which must not pass for a heading."""
    parts = cell.split()
    return is_spreadsheet_error(cell) or (len(parts) == 2 and is_number(parts[1]) and not is_known(parts[0]))


def _first_data_row(rows: Sequence[list[str]], numeric: Sequence[int], width: int, spaced: bool) -> int:
    def is_data(cells: list[str]) -> bool:
        if spaced and len(cells) > width > 1 and list(numeric) == [width - 1]:
            return is_number(cells[-1])  # a label with spaces, then its count
        words = sum(not is_number_like(cell) and not is_missing(cell) for cell in cells)
        is_sentence = spaced and len(numeric) == width and words > 0 and (len(cells) != width or words >= width / 2)
        return _is_data(cells, numeric) and not (is_sentence and not is_number(cells[0]))

    start = next((index for index, cells in enumerate(rows) if is_data(cells)), len(rows))
    # A row of known headings settles it. Whatever follows is data, however faulty, and a
    # few rows above it are a title, even one with a number such as "Moby Dick, 1851".
    for index, cells in enumerate(rows[: min(start + 4, _MOST_TITLE_ROWS)]):
        if all(map(is_number, trimmed(cells))):
            break
        names = _as_header(cells, width, spaced)
        if names and not is_data(cells) and all(is_known(names[i]) for i in numeric if names[i]):
            next_is_header = index + 1 < start and all(map(is_known, trimmed(rows[index + 1])))
            if not next_is_header and (index < start or all(is_known(name) for name in names if name)):
                return index + 1
    return start


def find_layout(sample: Sequence[NumberedRow], delimiter: str | None) -> Layout:
    """For a table that holds numbers."""
    spaced = delimiter == " "  # a title then has many cells
    filled = [(line, cells) for line, cells in sample if trimmed(cells)]
    content = [(line, without_comment(cells)) for line, cells in filled if not is_comment(cells[0])] or filled
    with_numbers = [cells for _, cells in content if any(map(is_number, cells))]
    width = _usual_width(with_numbers)
    votes = [sum(i < len(row) and is_number(row[i]) for row in with_numbers) for i in range(width)]
    numeric = [i for i in range(width) if votes[i] > len(with_numbers) / 2] or [0]
    start = _first_data_row([cells for _, cells in content], numeric, width, spaced)

    header = _as_header(content[start - 1][1], width, spaced) if start else None
    first_line = content[start][0] if start < len(content) else sample[-1][0] + 1
    titles = start - (header is not None)
    if header is None:
        header = _commented_header([row for row in filled if row[0] < first_line], width, spaced)
    if not titles:
        # Rows such as "#tag,12" above the first plain row may be data; the reader decides.
        first_line = content[start - 1][0] + 1 if start else 1
    return Layout(header, [cells for _, cells in content[start:]], first_line, titles, delimiter)
