"""Which ranges of the data are tested."""

import itertools

import numpy as np

from ..data.block import Block, as_ends, rows_of, runs, starts_of_runs
from ..data.checks import MAX_CANDIDATES
from ..data.histogram import Histogram, suffix_sums
from ..data.laws import Law
from ..data.powers import power_of_ten, steps_up_to
from ..data.settings import Settings
from ..errors import InputError
from ..models.protocol import Candidates, Cutoffs

LOG_PER_DECADE = 10
RANGE_PER_DECADE = 5
"""The grid of ``upper="scan"`` is coarser, because it is squared."""
_TIMES_THE_OPEN_BIN = 3


def under_own_uppers(block: Block, owner: np.ndarray, cutoffs: np.ndarray) -> Candidates:
    return Candidates(owner, cutoffs.astype(block.values.dtype, copy=False), block.uppers[owner])


def without_repeats(ranges: Candidates) -> Candidates:
    return rows_of(ranges, starts_of_runs(ranges.owner, ranges.a)[:-1])


def log_grid(block: Block, per_decade: int) -> Candidates:
    """The smallest value, and the powers 10**(k / per_decade) above it, rounded for whole numbers."""
    low, high = block.smallest, block.values[block.bounds[1:] - 1]
    first, last = np.floor(steps_up_to(low, per_decade)), np.ceil(steps_up_to(high, per_decade))
    owner, rank = runs((last - first + 2).astype(int))
    steps, places = np.unique(first.astype(int)[owner] + rank - 1, return_inverse=True)
    if block.support.continuous:  # built from their digits, so that a change of unit by a power of ten moves none
        digits = power_of_ten(steps % per_decade / per_decade).tolist()
        powers = np.array([float(f"{x}e{decade}") for x, decade in zip(digits, steps // per_decade, strict=True)])
    else:
        powers = power_of_ten(steps / per_decade)
    points = np.where(rank == 0, low[owner], block.support.nearest(powers)[places])
    kept = (points >= low[owner]) & (points <= high[owner])
    return without_repeats(under_own_uppers(block, owner[kept], points[kept]))


def named(block: Block) -> Candidates:
    """Under each data set's own upper cutoff."""
    owner, _ = runs([len(own.cutoffs) for own in block.own_settings])
    return under_own_uppers(block, owner, np.array([a for own in block.own_settings for a in own.cutoffs]))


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


def is_usable(block: Block, ranges: Candidates, min_tail: int, law: Law) -> np.ndarray:
    """Whether each range holds enough values, and enough distinct ones, for a finite fit that could be rejected."""
    first, stop = block.first(ranges.owner, ranges.a), block.stop(ranges.owner, ranges.upper)
    ends, last = as_ends(ranges.upper), np.maximum(stop - 1, 0)
    keep = (stop - first >= block.support.fewest_distinct(law)) & (block.between(first, stop) >= min_tail)
    keep &= (ranges.a < block.values[last]) & (block.values[np.minimum(first, last)] < ends)
    for start, end in itertools.pairwise(starts_of_runs(ends).tolist()):
        keep[start:end] &= block.support.is_testable(ranges.a[start:end], ranges.upper[start], law)
    return np.asarray(keep)


def usable(block: Block, ranges: Candidates, min_tail: int, law: Law) -> Candidates:
    return rows_of(ranges, is_usable(block, ranges, min_tail, law))


def faults_of_named(block: Block) -> list[Exception | None]:
    """For each data set, why the highest cutoff that the user named cannot be fitted, if it cannot."""
    faults: list[Exception | None] = [None] * len(block)
    if block.settings.named:
        highest = under_own_uppers(block, block.everyone, np.array([own.cutoffs[-1] for own in block.own_settings]))
        for owner in np.flatnonzero(~is_usable(block, highest, 1, block.settings.law)).tolist():
            own = block.own_settings[owner]
            try:
                _check_named(block.datasets[owner], own.cutoffs[-1], block.uppers[owner], own)
            except InputError as error:
                faults[owner] = error
    return faults


def _every_integer(data: Histogram, b: float | None, min_tail: int) -> np.ndarray:
    """Every integer above the last of these leaves too small a tail."""
    values, counts = data.within(0, b)
    enough = values[suffix_sums(counts) >= min_tail]
    _check_count(last := int(enough[-1]) if len(enough) else 0)
    return np.arange(1, last + 1)


def with_own_cutoffs(block: Block, grid: Candidates, values: list[np.ndarray]) -> Candidates:
    """The edges of bins take the place of a data set's grid, unless there are very many between its ``values``."""
    by_owner, groups = grid.by_data_set(), []
    for owner, own in enumerate(values):
        edges = block.support.own_cutoffs(own) if len(own) else None
        groups.append(by_owner[owner] if edges is None else [Cutoffs(block.uppers[owner], edges)])
    return Candidates.of(groups, block.values.dtype)


def _generated(block: Block) -> Candidates:
    settings = block.settings
    if settings.upper == "scan":
        return log_grid(block, RANGE_PER_DECADE)
    if block.support.is_binned:
        return with_own_cutoffs(block, log_grid(block, LOG_PER_DECADE), [data.values for data in block.datasets])
    if settings.cutoffs == "log":
        return log_grid(block, LOG_PER_DECADE)
    if settings.cutoffs == "observed":
        return under_own_uppers(block, block.owner, block.values)
    pairs = zip(block.datasets, block.uppers, strict=True)
    return Candidates.of([[Cutoffs(b, _every_integer(data, b, settings.min_tail))] for data, b in pairs], np.int64)


def _under_every_upper(block: Block, lower: Candidates) -> Candidates:
    """For ``upper="scan"``."""
    grids, cutoffs, groups = log_grid(block, RANGE_PER_DECADE).by_data_set(), lower.by_data_set(), []
    for owner, data in enumerate(block.datasets):
        uppers = block.support.upper_cutoffs(grids[owner][0].lower, data.values[-1].item())
        groups.append([Cutoffs(b, cutoffs[owner][0].lower) for b in uppers])
    return Candidates.of(groups, block.values.dtype)


def _check_count(count: int) -> None:
    if count > MAX_CANDIDATES:
        raise InputError(
            f"there are {count:,} candidate cutoffs, above the limit of {MAX_CANDIDATES:,}: "
            "use cutoffs='log' (--cutoffs log)"
        )


def _mostly_below_the_cap(block: Block, ranges: Candidates) -> Candidates:
    """No distance can be measured inside an open last bin, so a range that lies mostly there seems to fit best."""
    if (bins := block.datasets[0].bins) is None:
        return ranges
    top = block.bounds[1:] - 1
    in_open_bin = block.counts[top] * (bins.index(block.values[top]) >= bins.last)
    keep = block.sizes(ranges.owner, ranges.a) >= _TIMES_THE_OPEN_BIN * in_open_bin[ranges.owner]
    keep[starts_of_runs(ranges.owner)[:-1]] = True
    return rows_of(ranges, keep)


def candidates(block: Block) -> Candidates:
    """The ranges to try. Named cutoffs must have passed ``faults_of_named``."""
    settings = block.settings
    ranges = named(block) if settings.named else _generated(block)
    if settings.upper == "scan":
        ranges = _under_every_upper(block, ranges)
    ranges = usable(block, ranges, 1 if settings.named else settings.min_tail, settings.law)
    if settings.selection == "clauset" and not settings.named:
        ranges = _mostly_below_the_cap(block, ranges)
    _check_count(np.bincount(ranges.owner).max(initial=0))
    return ranges
