"""Graphs as plain lines of text: an edge on each, or a node and its neighbours."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

from ...data.histogram import Histogram
from ...errors import InputError
from .. import graphs
from ..document import Document
from ..options import DELIMITERS, ReadOptions
from ..tables import splitting
from ..tables.block import find_block
from ..tables.cells import is_number
from ..tables.edges import edge_columns
from ..tables.sheet import Sheet
from ..tables.streaming import Block

_SUFFIXES = {".edges", ".edgelist", ".ncol"}
_KONECT = re.compile(r"\s*% ?(sym|asym|bip)\b[ \t]*(\w*)")
_SNAP = re.compile(r"(?im)^#\s*(?:(?:un)?directed graph\b|nodes: *\d+\s+edges: *\d+|fromnodeid\s+tonodeid)")
_NETWORKX = re.compile(r"\S+ \S+ \{.*\}")


def _is_networkx(file: Document) -> bool:
    """``write_edgelist`` ends each line with the edge's attributes."""
    first_lines = filter(None, file.lines[:50])
    return _NETWORKX.fullmatch(file.first_line) is not None and all(map(_NETWORKX.fullmatch, first_lines))


def _is_snap(file: Document) -> bool:
    """A list of degrees may carry the comments of its graph, but has one row a node."""
    if not _SNAP.search(file.start, 0, 2000):
        return False
    rows = [line.replace(",", " ").split() for line in file.lines if line.strip() and not splitting.is_comment(line)]
    firsts = [row[0] for row in rows if len(row) > 1]
    return "fromnodeid" in file.start[:2000].lower() or len(set(firsts)) < len(firsts)


def _last_state(rows: Block, kind: str, options: ReadOptions) -> Histogram:
    """In KONECT's dynamic networks, a weight of +1 adds an edge and -1 removes it. A fourth column is the time."""
    chunks = rows.name_chunks(range(min(rows.layout.width, 4)))
    events = [row for chunk in chunks for row in zip(*(map(str, cells) for cells in chunk), strict=True)]
    try:
        events.sort(key=lambda event: float(event[3]) if len(event) > 3 else 0.0)
        present = {tuple(sorted(event[:2])) if kind == "sym" else event[:2]: float(event[2]) > 0 for event in events}
    except (ValueError, IndexError) as error:
        raise InputError("a dynamic KONECT network needs two nodes and a weight of +1 or -1 in each row") from error
    sides = ("left ", "right ") if kind == "bip" else ("", "")
    ends = [[side + edge[end] for edge, there in present.items() if there] for end, side in enumerate(sides)]
    nodes = [side + edge[end] for edge in present for end, side in enumerate(sides)]
    form = "dynamic KONECT network at its last moment"
    return graphs.degrees([ends], form, options.degree, nodes=nodes, directed=kind != "sym", exact=True)


def read_edge_list(file: Document, options: ReadOptions) -> Histogram | None:
    if not graphs.is_wanted(options) or options.needs_cells:
        return None
    konect = _KONECT.match(file.start)
    kind, is_spaced = konect[1] if konect else "asym", konect or _is_networkx(file)
    if not (is_spaced or file.suffixes & _SUFFIXES or _is_snap(file)):
        return None
    options = replace(options, as_="edges")
    delimiter = " " if is_spaced and options.delimiter is None else splitting.delimiter_for(file.lines, options)
    rows = find_block(Sheet.of_text(file.blocks, delimiter), options)
    if konect and konect[2] == "dynamic":
        return _last_state(rows, kind, options)
    ends = edge_columns(rows.layout, options)
    form = "edge list from {} to {}".format(*map(rows.layout.name, ends))
    return graphs.degrees(rows.name_chunks(ends), form, options.degree, directed=kind != "sym", bipartite=kind == "bip")


_FEWEST_LINES = 8


def _names(line: str, delimiter: str) -> list[str]:
    line = re.sub(r"^(\S+?) ?(?::|->)(?=\s|$)", rf"\1{delimiter}", line.partition(" #")[0].strip(), count=1)
    cells = [] if line.startswith(("#", "%")) else splitting.split_line(line, delimiter)
    return [name for cell in cells if (name := cell.strip().rstrip(","))]


