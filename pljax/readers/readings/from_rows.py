"""Reads a table that comes row by row. Sizes, edges and labels are taken as they pass, so any length fits."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...data.histogram import Histogram
from .. import graphs
from ..options import ReadOptions
from ..tables.cells import is_number
from ..tables.collecting import Collected, finish
from ..tables.columns import Columns
from ..tables.header import Layout, find_layout
from ..tables.headings import edge_pair
from ..tables.shaping import Shaper
from ..tables.splitting import SAMPLE_ROWS, Bulk, NumberedRow, is_comment
from .bins import are_bins
from .column_choice import assign_roles, require_sizes
from .edges import headed_edges
from .from_columns import WHOLE_COLUMN_READERS, read_columns
from .named_rows import NamedRows, find_names
from .pooling import Pooling
from .suggestions import unexplained
from .totals import subtotal_warnings, without_total
from .two_rows import upright

_MOST_SAMPLED_CELLS = 200_000


def _sample(rows: Iterator[NumberedRow]) -> list[NumberedRow]:
    sample = []
    filled = cells_seen = 0
    for row in rows:
        sample.append(row)
        filled += any(row[1]) and not is_comment(row[1][0])
        cells_seen += len(row[1])
        if filled >= SAMPLE_ROWS or (filled > 1 and cells_seen > _MOST_SAMPLED_CELLS):
            break
    return sample


def read_rows(
    rows: Iterable[NumberedRow],
    options: ReadOptions,
    delimiter: str | None,
    blocks: Callable[[], Iterator[str]] | None = None,
) -> Histogram:
    """``delimiter`` is None for rows that never were lines of text; for others ``blocks`` gives the text again."""
    rows = iter(rows)
    sample = _sample(rows)
    if not any("".join(cells).strip() for _, cells in sample):
        return finish(np.empty(0, np.int64), None, ["no data"])
    rows = itertools.chain(sample, rows)
    headed = graphs.is_wanted(options) and any(
        edge_pair(cells) for _, cells in sample[:30] if len(cells) > 1 and not cells[0].isdigit()
    )
    of_names = options.as_ in ("labels", "edges") or (headed and headed_edges(find_names(sample, options, delimiter)))
    if of_names and not options.selects_rows:
        named = NamedRows(rows, options, delimiter, blocks)
        return named.label_counts() if options.as_ == "labels" else named.degrees()
    if not options.selects_rows and (turned := upright(sample, options)):
        return _read_sizes(turned, find_layout(turned, None), options)
    content = [cells for _, cells in sample[:200] if any(cells) and not is_comment(cells[0])]
    wordy = len(content) > 4 and sum(any(map(is_number, cells)) for cells in content) < len(content) / 10
    layout = (
        find_names(sample, options, delimiter) if of_names or wordy else find_layout(sample, delimiter, options.column)
    )
    if (
        options.selects_rows
        or options.as_ in (*WHOLE_COLUMN_READERS, "adjacency")
        or (options.as_ is None and are_bins(layout, options))
    ):
        table = Columns.of_rows(rows, layout, options)
        data = read_columns(table, options)
        return replace(data, reading="; ".join([data.reading, *table.notes]))
    if wordy and not any(profile.is_numeric and not profile.no_size for profile in layout.profiles):
        raise unexplained(layout, options)
    return _read_sizes(rows, find_layout(sample, delimiter, options.column) if wordy else layout, options)


def _read_sizes(rows: Iterable[NumberedRow], layout: Layout, options: ReadOptions) -> Histogram:
    roles = assign_roles(layout, options)
    shaper, pooling = Shaper(layout, roles.used), Pooling(layout, roles)
    values, counts = Collected(options, layout.unit, options.continuous), Collected(options, layout.unit, False)
    value, count = roles.value, roles.count
    for line, cells in pooling.watching(shaper.rows(rows)):
        if isinstance(cells, Bulk):
            values.add_bulk(cells)
        elif value is None:
            for cell in cells[: len(cells) - (not cells[-1].strip())]:  # a line may end in its separator
                values.add(cell, line, cells)
        else:
            values.add(cells[value], line, cells)
            if count is not None:
                counts.add(cells[count], line, cells)

    numbers = values.numbers(layout.delimiter == ";")
    weights = None if count is None else counts.numbers(layout.delimiter == ";")
    notes = [roles.reading, *values.column.notes, *counts.column.notes, *shaper.notes]
    if value is None and options.as_ is None:
        require_sizes(numbers[:SAMPLE_ROWS].tolist())
    if value is not None and count is None:
        row = values.largest_row if layout.width > 1 else []
        numbers, left_out = without_total(numbers, lambda _: row, layout, value, options)
        notes += left_out
    return replace(
        finish(numbers, weights, notes, shaper.blank_cells), warnings=(*pooling.warnings(), *subtotal_warnings(layout))
    )
