"""Finds the block of a sheet that holds the data, unless the user has named it."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...errors import InputError
from ..graphs import is_wanted
from ..options import ReadOptions
from . import headings
from .cells import is_number
from .columns import Columns
from .edges import headed_edges
from .header import Layout, find_layout, trimmed
from .headings import edge_pair
from .names import find_names
from .sheet import WIDE_GAP, Sheet
from .splitting import SAMPLE_ROWS, NumberedRow, is_comment
from .streaming import Block, Streamed


def upright(sample: Sequence[NumberedRow], options: ReadOptions) -> list[NumberedRow] | None:
    """The rows of the same histogram in two columns, or None if this is not one."""
    if options.as_ not in (None, "histogram") or options.names_a_column or len(sample) > 400:
        return None
    rows = [(line, trimmed(cells)) for line, cells in sample if len(trimmed(cells)) > 2 and not is_comment(cells[0])]
    if not rows or len(rows) % 2 or (len(rows) > 2 and len(rows[0][1]) < 6):
        return None
    # R ends a wrapped table with whatever is left, which may be one or two columns.
    rows += [(line, trimmed(cells)) for line, cells in sample if line > rows[-1][0] and trimmed(cells)]
    named = len(rows) == 2 and not is_number(rows[1][1][0])
    names = [cells[0].strip() for _, cells in rows] if named else []
    tops, bottoms = ([cells[named:] for _, cells in rows[parity::2]] for parity in (0, 1))
    other_rows = sum(bool(trimmed(cells)) for _, cells in sample) - len(rows)
    if list(map(len, tops)) != list(map(len, bottoms)) or other_rows > 3:
        return None
    values, counts = ([cell for row in part for cell in row] for part in (tops, bottoms))
    try:
        keys, tallies = list(map(float, values)), list(map(float, counts))
    except ValueError:
        return None
    everything = [float(cell) for _, cells in rows for cell in cells[named:]]
    is_one_list = everything in (sorted(everything), sorted(everything, reverse=True))
    ordered = keys == sorted(keys) or (len(keys) > 5 and tallies == sorted(tallies, reverse=True))
    plausible = len(set(keys)) == len(keys) and (named or (ordered and not is_one_list))
    if not plausible and not (options.as_ == "histogram" and len(rows) == 2):
        return None
    explained = named and headings.is_value(names[0]) and headings.is_count(names[1])
    if options.as_ is None and not explained:
        raise InputError("these may be a row of values and a row of counts (--as histogram), or sizes (--as values)")
    header = names if explained else ["value", "count"]
    return [(0, header), *((rows[1][0], list(pair)) for pair in zip(values, counts, strict=True))]


_MOST_SAMPLED_CELLS = 200_000


def _sample(rows: Iterator[NumberedRow]) -> Iterator[NumberedRow]:
    filled = seen = 0
    for line, cells in rows:
        yield line, cells
        filled, seen = filled + (any(cells) and not is_comment(cells[0])), seen + len(cells)
        if filled >= SAMPLE_ROWS or (filled > 1 and seen > _MOST_SAMPLED_CELLS):
            return


def _of_names(sample: list[NumberedRow], options: ReadOptions, delimiter: str | None) -> bool:
    """Whether its cells are labels or the ends of edges, so that numbers do not show where the data begin."""
    if options.as_ in ("labels", "edges"):
        return True
    pairs = (edge_pair(row) for _, row in sample[:30] if len(row) > 1 and not row[0].isdigit())
    if is_wanted(options) and any(pairs) and headed_edges(find_names(sample, options, delimiter)):
        return True
    content = [cells for _, cells in sample[:200] if any(cells) and not is_comment(cells[0])]
    if len(content) <= 4 or sum(any(map(is_number, cells)) for cells in content) >= len(content) / 10:
        return False
    return not any(p.is_numeric and not p.no_size for p in find_names(sample, options, delimiter).profiles)


def _as_named(sample: list[NumberedRow], sheet: Sheet, options: ReadOptions) -> Layout:
    """Every row is data. But what stood in the left margin of a transposed table heads its columns."""
    rows, header = [(line, cells) for line, cells in sample if trimmed(cells)], None
    while options.transpose and len(rows) > 1 and not any(map(str.isdigit, rows[0][1][0])):
        header, rows = header or [cell.strip() for cell in rows[0][1]], rows[1:]
    used = ([f"lines {options.lines}"] if options.lines else []) + (["transposed"] if options.transpose else [])
    return Layout(header, [cells for _, cells in rows], rows[0][0], 0, sheet.delimiter, as_named=", ".join(used))


def _with_spaced_headings(layout: Layout, sheet: Sheet) -> Layout:
    """Headings of several words pass for a title, until their wider gaps are seen."""
    if layout.header is not None or not layout.titles or layout.delimiter != " ":
        return layout
    above = [line for _, line in itertools.islice(sheet.lines(), layout.first_line - 1) if line.strip()]
    names = WIDE_GAP.split(above[-1].strip())
    return replace(layout, header=names, titles=layout.titles - 1) if len(names) == layout.width > 1 else layout


def find_block(cells: Sheet | Columns, options: ReadOptions) -> Block:
    is_named = options.lines is not None or options.transpose
    if isinstance(cells, Columns):
        if not is_named:
            return cells
        header = [(0, cells.layout.header)] if cells.layout.header and options.lines is None else []
        rows = [*header, *cells.rows()]
        cells = Sheet(lambda: iter(rows), notes=cells.notes)
    sheet = cells if options.lines is None else cells.only(options)
    sheet = sheet.transposed() if options.transpose else sheet
    sample = list(_sample(sheet.rows()))
    if not any("".join(row).strip() for _, row in sample):
        return Columns.of_arrays({"": []}, options, "no data")
    if is_named:
        return Streamed(sheet, _as_named(sample, sheet, options), options)
    if _of_names(sample, options, sheet.delimiter):
        return Streamed(sheet, find_names(sample, options, sheet.delimiter), options)
    if not options.selects_rows and (turned := upright(sample, options)):
        layout = replace(find_layout(turned, None), as_named=f"lines {sample[0][0]}-{sample[-1][0]}, as two rows")
        return Streamed(Sheet(lambda: iter(turned), notes=sheet.notes), layout, options)
    return Streamed(sheet, _with_spaced_headings(find_layout(sample, sheet.delimiter, options.column), sheet), options)