def _looks_so(file: Document) -> bool:
    """Lines of unequal lengths, each led by another node, whose other cells are such nodes too."""
    rows: dict[str, list[str]] = {}
    for names in filter(None, (_names(line, " ") for line in file.lines[: splitting.SAMPLE_ROWS])):
        is_table = len(rows) == 50 and len(set(map(len, rows.values()))) < 3
        if is_table or names[0] in rows or len(set(names[1:])) < len(names) - 1:
            return False
        rows[names[0]] = names
    neighbours, pairs = [x for names in rows.values() for x in names[1:]], list(itertools.pairwise(rows.values()))
    numbered = all(map(str.isdecimal, [*rows, *neighbours]))
    in_order = numbered and all(0 < int(after[0]) - int(row[0]) <= 9 for row, after in pairs)
    overlap = in_order and any(int(row[-1]) > int(after[0]) for row, after in pairs)  # so it is not one sorted list
    shared = sum(name in rows for name in neighbours) > len(neighbours) / 2
    return len(rows) >= _FEWEST_LINES and len(set(map(len, rows.values()))) >= 3 and (shared or overlap)


def _is_a_matrix(file: Document, delimiter: str) -> bool:
    """Whether it is square, and a row holds a number twice, or one that is no node. A list of neighbours does not."""
    lines = (line for _, line in splitting.numbered_lines(file.blocks()) if line.strip() and line[0] not in "#%")
    nodes, named, widths, repeats = list[str](), set[str](), set[int](), False
    for node, *cells in (splitting.split_line(line, delimiter) for line in lines):
        widths.update([len(cells) + 1] if nodes else [])  # the headings may be one short
        if len(widths) > 1:
            return False
        numbers = list(filter(is_number, cells))
        nodes.append(node.strip())
        repeats = repeats or len(set(numbers)) < len(numbers)
        named.update(() if repeats else map(str.strip, numbers))
    return len(nodes) > 2 and abs(min(widths) - len(nodes)) <= 1 and (repeats or not named.issubset(nodes))


def read_adjacency(file: Document, options: ReadOptions) -> Histogram | None:
    if options.as_ != "adjacency" and not (".adjlist" in file.suffixes and graphs.is_wanted(options)):
        if options.names_a_table or not _looks_so(file):
            return None
        problem = "this looks like an adjacency list: a node and its neighbours on each line"
        raise file.refusal(problem, "--lines", "--as values", "--as adjacency", "--as text")
    if options.named_columns:
        raise InputError("an adjacency list has no columns: drop --column, --by and --where")
    sample = "\n".join(line for line in file.lines[: splitting.SAMPLE_ROWS] if not line.startswith(("#", "%")))
    found = next((mark for mark in "\t;," if mark in sample and not re.match(rf"[^\s{mark}]+[:\t ]+\S+,", sample)), " ")
    delimiter = DELIMITERS.get(options.delimiter, options.delimiter) if options.delimiter else found
    if delimiter == "\t" and not options.delimiter and all(line.count("\t") < 2 for line in sample.split("\n")):
        delimiter = " "  # a tab after the node, and spaces between its neighbours
    if _is_a_matrix(file, delimiter):
        raise InputError(
            "this is an adjacency matrix, and --as adjacency reads lists of neighbours. --as totals gives the sums of "
            "its columns, which are the degrees if it holds only 0 and 1; else write the graph as a list of edges"
        )
    nodes: list[str] = []

    def edges() -> Iterator[tuple[list[str], list[str]]]:
        for block in file.blocks():
            rows = [names for line in block.split("\n") if (names := _names(line, delimiter))]
            nodes.extend(row[0] for row in rows)
            yield [row[0] for row in rows for _ in row[1:]], [name for row in rows for name in row[1:]]

    return graphs.degrees(edges(), "adjacency list", options.degree, nodes=nodes)
