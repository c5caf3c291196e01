"""The layout of a table whose cells are names and not sizes: an edge list or an event log."""

import re
from collections import Counter
from collections.abc import Sequence

from ..options import ReadOptions
from . import headings, splitting
from .cells import is_missing, is_number
from .header import Layout, trimmed
from .splitting import NumberedRow

REMARK = re.compile(r"\s*(?:[#%]+(?:\s|$)|%)")


def _shape(cell: str) -> tuple[bool, ...]:
    cell = cell.strip()
    return is_number(cell), any(map(str.isdigit, cell)), cell[:1].isupper(), cell.isupper(), " " in cell


def _is_heading(first: list[str], others: list[list[str]], options: ReadOptions) -> bool:
    names = [cell.strip() for cell in first]
    asked = [part.strip().casefold() for name in options.named_columns for part in str(name).split(",")]
    if any(name.casefold() in asked and not name.isdecimal() for name in names) or headings.edge_pair(names):
        return True
    cells = {cell.strip() for row in others for cell in row}
    if not others or any(name in cells or is_number(name) for name in names if name):
        return False
    for column, name in enumerate(names):
        below = [_shape(row[column]) for row in others[:200] if column < len(row) and not is_missing(row[column])]
        unlike = below.count(_shape(name)) == 0 and len(set(below)) <= 2
        if (unlike and below and not is_missing(name)) or headings.is_known(name) or headings.no_size(name):
            return True
    return False


def find_names(sample: Sequence[NumberedRow], options: ReadOptions, delimiter: str | None) -> Layout:
    filled = [(line, cells) for line, cells in sample if trimmed(cells) and not REMARK.match(cells[0])]
    sizes = (len(cells if delimiter else trimmed(cells)) for _, cells in filled)
    width = Counter(sizes).most_common(1)[0][0] if filled else 1
    start, titles = 0, 0
    while start < min(len(filled) - 1, 30):
        cells = filled[start][1]
        sentence = delimiter == " " and len(cells) > width and not is_number(cells[-1]) and cells[-1][-1] != "}"
        comment = splitting.is_comment(cells[0]) and len(cells) != width  # in the shape of the data, it is a hashtag
        if not (comment or sentence or (len(trimmed(cells)) == 1 < width)):
            break
        start, titles = start + 1, titles + (not splitting.is_comment(cells[0]))
    data = [cells for _, cells in filled[start:]]
    header = None
    if data and _is_heading(data[0], data[1:], options):
        header = [cell.strip().lstrip("#") for cell in trimmed(data.pop(0))]
        header = ["", *header] if len(header) == width - 1 and delimiter == " " else header
    first_line = filled[start][0] + (header is not None) if filled else 1
    return Layout(header, data, first_line, titles, delimiter)
