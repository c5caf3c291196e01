"""The ranges on which the verdict and the far tail are measured, from the widest up. No unit of size enters.

The rule reads only the widest ranges that some laws fit. So a range is fitted when a search reaches it, and not before.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..data.block import Block, first_rows, least_rows, rows_of, runs, slices_by_owner, stacked_rows
from ..data.histogram import Histogram
from ..data.laws import PURE
from ..data.powers import power_of_ten, steps_up_to
from ..engine.calls import Recipe
from ..engine.packing import lanes_of
from ..engine.surroundings import surroundings
from ..kernels.bend import BendSearch, Coordinates
from ..models import bend
from ..models.design_effects import DesignEffects, Precision
from ..models.protocol import Candidates
from .candidates import LOG_PER_DECADE, under_own_uppers, usable, with_own_cutoffs, without_repeats

FITS = 0.8
"""A law fits a range if sqrt(N) times its KS distance is under this."""
FEWEST_DISTINCT = 3
"""What a shoulder and a bend need."""
STRAIGHT, SHOULDERED, BENT = range(3)
"""The three laws. The search for each starts from the one before."""
_FEWEST_VALUES = 10
_SAME_RANGE = 0.97
"""A cutoff that keeps this share of the values of the one before is skipped, to save time."""


def _worth_fitting(block: Block, ranges: Candidates) -> Candidates:
    first, stop = block.first(ranges.owner, ranges.a), block.stops[ranges.owner]
    rows, kept, last_owner, last_size = np.flatnonzero(stop - first >= FEWEST_DISTINCT), [], -1, 0
    sizes = block.between(first, stop)
    for row, owner, size in zip(rows.tolist(), ranges.owner[rows].tolist(), sizes[rows].tolist(), strict=True):
        if owner != last_owner or size < _SAME_RANGE * last_size:
            kept.append(row)
            last_owner, last_size = owner, size
    return rows_of(ranges, np.array(kept, np.int64))


def from_named(block: Block, named: Candidates) -> Candidates:
    return _worth_fitting(block, usable(block, named, 1, PURE))


def from_lowest(block: Block, lowest: np.ndarray | float = 0) -> Candidates:
    """Ten cutoffs a decade, counted from the smallest value at or above ``lowest``; or the edges of bins."""
    first = block.first(block.everyone, np.maximum(lowest, block.smallest))
    owners = np.flatnonzero(block.stops - first >= FEWEST_DISTINCT)
    low, high = block.values[first[owners]], block.values[block.stops[owners] - 1]
    run, step = runs(np.ceil(steps_up_to(high / low, LOG_PER_DECADE)).astype(int).clip(1))
    # A value that is exactly ten times the first must lie inside its range, however the unit rounds it.
    points = block.support.nearest(low[run] * power_of_ten(step / LOG_PER_DECADE) * (1 - 1e-12))
    grid = without_repeats(under_own_uppers(block, owners[run], np.where(step == 0, low[run], points)))
    if block.support.is_binned:
        inside = [block.values[start:stop] for start, stop in zip(first, block.stops, strict=True)]
        grid = with_own_cutoffs(
            block, grid, [values[: len(values) * (len(values) >= FEWEST_DISTINCT)] for values in inside]
        )
    grid = usable(block, grid, _FEWEST_VALUES, PURE)
    has_none = ~np.isin(owners, grid.owner)
    return _worth_fitting(block, merged(grid, under_own_uppers(block, owners[has_none], low[has_none])))


def merged(one: Candidates, other: Candidates) -> Candidates:
    """Those of different data sets."""
    both = stacked_rows([one, other])
    return rows_of(both, np.argsort(both.owner, kind="stable"))


def precisions(
    data: Histogram, cutoffs: np.ndarray, upper: float | None, in_time: bool, for_bend: bool
) -> list[Precision]:
    """What the order or the weights do to the errors, on the range from each cutoff."""
    if not (in_time or data.is_weighted):
        return [Precision()] * len(cutoffs)
    effects = DesignEffects(data, cutoffs, upper, in_time)
    of_range = effects.of_shape if for_bend else effects.of_slope
    return [of_range(effects.start(a)) for a in cutoffs]


class LawOnRanges(NamedTuple):
    """A table with a row for each range. It is NaN where the law has not been fitted."""

    x: Coordinates
    alpha: np.ndarray
    alpha_variance: np.ndarray
    c: np.ndarray
    deviance: np.ndarray
    """These five as in ``BendFits``."""
    distance: np.ndarray
    from_largest: np.ndarray
    past_largest: np.ndarray
    """As ``scaled_distance``, ``expected_from_largest`` and ``expected_past_largest`` of ``models/bend.py``."""


class Ladder:
    """Every data set of the block must have a range. A series or weighted data count as their effective N."""

    def __init__(self, block: Block, ranges: Candidates, for_bend: bool = True) -> None:
        self.block, self.owner, self.a = block, ranges.owner, ranges.a
        self.bounds = np.searchsorted(self.owner, np.arange(len(block) + 1))
        """The first row of each data set, and then the number of rows."""
        self.sizes = block.sizes(self.owner, self.a)
        self.design_effect, self.memory_fits = np.ones(len(self.a)), np.full(len(self.a), True)
        for owner, rows in enumerate([] if block.is_plain else slices_by_owner(self.owner, len(block))):
            own = precisions(
                block.datasets[owner], self.a[rows], block.uppers[owner], block.settings.dependent, for_bend
            )
            self.design_effect[rows], self.memory_fits[rows] = zip(*own, strict=True)
        self._figures, self._fitted = np.full((BENT + 1, 10, len(self.a)), np.nan), np.full(len(self.a), -1)
        self.laws = [LawOnRanges(Coordinates(*own[:3]), *own[3:]) for own in self._figures]

    def _search(self, rows: np.ndarray) -> BendSearch:
        effective = None if self.block.is_plain else self.sizes[rows] / self.design_effect[rows]
        return bend.on_ranges(self.block, self.owner[rows], self.a[rows], effective)

    def fit(self, rows: np.ndarray, last_law: np.ndarray | int) -> Recipe[None]:
        """The laws up to that one, where they are not yet known."""
        is_due = self._fitted[rows] < last_law
        if not is_due.any():
            return
        rows, last_law = rows[is_due], np.broadcast_to(last_law, rows.shape)[is_due]
        on_all = self._search(rows)
        for law in (STRAIGHT, SHOULDERED, BENT):
            if not len(lanes := np.flatnonzero((self._fitted[rows] < law) & (law <= last_law))):
                continue
            search, own = on_all if len(lanes) == len(rows) else lanes_of(on_all, lanes), rows[lanes]
            start, cells = rows_of(self.laws[law - 1].x, own), search.cells
            if law == BENT:
                fits = yield from bend.fit_bent(search, start, np.arange(len(own)), np.full(len(own), bend.FREE))
            else:
                fits = yield from (bend.fit_straight(search) if law == STRAIGHT else bend.fit_shouldered(search, start))
            expected = bend.expected_from_largest(cells, fits), bend.expected_past_largest(cells, fits)
            self._figures[law][:, own] = *fits.x, *fits[1:-1], bend.scaled_distance(cells, fits), *expected
            self._fitted[own] = law

    def first(
        self, law: int, holds: Callable[[np.ndarray], np.ndarray], start: np.ndarray, stop: np.ndarray
    ) -> Recipe[np.ndarray]:
        """For each data set, the first row from ``start`` up to ``stop`` that holds once the law is fitted, or -1."""
        found, start, width = np.full(len(self.block), -1), start.copy(), 0
        while len(going := np.flatnonzero((found < 0) & (start < stop))):
            width = max(2 * width, bend.bend_lanes(surroundings().hardware) // len(going), 1)
            run, rank = runs(np.minimum(stop - start, width)[going])
            yield from self.fit(rows := start[going][run] + rank, law)
            hit = first_rows(self.owner[rows], holds(rows), len(self.block))
            found, start = np.where(hit < 0, found, rows[hit]), start + width
        return found

    def is_fitted_by(self, law: int, rows: np.ndarray) -> np.ndarray:
        """Each law contains the pure one, so it fits where that does."""
        return np.asarray((self.laws[STRAIGHT].distance[rows] < FITS) | (self.laws[law].distance[rows] < FITS))

    def widest(self, law: int) -> Recipe[tuple[np.ndarray, np.ndarray]]:
        """For each data set, the widest range that the law fits, or else the closest; and whether it fits."""
        start, stop, found = self.bounds[:-1], self.bounds[1:], np.full(len(self.block), -1)
        for own in dict.fromkeys([STRAIGHT, law]):
            wider = yield from self.first(own, lambda rows: self.is_fitted_by(own, rows), start, stop)  # noqa: B023
            found, stop = np.where(wider < 0, found, wider), np.where(wider < 0, stop, wider)
        closest = least_rows(self.owner, self.laws[law].distance, len(self.block))
        return np.where(found < 0, closest, found), found >= 0

    def profile(self, rows: np.ndarray) -> bend.BendProfile:
        """Of ranges on which all three laws are fitted."""
        bent = self.laws[BENT]
        return bend.BendProfile(
            self._search(rows), rows_of(self.laws[SHOULDERED].x, rows), bent.c[rows], bent.deviance[rows]
        )
