"""What a reading must account for before it is trusted without flags: unused columns, and counts that may be none."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ..options import ReadOptions
from ..tables import headings
from ..tables.header import Layout
from ..tables.profiles import Profile
from .bin_edges import holds_classes

_UNLIKELY, _UNLIKELY_OF_CLASSES = 0.002, 0.02
"""Counts that chance would so rarely keep from rising are taken for cumulative ones. Plain histograms come by the
thousand, and are seldom cumulative."""


def require_sizes(column: Profile) -> None:
    if column.cells and column.no_size:
        raise InputError(f"these look like {column.no_size}, not sizes")


def refuse_magnitudes(layout: Layout, used: int, options: ReadOptions) -> None:
    if options.as_ is None and headings.is_magnitude(layout.name(used)):
        raise InputError(f"{layout.name(used)} seems to hold magnitudes, which are logarithms and not sizes")


def require_explained(layout: Layout, used: int) -> None:
    """Refuse a column of sizes beside one that may give it another meaning."""
    for column, other in enumerate(layout.profiles):
        if column == used or not other.cells:
            continue
        if holds_classes(other):
            raise InputError(f"{layout.name(column)} may hold the classes that {layout.name(used)} counts")
        is_tally = headings.is_count(other.heading) and not headings.is_count(layout.profiles[used].heading)
        if other.is_numeric and not other.no_size and (is_tally or headings.is_weight(other.heading)):
            raise InputError(f"{layout.name(column)} may hold the counts or the weights of {layout.name(used)}")


def _chance_of_no_rise(counts: np.ndarray, is_complete: bool) -> float:
    """For Poisson counts with these means. Counts of 1 say nothing where a table leaves out those of 0."""
    pairs = [pair for pair in itertools.pairwise(counts.tolist()) if pair[1] > (0 if is_complete else 1)]
    rises = (math.erfc((first - second + 0.5) / math.sqrt(2 * (first + second))) / 2 for first, second in pairs)
    return math.prod(1 - rise for rise in rises)


def checked_counts(
    values: np.ndarray, counts: np.ndarray, heading: str, options: ReadOptions, of_classes: bool
) -> Sequence[str]:
    """``values`` rise. A named column or block is taken at its word. It returns any warnings."""
    if len(counts) < 3 or options.count_column is not None or options.cumulative or options.lines:
        return ()
    total, take = counts.sum(), "if they are counts, name their column with --count-column"
    if headings.is_share(heading):
        raise InputError(f"{heading} seems to hold per cents, and a test needs the counts themselves; {take}")
    falls, unlikely = not (np.diff(counts) > 0).any(), _UNLIKELY_OF_CLASSES if of_classes else _UNLIKELY
    if falls and _chance_of_no_rise(counts, bool(np.ptp(np.diff(values)) < 1e-9)) < unlikely:
        raise InputError(
            f"the counts in {heading} never rise, even where chance would make them, so they seem to be cumulative. "
            f"If so, give --cumulative above; {take}"
        )
    if total == 100 and not of_classes and headings.is_count(heading):
        return [f"The counts in {heading} add up to 100. If they are per cents, p and the errors are wrong."]
    if total == 100 or (of_classes and abs(total - 100) <= 1):  # rounded per cents may miss by one
        raise InputError(f"the numbers in {heading} add up to {total}, so they may be per cents; {take}")
    return ()


def differences(counts: np.ndarray, above: bool) -> np.ndarray:
    """From cumulative counts, in the order of their edges."""
    each = -np.diff(counts, append=0) if above else np.diff(counts, prepend=0)
    if (each < 0).any():
        raise InputError(f"cumulative counts must never {'rise' if above else 'fall'}, and these do")
    return np.asarray(each)
