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


def read(file: Document, options: ReadOptions) -> Histogram | None:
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
    nodes: list[str] = []

    def edges() -> Iterator[tuple[list[str], list[str]]]:
        for block in file.blocks():
            rows = [names for line in block.split("\n") if (names := _names(line, delimiter))]
            nodes.extend(row[0] for row in rows)
            yield [row[0] for row in rows for _ in row[1:]], [name for row in rows for name in row[1:]]

    return graphs.degrees(edges(), "adjacency list", options.degree, nodes=nodes)
