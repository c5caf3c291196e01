"""Which columns hold the data, and whether they are observations or a histogram.

A frequency table, a column of identifiers or an event log read as observations gives a
wrong exponent and looks fine. So a table is read only if its headings or the user explain it.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ..options import ReadOptions
from ..tables import headings
from ..tables.cells import is_number
from ..tables.edges import looks_like_edges
from ..tables.header import Layout
from ..tables.profiles import ENOUGH, Profile
from .accounting import require_explained

_WRAPPED_LIST_WIDTH = 5
_UNCLEAR = "this table has more than one reading"


@dataclass(frozen=True)
class Roles:
    """Columns. With no ``value``, every cell is an observation."""

    value: int | None
    count: int | None = None
    weight: int | None = None

    @property
    def used(self) -> dict[int, str]:
        return {column: what for what, column in vars(self).items() if column is not None}

    def reading(self, layout: Layout) -> str:
        weight = "" if self.weight is None else f", weight = {layout.name(self.weight)}"
        if self.value is None:
            return "observations: every number in the file"
        if self.count is not None:
            return f"histogram: value = {layout.name(self.value)}, count = {layout.name(self.count)}{weight}"
        is_list = layout.header is None and layout.width == 1
        return "observations: one a line" if is_list else f"observations: {layout.title(self.value)}{weight}"


def _has_trend(counts: Profile) -> bool:
    """Whether neighbouring rows are alike, as the counts of a histogram are and a list of sizes is not."""
    heights = np.log1p(counts.integers)
    return len(heights) < ENOUGH or bool(np.mean(np.diff(heights) ** 2) <= 1.2 * heights.var())


def _integers(cells: list[str]) -> list[int]:
    return [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 20]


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
    return not keyed and (layout.width >= _WRAPPED_LIST_WIDTH or len(set(widths)) > 1) and _columns_are_alike(layout)


def _columns_are_alike(layout: Layout) -> bool:
    """In a list that is only broken into lines, no column differs from the rest, and no diagonal is empty."""
    rows = layout.data
    if len(rows) == layout.width and all(len(row) > i and not row[i].strip("0. ") for i, row in enumerate(rows)):
        return False
    columns = [profile.integers for profile in layout.profiles if len(profile.integers) >= 10]
    if len(columns) < 2:
        return True
    pooled = np.sort(np.concatenate(columns))
    ranks = [
        (np.searchsorted(pooled, c) + np.searchsorted(pooled, c, "right")).mean() / (2 * len(pooled)) for c in columns
    ]
    return all(abs(rank - 0.5) < 1.3 / len(column) ** 0.5 for rank, column in zip(ranks, columns, strict=True))


def _histogram_by_names(layout: Layout, columns: list[int]) -> tuple[int, int] | None:
    if layout.header is None or len(columns) != 2:
        return None
    header = layout.header
    orders = [(v, c) for v, c in (columns, columns[::-1]) if headings.is_count(header[c])]
    found = [(v, c) for v, c in orders if headings.is_value(header[v])]
    # A frequency spectrum: how many words have each frequency.
    found = found or [(v, c) for v, c in orders if headings.is_frequency(header[v]) and headings.is_tally(header[c])]
    # R's table(), unless it was one of identifiers.
    tabled = [(v, c) for v, c in orders if header[c] == "Freq" or headings.is_r_factor(header[v])]
    found = found or [
        (v, c) for v, c in tabled if layout.profiles[v].no_size is None and not layout.profiles[v].repeats
    ]
    return found[0] if len(found) == 1 else None


def _is_event_log(layout: Layout, labels: list[int]) -> bool:
    """Whether labels recur, and no column of text names each row."""
    profiles = [layout.profiles[c] for c in labels if not layout.profiles[c].is_time]
    return any(p.repeats for p in profiles) and not any(not p.repeats and not p.is_numeric for p in profiles)


def _as_histogram(layout: Layout, numeric: list[int], whole: list[int]) -> tuple[int, int]:
    columns = sorted(whole if len(whole) == 2 else numeric, key=lambda c: not layout.profiles[c].is_index)
    if pair := _histogram_by_names(layout, whole):
        return pair
    if len(columns) != 2:
        raise InputError(f"a histogram needs two numeric columns and this table has {len(numeric)}")
    return columns[0], columns[1]


def _by_headings(
    layout: Layout, numeric: list[int], weight: int | None, options: ReadOptions
) -> tuple[int, int | None]:
    header, profiles = layout.header or [""] * layout.width, layout.profiles
    index = [c for c in numeric if c in (0, layout.width - 1) and profiles[c].is_index][:1]
    labels = [
        c
        for c, p in enumerate(profiles)
        if p.cells
        and c not in index
        and c != weight
        and (c not in numeric or profiles[c].is_label or (p.is_time and len(numeric) > 1))
    ]
    measured = [c for c in numeric if c not in labels and c not in index]
    whole = [
        c for c in measured if profiles[c].is_whole or (options.continuous and not headings.is_count(header[c]))
    ] or measured

    # A column that names the rows makes them observations; a column of notes does not.
    named_rows = any(c == 0 or profiles[c].is_label for c in labels)
    if options.as_ == "histogram":
        return _as_histogram(layout, numeric, whole)
    if options.as_ is None and not named_rows and (pair := _histogram_by_names(layout, whole)):
        values, tallies = (profiles[c] for c in pair)
        if len(values.heading) == 1 and values.rows >= ENOUGH and values.counts_rows and not _has_trend(tallies):
            raise InputError(_UNCLEAR)  # a row number beside sizes
        return pair
    counts = [c for c in whole if headings.is_count(header[c])]
    if len(numeric) == 1:
        chosen = numeric[0]
    # Beside a bare row number, a column of counts may be a histogram over that number.
    elif len(whole) == 1 and (named_rows or (index and measured == whole and (labels or not counts))):
        chosen = whole[0]
    elif len(counts) == 1 and any(headings.is_word(header[c]) for c in labels):
        chosen = counts[0]
    else:
        raise InputError(_UNCLEAR)
    if options.as_ is None and (
        looks_like_edges(layout) or any(map(headings.is_magnitude, set(header) - {header[chosen]}))
    ):
        raise InputError(_UNCLEAR)
    if options.as_ is None and not headings.is_size(header[chosen]):
        doubtful = len(measured) > 1 or _is_event_log(layout, [c for c in labels if c != chosen])
        if doubtful or profiles[chosen].no_size:
            raise InputError(_UNCLEAR)
    if options.as_ is None:
        require_explained(layout, chosen)
    return chosen, None


def _by_flags(layout: Layout, numeric: list[int], options: ReadOptions) -> tuple[int, int | None]:
    value = None if options.column is None else layout.find(options.column)
    count = None if options.count_column is None else layout.find(options.count_column)
    if value is not None and count is None and options.as_ != "histogram":
        if options.as_ is None and value not in numeric and layout.profiles[value].cells and not layout.as_named:
            raise InputError(f"{layout.name(value)} holds text, not sizes")
        return value, None
    others = [c for c in numeric if c not in (value, count)]
    if None in (value, count) and len(others) != 1:
        raise InputError("a histogram needs two numeric columns: name them with --column and --count-column")
    value, count = others[0] if value is None else value, others[0] if count is None else count
    if value == count:
        raise InputError("--column and --count-column name the same column")
    return value, count


def _is_one_list(layout: Layout, numeric: list[int], options: ReadOptions) -> bool:
    if options.as_ == "values" and len(numeric) == layout.width:
        return True
    return (len(numeric) > 1 or len(layout.data) == 1) and _is_wrapped_list(layout)


def assign_roles(layout: Layout, options: ReadOptions) -> Roles:
    weight = None if options.weight_column is None else layout.find(options.weight_column)
    numeric = [c for c, profile in enumerate(layout.profiles) if profile.is_numeric and c != weight]
    if options.names_a_column:
        value, count = _by_flags(layout, numeric, options)
    elif not layout.data or (layout.width == 1 and options.as_ != "histogram"):
        if layout.data and options.as_ is None and not layout.as_named and (held := layout.profiles[0].no_size):
            raise InputError(f"these look like {held}, not sizes")
        value, count = 0, None
    elif (
        layout.header is None
        and options.as_ != "histogram"
        and weight is None
        and _is_one_list(layout, numeric, options)
    ):
        return Roles(None)
    else:
        value, count = _by_headings(layout, numeric, weight, options)
    if options.as_ is None and layout.header and headings.is_magnitude(layout.header[value]):
        raise InputError(f"{layout.name(value)} seems to hold magnitudes, which are logarithms and not sizes")
    if weight in (value, count) and weight is not None:
        raise InputError("--weight-column must name a column of its own")
    return Roles(value, count, weight)


def label_column(layout: Layout, options: ReadOptions) -> int:
    if options.column is not None:
        return layout.find(options.column)
    if layout.width > 1:
        raise InputError(f"the table has {layout.width} columns, so the labels need a --column")
    return 0


def require_sizes(numbers: Sequence[float]) -> None:
    """Refuse a bare list that shows itself to be something else."""
    if held := Profile(None, list(map(str, numbers)), len(numbers)).no_size:
        raise InputError(f"these numbers look like {held}, not sizes")
