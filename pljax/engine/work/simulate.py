"""Pieces that simulate replicates."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...kernels.power_law import replicate
from ..hardware import Hardware
from ..pieces import NUMERICS, Announce, Piece, Recipe, ask, digest, split_answers
from .jobs import Job, Observed
from .power_law_jobs import DiscreteJob

_PIECE_SECONDS = 0.1


def exceeds(replicates: replicate.Replicates, data: Observed) -> np.ndarray:
    """Which replicates lie strictly farther from their fit than the data from its own.

    Equal distances need equal fits, and so equal means of ln(n/a). A replicate that
    matches the data in both, to within rounding, is a tie and does not count.
    """
    ks, mean_log = np.asarray(replicates.ks), np.asarray(replicates.mean_log)
    tie = (np.abs(mean_log - data.mean_log) <= 1e-12 * data.mean_log) & (np.abs(ks - data.ks) <= 1e-7)
    return np.asarray((ks > data.ks) & ~tie)


@dataclass(frozen=True)
class Simulate(Piece):
    """Replicates start, ..., stop - 1 of a job.

    With ``data`` the answer is how many exceed it and how many fits did not converge.
    Without, it is the rows beta, KS distance and convergence.
    """

    job: Job
    start: int
    stop: int
    data: Observed | None

    @property
    def kind(self) -> Hashable:
        return self.job.kind

    @property
    def lanes(self) -> int:
        return self.stop - self.start

    @property
    def lane_cost(self) -> float:
        return self.job.cost

    @property
    def replicates(self) -> int:
        return self.lanes

    def tile_lanes(self, hardware: Hardware) -> int:
        return self.job.tile_lanes(hardware)

    def token(self) -> bytes:
        return digest(NUMERICS, "simulate", self.job.key, self.job.sampler, self.start, self.stop, self.data is None)

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[np.ndarray]:
        rows = type(pieces[0].job).simulate([(piece.job, range(piece.start, piece.stop)) for piece in pieces], hardware)
        return [piece._answer(part) for piece, part in zip(pieces, split_answers(pieces, rows), strict=True)]

    def _answer(self, rows: np.ndarray) -> np.ndarray:
        replicates = replicate.Replicates(*rows)
        sound = (rows[3] == 1) & np.isfinite(rows[1])
        if self.data is None:
            return np.stack([rows[0], rows[1], sound])
        return np.array([np.count_nonzero(exceeds(replicates, self.data)), self.lanes - np.count_nonzero(sound)])


_prepared: set[Hashable] = set()


@dataclass(frozen=True)
class Prepare(Piece):
    """Compiles the default sampler on one thread while another compiles the fit of the data."""

    bounded: bool
    lanes = 1
    lane_cost = 0.0

    @property
    def kind(self) -> Hashable:
        return self

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[np.ndarray]:
        first = pieces[0]
        if (first, hardware) not in _prepared:
            Simulate.run(
                [Simulate(DiscreteJob(1.0, 1, 3 if first.bounded else None, 1, "auto", b""), 0, 1, None)], hardware
            )
            _prepared.add((first, hardware))
        return [np.empty(0)] * len(pieces)


def _ranges(job: Job, start: int, stop: int) -> range:
    """Where pieces begin. It ignores the hardware, so a checkpoint resumes anywhere."""
    size = job.least_piece
    while 2 * size * job.cost <= _PIECE_SECONDS and 32 * size <= stop - start:
        size *= 2
    return range(start, stop, size)


def _pieces(job: Job, start: int, stop: int, data: Observed | None) -> Iterator[Simulate]:
    starts = _ranges(job, start, stop)
    return (Simulate(job, first, min(first + starts.step, stop), data) for first in starts)


def count_exceeding(tests: Sequence[tuple[Job, Observed]], start: int, stop: int) -> Recipe[np.ndarray]:
    """Per test, the replicates in a range that exceed the data, and those that did not converge."""
    totals = np.zeros((len(tests), 2), dtype=np.int64)
    owners: list[int] = []
    slab: list[Piece] = []
    for index, (job, data) in enumerate(tests):
        slab += _pieces(job, start, stop, data)
        owners += [index] * (len(slab) - len(owners))
        if len(slab) >= 4096 or index == len(tests) - 1:
            np.add.at(totals, owners, (yield from ask(slab)))
            owners, slab = [], []
    return totals


def ensemble(job: Job, n_sims: int, announce: Announce) -> Recipe[np.ndarray]:
    """The rows beta, KS distance and convergence of the job's first replicates."""
    announce([Simulate(job, 0, n_sims, None)])
    return np.concatenate((yield from ask(_pieces(job, 0, n_sims, None))), axis=1)
