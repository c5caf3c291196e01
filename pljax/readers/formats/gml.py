"""GML graphs.

NetworkX refuses the repeated edges, missing labels and accents of real files, so they are scanned here.
"""

import re
from collections import defaultdict

from ...data.histogram import Histogram
from ...errors import InputError
from .. import graphs
from ..document import Document
from ..options import ReadOptions

_START = re.compile(r'\s*(?:(?:#.*|[A-Za-z]\w*[ \t]+(?:"[^"]*"|[-+.\d]+))\s+){0,40}graph\s*(?:#.*\s+)*\[')
_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]]|[^\s\[\]"]+')


def read(file: Document, options: ReadOptions) -> Histogram | None:
    if not _START.match(file.start):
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
