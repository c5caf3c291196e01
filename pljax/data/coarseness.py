"""Whether whole numbers look like the labels of bins, which the law of every integer cannot fit."""

from dataclasses import replace

import numpy as np

from .histogram import Histogram
from .support import WHOLE

_FEWEST = 5
_FREQUENT = 5


def _pattern(values: np.ndarray, counts: np.ndarray) -> str | None:
    step = int(np.gcd.reduce(np.diff(values)))
    if step > 1 and step ** min(len(values) - 2, 10) >= 1000:
        return f"the values lie multiples of {step} apart"
    # A frequent value of unbinned data has neighbours.
    frequent = values[counts >= _FREQUENT]
    alone = np.count_nonzero(~np.isin(frequent + 1, values) & ~np.isin(frequent - 1, values))
    ratios = values[1:] / values[:-1]
    if (alone >= _FEWEST - 1 and alone >= len(frequent) / 2) or (ratios.min() >= 1.5 and np.ptp(ratios) < 1e-9):
        return f"the values are {', '.join(map(str, values[:_FEWEST]))}, ..., with gaps between frequent ones"
    return None


def binning_warning(data: Histogram) -> str | None:
    pattern = _pattern(data.values, data.counts) if data.support == WHOLE and len(data.values) >= _FEWEST else None
    return pattern and (
        f"The data look binned or rounded: {pattern}. The fit takes every integer to be possible, so its exponent "
        "and p can be wrong. Fit the raw values if you have them."
    )


def with_binning_warning(data: Histogram) -> Histogram:
    warning = binning_warning(data)
    return data if warning is None or warning in data.warnings else replace(data, warnings=(*data.warnings, warning))
