"""Pieces that simulate replicates."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ...data.laws import POWER_LAW
from ...data.settings import Settings
from ...kernels.power_law import replicate
from ..hardware import Hardware
from ..pieces import NUMERICS, Announce, Piece, Recipe, ask, digest, split_answers
from .jobs import Job, Observed, Rough
from .power_law_jobs import DiscreteJob

_PIECE_SECONDS = 0.1
_TIE = 1e-7


def exceeds(replicates: replicate.Replicates, data: Observed) -> np.ndarray:
    """Which replicates lie strictly farther from their fit than the data from its own.

    Equal distances need equal fits, and so equal means of ln(n/a). A replicate that
    matches the data in both, to within rounding, is a tie and does not count.
    """
    ks, mean_log = np.asarray(replicates.ks), np.asarray(replicates.mean_log)
    tie = (np.abs(mean_log - data.mean_log) <= 1e-12 * data.mean_log) & (np.abs(ks - data.ks) <= _TIE)
    return np.asarray((ks > data.ks) & ~tie)


@dataclass(frozen=True)
class Simulate(Piece):
    """Numbered replicates of a job: a range of them, or a tuple of those that were too close to call.

    Without ``data`` the answer is the rows beta, KS distance and convergence. With it, the
    answer is how many exceed the data and how many fits did not converge, followed by the
    numbers of any rough replicates that were too close to count.
    """

    job: Job
    numbers: range | tuple[int, ...]
    data: Observed | None

    @cached_property
    def _rough(self) -> Rough | None:
        if self.data is None or not isinstance(self.numbers, range):
            return None
        return self.job.rough_way(self.lanes, self.data.ks)

    @property
    def kind(self) -> Hashable:
        return self.job.kind, self.data is None, self._rough

    @property
    def lanes(self) -> int:
        return len(self.numbers)

    @property
    def lane_cost(self) -> float:
        return self.job.cost_of(self._rough)

    @property
    def replicates(self) -> int:
        return self.lanes if isinstance(self.numbers, range) else 0

    def tile_lanes(self, hardware: Hardware) -> int:
        return self.job.tile_lanes(hardware)

    def token(self) -> bytes:
        numbers = (self.numbers.start, self.numbers.stop) if isinstance(self.numbers, range) else (self.numbers,)
        return digest(NUMERICS, "simulate", self.job.key, self.job.sampler, *numbers, self.data is None)

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[np.ndarray]:
        first = pieces[0]
        rows = type(first.job).simulate([(piece.job, piece.numbers) for piece in pieces], hardware, first._rough)
        found = replicate.Replicates(*rows)
        sound = (rows[3] == 1) & np.isfinite(rows[1])
        if first.data is None:
            return split_answers(pieces, np.stack([rows[0], rows[1], sound]))
        lanes = [piece.lanes for piece in pieces]
        data = Observed(*np.repeat(np.array([piece.data for piece in pieces]), lanes, axis=0).T)
        unsure = (rows[4] != 0) & ~(sound & (np.abs(rows[1] - data.ks) > rows[4] + 2 * _TIE))
        starts = np.cumsum([0, *lanes[:-1]])
        totals = np.add.reduceat(
            np.stack([exceeds(found, data) & ~unsure, ~sound & ~unsure, unsure]), starts, axis=1, dtype=int
        )
        return [
            np.append(total[:2], piece.numbers[0] + np.flatnonzero(unsure[start : start + piece.lanes]))
            if total[2]
            else total[:2]
            for piece, start, total in zip(pieces, starts, totals.T, strict=True)
        ]


_prepared: set[Hashable] = set()


@dataclass(frozen=True)
class Prepare(Piece):
    """Compiles the default sampler on one thread while another compiles the fit of the data."""

    bounded: bool
    lanes = 1
    lane_cost = 1e-4  # it takes longest, so it goes before the fits

    @classmethod
    def for_scan(cls, settings: Settings) -> list[Self]:
        """Empty unless the scan takes that sampler."""
        taken = (settings.law, settings.selection, settings.sampler) == (POWER_LAW, "corral", "auto")
        return [cls(settings.upper is not None)] if taken and not settings.continuous else []

    @property
    def kind(self) -> Hashable:
        return self

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[np.ndarray]:
        first = pieces[0]
        if not hardware.accelerator and (first, hardware) not in _prepared:  # an accelerator's width is not known yet
            Simulate.run(
                [Simulate(DiscreteJob(1.0, 1, 3 if first.bounded else None, 1, "auto", b""), range(1), None)], hardware
            )
            _prepared.add((first, hardware))
        return [np.empty(0)] * len(pieces)


def _ranges(job: Job, start: int, stop: int) -> range:
    """Where pieces begin. It ignores the hardware, so a checkpoint resumes anywhere."""
    size = job.least_piece
    while 2 * size * job.nominal_cost <= _PIECE_SECONDS and 32 * size <= stop - start:
        size *= 2
    return range(start, stop, size)


def _pieces(job: Job, start: int, stop: int, data: Observed | None) -> Iterator[Simulate]:
    starts = _ranges(job, start, stop)
    return (Simulate(job, range(first, min(first + starts.step, stop)), data) for first in starts)


def count_exceeding(tests: Sequence[tuple[Job, Observed, range]]) -> Recipe[np.ndarray]:
    """Per test, how many of its replicates exceed the data, and how many did not converge."""
    totals = np.zeros((len(tests), 2), dtype=np.int64)
    owners: list[int] = []
    slab: list[Simulate] = []
    for index, (job, data, numbers) in enumerate(tests):
        slab += _pieces(job, numbers.start, numbers.stop, data)
        owners += [index] * (len(slab) - len(owners))
        while slab and (len(slab) >= 4096 or index == len(tests) - 1):
            answers = yield from ask(slab)
            np.add.at(totals, owners, [answer[:2] for answer in answers])
            unsure = [place for place, answer in enumerate(answers) if len(answer) > 2]
            slab = [replace(slab[place], numbers=tuple(answers[place][2:].tolist())) for place in unsure]
            owners = [owners[place] for place in unsure]
    return totals


def ensemble(job: Job, n_sims: int, announce: Announce) -> Recipe[np.ndarray]:
    """The rows beta, KS distance and convergence of the job's first replicates."""
    announce([Simulate(job, range(n_sims), None)], "fewer replicates")
    return np.concatenate((yield from ask(_pieces(job, 0, n_sims, None))), axis=1)
