"""A column of magnitudes or of their classes, which may be negative, and may have counts beside it."""

import re
from collections.abc import Callable

import numpy as np

from ...data.binning import coarsened, from_magnitudes
from ...data.histogram import Histogram
from ...data.settings import Coarsening
from ...errors import InputError
from ..options import ReadOptions
from ..tables import headings
from ..tables.cells import is_missing
from ..tables.columns import Columns
from ..tables.header import Layout
from ..tables.numbers import MISSING
from .accounting import checked_counts, differences
from .bin_edges import plain_label
from .bins import CUMULATIVE

_FINEST = 1e-6
"""The precision of classes that touch, such as 2-3 and 3-4. It keeps an edge apart from the magnitude that names it."""
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_CLASS = re.compile(rf"(?i)(?:M\s*|\[)?({_NUMBER})\s*(?:-|–|to|;)\s*({_NUMBER})\)?")
_OPEN_CLASS = re.compile(
    rf"(?i)(?:M\s*)?(?:(?:>=|≥)\s*({_NUMBER})|({_NUMBER})\s*(?:\+|(?:or|and) (?:more|above|over|higher|greater)))"
)


def _columns(layout: Layout, options: ReadOptions) -> tuple[int, int | None]:
    profiles = layout.profiles
    taken = [layout.find(name) for name in (options.count_column, options.weight_column) if name is not None]
    others = [c for c in layout.numeric if not profiles[c].is_index and c not in taken]
    named = [c for c in others if headings.is_magnitude(profiles[c].heading)]
    found = [layout.find(options.column)] if options.column is not None else named or others or [0]
    if len(found) > 1:
        raise InputError("more than one column may hold the magnitudes: name it with --column")
    if options.count_column is not None:
        return found[0], taken[0]
    # Magnitudes repeat in a catalogue. Where none does, the table gives their frequencies.
    tallies = [c for c in others if c != found[0] and profiles[c].is_whole and not profiles[c].no_size]
    if not tallies or not profiles[found[0]].is_distinct:
        return found[0], None
    plain = [c for c in tallies if not CUMULATIVE.search(profiles[c].heading)] or tallies[:1]
    counts = [c for c in plain if headings.is_count(profiles[c].heading) or CUMULATIVE.search(profiles[c].heading)]
    if len(counts) == 1 or layout.width == 2:
        return found[0], (counts or plain)[0]
    steps = np.diff(list(profiles[found[0]].numbers.values()))
    if len(steps) > 3 and np.ptp(steps) < 1e-9:
        raise InputError("the magnitudes are evenly spaced, so another column seems to count them: give --count-column")
    return found[0], None


def _plain(text: str) -> str:
    return plain_label(text).replace(",", ".").replace("−", "-").replace("_", "x")


def _parsed(text: str) -> tuple[float, str]:
    """The magnitude, or the lower end of a class, and which kind of cell it is."""
    plain = _plain(text)
    if closed := _CLASS.fullmatch(plain):
        return float(closed[1]), "class"
    if opened := _OPEN_CLASS.fullmatch(plain):
        return float(opened[1] or opened[2]), "open"
    try:
        return np.nan if is_missing(text) or headings.says_total(text) else float(plain), "value"
    except ValueError:
        raise InputError(f"the magnitude {text[:60]!r} is not a number") from None


def _step_of_classes(lower: np.ndarray) -> float:
    steps = np.diff(np.unique(lower))
    if not len(steps) or np.ptp(steps) > 1e-9:
        raise InputError("classes of magnitudes must be equally wide, with none left out; write 0 for an empty one")
    return round(float(steps[0]), 9)


def _precision(texts: list[str], step: float) -> float:
    """The step of the magnitudes inside the classes: what lies between two classes, or else the last digit written."""
    plain = [_plain(text) for text in texts]
    if not (closed := [match for match in map(_CLASS.fullmatch, plain) if match]):
        return 10.0 ** -max((len(digits) for text in plain for digits in re.findall(r"\.(\d+)", text)), default=0)
    gaps = [step - (float(match[2]) - float(match[1])) for match in closed]
    if min(gaps) < -1e-9 or np.ptp(gaps) > 1e-9:
        raise InputError("classes of magnitudes must be equally wide, and must not overlap")
    return max(round(gaps[0], 9), _FINEST)


def reader(layout: Layout, options: ReadOptions) -> Callable[[Columns], Histogram]:
    column, count = _columns(layout, options)
    weight = layout.find_any(options.weight_column)
    roles = [f"{what} = {layout.name(c)}" for what, c in (("count", count), ("weight", weight)) if c is not None]
    reading = ", ".join(["observations" if layout.width == 1 and not layout.header else layout.title(column), *roles])
    if count is None and options.cumulative is not None:
        raise InputError("--cumulative needs a column of counts: name it with --count-column")

    def read(table: Columns) -> Histogram:
        texts = table.texts(column)
        parsed = {text: _parsed(text) for text in dict.fromkeys(texts)}
        magnitudes, kinds = np.array([parsed[text][0] for text in texts]), [kind for _, kind in parsed.values()]
        counts = None if count is None else table.numbers(count, "count")
        present = ~np.isnan(magnitudes) & (True if counts is None else counts != MISSING)
        rows, missing, are_classes = np.flatnonzero(present), int((~present).sum()), "class" in kinds
        if count is not None and counts is not None:
            rows = rows[np.argsort(magnitudes[rows], kind="stable")]
            counts, is_headed = counts[rows], CUMULATIVE.search(layout.name(count)) or kinds.count("open") > 1
            if options.cumulative == "below":
                below, counts = differences(counts, above=False), np.zeros_like(counts)
                counts[: None if "class" in kinds else -1] = below if "class" in kinds else below[1:]
                missing += 0 if "class" in kinds else int(below[0])
            elif options.cumulative or is_headed:
                counts, are_classes = differences(counts, above=True), True
            else:
                checked_counts(magnitudes[rows], counts, layout.name(count), options, of_classes=True)
        weights = None if weight is None else table.numbers(weight, "weight")[rows]
        if weights is not None and (weights == MISSING).any():
            raise InputError("a magnitude has no weight; give it one, or 0")
        step = _step_of_classes(magnitudes[rows]) if "class" in kinds else options.rounded
        precision = _precision(list({texts[row] for row in rows}), step or 0.0) if are_classes else None
        data = from_magnitudes(
            magnitudes[rows], counts, step, weights, missing=missing, reading=reading, precision=precision
        )
        is_top_coded = kinds.count("open") == 1 and data.bins and counts is not None and counts[-1]
        return coarsened(data, Coarsening(top_coded=True)) if is_top_coded else data

    return read
