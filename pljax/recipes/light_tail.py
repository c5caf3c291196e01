"""Whether the data rule out every tail as heavy as beta = 5.

The bound on the bend cannot say so: its tolerance grows with the slope, and a huge shoulder imitates an exponential.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ..data.bins import ListedBins
from ..data.histogram import Histogram, suffix_sums
from ..models.excesses import heaviness
from .cautions import are_tied
from .ladder import precisions

# These constants were settled on simulated families.
STEEPEST = 5.0
"""A tail that is surely lighter than one of this beta is light."""
_SURELY, _HEAVY_AGAIN = -2.0, 1.0
"""In standard errors. One cutoff must show a light tail, the next must agree, and none above may show a heavy one."""
_FEWEST_VALUES = 20


def _halving_cutoffs(values: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those that leave about a half, a quarter, an eighth ... of the values, and how many they leave."""
    sizes = suffix_sums(counts)
    wanted = sizes[0] / 2.0 ** np.arange(1, int(sizes[0]).bit_length())
    between = np.sqrt(sizes[1:-1] * sizes[2:].astype(np.float64))
    places = np.unique(1 + np.searchsorted(-between, -wanted))
    places = places[sizes[places] >= _FEWEST_VALUES]
    return values[places], sizes[places]


def in_own_bins(data: Histogram) -> Histogram:
    """For values that look rounded. Each stands for all up to the next."""
    values, support = data.values, data.support
    end = float(values[-1]) ** 2 / float(values[-2])
    bins = ListedBins(support.continuous, (*values.tolist(), math.ceil(end) if support.step else end), open_ended=False)
    return replace(data, bins=bins)


def light_from(data: Histogram, upper: float | None, in_time: bool, lowest: float = 0) -> float | None:
    """The lowest cutoff from which the tail is shown to be light, if there is one."""
    cutoffs, sizes = _halving_cutoffs(*data.within(lowest, upper))
    if not len(cutoffs):
        return None
    if are_tied(data, cutoffs[-1], upper):  # a pile of real values at a cutoff would pass for a pole
        data = in_own_bins(data)
    effects = [precision.design_effect for precision in precisions(data, cutoffs, upper, in_time, for_bend=True)]
    inside = Histogram(*data.weighed.within(0, upper), bins=data.bins)
    z_with_pole = partial(heaviness, inside, cutoffs, sizes / effects, STEEPEST)
    z = z_with_pole(inside.values[0])  # a pole among the data would let a steep drop pass for a heavy tail
    for place in np.flatnonzero(z < _SURELY):
        if (z[place + 1 : place + 2] < 0).all() and (z[place + 1 :] <= _HEAVY_AGAIN).all():
            top_is_heavy = z_with_pole(cutoffs - data.support.step)[-1] > _HEAVY_AGAIN  # behind such a drop
            return None if top_is_heavy else cutoffs[place].item()
    return None
