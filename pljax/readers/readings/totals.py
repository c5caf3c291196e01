"""Sums in tables: a row that is the total of the others, and the totals of all columns as the data."""

import itertools
import re
from collections.abc import Callable

import numpy as np

from ...data.histogram import Histogram
from ...errors import InputError
from ..options import ReadOptions
from ..tables import headings
from ..tables.columns import Columns
from ..tables.header import Layout
from ..tables.numbers import MISSING, finish
from ..tables.profiles import Profile
from ..tables.streaming import Block

_SUBTOTAL = re.compile(r"\b(?:Total|TOTAL|[Ss]ub-?total)\b")
_NEARLY = 0.98
"""A row that calls itself a total may fall this far short of the sum, through rounding."""
_FEWEST_ROWS, _LEAST_TOTAL = 6, 100
"""Among fewer or smaller numbers, the largest may be the sum of the others by chance."""


def without_total(numbers: np.ndarray, block: Block, options: ReadOptions) -> tuple[np.ndarray, list[str]]:
    """Leave out a total that says so, and ask about one that does not. Also return a note on what was done."""
    if len(numbers) < 3 or block.layout.as_named:
        return numbers, []
    place = int(numbers.argmax())
    largest = numbers[place]
    if numbers.sum(dtype=np.float64) > 3.1 * largest:  # a total may stand twice
        return numbers, []
    others = numbers[numbers < largest]
    rest = others[others > 0].sum(dtype=np.float64)
    if not rest or largest < _NEARLY * rest:
        return numbers, []
    row, exact = block.row(place), abs(largest - rest) <= 1e-4 * largest * options.continuous
    # "Total" may be a name, or the commonest word of a very short text.
    if any(map(headings.says_total, row)) and (exact or len(others) >= _FEWEST_ROWS):
        return others, ["one row, a total, left out"]
    unlikely = len(others) >= _FEWEST_ROWS and largest >= _LEAST_TOTAL and len(set(others.tolist())) > 2
    if exact and unlikely and (place in (0, len(numbers) - 1) or block.layout.width > 1) and options.as_ is None:
        raise InputError(
            f"the row {' '.join(row)[:60] or str(largest)!r} equals the sum of all the others, so it may be their "
            "total. --lines or --where COLUMN!=TEXT leaves it out, and --as values keeps it"
        )
    return numbers, []


def subtotal_warnings(layout: Layout) -> list[str]:
    """Which rows a subtotal sums cannot be known, so they are only pointed out."""
    if layout.width < 2 or layout.as_named:
        return []
    found = [cell for p in layout.profiles[:3] if not p.is_numeric for cell in p.cells if _SUBTOTAL.search(cell)]
    if len(found) < 2:
        return []
    example = repr(found[0][:40])
    return [f"Several rows, such as {example}, may be subtotals. If so, leave them out with --where COLUMN!=TEXT."]


def _names_rows(p: Profile) -> bool:
    is_key = p.is_index or (p.is_distinct and p.rows > 2 and (p.counts_rows or p.is_label))
    return "0" not in p.cells if p.is_time else is_key


def reader(layout: Layout, options: ReadOptions) -> Callable[[Columns], Histogram]:
    """Each column gives one size, its sum. In a table of documents by terms, "year" and "id" are terms too."""
    if options.names_a_column:
        raise InputError("--as totals sums every column of numbers, so it takes no --column")
    columns = list(itertools.dropwhile(lambda c: _names_rows(layout.profiles[c]), layout.numeric))
    if len(columns) < 2:
        raise InputError("--as totals needs several columns of numbers")
    labels = [c for c, p in enumerate(layout.profiles) if p.cells and not p.is_numeric]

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
