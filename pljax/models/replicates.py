"""The replicates of any model as calls, and how they are counted against the data."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..engine.calls import NUMERICS, Announcement, Call, Recipe, ask, digest, split_lanes
from ..engine.hardware import Hardware
from ..kernels.power_law.lanes import TIE, exceeds
from .protocol import Fit, Job

_PIECE_SECONDS = 0.1
_SLAB = 4096
"""Calls that are held at a time."""


class Simulated(NamedTuple):
    """Replicates one by one."""

    beta: np.ndarray
    ks: np.ndarray
    converged: np.ndarray


class Counted(NamedTuple):
    exceeding: int
    unconverged: int


class _Wanted(NamedTuple):
    job: Job
    numbers: range | tuple[int, ...]
    data: Fit | None
    shortcut: Any

    def token(self) -> bytes:
        numbers = (self.numbers.start, self.numbers.stop) if isinstance(self.numbers, range) else (self.numbers,)
        return digest(NUMERICS, "simulate", self.job.key, self.job.sampler, *numbers, self.data is None)

    def probe(self, hardware: Hardware, seconds: float) -> Call[np.ndarray]:
        lanes = self.job.tile_lanes(hardware)
        excess = min(lanes, self.job.least_piece) * self.job.cost_of(self.shortcut) / seconds
        job = self.job.smaller(excess) if excess > 1 else self.job
        return simulation(job, range(lanes * len(hardware.devices)), self.data)


def simulation(job: Job, numbers: range | tuple[int, ...], data: Fit | None) -> Call[np.ndarray]:
    """Numbered replicates of a job: a range of them, or a tuple of those that were too close to call.

    The answer is an array, since checkpoints keep it. Without ``data`` it stacks the fields of ``Simulated``.
    With it, it holds those of ``Counted``, and then the numbers of any replicates too close to count.
    """
    is_new = isinstance(numbers, range)
    shortcut = job.shortcut(len(numbers), data.ks) if data is not None and is_new else None
    wanted = _Wanted(job, numbers, data, shortcut)
    return Call(
        _simulate,
        wanted,
        job.cost_of(shortcut),
        lanes=len(numbers),
        shape=(job.kind, data is None, shortcut),
        tile_lanes=job.tile_lanes,
        replicates=len(numbers) * is_new,
        movable=True,
        token=wanted.token,
        probe=wanted.probe,
    )


def _simulate(requests: Sequence[_Wanted], hardware: Hardware) -> list[np.ndarray]:
    first, lanes = requests[0], [len(each.numbers) for each in requests]
    found = type(first.job).simulate([(each.job, each.numbers) for each in requests], hardware, first.shortcut)
    sound = found.converged & np.isfinite(found.ks)
    if first.data is None:
        return split_lanes(np.stack(Simulated(found.beta, found.ks, sound)), lanes)
    ks, mean_log = np.repeat(
        [(each.data.ks + each.job.resolution, each.data.mean_log) for each in requests if each.data], lanes, axis=0
    ).T
    unsure = (found.slack != 0) & ~(sound & (np.abs(found.ks - ks) > found.slack + 2 * TIE))
    starts = np.cumsum([0, *lanes[:-1]])
    counts = np.add.reduceat([exceeds(found, ks, mean_log) & ~unsure, ~sound & ~unsure], starts, axis=1, dtype=int)
    answers = list(counts.T)
    for place in np.flatnonzero(np.logical_or.reduceat(unsure, starts)).tolist():
        own = unsure[starts[place] : starts[place] + lanes[place]]
        answers[place] = np.append(answers[place], requests[place].numbers[0] + np.flatnonzero(own))
    return answers


def _ranges(job: Job, start: int, stop: int) -> range:
    """Where pieces begin. It ignores the hardware, so a checkpoint resumes anywhere."""
    size = job.least_piece
    while 2 * size * job.nominal_cost <= _PIECE_SECONDS and 32 * size <= stop - start:
        size *= 2
    return range(start, stop, size)


def _pieces(job: Job, start: int, stop: int, data: Fit | None) -> Iterator[Call[np.ndarray]]:
    starts = _ranges(job, start, stop)
    return (simulation(job, range(first, min(first + starts.step, stop)), data) for first in starts)


def count_exceeding(tests: Sequence[tuple[Job, Fit, range]]) -> Recipe[list[Counted]]:
    """Each test is a job, the fit of the data, and the numbers of the replicates to draw."""
    totals = [Counted(0, 0)] * len(tests)
    owners: list[int] = []
    slab: list[Call[np.ndarray]] = []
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
                    slab.append(simulation(piece.request.job, tuple(unsure), piece.request.data))
    return totals


def ensemble(job: Job, n_sims: int) -> Recipe[Simulated]:
    """The job's first replicates."""
    yield Announcement([simulation(job, range(n_sims), None)], "fewer replicates")
    return Simulated(*np.concatenate((yield from ask(_pieces(job, 0, n_sims, None))), axis=1))
