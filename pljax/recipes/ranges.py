"""The ranges of the data on which the verdict and the far tail are measured. No unit of size enters."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..data.histogram import Histogram, suffix_sums
from ..data.powers import log10, power_of_ten
from ..data.settings import Settings
from ..engine.calls import Recipe
from ..models.bend import Shouldered, fit_shouldered
from ..models.design_effects import DesignEffects, Precision
from .candidates import LOG_PER_DECADE, usable

FITS = 0.8
"""A law fits a range if sqrt(N) times its KS distance is under this."""
FEWEST_DISTINCT = 3
"""What a shoulder and a bend need."""
_FEWEST_VALUES = 10
_SAME_RANGE = 0.97
"""A cutoff that keeps this share of the values of the one before is skipped, to save time."""


class Ranges(NamedTuple):
    """Data up to an upper cutoff, and how they were gathered."""

    data: Histogram
    upper: float | None
    in_time: bool

    def sizes(self, cutoffs: np.ndarray) -> np.ndarray:
        """The number of observations from each cutoff on."""
        values, counts = self.data.within(0, self.upper)
        return np.asarray(np.append(suffix_sums(counts), 0)[np.searchsorted(values, cutoffs)])

    def weight_from_each(self, a: float = 0) -> tuple[np.ndarray, np.ndarray]:
        """The distinct values from a on, and the weight of the observations from each of them on."""
        values, weights = self.data.weighed.within(a, self.upper)
        return values, suffix_sums(weights)

    def _worth_fitting(self, cutoffs: np.ndarray) -> np.ndarray:
        values, _ = self.data.within(0, self.upper)
        cutoffs = cutoffs[len(values) - np.searchsorted(values, cutoffs) >= FEWEST_DISTINCT]
        sizes, kept = self.sizes(cutoffs).tolist(), list[int]()
        for place, size in enumerate(sizes):
            if not kept or size < _SAME_RANGE * sizes[kept[-1]]:
                kept.append(place)
        return cutoffs[kept]

    def named(self, cutoffs: tuple[float, ...]) -> np.ndarray:
        return self._worth_fitting(usable(self.data, np.array(cutoffs), self.upper, 1, Settings()))

    def from_lowest(self, lowest: float = 0) -> np.ndarray:
        """Ten cutoffs a decade, counted from the smallest value; or the edges of bins."""
        values, support = self.data.within(max(lowest, self.data.smallest), self.upper)[0], self.data.support
        if len(values) < FEWEST_DISTINCT:
            return values[:0]
        if (grid := support.own_cutoffs(values)) is None:
            steps = np.arange(1, LOG_PER_DECADE * log10(values[-1] / values[0]))
            # A value that is exactly ten times the first must lie inside its range, however the unit rounds it.
            points = support.nearest(values[0] * power_of_ten(steps / LOG_PER_DECADE) * (1 - 1e-12))
            grid = np.union1d(values[:1], points).astype(values.dtype)
        grid = usable(self.data, grid, self.upper, _FEWEST_VALUES, Settings())
        return self._worth_fitting(grid if len(grid) else values[:1])

    def below(self, size: float) -> "Ranges":
        """Without the values from that size on."""
        data, end = self.data, np.searchsorted(self.data.values, size)
        records = data.records and data.records.only(data.records.values < size)
        return self._replace(data=replace(data, values=data.values[:end], counts=data.counts[:end], records=records))

    def precisions(self, cutoffs: np.ndarray, for_bend: bool) -> list[Precision]:
        """What the order or the weights do to the errors, on the range from each cutoff."""
        if not (self.in_time or self.data.is_weighted):
            return [Precision()] * len(cutoffs)
        effects = DesignEffects(self.data, cutoffs, self.upper, self.in_time)
        of_range = effects.of_shape if for_bend else effects.of_slope
        return [of_range(effects.start(a)) for a in cutoffs]

    def fit(self, cutoffs: np.ndarray, for_bend: bool) -> Recipe[tuple[Shouldered, list[Precision]]]:
        """The two laws without a bend. A series or weighted data count as their effective N."""
        precisions, effective = self.precisions(cutoffs, for_bend), None
        if self.in_time or self.data.is_weighted:
            effective = self.sizes(cutoffs) / [precision.design_effect for precision in precisions]
        return (yield from fit_shouldered(self.data, cutoffs, self.upper, effective)), precisions
