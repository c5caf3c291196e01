"""Histograms that lie on their side: a row of values over a row of counts, as R prints a table."""

from collections.abc import Sequence

from ...errors import InputError
from ..options import ReadOptions
from . import headings
from .cells import is_number
from .header import trimmed
from .splitting import NumberedRow, is_comment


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
