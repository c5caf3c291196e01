"""Where a table's data begins, and what its columns are, from its first rows."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...errors import InputError
from .cells import is_missing, is_number, is_number_like, is_spreadsheet_error
from .headings import is_known, is_magnitude
from .profiles import Profile
from .splitting import NumberedRow, is_comment

_MOST_TITLE_ROWS = 30
MOST_NOTES = 60
"""Lines under a table that may be notes."""
_NOTE = re.compile(
    r"(?i)[\s\"']*(?:(?:data )?sources?|(?:foot)?notes?|quelle|fuente|fonte|bron|lähde|(?:last )?updated?)\s*:|\s*©"
)
_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|in \S.*|[%$€£°].{0,3}|[kcmnµ]?[mglsjw](?:\^?[23²³]|/\w+)?|ha|t|h|min|[kmg]wh?|usd|eur|gbp|utc|"
    r"units?|persons|people|acres|tonnes|days|years|seconds|bytes|dollars|euros|thousands?|millions?|deg(?:rees)_\w+"
)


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
    places: tuple[int, ...] | None = None
    """Of a part of a table, the number that each column has in the file, counted from 1."""
    as_named: str | None = None
    """The lines that the user named. All of them are then data: none is a title, a note or a total."""

    def lines_up_to(self, last: int) -> str:
        return self.as_named or f"{self.unit}s {min(self.first_line, last)}-{last}"

    @property
    def unit(self) -> str:
        return "row" if self.delimiter is None else "line"

    def place(self, column: int) -> int:
        return self.places[column] if self.places else column + 1

    def find(self, wanted: str | int) -> int:
        """A column by its heading, or by its number counted from 1."""
        header, text = self.header or [], str(wanted).strip()
        places = [self.place(column) for column in range(self.width)]
        if wanted in places:
            return places.index(int(wanted))
        for fold in (str, str.casefold):
            matches = [column for column, name in enumerate(header) if fold(name) == fold(text)]
            if len(matches) > 1:
                raise InputError(f"several columns are named {text!r}; give the number of one, counted from 1")
            if matches:
                return matches[0]
        if text.isdecimal() and int(text) in places:
            return places.index(int(text))
        known = f"the columns are {', '.join(map(repr, header))}" if header else "the table has no header"
        known = "with --lines, columns go by number" if self.as_named and not header else known
        raise InputError(f"there is no column {text!r}: {known}; numbers from 1 to {places[-1]} work too")

    @cached_property
    def width(self) -> int:
        if self.as_named and self.delimiter != " ":
            return max(len(self.header or ()), *(len(trimmed(row)) for row in self.data))
        return len(self.header) if self.header else _usual_width(self.data)

    def cells(self, column: int) -> list[str]:
        """The sampled cells of a column that are not missing."""
        return [row[column].strip() for row in self.data if column < len(row) and not is_missing(row[column])]

    @cached_property
    def profiles(self) -> list[Profile]:
        return [
            Profile(self.header[c] if self.header else None, self.cells(c), len(self.data)) for c in range(self.width)
        ]

    def title(self, column: int) -> str:
        return f"column {self.name(column)}" if self.header and self.header[column] else self.name(column)

    def name(self, column: int) -> str:
        return self.header[column] if self.header and self.header[column] else f"column {self.place(column)}"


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


def is_note(cells: list[str], says_so: bool = False, set_apart: bool = False) -> bool:
    """Whether a row under a table may be a note. Unless it is ``set_apart``, a name with no number is not."""
    text = " ".join(cells).strip()
    if says_so or _NOTE.match(text):
        return _NOTE.match(text) is not None
    words = len(re.findall(r"[^\W\d_]{2,}", text))
    if set_apart:
        return words > 0 and not any(map(is_number, cells[1:]))
    return words > 1 and (text[0] in "*†(" or ": " in text or (words > 3 and not any(map(is_number, cells[1:]))))


def _are_years(cells: list[str], below: list[str], wanted: str) -> bool:
    """Whether a row of headings has years among them. ``wanted`` is the column that the user named."""
    numbers = [cell.strip().removesuffix(".0") for cell in cells if is_number(cell)]
    if not numbers or not all(re.fullmatch(r"1[5-9]\d\d|20\d\d", number) for number in numbers):
        return False
    if wanted in numbers:
        return True
    years, beneath = list(map(int, numbers)), [int(cell) for cell in below if cell.strip().isdecimal()]
    steps = [later - year for year, later in itertools.pairwise(years)]
    if beneath and all(1500 <= number < 2100 for number in beneath):
        return False
    if not steps:
        return re.fullmatch(
            r"(?i)(?:country|city|town|region|state|county|area)(?: name)?", cells[0].strip()
        ) is not None and not any(char.islower() for char in below[0][:1])
    one_way = all(0 < step <= 50 for step in steps) or all(-50 <= step < 0 for step in steps)
    # Populations of about 2,000 in successive years look the same, but are neither evenly spaced nor round.
    return (
        one_way
        and (len(set(steps)) == 1 or len(steps) > 3 or is_known(cells[0]))
        and (len(steps) > 1 or abs(steps[0]) in (1, 5, 10))
    )


def _are_units(cells: list[str], above: list[str]) -> bool:
    """Whether a row without numbers gives the units of the headings above it."""
    filled = [cell.strip() for cell in cells if not is_missing(cell)]
    if not filled or any(map(is_number, [*filled, *above])) or len(trimmed(cells)) > len(trimmed(above)):
        return False
    units = [cell for cell in filled if _UNIT.fullmatch(cell)]
    marked = any(cell[0] in "([" or not is_known(cell) for cell in units)
    return (marked and len(units) >= len(filled) / 2) or (
        not cells[0].strip() and bool(above[0].strip()) and not any(is_known(c) or is_number_like(c) for c in filled)
    )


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


def _commented_header(rows: Sequence[NumberedRow], width: int, spaced: bool, wanted: str) -> list[str] | None:
    """A last comment such as "# degree count", as NumPy and catalogues of earthquakes write it."""
    for _, cells in reversed(rows):
        if cells and is_comment(cells[0]):
            first = cells[0].strip().lstrip("#").strip()
            names = _as_header([first, *cells[1:]] if first else cells[1:], width, spaced)
            is_asked = names and not wanted.isdecimal() and wanted.casefold() in map(str.casefold, names)
            return names if names and (is_asked or all(map(is_known, names)) or any(map(is_magnitude, names))) else None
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


def find_layout(sample: Sequence[NumberedRow], delimiter: str | None, wanted: str | int | None = None) -> Layout:
    """For a table that holds numbers. ``wanted`` is the column that the user named."""
    spaced = delimiter == " "  # a title then has many cells
    filled = [(line, cells) for line, cells in sample if trimmed(cells)]
    content = [(line, without_comment(cells)) for line, cells in filled if not is_comment(cells[0])] or filled
    with_numbers = [cells for _, cells in content if any(map(is_number, cells))]
    width = _usual_width(with_numbers)
    votes = [sum(i < len(row) and is_number(row[i]) for row in with_numbers) for i in range(width)]
    numeric = [i for i in range(width) if votes[i] > len(with_numbers) / 2] or [0]
    rows = [cells for _, cells in content]
    start = _first_data_row(rows, numeric, width, spaced)
    empty = itertools.takewhile(lambda row: len(row) == width > len(trimmed(row)) <= numeric[0], reversed(rows[:start]))
    if (above := start - len(list(empty))) and _as_header(rows[above - 1], width, spaced):
        start = above  # under a header, a row whose numbers are empty is data
    if start + 1 < len(rows):  # a heading with a number in it looks like data, unless the user names it
        holding = [place for place, row in enumerate(rows[: start + 1]) if str(wanted) in map(str.strip, row)]
        is_named = holding == [start] and wanted is not None and not is_number(str(wanted))
        start += is_named or (width > 1 and _are_years(rows[start], rows[start + 1], str(wanted)))

    heading = start - 1
    if 0 < start < len(rows) and _are_units(rows[start], rows[start - 1]):
        start += 1
    elif start > 1 and _as_header(rows[start - 2], width, spaced) and _are_units(rows[start - 1], rows[start - 2]):
        heading -= 1
    header = _as_header(rows[heading], width, spaced) if start else None
    first_line = content[start][0] if start < len(content) else sample[-1][0] + 1
    titles = heading + (header is None)
    if header is None:
        header = _commented_header([row for row in filled if row[0] < first_line], width, spaced, str(wanted))
    if not titles:
        # Rows such as "#tag,12" above the first plain row may be data; the reader decides.
        first_line = content[start - 1][0] + 1 if start else 1
    data = rows[start:]
    while (
        len(data) > 1
        and not is_number(data[-1][0])
        and is_note(data[-1], says_so=len(trimmed(data[-1])) >= width > 1, set_apart=width > 1)
    ):
        data.pop()
    return Layout(header, data, first_line, titles, delimiter)
