"""Any supported file to a histogram: the format is recognised by content."""

import os
from dataclasses import replace
from typing import IO, Any

from ..data.histogram import Histogram
from ..errors import InputError
from . import containers
from .document import Document
from .formats import FORMATS
from .options import ReadOptions


def read(
    path: str | os.PathLike[str] | IO[bytes],
    *,
    as_: str | None = None,
    column: str | int | None = None,
    count_column: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    keep_case: bool = False,
    hyphens: str = "join",
    token_pattern: str | None = None,
) -> Histogram:
    """Read observations, a histogram, a table or running text, for ``pljax.fit``.

    The result's ``description`` says how the file was read. Where a file has two
    readings, an ``InputError`` names both.

    Args:
        path: A path, "-" for standard input, or a file opened in binary mode.
        as_: "values", "histogram" or "text".
        column: The column of the values, by heading or by number counted from 1.
        count_column: The column of a histogram's counts.
        encoding: The text encoding.
        delimiter: One character, or "comma", "semicolon", "tab", "space" or "none".
        decimal: The decimal mark, "." or ",".
        sheet: The name of a workbook's sheet.
        keep_case: In text, tell upper from lower case.
        hyphens: In text, "join" keeps a hyphenated word whole and "split" does not.
        token_pattern: In text, a regular expression that matches one word.
    """
    options = ReadOptions(
        as_, column, count_column, encoding, delimiter, decimal, sheet, keep_case, hyphens, token_pattern
    )
    if not (isinstance(path, str | os.PathLike) or hasattr(path, "read")):
        raise InputError(f"read takes a path or a binary file, not {type(path).__name__}")
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else str(getattr(path, "name", "data"))
    try:
        return read_named(path, name, options)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error.__cause__


def read_named(source: Any, name: str, options: ReadOptions) -> Histogram:
    with containers.opened(source) as stream:
        file = Document(stream, name, options.encoding)
        data = next(form for form in FORMATS if form.recognises(file, options)).read(file, options)
    return replace(data, name=name, reading=data.reading + file.encoding_note)
