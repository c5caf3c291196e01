"""What a reader should know before trusting a fit."""

import math
from collections.abc import Iterator, Sequence

from ..data.coarseness import top_coding_warning
from ..data.display import percent
from ..data.histogram import Histogram
from ..data.rows import Row, limit_clause
from ..data.settings import Settings

SMALL_TAIL = 100
SHORT_TAIL_DECADES = 2.0
_STANDARD_ERRORS = 3.0
_ROUNDING = 1e-14
_COARSE = 0.4
"""Ties matter once one value repeats this many times sqrt(N_a); a typical distance is 0.75 / sqrt(N_a)."""


SHORT_SERIES = (
    "The series is too short for its memory: the error still grows with the length of the blocks, so the errors and "
    "intervals may be too small."
)


def are_tied(data: Histogram, a: float, upper: float | None, design_effect: float = 1.0) -> bool:
    """Whether real values repeat so often in a range that a true law would fail there."""
    counts = data.within(a, upper)[1] / design_effect
    return data.support.spoilt_by_ties and bool(counts.max() > max(2, 1 + _COARSE * math.sqrt(counts.sum())))


def data_warnings(data: Histogram) -> list[str]:
    return [*data.warnings, *(f"{note}." for note in data.left_out())]


def warnings(
    data: Histogram,
    settings: Settings,
    rows: Sequence[Row],
    best: Row | None,
    unconverged: Sequence[int],
    is_short_series: bool,
) -> Iterator[str]:
    """``rows`` come in order of preference, and ``unconverged`` counts the failed fits of each."""
    yield from data_warnings(data)
    if not rows and data.support.is_binned:
        yield (
            f"No cutoff was tested: there are too few bins. A range needs {settings.law.parameters + 2}, and "
            f"min_tail = {settings.min_tail} values that do not all lie in one."
        )
    elif not rows:
        yield (
            f"No cutoff was tested: none leaves min_tail = {settings.min_tail} values or more that differ "
            f"(the data has {data.n:,}). Name a cutoff, or lower min_tail."
        )
    if best is not None:
        yield from _tail_warnings(data, best, settings.law.title)
        if is_short_series:
            yield SHORT_SERIES
    if (shown := rows[0] if settings.is_fixed and rows else best) is not None and shown.limit:
        yield f"At {_label(shown, data)} the best {settings.law.title} {limit_clause(shown.limit)}."
    yield from filter(None, [ties_warning(data, rows, best), top_coding_warning(data, best.upper if best else None)])
    yield from _close_calls(data, settings, rows, best) if settings.n_sims else ()
    if blurred := [row for row in rows if row.ks < _ROUNDING and row.n_tail > 10**6]:
        yield f"At {_label(blurred[0], data)} the KS distance is as small as float64's rounding, so p means nothing."
    if failed := [row for row, count in zip(rows, unconverged, strict=True) if count]:
        yield (
            f"The search for the maximum did not converge in {sum(unconverged):,} fits, "
            f"first at {_label(failed[0], data)}; do not rely on those rows."
        )


def _label(row: Row, data: Histogram) -> str:
    return f"a = {data.support.label(row.a)}" + (
        "" if row.upper is None else f", b = {data.support.upper_label(row.upper)}"
    )


def _tail_warnings(data: Histogram, best: Row, title: str) -> Iterator[str]:
    if best.n_tail < SMALL_TAIL:
        yield (
            f"The tail is small: {best.n_tail:,} values, {percent(best.n_tail / data.n)} of the data. The test can "
            f"hardly reject a tail this small, so passing it is weak evidence for the {title}."
        )
    decades = data.decades(best.a, best.upper)
    if decades < SHORT_TAIL_DECADES:
        yield (
            f"The tail is short: it spans {decades:.2f} decades. Over less than {SHORT_TAIL_DECADES:g}, "
            f"many other laws look like the {title}."
        )


def _close_calls(data: Histogram, settings: Settings, rows: Sequence[Row], best: Row | None) -> Iterator[str]:
    threshold = settings.p_threshold
    margin = _STANDARD_ERRORS * math.sqrt(threshold * (1.0 - threshold) / settings.n_sims)
    close = []
    for row in rows:
        if row.n_sims == settings.n_sims and abs((row.p or 0.0) - threshold) <= margin:
            close.append(f"p = {row.p:.3f} at {_label(row, data)}")
        if row is best:
            break
    if close:
        listed = "; ".join(close[-3:]) + (f" and {len(close) - 3} more" if len(close) > 3 else "")
        stake = "change the verdict" if settings.selection == "clauset" else "move a*"
        yield (
            f"Monte Carlo error could {stake}: {listed}, within {_STANDARD_ERRORS:g} standard errors "
            f"({margin:.3f}) of the threshold {threshold:g}. Use more replicates."
        )


def ties_warning(data: Histogram, rows: Sequence[Row], best: Row | None) -> str | None:
    """Ties that disturb the chosen fit, or that could be why any range before it was rejected."""
    if not data.support.spoilt_by_ties:
        return None
    place = next((index for index, row in enumerate(rows) if row is best), None)
    nearest_first = rows if place is None else rows[place::-1]
    for row in [*nearest_first[:3], *nearest_first[3 :: len(nearest_first) // 100 + 1]]:
        tied, root = int(data.within(row.a, row.upper)[1].max()), math.sqrt(row.n_tail)
        explains = row.ks < 1.5 * tied / row.n_tail + 1.0 / root
        is_coarse = are_tied(data, row.a, row.upper, max(row.n_tail / (row.n_effective or row.n_tail), 1.0))
        if is_coarse and (explains or best is None or row is best):
            return (
                f"The data look rounded: at {_label(row, data)}, "
                f"one value is {percent(tied / row.n_tail)} of the tail. "
                "Such ties make the test reject a true law, so a* may be too high. --rounded STEP (rounded=) treats "
                "each value as its bin, and --as magnitudes reads rounded logarithms."
            )
    return None
