"""A power law that ends: the range below the end on which the data are straight, and its exponent.

``models/ranges.py`` has the law that is fitted. No random numbers enter. ``experiments/studies/ending.py`` measures how
often it is found, rightly and wrongly, and how well its interval holds.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..data.block import Block, rows_of
from ..data.histogram import Histogram, suffix_sums
from ..data.rows import Scaling
from ..models.bend import PER_DECADE, Z
from ..models.ranges import BEND, END, HEAD, SLOPE, LogCells, RangeFits, fit_ranges, grid_of
from .ladder import precisions
from .signs import Signs
from .verdict import SPAN

# These constants were settled on simulated families.
STRAIGHT_WITHIN = 0.15
"""Over one factor of ``SPAN``, neither correction may change the slope by more than this."""
MOST_BEND = 0.2
"""The most that the exponent may steepen in a decade. A lognormal bends as little only from sigma = 3.4 on."""
LEAST_ERROR = 0.01
SHORT_SPAN = 4
"""The least factor over which a mere slope is given."""
_BODY = 0.1
"""The least share of the values on which it rests. Further out, any law that bends is straight for a while."""
_TRIMMED = 10**0.4
"""The factor that is cut from either side of the range, to see how the slope depends on it."""
_FEWEST_AT_AN_EDGE = 10
"""Values in the first two cells of a range, and in its last two."""
_FEWEST_CELLS = 6
_NEEDED = 2.0
"""In standard errors."""
_DROP, _DROP_ERRORS = 3.0, 3.5
"""The data end where a power law expects so many times the values that there are, and by so many standard errors."""
_RIVAL_SPAN = 4.0
"""A search for the widest range could as well have chosen one that spans this factor less."""
_CORRECTED = (SLOPE, END, HEAD)


class _Range(NamedTuple):
    """Cells of the grid. As a table, it has a row for each range."""

    first: np.ndarray
    stop: np.ndarray


class Ending(NamedTuple):
    """At most one is set, and only if the data are shown to end."""

    scaling: Scaling | None = None
    slope: Scaling | None = None
    """Where no range below the end shows a power law, the widest on which one fits."""


class Ranges:
    """The ranges of one data set, from ``lowest`` up to an upper cutoff or the largest value."""

    def __init__(self, grid: LogCells, data: Histogram, upper: float | None, in_time: bool, level: float) -> None:
        self._grid, self._data, self._upper, self._in_time, self._level = grid, data, upper, in_time, level

    @classmethod
    def of(cls, data: Histogram, lowest: float, upper: float | None, in_time: bool, level: float) -> "Ranges | None":
        grid = grid_of(data, lowest, upper)
        return None if grid is None or len(grid.counts) < _FEWEST_CELLS else cls(grid, data, upper, in_time, level)

    @cached_property
    def _effects(self) -> np.ndarray:
        """The design effect of the range from each cell on."""
        found, filled = np.ones(len(self._grid.counts)), np.flatnonzero(self._grid.sizes)[:-2]
        own = precisions(self._data, self._grid.edges[filled], self._upper, self._in_time, for_bend=True)
        found[filled] = [precision.design_effect for precision in own]
        return found

    def _span(self, ranges: _Range) -> np.ndarray:
        return np.asarray(self._grid.edges[ranges.stop] / self._grid.edges[ranges.first])

    def _fit(self, ranges: _Range, terms: Sequence[int]) -> RangeFits:
        return fit_ranges(self._grid, *ranges, terms, self._effects[ranges.first])

    def _widest_first(self, least_span: float) -> _Range:
        """Their ends lie a fifth of a decade apart, or at every edge of wider bins."""
        edges, pairs = self._grid.edges, self._grid.sizes[:-1] + self._grid.sizes[1:]
        starts = np.flatnonzero((pairs >= _FEWEST_AT_AN_EDGE) & (self._grid.sizes[:-1] > 0))
        stops = np.flatnonzero(pairs >= _FEWEST_AT_AN_EDGE)[::-1] + 2
        thinned = (
            own[np.unique(np.rint(5 * np.abs(np.log10(edges[own] / edges[own[:1]])) - 0.1), True)[1]]
            for own in (starts, stops)
        )
        ranges = _Range(*map(np.ravel, np.meshgrid(*thinned)))
        span = self._span(ranges)
        kept = np.flatnonzero((span >= least_span) & (ranges.stop - ranges.first >= _FEWEST_CELLS))
        return rows_of(ranges, kept[np.argsort(-span[kept].astype(np.float32), kind="stable")])

    def _first_that(
        self, holds: Callable[[_Range, RangeFits], np.ndarray], ranges: _Range, terms: Sequence[int]
    ) -> tuple[_Range, RangeFits] | None:
        """As tables of one row. The ranges are fitted a few at a time."""
        start, count = 0, 12
        while start < len(ranges.first):
            fits = self._fit(some := rows_of(ranges, slice(start, start + count)), terms)
            if len(rows := np.flatnonzero((fits.misfit < Z) & holds(some, fits))):
                return rows_of(some, rows[:1]), rows_of(fits, rows[:1])
            start, count = start + count, 2 * count
        return None

    def _described(self, chosen: _Range, fit: RangeFits, terms: Sequence[int]) -> Scaling:
        """The slope is that without the top of the range, where the end pulls most.

        Its error includes how far it moves by that, and by leaving out the bottom too.
        """
        edges, (first, stop), inward = self._grid.edges, np.ravel(chosen), len(terms) + 2
        trim = min(_TRIMMED, self._span(chosen)[0] ** 0.2)
        lower_stop = max(np.abs(np.log(edges / edges[stop] * trim)).argmin(), first + inward)
        later_first = min(np.abs(np.log(edges / edges[first] / trim)).argmin(), stop - inward)
        trimmed = self._fit(_Range(np.array([first, later_first]), np.array([lower_stop, stop])), terms)
        moves = trimmed.alpha - fit.alpha
        error = math.hypot(trimmed.errors[0, SLOPE], *moves, LEAST_ERROR)
        beta, margin = float(trimmed.alpha[0]) - 1.0, NormalDist().inv_cdf((1 + self._level) / 2) * error
        start, end = np.array([edges[first], edges[stop] - self._data.support.step], self._data.values.dtype).tolist()
        n_tail = int(self._grid.sizes[first:stop].sum())
        return Scaling(start, end, n_tail, beta, (beta - margin, beta + margin), self._level)

    @cached_property
    def straight(self) -> Scaling | None:
        """The widest range that a power law with small corrections fits, if it is shown to be straight."""

        def has_small_corrections(ranges: _Range, fits: RangeFits) -> np.ndarray:
            # So far from each edge, a correction has faded. What lies between must still span enough.
            sizes = np.abs(fits.coefficients[:, [END, HEAD]])
            lost = np.maximum(sizes / STRAIGHT_WITHIN, 1.0).prod(axis=1)
            return np.asarray((sizes.max(axis=1) <= 1) & (self._span(ranges) >= SPAN * lost))

        if (found := self._first_that(has_small_corrections, self._widest_first(SPAN), _CORRECTED)) is None:
            return None
        chosen, fit = found
        # A correction that the range does not need would only blur the bound on the bend.
        needed = [term for term in (END, HEAD) if abs(fit.coefficients[0, term]) > _NEEDED * fit.errors[0, term]]
        bent, lognormal = self._fit(chosen, (SLOPE, *needed, BEND)), self._fit(chosen, (SLOPE, BEND))
        is_straight = (
            PER_DECADE * (bent.coefficients[0, BEND] + Z * bent.errors[0, BEND]) < MOST_BEND
            and fit.deviance[0] < lognormal.deviance[0]
        )
        described = self._described(chosen, fit, _CORRECTED) if is_straight else None
        return described if described and described.beta > 2 * described._error else None

    @cached_property
    def _roughly_straight(self) -> Scaling | None:
        """The widest range that a pure power law with alpha over 1 fits."""
        ranges = self._widest_first(SHORT_SPAN)
        found = self._first_that(lambda _, fits: fits.alpha - 2 * fits.errors[:, SLOPE] > 1, ranges, [SLOPE])
        return found and self._described(*found, [SLOPE])

    def _ends_after(self, law: Scaling) -> bool:
        """Whether there are far fewer values beyond some size than the law expects, if it went on."""
        data, edges, half = self._data, self._grid.edges, self._data.support.step / 2
        beta, first, stop = law.beta_interval[1], *np.searchsorted(edges, [law.start, law.end - half])
        beyond = ((np.append(edges[first:], (self._upper or np.inf) + 2 * half) - half) / edges[first]) ** -beta
        seen = np.append(suffix_sums(self._grid.counts), 0.0) + data.weighed.within(edges[-1], self._upper)[1].sum()
        middle = (first + stop) // 2  # the level of the law is set by the upper half of its range
        share = (beyond[stop - first : -1] - beyond[-1]) / (beyond[middle - first] - beyond[stop - first])
        expected, seen = (x / self._effects[first] for x in (share * (seen[middle] - seen[stop]), seen[stop:]))
        errors = 2 * (np.sqrt(np.maximum(expected, 0.0)) - np.sqrt(seen + 0.25))
        return bool(((expected > _DROP * seen) & (errors > _DROP_ERRORS)).any())

    def ending(self, is_known_to_end: bool) -> Ending:
        """A mere slope is too little to show that the data end, so it is given only if that is known."""
        if self.straight is not None:
            return Ending(self.straight if self._ends_after(self.straight) else None)
        slope = self._roughly_straight if is_known_to_end else None
        is_the_body = slope is not None and slope.n_tail >= _BODY * self._grid.sizes.sum()
        return Ending(slope=slope if slope and is_the_body and self._ends_after(slope) else None)

    def rival_slopes(self, span: float) -> np.ndarray:
        """The betas of the ranges that a pure power law fits, and that span nearly this factor or more."""
        ranges = self._widest_first(span / _RIVAL_SPAN)
        if not len(ranges.first):
            return np.empty(0)
        fits = self._fit(ranges, [SLOPE])
        return np.asarray(fits.alpha[fits.misfit < Z] - 1.0)


def allowing_for_the_search(block: Block, signs: Signs) -> Signs:
    """For signs that were measured under the upper cutoff that a scan chose.

    That range counts only if a power law with alpha over 1 is shown there. And another sample could lead the scan to
    another range, so the slopes of all that it could have chosen lie within two errors.
    """
    survives, spread = np.full(len(signs.owner), False), np.zeros(len(signs.owner))
    for row, owner in enumerate(signs.owner.tolist()):
        data, upper, start = block.datasets[owner], block.uppers[owner], signs.bend.start[row]
        ranges = Ranges.of(data, signs.lowest[row], None, block.settings.dependent, 0.95)
        if ranges is None or upper is None:
            survives[row] = upper is None
            continue
        law = ranges.straight
        survives[row] = law is not None and min(law.end, upper) >= SHORT_SPAN * max(law.start, start)
        slopes = ranges.rival_slopes(upper / signs.straight.start[row])
        slopes = np.append(slopes, law.beta_interval if law and survives[row] else [])
        spread[row] = np.abs(slopes - signs.far.centre[row]).max(initial=0.0) / 2
    errors = {name: np.hypot(getattr(signs.far, name), spread) for name in ("sampling_error", "slope_error")}
    return signs._replace(far=signs.far._replace(**errors), straight=signs.straight._replace(survives_search=survives))
