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
_NOTE = re.compile(
    r"(?i)[\s\"']*(?:(?:data )?sources?|(?:foot)?notes?|quelle|fuente|fonte|bron|lähde|(?:last )?updated?)\s*:|\s*©"
)
_YEAR = re.compile(r"1[5-9]\d\d|20\d\d")
_PLACE = re.compile(r"(?i)(?:country|city|town|region|state|county|area)(?: name)?")
_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|in \S.*|[%$€£°].{0,3}|[kcmnµ]?[mglsjw](?:\^?[23²³]|/\w+)?|ha|t|h|min|[kmg]wh?|usd|eur|gbp|utc|"
    r"units?|persons|people|acres|tonnes|days|years|seconds|bytes|dollars|euros|thousands?|millions?|deg(?:rees)_\w+"
)


@dataclass(frozen=True)
class Layout:
    header: list[str] | None
    data: list[list[str]]
    """The sampled rows of data, without comments and empty rows."""
    first_line: int = 0
    titles: int = 0
    """Lines above the header that were skipped."""
    delimiter: str | None = None
    """None for rows that never were lines of text."""
    places: tuple[int, ...] | None = None
    """Of a part of a table, the number that each column has in the file, counted from 1."""
    as_named: str | None = None
    """The lines that the user named. All of them are then data: none is a title, a note or a total."""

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
        pair = ". Two columns can be the ends of edges or of bins, if --as says so" if "," in text else ""
        raise InputError(f"there is no column {text!r}: {known}; numbers from 1 to {places[-1]} work too{pair}")

    def find_any(self, wanted: str | int | None) -> int | None:
        return None if wanted is None else self.find(wanted)

    @cached_property
    def width(self) -> int:
        if self.as_named and self.delimiter != " ":
            return max(len(self.header or ()), *(len(trimmed(row)) for row in self.data))
        return len(self.header) if self.header else _usual_width(self.data)

    @cached_property
    def profiles(self) -> list[Profile]:
        return [Profile(self.header[c] if self.header else None, self.data, c) for c in range(self.width)]

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that hold numbers."""
        return [column for column, profile in enumerate(self.profiles) if profile.is_numeric and profile.cells]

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
    if not numbers or not all(map(_YEAR.fullmatch, numbers)):
        return False
    beneath = [cell.strip() for cell in below if cell.strip().isdecimal()]
    if wanted in numbers or (beneath and all(map(_YEAR.fullmatch, beneath))):
        return wanted in numbers
    if not (steps := [int(later) - int(year) for year, later in itertools.pairwise(numbers)]):
        return _PLACE.fullmatch(cells[0].strip()) is not None and not below[0][:1].islower()
    # Populations of about 2,000 in successive years look the same, but are neither evenly spaced nor round.
    regular = len(set(steps)) == 1 or len(steps) > 3 or is_known(cells[0])
    one_way = all(0 < step <= 50 for step in steps) or all(-50 <= step < 0 for step in steps)
    return regular and one_way and (len(steps) > 1 or abs(steps[0]) in (1, 5, 10))


def _are_units(cells: list[str], above: list[str]) -> bool:
    """Whether a row without numbers gives the units of the headings above it."""
    filled = [cell.strip() for cell in cells if not is_missing(cell)]
    if not filled or any(map(is_number, [*filled, *above])) or len(trimmed(cells)) > len(trimmed(above)):
        return False
    units = [cell for cell in filled if _UNIT.fullmatch(cell)]
    marked = any(cell[0] in "([" or not is_known(cell) for cell in units)
    indented = above[0].strip() and not cells[0].strip() and not any(is_known(c) or is_number_like(c) for c in filled)
    return (marked and len(units) >= len(filled) / 2) or bool(indented)


def _usual_width(rows: Sequence[list[str]]) -> int:
    widths = Counter(len(trimmed(row)) for row in rows)
    return max(widths, key=lambda width: (widths[width], width), default=1)


def _as_header(cells: list[str], width: int, spaced: bool) -> list[str] | None:
    names = [cell.strip() for cell in trimmed(cells)]
    if len(names) == width - 1 > 1 and all(map(is_known, names)):
        return ["", *names]  # R writes no heading for its row names
    over_empty_columns = len(names) > width and not spaced and (width > 1 or all(map(is_known, names)))
    return names if len(names) == width or over_empty_columns else None


def _commented_header(rows: Sequence[list[str]], width: int, spaced: bool, wanted: str) -> list[str] | None:
    """A last comment such as "# degree count", as NumPy and catalogues of earthquakes write it."""
    first, *rest = next((cells for cells in reversed(rows) if is_comment(cells[0])), [""])
    names = _as_header([first, *rest] if (first := first.strip().lstrip("#").strip()) else rest, width, spaced) or []
    is_asked = not wanted.isdecimal() and wanted.casefold() in map(str.casefold, names)
    return names if names and (is_asked or all(map(is_known, names)) or any(map(is_magnitude, names))) else None


def _is_meant_as_number(cell: str) -> bool:
    """Also such as "12x", "about 12" or "#DIV/0!", which must not pass for a heading."""
    parts = cell.split()
    faulty = is_number_like(cell) and not re.search(r"[^\W\d]{3}|\s[^\W\d]|\d-\d\d-\d", cell)
    vague = len(parts) == 2 and is_number(parts[1]) and not is_known(parts[0])
    return is_number(cell) or faulty or vague or is_spreadsheet_error(cell)


def _first_data_row(rows: Sequence[list[str]], numeric: Sequence[int], width: int, spaced: bool) -> int:
    def is_data(cells: list[str]) -> bool:
        if spaced and len(cells) > width > 1 and list(numeric) == [width - 1]:
            return is_number(cells[-1])  # a label with spaces, then its count
        words = sum(not is_number_like(cell) and not is_missing(cell) for cell in cells)
        is_sentence = spaced and len(numeric) == width and words > 0 and (len(cells) != width or words >= width / 2)
        present = [cells[i].strip() for i in numeric if i < len(cells) and cells[i].strip()]
        has_numbers = bool(present) and (all(map(is_missing, present)) or any(map(_is_meant_as_number, present)))
        return has_numbers and not (is_sentence and not is_number(cells[0]))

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


def _as_plain_table(filled: Sequence[NumberedRow], delimiter: str | None, wanted: str) -> Layout | None:
    """A first row with the heading that the user named, over rows that all have a number there, leaves no doubt."""
    header, *data = [cells for _, cells in filled] or [[]]
    names = [cell.strip() for cell in header]
    if delimiter == " " or not data or wanted not in names or is_number(wanted) or is_comment(header[0]):
        return None
    if all(len(cells) == len(names) and is_number(cells[names.index(wanted)]) for cells in data):
        return Layout(names, data, filled[1][0], 0, delimiter)
    return None


def find_layout(sample: Sequence[NumberedRow], delimiter: str | None, wanted: str | int | None = None) -> Layout:
    """For a table that holds numbers. ``wanted`` is the column that the user named."""
    spaced = delimiter == " "  # a title then has many cells
    filled = [(line, cells) for line, cells in sample if trimmed(cells)]
    if wanted is not None and (plain := _as_plain_table(filled, delimiter, str(wanted))):
        return plain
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
        header = _commented_header([cells for line, cells in filled if line < first_line], width, spaced, str(wanted))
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
