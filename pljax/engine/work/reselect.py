"""Pieces for the p-value of Clauset, Shalizi and Newman, whose replicates choose their own cutoff."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...kernels import replicate
from ..hardware import Hardware
from ..pieces import NUMERICS, Piece, digest
from ..tiles import launch
from .jobs import Job
from .observe import fit_lanes, lane_table, runs_that_fit, tail_sums
from .simulate import stored_lanes

BLOCK = 64
"""Replicates per piece."""

_LARGEST_EXACT_DRAW = 1e260


def draw_tails(table: np.ndarray, job: Job, hardware: Hardware) -> tuple[np.ndarray, np.ndarray]:
    """Samples as rows of offsets and rows of counts. Offsets rise, may repeat, and may have count 0."""
    room = job.room
    while True:
        static = {"bounded": job.b is not None, "room": room, "sampler": job.sampler}
        rows = launch(replicate.histograms, static, table, hardware=hardware, lanes=stored_lanes(hardware, room))
        if rows[-1].all():
            break
        room *= 8
    counts, offsets = rows[:room].T, rows[room:-1].T
    small = np.broadcast_to(np.arange(room), counts.shape)
    return np.hstack([small, offsets]), np.hstack([counts, np.isfinite(offsets)])


def _compact(values: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Merge repeats and drop empty cells in each row; pad with the last value and count 0."""
    row, column = np.nonzero(counts)
    flat = values[row, column]
    starts = np.flatnonzero(np.r_[True, (np.diff(row) != 0) | (np.diff(flat) != 0)])
    lengths = np.bincount(row[starts], minlength=len(values))
    used = np.arange(lengths.max()) < lengths[:, None]
    merged_values, merged_counts = np.zeros(used.shape), np.zeros(used.shape)
    merged_values[used], merged_counts[used] = flat[starts], np.add.reduceat(counts[row, column], starts)
    return np.maximum.accumulate(merged_values, axis=1), merged_counts, lengths


@dataclass(frozen=True, eq=False)
class Reselect(Piece):
    """One block of semi-parametric replicates; the answer is each one's least KS distance.

    A point comes from the data below the cutoff or from the fitted law, in the
    proportions of the data. The answer is NaN for a replicate with a draw too large to list.
    """

    job: Job
    body_values: np.ndarray
    body_counts: np.ndarray
    cutoffs: np.ndarray | None
    """The candidates, or None for each replicate's own distinct values."""
    min_tail: int
    block: int

    @property
    def lanes(self) -> int:
        return BLOCK

    @property
    def lane_cost(self) -> float:
        distinct = len(self.body_values) + sum(self.job.head_and_tail)
        candidates = distinct if self.cutoffs is None else len(self.cutoffs)
        return self.job.cost + candidates * (3e-6 + 8e-9 * distinct)

    @property
    def replicates(self) -> int:
        return BLOCK

    def token(self) -> bytes:
        cutoffs = None if self.cutoffs is None else self.cutoffs.astype("<i8").tobytes()
        return digest(NUMERICS, "reselect", self.job.key, self.job.sampler, cutoffs, self.min_tail, self.block)

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[np.ndarray]:
        return [piece._least_distances(hardware) for piece in pieces]

    def histograms(self, hardware: Hardware) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Padded rows of distinct values, their counts, and the length of each row."""
        job = self.job
        weights = np.append(self.body_counts, job.n)
        generator = np.random.default_rng([int.from_bytes(job.key, "little"), self.block])
        parts = generator.multinomial(weights.sum(), weights / weights.sum(), size=BLOCK)
        table = job.table(self.block * BLOCK, (self.block + 1) * BLOCK)
        table[3] = parts[:, -1]
        offsets, counts = draw_tails(table, job, hardware)
        body = np.broadcast_to(self.body_values, (BLOCK, len(self.body_values)))
        return _compact(np.hstack([body, job.a + offsets]), np.hstack([parts[:, :-1], counts]))

    def _least_distances(self, hardware: Hardware) -> np.ndarray:
        values, counts, lengths = self.histograms(hardware)
        groups = runs_that_fit([values.shape[1]] * BLOCK)
        least = np.concatenate([self._scan(values[g], counts[g], lengths[g], hardware) for g in groups])
        return np.where(values[:, -1] < _LARGEST_EXACT_DRAW, least, np.nan)

    def _scan(self, values: np.ndarray, counts: np.ndarray, lengths: np.ndarray, hardware: Hardware) -> np.ndarray:
        at_least, log_sums = tail_sums(values, counts)
        if self.cutoffs is None:
            a, first = values, np.broadcast_to(np.arange(values.shape[1]), values.shape)
        else:
            a = np.broadcast_to(self.cutoffs, (len(values), len(self.cutoffs)))
            first = np.minimum([np.searchsorted(row, self.cutoffs) for row in values], values.shape[1] - 1)
        usable = (a < values[:, -1:]) & (np.take_along_axis(at_least, first, axis=1) >= self.min_tail)
        row = np.nonzero(usable)[0]
        least = np.full(len(values), np.inf)
        if len(row):
            steps = np.stack([values, at_least, at_least - counts]).reshape(3, -1)
            base = row * values.shape[1]
            table = lane_table(steps, log_sums.ravel(), a[usable], base + first[usable], base + lengths[row])
            np.minimum.at(least, row, fit_lanes(table, steps, False, hardware)[3])
        # A replicate with no candidate is degenerate, and has distance 0.
        return np.where(np.isinf(least), 0.0, least)
