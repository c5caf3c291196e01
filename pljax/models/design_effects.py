"""What the order and the weights of observations do to the errors of a fit.

An estimate is, to first order, a sum of scores. Independent observations of equal weight give that sum Fisher's
variance. Here its variance is measured instead: over blocks of time for a series, and over rows for weights. The
ratio of the two is the *design effect*, and N divided by it is the effective N.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..data.histogram import Histogram
from ..data.support import Support
from ..errors import InputError
from ..kernels.multipliers import BLOCKS, MARKS, Fluctuations

_WINDOWS = (1, 2, 4, 8, 16)
_LAG_WEIGHTS = np.array(
    [[max(1 - lag / w, 0) * (2 if lag else 1) / (1 - w / BLOCKS) for lag in range(_WINDOWS[-1])] for w in _WINDOWS]
)
"""What turns the autocovariances of the blocks into the sum of the squares of ``_in_windows``."""
_GROWTH = 1.45
"""A window is too short for the memory if it shows this much more variance than one a quarter as long."""
_CHANCE = 1.5
"""On independent values, windows of 4 blocks show a larger design effect once in 200 series."""
_MOST_CELLS, _MOST_OWN_CELLS, _CELL_RATIO = 1024, 4096, 1.015
"""With more distinct values, a cell holds 1.5% of the observations from it on, and begins at each of a few cutoffs."""
_OVERSHOOT = 0.5826
"""How much higher a Brownian path peaks between marks, in standard deviations of one step (Siegmund's constant)."""
_Z = NormalDist().inv_cdf(0.975)


class Precision(NamedTuple):
    design_effect: float = 1.0
    memory_fits: bool = True
    """False if the variance still grows at the longest window, so that the series is too short for its memory."""


def one_way_share(series: np.ndarray) -> float:
    """The share of its steps that go in the commoner direction: 1 for sorted values, and a half for random ones."""
    up, down = int((series[1:] > series[:-1]).sum()), int((series[1:] < series[:-1]).sum())
    return max(up, down) / max(up + down, 1)


def require_series(data: Histogram) -> None:
    flag = "dependent=True (--dependent) needs the values in time order"
    if data.series is None:
        raise InputError(f"{flag}, and these data have no order: they are a histogram, or counts of something")
    if one_way_share(data.series) > 0.99:
        raise InputError(f"{flag}, and these are sorted by size")


def _student(window: int) -> float:
    """Student's quantile over the normal one, for a variance from such windows (Cornish and Fisher's series)."""
    freedom = 1.5 * (BLOCKS / window - 1)
    return 1 + (_Z**2 + 1) / (4 * freedom) + (5 * _Z**4 + 16 * _Z**2 + 3) / (96 * freedom**2)


def _in_windows(by_block: np.ndarray, window: int) -> np.ndarray:
    """Sums over a circle of blocks, scaled so that their squares add up to an unbiased variance."""
    running = np.cumsum(np.concatenate([by_block, by_block[:window]]), axis=0)
    return (running[window:] - running[:-window]) / math.sqrt(window * (1 - window / BLOCKS))


def _cell_starts(values: np.ndarray, counts: np.ndarray, cutoffs: np.ndarray) -> np.ndarray:
    if len(values) <= _MOST_CELLS:
        return np.arange(len(values))
    before = np.cumsum(counts) - counts
    total = int(counts.sum())
    ranks = total - total / np.cumprod([1.0, *[_CELL_RATIO] * int(math.log(total, _CELL_RATIO))])
    own = np.searchsorted(values, cutoffs if len(cutoffs) <= _MOST_OWN_CELLS else cutoffs[:0])
    return np.unique(np.minimum(np.append(np.searchsorted(before, ranks), own), len(values) - 1))


def _middles(support: Support, values: np.ndarray) -> np.ndarray:
    """A bin is taken at its middle, and an open one at twice its edge."""
    if not support.is_binned:
        return values
    widths = support.widths(values)
    return np.asarray(values + np.where(np.isfinite(widths), (widths - support.step) / 2, values))


def _logs(data: Histogram, values: np.ndarray) -> np.ndarray:
    """Of each value over the smallest."""
    values = _middles(data.support, values)
    return np.log1p((values - values[0]) / values[0])


def shown_effects(support: Support, series: Sequence[np.ndarray], low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """For each series, the design effect of the exponent of its values from ``low`` to ``high``.

    It is taken at one fixed window, as a test of independence needs it.
    """
    lengths = np.array([len(values) for values in series])
    values = np.concatenate(series)
    inside = np.flatnonzero((values >= np.repeat(low, lengths)) & (values <= np.repeat(high, lengths)))
    in_block = np.diff(np.arange(BLOCKS + 1) * lengths[:, None] // BLOCKS, axis=1)
    block = np.repeat(np.arange(in_block.size, dtype=np.int32), in_block.ravel())[inside]
    counts = np.bincount(block, minlength=in_block.size).reshape(in_block.shape)
    n = counts.sum(axis=1)
    lowest = np.repeat(_middles(support, low), n)
    logs = np.log1p((_middles(support, values[inside]) - lowest) / lowest)
    scores = logs - np.repeat(np.add.reduceat(logs, np.cumsum(n) - n) / n, n)
    sums = np.bincount(block, scores, in_block.size).reshape(in_block.shape)
    lags = _LAG_WEIGHTS[_WINDOWS.index(4), :4]
    variance = sum(weight * (sums * np.roll(sums, lag, axis=1)).sum(axis=1) for lag, weight in enumerate(lags))
    return np.asarray(variance / np.maximum(np.add.reduceat(scores**2, np.cumsum(n) - n), 1e-300))


class DesignEffects:
    """The data up to an upper cutoff, in cells of neighbouring values. A range starts at one of the cells."""

    def __init__(self, data: Histogram, cutoffs: np.ndarray, upper: float | None, in_time: bool) -> None:
        values, counts = data.within(0, upper)
        mass, squares = (data.weight_sums(power)[: len(values)] for power in (1, 2))
        starts = _cell_starts(values, counts, cutoffs)
        self._edges, self._is_weighted = values[starts], data.is_weighted
        self._counts, self._mass, self._squares = (np.add.reduceat(x, starts) for x in (counts, mass, squares))
        self._logs = np.add.reduceat(mass * _logs(data, values), starts) / self._mass
        self._starts, self._distinct = starts, len(values)
        self._is_real = data.support.continuous and data.bins is None
        self._values, self._blocks = values, self._by_block(data, values[-1]) if in_time else None

    def _by_block(self, data: Histogram, largest: float) -> np.ndarray:
        """[BLOCKS, cells]: the weight in each."""
        assert data.records is not None
        series, weights, cells = data.records.values, data.records.weights, len(self._edges) + 1
        places = np.searchsorted(np.append(self._edges[1:], np.nextafter(largest, np.inf)), series, "right")
        places += np.repeat(cells * np.arange(BLOCKS), np.diff(np.arange(BLOCKS + 1) * len(series) // BLOCKS))
        scaled = None if weights is None else weights / weights.max() / (weights / weights.max()).mean()
        return np.bincount(places, scaled, BLOCKS * cells).reshape(BLOCKS, cells)[:, :-1].astype(np.float64)

    def start(self, a: float) -> int:
        """The cell in which the range from a begins."""
        return int(np.searchsorted(self._starts, np.searchsorted(self._values, a), "right")) - 1

    def _residual(self, start: int, x: np.ndarray, *explained_by: np.ndarray) -> np.ndarray:
        """x less its mean, and less what some centred scores explain of it."""
        shares = self._mass[start:] / self._mass[start:].sum()
        x = x - shares @ x
        for score in explained_by:
            x = x - score * (shares @ (score * x)) / max(shares @ score**2, 1e-300)
        return x

    def log_variance(self, start: int) -> float:
        """That of the logarithms in a range, which is the data's own version of Fisher's information."""
        return float(self._mass[start:] @ self._residual(start, self._logs[start:]) ** 2 / self._mass[start:].sum())

    def _by_window(self, start: int, score: np.ndarray, trend: np.ndarray | float = 0.0) -> dict[int, float]:
        """The variance of a sum of scores by each window, over that with independent observations."""
        assert self._blocks is not None
        sums, independent = self._blocks[:, start:] @ score - trend, max(self._squares[start:] @ score**2, 1e-300)
        by_lag = np.correlate(np.concatenate([sums, sums[: _WINDOWS[-1] - 1]]), sums)
        return dict(zip(_WINDOWS, (_LAG_WEIGHTS @ by_lag / independent).tolist(), strict=True))

    @staticmethod
    def _window(effects: dict[int, float]) -> tuple[int, bool]:
        """The shortest that holds the memory, and whether any does."""
        if max(effects[1], effects[4]) < _CHANCE:
            return 1, True
        fitting = [window for window in (4, 8, 16) if effects[window] < _GROWTH * effects[window // 4]]
        return (fitting[0], True) if fitting else (16, False)

    def _of_score(self, start: int, score: np.ndarray) -> Precision:
        mass, effect = self._mass[start:], 1.0
        if self._is_weighted and (spread := mass @ score**2) > 0:
            effect = self._counts[start:].sum() * (self._squares[start:] @ score**2) / (mass.sum() * spread)
        if self._blocks is None:
            return Precision(float(effect))
        effects = self._by_window(start, score)
        window, fits = self._window(effects)
        return Precision(float(effect * max(effects[window], 1.0) * _student(window) ** 2), fits)

    def of_slope(self, start: int) -> Precision:
        """For the exponent of a range."""
        return self._of_score(start, self._residual(start, self._logs[start:]))

    def of_shape(self, start: int) -> Precision:
        """For its exponent or its bend, whichever is worse."""
        slope = self._residual(start, self._logs[start:])
        return max(self._of_score(start, slope), self._of_score(start, self._residual(start, slope**2, slope)))

    def effect_beside_a_trend(self, start: int) -> float:
        """As ``shown_effects``, for what is left when the values may rise, or fall, all the way through."""
        from scipy.optimize import isotonic_regression  # slow to import, and seldom needed

        assert self._blocks is not None
        score, mass = self._residual(start, self._logs[start:]), self._blocks[:, start:].sum(axis=1) + 1e-9
        means = self._blocks[:, start:] @ score / mass
        trends = (mass * isotonic_regression(means, weights=mass, increasing=up).x for up in (True, False))
        return min(self._by_window(start, score, trend)[4] for trend in trends)

    def fluctuations(self, start: int) -> Fluctuations:
        mass, score = self._mass[start:], self._residual(start, self._logs[start:])
        total, before = mass.sum(), np.cumsum(mass) - mass
        by_count = np.cumsum(self._counts[start:]) - self._counts[start:]
        halves = np.arange(MARKS // 2) / (MARKS // 2)
        evenly = [np.searchsorted(x, halves * x[-1], "right") - 1 for x in (before, by_count)]
        marks = np.arange(len(mass)) if len(mass) <= MARKS else np.union1d(*evenly)
        shares, squares = np.add.reduceat(mass, marks) / total, np.add.reduceat(self._squares[start:], marks)
        scores = np.add.reduceat(mass * score, marks) / (shares * total)
        if self._blocks is None:
            roots = np.diag(np.sqrt(squares))
        else:
            window, _ = self._window(self._by_window(start, score))
            roots = _student(window) * _in_windows(np.add.reduceat(self._blocks[:, start:], marks, axis=1), window)
        # What a row adds to each cell's share, once the total is fixed and the exponent is fitted again.
        refit = np.outer(roots @ scores, shares * scores) / max(shares @ scores**2, 1e-300)
        moves = (roots - np.outer(roots.sum(axis=1), shares) - refit) / total
        values_in_cell = np.diff(self._starts[start:][marks], append=self._distinct)
        unseen = 1.0 if self._is_real else 1.0 - values_in_cell**-0.5
        found = Fluctuations(np.zeros((BLOCKS, MARKS)), np.zeros(MARKS))
        found.gaps[: len(moves), : len(marks)] = np.cumsum(moves, axis=1)
        found.lift[: len(marks)] = _OVERSHOOT * unseen * np.sqrt((moves**2).sum(axis=0))
        return found
