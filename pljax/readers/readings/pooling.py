"""Notices a long table that holds several data sets, and is being read as one."""

import itertools
from collections.abc import Sequence

from ..refusals import quoted
from ..tables.header import Layout
from ..tables.profiles import ENOUGH
from ..tables.splitting import SAMPLE_ROWS
from ..tables.streaming import Lookout
from .column_choice import Roles

_MOST_CANDIDATES = 6


def _suspects(layout: Layout, roles: Roles) -> tuple[int | None, list[int]]:
    """The key, and the columns that may tell the groups apart."""
    profiles = layout.profiles if layout.width > 2 and roles.value is not None else []
    labels = [c for c, p in enumerate(profiles) if p.cells and (not p.is_numeric or p.no_size or p.is_label)]
    names = [
        c for c in labels if c not in roles.used and not profiles[c].is_time and profiles[c].no_size != "row numbers"
    ]
    most_varied = max(names, key=lambda c: profiles[c].kinds, default=None)
    key = most_varied if roles.count is None else roles.value
    few = [c for c in labels if c not in (key, *roles.used) and profiles[c].kinds <= len(layout.data) / 3]
    return key, sorted(few, key=lambda c: not profiles[c].is_time)[:_MOST_CANDIDATES]


def lookout_for(layout: Layout, roles: Roles) -> Lookout | None:
    """Where the first group may fill the sample, look out for its first names in the rest of the table."""
    key, candidates = _suspects(layout, roles)
    if key is None or len(layout.data) < SAMPLE_ROWS - ENOUGH or layout.profiles[key].repeats:
        return None
    may_be_one_group = any(layout.profiles[c].kinds <= 2 for c in candidates)
    return Lookout([key, *candidates], set(layout.profiles[key].cells[:ENOUGH]), []) if may_be_one_group else None


def pooling_warnings(layout: Layout, roles: Roles, lookout: Lookout | None) -> list[str]:
    """Such a table has a key, its names or a histogram's values, that repeats only across groups."""
    key, candidates = _suspects(layout, roles)
    if key is None or not candidates:
        return []
    columns, seen = (lookout.columns, lookout.rows) if lookout and lookout.rows else (range(layout.width), layout.data)
    rows = [dict(zip(columns, row, strict=False)) for row in seen[:SAMPLE_ROWS]]

    def distinct(columns: Sequence[int]) -> int:
        return len({tuple(map(row.get, columns)) for row in rows})

    if not 2 < (names := distinct([key])) <= 0.8 * len(rows):
        return []
    for by in itertools.chain(*(itertools.combinations(candidates, size) for size in (1, 2))):
        # In an event log, few of the possible pairs of a name and a date occur.
        filled = roles.count is not None or len(rows) >= 0.3 * names * distinct(by)
        if filled and distinct([key, *by]) >= 0.95 * len(rows):
            flag = quoted(",".join(layout.name(c) if layout.header else str(layout.place(c)) for c in by))
            return [
                f"The table repeats each {layout.name(key)} under {' and '.join(map(layout.name, by))}, so it seems "
                f"to hold several data sets, which were pooled. --by {flag} (by=) keeps them apart."
            ]
    return []
