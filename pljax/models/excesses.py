"""Whether the top of some data is lighter than a power law of a given exponent.

The excesses y over a high cutoff follow a generalised Pareto law, S(y) = (1 + theta y)^(-rate / theta). Its *shape*,
theta / rate, is 1 / beta for a power-law tail, 0 for an exponential one, and negative for one that ends. For a given
theta, the law is an exponential one in ln(1 + theta y) / theta, so every search here has one dimension. It works on the
counts in a few cells, which is too little work to be worth a kernel's compilation.
"""

from collections.abc import Callable

import numpy as np

from ..data.histogram import Histogram, suffix_sums
from .cells import cell_edges

_FIRST_GRID = np.linspace(0.0, 1.0, 13)[:, None]
_AROUND = np.array([-1.0, 0.0, 1.0])[:, None]
_LEAST_PLACE, _MOST_PLACE = -6.0, 40.0
"""A search moves ln(1 + theta) with y in units of the largest excess. At the least, the law ends with the data."""


def _summit(height: Callable[[np.ndarray], np.ndarray], low: float, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each column is highest, and how high: by a grid, and then by ever narrower parabolas."""
    grid, columns = low + (high - low) * _FIRST_GRID**1.5, np.arange(len(high))
    heights = height(grid)
    best = heights.argmax(axis=0)
    place, top, reach = grid[best, columns], heights[best, columns], np.gradient(grid, axis=0)[best, columns] / 2
    centre = place
    for _ in range(4):
        centre = np.clip(centre, low + reach, high - reach)
        left, middle, right = heights = height(points := centre + reach * _AROUND)
        best = heights.argmax(axis=0)
        place = np.where(heights[best, columns] > top, points[best, columns], place)
        top = np.maximum(top, heights[best, columns])
        centre = centre + reach * np.clip((right - left) / np.maximum(4 * middle - 2 * (left + right), 1e-300), -2, 2)
        reach = reach / 5
    return place, top


class _Excesses:
    """Arrays are [cells, points of a search, cutoffs]."""

    def __init__(self, data: Histogram, cutoffs: np.ndarray, pole: np.ndarray | float) -> None:
        edges = cell_edges(data.support, cutoffs, data.values[-1])
        edges = edges[np.append(True, (np.diff(edges, axis=0) > 0).any(axis=1))]
        from_here = np.append(suffix_sums(data.counts), 0)[np.searchsorted(data.values, edges)]
        self._shares = (-np.diff(from_here, axis=0) / from_here[0])[:, None]
        self._passing = (from_here[1:] / from_here[0])[:, None]
        unit = np.maximum(edges[-1] - edges[0], 1e-300)
        self._y = ((edges - edges[0]) / unit)[:, None]
        self.most_place = np.clip(np.log1p(unit / np.maximum(edges[0] - pole, 1e-200 * unit)), 1e-3, _MOST_PLACE)

    def _widths(self, place: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """theta, and the widths of the cells on the scale on which the law is exponential."""
        theta = np.expm1(np.where(place == 0, 1e-9, place))
        return theta, np.maximum(np.diff(np.log1p(theta * self._y), axis=0) / theta, 1e-100)

    def _log_likelihood(self, hazards: np.ndarray) -> np.ndarray:
        """For one observation, which either ends in a cell or passes it."""
        return np.asarray((self._shares * np.log(-np.expm1(-hazards)) - self._passing * hazards).sum(axis=0))

    def _best_rate(self, widths: np.ndarray) -> np.ndarray:
        passed = (self._passing * widths).sum(axis=0) + 1e-9 * widths[0]
        rate = (self._shares.sum(axis=0) + 1e-9) / (passed + (self._shares * widths).sum(axis=0) / 2)
        for _ in range(3):  # Newton's method on the logarithm of the score's two sides
            excess = np.expm1(np.minimum(rate * widths, 200.0))
            ending = self._shares * widths / excess
            total = ending.sum(axis=0) + 1e-300
            rate = rate + np.log(total / passed) * total / ((ending * (widths + widths / excess)).sum(axis=0) + 1e-300)
            rate = np.maximum(rate, 1e-100)
        return np.asarray(rate)

    def with_shape(self, shape: float, place: np.ndarray) -> np.ndarray:
        theta, widths = self._widths(place)
        return self._log_likelihood(theta / shape * widths)

    def with_any_shape(self, place: np.ndarray) -> np.ndarray:
        _, widths = self._widths(place)
        return self._log_likelihood(self._best_rate(widths) * widths)

    def best_shape(self, place: np.ndarray) -> np.ndarray:
        theta, widths = self._widths(place[None])
        return np.asarray(theta / self._best_rate(widths))[0]


def heaviness(
    data: Histogram, cutoffs: np.ndarray, sizes: np.ndarray, beta: float, pole: np.ndarray | float
) -> np.ndarray:
    """At each cutoff, the standard errors by which the tail is heavier than one of that exponent.

    It is the signed root of the likelihood ratio. ``sizes`` are the numbers of observations that the ranges count as.
    The law's pole, which lies 1 / theta under the cutoff, may be no higher than ``pole``.
    """
    excesses = _Excesses(data, cutoffs, pole)
    _, held = _summit(lambda place: excesses.with_shape(1 / beta, place), 1e-4, excesses.most_place)
    place, free = _summit(excesses.with_any_shape, _LEAST_PLACE, excesses.most_place)
    return np.asarray(np.sign(excesses.best_shape(place) - 1 / beta) * np.sqrt(2 * sizes * np.maximum(free - held, 0)))
