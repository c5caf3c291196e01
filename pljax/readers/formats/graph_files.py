"""Formats that declare a graph: GML, GraphML and GEXF, Pajek, and Matrix Market."""

import io
import re
from array import array
from collections import defaultdict
from xml.parsers import expat

import numpy as np

from ...data.histogram import Histogram
from ...errors import InputError, optional
from .. import graphs
from ..document import Contents, Document
from ..options import ReadOptions
from ..tables import splitting
from ..tables.columns import Columns

# GML graphs.
#
# NetworkX refuses the repeated edges, missing labels and accents of real files, so they are scanned here.

_GML_START = re.compile(r'\s*(?:(?:#.*|[A-Za-z]\w*[ \t]+(?:"[^"]*"|[-+.\d]+))\s+){0,40}graph\s*(?:#.*\s+)*\[')
_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]]|[^\s\[\]"]+')


def read_gml(file: Document, options: ReadOptions) -> Histogram | None:
    if not _GML_START.match(file.start):
        return None
    graphs.require_degrees(options, "GML")
    found: dict[tuple[str, ...], list[str]] = defaultdict(list)
    path: tuple[str, ...] = ()
    key, count = None, 0
    for match in _TOKEN.finditer(file.whole_text("the GML file")):
        token = match[0]
        if token[0] == "#":
            continue
        if token == "[":
            path, key = (*path, (key or "").lower()), None
            count += path == ("graph",)
        elif token == "]":
            if path == ("graph", "edge") and len(found[*path, "source"]) != len(found[*path, "target"]):
                raise InputError(f"edge {len(found[*path, 'source']):,} of the GML file lacks an end")
            path, key = path[:-1], None
        elif key is not None:
            if key in ("id", "source", "target", "directed"):
                found[*path, key].append(token.strip('"'))
            key = None
        else:
            key = token
    if path or count != 1:
        raise InputError("the GML file is cut short" if path else f"the GML file holds {count} graphs; split it")
    ends = [found["graph", "edge", end] for end in ("source", "target")]
    directed = found["graph", "directed"] == ["1"]
    return graphs.degrees([ends], "GML", options.degree, nodes=found["graph", "node", "id"], directed=directed)


_ROOT = re.compile(r"\s*(?><\?.*?\?>\s*|<!--.*?-->\s*|<!DOCTYPE[^>]*>\s*){0,20}+<(?:\w+:)?(graphml|gexf)\b", re.DOTALL)
_DIRECTED, _UNDIRECTED = ("true", "1", "directed"), ("false", "0", "undirected", "mutual")
"""Any other ``type`` of an edge is the user's own."""


def read_xml_graph(file: Document, options: ReadOptions) -> Histogram | None:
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


_PAJEK_START = re.compile(r"(?i)\s*(?>(?:%.*|/\*.*|\*network\b.*)\s+){0,200}+\*vertices\s+(\d+)(?:[ \t]+(\d+))?")
_LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")


def _matrix_arcs(cells: list[str], sizes: list[int]) -> np.ndarray:
    """A two-mode matrix has the first nodes as rows and the others as columns."""
    rows, skipped = (sizes[1], sizes[1]) if len(sizes) > 1 else (sizes[0], 0)
    arcs = np.array(np.nonzero(np.array(cells, float).reshape(-1, rows, sizes[0] - skipped))[1:])
    return np.asarray(arcs + np.array([[1], [1 + skipped]]))


def _vector(file: Document, start: re.Match[str]) -> list[str] | None:
    """A .vec or .clu file has one number for each vertex, and no edges."""
    rest = file.start[start.end() :].partition("\n")[2]
    if not file.suffixes & {".vec", ".clu"} and not re.fullmatch(r"(?>\s*+[-+.\deE]++[ \t]*+(?:\n|$))++\s*", rest):
        return None
    lines = file.whole_text("the Pajek vector")[start.end() :].split("\n")[1:]
    cells = [cell for line in lines if not line.lstrip().startswith("%") for cell in line.split()]
    if not file.suffixes & {".vec", ".clu"} and any(cell.startswith("*") for cell in cells):
        return None
    if len(cells) != int(start[1]):
        raise InputError(f"the Pajek vector declares {int(start[1]):,} values, and holds {len(cells):,}")
    return cells


def read_pajek(file: Document, options: ReadOptions) -> Contents | None:
    if not (start := _PAJEK_START.match(file.start)):
        return None
    if vector := _vector(file, start):
        if ".clu" in file.suffixes and options.as_ is None:
            raise file.refusal("a Pajek partition gives each vertex a class, not a size", "--as labels")
        return Columns.of_arrays({"": vector}, options, "a Pajek vector")
    graphs.require_degrees(options, "Pajek")
    sizes = [int(size) for size in start.groups() if size]
    declared, section, matrix, number = sizes[0], "", list[str](), 0
    links = {True: array("q"), False: array("q")}
    try:
        for number, line in splitting.numbered_lines(file.blocks()):
            cells = line.split()
            if not cells or cells[0][0] == "%":
                continue
            if cells[0][0] == "*":
                if cells[0].lower() == "*network" and section not in ("", "*network"):
                    raise InputError("the Pajek file holds several networks; split it")
                section = "*" + re.sub(r"\W.*", "", cells[0][1:].lower())
            elif section == "*vertices" and cells[0].isdecimal() and int(cells[0]) > declared:
                raise InputError(f"line {number}: vertex {cells[0]} is above the {declared} that the file declares")
            elif section == "*matrix":
                matrix += cells
            elif section in _LINKS:
                for target in cells[1:] if section.endswith("list") else [cells[1]]:
                    links[section.startswith("*arcs")].extend((int(cells[0]), int(target)))
        arcs, edges = (np.array(links[directed]).reshape(-1, 2).T for directed in (True, False))
        arcs = np.hstack([arcs, _matrix_arcs(matrix, sizes)]) if matrix else arcs
    except InputError:
        raise
    except (ValueError, IndexError, OverflowError) as error:
        raise InputError(f"line {number}: the Pajek file is damaged ({error})") from error
    ends = np.abs(np.append(arcs, edges))
    if len(undeclared := ends[(ends < 1) | (ends > declared)]):
        vertex = undeclared[0]
        raise InputError(f"an edge names vertex {vertex}, and the Pajek file declares vertices 1 to {declared}")
    return graphs.mixed_degrees(list(np.abs(arcs)), list(np.abs(edges)), "Pajek", options.degree, size=declared)


_BANNER = re.compile(r"(?i)\s*%+\s*MatrixMarket\b(.*)\n(?:\s*%.*\n)*")


def read_matrix_market(file: Document, options: ReadOptions) -> Histogram | None:
    if not (banner := _BANNER.match(file.start)):
        return None
    graphs.require_degrees(options, "Matrix Market")
    scipy_io = optional("scipy.io", "graphs", "reading Matrix Market")
    text = file.whole_text("the Matrix Market file")
    kind = banner[1].lower()
    directed = "general" in kind
    # Many files spell the banner loosely. Called general, a symmetric matrix gives each edge once.
    stated = " ".join([*kind.split()[:3], "general"]) if "coordinate" in kind else kind
    try:
        matrix = scipy_io.mmread(io.BytesIO(f"%%MatrixMarket {stated}\n{text[banner.end() :].rstrip()}\n".encode()))
    except (ValueError, OverflowError, MemoryError) as error:
        raise InputError(f"the Matrix Market file is damaged ({error})") from error
    rows, columns = matrix.shape
    if 1 in matrix.shape:
        raise InputError(f"this Matrix Market file is a {rows:,} by {columns:,} vector, not a graph; save it as a list")
    ends = [end.astype(np.int64) for end in matrix.nonzero()]
    size, bipartite = rows if rows == columns else rows + columns, rows != columns
    return graphs.degrees([ends], "Matrix Market", options.degree, size=size, directed=directed, bipartite=bipartite)
