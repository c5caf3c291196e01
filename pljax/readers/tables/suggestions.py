"""The plausible readings of a table that nothing explains."""

import re

from ...errors import InputError
from ..options import ReadOptions
from ..refusals import AS_EDGES, AS_TEXT, Reading, column_flag, refusal
from . import headings
from .cells import is_fractional
from .header import Layout

_MOST = 3


def _flag(layout: Layout, column: int) -> str:
    names = [name.casefold() for name in layout.header or []]
    unique = layout.header is not None and names.count(names[column]) == 1
    return column_flag(layout.header[column] if layout.header and unique else None, column)


def looks_like_edges(layout: Layout) -> bool:
    """Whether the first two columns name the same things again and again."""
    if layout.width < 2 or len(layout.data) < 8:
        return False
    first, second = layout.profiles[:2]
    if first.is_time or second.is_time or headings.is_size(first.heading) or headings.is_size(second.heading):
        return False
    if re.fullmatch(r"(?i)(?:w|word|token|term|lemma|type)_?[1a]?", first.heading):  # pairs of words
        return False
    if len(second.frequencies) == len(second.cells) and second.skew > 3 and not second.no_size:
        return False  # distinct sizes, as after uniq -c
    if not (first.is_whole and second.is_whole) or first.is_numeric != second.is_numeric:
        return False
    if first.is_numeric:
        return len(first.frequencies) < len(first.cells) and (
            layout.header is None or first.no_size == second.no_size is not None
        )
    shared = len(set(first.cells) & set(second.cells))
    return shared >= max(2, 0.1 * min(len(first.frequencies), len(second.frequencies)))


def label_columns(layout: Layout) -> list[int]:
    """Those whose cells recur unequally often and are no times, the most varied first."""
    found = [
        (-len(p.frequencies) * (10 if not p.is_numeric else 1), c)
        for c, p in enumerate(layout.profiles)
        if len(set(p.frequencies)) > 1 and not p.is_time and (not p.is_numeric or p.no_size or p.is_label)
    ]
    return [column for _, column in sorted(found)]


def as_labels(layout: Layout, column: int) -> Reading:
    if layout.width == 1:
        return Reading("--as labels", "count how often each occurs")
    return Reading(f"--as labels --column {_flag(layout, column)}", f"count the rows of each {layout.name(column)}")


def _real(layout: Layout, column: int, options: ReadOptions) -> str:
    fractional = any(map(is_fractional, layout.profiles[column].cells))
    return " --continuous" * (fractional and not options.continuous)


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
            f"--as histogram --column {_flag(layout, v)} --count-column {_flag(layout, c)}{_real(layout, v, options)}",
            "values, and how often each occurs",
        )
        for v in keys
        for c in sizes
        if v != c
        and max(profiles[v].frequencies) == 1
        and not headings.is_value(profiles[c].heading)
        and not any(map(is_fractional, profiles[c].cells))
    ][:1]


def unexplained(layout: Layout, options: ReadOptions, problem: str | None = None) -> InputError:
    """Says what the table looks like, and lists its readings."""
    profiles, edges = layout.profiles, looks_like_edges(layout)
    sizes = [c for c, p in enumerate(profiles) if p.is_numeric and not p.no_size and not (edges and c < 2)]
    sizes = [c for c in sizes if profiles[c].skew and not profiles[c].is_label]
    histograms = [] if edges else _histograms(layout, sizes, options)
    sizes = [c for c in sizes if not profiles[c].is_index or layout.header is None]
    sizes.sort(key=lambda c: (-profiles[c].skew, -c) if len(layout.data) >= 20 else (0, -c))
    values = [
        Reading(f"--as values --column {_flag(layout, c)}{_real(layout, c, options)}", "its numbers are the sizes")
        for c in sizes[:_MOST]
    ]
    recurring = label_columns(layout)[:_MOST]
    labels = [as_labels(layout, column) for column in recurring]
    is_log = bool(recurring) and profiles[recurring[0]].repeats and not (sizes and profiles[sizes[0]].skew > 100)
    readings = [*histograms, *([*labels, *values] if is_log else [*values, *labels])]
    if edges:  # identifiers under two headings may well name different kinds of thing
        readings.insert(len(labels) * bool(layout.header and is_log and profiles[0].is_numeric), AS_EDGES)

    if layout.header is None and not edges:
        if layout.width == 2 and histograms and not profiles[0].counts_rows:
            readings.append(AS_EDGES)
        if all(p.is_numeric and p.skew for p in profiles) and (
            layout.width == 1 or not any(p.no_size for p in profiles)
        ):
            readings.append(Reading("--as values", "every number is a size"))
        if layout.width > 1 and all(re.fullmatch(r"\d+(?:,\d{3})*", ",".join(row)) for row in layout.data):
            readings.append(Reading("--delimiter none --decimal .", "each line is one number"))
        elif (
            layout.delimiter == ","
            and layout.width == 2
            and all(re.fullmatch(r"\d+(?:,\d+)?", ",".join(row)) for row in layout.data)
        ):
            readings.append(Reading("--decimal , --continuous", "each line is one number with a decimal comma"))
    if layout.delimiter is not None and not any(p.is_numeric for p in profiles):
        readings.append(AS_TEXT)

    others = [f"{layout.name(c)} holds {p.no_size}" for c, p in enumerate(profiles) if p.is_numeric and p.no_size]
    if edges and readings[0] == AS_EDGES:
        looks_like = "this looks like an edge list, with no headings that say so"
    elif is_log and layout.width > 1:
        looks_like = "this looks like an event log, a row per event"
    elif sizes:
        looks_like = (
            f"the numeric columns ({', '.join(layout.name(c) for c in sorted(sizes)[:8])}) have more than one reading"
        )
    else:
        looks_like = "no column holds sizes" + f" ({'; '.join(others[:4])})" * bool(others)
        looks_like += ", though a column that you name is always fitted" * bool(others and layout.header)
    return refusal(looks_like if problem is None else f"{problem}: {looks_like}", readings)
