"""Which ranges of the data are tested."""

import math

import numpy as np

from ..data.histogram import Histogram
from ..data.limits import MAX_CANDIDATES
from ..data.settings import Settings
from ..errors import InputError

LOG_PER_DECADE = 10
RANGE_PER_DECADE = 5
"""The grid of ``upper="scan"`` is coarser, because it is squared."""


def log_grid(low: int, high: int, per_decade: int) -> np.ndarray:
    """``low``, and the rounded powers 10**(k / per_decade) above it, up to ``high``."""
    powers = np.rint(10.0 ** (np.arange(math.ceil(math.log10(high) * per_decade) + 1) / per_decade))
    return np.unique(np.append(powers[(powers > low) & (powers <= high)], low)).astype(np.int64)


def _check_named(data: Histogram, a: int, b: int | None) -> None:
    tail = data.values[(data.values >= a) & (data.values <= (b or data.values[-1]))]
    if a > data.values[-1]:
        raise InputError(f"the cutoff {a} is above the largest value of the data, {data.values[-1]}")
    if b is not None and b < a + 2:
        raise InputError(f"upper = {b} must be at least the cutoff {a} plus 2: any two counts fit a power law exactly")
    if len(tail) == 0:
        raise InputError(f"no value lies between the cutoff {a} and upper = {b}")
    if tail[-1] == a or tail[0] == b:
        raise InputError(f"at the cutoff {a} the tail has a single distinct value, {tail[0]}, so beta is infinite")


def _usable(data: Histogram, cutoffs: np.ndarray, b: int | None, min_tail: int) -> np.ndarray:
    stop = len(data.values) if b is None else int(np.searchsorted(data.values, b, side="right"))
    if stop == 0:
        return cutoffs[:0]
    cutoffs = cutoffs[cutoffs < data.values[stop - 1]]
    first = np.searchsorted(data.values, cutoffs)
    keep = np.cumsum(data.counts[:stop][::-1])[::-1][first] >= min_tail
    if b is not None:
        keep &= (cutoffs <= b - 2) & (data.values[first] < b)
    return np.asarray(cutoffs[keep])


def _generated(data: Histogram, settings: Settings, b: int | None) -> np.ndarray:
    low, high = int(data.values[0]), int(data.values[-1])
    if settings.upper == "scan":
        return log_grid(low, high, RANGE_PER_DECADE)
    if settings.cutoffs == "log":
        return log_grid(low, high, LOG_PER_DECADE)
    if settings.cutoffs == "observed":
        return data.values
    # Every integer above this one leaves too small a tail.
    inside = data.values <= (b or high)
    enough = data.values[inside][np.cumsum(data.counts[inside][::-1])[::-1] >= settings.min_tail]
    last = int(enough[-1]) if len(enough) else 0
    _check_count(last)
    return np.arange(1, last + 1)


def _check_count(count: int) -> None:
    if count > MAX_CANDIDATES:
        raise InputError(
            f"there are {count:,} candidate cutoffs, above the limit of {MAX_CANDIDATES:,}: "
            "use cutoffs='log' (--cutoffs log)"
        )


def candidates(data: Histogram, settings: Settings) -> list[tuple[int | None, np.ndarray]]:
    """Each upper cutoff b (None for no bound), with the rising lower cutoffs to try under it."""
    uppers: list[int | None]
    if isinstance(settings.upper, str):
        largest = int(data.values[-1])
        uppers = [*sorted({*log_grid(int(data.values[0]), largest, RANGE_PER_DECADE).tolist(), largest})]
    else:
        uppers = [settings.upper]
    if settings.named:
        _check_named(data, settings.cutoffs[-1], None if settings.upper == "scan" else uppers[0])
        found = [(b, _usable(data, np.array(settings.cutoffs), b, 1)) for b in uppers]
    else:
        found = [(b, _usable(data, _generated(data, settings, b), b, settings.min_tail)) for b in uppers]
    _check_count(sum(len(cutoffs) for _, cutoffs in found))
    return [(b, cutoffs) for b, cutoffs in found if len(cutoffs)]
