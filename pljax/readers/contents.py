"""What a format finds in a file: the cells of a table, or where it has none, the data themselves."""

from dataclasses import replace

from ..data.histogram import Histogram
from .tables.columns import Columns
from .tables.sheet import Sheet

Contents = Sheet | Columns | Histogram


def noted(contents: Contents, note: str) -> Contents:
    """With a further part for the line "Read as"."""
    if isinstance(contents, Histogram):
        return replace(contents, reading=f"{contents.reading}; {note}")
    return replace(contents, notes=(*contents.notes, note))
