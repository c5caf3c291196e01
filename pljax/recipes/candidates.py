"""Which ranges of the data are tested."""

import math

import numpy as np

from ..data.checks import MAX_CANDIDATES
from ..data.histogram import Histogram, suffix_sums
from ..data.powers import log10, power_of_ten
from ..data.settings import Settings
from ..errors import InputError
from ..models.protocol import Cutoffs

LOG_PER_DECADE = 10
RANGE_PER_DECADE = 5
"""The grid of ``upper="scan"`` is coarser, because it is squared."""
_TIMES_THE_OPEN_BIN = 3


def log_grid(data: Histogram, per_decade: int) -> np.ndarray:
    """The smallest value, and the powers 10**(k / per_decade) above it, rounded for whole numbers."""
    low, high = data.smallest, data.values[-1]
    steps = np.arange(math.floor(log10(low) * per_decade), math.ceil(log10(high) * per_decade) + 1)
    if data.support.continuous:  # built from their digits, so that a change of unit by a power of ten moves none
        digits = power_of_ten(steps % per_decade / per_decade).tolist()
        powers = np.array([float(f"{x}e{decade}") for x, decade in zip(digits, steps // per_decade, strict=True)])
    else:
        powers = power_of_ten(steps / per_decade)
    points = data.support.nearest(powers)
    return np.unique(np.append(points[(points > low) & (points <= high)], low)).astype(data.values.dtype)


def _check_named(data: Histogram, a: float, b: float | None, settings: Settings) -> None:
    (tail, _), label = data.within(a, b), data.support.label
    if a > data.values[-1]:
        raise InputError(
            f"the cutoff {label(a)} is above the largest value of the data, {label(data.values[-1].item())}"
        )
    if not data.support.is_testable(np.array([a]), b, settings.law)[0] and (b is None or b >= a or data.support.step):
        raise InputError(data.support.too_narrow(a, b, settings.law))
    if len(tail) == 0:
        raise InputError(f"no value lies between the cutoff {label(a)} and upper = {data.support.upper_label(b or a)}")
    if tail[-1] == a or tail[0] == b:
        raise InputError(
            f"at the cutoff {label(a)} the tail has a single distinct value, {label(tail[0].item())}, "
            "so beta is infinite"
        )
    if len(tail) < (fewest := data.support.fewest_distinct(settings.law)):
        raise InputError(
            f"at the cutoff {label(a)} the tail has fewer than the {fewest} distinct values that this law needs"
        )


def usable(data: Histogram, cutoffs: np.ndarray, b: float | None, min_tail: int, settings: Settings) -> np.ndarray:
    values, counts = data.within(0, b)
    if len(values) == 0:
        return cutoffs[:0]
    cutoffs = cutoffs[cutoffs < values[-1]]
    first = np.searchsorted(values, cutoffs)
    keep = (suffix_sums(counts)[first] >= min_tail) & (
        len(values) - first >= data.support.fewest_distinct(settings.law)
    )
    keep &= data.support.is_testable(cutoffs, b, settings.law) & (values[first] < (b or np.inf))
    return np.asarray(cutoffs[keep])


def _generated(data: Histogram, settings: Settings, b: float | None) -> np.ndarray:
    if settings.upper == "scan":
        return log_grid(data, RANGE_PER_DECADE)
    if (own := data.support.own_cutoffs(data.values)) is not None:
        return own
    if settings.cutoffs == "log" or data.support.is_binned:
        return log_grid(data, LOG_PER_DECADE)
    if settings.cutoffs == "observed":
        return data.values
    # Every integer above this one leaves too small a tail.
    values, counts = data.within(0, b)
    enough = values[suffix_sums(counts) >= settings.min_tail]
    last = int(enough[-1]) if len(enough) else 0
    _check_count(last)
    return np.arange(1, last + 1)


def _check_count(count: int) -> None:
    if count > MAX_CANDIDATES:
        raise InputError(
            f"there are {count:,} candidate cutoffs, above the limit of {MAX_CANDIDATES:,}: "
            "use cutoffs='log' (--cutoffs log)"
        )


def _mostly_below_the_cap(data: Histogram, cutoffs: np.ndarray) -> np.ndarray:
    """No distance can be measured inside an open last bin, so a range that lies mostly there seems to fit best."""
    if data.bins is None or data.bins.index(data.values[-1]) < data.bins.last:
        return cutoffs
    sizes = suffix_sums(data.counts)[np.searchsorted(data.values, cutoffs)]
    return cutoffs[: max(int((sizes >= _TIMES_THE_OPEN_BIN * data.counts[-1]).sum()), 1)]


def candidates(data: Histogram, settings: Settings) -> list[Cutoffs]:
    """Each upper cutoff b (None for no bound), with the rising lower cutoffs to try under it."""
    uppers: list[float | None]
    if isinstance(settings.upper, str):
        uppers = [*data.support.upper_cutoffs(log_grid(data, RANGE_PER_DECADE), data.values[-1].item())]
    else:
        uppers = [settings.upper]
    if settings.named:
        _check_named(data, settings.cutoffs[-1], None if settings.upper == "scan" else uppers[0], settings)
        found = [(b, usable(data, np.array(settings.cutoffs), b, 1, settings)) for b in uppers]
    else:
        found = [(b, usable(data, _generated(data, settings, b), b, settings.min_tail, settings)) for b in uppers]
        if settings.selection == "clauset":
            found = [(b, _mostly_below_the_cap(data, cutoffs)) for b, cutoffs in found]
    _check_count(sum(len(cutoffs) for _, cutoffs in found))
    return [Cutoffs(b, cutoffs) for b, cutoffs in found if len(cutoffs)]
