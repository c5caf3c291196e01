"""Sums in tables: a row that is the total of the others, and the totals of all columns as the data."""

import re
from collections.abc import Callable

import numpy as np

from ...data.histogram import Histogram
from ...errors import InputError
from ..options import ReadOptions
from ..refusals import quoted
from ..tables import headings
from ..tables.cells import MISSING, is_missing, is_number
from ..tables.collecting import finish
from ..tables.columns import Columns
from ..tables.header import Layout

_NEARLY = 0.98
"""A row that calls itself a total may fall this far short of the sum, through rounding."""
_FEWEST_ROWS, _LEAST_TOTAL = 6, 100
"""Among fewer or smaller numbers, the largest may be the sum of the others by chance."""


def without_total(
    numbers: np.ndarray, row_at: Callable[[int], list[str]], layout: Layout, column: int, options: ReadOptions
) -> tuple[np.ndarray, list[str]]:
    """Leave out a total that says so, and ask about one that does not. Also return a note on what was done."""
    if len(numbers) < 3 or layout.as_named:
        return numbers, []
    place = int(numbers.argmax())
    largest = numbers[place]
    if numbers.sum(dtype=np.float64) > 3.1 * largest:  # a total may stand twice
        return numbers, []
    others = numbers[numbers < largest]
    rest, row = others[others > 0].sum(dtype=np.float64), row_at(place)
    if not rest or largest < _NEARLY * rest:
        return numbers, []
    names = [(c, cell.strip()) for c, cell in enumerate(row) if not is_number(cell) and not is_missing(cell)]
    exact = abs(largest - rest) <= 1e-4 * largest * options.continuous
    # "Total" may be a name, or the commonest word of a very short text.
    if any(headings.says_total(name) for _, name in names) and (exact or len(others) >= _FEWEST_ROWS):
        return others, ["one row, a total, left out"]
    unlikely = len(others) >= _FEWEST_ROWS and largest >= _LEAST_TOTAL and len(set(others.tolist())) > 2
    at_an_end = place in (0, len(numbers) - 1) or layout.width > 1
    if exact and unlikely and at_an_end and options.as_ is None:
        where, name = (
            names[0] if names and names[0][0] < layout.width else (column, row[column].strip() if row else str(largest))
        )
        condition = f"{layout.header[where] if layout.header and layout.header[where] else layout.place(where)}!={name}"
        raise InputError(
            f"the row of {name[:60]!r} equals the sum of all the others, so it may be their total. "
            f"--where {quoted(condition)} leaves it out, and --as values keeps it"
        )
    return numbers, []


def subtotal_warnings(layout: Layout) -> tuple[str, ...]:
    """Which rows a subtotal sums cannot be known, so they are only pointed out."""
    labels = "\n".join(cell for p in layout.profiles[:3] if not p.is_numeric for cell in p.cells)
    found = (
        re.findall(r"(?m)^.*\b(?:Total|TOTAL|[Ss]ub-?total)\b.*$", labels)
        if "otal" in labels or "OTAL" in labels
        else []
    )
    if len(found) < 2 or layout.width < 2 or layout.as_named:
        return ()
    return (
        f"Several rows, such as {found[0][:40]!r}, may be subtotals. If so, leave them out with --where COLUMN!=TEXT.",
    )


def reader(layout: Layout, options: ReadOptions) -> Callable[[Columns], Histogram]:
    """Each column gives one size, its sum. In a table of documents by terms, "year" and "id" are terms too."""
    if options.names_a_column:
        raise InputError("--as totals sums every column of numbers, so it takes no --column")
    profiles = layout.profiles
    columns = [c for c, p in enumerate(profiles) if p.is_numeric and p.cells]
    for column in list(columns):  # numbers that lead the table may name its rows
        p = profiles[column]
        if not (p.is_index or p.is_time or (max(p.frequencies) == 1 and (p.counts_rows or p.is_label) and p.rows > 2)):
            break
        if p.is_time and "0" in p.cells:
            break
        columns.remove(column)
    if len(columns) < 2:
        raise InputError("--as totals needs several columns of numbers")
    labels = [c for c, p in enumerate(profiles) if p.cells and not p.is_numeric]

    def read(table: Columns) -> Histogram:
        cells = np.stack([table.numbers(column, "value") for column in columns])
        missing, cells = int((cells == MISSING).sum()), np.maximum(cells, 0)
        notes = [f"totals: the sums of {len(columns):,} columns, from {layout.name(columns[0])} on"]
        if len(cells.T) > 2 and labels:
            row = int(cells.sum(axis=0).argmax())
            if headings.says_total(table.texts(labels[0])[row]) and cells[:, row].sum() >= _NEARLY * cells.sum() / 2:
                cells = np.delete(cells, row, axis=1)
                notes.append("one row, a total, left out")
        sums = cells.sum(axis=1)
        if len(sums) > 2 and np.allclose(2 * cells[largest := int(sums.argmax())], cells.sum(axis=0), rtol=1e-6):
            sums = np.delete(sums, largest)
            notes.append(f"{layout.name(columns[largest])} left out, as it is the sum of the others in every row")
        return finish(sums, None, "; ".join(notes), missing).unordered()

    return read
