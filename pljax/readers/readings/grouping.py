"""Splits a long table into data sets, and keeps only the rows that meet some conditions."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ..groups import Groups, group_name
from ..labels import folded
from ..options import ReadOptions
from ..tables.cells import is_number
from ..tables.columns import Columns
from ..tables.headings import says_total
from ..tables.numbers import FaultyCell
from .choice import reader_for


def _plain(texts: list[str]) -> list[str]:
    """A year that a data frame stored as 2016.0 is 2016."""
    return list(map({text: re.sub(r"^(\d+)\.0$", r"\1", text) for text in set(texts)}.__getitem__, texts))


def _meeting_conditions(table: Columns, options: ReadOptions) -> np.ndarray:
    kept = np.ones(len(table.cells(0)), bool)
    for name, equal, wanted in options.conditions:
        texts = _plain(table.texts(table.layout.find(name)))
        matches = np.array(list(map(_plain([wanted])[0].__eq__, texts)))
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
    asked = {part.strip().casefold() for name in options.data_columns for part in (str(name), *str(name).split(","))}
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
    read, groups = reader_for(part.layout, options), Groups()
    groups.covariates, groups.by = covariates, tuple(map(layout.name, by))
    for key, start, size in zip(rows_of, starts, sizes, strict=True):
        try:
            groups[key] = read(part.group(np.arange(start, start + size)))
        except InputError as error:
            if not by or isinstance(error, FaultyCell):
                raise
            raise InputError(f"in the group {key!r}: {error}") from error
    return groups


def _one_spelling(cells: list[str], options: ReadOptions) -> tuple[list[str], list[str]]:
    """Names that differ only in case, spacing, a final stop or Unicode form become the commonest. Also a warning."""
    usual: dict[str, str] = {}
    names = [name for name, _ in Counter(cells).most_common()]
    keys = [unicodedata.normalize("NFC", name) for name in names]
    keys = keys if options.keep_case else folded(keys)
    spelling = {
        name: usual.setdefault(name if is_number(name) else key, name) for name, key in zip(names, keys, strict=True)
    }
    if not (others := [name for name in names if spelling[name] != name]):
        return cells, []
    return list(map(spelling.__getitem__, cells)), [
        f"Some groups differ only in case, spacing, a final stop or Unicode form, such as {spelling[others[0]][:40]!r} "
        f"and {others[0][:40]!r} ({len(others):,} in all). They were taken as one; --keep-case keeps them apart."
    ]


def _without_totals(groups: Groups) -> list[str]:
    """A group that calls itself a total is left out if it is one. It returns the warnings."""
    suspects = [key for key in groups if any(map(says_total, key if isinstance(key, tuple) else [key]))]
    if not suspects or len(suspects) == len(groups):
        return []
    sums = {key: float(data.values.astype(float) @ data.counts) for key, data in groups.items()}
    own = sum(map(sums.pop, suspects))
    name, many_others = group_name(suspects[0])[:40], len(groups) > 2 * len(suspects)
    if not (many_others and np.isclose(own, sum(sums.values()), rtol=1e-3)):
        return [f"The group {name!r} may be the total of the others. If so, leave it out with --where COLUMN!=TEXT."]
    for key in suspects:
        del groups[key]
    return [f"The group {name!r} is the total of the others, and was left out."]


def split(table: Columns, options: ReadOptions) -> Groups:
    """With conditions alone, the only group has the key ()."""
    whole = ",".join(map(str, options.groups_by))
    by = list(map(table.layout.find, [whole] if whole in (table.layout.header or []) and whole else options.groups_by))
    spelt = [_one_spelling(_plain(table.texts(column)), options) for column in by]
    keys, rows_of = [cells for cells, _ in spelt], defaultdict(list)
    for row in _meeting_conditions(table, options).tolist():
        rows_of[keys[0][row] if len(keys) == 1 else tuple(key[row] for key in keys)].append(row)
    groups = read_groups(table, {key: np.array(rows) for key, rows in rows_of.items()}, by, options)
    if warnings := [*(warning for _, own in spelt for warning in own), *_without_totals(groups)]:
        groups.update({key: replace(data, warnings=(*data.warnings, *warnings)) for key, data in groups.items()})
    return groups
