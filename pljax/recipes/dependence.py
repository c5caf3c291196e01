"""Whether data that were taken as independent show a memory, in the order in which they were given."""

import math

import numpy as np

from ..data.block import Block
from ..data.display import rounded
from ..data.histogram import Histogram
from ..models.design_effects import DesignEffects, one_way_share, shown_effects

_FEWEST_IN_ORDER = 100
_DEPENDENT = 1.7
"""A design effect that matters, since it widens an error by 30%, and that independent values very rarely show."""
_NEARLY_SORTED = 0.9


def _unless_a_trend(data: Histogram, a: float, upper: float | None) -> str | None:
    assert data.series is not None
    if one_way_share(data.series) > _NEARLY_SORTED:
        return None
    effects = DesignEffects(data, np.array([a]), upper, in_time=True)
    if effects.effect_beside_a_trend(start := effects.start(a)) < _DEPENDENT:
        return None
    factor = rounded(math.sqrt(effects.of_slope(start).design_effect))
    return (
        f"Neighbouring values are not independent: in the order given, the error of the exponent from "
        f"{data.support.show(a)} on is about {factor} times what is shown, and the test can reject a true law. If "
        "that order is time, give --dependent (dependent=True)."
    )


def dependence_warnings(block: Block, owner: np.ndarray, a: np.ndarray, upper: np.ndarray) -> dict[int, str]:
    """By data set, for one range of each of some. A range that is too small to tell is widened."""
    if not block.is_plain:
        return {}
    first, stop = block.bounds[owner], block.stop(owner, upper)
    has_order = np.array([data.records is not None and not data.rows_are_named for data in block.datasets])
    can_tell = has_order[owner] & (block.between(first, stop) >= _FEWEST_IN_ORDER)
    if not can_tell.any():
        return {}
    owner, a, upper, first, stop = (x[can_tell] for x in (owner, a, upper, first, stop))
    own_stops = block.bounds[:-1].copy()
    own_stops[owner] = stop
    leaves_enough = block.between(np.arange(len(block.values)), own_stops[block.owner]) >= _FEWEST_IN_ORDER
    highest = np.minimum(first + block.count_where(leaves_enough)[owner] - 1, np.maximum(stop - 2, first))
    a = np.minimum(a, block.values[highest])
    series = [block.datasets[each].records.values for each in owner.tolist()]
    effects = shown_effects(block.support, series, block.values[block.first(owner, a)], block.values[stop - 1])
    suspects = np.flatnonzero(effects >= _DEPENDENT).tolist()
    found = {int(owner[i]): _unless_a_trend(block.datasets[owner[i]], a[i].item(), upper[i]) for i in suspects}
    return {each: warning for each, warning in found.items() if warning}
