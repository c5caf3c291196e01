"""Whether two columns are the ends of edges. Those name one set of nodes, which recur."""

import re
from collections import Counter

import numpy as np

from ...errors import InputError
from ..options import ReadOptions
from . import headings
from .cells import is_number_like
from .header import Layout
from .profiles import ENOUGH
from .splitting import SAMPLE_ROWS

_OF_NODES = re.compile(r"(?i)source|src|node|vertex|origin|sender|citing|follow|caller|station|user|protein|gene|id\b")


def _is_sparse(layout: Layout, pair: tuple[int, int], share: float) -> bool:
    """Whether under this share of the ends have a node that recurs. The first rows of a large graph cannot tell."""
    if not ENOUGH <= len(layout.data) < SAMPLE_ROWS - ENOUGH and _OF_NODES.search(layout.profiles[pair[0]].heading):
        return False
    counts = Counter(cell for column in pair for cell in layout.profiles[column].cells)
    recurring = sum(count for count in counts.values() if count > 1)
    return len(layout.data) >= ENOUGH and recurring < share * counts.total()


def _are_spans(layout: Layout, pair: tuple[int, int]) -> bool:
    """Whether each row runs from a smaller number to a larger one, as pages, years, positions and bins do.

    So does a sorted edge list. But its nodes recur, and unless the headings speak of nodes, its rows have no names.
    """
    ends = [[row[c].strip().removesuffix(".0") for c in pair] for row in layout.data if len(row) > max(pair)]
    numbers = [list(map(int, both)) for both in ends if all(end.isdecimal() and len(end) < 19 for end in both)]
    first, second = (layout.profiles[column] for column in pair)
    if len(numbers) < 3 or not (first.is_numeric and second.is_numeric):
        return False
    low, high = np.array(numbers).T
    if np.mean(low <= high) < 0.9:
        return False
    short = np.median(high - low) < 0.2 * (high.max() - low.min())
    if (first.is_time and second.is_time) or (short and _is_sparse(layout, pair, 0.5)):
        return True
    others = [p for c, p in enumerate(layout.profiles) if c not in pair and p.cells]
    if not others or _OF_NODES.search(first.heading):
        return False
    titled = len(low) >= ENOUGH / 2 and any(not p.is_numeric and not p.repeats and not p.is_time for p in others)
    return titled or "page" in first.heading.lower() or bool((low[1:] >= high[:-1]).all())


def headed_edges(layout: Layout) -> tuple[int, int] | None:
    """The ends of the edges, if the headings name them and the cells agree."""
    pair = headings.edge_pair(layout.header or [])
    if pair is None:
        return None
    source, target = (layout.profiles[column] for column in pair)
    dated = source.no_size == target.no_size != "years" and source.is_time
    # Under "name1" and "name2" may stand first and last names.
    numbered = re.search(r"(?i)(?:\d|[ _]a)$", source.heading) and not _OF_NODES.search(source.heading)
    apart = numbered and len(layout.data) >= ENOUGH and set(source.cells).isdisjoint(target.cells)
    if dated or apart or not (source.is_whole and target.is_whole):
        return None
    return None if _is_sparse(layout, pair, 0.1) or _are_spans(layout, pair) else pair


def looks_like_edges(layout: Layout) -> bool:
    """Whether the first two columns name the same things again and again."""
    if layout.width < 2 or len(layout.data) < 8:
        return False
    first, second = layout.profiles[:2]
    if first.is_time or second.is_time or headings.is_size(first.heading) or headings.is_size(second.heading):
        return False
    if re.fullmatch(r"(?i)(?:w|word|token|term|lemma|type)_?[1a]?", first.heading):  # pairs of words
        return False
    if second.is_distinct and second.is_skewed and not second.no_size:
        return False  # distinct sizes, as after uniq -c
    if not (first.is_whole and second.is_whole) or first.is_numeric != second.is_numeric:
        return False
    if first.is_numeric:
        named_alike = layout.header is None or first.no_size == second.no_size is not None
        return first.kinds < len(first.cells) and not first.is_rank and named_alike and not _are_spans(layout, (0, 1))
    shared = len(set(first.cells) & set(second.cells))
    return shared >= max(2, 0.1 * min(first.kinds, second.kinds))


def _require_whole_names(layout: Layout) -> None:
    """Between spaces, the parts of a name would pass for the two ends."""
    ends = {cell for row in layout.data for cell in row[:2]}
    for row in layout.data:
        attributes = next((place for place, cell in enumerate(row) if cell.startswith("{")), None)
        words = [cell for cell in row[2:attributes] if not is_number_like(cell)]
        if words and (attributes is not None or (len(layout.data) > 1 and ends.intersection(words))):
            raise InputError(
                f"the names in {' '.join(row)[:60]!r} seem to hold spaces, so the two ends cannot be told apart. "
                "Write the edges with tabs or commas between the ends; if the first two words are the ends after all, "
                "give --as edges --column 1,2"
            )


def edge_columns(layout: Layout, options: ReadOptions) -> tuple[int, int]:
    if options.column is not None:
        source, comma, target = str(options.column).partition(",")
        if not comma:
            raise InputError("with --as edges, --column names both ends, as in --column Source,Target")
        return layout.find(source), layout.find(target)
    if layout.width < 2:
        raise InputError("an edge list needs two columns, and this table has one; --delimiter says what separates them")
    if layout.delimiter == " " and layout.header is None:
        _require_whole_names(layout)
    first = int(layout.header is not None and layout.width > 2 and layout.profiles[0].counts_rows)
    return headings.edge_pair(layout.header or []) or (first, first + 1)
