"""Edge lists that say what they are without headings: by SNAP's or KONECT's comments, or by their suffix."""

import re
from dataclasses import replace

from ...data.histogram import Histogram
from .. import graphs
from ..document import Document
from ..options import ReadOptions
from ..tables import named_rows, splitting

_SUFFIXES = {".edges", ".edgelist", ".ncol"}
_KONECT = re.compile(r"\s*% ?(sym|asym|bip)\b")
_SNAP = re.compile(r"(?im)^#\s*(?:(?:un)?directed graph\b|nodes: *\d+\s+edges: *\d+|fromnodeid\s+tonodeid)")
_NETWORKX = re.compile(r"\S+ \S+ \{.*\}")


def _is_networkx(file: Document) -> bool:
    """``write_edgelist`` ends each line with the edge's attributes."""
    return _NETWORKX.fullmatch(file.first_line) is not None and all(
        map(_NETWORKX.fullmatch, filter(None, file.lines[:50]))
    )


def _is_snap(file: Document) -> bool:
    """A list of degrees may carry the comments of its graph, but has one row a node."""
    if not _SNAP.search(file.start, 0, 2000):
        return False
    rows = [line.replace(",", " ").split() for line in file.lines if line.strip() and not splitting.is_comment(line)]
    firsts = [row[0] for row in rows if len(row) > 1]
    return "fromnodeid" in file.start[:2000].lower() or len(set(firsts)) < len(firsts)


def recognises(file: Document, options: ReadOptions) -> bool:
    if not graphs.is_wanted(options):
        return False
    return bool(file.suffixes & _SUFFIXES or _KONECT.match(file.start)) or _is_snap(file) or _is_networkx(file)


def read(file: Document, options: ReadOptions) -> Histogram:
    konect = _KONECT.match(file.start)
    kind = konect[1] if konect else "asym"
    spaced = options.delimiter is None and (konect or _is_networkx(file))
    delimiter = " " if spaced else splitting.delimiter_for(file.lines, replace(options, as_="edges"))
    rows = named_rows.NamedRows(splitting.rows(file.blocks(), delimiter), options, delimiter, file.blocks)
    return rows.degrees(directed=kind != "sym", bipartite=kind == "bip")
