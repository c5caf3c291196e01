"""The replicates of any model as pieces, and how they are counted against the data."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from ..engine.hardware import Hardware
from ..engine.pieces import NUMERICS, Announce, Piece, Recipe, ask, digest, split_answers
from ..kernels.power_law.lanes import TIE, exceeds
from .protocol import Fit, Job

_PIECE_SECONDS = 0.1
_SLAB = 4096
"""Pieces that are held at a time."""


class Simulated(NamedTuple):
    """Replicates one by one."""

    beta: np.ndarray
    ks: np.ndarray
    converged: np.ndarray


class Counted(NamedTuple):
    exceeding: int
    unconverged: int


@dataclass(frozen=True)
class Simulate(Piece[np.ndarray]):
    """Numbered replicates of a job: a range of them, or a tuple of those that were too close to call.

    The answer is an array, since checkpoints keep it. Without ``data`` it stacks the fields of ``Simulated``.
    With it, it holds those of ``Counted``, and then the numbers of any replicates too close to count.
    """

    job: Job
    numbers: range | tuple[int, ...]
    data: Fit | None
    movable = True

    @cached_property
    def _shortcut(self) -> Any:
        if self.data is None or not isinstance(self.numbers, range):
            return None
        return self.job.shortcut(self.lanes, self.data.ks)

    @property
    def kind(self) -> Hashable:
        return self.job.kind, self.data is None, self._shortcut

    @property
    def lanes(self) -> int:
        return len(self.numbers)

    @property
    def lane_cost(self) -> float:
        return self.job.cost_of(self._shortcut)

    @property
    def replicates(self) -> int:
        return self.lanes if isinstance(self.numbers, range) else 0

    def tile_lanes(self, hardware: Hardware) -> int:
        return self.job.tile_lanes(hardware)

    def token(self) -> bytes:
        numbers = (self.numbers.start, self.numbers.stop) if isinstance(self.numbers, range) else (self.numbers,)
        return digest(NUMERICS, "simulate", self.job.key, self.job.sampler, *numbers, self.data is None)

    def probe(self, hardware: Hardware, seconds: float) -> Self:
        lanes = self.tile_lanes(hardware)
        excess = min(lanes, self.job.least_piece) * self.lane_cost / seconds
        job = self.job.smaller(excess) if excess > 1 else self.job
        return replace(self, job=job, numbers=range(lanes * len(hardware.devices)))

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[np.ndarray]:
        first = pieces[0]
        found = type(first.job).simulate([(piece.job, piece.numbers) for piece in pieces], hardware, first._shortcut)
        sound = found.converged & np.isfinite(found.ks)
        if first.data is None:
            return split_answers(pieces, np.stack(Simulated(found.beta, found.ks, sound)))
        lanes = [piece.lanes for piece in pieces]
        ks, mean_log = np.repeat([(p.data.ks, p.data.mean_log) for p in pieces if p.data], lanes, axis=0).T
        unsure = (found.slack != 0) & ~(sound & (np.abs(found.ks - ks) > found.slack + 2 * TIE))
        starts = np.cumsum([0, *lanes[:-1]])
        counts = np.add.reduceat([exceeds(found, ks, mean_log) & ~unsure, ~sound & ~unsure], starts, axis=1, dtype=int)
        return [
            np.append(counted, piece.numbers[0] + np.flatnonzero(unsure[start : start + piece.lanes]))
            if repeat
            else counted
            for piece, start, counted, repeat in zip(
                pieces, starts, counts.T, np.logical_or.reduceat(unsure, starts), strict=True
            )
        ]


def _ranges(job: Job, start: int, stop: int) -> range:
    """Where pieces begin. It ignores the hardware, so a checkpoint resumes anywhere."""
    size = job.least_piece
    while 2 * size * job.nominal_cost <= _PIECE_SECONDS and 32 * size <= stop - start:
        size *= 2
    return range(start, stop, size)


def _pieces(job: Job, start: int, stop: int, data: Fit | None) -> Iterator[Simulate]:
    starts = _ranges(job, start, stop)
    return (Simulate(job, range(first, min(first + starts.step, stop)), data) for first in starts)


def count_exceeding(tests: Sequence[tuple[Job, Fit, range]]) -> Recipe[list[Counted]]:
    """Each test is a job, the fit of the data, and the numbers of the replicates to draw."""
    totals = [Counted(0, 0)] * len(tests)
    owners: list[int] = []
    slab: list[Simulate] = []
    for index, (job, data, numbers) in enumerate(tests):
        slab += _pieces(job, numbers.start, numbers.stop, data)
        owners += [index] * (len(slab) - len(owners))
        while slab and (len(slab) >= _SLAB or index == len(tests) - 1):
            answered = zip(owners, slab, (yield from ask(slab)), strict=True)
            owners, slab = [], []
            for owner, piece, answer in answered:
                (exceeding, unconverged, *unsure), so_far = answer.tolist(), totals[owner]
                totals[owner] = Counted(so_far.exceeding + exceeding, so_far.unconverged + unconverged)
                if unsure:
                    owners.append(owner)
                    slab.append(replace(piece, numbers=tuple(unsure)))
    return totals


def ensemble(job: Job, n_sims: int, announce: Announce = lambda *_: None) -> Recipe[Simulated]:
    """The job's first replicates."""
    announce([Simulate(job, range(n_sims), None)], "fewer replicates")
    return Simulated(*np.concatenate((yield from ask(_pieces(job, 0, n_sims, None))), axis=1))
