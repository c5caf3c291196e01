"""A column of magnitudes, which may be negative, and may have counts beside it."""

from collections.abc import Callable

import numpy as np

from ...data.binning import from_magnitudes
from ...data.histogram import Histogram
from ...errors import InputError
from ..options import ReadOptions
from ..refusals import refusal
from ..tables import headings
from ..tables.cells import MISSING, is_missing
from ..tables.columns import Columns
from ..tables.header import Layout
from .bins import CUMULATIVE
from .suggestions import as_magnitudes, shown


def _columns(layout: Layout, options: ReadOptions) -> tuple[int, int | None]:
    profiles = layout.profiles
    numeric = [c for c, p in enumerate(profiles) if p.is_numeric and p.cells and not p.is_index]
    count = None if options.count_column is None else layout.find(options.count_column)
    others = [c for c in numeric if c != count]
    named = [c for c in others if headings.is_magnitude(profiles[c].heading)]
    found = [layout.find(options.column)] if options.column is not None else named or others or [0]
    if len(found) > 1:
        readings = [as_magnitudes(layout, column, count) for column in found[:8]]
        raise refusal("more than one column may hold the magnitudes", readings, shown(layout, found))
    # Magnitudes repeat in a catalogue. Where none does, the table gives their frequencies.
    tallies = [c for c in others if c != found[0] and profiles[c].is_whole and not profiles[c].no_size]
    if count is None and tallies and max(profiles[found[0]].frequencies, default=2) == 1:
        plain = [c for c in tallies if not CUMULATIVE.search(profiles[c].heading)]
        counts = [c for c in plain if headings.is_count(profiles[c].heading) or layout.width == 2]
        count = counts[0] if len(counts) == 1 else tallies[0] if not plain else None
    return found[0], count


def _magnitude(text: str) -> float:
    try:
        return np.nan if is_missing(text) else float(text.replace(",", ".").replace("−", "-").replace("_", "x"))
    except ValueError:
        raise InputError(f"the magnitude {text[:60]!r} is not a number") from None


def reader(layout: Layout, options: ReadOptions) -> Callable[[Columns], Histogram]:
    column, count = _columns(layout, options)
    reading = "observations" if layout.width == 1 and not layout.header else f"column {layout.name(column)}"
    reading += "" if count is None else f", count = {layout.name(count)}"

    def read(table: Columns) -> Histogram:
        texts = table.texts(column)
        magnitudes = np.array(list(map({text: _magnitude(text) for text in set(texts)}.get, texts)), np.float64)
        counts = np.ones(len(texts), np.int64) if count is None else table.numbers(count, "count")
        present = ~np.isnan(magnitudes) & (counts != MISSING)
        order = np.argsort(magnitudes[present], kind="stable")
        magnitudes, counts = magnitudes[present][order], counts[present][order]
        if count is not None and CUMULATIVE.search(layout.name(count)):
            counts = -np.diff(counts, append=0)
            if (counts < 0).any():
                raise InputError("cumulative counts of magnitudes must never rise, and these do")
        return from_magnitudes(
            magnitudes, counts, options.rounded, None, missing=int((~present).sum()), reading=reading
        )

    return read
