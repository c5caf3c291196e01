"""Tables of bins: labels, lower and upper edges, or lower edges alone, with counts that may be cumulative."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...data.binning import binned, from_bounds
from ...data.histogram import Histogram
from ...errors import InputError
from ..options import ReadOptions
from ..tables import headings
from ..tables.cells import is_missing, is_number, unmarked
from ..tables.columns import Columns
from ..tables.header import Layout
from ..tables.numbers import MISSING, column_numbers
from .accounting import checked_counts, differences, refuse_magnitudes
from .bin_edges import Label, bounds_of, by_their_numbers, edge_columns_of_bins, label_column_of_bins, parse_label

_UPPER = re.compile(r"(?i)max|upper|high|right|\bto\b|\bhi\b")
_MORE = re.compile(r"(?i)(?:more|greater|larger)[ _]?than(?![ _]or)|exceed|above|\bover\b|>(?!=)")
_LESS = re.compile(r"(?i)(?:less|fewer|smaller)[ _]?than(?![ _]or)|below|\bunder\b|<(?!=)")
_UP_TO = re.compile(_LESS.pattern + r"|up[ _]to|at[ _]most|or[ _]less|<=|≤")
_WORD = re.compile(r"[^\W\d]{2,}")
CUMULATIVE = re.compile(r"(?i)\bcum|_cum|at[ _]?(?:least|most)|up[ _]to|or[ _](?:more|less|equal)|[<>≥≤]|than|exceed")
_UNKNOWN = re.compile(r"(?i)unknown|not (?:stated|reported|known|available|specified)|unspecified|no answer|missing")


def are_bins(layout: Layout, options: ReadOptions) -> bool:
    """Whether the table says so without a flag. Cumulative counts are of classes, whatever their edges."""
    if options.cumulative is not None:
        return True
    if (labels := label_column_of_bins(layout, options.decimal)) is not None:
        return options.column is None or layout.find(options.column) == labels
    headed = options.column is None and any(map(_UPPER.search, layout.header or []))
    pair = edge_columns_of_bins(layout) if headed else None
    return pair is not None and _UPPER.search(layout.name(pair[1])) is not None and layout.name(pair[1]).lower() != "to"


def _edge_columns(layout: Layout, options: ReadOptions) -> tuple[int, ...]:
    if options.column is not None:
        whole = options.column in (layout.header or [])
        return tuple(map(layout.find, [options.column] if whole else str(options.column).split(",")[:2]))
    if (labels := label_column_of_bins(layout, options.decimal)) is not None:
        return (labels,)
    first = int(layout.width > 2 and layout.profiles[0].is_index)
    second = layout.profiles[first + 1] if layout.width > first + 2 else None
    paired = second and (_UPPER.search(second.heading) or layout.header is None)
    return edge_columns_of_bins(layout) or ((first, first + 1) if paired else (first,))


def _count_column(layout: Layout, edges: tuple[int, ...], options: ReadOptions) -> int | None:
    """None where each row is one observation."""
    if options.count_column is not None:
        return layout.find(options.count_column)
    profiles = layout.profiles
    others = [c for c in layout.numeric if c not in edges and not profiles[c].is_index]
    whole = [c for c in others if profiles[c].is_whole and not profiles[c].no_size] or others
    plain = [c for c in whole if not CUMULATIVE.search(profiles[c].heading)] or whole
    plain = [c for c in plain if not headings.is_share(profiles[c].heading)] or plain
    counts = [c for c in plain if headings.is_count(profiles[c].heading)]
    unnamed = [c for c in plain if not profiles[c].no_size]
    if profiles[edges[0]].repeats and not counts and (not unnamed or options.column is not None):
        return None
    if len(plain) == 1 or len(counts) == 1:
        return (counts or plain)[0]
    raise InputError("bins need one column of counts: name it with --count-column")


def _from_cumulative(
    points: Sequence[float], counts: np.ndarray, at_least: bool, moves: bool, continuous: bool
) -> Histogram:
    """``moves``: of whole numbers, "more than x" and "up to x" have their edge at x + 1."""
    edges = np.array(points) + (moves and not continuous)
    each = differences(counts, at_least)
    data = binned([*edges, math.inf] if at_least else [0, *edges], each, continuous=continuous)
    return replace(data, reading=f"{data.reading}, from cumulative counts")


def _from_labels(labels: list[Label], counts: np.ndarray, titles: list[str], options: ReadOptions) -> Histogram:
    """The labels are in rising order. ``titles`` are the headings, that of any counts last."""
    continuous, said = options.continuous, options.cumulative
    if all(math.isinf(label.high) for label in labels) and said != "below":
        return _from_cumulative([x.low for x in labels], counts, True, not labels[-1].has_low, continuous)
    if all(label.low == 0 for label in labels) and said != "above":
        return _from_cumulative([x.high for x in labels], counts, False, bool(labels[0].has_high), continuous)
    headed = "" if said else " ".join(titles)
    cumulative, above = bool(said or CUMULATIVE.search(headed)), said == "above" if said else counts[0] >= counts[-1]
    last_fits = labels[-1].low == labels[-1].high or cumulative or labels[-2].low + 1 != labels[-1].low
    are_points = last_fits and all(label.low == label.high for label in labels[:-1])
    if are_points and not said and _UP_TO.search(titles[0]) and (np.diff(counts) < 0).any():  # so not cumulative
        ends = np.array([label.low for label in labels]) + (not continuous and not _LESS.search(titles[0]))
        return binned([0, *ends], counts, continuous=continuous)
    if are_points and (cumulative or _MORE.search(headed) or _LESS.search(headed)):
        moves = not said and (bool(_MORE.search(headed)) if above else not _LESS.search(headed))
        return _from_cumulative([label.low for label in labels], counts, above, moves, continuous)
    if cumulative:
        counts = differences(counts, above)
    elif len(titles) > 1:
        checked_counts(np.array([label.low for label in labels]), counts, titles[-1], options, of_classes=True)
    if are_points:
        return binned([*(label.low for label in labels), math.inf], counts, continuous=continuous)
    return from_bounds(bounds_of(labels, continuous), counts, continuous, 0.0)


def _as_label(low: str, high: str) -> str:
    """An upper edge that is empty or infinite leaves the bin open, and so does an empty lower one."""
    if is_missing(high) or re.fullmatch(r"(?i)\+?(?:inf|infinity|∞)|\+|(?:and|or) (?:more|over|above)", high):
        return f"{low}+" if is_number(low) else low
    return f"{low or 0} to {high}"


def _labels(texts: set[str], options: ReadOptions) -> dict[str, Label | None]:
    """Words that only one label has are no unit, so "20 und mehr" is not the single value 20."""
    labels = {text: parse_label(text, options.decimal) for text in texts}
    uses = Counter(word for text in texts for word in set(_WORD.findall(text)))

    def is_foreign(text: str) -> bool:
        if label := labels[text]:
            return 2 < label.low == label.high and any(uses[word] == 1 for word in _WORD.findall(text))
        return options.as_ == "bins" and not (headings.says_total(text) or _UNKNOWN.search(text))

    foreign = set(filter(is_foreign, texts))
    return labels | by_their_numbers(foreign, filter(None, map(labels.get, texts - foreign)), options.decimal)


def _read(table: Columns, edges: tuple[int, ...], count: int | None, options: ReadOptions) -> Histogram:
    layout = table.layout
    texts = table.texts(edges[0])
    if len(edges) == 2:
        texts = list(map(_as_label, texts, table.texts(edges[1])))
    elif texts[-1:] == ["More"] and all(map(is_number, texts[:-1])):  # Excel's histogram, which gives upper edges
        texts = [f"({low}; {high}]" for low, high in itertools.pairwise(["0", *texts[:-1], "inf"])]
    cells = np.ones(len(texts), np.int64) if count is None else table.cells(count)
    counts = column_numbers(cells, "count", options, table.lines, layout.delimiter)  # of this group alone
    found, missing, notes = Counter[Label](), 0, []
    labels = _labels(set(texts), options)
    if count is not None and layout.as_named:  # in a printed table, a dash stands for none
        counts = np.where(np.isin(list(map(unmarked, table.texts(count))), list("-–—")), 0, counts)
    for text, number in zip(texts, counts.tolist(), strict=True):
        if label := labels[text]:
            if number == MISSING:
                raise InputError(f"the bin {text!r} has no count; if it is empty, write 0")
            if count is not None and label in found:
                raise InputError(f"the bin {text!r} occurs twice; for a table of several data sets, give --by COLUMN")
            found[label] += number
        elif headings.says_total(text):
            notes.append("one row, a total, left out")
        elif is_missing(text) or _UNKNOWN.search(text):
            missing += max(number, 0)
        else:
            raise InputError(f"{text[:60]!r} is no bin; bins look like 1-4, 10 to 19, [1,2), under 5 or 500+")
    if len(found) < 2:
        raise InputError("the table holds fewer than two bins")
    ordered = sorted(found, key=lambda label: label[:2])
    titles = [layout.name(edges[0]) if len(edges) == 1 else "", *([] if count is None else [layout.name(count)])]
    data = _from_labels(ordered, np.array([found[label] for label in ordered]), titles, options)
    counted = "a row per observation" if count is None else f"count = {layout.name(count)}"
    source = f"bins = {' and '.join(map(layout.name, edges))}, {counted}"
    return replace(data, missing=missing, reading="; ".join([f"{data.reading}: {source}", *notes[:1]]))


def reader(layout: Layout, options: ReadOptions) -> Callable[[Columns], Histogram]:
    edges = _edge_columns(layout, options)
    refuse_magnitudes(layout, edges[0], options)
    if options.weight_column is not None:
        raise InputError("a table of classes cannot honour --weight-column; pljax.binned data take weights=")
    count = _count_column(layout, edges, options)
    return lambda table: _read(table, edges, count, options)
