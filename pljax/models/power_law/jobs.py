"""Replicates of the power law."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np

from ...engine.hardware import Hardware
from ...engine.packing import lanes_of
from ...engine.tiles import TILES_PER_CALL, launch, size_class
from ...errors import InputError
from ...kernels.power_law import real_replicate, replicate
from ...kernels.power_law.lanes import Lanes, Replicates
from ...kernels.samplers import rough_tail
from ...kernels.samplers.head_tail import CHUNK, HEAD_BURST, SWITCH, TAIL_BURST
from ...kernels.zeta import DIRECT_TERMS
from ..protocol import Job, Numbers, seeds
from . import costs


class Rough(NamedTuple):
    """A way to draw replicates whose distances come with a slack."""

    room: int
    """The most points of a sample that is kept, and so drawn once. 0 if it is drawn twice."""
    stride: int = 1
    """How many points share a place in the kept sample."""


MAX_DRAWS = 5 * 10**8
"""Draws in one replicate; its stream has 2**31 counters."""

_MOST_ROUGH_POINTS = 10**6
"""In larger tails, most replicates hold a draw that needs all its bits."""

_POINTS_PER_BURST = TAIL_BURST * CHUNK
_MOST_BURSTS = 16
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
DRAWN_TWICE = Rough(0)

_LARGE_SAMPLE = 2048
"""From here on, sqrt(n) d moves by less than 1 / (6 sqrt(n)) = 0.004, and a p-value near 0.2 by 0.005."""
_PER_UNIT, _FEW_STEPS = 6, 100
"""Choices: how finely ``null_cache_key`` tells jobs apart, and the most whole numbers of a range that it counts."""

STREAMING_LANES = 256
STREAMING_BYTES = 32768


def _burst_factor(bursts: float) -> int:
    """How much an accelerator lengthens its bursts, so that a walk over a large sample still takes few."""
    return size_class(bursts / _MOST_BURSTS, 1)


def stored_lanes(hardware: Hardware, room: int) -> int:
    """Lanes per device for kernels that keep a sample in buffers of ``room`` rows."""
    return hardware.lanes(min(max(4, 2**16 // room), 256), 128 * room)


def chunked_lanes(hardware: Hardware, room: int) -> int:
    """Lanes per device for the kernel that keeps four bytes for each chunk of ``room`` points."""
    return hardware.lanes(min(max(32, 2**28 // room), STREAMING_LANES), STREAMING_BYTES + room // 2)


def _by_rejection(lanes: Lanes, room: int, hardware: Hardware) -> Replicates:
    """The lanes that overflow are repeated with more room. A stream does not depend on the room."""
    found = launch(replicate.by_rejection, lanes, hardware=hardware, lanes=stored_lanes(hardware, room), room=room)
    if (short := ~found.complete).any():
        found = Replicates(*map(np.array, found))
        for field, again in zip(found, _by_rejection(lanes_of(lanes, short), room * 8, hardware), strict=True):
            field[short] = again
    return found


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
        if self.draws > MAX_DRAWS:
            advice = "use the default sampler" if self.sampler == "rejection" else "use a larger cutoff"
            raise InputError(
                f"one replicate of {self.n:,} points at a = {self.a} takes {self.draws:.2g} draws, "
                f"over the limit of {MAX_DRAWS:,}: {advice}"
            )

    @property
    def draws(self) -> float:
        return self.n

    def tile_lanes(self, hardware: Hardware) -> int:
        return hardware.lanes(STREAMING_LANES, STREAMING_BYTES)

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

    def smaller(self, factor: float) -> Self:
        return replace(self, n=max(1, int(self.n / factor)))


def lanes_for(parts: Sequence[tuple[PowerLawJob, Numbers]], rough: bool = False) -> Lanes:
    """The kernels' input for the numbered replicates of jobs that all have an upper cutoff, or all have none."""
    laws = np.array([(job.beta, job.a, job.b or 0, job.n, rough) for job, _ in parts], np.float64)
    beta, a, b, n, flags = np.repeat(laws.T, [len(numbers) for _, numbers in parts], axis=1)
    return Lanes(beta, a, b if b[0] else None, n, seeds([(job.key, numbers) for job, numbers in parts]), flags)


