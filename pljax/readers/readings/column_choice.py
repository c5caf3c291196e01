"""Which columns hold the data, and whether they are observations or a histogram.

A frequency table, a column of identifiers or an event log read as observations gives a
wrong exponent and looks fine. So a table is read only if its headings or the user explain it.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ..options import ReadOptions
from ..tables import headings
from ..tables.cells import is_number
from ..tables.edges import looks_like_edges
from ..tables.header import Layout
from ..tables.profiles import ENOUGH, Profile
from .accounting import refuse_magnitudes, require_explained, require_sizes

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


def _is_wrapped_list(layout: Layout, numeric: list[int], options: ReadOptions) -> bool:
    """Whether rows without a header are one list of numbers, broken into lines."""
    if options.as_ == "values" and len(numeric) == layout.width:
        return True
    rows = [[cell for cell in row if cell.strip()] for row in layout.data]
    cells = list(itertools.chain.from_iterable(rows))
    if sum(map(is_number, cells)) <= 0.6 * len(cells) or len(numeric) < 2 <= len(rows):
        return False
    if len(rows) == 1:
        return True
    widths = [len(row) for row in rows]
    if layout.width < 3 and widths.count(layout.width) > 0.6 * len(rows):
        return False
    if layout.width >= 3 and _is_sorted(_integers([cell.strip() for cell in cells])):
        return True
    first = _integers(layout.profiles[0].cells)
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
    ranks = [(np.searchsorted(pooled, c) + np.searchsorted(pooled, c, "right")) / (2 * len(pooled)) for c in columns]
    return all(abs(each.mean() - 0.5) < 1.3 / len(each) ** 0.5 for each in ranks)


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
    found = found or [(v, c) for v, c in tabled if not (layout.profiles[v].no_size or layout.profiles[v].repeats)]
    return found[0] if len(found) == 1 else None


def _require_evidence(layout: Layout, chosen: int, measured: list[int], labels: list[int]) -> None:
    """That a column holds sizes, where no flag says so."""
    sizes, others = layout.profiles[chosen], [p for c, p in enumerate(layout.profiles) if c != chosen]
    names = [layout.profiles[c] for c in labels if c != chosen and not layout.profiles[c].is_time]
    is_event_log = any(p.repeats for p in names) and all(p.repeats or p.is_numeric for p in names)
    doubtful = not headings.is_size(sizes.heading) and (len(measured) > 1 or is_event_log or sizes.no_size)
    if doubtful or looks_like_edges(layout) or any(headings.is_magnitude(p.heading) for p in others):
        raise InputError(_UNCLEAR)
    require_explained(layout, chosen)


def _by_headings(layout: Layout, numeric: list[int], weight: int | None, options: ReadOptions) -> Roles:
    profiles = layout.profiles
    index = [c for c in numeric if c in (0, layout.width - 1) and profiles[c].is_index][:1]
    naming = [c for c in numeric if profiles[c].is_label or (profiles[c].is_time and len(numeric) > 1)]
    filled = [c for c, p in enumerate(profiles) if p.cells and c not in (*index, weight)]
    labels = [c for c in filled if c in naming or c not in numeric]
    measured = [c for c in numeric if c not in labels and c not in index]
    counts = [c for c in measured if headings.is_count(profiles[c].heading)]
    whole = [c for c in measured if profiles[c].is_whole or (options.continuous and c not in counts)] or measured
    counts, pair = [c for c in counts if c in whole], _histogram_by_names(layout, whole)
    if options.as_ == "histogram":
        columns = pair or sorted(whole if len(whole) == 2 else numeric, key=lambda c: not profiles[c].is_index)
        if len(columns) != 2:
            raise InputError(f"a histogram needs two numeric columns and this table has {len(numeric)}")
        return Roles(columns[0], columns[1], weight)
    # A column that names the rows makes them observations; a column of notes does not.
    named_rows = any(c == 0 or profiles[c].is_label for c in labels)
    if options.as_ is None and not named_rows and pair:
        values, tallies = (profiles[c] for c in pair)
        if len(values.heading) == 1 and values.counts_rows and not _has_trend(tallies):
            raise InputError(_UNCLEAR)  # a row number beside sizes
        return Roles(*pair, weight)
    if len(numeric) == 1:
        chosen = numeric[0]
    # Beside a bare row number, a column of counts may be a histogram over that number.
    elif len(whole) == 1 and (named_rows or (index and measured == whole and (labels or not counts))):
        chosen = whole[0]
    elif len(counts) == 1 and any(headings.is_word(profiles[c].heading) for c in labels):
        chosen = counts[0]
    else:
        raise InputError(_UNCLEAR)
    if options.as_ is None:
        _require_evidence(layout, chosen, measured, labels)
    return Roles(chosen, None, weight)


def _by_flags(layout: Layout, numeric: list[int], weight: int | None, options: ReadOptions) -> Roles:
    value = layout.find_any(options.column)
    count = layout.find_any(options.count_column)
    if value is not None and count is None and options.as_ != "histogram":
        if options.as_ is None and value not in numeric and layout.profiles[value].cells and not layout.as_named:
            raise InputError(f"{layout.name(value)} holds text, not sizes")
        return Roles(value, None, weight)
    others = [c for c in numeric if c not in (value, count)]
    if None in (value, count) and len(others) != 1:
        raise InputError("a histogram needs two numeric columns: name them with --column and --count-column")
    return Roles(others[0] if value is None else value, others[0] if count is None else count, weight)


def assign_roles(layout: Layout, options: ReadOptions) -> Roles:
    weight = layout.find_any(options.weight_column)
    numeric = [c for c, profile in enumerate(layout.profiles) if profile.is_numeric and c != weight]
    may_be_list = options.as_ != "histogram"
    if options.names_a_column:
        roles = _by_flags(layout, numeric, weight, options)
    elif not layout.data or (may_be_list and layout.width == 1):
        if options.as_ is None and not layout.as_named:
            require_sizes(layout.profiles[0])
        roles = Roles(0, None, weight)
    elif may_be_list and layout.header is None and weight is None and _is_wrapped_list(layout, numeric, options):
        return Roles(None)
    else:
        roles = _by_headings(layout, numeric, weight, options)
    if len(roles.used) < sum(column is not None for column in vars(roles).values()):
        raise InputError("--column, --count-column and --weight-column must not name the same column")
    refuse_magnitudes(layout, roles.value or 0, options)
    return roles
