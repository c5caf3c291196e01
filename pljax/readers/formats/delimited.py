"""Lists and tables in plain text."""

from dataclasses import replace

from ...data.histogram import Histogram
from ..document import Document
from ..options import ReadOptions
from ..readings.from_rows import read_rows
from ..tables import splitting
from ..text import gutenberg

_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".hist", ".tfl", ".spc"}


def recognises(file: Document, options: ReadOptions) -> bool:
    if options.names_a_table or options.as_ is not None:
        return options.names_a_table
    if file.suffixes & _TABLE_SUFFIXES:
        return True
    return not gutenberg.Book(file.start).has_header and splitting.looks_like_table(file.lines)


def read(file: Document, options: ReadOptions) -> Histogram:
    if (
        ".tfl" in file.suffixes
        and options.as_ is None
        and not options.names_a_column
        and "f" in file.first_line.replace('"', "").split()
    ):
        options = replace(options, column="f")  # zipfR's type list, whose k only numbers the types
    delimiter = splitting.delimiter_for(file.lines, options)
    return read_rows(splitting.rows(file.blocks(), delimiter), options, delimiter, file.blocks)
