"""What work is modelled to take, in seconds on one CPU core.

The model orders and sizes work, and picks between ways of drawing that give the same p. It changes no result.
Unless a constant says otherwise, it is fitted to timings, by ``experiments/benchmarks/constants.py costs``.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...kernels.samplers import rough_tail
from ...kernels.samplers.head_tail import SWITCH
from ...kernels.zeta import DIRECT_TERMS


class Line(NamedTuple):
    fixed: float
    each: float

    def of(self, count: Any) -> Any:
        return self.fixed + self.each * count


HEAD = Line(1.5e-6, 35e-9)
"""A replicate's fit, and each value of its head."""
TAIL_POINT, ROUGH_POINT = 13e-9, 5e-9
HEAD_REDRAWN, TAIL_REDRAWN, ROUGH_REDRAWN = 59e-9, 15e-9, 3e-9
"""The extra for a value or a point past the memo, which the second pass draws again."""
REMEMBERED_VALUES, REMEMBERED_POINTS, REMEMBERED_ROUGH = 128, 256, 512
"""Derived: the memo holds 160 attempts, of which four in five succeed, 256 points, and 512 rough ones."""
BOUNDED = 2
"""The factor for an upper cutoff."""

REAL, BOUNDED_REAL = Line(1e-6, 15e-9), Line(1e-6, 50e-9)
KEPT, KEPT_REAL, STRIDED = Line(0.5e-6, 6e-9), Line(1e-6, 7e-9), Line(1e-6, 5e-9)
"""Rough samples without a head, by their points."""

OBSERVED = Line(5e-6, 200e-9)
"""One cutoff of the data, by the square root of the distinct values."""
REAL_CANDIDATE, WHOLE_CANDIDATE = 2e-7, 3e-6
"""Each candidate of one of Clauset's replicates."""

UNSURE_PER_SLACK = 1.5
"""A choice: the share of rough replicates that are drawn again, per unit of sqrt(N) times the slack."""

# These cut a job into pieces. Checkpoints name the pieces, so they are frozen, and must never be fitted again.
NOMINAL_HEAD, NOMINAL_POINT, NOMINAL_REJECTION = Line(1.5e-6, 90e-9), 24e-9, 40e-9
NOMINAL_REAL, NOMINAL_BOUNDED_REAL, NOMINAL_BOUNDED = Line(1e-6, 15e-9), Line(1e-6, 50e-9), 2

_MOST_ROUGH_POINTS = 10**6
"""In larger tails, most replicates hold a draw that needs all its bits."""
_HEAD_SIZES = np.cumprod([float(DIRECT_TERMS), *[1.25] * 192])[:, None]
_SIZES_AT_ONCE = 16


class Laws(NamedTuple):
    """A table of samples of n points from the power law on a <= value <= b. b may be infinite."""

    beta: np.ndarray
    a: np.ndarray
    b: np.ndarray
    n: np.ndarray

    @classmethod
    def of(cls, jobs: Sequence[Any]) -> "Laws":
        return cls(*np.array([(job.beta, job.a, job.b or np.inf, job.n) for job in jobs], np.float64).T)

    @property
    def is_bounded(self) -> np.ndarray:
        return np.isfinite(self.b)

    def beyond(self, offset: Any) -> np.ndarray:
        """About how many points lie this far above a, by the continuous law."""
        log = np.log1p(offset / self.a)
        points = self.n * np.exp(-np.maximum(self.beta, 0.0) * log)
        if not self.is_bounded.any():
            return np.asarray(points)
        width, steepness = np.log1p((self.b + 1 - self.a) / self.a), np.maximum(np.abs(self.beta), 1e-9)
        return np.asarray(points * np.expm1(-steepness * np.maximum(width - log, 0.0)) / np.expm1(-steepness * width))


def head_and_tail(laws: Laws) -> tuple[np.ndarray, np.ndarray]:
    """About how many binomials and how many single points the default sampler draws."""
    bins = np.zeros(len(laws.n))
    for start in range(0, len(_HEAD_SIZES) - 1, _SIZES_AT_ONCE):
        sizes = _HEAD_SIZES[start : start + _SIZES_AT_ONCE + 1]
        beyond = laws.beyond(sizes)
        is_sparse = beyond[:-1] - beyond[1:] <= SWITCH * 0.25 * sizes[:-1]
        bins = np.where((bins == 0) & is_sparse.any(axis=0), sizes[is_sparse.argmax(axis=0), 0], bins)
        if bins.all():
            break
    points = laws.beyond(bins)
    is_all_head = points > SWITCH * (laws.b - laws.a - bins)
    return np.where(is_all_head, laws.b - laws.a + 1.0, bins), np.where(is_all_head, 0.0, points)


def has_no_head(laws: Laws) -> np.ndarray:
    """As the kernel decides it, with a margin: the law's total is above a / beta."""
    is_far_out = laws.a > 16.0 * (laws.beta + 1.0) + DIRECT_TERMS + 1
    return np.asarray(~laws.is_bounded & is_far_out & (laws.n * laws.beta < SWITCH * laws.a))


class WholeCosts(NamedTuple):
    """Of one replicate by the default sampler, for each row of some ``Laws``."""

    exact: np.ndarray
    rough: np.ndarray
    """Drawn twice, and with the exact replicates that follow. It is infinite where that would save nothing."""
    nominal: np.ndarray


def of_whole_numbers(laws: Laws) -> WholeCosts:
    bins, points = head_and_tail(laws)
    drawn = np.where(has_no_head(laws), 0.0, bins)
    head = HEAD.of(drawn) + HEAD_REDRAWN * np.maximum(drawn - REMEMBERED_VALUES, 0)
    exact = head + TAIL_POINT * points + TAIL_REDRAWN * np.maximum(points - REMEMBERED_POINTS, 0)
    exact *= np.where(laws.is_bounded, BOUNDED, 1)
    nominal = (NOMINAL_HEAD.of(bins) + NOMINAL_POINT * points) * np.where(laws.is_bounded, NOMINAL_BOUNDED, 1)

    beta, share, step = np.where(laws.is_bounded, 1.0, laws.beta), points / laws.n, np.log1p(1.0 / laws.a)
    mean_log = step / np.expm1(np.minimum(beta * step, 100.0))
    slack = share / (laws.a + bins) * (rough_tail.ROUNDING / mean_log + beta * np.sqrt(share))  # as in ``bracket``
    rough = head + ROUGH_POINT * points + ROUGH_REDRAWN * np.maximum(points - REMEMBERED_ROUGH, 0)
    rough += UNSURE_PER_SLACK * np.sqrt(laws.n) * slack * exact
    saves = ~laws.is_bounded & (rough < exact) & (points < _MOST_ROUGH_POINTS)
    return WholeCosts(exact, np.where(saves, rough, np.inf), nominal)
