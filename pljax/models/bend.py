"""A power law with a shoulder and a bend, fitted to ranges of any data, and bounds on that bend.

``kernels/bend.py`` has the formula. The exponent steepens by 2 c ln(10) a decade.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..data.histogram import Histogram
from ..engine.calls import Call, Recipe, kernel_call
from ..engine.hardware import Hardware
from ..engine.packing import joined, lanes_of
from ..kernels.bend import BendFits, BendSearch, CellCounts, Coordinates, fit_bends
from .cells import cell_counts

PER_DECADE = 2.0 * math.log(10.0)
"""From c to the bend."""
LEVEL = 0.95
Z = NormalDist().inv_cdf(LEVEL)
SHARPEST_SHOULDER = 0.01
"""a + shift may fall to this share of a, which lets the law follow a pile at the smallest values."""

_PROFILE_POINTS = 8
_FREE = -1.0
_SHARP_START = 2.0


def bend_lanes(hardware: Hardware) -> int:
    return hardware.lanes(16, 2**16)


def _fits(search: BendSearch) -> Call[BendFits]:
    return kernel_call(fit_bends, search, lane_cost=5e-5, tile_lanes=bend_lanes, single_function=True)


def _best_of_both_sides(search: BendSearch) -> Recipe[BendFits]:
    """The likelihood can have one peak with a wide shoulder and another with a sharp one, so both are climbed."""
    zero, count = np.zeros(len(search.fixed_c)), len(search.fixed_c)
    sharp = search._replace(start=Coordinates(zero + 1.0, zero + _SHARP_START, zero))
    (both,) = yield [_fits(joined([search, sharp]))]
    return lanes_of(both, np.arange(count) + count * (both.deviance[count:] < both.deviance[:count]))


class Shouldered(NamedTuple):
    """The power law, and the one with a shoulder, on each of some ranges. A range is a lane."""

    a: np.ndarray
    straight: BendFits
    shouldered: BendFits
    search: BendSearch
    """It starts from the maximum with no bend."""

    @property
    def cells(self) -> CellCounts:
        return self.search.cells

    @property
    def n(self) -> np.ndarray:
        """For a series or weighted data, the effective N."""
        return np.asarray(self.cells.counts.sum(axis=0))

    def scaled_distance(self, fits: BendFits) -> np.ndarray:
        """sqrt(N) times the KS distance at the edges of the cells."""
        gaps = np.cumsum(fits.chances - self.cells.counts / self.n, axis=0)
        return np.asarray(np.sqrt(self.n) * np.abs(gaps).max(axis=0))

    def expected_from_largest(self, fits: BendFits) -> np.ndarray:
        """How many values a fit expects in the cell of the largest one, and beyond."""
        empty_from_here = np.cumsum(self.cells.counts[::-1], axis=0)[::-1] - self.cells.counts == 0
        return np.asarray(self.n * (fits.chances * empty_from_here).sum(axis=0))

    def with_c(self, lane: int, c: np.ndarray) -> Recipe[BendFits]:
        """The best fits of one range that have these values of c."""
        return _best_of_both_sides(lanes_of(self.search, np.full(len(c), lane))._replace(fixed_c=c))


def fit_shouldered(
    data: Histogram, cutoffs: np.ndarray, upper: float | None, effective: np.ndarray | None = None
) -> Recipe[Shouldered]:
    """``effective`` is the N that each range counts as. A shoulder's shift is at most the data's end."""
    cells, zero = cell_counts(data.weighed, cutoffs, upper), np.zeros(len(cutoffs))
    if effective is not None:
        cells = cells._replace(counts=cells.counts * (effective / cells.counts.sum(axis=0)))
    search = BendSearch(cells, Coordinates(1.0 + np.log1p(cells.centre), zero, zero), zero, zero, zero)
    (straight,) = yield [_fits(search)]
    flattest, sharpest = -np.log1p(data.within(0, upper)[0][-1] / cutoffs), zero - math.log(SHARPEST_SHOULDER)
    search = search._replace(start=straight.x, least_sharpness=flattest, most_sharpness=sharpest)
    (shouldered,) = yield [_fits(search)]
    return Shouldered(cutoffs, straight, shouldered, search._replace(start=shouldered.x))


def fit_bent(ranges: Shouldered) -> Recipe[BendFits]:
    return _best_of_both_sides(ranges.search._replace(fixed_c=np.full(len(ranges.a), _FREE)))


def _crossing(ranges: Shouldered, bent: BendFits, lane: int, outward: np.ndarray) -> Recipe[float]:
    """The last c on a way out from the maximum at which the profile likelihood falls through the level."""
    least, inside = bent.deviance[lane], (float(bent.c[lane]), 0.0)
    for _ in range(2):
        deviances = (yield from ranges.with_c(lane, outward)).deviance
        least = min(least, deviances.min())
        roots = np.sqrt(np.minimum(deviances - least, 1e300))
        if roots[-1] <= Z:
            return float(outward[-1])
        first = int(np.flatnonzero(np.append(True, roots <= Z))[-1])
        inside, outside = (outward[first - 1], roots[first - 1]) if first else inside, (outward[first], roots[first])
        outward = np.linspace(inside[0], outside[0], _PROFILE_POINTS + 1)[1:]
    (near, near_root), (far, far_root) = inside, outside
    return float(near + (far - near) * np.clip((Z - near_root) / (far_root - near_root), 0.0, 1.0))


def upper_bound(ranges: Shouldered, bent: BendFits, lane: int) -> Recipe[float]:
    """On the bend, one-sided, by the profile likelihood."""
    error = 0.5 / math.sqrt(ranges.n[lane]) / math.log1p(ranges.cells.centre[lane]) ** 2  # of c, if the shift is known
    outward = bent.c[lane] + error * 2.0 ** (np.arange(1, _PROFILE_POINTS + 1) ** 1.4 - 1)
    return PER_DECADE * (yield from _crossing(ranges, bent, lane, outward))


def lower_bound(ranges: Shouldered, bent: BendFits, lane: int) -> Recipe[float]:
    if ranges.shouldered.deviance[lane] - bent.deviance[lane] <= Z**2:
        return 0.0
    return PER_DECADE * (
        yield from _crossing(ranges, bent, lane, np.linspace(bent.c[lane], 0, _PROFILE_POINTS + 1)[1:])
    )


def parameters(fits: BendFits, lane: int, a: float) -> dict[str, float]:
    """The usual ones: of a lognormal in x + shift, or with no bend of a power law in it."""
    alpha, c, start = float(fits.alpha[lane]), float(fits.c[lane]), a * math.exp(-fits.x.sharpness[lane])
    shift = {"shift": start - a} if start != a else {}
    if c < 1e-9:
        return {"alpha": alpha, **shift}
    return {"mu": math.log(start) - (alpha - 1.0) / (2.0 * c), "sigma": (2.0 * c) ** -0.5, **shift}
