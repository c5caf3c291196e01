"""The few largest values that the others cannot explain. One of them can make an exponent, so they are set aside."""

from typing import NamedTuple

import numpy as np

from ..data.block import Block, column_sums
from ..data.display import rounded
from ..data.support import Support
from .far_tail import FarExponent

UNLIKELY = 0.01
"""A single largest value is set aside if the far tail of the others gives one so large a smaller chance than this."""
MOST, _NEXT = 5, 30
"""Up to so many values can lie beyond a gap, which is judged by the spacing of so many below it."""
_FEWEST_BELOW = 20
_GAP_UNLIKELY, _LEAST_GAP = 1e-4, 4.0
"""The chance of such a gap under a power law, and the least factor that it spans.

Without the second, the first few values of a real tail behind a steep body would be set aside.
"""


class SetAside(NamedTuple):
    count: int  # type: ignore[assignment]
    least: float
    largest: float
    chance: float

    def joined(self, larger: "SetAside | None") -> "SetAside":
        return self if larger is None else larger._replace(count=self.count + larger.count, least=self.least)

    def _subject(self, support: Support) -> str:
        least, largest = support.show(self.least), support.show(self.largest)
        if self.count == 1:
            return f"The largest value, {largest},"
        return f"The {self.count} largest values, {'all ' if least == largest else f'from {least} to '}{largest},"

    def reason(self, support: Support) -> str:
        return f"{self._subject(support)} {'is' if self.count == 1 else 'are'} set aside."

    def warning(self, support: Support) -> str:
        odds = f"of {rounded(self.chance, digits=1)}" if self.chance > 1e-6 else "under one in a million"
        stands, one, kinds, it = (
            ("stands", "one so large", "It may be an error, a total or a spanning cluster", "it")
            if self.count == 1
            else ("stand", "such a gap", "They may be errors, totals or another kind of event", "them")
        )
        return (
            f"{self._subject(support)} {stands} far from the rest, which give {one} a chance {odds}. {kinds}. "
            f"The verdict and the exponent leave {it} out, and the recipe's fits keep {it}."
        )


def without(block: Block, set_aside: dict[int, SetAside]) -> Block:
    if not set_aside:
        return block
    kept = [data.below(set_aside[i].least) if i in set_aside else data for i, data in enumerate(block.datasets)]
    return Block(kept, block.own_settings, block.notes)


def beyond_a_gap(block: Block) -> dict[int, SetAside]:
    """By data set. It needs no fit, which several such values would spoil.

    Under a power law, k times the logarithm of the ratio of the k-th largest value to the next is exponential, with
    one mean for all k (Renyi). A whole number or a bin is taken at whichever of its ends makes the gap more likely.
    """
    # A row for each of the largest observations, and a column for each data set.
    owners = np.flatnonzero(block.between(block.bounds[:-1], block.stops) > _FEWEST_BELOW)
    owners = owners[block.values[block.bounds[owners]] > 0] if block.support.is_binned else owners
    if not len(owners):
        return {}
    k, first, stop = np.arange(1, MOST + _NEXT + 2)[:, None], block.bounds[owners], block.stops[owners]
    from_top = block.at_least[np.maximum(stop - k, first)]
    places = np.maximum(stop - 1 - (from_top[:, None] < k).sum(axis=0), first)
    low = block.values[places].astype(np.float64)
    low, high, n = np.log(low), np.log(np.maximum(block.support.past(low), low)), block.at_least[first]

    found = {}
    for count in range(1, MOST + 1):
        below = np.minimum(_NEXT, n - count - 1)
        base, gap = low[np.maximum(count + below, 0), np.arange(len(n))], count * (low[count - 1] - high[count])
        spacings = column_sums(np.maximum(high[count : count + _NEXT] - base, 0) * (k[:_NEXT] <= below))
        chance = (1 + np.maximum(gap, 0) / np.maximum(spacings + count * (high[count] - base), 1e-300)) ** -np.maximum(
            below, 0.0
        )
        is_wide = (gap >= count * np.log(_LEAST_GAP)) & (n - count >= _FEWEST_BELOW) & (spacings > 0)
        for lane in np.flatnonzero(is_wide & (chance < _GAP_UNLIKELY)).tolist():
            least, largest = block.values[places[[count - 1, 0], lane]].tolist()
            found[int(owners[lane])] = SetAside(count, least, largest, float(chance[lane]))
    return found


def unlikely_largest(block: Block, owner: np.ndarray, far: FarExponent) -> dict[int, SetAside]:
    """By data set, from the far tails of some. The chance allows for the error of the other values' exponent."""
    top, n = block.stops[owner] - 1, far.n_tail
    count = block.weight_at_least[block.first(owner, far.start)] / block.weight_at_least[top]
    beta, u = np.minimum(far.slope, far.beta()), np.log(block.values[top] / far.start)
    with np.errstate(divide="ignore", invalid="ignore"):
        logs_of_the_others = np.maximum(n / beta - u * n / count, 1e-9)
        chance = count * (1 + u / logs_of_the_others) ** (1.0 - n)
    rows = np.flatnonzero((chance < UNLIKELY) & (beta > 0) & (block.counts[top] == 1)).tolist()
    largest = block.values[top].tolist()
    return {int(owner[i]): SetAside(1, largest[i], largest[i], chance.item(i)) for i in rows}
