"""Whether two columns are the ends of edges. Those name one set of nodes, which recur."""

import re
from collections import Counter

import numpy as np

from ...errors import InputError
from ..options import ReadOptions
from ..tables import headings
from ..tables.cells import is_number_like
from ..tables.header import Layout
from ..tables.profiles import ENOUGH
from ..tables.splitting import SAMPLE_ROWS


def _recurring_share(layout: Layout, pair: tuple[int, int]) -> float:
    """The share of the ends whose node occurs more than once."""
    counts = Counter(cell for column in pair for cell in layout.profiles[column].cells)
    return sum(count for count in counts.values() if count > 1) / max(counts.total(), 1)


def _are_spans(layout: Layout, pair: tuple[int, int]) -> bool:
    """Whether each row runs from a smaller number to a larger one, as pages, years, positions and bins do.

    So does a sorted edge list. But its nodes recur, and its rows have no names of their own.
    """
    ends = [[row[c].strip().removesuffix(".0") for c in pair] for row in layout.data if len(row) > max(pair)]
    numbers = [list(map(int, both)) for both in ends if all(end.isdecimal() and len(end) < 19 for end in both)]
    if len(numbers) < max(3, len(ends) / 4):
        return False
    low, high = np.array(numbers).T
    if np.mean(low <= high) < 0.9:
        return False
    first, second = (layout.profiles[column] for column in pair)
    others = [p for c, p in enumerate(layout.profiles) if c not in pair and p.cells]
    if first.is_time and second.is_time:
        return True
    if others and (low <= high).all() and (low[1:] >= high[:-1]).all():  # bins
        return True
    short = np.median(high - low) < 0.2 * (high.max() - low.min()) or len(low) < ENOUGH
    titled = any(not p.is_numeric and not p.repeats and " " in "".join(p.cells[:ENOUGH]) for p in others)
    lonely = len(low) >= ENOUGH and _recurring_share(layout, pair) < 0.5
    begins = re.search(r"(?i)start|page", first.heading) is not None and bool(others)
    return bool((short and lonely) or (short and titled) or (begins and (short or titled)))


def headed_edges(layout: Layout) -> tuple[int, int] | None:
    """The ends of the edges, if the headings name them and the cells agree."""
    pair = headings.edge_pair(layout.header or [])
    if pair is None:
        return None
    source, target = (layout.profiles[column] for column in pair)
    dated = source.no_size == target.no_size != "years" and source.is_time
    # The first rows of a large, shuffled graph need not repeat a node.
    lonely = ENOUGH <= len(layout.data) < SAMPLE_ROWS - ENOUGH and _recurring_share(layout, pair) < 0.1
    return None if dated or lonely or not (source.is_whole and target.is_whole) or _are_spans(layout, pair) else pair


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
        named_alike = layout.header is None or first.no_size == second.no_size is not None
        recur = len(first.frequencies) < len(first.cells) and not first.is_rank
        return recur and named_alike and not _are_spans(layout, (0, 1))
    shared = len(set(first.cells) & set(second.cells))
    return shared >= max(2, 0.1 * min(len(first.frequencies), len(second.frequencies)))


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