class RealJob(PowerLawJob):
    """Of real values."""

    @property
    def kind(self) -> Hashable:
        return RealJob, self.b is None

    @property
    def cost(self) -> float:
        return (costs.REAL if self.b is None else costs.BOUNDED_REAL).of(self.n)

    @property
    def nominal_cost(self) -> float:
        return (costs.NOMINAL_REAL if self.b is None else costs.NOMINAL_BOUNDED_REAL).of(self.n)

    def cost_of(self, rough: Rough | None) -> float:
        return self.cost if rough is None else (costs.KEPT_REAL if rough.stride == 1 else costs.STRIDED).of(self.n)

    def shortcut(self, replicates: int, distance: float) -> Rough | None:
        if self.b is not None or self.n * replicates <= _FEWEST_KEPT_POINTS or self.n > _MOST_CHUNKED_POINTS:
            return None
        return Rough(KEPT_ROWS) if self.n <= KEPT_ROWS else Rough(size_class(self.n, 2**15), CHUNK)

    @classmethod
    def simulate(
        cls, parts: Sequence[tuple[Self, Numbers]], hardware: Hardware, rough: Rough | None = None
    ) -> Replicates:
        job, _ = parts[0]
        run = partial(launch, inputs=lanes_for(parts), hardware=hardware, single_function=job.b is None)
        lanes, burst_factor = (
            job.tile_lanes(hardware),
            _burst_factor(max(job.n for job, _ in parts) / _POINTS_PER_BURST),
        )
        if rough is None:
            return run(real_replicate.exactly, lanes=lanes, burst_factor=burst_factor)
        if rough.stride == 1:
            lanes = hardware.lanes(2 * STREAMING_LANES, STREAMING_BYTES)  # the samples are short
            return run(real_replicate.by_rough_tail, room=rough.room, lanes=lanes)
        lanes = chunked_lanes(hardware, rough.room)
        return run(real_replicate.by_chunks, room=rough.room, lanes=lanes, burst_factor=burst_factor)


