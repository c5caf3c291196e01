"""A power law with a shoulder and a bend, fitted to ranges of any data, and bounds on that bend.

``kernels/bend.py`` has the formula. The exponent steepens by 2 c ln(10) a decade.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..data.block import Block, column_sums
from ..engine.calls import Call, Recipe, split_lanes
from ..engine.hardware import Hardware
from ..engine.packing import joined, lanes_of
from ..engine.surroundings import shares_of_work
from ..engine.tiles import launch
from ..kernels.bend import BendFits, BendSearch, CellCounts, Coordinates, fit_bends
from .cells import cell_counts

PER_DECADE = 2.0 * math.log(10.0)
"""From c to the bend."""
LEVEL = 0.95
Z = NormalDist().inv_cdf(LEVEL)
SHARPEST_SHOULDER = 0.01
"""a + shift may fall to this share of a, which lets the law follow a pile at the smallest values."""

_PROFILE_POINTS = 8
FREE = -1.0
"""As the c of a search, leaves it to be fitted."""
_SHARP_START = 2.0
_SECONDS = 5e-5
"""For one fit."""


def bend_lanes(hardware: Hardware) -> int:
    return hardware.lanes(16, 2**16)


class _Wanted(NamedTuple):
    """Several fits can be of one range, so its cells are copied for them only when their task runs."""

    search: BendSearch
    lanes: np.ndarray
    """The lane of ``search`` for each fit."""
    start: Coordinates
    c: np.ndarray


def _fit_bends(requests: Sequence[_Wanted], hardware: Hardware) -> list[BendFits]:
    hardware = hardware.first_device()
    inputs = joined([lanes_of(x.search, x.lanes)._replace(start=x.start, fixed_c=x.c) for x in requests])
    found = launch(fit_bends, inputs, hardware=hardware, lanes=bend_lanes(hardware), single_function=True)
    return split_lanes(found, [len(each.lanes) for each in requests])


def _fits(search: BendSearch, lanes: np.ndarray, start: Coordinates, c: np.ndarray) -> Recipe[BendFits]:
    def call(part: slice) -> Call[BendFits]:
        wanted = _Wanted(search, lanes[part], lanes_of(start, part), c[part])
        return Call(_fit_bends, wanted, _SECONDS, len(wanted.c), len(search.cells.excess), bend_lanes, movable=True)

    return joined(list((yield list(map(call, shares_of_work(np.full(len(c), _SECONDS), at_least=16 * _SECONDS))))))


def on_ranges(block: Block, owner: np.ndarray, cutoffs: np.ndarray, effective: np.ndarray | None = None) -> BendSearch:
    """A lane for each range. ``effective`` is the N that each counts as. A shift is at most the data's end."""
    cells, zero = cell_counts(block, owner, cutoffs), np.zeros(len(cutoffs))
    if effective is not None:
        cells = cells._replace(counts=cells.counts * (effective / column_sums(cells.counts)))
    flattest, sharpest = -np.log1p(block.values[block.stops[owner] - 1] / cutoffs), zero - math.log(SHARPEST_SHOULDER)
    return BendSearch(cells, Coordinates(1.0 + np.log1p(cells.centre), zero, zero), flattest, sharpest, zero)


def fit_straight(search: BendSearch) -> Recipe[BendFits]:
    """The pure power law."""
    zero = search.fixed_c
    return _fits(search._replace(least_sharpness=zero, most_sharpness=zero), np.arange(len(zero)), search.start, zero)


def fit_shouldered(search: BendSearch, straight: Coordinates) -> Recipe[BendFits]:
    """With a shoulder and no bend, starting from the pure law."""
    return _fits(search, np.arange(len(search.fixed_c)), straight, search.fixed_c)


def fit_bent(search: BendSearch, shouldered: Coordinates, lanes: np.ndarray, c: np.ndarray) -> Recipe[BendFits]:
    """The best fit of each of these lanes that has its c, starting from the law with only a shoulder.

    The likelihood can have one peak with a wide shoulder and another with a sharp one, so both are climbed.
    """
    zero, count = np.zeros(len(c)), len(c)
    starts = joined([lanes_of(shouldered, lanes), Coordinates(zero + 1.0, zero + _SHARP_START, zero)])
    both = yield from _fits(search, np.tile(lanes, 2), starts, np.tile(c, 2))
    return lanes_of(both, np.arange(count) + count * (both.deviance[count:] < both.deviance[:count]))


