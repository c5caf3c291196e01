"""Bytes to cells: the file formats, one a module."""

from ..document import Contents, Document
from ..options import ReadOptions
from . import (
    adjacency,
    delimited,
    edge_list,
    foreign,
    gml,
    json_document,
    json_lines,
    markup,
    matrix_market,
    named_arrays,
    npy,
    pajek,
    parquet,
    plain_pairs,
    printed,
    prose,
    xlsx,
    xml_graph,
)

_BINARY = (foreign.read, npy.read, named_arrays.read, parquet.read, xlsx.read)
_TEXTUAL = (
    *(plain_pairs.read, json_lines.read, printed.read, json_document.read),
    *(gml.read, xml_graph.read, pajek.read, matrix_market.read, edge_list.read, adjacency.read),
    *(markup.read, delimited.read),
)


def contents_of(file: Document, options: ReadOptions) -> Contents:
    """A format's ``read`` gives None unless the file shows that it is of that format. What none claims is prose."""
    for read in _BINARY if options.as_ == "text" else _BINARY + _TEXTUAL:
        if (contents := read(file, options)) is not None:
            return contents
    return prose.read(file, options)
