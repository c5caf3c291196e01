"""Any supported file to a histogram: the format is recognised by content."""

import os
from dataclasses import replace
from typing import IO, Any

import numpy as np

from ..data.coarseness import with_binning_warning
from ..data.histogram import Histogram
from ..errors import InputError
from ..options import Degree, Hyphens, Reading, refusing_unknown_options
from . import containers
from .document import Document
from .formats import FORMATS
from .options import ReadOptions


@refusing_unknown_options
def read(
    path: str | os.PathLike[str] | IO[bytes],
    *,
    as_: Reading | None = None,
    column: str | int | None = None,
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
) -> Histogram:
    """Read observations, a histogram, a table, a graph, an event log or running text, for ``pljax.fit``.

    The result's ``description`` says how the file was read. Where a file does not
    show what it is, an ``InputError`` lists its plausible readings.

    Args:
        path: A path, "-" for standard input, or a file opened in binary mode.
        as_: "values", "histogram", "text", "edges" or "labels".
        column: The column of the values, by heading or by number counted from 1.
        count_column: The column of a histogram's counts.
        encoding: The text encoding.
        delimiter: One character, or "comma", "semicolon", "tab", "space" or "none".
        decimal: The decimal mark, "." or ",".
        sheet: The name of a workbook's sheet.
        keep_case: In text, tell upper from lower case.
        hyphens: In text, "join" keeps a hyphenated word whole and "split" does not.
        token_pattern: In text, a regular expression that matches one word.
        degree: Of a graph, "total" (the default), "in" or "out".
        continuous: Accept real values, for ``fit(continuous=True)``.

    Returns:
        The distinct values and their counts, which every analysis takes.

    Examples:
        >>> import io
        >>> read(io.BytesIO(b"degree,count\\n1,60\\n2,15\\n7,1\\n")).n
        76

    References:
        ``docs/input.md`` lists the formats, and says how each is recognised.
    """
    options = ReadOptions(
        as_,
        column,
        count_column,
        encoding,
        delimiter,
        decimal,
        sheet,
        keep_case,
        hyphens,
        token_pattern,
        degree,
        continuous,
    )
    if not (isinstance(path, str | os.PathLike) or hasattr(path, "read")):
        raise InputError(f"read takes a path or a binary file, not {type(path).__name__}")
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else str(getattr(path, "name", "data"))
    try:
        return read_named(path, name, options)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error.__cause__


def read_named(source: Any, name: str, options: ReadOptions) -> Histogram:
    with containers.opened(source) as (stream, member):
        file = Document(stream, member or name, options.encoding)
        data = next(form for form in FORMATS if form.recognises(file, options)).read(file, options)
    values = data.values.astype(np.float64) if options.continuous else data.values
    reading = data.reading + file.encoding_note + f"; {member} in a zip file" * bool(member)
    return with_binning_warning(replace(data, values=values, name=name, reading=reading))
