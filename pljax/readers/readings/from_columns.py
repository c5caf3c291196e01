"""Reads a table that is held as columns, whole or split into groups."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...data.histogram import Histogram
from ...errors import InputError
from .. import graphs
from ..groups import Groups, Split
from ..labels import count_labels
from ..options import ReadOptions
from ..tables.collecting import finish
from ..tables.columns import Cells, Columns
from ..tables.header import Layout
from . import bins, magnitudes, totals
from .column_choice import assign_roles, label_column
from .edges import edge_columns, headed_edges
from .pooling import Pooling

Reader = Callable[[Columns], Histogram]
WHOLE_COLUMN_READERS = {"bins": bins.reader, "magnitudes": magnitudes.reader, "totals": totals.reader}


def _sizes(layout: Layout, options: ReadOptions, source: str | None) -> Reader:
    roles = assign_roles(layout, options)
    reading, warnings = (
        f"observations: {source}" if source else roles.reading,
        (*Pooling(layout, roles).warnings(), *totals.subtotal_warnings(layout)),
    )

    def read(table: Columns) -> Histogram:
        if roles.value is None:
            return finish(
                np.concatenate([table.numbers(c, "value") for c in range(layout.width)]), None, [roles.reading]
            )
        values, notes = table.numbers(roles.value, "value"), list[str]()
        if roles.count is None:
            values, notes = totals.without_total(values, table.row, layout, roles.value, options)
        data = finish(values, None if roles.count is None else table.numbers(roles.count, "count"), [reading, *notes])
        return replace(data, warnings=warnings) if warnings else data

    return read


def _reader(layout: Layout, options: ReadOptions, source: str | None = None) -> Reader:
    """Chooses the reading once, so that all groups of a table get the same."""
    if options.as_ in WHOLE_COLUMN_READERS or (options.as_ is None and bins.are_bins(layout, options)):
        return WHOLE_COLUMN_READERS[options.as_ or "bins"](layout, options)
    if options.as_ == "adjacency":
        raise InputError("--as adjacency reads lines of text, each a node and its neighbours")
    if options.as_ == "labels":
        chosen = label_column(layout, options)
        return lambda table: count_labels([table.names(chosen)], layout.name(chosen))
    if options.as_ == "edges" or (graphs.is_wanted(options) and headed_edges(layout)):
        ends = edge_columns(layout, options)
        form = "edge list from {} to {}".format(*map(layout.name, ends))
        return lambda table: graphs.degrees([[table.names(end) for end in ends]], form, options.degree)
    return _sizes(layout, options, source)


def _plain(texts: list[str]) -> list[str]:
    """A year that a data frame stored as 2016.0 is 2016."""
    return list(map({text: re.sub(r"^(\d+)\.0$", r"\1", text) for text in set(texts)}.__getitem__, texts))


def _meeting_conditions(table: Columns, options: ReadOptions) -> np.ndarray:
    kept = np.ones(len(table.cells(0)), bool)
    for name, equal, wanted in options.conditions:
        texts = _plain(table.texts(table.layout.find(name)))
        matches = np.array(
            [text == _plain([wanted])[0] for text in texts] if "." in wanted else list(map(wanted.__eq__, texts))
        )
        if not matches.any():
            held = ", ".join(map(repr, list(dict.fromkeys(texts))[:6]))
            raise InputError(f"--where: no row has {wanted!r} in the column {name}, which holds {held}")
        kept &= matches == equal
    if not kept.any():
        raise InputError("no row meets all the conditions of --where")
    return np.flatnonzero(kept)


def read_groups(table: Columns, rows_of: Mapping[Any, np.ndarray], by: list[int], options: ReadOptions) -> Groups:
    """A column that is constant in every group describes the groups, and is no part of their data."""
    layout, rows = table.layout, np.concatenate(list(rows_of.values()))
    sizes = [len(each) for each in rows_of.values()]
    starts = np.cumsum([0, *sizes[:-1]])
    asked = {
        str(name).strip().casefold()
        for whole in (options.column, options.count_column)
        for name in (whole, *str(whole).split(","))
    }
    covariates, kept = {}, []
    for column in range(layout.width):
        texts = np.array(table.texts(column), object)[rows]
        is_asked = bool(asked & {layout.name(column).casefold(), str(layout.place(column))})
        if column in by or (max(sizes) > 1 and not is_asked and (texts == np.repeat(texts[starts], sizes)).all()):
            covariates[layout.name(column)] = dict(zip(rows_of, _plain(texts[starts].tolist()), strict=True))
        else:
            kept.append(column)
    if not kept:
        raise InputError("no column varies within a group, so there is nothing to fit")
    part = table.part(rows, kept, max(rows_of.values(), key=len), options)
    read, groups = _reader(part.layout, options), Groups()
    groups.covariates, groups.by = covariates, tuple(map(layout.name, by))
    for key, start, size in zip(rows_of, starts, sizes, strict=True):
        try:
            groups[key] = read(part.group(np.arange(start, start + size)))
        except InputError as error:
            if not by or str(error).startswith(("line ", "row ", "entry ")):
                raise
            raise InputError(f"in the group {key!r}: {error}") from error
    return groups


def read_columns(table: Columns, options: ReadOptions, source: str | None = None) -> Histogram:
    """``source`` describes a lone column that has no heading."""
    if not options.selects_rows:
        return _reader(table.layout, options, source)(table)
    whole = ",".join(map(str, options.groups_by))
    by = list(map(table.layout.find, [whole] if whole in (table.layout.header or []) and whole else options.groups_by))
    keys, rows_of = [_plain(table.texts(column)) for column in by], defaultdict(list)
    for row in _meeting_conditions(table, options).tolist():
        rows_of[keys[0][row] if len(keys) == 1 else tuple(key[row] for key in keys)].append(row)
    groups = read_groups(table, {key: np.array(rows) for key, rows in rows_of.items()}, by, options)
    return Split(np.empty(0, np.int64), np.empty(0, np.int64), reading="", groups=groups)


def from_arrays(arrays: Mapping[str, Cells], named: bool, options: ReadOptions, source: str) -> Histogram:
    """``arrays`` are the columns: equally long lists or arrays."""
    table = Columns.of_arrays(arrays, named, options)
    if not table.layout.data:
        return finish(np.empty(0, np.int64), None, ["no data"])
    return read_columns(table, options, None if named or len(arrays) > 1 else source)
