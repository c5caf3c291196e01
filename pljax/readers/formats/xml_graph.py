"""GraphML and GEXF graphs. Only nodes and edges are read, so faulty attributes do no harm."""

import re
from xml.parsers import expat

from ...data.histogram import Histogram
from ...errors import InputError
from .. import graphs
from ..document import Document
from ..options import ReadOptions

_ROOT = re.compile(r"\s*(?:<\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^>]*>\s*){0,20}+<(?:\w+:)?(graphml|gexf)\b", re.DOTALL)
_DIRECTIONS = {
    "true": True,
    "1": True,
    "directed": True,
    "false": False,
    "0": False,
    "undirected": False,
    "mutual": False,
}
"""Any other ``type`` of an edge is the user's own."""
_TITLES = {"graphml": "GraphML", "gexf": "GEXF"}


def recognises(file: Document, options: ReadOptions) -> bool:
    return options.as_ != "text" and _ROOT.match(file.start) is not None


def read(file: Document, options: ReadOptions) -> Histogram:
    root = _ROOT.match(file.start)
    form = _TITLES[root[1] if root else ""]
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
            own = given.get("type" if form == "GEXF" else "directed")
            directed = _DIRECTIONS.get(str(own).lower(), any(defaults))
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
