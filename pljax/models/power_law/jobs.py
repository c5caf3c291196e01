"""Replicates of the power law, and the choice of the way to draw them."""

import functools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...engine.tiles import size_class
from ...errors import InputError
from ...kernels.samplers.head_tail import CHUNK
from ..protocol import Drawing, Job, Way, piece_sizes
from . import costs
from .costs import Laws
from .ways import STREAMING_LANES, WHERE_IT_SAVES, ByHeadAndTail, ByRejection, OfRealValues, Rough

MAX_DRAWS = 5 * 10**8
"""Draws in one replicate; its stream has 2**31 counters."""
KEPT_ROWS, _KEPT_FROM = 1536, 48
"""Choices: a tile of so many kept points fits a core's cache, and a shorter sample gains too little by it."""
_ALWAYS_KEPT_FROM, _SPARSE_FROM = 400, 2000
"""A shorter sample than this is kept only at a cutoff so high that a scan has thousands like it. Else the
kernel would take longer to compile than it saves."""
_RARELY_REACHED, _SOMETIMES_REACHED = 1.2, 0.95
"""About one replicate in fifty has a larger sqrt(N) d than the first, and one in eight than the second."""
_FEWEST_KEPT_POINTS = 2**14
"""In all replicates of a piece. Fewer are not worth a kernel of their own."""
_MOST_CHUNKED_POINTS = 2**24
_LARGE_SAMPLE = 2048
"""From here on, sqrt(n) d moves by less than 1 / (6 sqrt(n)) = 0.004, and a p-value near 0.2 by 0.005."""
_PER_UNIT, _FEW_STEPS = 6, 100
"""Choices: how finely ``null_cache_key`` tells jobs apart, and the most whole numbers of a range that it counts."""
_WHOLE_WAYS = (
    ByHeadAndTail(is_bounded=False),
    ByHeadAndTail(is_bounded=True),
    ByHeadAndTail(False, WHERE_IT_SAVES),
    ByHeadAndTail(False, Rough(KEPT_ROWS)),
    ByHeadAndTail(False, Rough(KEPT_ROWS * CHUNK, CHUNK)),
)
_EXACT, _BOUNDED, _TWICE, _KEPT, _STRIDED = range(len(_WHOLE_WAYS))


@dataclass(frozen=True)
class PowerLawJob(Job):
    """Samples of n points from the power law on a <= value <= b."""

    beta: float
    a: float
    b: float | None
    n: int
    sampler: str
    key: bytes

    def __post_init__(self) -> None:
        if self.n > MAX_DRAWS / 2 and self.draws > MAX_DRAWS:
            advice = "use the default sampler" if self.sampler == "rejection" else "use a larger cutoff"
            raise InputError(
                f"one replicate of {self.n:,} points at a = {self.a} takes {self.draws:.2g} draws, "
                f"over the limit of {MAX_DRAWS:,}: {advice}"
            )

    @property
    def draws(self) -> float:
        return self.n

    @property
    def _coarseness(self) -> float:
        """Minus the log of the share of the law that lies above its first value."""
        return 0.0

    def large_sample(self) -> Self:
        # What counts is the points above the first value.
        return replace(self, n=min(self.n, math.ceil(_LARGE_SAMPLE * math.exp(min(self._coarseness, 30.0)))))

    @property
    def null_cache_key(self) -> Hashable:
        coarse, width = self._coarseness, 0.0 if self.b is None else math.log(self.b / self.a)
        size = min(math.log(self.n), math.log(_LARGE_SAMPLE) + coarse)
        steps = math.log(self.b - self.a) if coarse and self.b is not None and self.b - self.a < _FEW_STEPS else 0.0
        return tuple(
            round(_PER_UNIT * x) for x in (size / 2, 3 * math.sqrt(coarse), math.asinh(self.beta * width), steps)
        )


@functools.cache
def _real_way(is_bounded: bool, room: int) -> Way:
    return OfRealValues(is_bounded, Rough(room, 1 if room == KEPT_ROWS else CHUNK) if room else None)


