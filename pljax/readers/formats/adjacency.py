"""Adjacency lists: each line is a node, and then its neighbours."""

import itertools
import re
from collections.abc import Iterator

from ...data.histogram import Histogram
from ...errors import InputError
from .. import graphs
from ..document import Document
from ..options import DELIMITERS, ReadOptions
from ..tables import splitting

_FEWEST_LINES = 8


def _is_declared(file: Document, options: ReadOptions) -> bool:
    return options.as_ == "adjacency" or (".adjlist" in file.suffixes and graphs.is_wanted(options))


def _names(line: str, delimiter: str) -> list[str]:
    line = re.sub(r"^(\S+?) ?(?::|->)(?=\s|$)", rf"\1{delimiter}", line.partition(" #")[0].strip(), count=1)
    cells = [] if line.startswith(("#", "%")) else splitting.split_line(line, delimiter)
    return [name for cell in cells if (name := cell.strip().rstrip(","))]


def _looks_so(file: Document) -> bool:
    """Lines of unequal lengths, each led by another node, whose other cells are such nodes too."""
    nodes: set[str] = set()
    rows: list[list[str]] = []
    for line in itertools.islice(file.lines, splitting.SAMPLE_ROWS):
        if names := _names(line, " "):
            if (
                names[0] in nodes
                or len(set(names[1:])) < len(names) - 1
                or (len(rows) == 50 and len(set(map(len, rows))) < 3)
            ):
                return False
            nodes.add(names[0])
            rows.append(names)
    neighbours = [name for names in rows for name in names[1:]]
    numbered = all(name.isdecimal() for name in itertools.chain(nodes, neighbours))
    in_order = numbered and all(
        int(row[0]) < int(after[0]) <= int(row[0]) + 9 for row, after in itertools.pairwise(rows)
    )
    one_list = in_order and all(int(row[-1]) <= int(after[0]) for row, after in itertools.pairwise(rows))
    shared = sum(name in nodes for name in neighbours) > len(neighbours) / 2
    return len(rows) >= _FEWEST_LINES and len(set(map(len, rows))) >= 3 and (shared or (in_order and not one_list))


def recognises(file: Document, options: ReadOptions) -> bool:
    return _is_declared(file, options) or (options.as_ is None and not options.names_a_table and _looks_so(file))


def read(file: Document, options: ReadOptions) -> Histogram:
    if not _is_declared(file, options):
        problem = "this looks like an adjacency list: a node and its neighbours on each line"
        raise file.refusal(problem, "--lines", "--as values", "--as adjacency", "--as text")
    if options.named_columns:
        raise InputError("an adjacency list has no columns: drop --column, --by and --where")
    sample = "\n".join(line for line in file.lines[: splitting.SAMPLE_ROWS] if not line.startswith(("#", "%")))
    found = next((mark for mark in "\t;," if mark in sample and not re.match(rf"[^\s{mark}]+[:\t ]+\S+,", sample)), " ")
    delimiter = DELIMITERS.get(options.delimiter, options.delimiter) if options.delimiter else found
    if delimiter == "\t" and not options.delimiter and all(line.count("\t") < 2 for line in sample.split("\n")):
        delimiter = " "  # a tab after the node, and spaces between its neighbours
    nodes: list[str] = []

    def edges() -> Iterator[tuple[list[str], list[str]]]:
        for block in file.blocks():
            rows = [names for line in block.split("\n") if (names := _names(line, delimiter))]
            nodes.extend(row[0] for row in rows)
            yield [row[0] for row in rows for _ in row[1:]], [name for row in rows for name in row[1:]]

    return graphs.degrees(edges(), "adjacency list", options.degree, nodes=nodes)
