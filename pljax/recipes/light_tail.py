"""Whether the data rule out every tail as heavy as beta = 5.

The bound on the bend cannot say so: its tolerance grows with the slope, and a huge shoulder imitates an exponential.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ..data.bins import ListedBins
from ..data.histogram import Histogram
from ..models.bend import Shouldered
from ..models.excesses import heaviness
from .cautions import are_tied
from .far_tail import FarExponent
from .ranges import FITS, Ranges

# These constants were settled on simulated families.
STEEPEST = 5.0
"""A tail that is surely lighter than one of this beta is light."""
_SURELY, _HEAVY_AGAIN = -2.0, 1.0
"""In standard errors. One cutoff must show a light tail, the next must agree, and none above may show a heavy one."""
_FEWEST_VALUES = 20


def _halving_cutoffs(ranges: Ranges, lowest: float) -> np.ndarray:
    """Those that leave about a half, a quarter, an eighth ... of the values from ``lowest`` on."""
    values, _ = ranges.data.within(lowest, ranges.upper)
    sizes = ranges.sizes(values)
    wanted = sizes[0] / 2.0 ** np.arange(1, int(sizes[0]).bit_length())
    between = np.sqrt(sizes[1:-1] * sizes[2:].astype(np.float64))
    places = np.unique(1 + np.searchsorted(-between, -wanted))
    return np.asarray(values[places[sizes[places] >= _FEWEST_VALUES]])


def could_be_light(ranges: Ranges, scan: Shouldered, far: FarExponent | None) -> bool:
    """Not if the pure law simply fits most of the data, nor if an upper cutoff is what ends them."""
    if ranges.upper is not None and ranges.data.within(0, ranges.upper)[0][-1] > ranges.upper / 2:
        return False
    if far is not None and far.beta(2.0) < STEEPEST:
        return False
    sizes = ranges.sizes(scan.a)
    return not ((scan.scaled_distance(scan.straight) < FITS) & (sizes >= sizes[0] / 2)).any()


def _in_bins(ranges: Ranges) -> Ranges:
    """Each value stands for all up to the next."""
    values, support = ranges.data.values, ranges.data.support
    end = float(values[-1]) ** 2 / float(values[-2])
    bins = ListedBins(support.continuous, (*values.tolist(), math.ceil(end) if support.step else end), open_ended=False)
    return ranges._replace(data=replace(ranges.data, bins=bins))


def light_from(ranges: Ranges, lowest: float) -> float | None:
    """The lowest cutoff from which the tail is shown to be light, if there is one."""
    if not len(cutoffs := _halving_cutoffs(ranges, lowest)):
        return None
    if are_tied(ranges.data, cutoffs[-1], ranges.upper):  # a pile of real values at a cutoff would pass for a pole
        ranges = _in_bins(ranges)
    effects = [precision.design_effect for precision in ranges.precisions(cutoffs, for_bend=True)]
    inside = Histogram(*ranges.data.weighed.within(0, ranges.upper), bins=ranges.data.bins)
    z_with_pole = partial(heaviness, inside, cutoffs, ranges.sizes(cutoffs) / effects, STEEPEST)
    z = z_with_pole(inside.values[0])  # a pole among the data would let a steep drop pass for a heavy tail
    for place in np.flatnonzero(z < _SURELY):
        if (z[place + 1 : place + 2] < 0).all() and (z[place + 1 :] <= _HEAVY_AGAIN).all():
            top_is_heavy = z_with_pole(cutoffs - ranges.data.support.step)[-1] > _HEAVY_AGAIN  # behind such a drop
            return None if top_is_heavy else cutoffs[place].item()
    return None


def is_light_in_bins(ranges: Ranges) -> bool:
    """For values that look rounded: whether the tail stays light when the rounding is allowed for."""
    return light_from(_in_bins(ranges), 0) is not None
