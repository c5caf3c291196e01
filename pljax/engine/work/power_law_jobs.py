"""Replicates of the power law, and a model of what they cost."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np

from ...errors import InputError
from ...kernels.power_law import real_replicate, replicate
from ...kernels.samplers.head_tail import CHUNK, HEAD_BURST, SWITCH, TAIL_BURST
from ...kernels.zeta import DIRECT_TERMS
from ..hardware import Hardware
from ..tiles import launch, size_class
from .jobs import Job, Rough

MAX_DRAWS = 5 * 10**8
"""Draws in one replicate; its stream has 2**31 counters."""

_MOST_ROUGH_POINTS = 10**6
"""In larger tails, most replicates hold a draw that needs all its bits."""

_POINTS_PER_BURST = TAIL_BURST * CHUNK
_MOST_BURSTS = 16
KEPT_ROWS, _KEPT_FROM = 1536, 400
_RARELY_REACHED = 1.35
"""About one replicate in a hundred has a larger sqrt(N) d."""
_FEWEST_KEPT_POINTS = 2**14
"""In all replicates of a piece. Fewer are not worth a kernel of their own."""
_MOST_CHUNKED_POINTS = 2**24
DRAWN_TWICE = Rough(0)

STREAMING_LANES = 256
STREAMING_BYTES = 32768


def _stretch(bursts: float) -> int:
    """How much an accelerator lengthens its bursts, so that a walk over a large sample still takes few."""
    return size_class(bursts / _MOST_BURSTS, 1)


def stored_lanes(hardware: Hardware, room: int) -> int:
    """Lanes per device for kernels that keep a sample in buffers of ``room`` rows."""
    return hardware.lanes(min(max(4, 2**16 // room), 256), 128 * room)


def chunked_lanes(hardware: Hardware, room: int) -> int:
    """Lanes per device for the kernel that keeps four bytes for each chunk of ``room`` points."""
    return hardware.lanes(min(max(32, 2**28 // room), STREAMING_LANES), STREAMING_BYTES + room // 2)


def with_room(run: Callable[[np.ndarray, int], np.ndarray], table: np.ndarray, room: int) -> np.ndarray:
    """Run a buffered kernel, and repeat the lanes that overflowed with more room.

    A lane's stream does not depend on the room, so the repeat is the same replicate.
    """
    rows = run(table, room)
    short = rows[-1] == 0
    if short.any():
        rows[:, short] = with_room(run, table[:, short], room * 8)
    return rows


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

    def table(self, numbers: Sequence[int]) -> np.ndarray:
        """The kernel's input for the replicates with these numbers."""
        return _tables([(self, numbers)])


def _tables(parts: Sequence[tuple[PowerLawJob, Sequence[int]]], rough: bool = False) -> np.ndarray:
    columns = [
        (job.beta, job.a, job.b or 0, job.n, *(int.from_bytes(job.key[i : i + 4], "little") for i in (0, 4)), 0, rough)
        for job, _ in parts
    ]
    table = np.repeat(np.array(columns, np.float64).T, [len(numbers) for _, numbers in parts], axis=1)
    table[6] = np.concatenate([np.arange(n.start, n.stop) if isinstance(n, range) else n for _, n in parts])
    return table


class RealJob(PowerLawJob):
    """Of real values."""

    @property
    def kind(self) -> Hashable:
        return RealJob, self.b is None

    @property
    def cost(self) -> float:
        return 1e-6 + self.n * (15e-9 if self.b is None else 50e-9)

    def cost_of(self, rough: Rough | None) -> float:
        return self.cost if rough is None else 1e-6 + self.n * (7e-9 if rough.stride == 1 else 5e-9)

    def rough_way(self, replicates: int, distance: float) -> Rough | None:
        if self.b is not None or self.n * replicates <= _FEWEST_KEPT_POINTS or self.n > _MOST_CHUNKED_POINTS:
            return None
        return Rough(KEPT_ROWS) if self.n <= KEPT_ROWS else Rough(size_class(self.n, 2**15), CHUNK)

    @classmethod
    def simulate(
        cls, parts: Sequence[tuple[Self, Sequence[int]]], hardware: Hardware, rough: Rough | None = None
    ) -> np.ndarray:
        job, run = parts[0][0], partial(launch, table=_tables(parts), hardware=hardware, whole=parts[0][0].b is None)
        lanes, stretch = job.tile_lanes(hardware), _stretch(max(job.n for job, _ in parts) / _POINTS_PER_BURST)
        if rough is None:
            return run(real_replicate.exactly, {"bounded": job.b is not None}, lanes=lanes, stretch=stretch)
        if rough.stride == 1:
            lanes = hardware.lanes(2 * STREAMING_LANES, STREAMING_BYTES)  # the samples are short
            return run(real_replicate.by_rough_tail, {"room": rough.room}, lanes=lanes)
        lanes = chunked_lanes(hardware, rough.room)
        return run(real_replicate.by_chunks, {"room": rough.room}, lanes=lanes, stretch=stretch)


