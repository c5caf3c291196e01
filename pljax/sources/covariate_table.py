"""A table with a row for each data set, matched to the data sets by their names."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

from ..data.covariates import listed
from ..errors import InputError
from ..readers import containers
from ..readers.document import Document
from ..readers.groups import group_name
from ..readers.options import ReadOptions
from ..readers.tables import splitting
from ..readers.tables.header import trimmed


def _rows(path: str) -> list[list[str]]:
    with containers.opened(path) as (stream, member):
        file = Document(stream, member or path, None)
        if file.matches(b"PK|PAR1"):
            raise InputError("covariates are read from text: export the table as CSV")
        delimiter = splitting.delimiter_for(file.lines, ReadOptions("edges"))  # as there, the cells are names
        rows = [
            (line, cells)
            for line, cells in splitting.rows(file.blocks(), delimiter)
            if trimmed(cells) and not splitting.is_comment(cells[0])
        ]
    if len(rows) < 2:
        raise InputError("it needs a row of headings, and a row for each data set")
    width = len(rows[0][1])
    for line, cells in rows:
        if len(trimmed(cells)) > width:
            raise InputError(f"line {line} has {len(cells)} cells, and there are {width} headings")
    return [[cell.strip() for cell in (cells + [""] * width)[:width]] for _, cells in rows]


def _spellings(key: Any) -> list[tuple[str]]:
    """A file may be named by its path, by its name, or by its name without the suffix."""
    name = os.path.basename(whole := group_name(key))
    return [(whole,), (os.path.normpath(whole),), (name,), (os.path.splitext(name)[0],), (name.partition(".")[0],)]


def _matched(path: str, keys: Sequence[Any], by: Sequence[str]) -> dict[str, dict[Any, str]]:
    header, *rows = _rows(path)
    if shared := [name for name in by if name in header]:
        parts = {key: dict(zip(by, key if isinstance(key, tuple) else (key,), strict=True)) for key in keys}
        wanted = {key: [tuple(parts[key][name] for name in shared)] for key in keys}
        columns = list(map(header.index, shared))
    else:
        wanted = {key: list(_spellings(key)) for key in keys}
        names = {name for spellings in wanted.values() for (name,) in spellings}
        columns = [max(range(len(header)), key=lambda c: len(names.intersection(row[c] for row in rows)))]
    by_name: dict[tuple[str, ...], list[str]] = {}
    for row in rows:
        if by_name.setdefault(name := tuple(row[c] for c in columns), row) != row:
            raise InputError(f"it has two different rows for {', '.join(name)}")
    found = {
        key: next((by_name[name] for name in spellings if name in by_name), []) for key, spellings in wanted.items()
    }
    if missing := [group_name(key) for key, row in found.items() if not row]:
        raise InputError(f"it has no row for {listed(missing)}")
    return {name: {key: row[c] for key, row in found.items()} for c, name in enumerate(header) if c not in columns}


def read_covariates(path: str, keys: Iterable[Any], by: Sequence[str]) -> dict[str, dict[Any, str]]:
    """Each column as a mapping from data set to its cell. ``by`` are the columns that the keys came from."""
    try:
        return _matched(path, list(keys), by)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error.__cause__
