"""What to simulate, and a model of what it costs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import InputError
from ...kernels.samplers.head_tail import SWITCH
from ...kernels.zeta import DIRECT_TERMS
from ..tiles import size_class

MAX_DRAWS = 5 * 10**8
"""Draws in one replicate; its stream has 2**31 counters."""


@dataclass(frozen=True)
class Job:
    """Samples of n points from the power law on a <= value <= b."""

    beta: float
    a: int
    b: int | None
    n: int
    sampler: str
    key: bytes
    """Names the job: it keys the random stream, and the answers in a checkpoint."""

    def __post_init__(self) -> None:
        draws = self.n if self.sampler == "rejection" else sum(self.head_and_tail)
        if draws > MAX_DRAWS:
            advice = "use the default sampler" if self.sampler == "rejection" else "use a larger cutoff"
            raise InputError(
                f"one replicate of {self.n:,} points at a = {self.a} takes {draws:.2g} draws, "
                f"over the limit of {MAX_DRAWS:,}: {advice}"
            )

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
        """Modelled seconds per replicate on one core."""
        if self.sampler == "rejection":
            seconds = 40e-9 * (self.n + self.room)
        else:
            bins, points = self.head_and_tail
            seconds = 1.5e-6 + 90e-9 * bins + 24e-9 * points
        return seconds * (1 if self.b is None else 2)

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

    def table(self, start: int, stop: int) -> np.ndarray:
        """The kernel's input for the replicates start, ..., stop - 1."""
        words = [int.from_bytes(self.key[i : i + 4], "little") for i in (0, 4)]
        table = np.empty((7, stop - start))
        table[:6] = np.array([self.beta, self.a, self.b or 0, self.n, *words], dtype=np.float64)[:, None]
        table[6] = np.arange(start, stop)
        return table