class DiscreteJob(PowerLawJob):
    """Of whole numbers."""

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
        return stored_lanes(hardware, self.room) if self.sampler == "rejection" else super().tile_lanes(hardware)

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
        return (self._head_cost + 42e-9 * points + 25e-9 * max(points - 256, 0)) * (1 if self.b is None else 2)

    @property
    def _head_cost(self) -> float:
        bins = 0.0 if self._has_no_head else self.head_and_tail[0]
        return 2e-6 + 110e-9 * bins + 70e-9 * max(bins - 100, 0)

    @cached_property
    def nominal_cost(self) -> float:
        if self.sampler == "rejection":
            seconds = 40e-9 * (self.n + self.room)
        else:
            bins, points = self.head_and_tail
            seconds = 1.5e-6 + 90e-9 * bins + 24e-9 * points
        return seconds * (1 if self.b is None else 2)

    @cached_property
    def rough_cost(self) -> float | None:
        """With the exact replicates that follow rough ones; None where that would save nothing."""
        if self.sampler == "rejection" or self.b is not None:
            return None
        bins, points = self.head_and_tail
        share, edge, step = points / self.n, self.a + bins, math.log1p(1.0 / self.a)
        mean_log = step / math.expm1(min(self.beta * step, 100.0))
        # The width of the slack, over that of the distances' distribution.
        unsure = 1.5 * math.sqrt(self.n) * share / edge * (0.55 / mean_log + self.beta * math.sqrt(share))
        cost = self._head_cost + 9e-9 * points + unsure * self.cost
        return cost if cost < 0.9 * self.cost and points < _MOST_ROUGH_POINTS else None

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
            return 1e-6 + self.n * (8e-9 if rough.stride == 1 else 5e-9)
        return self.cost if rough is None else self.rough_cost or self.cost

    def rough_way(self, replicates: int, distance: float) -> Rough | None:
        """Long samples without a head have a faster kernel, which skips points if the data are far out."""
        if self.rough_cost is None:
            return None
        stride = CHUNK if math.sqrt(self.n) * (distance - CHUNK / self.n) > _RARELY_REACHED else 1
        kept = _KEPT_FROM <= self.n <= KEPT_ROWS * stride and self.n * replicates > _FEWEST_KEPT_POINTS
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
        cls, parts: Sequence[tuple[Self, Sequence[int]]], hardware: Hardware, rough: Rough | None = None
    ) -> np.ndarray:
        job, table = parts[0][0], _tables(parts, rough is not None)
        static = {"bounded": job.b is not None}

        def by_rejection(table: np.ndarray, room: int) -> np.ndarray:
            lanes = stored_lanes(hardware, room)
            return launch(replicate.by_rejection, {**static, "room": room}, table, hardware=hardware, lanes=lanes)

        if job.sampler == "rejection":
            return with_room(by_rejection, table, job.room)
        lanes = job.tile_lanes(hardware)
        if rough is not None and rough.room:
            return launch(replicate.by_rough_tail, rough._asdict(), table, hardware=hardware, lanes=lanes, whole=True)
        bins, points = map(max, zip(*(job.head_and_tail for job, _ in parts), strict=True))
        stretch = _stretch(1.5 * bins / (HEAD_BURST * CHUNK) + points / _POINTS_PER_BURST)
        return launch(
            replicate.by_head_and_tail, static, table, hardware=hardware, lanes=lanes, stretch=stretch, whole=True
        )
