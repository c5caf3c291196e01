"""Which columns hold the data, and whether they are observations or a histogram.

A frequency table read as observations gives a wrong exponent and looks fine. So a
table with several numeric columns is read only if its headings or the user explain it.
"""

import itertools
from dataclasses import dataclass

from ...errors import InputError
from ..options import ReadOptions
from . import headings
from .cells import is_fractional, is_number, is_number_like
from .header import Layout

_WRAPPED_LIST_WIDTH = 5


@dataclass(frozen=True)
class Roles:
    value: int | None
    """None: every cell is an observation."""
    count: int | None
    reading: str
    labelled: bool = False
    """Whether the first column holds text."""


def _find(layout: Layout, wanted: str | int) -> int:
    """A column by its heading, or by its number counted from 1."""
    header, text = layout.header or [], str(wanted).strip()
    for matches in (
        [i for i, name in enumerate(header) if name == text and isinstance(wanted, str)],
        [i for i, name in enumerate(header) if name.casefold() == text.casefold() and isinstance(wanted, str)],
    ):
        if len(matches) > 1:
            raise InputError(f"several columns are named {text!r}; give the number of one, counted from 1")
        if matches:
            return matches[0]
    if text.isdecimal() and 1 <= int(text) <= layout.width:
        return int(text) - 1
    known = f"the columns are {', '.join(map(repr, header))}" if header else "the table has no header"
    raise InputError(f"there is no column {text!r}: {known}; numbers from 1 to {layout.width} work too")


def _is_numeric(layout: Layout, column: int) -> bool:
    cells = layout.cells(column)
    heading = layout.header[column] if layout.header else ""
    if not cells:  # an empty column of counts is missing data, and does not turn a histogram into a list
        return headings.is_value(heading) or headings.is_count(heading)
    return headings.is_value(heading) or sum(map(is_number_like, cells)) >= len(cells) / 2


def _integers(cells: list[str]) -> list[int]:
    return [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 20]


def _counts_rows(layout: Layout, column: int) -> bool:
    numbers = _integers(layout.cells(column))
    return len(numbers) == len(layout.data) and numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))


def _is_sorted(numbers: list[int]) -> bool:
    return numbers in (sorted(numbers), sorted(numbers, reverse=True))


def _is_wrapped_list(layout: Layout) -> bool:
    """Whether rows without a header are one list of numbers, broken into lines."""
    rows = [[cell for cell in row if cell.strip()] for row in layout.data]
    cells = list(itertools.chain.from_iterable(rows))
    if sum(map(is_number, cells)) <= 0.6 * len(cells):
        return False
    if len(rows) == 1:
        return True
    widths = [len(row) for row in rows]
    if layout.width < 3 and widths.count(layout.width) > 0.6 * len(rows):
        return False
    if layout.width >= 3 and _is_sorted(_integers([cell.strip() for cell in cells])):
        return True
    first = _integers(layout.cells(0))
    keyed = len(rows) >= 4 and len(set(first)) > len(first) / 2 and _is_sorted(first)
    return not keyed and (layout.width >= _WRAPPED_LIST_WIDTH or len(set(widths)) > 1)


def _histogram_by_names(layout: Layout, columns: list[int]) -> tuple[int, int] | None:
    if layout.header is None or len(columns) != 2:
        return None
    header = layout.header
    orders = [(v, c) for v, c in (columns, columns[::-1]) if headings.is_count(header[c])]
    found = [(v, c) for v, c in orders if headings.is_value(header[v])]
    # A frequency spectrum: how many words have each frequency.
    found = found or [(v, c) for v, c in orders if headings.is_frequency(header[v]) and headings.is_tally(header[c])]
    return found[0] if len(found) == 1 else None


def _unexplained(layout: Layout, columns: list[int]) -> InputError:
    if not columns:
        return InputError("no column holds counts; if this is running text, give --as text")
    flags = [repr(layout.name(c)) if layout.header and layout.header[c] else str(c + 1) for c in columns]
    first, last = flags[0], flags[min(1, len(flags) - 1)]
    message = (
        f"the numeric columns ({', '.join(layout.name(c) for c in columns)}) have more than one reading. "
        f"For a histogram of values and their counts, give --as histogram (--column {first} --count-column {last}). "
        f"For observations in one column, give --as values --column {last}"
    )
    if layout.header is None:
        message += ". If every cell is an observation, give --as values; if each line is one number, --delimiter none"
    return InputError(message)