class DiscreteJob(PowerLawJob):
    """Of whole numbers."""

    @property
    def _coarseness(self) -> float:
        return max(abs(self.beta), 1e-9) * math.log1p(1.0 / self.a)

    @property
    def draws(self) -> float:
        return self.n if self.sampler == "rejection" else sum(self.head_and_tail)

    @property
    def kind(self) -> Hashable:
        return DiscreteJob, self.b is None, self.room if self.sampler == "rejection" else 0

    @property
    def least_piece(self) -> int:
        return 64 if self.sampler == "rejection" and self.room > 128 else STREAMING_LANES

    def tile_lanes(self, hardware: Hardware) -> int:
        if self.sampler == "rejection":
            return stored_lanes(hardware, self.room)
        return hardware.lanes(STREAMING_LANES, STREAMING_BYTES, in_series=True)

    def _beyond(self, offset: float) -> float:
        """About how many points lie this far above a, by the continuous law."""
        log = math.log1p(offset / self.a)
        if self.b is None:
            return self.n * math.exp(-self.beta * log)
        width = math.log1p((self.b + 1 - self.a) / self.a)
        steepness = max(abs(self.beta), 1e-9)
        share = math.expm1(-steepness * max(width - log, 0.0)) / math.expm1(-steepness * width)
        return self.n * share * math.exp(-max(self.beta, 0.0) * log)

    @cached_property
    def head_and_tail(self) -> tuple[float, float]:
        """About how many binomials and how many single points the default sampler draws."""
        bins = float(DIRECT_TERMS)
        while self._beyond(bins) - self._beyond(bins * 1.25) > SWITCH * 0.25 * bins:
            bins *= 1.25
        if self.b is not None and self._beyond(bins) > SWITCH * (self.b - self.a - bins):
            return self.b - self.a + 1.0, 0.0
        return bins, self._beyond(bins)

    @cached_property
    def cost(self) -> float:
        if self.sampler == "rejection":
            return self.nominal_cost
        _, points = self.head_and_tail
        redrawn = costs.TAIL_REDRAWN * max(points - costs.REMEMBERED_POINTS, 0)
        return (self._head_cost + costs.TAIL_POINT * points + redrawn) * (1 if self.b is None else costs.BOUNDED)

    @property
    def _head_cost(self) -> float:
        bins = 0.0 if self._has_no_head else self.head_and_tail[0]
        return costs.HEAD.of(bins) + costs.HEAD_REDRAWN * max(bins - costs.REMEMBERED_VALUES, 0)

    @cached_property
    def nominal_cost(self) -> float:
        if self.sampler == "rejection":
            seconds = costs.NOMINAL_REJECTION * (self.n + self.room)
        else:
            bins, points = self.head_and_tail
            seconds = costs.NOMINAL_HEAD.of(bins) + costs.NOMINAL_POINT * points
        return seconds * (1 if self.b is None else costs.NOMINAL_BOUNDED)

    @cached_property
    def rough_cost(self) -> float | None:
        """With the exact replicates that follow rough ones; None where that would save nothing."""
        if self.sampler == "rejection" or self.b is not None:
            return None
        bins, points = self.head_and_tail
        share, edge, step = points / self.n, self.a + bins, math.log1p(1.0 / self.a)
        mean_log = step / math.expm1(min(self.beta * step, 100.0))
        slack = share / edge * (rough_tail.ROUNDING / mean_log + self.beta * math.sqrt(share))  # as in ``bracket``
        unsure = costs.UNSURE_PER_SLACK * math.sqrt(self.n) * slack
        redrawn = costs.ROUGH_REDRAWN * max(points - costs.REMEMBERED_ROUGH, 0)
        cost = self._head_cost + costs.ROUGH_POINT * points + redrawn + unsure * self.cost
        return cost if cost < self.cost and points < _MOST_ROUGH_POINTS else None

    @cached_property
    def _has_no_head(self) -> bool:
        """As the kernel decides it, with a margin: the law's total is above a / beta."""
        return (
            self.b is None
            and self.a > 16.0 * (self.beta + 1.0) + DIRECT_TERMS + 1
            and self.n < SWITCH * self.a / self.beta
        )

    def cost_of(self, rough: Rough | None) -> float:
        if rough is not None and rough.room:
            return (costs.KEPT if rough.stride == 1 else costs.STRIDED).of(self.n)
        return self.cost if rough is None else self.rough_cost or self.cost

    def shortcut(self, replicates: int, distance: float) -> Rough | None:
        """Long samples without a head have a faster kernel, which skips points if the data are far out."""
        if self.rough_cost is None:
            return None
        # A stride makes more replicates too close to call. It saves more where the sample is too long to keep whole.
        far_out = _RARELY_REACHED if self.n <= KEPT_ROWS else _SOMETIMES_REACHED
        stride = CHUNK if math.sqrt(self.n) * (distance - CHUNK / self.n) > far_out else 1
        kept = _KEPT_FROM <= self.n <= KEPT_ROWS * stride and self.n * replicates > _FEWEST_KEPT_POINTS
        kept &= self.n >= _ALWAYS_KEPT_FROM or self.a >= _SPARSE_FROM
        return Rough(KEPT_ROWS * stride, stride) if kept and self._has_no_head else DRAWN_TWICE

    @cached_property
    def room(self) -> int:
        """Buffer rows that nearly always hold a stored sample."""
        if self.sampler != "rejection":
            return size_class(1.5 * max(self.head_and_tail) + 100, 1024)
        if self.n <= 128:
            return 128
        room = 1024
        while 1.2 * self._beyond(room) + 100 > room:
            room *= 8
        return room

    @classmethod
    def simulate(
        cls, parts: Sequence[tuple[Self, Numbers]], hardware: Hardware, rough: Rough | None = None
    ) -> Replicates:
        (job, _), inputs = parts[0], lanes_for(parts, rough is not None)
        if job.sampler == "rejection":
            return _by_rejection(inputs, job.room, hardware)
        run = partial(
            launch,
            inputs=inputs,
            hardware=hardware,
            lanes=job.tile_lanes(hardware),
            single_function=True,
            tiles_per_call=TILES_PER_CALL,
        )
        if rough is not None and rough.room:
            return run(replicate.by_rough_tail, room=rough.room, stride=rough.stride)
        bins, points = map(max, zip(*(job.head_and_tail for job, _ in parts), strict=True))
        return run(
            replicate.by_head_and_tail,
            burst_factor=_burst_factor(1.5 * bins / (HEAD_BURST * CHUNK) + points / _POINTS_PER_BURST),
        )
