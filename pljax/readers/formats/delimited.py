"""Lists and tables in plain text."""

from ...data.histogram import Histogram
from ..document import Document
from ..options import DELIMITERS, ReadOptions
from ..tables import splitting, text_rows
from ..text import words

_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".hist"}


def recognises(file: Document, options: ReadOptions) -> bool:
    if options.names_a_table or options.as_ is not None:
        return options.names_a_table
    if words.has_gutenberg_header(file.start[:100_000]):
        return False
    return bool(file.suffixes & _TABLE_SUFFIXES) or splitting.looks_like_table(file.lines)


def read(file: Document, options: ReadOptions) -> Histogram:
    given = options.delimiter
    delimiter = splitting.choose_delimiter(file.lines) if given is None else DELIMITERS.get(given, given)
    return text_rows.read_rows(splitting.rows(file.blocks(), delimiter), options, delimiter)