def _by_headings(layout: Layout, numeric: list[int], options: ReadOptions) -> tuple[int, int | None]:
    header = layout.header or [""] * layout.width
    labels = [c for c in range(layout.width) if layout.cells(c) and (c not in numeric or headings.is_label(header[c]))]
    index = [c for c in numeric[:1] if layout.header and headings.is_row_number(header[c]) and _counts_rows(layout, c)]
    labels = [c for c in labels if c not in index]
    measured = [c for c in numeric if c not in labels and c not in index]
    whole = [c for c in measured if sum(map(is_fractional, layout.cells(c))) <= len(layout.cells(c)) / 4] or measured

    # A column that names the rows makes them observations; a column of notes does not.
    named_rows = any(c == 0 or headings.is_label(header[c]) for c in labels)
    if options.as_ != "values" and not named_rows and (pair := _histogram_by_names(layout, whole)):
        return pair
    if options.as_ == "histogram":
        pair = _histogram_by_names(layout, whole)
        columns = whole if len(whole) == 2 else numeric
        if pair or len(columns) == 2:
            return pair or (columns[0], columns[1])
        raise InputError(
            f"a histogram needs two numeric columns and this table has {len(numeric)}; "
            "name them with --column and --count-column"
        )
    if len(numeric) == 1:
        if labels and len(layout.data) >= 20 and _counts_rows(layout, numeric[0]) and options.as_ is None:
            raise InputError(
                f"the only numeric column ({layout.name(numeric[0])}) just numbers the rows. Give --as text to count "
                "words, or --as values if these are the observations"
            )
        return numeric[0], None
    # Beside a bare row number, a column of counts may be a histogram over that number.
    if len(whole) == 1 and (named_rows or (index and measured == whole and not headings.is_count(header[whole[0]]))):
        return whole[0], None
    counts = [c for c in whole if headings.is_count(header[c])]
    if len(counts) == 1 and any(headings.is_word(header[c]) for c in labels):
        return counts[0], None
    raise _unexplained(layout, numeric)


def _by_flags(layout: Layout, numeric: list[int], options: ReadOptions) -> tuple[int, int | None]:
    value = None if options.column is None else _find(layout, options.column)
    count = None if options.count_column is None else _find(layout, options.count_column)
    if value is not None and count is None and options.as_ != "histogram":
        return value, None
    others = [c for c in numeric if c not in (value, count)]
    if None in (value, count) and len(others) != 1:
        raise InputError("a histogram needs two numeric columns: name them with --column and --count-column")
    value, count = others[0] if value is None else value, others[0] if count is None else count
    if value == count:
        raise InputError("--column and --count-column name the same column")
    return value, count


def assign_roles(layout: Layout, options: ReadOptions) -> Roles:
    numeric = [c for c in range(layout.width) if _is_numeric(layout, c)]
    labelled = 0 not in numeric and bool(layout.cells(0))
    if options.column is not None or options.count_column is not None:
        value, count = _by_flags(layout, numeric, options)
    elif not layout.data or (layout.width == 1 and options.as_ != "histogram"):
        value, count, labelled = 0, None, False
    elif (
        layout.header is None
        and options.as_ != "histogram"
        and (len(numeric) > 1 or len(layout.data) == 1)
        and (_is_wrapped_list(layout) or (options.as_ == "values" and len(numeric) == layout.width))
    ):
        return Roles(None, None, "observations: every number in the file")
    else:
        value, count = _by_headings(layout, numeric, options)

    if count is not None:
        return Roles(value, count, f"histogram: value = {layout.name(value)}, count = {layout.name(count)}", labelled)
    if layout.header is None and layout.width == 1:
        return Roles(value, None, "observations: one a line")
    where = f"column {layout.name(value)}" if layout.header and layout.header[value] else layout.name(value)
    return Roles(value, None, f"observations: {where}", labelled)
