"""Matrix Market files, as the adjacency matrix of a graph. A matrix that is not square is a bipartite one."""

import io
import re

import numpy as np

from ...data.histogram import Histogram
from ...errors import InputError, optional
from .. import graphs
from ..document import Document
from ..options import ReadOptions

_BANNER = re.compile(r"(?i)\s*%+\s*MatrixMarket\b(.*)\n(?:\s*%.*\n)*")


def read(file: Document, options: ReadOptions) -> Histogram | None:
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
