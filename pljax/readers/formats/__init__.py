"""Bytes to cells: the file formats, one a module. The first in ``FORMATS`` that recognises a file reads it."""

from typing import Protocol

from ..contents import Contents
from ..document import Document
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


class Format(Protocol):
    def recognises(self, file: Document, options: ReadOptions) -> bool: ...

    def read(self, file: Document, options: ReadOptions) -> Contents: ...


FORMATS: tuple[Format, ...] = (
    *(plain_pairs, foreign, npy, named_arrays, parquet, xlsx),
    *(json_lines, printed, json_document),
    *(gml, xml_graph, pajek, matrix_market, edge_list, adjacency),
    *(markup, delimited, prose),
)
