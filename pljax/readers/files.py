"""Any supported file to a histogram: the format is recognised by content."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import IO, Any, Unpack, overload

import numpy as np

from ..data.binning import coarsened
from ..data.coarseness import with_binning_warning
from ..data.histogram import Histogram, observed
from ..errors import InputError
from ..options import Cumulative, Degree, HowToRead, Hyphens, Reading, refusing_unknown_options
from . import containers
from .document import Document
from .formats import contents_of
from .groups import Groups, group_name
from .options import ReadOptions
from .readings.choice import reader_for
from .readings.grouping import split
from .refusals import refusal
from .tables.block import find_block
from .tables.columns import Columns
from .tables.numbers import FaultyCell
from .tables.sheet import Sheet

File = str | os.PathLike[str] | IO[bytes]


@overload
def read(path: File, *, by: None = None, **options: Unpack[HowToRead]) -> Histogram: ...
@overload
def read(path: File, *, by: str | int | Sequence[str | int], **options: Unpack[HowToRead]) -> dict[Any, Histogram]: ...
@refusing_unknown_options
def read(
    path: File,
    *,
    as_: Reading | None = None,
    column: str | int | Sequence[str | int] | None = None,
    count_column: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    keep_case: bool = False,
    hyphens: Hyphens = "join",
    token_pattern: str | None = None,
    degree: Degree | None = None,
    continuous: bool = False,
    rounded: float | None = None,
    top_coded: bool = False,
    where: str | Sequence[str] | None = None,
    by: str | int | Sequence[str | int] | None = None,
    weight_column: str | int | None = None,
    lines: str | int | Iterable[int] | None = None,
    cumulative: Cumulative | None = None,
    transpose: bool = False,
) -> Histogram | dict[Any, Histogram]:
    """Read observations, a histogram, a table, a graph, an event log or running text, for ``pljax.fit``.

    The result's ``description`` says how the file was read. Where a file does not
    show what it is, an ``InputError`` shows its lines and columns.

    Args:
        path: A path, "-" for standard input, or a file opened in binary mode.
        as_: "values", "histogram", "text", "edges", "adjacency", "labels", "totals", "bins" or "magnitudes".
        column: The column of the values, by heading or by number counted from 1. Edges and bins may have two.
        count_column: The column of a histogram's counts, or of those to add up for each label.
        encoding: The text encoding.
        delimiter: One character, or "comma", "semicolon", "tab", "space" or "none".
        decimal: The decimal mark, "." or ",".
        sheet: The name of a workbook's sheet.
        keep_case: In text, tell upper from lower case.
        hyphens: In text, "join" keeps a hyphenated word whole and "split" does not.
        token_pattern: In text, a regular expression that matches one word.
        degree: Of a graph, "total" (the default), "in" or "out".
        continuous: Accept real values, for ``fit(continuous=True)``.
        rounded, top_coded: As in ``pljax.fit``.
        where: Keep only the rows of a table that meet conditions such as "unit=word" or "area!=Total".
        by: Split a long table into data sets by this column, or by several.
        weight_column: The column of each row's weight.
        lines: The lines that hold the data, as an editor numbers them: "7-9,11-13", or the numbers themselves.
        cumulative: "above" if each count is of all values at or above its edge, and "below" if of those below it.
        transpose: Swap rows and columns, for a table whose classes run across the page.

    Returns:
        The distinct values and their counts, which every analysis takes. With ``by``, a dict of them for
        ``pljax.fit_many`` and its kin. Its keys are the column's cells as text, or tuples of them.

    Examples:
        >>> import io
        >>> read(io.BytesIO(b"degree,count\\n1,60\\n2,15\\n7,1\\n")).n
        76
    """
    options = ReadOptions(**{name: value for name, value in locals().items() if name != "path"})
    if not (isinstance(path, str | os.PathLike) or hasattr(path, "read")):
        raise InputError(f"read takes a path or a binary file, not {type(path).__name__}")
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else str(getattr(path, "name", "data"))
    try:
        return read_named(path, name, options)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error.__cause__


def _read_cells(cells: Sheet | Columns, options: ReadOptions) -> tuple[Histogram | Groups, Sequence[str]]:
    """Steps 2 and 3, and notes on them. An error shows the file, unless that is a list with a bad entry."""
    block = None
    try:
        block = find_block(cells, options)
        if not block.layout.data and block.layout.delimiter is None:
            return observed(np.empty(0, np.int64), reading="no data"), block.notes
        found = split(block.held(), options) if options.selects_rows else reader_for(block.layout, options)(block)
        return found, block.notes
    except InputError as error:
        if isinstance(error, FaultyCell) and block and block.layout.width == 1:
            raise
        lines = cells.lines() if isinstance(cells, Sheet) else ()
        raise refusal(str(error), lines, block.layout if block else None, ["--lines"]) from error.__cause__


def read_named(source: Any, name: str, options: ReadOptions) -> Histogram | Groups:
    with containers.opened(source) as (stream, member):
        file = Document(stream, member or name, options.encoding)
        cells = contents_of(file, options)
        if isinstance(cells, Histogram) and options.needs_cells:
            raise InputError(
                "--by, --where, --lines, --transpose, --cumulative and --weight-column need a table with columns, "
                f"and this file was read as {cells.reading}"
            )
        found, notes = (cells, ()) if isinstance(cells, Histogram) else _read_cells(cells, options)
    notes = [*notes, *file.encoding_notes, *([f"{member} in a zip file"] if member else [])]
    notes += [f"rows where {column} {'is' if equal else 'is not'} {text}" for column, equal, text in options.conditions]

    def finished(data: Histogram, name: str) -> Histogram:
        values = data.values.astype(np.float64) if options.continuous and not data.bins else data.values
        data = with_binning_warning(replace(data, values=values, name=name, reading="; ".join([data.reading, *notes])))
        is_in_steps = options.as_ == "magnitudes"
        return coarsened(data, replace(options.coarsening, rounded=None) if is_in_steps else options.coarsening)

    if isinstance(found, Histogram) or options.by is None:
        return finished(found if isinstance(found, Histogram) else found[()], name)
    found.update({key: finished(data, group_name(key)) for key, data in found.items()})
    return found
