"""The plausible readings of a table that nothing explains."""

import re

import numpy as np

from ...errors import InputError
from ..options import ReadOptions
from ..refusals import AS_EDGES, AS_TEXT, Reading, column_flag, refusal
from ..tables import headings
from ..tables.cells import is_fractional
from ..tables.header import Layout
from ..tables.profiles import ENOUGH, Profile
from ..tables.splitting import SAMPLE_ROWS
from .bin_edges import edge_columns_of_bins
from .edges import looks_like_edges

_MOST = 3
"""Readings of one kind."""
_MOST_SHOWN = 8
_MATRIX_COLUMNS = 5


def flag(layout: Layout, column: int) -> str:
    names = [name.casefold() for name in layout.header or []]
    unique = layout.header is not None and names.count(names[column]) == 1
    return column_flag(layout.header[column] if layout.header and unique else None, layout.place(column))


def shown(layout: Layout, columns: list[int]) -> list[list[str]]:
    """For each column its name, its first cells, and its range or how many cells differ."""
    lines = []
    for column in list(dict.fromkeys(columns))[:_MOST_SHOWN]:
        profile = layout.profiles[column]
        ordered = sorted(profile.numbers.items(), key=lambda pair: pair[1]) if profile.is_numeric else []
        span = f"{ordered[0][0]} to {ordered[-1][0]}" if ordered else f"{len(profile.frequencies):,} distinct"
        span += f" in the first {len(layout.data):,} rows" * (len(layout.data) >= SAMPLE_ROWS - ENOUGH)
        first = ", ".join(cell[:20] for cell in profile.cells[:4]) + ", ..." * (len(profile.cells) > 4)
        lines.append([layout.name(column)[:40], first, span + f"; {profile.no_size}" * bool(profile.no_size)])
    return lines


def has_trend(counts: Profile) -> bool:
    """Whether neighbouring rows are alike, as the counts of a histogram are and a list of sizes is not."""
    heights = np.log1p(counts.integers)
    return len(heights) < ENOUGH or bool(np.mean(np.diff(heights) ** 2) <= 1.2 * heights.var())


def label_columns(layout: Layout) -> list[int]:
    """Those whose cells recur unequally often and are no times or ranks, the most varied first."""
    found = [
        (-len(p.frequencies) * (10 if not p.is_numeric else 1), c)
        for c, p in enumerate(layout.profiles)
        if len(set(p.frequencies)) > 1 and not p.is_time and (not p.is_numeric or p.no_size or p.is_label)
        if p.is_whole and (p.no_size != "row numbers" or p.repeats)
    ]
    return [column for _, column in sorted(found)]


def as_labels(layout: Layout, column: int) -> Reading:
    if layout.width == 1:
        return Reading("--as labels", "count how often each occurs")
    return Reading(f"--as labels --column {flag(layout, column)}", f"count the rows of each {layout.name(column)}")


def _real(layout: Layout, column: int, options: ReadOptions) -> str:
    fractional = any(map(is_fractional, layout.profiles[column].cells))
    return " --continuous" * (fractional and not options.continuous)


def as_values(layout: Layout, column: int, options: ReadOptions) -> Reading:
    return Reading(
        f"--as values --column {flag(layout, column)}{_real(layout, column, options)}", "its numbers are the sizes"
    )


def as_magnitudes(layout: Layout, column: int, count: int | None = None) -> Reading:
    counted = "" if count is None else f" --count-column {flag(layout, count)}"
    return Reading(f"--as magnitudes --column {flag(layout, column)}{counted}", "base-10 logarithms, for a b-value")


def _histograms(layout: Layout, sizes: list[int], options: ReadOptions) -> list[Reading]:
    """A column of distinct values, beside one of whole numbers."""
    profiles = layout.profiles
    numeric = [c for c, p in enumerate(profiles) if p.is_numeric and p.cells]
    keys = [c for c in numeric if c in sizes or (profiles[c].no_size == "row numbers" and not profiles[c].is_label)]
    if (
        len(numeric) > 4
        or len(numeric) < layout.width - 1
        or any(not p.is_numeric and (c == 0 or p.repeats or profiles[0].is_index) for c, p in enumerate(profiles))
    ):
        return []
    return [
        Reading(
            f"--as histogram --column {flag(layout, v)} --count-column {flag(layout, c)}{_real(layout, v, options)}",
            "values, and how often each occurs",
        )
        for v in keys
        for c in sizes
        if v != c
        and max(profiles[v].frequencies) == 1
        and not headings.is_value(profiles[c].heading)
        and not any(map(is_fractional, profiles[c].cells))
        and (not profiles[v].counts_rows or has_trend(profiles[c]))
    ][:1]


