"""Pajek's .net graphs: edges, arcs, their lists, and matrices."""

import re
from array import array

import numpy as np

from ...errors import InputError
from .. import graphs
from ..document import Contents, Document
from ..options import ReadOptions
from ..tables import splitting
from ..tables.columns import Columns

_START = re.compile(r"(?i)\s*(?:(?:%.*|/\*.*|\*network\b.*)\s+){0,200}+\*vertices\s+(\d+)(?:[ \t]+(\d+))?")
_LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")


def _matrix_arcs(cells: list[str], sizes: list[int]) -> np.ndarray:
    """A two-mode matrix has the first nodes as rows and the others as columns."""
    rows, skipped = (sizes[1], sizes[1]) if len(sizes) > 1 else (sizes[0], 0)
    arcs = np.array(np.nonzero(np.array(cells, float).reshape(-1, rows, sizes[0] - skipped))[1:])
    return np.asarray(arcs + np.array([[1], [1 + skipped]]))


def _vector(file: Document, start: re.Match[str]) -> list[str] | None:
    """A .vec or .clu file has one number for each vertex, and no edges."""
    rest = file.start[start.end() :].partition("\n")[2]
    if not file.suffixes & {".vec", ".clu"} and not re.fullmatch(r"(?:\s*+[-+.\deE]++[ \t]*+(?:\n|$))++\s*", rest):
        return None
    lines = file.whole_text("the Pajek vector")[start.end() :].split("\n")[1:]
    cells = [cell for line in lines if not line.lstrip().startswith("%") for cell in line.split()]
    if not file.suffixes & {".vec", ".clu"} and any(cell.startswith("*") for cell in cells):
        return None
    if len(cells) != int(start[1]):
        raise InputError(f"the Pajek vector declares {int(start[1]):,} values, and holds {len(cells):,}")
    return cells


def read(file: Document, options: ReadOptions) -> Contents | None:
    if not (start := _START.match(file.start)):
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
    for vertex in ends[(ends < 1) | (ends > declared)][:1]:
        raise InputError(f"an edge names vertex {vertex}, and the Pajek file declares vertices 1 to {declared}")
    return graphs.mixed_degrees(list(np.abs(arcs)), list(np.abs(edges)), "Pajek", options.degree, size=declared)