class RealJob(PowerLawJob):
    """Of real values."""

    @classmethod
    def plan(cls, jobs: Sequence[Self], replicates: np.ndarray, distances: np.ndarray | None) -> Drawing:
        laws = Laws.of(jobs)
        n, is_bounded = laws.n, laws.is_bounded
        nominal = np.where(is_bounded, costs.NOMINAL_BOUNDED_REAL.of(n), costs.NOMINAL_REAL.of(n))
        piece = piece_sizes(STREAMING_LANES, nominal, replicates)
        is_rough = ~is_bounded & (n * np.minimum(piece, replicates) > _FEWEST_KEPT_POINTS) & (n <= _MOST_CHUNKED_POINTS)
        is_rough &= distances is not None
        rooms = [KEPT_ROWS if size <= KEPT_ROWS else size_class(size, 2**15) for size in n.tolist()] * is_rough
        cost = np.select(
            [is_bounded, ~is_rough, n <= KEPT_ROWS],
            [costs.BOUNDED_REAL.of(n), costs.REAL.of(n), costs.KEPT_REAL.of(n)],
            costs.STRIDED.of(n),
        )
        return Drawing(list(map(_real_way, is_bounded.tolist(), rooms.tolist())), cost, piece)


class DiscreteJob(PowerLawJob):
    """Of whole numbers."""

    @property
    def _coarseness(self) -> float:
        return max(abs(self.beta), 1e-9) * math.log1p(1.0 / self.a)

    @property
    def draws(self) -> float:
        return self.n if self.sampler == "rejection" else float(np.sum(costs.head_and_tail(Laws.of([self]))))

    @functools.cached_property
    def room(self) -> int:
        """Buffer rows that nearly always hold a stored sample."""
        laws = Laws.of([self])
        if self.sampler != "rejection":
            return size_class(1.5 * np.max(costs.head_and_tail(laws)) + 100, 1024)
        if self.n <= 128:
            return 128
        room = 1024
        while 1.2 * laws.beyond(room)[0] + 100 > room:
            room *= 8
        return room

    @classmethod
    def plan(cls, jobs: Sequence[Self], replicates: np.ndarray, distances: np.ndarray | None) -> Drawing:
        laws = Laws.of(jobs)
        if jobs[0].sampler == "rejection":
            rooms = np.array([job.room for job in jobs])
            cost = costs.NOMINAL_REJECTION * (laws.n + rooms) * np.where(laws.is_bounded, costs.NOMINAL_BOUNDED, 1)
            ways = [ByRejection(job.b is not None, job.room) for job in jobs]
            return Drawing(ways, cost, piece_sizes(np.where(rooms > 128, 64, STREAMING_LANES), cost, replicates))
        own = costs.of_whole_numbers(laws)
        piece = piece_sizes(STREAMING_LANES, own.nominal, replicates)
        unbounded = _EXACT if distances is None else _rough_way(laws, own, np.minimum(piece, replicates), distances)
        which = np.where(laws.is_bounded, _BOUNDED, unbounded)
        twice = np.minimum(own.exact, own.rough)
        cost = np.choose(which, [own.exact, own.exact, twice, costs.KEPT.of(laws.n), costs.STRIDED.of(laws.n)])
        return Drawing([_WHOLE_WAYS[number] for number in which.tolist()], cost, piece)


def _rough_way(laws: Laws, own: costs.WholeCosts, replicates: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Long samples without a head have a faster kernel, which skips points if the data are far out."""
    n = laws.n
    # A stride makes more replicates too close to call. It saves more where the sample is too long to keep whole.
    strides = np.sqrt(n) * (distances - CHUNK / n) > np.where(n <= KEPT_ROWS, _RARELY_REACHED, _SOMETIMES_REACHED)
    kept = (n >= _KEPT_FROM) & (n <= KEPT_ROWS * np.where(strides, CHUNK, 1)) & (n * replicates > _FEWEST_KEPT_POINTS)
    kept &= ((n >= _ALWAYS_KEPT_FROM) | (laws.a >= _SPARSE_FROM)) & costs.has_no_head(laws)
    kept &= np.isfinite(own.rough)
    return np.where(kept, np.where(strides, _STRIDED, _KEPT), _TWICE)