def _whole_file(layout: Layout, histogram: bool) -> list[Reading]:
    """The readings of a table with no header that use every cell."""
    profiles, readings = layout.profiles, []
    if layout.width == 2 and histogram and not profiles[0].counts_rows:
        readings.append(AS_EDGES)
    if all(p.is_numeric and p.skew for p in profiles) and (layout.width == 1 or not any(p.no_size for p in profiles)):
        readings.append(Reading("--as values", "every number is a size"))
    lines = [",".join(row) for row in layout.data]
    if layout.width > 1 and all(re.fullmatch(r"\d+(?:,\d{3})*", line) for line in lines):
        readings.append(Reading("--delimiter none --decimal .", "each line is one number"))
    elif layout.delimiter == "," and layout.width == 2 and all(re.fullmatch(r"\d+(?:,\d+)?", line) for line in lines):
        readings.append(Reading("--decimal , --continuous", "each line is one number with a decimal comma"))
    return readings


def _is_matrix(layout: Layout, numeric: list[int]) -> bool:
    """Whether many columns hold counts with zeros among them, as in a table of sites by species."""
    counts = [p.integers for p in map(layout.profiles.__getitem__, numeric) if len(p.integers) == len(p.cells)]
    return (
        len(counts) >= max(_MATRIX_COLUMNS, 0.8 * layout.width)
        and (len(counts) >= 4 * _MATRIX_COLUMNS or sum(0 in column for column in counts) > len(counts) / 2)
        and not any(re.fullmatch(r"\d{4}", layout.profiles[c].heading) for c in numeric)
    )


def unexplained(layout: Layout, options: ReadOptions, problem: str | None = None) -> InputError:
    """Shows the table's plausible columns, and lists its readings. Those with evidence in the cells come first."""
    profiles, edges = layout.profiles, looks_like_edges(layout)
    numeric = [c for c, p in enumerate(profiles) if p.is_numeric and p.cells]
    logarithms = [c for c in numeric if headings.is_magnitude(profiles[c].heading)]
    sizes = [c for c in numeric if c not in logarithms and not profiles[c].no_size and not (edges and c < 2)]
    sizes = [c for c in sizes if profiles[c].skew and not profiles[c].is_label]
    histograms = [] if edges else _histograms(layout, sizes, options)
    sizes = [
        c for c in sizes if not profiles[c].is_index and not (profiles[c].counts_rows and profiles[c].rows >= ENOUGH)
    ]
    sizes.sort(key=lambda c: (-profiles[c].skew, -c) if len(layout.data) >= ENOUGH else (0, -c))
    values = [as_values(layout, column, options) for column in sizes[:_MOST]]
    recurring = label_columns(layout)[:_MOST]
    labels = [as_labels(layout, column) for column in recurring]

    is_log = bool(recurring) and profiles[recurring[0]].repeats and not (sizes and profiles[sizes[0]].skew > 100)
    # Sizes in order beside their rank fall without a step back, and the counts of a histogram seldom do.
    ranked = bool(sizes) and profiles[0].is_rank and bool((np.diff(profiles[sizes[0]].integers) <= 0).all())
    readings = [*labels, *values] if is_log else [*values, *labels]
    readings = [*readings, *histograms] if ranked and len(layout.data) >= ENOUGH else [*histograms, *readings]
    if edges:  # identifiers under two headings may well name different kinds of thing
        readings.insert(len(labels) * bool(layout.header and is_log and profiles[0].is_numeric), AS_EDGES)
    elif layout.header is None:
        readings += _whole_file(layout, bool(histograms))
    if layout.delimiter is not None and not any(p.is_numeric for p in profiles):
        readings.append(AS_TEXT)
    if _is_matrix(layout, numeric):
        readings.insert(0, Reading("--as totals", "the sum of each column is a size"))
    if edge_columns_of_bins(layout):
        readings.insert(0, Reading("--as bins", "lower and upper edges of bins, and their counts"))
    readings = [*(as_magnitudes(layout, column) for column in logarithms[:_MOST]), *readings]

    if logarithms:
        looks_like = f"{layout.name(logarithms[0])} seems to hold magnitudes, which are logarithms and not sizes"
    elif edges and readings[0] == AS_EDGES:
        looks_like = "this looks like an edge list, with no headings that say so"
    elif is_log and layout.width > 1:
        looks_like = "this looks like an event log, a row per event"
    elif sizes:
        looks_like = "this table has more than one reading"
    else:
        looks_like = "no column holds sizes" + ", though one that you name is always fitted" * bool(
            numeric and layout.header
        )
    columns = [*logarithms, *[0, 1] * edges, *sizes[:_MOST], *recurring, *sizes]
    columns += numeric if histograms or not columns else []
    return refusal(looks_like if problem is None else f"{problem}: {looks_like}", readings, shown(layout, columns))
