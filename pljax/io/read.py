"""Any supported file to a histogram: the format is recognised by content."""

import io
import itertools
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from ..analysis.histogram import Histogram
from ..errors import InputError
from . import decoding, delimited, streams, structured, table, words
from .options import DELIMITERS, ReadOptions

_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".hist"}
_BINARY_READERS = {
    b"\x93NUMPY": structured.read_npy,
    b"PAR1\x15": structured.read_parquet,
    b"PK\x03\x04": structured.read_workbook,
}
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file; save it as xlsx or CSV",
    b"%PDF-": "a PDF; extract its text first",
    b"{\\rtf": "an RTF document; save it as plain text",
}
_JSON_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[-\["{\]]|null|[\d.e+]+\s*,))')
_MARKUP_START = re.compile(r"(?i)\s*<(?:!doctype|html|\?xml)")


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
    with streams.opened(source) as stream:
        start = streams.head(stream, 8)
        for magic, what in _FOREIGN.items():
            if start.startswith(magic):
                raise InputError(f"this is {what}")
        reader = next((reader for magic, reader in _BINARY_READERS.items() if start.startswith(magic)), None)
        if reader is not None and options.as_ == "text":
            raise InputError("--as text needs a text file, and this is a binary table")
        data = reader(stream, options) if reader else _read_characters(stream, name, options)
    return replace(data, name=name)


def _read_characters(stream: IO[bytes], name: str, options: ReadOptions) -> Histogram:
    encoding = decoding.detect(stream, options.encoding)
    start = "".join(itertools.islice(decoding.text_blocks(stream, encoding.name), 2))
    suffixes = {suffix.lower() for suffix in Path(name).suffixes[-2:]}
    data = None if options.as_ == "text" else _try_json(stream, start, encoding.name, ".json" in suffixes, options)
    if data is None:
        lines = [line[:4000] for line in start.split("\n", 20_000)[:20_000]]
        gutenberg = words.has_gutenberg_header(start[:100_000])
        if options.as_ is None and _MARKUP_START.match(start):
            raise InputError("this is HTML or XML; extract its text first, or give --as text to count the markup too")
        is_table = options.names_a_table or (
            options.as_ is None and not gutenberg and (suffixes & _TABLE_SUFFIXES or delimited.looks_like_table(lines))
        )
        blocks = decoding.text_blocks(stream, encoding.name)
        if is_table:
            given = options.delimiter
            delimiter = delimited.choose_delimiter(lines) if given is None else DELIMITERS.get(given, given)
            data = table.read_rows(delimited.rows(blocks, delimiter), options, delimiter)
        else:
            data = _with_encoding_warning(words.read_text(blocks, options, gutenberg), encoding)
    return data if encoding.name == "utf-8" else replace(data, reading=f"{data.reading}; encoding {encoding.name}")


def _with_encoding_warning(text: Histogram, encoding: decoding.Encoding) -> Histogram:
    """The code page matters for words, and never for digits."""
    if encoding.doubtful:
        raise InputError("the text is not UTF-8, and no common code page makes words of it; give --encoding")
    if not encoding.guessed:
        return text
    warning = f"The text is not UTF-8. It was read as {encoding.name}, a guess; if that is wrong, give --encoding."
    return replace(text, warnings=(*text.warnings, warning))


def _try_json(stream: IO[bytes], start: str, encoding: str, by_name: bool, options: ReadOptions) -> Histogram | None:
    certain = _JSON_START.match(start) is not None or (by_name and bool(start.strip()))
    if not certain and not re.fullmatch(r"\s*\[\s*[\d.e+]+\s*\]\s*", start):
        return None
    streams.require_parsable_whole(stream.seek(0, io.SEEK_END), "the JSON file")
    try:
        document = structured.parse_json("".join(decoding.text_blocks(stream, encoding)))
        return structured.read_json(document, options)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"invalid JSON ({error}); if this is running text, give --as text") from error
