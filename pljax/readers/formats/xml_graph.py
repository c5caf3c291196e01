"""GraphML and GEXF graphs. Only nodes and edges are read, so faulty attributes do no harm."""

import re
from xml.parsers import expat

from ...data.histogram import Histogram
from ...errors import InputError
from .. import graphs
from ..document import Document
from ..options import ReadOptions

_ROOT = re.compile(r"\s*(?:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^>]*>\s*){0,20}+<(?:\w+:)?(graphml|gexf)\b", re.DOTALL)
_DIRECTED, _UNDIRECTED = ("true", "1", "directed"), ("false", "0", "undirected", "mutual")
"""Any other ``type`` of an edge is the user's own."""


def read(file: Document, options: ReadOptions) -> Histogram | None:
    if not (root := _ROOT.match(file.start)):
        return None
    form = "GEXF" if root[1] == "gexf" else "GraphML"
    graphs.require_degrees(options, form)
    nodes: list[str] = []
    ends: dict[bool, tuple[list[str], list[str]]] = {True: ([], []), False: ([], [])}
    path: list[str] = []
    defaults: list[bool] = []

    def opened(tag: str, given: dict[str, str]) -> None:
        path.append(tag := tag.rpartition(":")[2])
        if "data" in path:
            return
        if tag == "graph" and len(path) == 2:
            defaults.append(given.get("edgedefault", given.get("defaultedgetype")) == "directed")
        elif tag == "node":
            nodes.append(given["id"])
        elif tag == "edge":
            own = given.get("type" if form == "GEXF" else "directed", "").lower()
            directed = own in _DIRECTED or (own not in _UNDIRECTED and any(defaults))
            for column, end in zip(ends[directed], ("source", "target"), strict=True):
                column.append(given[end])
        elif tag == "hyperedge":
            raise InputError("the graph has hyperedges, whose ends have no plain degree")

    parser = expat.ParserCreate("utf-8")
    parser.StartElementHandler, parser.EndElementHandler = opened, lambda _: path.pop()
    try:
        for number, block in enumerate(file.blocks()):
            parser.Parse(block if number else block.lstrip())
        parser.Parse("", True)
    except (expat.ExpatError, KeyError) as error:
        raise InputError(f"the {form} file is damaged (line {parser.CurrentLineNumber}: {error!r})") from error
    if len(defaults) != 1:
        raise InputError(f"the {form} file holds {len(defaults)} graphs; it needs exactly one")
    return graphs.mixed_degrees(ends[True], ends[False], form, options.degree, nodes=nodes, exact=True)
