"""Lists and tables in plain text."""

from dataclasses import replace

from ..document import Contents, Document
from ..options import ReadOptions
from ..readings.choice import reader_for
from ..tables import splitting
from ..tables.block import find_block
from ..tables.sheet import Sheet
from ..text import gutenberg

_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".hist", ".tfl", ".spc"}


def read(file: Document, options: ReadOptions) -> Contents | None:
    is_table = options.names_a_table or file.suffixes & _TABLE_SUFFIXES
    if not is_table and (gutenberg.Book(file.start).has_header or not splitting.looks_like_table(file.lines)):
        return None
    sheet = Sheet.of_text(file.blocks, splitting.delimiter_for(file.lines, options))
    is_type_list = ".tfl" in file.suffixes and "f" in file.first_line.replace('"', "").split()
    if is_type_list and not options.names_a_table:  # zipfR's, whose k only numbers the types
        block = find_block(sheet, options)
        return replace(reader_for(block.layout, replace(options, column="f"))(block), records=None)
    return sheet
