"""Bytes to cells: the file formats, a family to a module."""

from ..document import Contents, Document
from ..options import ReadOptions
from . import array_files, edge_lists, foreign, graph_files, json_files, parquet, printed, text_files, xlsx

_BINARY = (foreign.read, array_files.read_npy, array_files.read_named_arrays, parquet.read, xlsx.read)
_TEXTUAL = (
    text_files.read_plain_pairs,
    json_files.read_json_lines,
    printed.read,
    json_files.read_json_document,
    graph_files.read_gml,
    graph_files.read_xml_graph,
    graph_files.read_pajek,
    graph_files.read_matrix_market,
    edge_lists.read_edge_list,
    edge_lists.read_adjacency,
    text_files.read_markup,
    text_files.read_delimited,
)


def contents_of(file: Document, options: ReadOptions) -> Contents:
    """A format's reader gives None unless the file shows that it is of that format. What none claims is prose."""
    for read in _BINARY if options.as_ == "text" else _BINARY + _TEXTUAL:
        if (contents := read(file, options)) is not None:
            return contents
    return text_files.read_prose(file, options)