def scaled_distance(cells: CellCounts, fits: BendFits) -> np.ndarray:
    """sqrt(N) times the KS distance at the edges of the cells."""
    n = column_sums(cells.counts)
    return np.asarray(np.sqrt(n) * np.abs(np.cumsum(fits.chances - cells.counts / n, axis=0)).max(axis=0))


def expected_from_largest(cells: CellCounts, fits: BendFits) -> np.ndarray:
    """How many values a fit expects in the cell of the largest one, and beyond."""
    empty_from_here = np.cumsum(cells.counts[::-1], axis=0)[::-1] - cells.counts == 0
    return np.asarray(column_sums(cells.counts) * column_sums(fits.chances * empty_from_here))


def expected_past_largest(cells: CellCounts, fits: BendFits) -> np.ndarray:
    """How many it expects where there are none. An open last bin that holds data leaves no such place."""
    return np.asarray(column_sums(cells.counts) * fits.chances[-1] * (cells.counts[-1] == 0))


class BendProfile(NamedTuple):
    """The likelihood of some ranges as a function of c, with the other parameters at their best. A range is a lane."""

    search: BendSearch
    shouldered: Coordinates
    c: np.ndarray
    deviance: np.ndarray
    """Both at the maximum."""

    def _crossing(self, outward: np.ndarray) -> Recipe[np.ndarray]:
        """The last c on a way out from the maximum at which the likelihood falls through the level.

        ``outward`` is [points, lanes]. The stretch in which it falls is searched once more, at as many points.
        """
        found, going = np.empty(len(self.c)), np.arange(len(self.c))
        least, near, near_root = self.deviance, self.c, np.zeros(len(self.c))
        for is_last in (False, True):
            fits = yield from fit_bent(self.search, self.shouldered, np.tile(going, len(outward)), outward.ravel())
            deviances, lane = fits.deviance.reshape(outward.shape), np.arange(len(going))
            least = np.fmin(least, deviances.min(axis=0))
            roots = np.sqrt(np.minimum(deviances - least, 1e300))
            inside = ((roots <= Z) * np.arange(1, len(outward) + 1)[:, None]).max(axis=0)
            never_falls, outside = inside == len(outward), np.minimum(inside, len(outward) - 1)
            near = np.where(inside > 0, outward[inside - 1, lane], near)
            near_root = np.where(inside > 0, roots[inside - 1, lane], near_root)
            far, far_root = outward[outside, lane], np.where(never_falls, np.inf, roots[outside, lane])
            found[going] = near + (far - near) * np.clip((Z - near_root) / (far_root - near_root), 0.0, 1.0)
            going, least, near, near_root, far = (x[~never_falls] for x in (going, least, near, near_root, far))
            if is_last or not len(going):
                break
            outward = _evenly(near, far)
        return PER_DECADE * found

    def upper_bound(self) -> Recipe[np.ndarray]:
        """On the bend, one-sided."""
        cells = self.search.cells
        error = 0.5 / np.sqrt(column_sums(cells.counts)) / np.log1p(cells.centre) ** 2  # of c, if the shift is known
        return self._crossing(self.c + error * 2.0 ** (np.arange(1, _PROFILE_POINTS + 1)[:, None] ** 1.4 - 1))

    def lower_bound(self) -> Recipe[np.ndarray]:
        """For ranges that ``show_a_bend``."""
        return self._crossing(_evenly(self.c, 0.0 * self.c))


def _evenly(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """[points, lanes], without the start."""
    return np.vstack([np.arange(1, _PROFILE_POINTS)[:, None] * ((end - start) / _PROFILE_POINTS) + start, end])


def show_a_bend(shouldered_deviance: np.ndarray, bent_deviance: np.ndarray) -> np.ndarray:
    """Where the lower bound is above 0."""
    return np.asarray(~(shouldered_deviance - bent_deviance <= Z**2))


def parameters(alpha: float, sharpness: float, c: float, a: float) -> dict[str, float]:
    """The usual ones: of a lognormal in x + shift, or with no bend of a power law in it."""
    start = a * math.exp(-sharpness)
    shift = {"shift": start - a} if start != a else {}
    if c < 1e-9:
        return {"alpha": alpha, **shift}
    return {"mu": math.log(start) - (alpha - 1.0) / (2.0 * c), "sigma": (2.0 * c) ** -0.5, **shift}
