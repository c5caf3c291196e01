"""Chooses the reading of a block. It is chosen once, so that all groups of a long table get the same."""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...data.histogram import Histogram
from ...errors import InputError
from .. import graphs
from ..labels import add_up_labels, count_labels
from ..options import ReadOptions
from ..tables.columns import sample_of
from ..tables.edges import edge_columns, headed_edges
from ..tables.header import Layout
from ..tables.headings import is_word
from ..tables.numbers import MISSING, finish
from ..tables.profiles import Profile
from ..tables.streaming import Block
from . import bins, magnitudes, totals
from .accounting import checked_counts, differences, require_sizes
from .column_choice import assign_roles
from .pooling import lookout_for, pooling_warnings

Reader = Callable[[Block], Histogram]
_OF_WHOLE_COLUMNS = {"bins": bins.reader, "magnitudes": magnitudes.reader, "totals": totals.reader}


def histogram(
    values: np.ndarray,
    counts: np.ndarray,
    heading: str | None,
    reading: str,
    options: ReadOptions,
    weights: np.ndarray | None = None,
) -> Histogram:
    """``heading`` is that of the counts, which are checked if it is given."""
    rows = np.flatnonzero((values != MISSING) & (counts != MISSING))
    rows = rows[np.argsort(values[rows], kind="stable")]
    if options.cumulative is not None:
        counts, reading = counts.copy(), f"{reading}, which is cumulative"
        counts[rows] = differences(counts[rows], options.cumulative == "above")
    warnings = checked_counts(values[rows], counts[rows], heading, options, of_classes=False) if heading else ()
    data = finish(values, counts, reading, weights=weights)
    return replace(data, warnings=tuple(warnings)) if warnings else data


def _sizes(layout: Layout, options: ReadOptions) -> Reader:
    roles = assign_roles(layout, options)
    lookout = lookout_for(layout, roles)
    are_named = any(p.names_rows for p in layout.profiles) and not any(p.is_time for p in layout.profiles)
    warnings = functools.cache(lambda: (*pooling_warnings(layout, roles, lookout), *totals.subtotal_warnings(layout)))

    def read(block: Block) -> Histogram:
        reading = f"observations: {block.source}" if block.source else roles.reading(layout)
        if roles.value is None:
            values = block.every_number()
            if options.as_ is None and layout.delimiter is not None:
                require_sizes(Profile(None, sample_of([values]), 0))
            return finish(values, None, reading)
        found = dict(zip(roles.used.values(), block.number_columns(roles.used, lookout), strict=True))
        values, weights, notes = found["value"], found.get("weight"), list[str]()
        if roles.count is not None:
            heading = None if layout.as_named else layout.name(roles.count)
            data = histogram(values, found["count"], heading, reading, options, weights)
        else:
            if weights is None:
                values, notes = totals.without_total(values, block, options)
            data = finish(values, None, "; ".join([reading, *notes]), block.blank_cells, weights)
            # Words stand in the order of their first use, which is no order of time.
            data = data.unordered() if any(map(is_word, layout.header or ())) else data
        return replace(data, warnings=(*data.warnings, *warnings()), rows_are_named=are_named)

    return read


def _counts_by_position(block: Block, options: ReadOptions) -> Histogram:
    """As NumPy's ``bincount`` and NetworkX's ``degree_histogram`` give them."""
    counts = block.every_number()
    if block.blank_cells or (counts == MISSING).any() or (counts % 1).any():
        raise InputError("one list is read as the counts of the values 0, 1, 2 and so on: each must be a whole number")
    reading = "histogram: the counts of the values 0, 1, 2 and so on"
    return histogram(np.arange(len(counts)), counts.astype(np.int64), None, reading, options)


def _labels(block: Block, column: int) -> Histogram:
    data = count_labels((cells for (cells,) in block.name_chunks([column])), block.layout.name(column))
    return replace(data, missing=data.missing + block.blank_cells)


def _summed_labels(layout: Layout, count: int, options: ReadOptions) -> Reader:
    if options.column is None and layout.width != 2:
        raise InputError(f"the table has {layout.width} columns, so the labels need a --column")
    if (column := 1 - count if options.column is None else layout.find(options.column)) == count:
        raise InputError("--column and --count-column must not name the same column")

    def read(block: Block) -> Histogram:
        table = block.held()
        return add_up_labels(
            table.texts(column), table.numbers(count, "count"), layout.name(column), layout.name(count)
        )

    return read


def reader_for(layout: Layout, options: ReadOptions) -> Reader:
    kind = options.as_
    if (kind is None and bins.are_bins(layout, options)) or (kind == "histogram" and options.cumulative == "below"):
        kind = "bins"
    if kind in _OF_WHOLE_COLUMNS:
        read = _OF_WHOLE_COLUMNS[kind](layout, options)
        return lambda block: read(block.held())
    if (
        kind == "histogram"
        and options.column is None
        and (layout.width == 1 or len(layout.data) == 1 < layout.width - 1)
    ):
        return lambda block: _counts_by_position(block, options)
    if kind == "adjacency":
        raise InputError("--as adjacency reads lines of text, each a node and its neighbours")
    if kind == "labels":
        if (count := layout.find_any(options.count_column)) is not None:
            return _summed_labels(layout, count, options)
        if options.column is None and layout.width > 1:
            raise InputError(f"the table has {layout.width} columns, so the labels need a --column")
        return lambda block: _labels(block, layout.find_any(options.column) or 0)
    if kind == "edges" or (graphs.is_wanted(options) and headed_edges(layout)):
        ends = edge_columns(layout, options)
        form = "edge list from {} to {}".format(*map(layout.name, ends))
        return lambda block: graphs.degrees(block.name_chunks(ends), form, options.degree)
    return _sizes(layout, options)
