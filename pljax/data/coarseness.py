"""Signs that single values were recorded coarsely: in bins, or with a cap."""

from dataclasses import replace

import numpy as np

from .bins import ListedBins, SteppedBins
from .histogram import Histogram
from .support import WHOLE

_FEWEST = 5
_FREQUENT = 5
_NEIGHBOURS = 10


def _has_gaps(numbers: np.ndarray, counts: np.ndarray) -> bool:
    """Of whole numbers, or the numbers of bins. A frequent one has neighbours unless the true step is larger."""
    is_frequent, gaps = counts >= _FREQUENT, np.concatenate([[True], np.diff(numbers) > 1, [True]])
    alone = np.count_nonzero(is_frequent & gaps[:-1] & gaps[1:])
    return bool(alone >= max(_FEWEST - 1, np.count_nonzero(is_frequent) / 2))


def _pattern(values: np.ndarray, counts: np.ndarray) -> str | None:
    steps, (first, second, third) = values[1:] - values[:-1], values[:3].tolist()
    step = 1 if second - first == 1 else int(np.gcd.reduce(steps))
    if step > 1 and step ** min(len(values) - 2, 10) >= 1000:
        return f"the values lie multiples of {step} apart"
    could_be_geometric = second / first >= 1.5 and abs(third / second - second / first) < 1e-9
    if _has_gaps(values, counts) or (could_be_geometric and np.ptp(values[1:] / values[:-1]) < 1e-9):
        return f"the values are {', '.join(map(str, values[:_FEWEST]))}, ..., with gaps between frequent ones"
    return None


def _coarser_step_warning(data: Histogram, bins: SteppedBins) -> str | None:
    """As of magnitudes that were converted from another scale, and written with more decimals than they have."""
    values, counts = data.within(data.smallest, None)
    numbers = bins.index(values)
    if not _has_gaps(numbers, counts) or (np.abs(numbers - numbers[counts.argmax()]) == 1).any():
        return None  # where the commonest value has a neighbour, the others are only heaped on round numbers
    gaps = np.diff(numbers[counts >= _FREQUENT])
    step = f"{bins.width * gaps[gaps < 1.5 * np.median(gaps)].mean():.2g}"
    return (
        f"The values are taken in steps of {bins.width:g}, but the frequent ones lie about {step} apart. Such ties "
        f"make the test reject a true law, so the cutoff may be far too high and the exponent wrong. Give the true "
        f"step, such as --rounded {step} (rounded={step})."
    )


def binning_warning(data: Histogram) -> str | None:
    if len(data.values) < _FEWEST:
        return None
    if isinstance(data.bins, SteppedBins):
        return _coarser_step_warning(data, data.bins)
    pattern = _pattern(data.values, data.counts) if data.support == WHOLE else None
    return pattern and (
        f"The data look binned or rounded: {pattern}. The fit takes every integer to be possible, so its exponent "
        "and p can be wrong. --rounded STEP (rounded=) treats each value as its bin, and --as bins reads classes."
    )


def top_coding_warning(data: Histogram, upper: float | None) -> str | None:
    """A law's largest value is rarely repeated, and never far more often than the values just below it."""
    if len(data.values) <= _NEIGHBOURS or isinstance(data.support, ListedBins) or (upper or np.inf) < data.values[-1]:
        return None
    pile, below = data.counts[-1], data.counts[-_NEIGHBOURS - 1 : -1]
    if pile < max(4 * below.mean(), 2 * below.max()) or getattr(data.support, "top", None) is not None:
        return None
    return (
        f"The largest value, {data.support.show(data.values[-1])}, occurs {pile:,} times, which looks like top-coding: "
        "larger ones were recorded as that. If so, --top-coded (top_coded=True) makes it an open last bin."
    )


def with_binning_warning(data: Histogram) -> Histogram:
    warning = binning_warning(data)
    return data if warning is None or warning in data.warnings else replace(data, warnings=(*data.warnings, warning))
