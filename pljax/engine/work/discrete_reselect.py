"""Semi-parametric replicates of whole numbers."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from ...kernels.power_law import replicate
from ..hardware import Hardware
from ..tiles import launch
from .observe import fit_lanes, lane_table, runs_that_fit, tail_sums, values_at_once
from .power_law_jobs import DiscreteJob, stored_lanes
from .reselect import BLOCK, Reselect

_LARGEST_EXACT_DRAW = 1e260

Tails = tuple[np.ndarray, np.ndarray]


def draw_tails(table: np.ndarray, job: DiscreteJob, hardware: Hardware) -> Tails:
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


class _Replicates(NamedTuple):
    """Histograms laid end to end, with a lane for each candidate cutoff."""

    steps: np.ndarray
    table: np.ndarray
    owner: np.ndarray
    """The replicate of each lane; it rises."""
    listed: np.ndarray
    """Per replicate, whether every draw was small enough to list."""


def _least_distances(groups: Sequence[_Replicates], hardware: Hardware) -> np.ndarray:
    columns = rows = 0
    for group in groups:
        group.table[4:6] += columns
        group.owner[:] += rows
        columns, rows = columns + group.steps.shape[1], rows + len(group.listed)
    steps, table, owner, listed = (np.concatenate(field, axis=-1) for field in zip(*groups, strict=True))
    least = np.full(rows, np.inf)

    def distances(lanes: np.ndarray, enough: np.ndarray | float) -> np.ndarray:
        chosen = table[:, lanes]
        chosen[-1] = enough
        return fit_lanes(chosen, steps, False, False, hardware)[3] if chosen.size else np.empty(0)

    # A glance at a tail bounds its distance from below, and few stay under that of the best-looking one.
    floor, least_floor = distances(np.arange(len(owner)), 0.0), least.copy()
    np.minimum.at(least_floor, owner, floor)
    likely = floor == least_floor[owner]
    np.minimum.at(least, owner[likely], distances(likely, 1.0))
    rivals = ~likely & (floor < least[owner])
    np.minimum.at(least, owner[rivals], distances(rivals, least[owner[rivals]]))
    return np.where(listed, np.where(np.isinf(least), 0.0, least), np.nan)


def _all_tails(pieces: Sequence["DiscreteReselect"], hardware: Hardware) -> Iterator[Tails]:
    """Each piece's tails. Pieces of one job share their tiles."""
    for job, own in itertools.groupby(pieces, key=lambda piece: piece.job):
        while group := list(itertools.islice(own, max(1, stored_lanes(hardware, job.room) // BLOCK))):
            drawn = draw_tails(np.hstack([piece.tail_table() for piece in group]), job, hardware)
            yield from zip(*(np.split(part, len(group)) for part in drawn), strict=True)


class DiscreteReselect(Reselect[DiscreteJob]):
    """The answer is NaN for a replicate with a draw too large to list."""

    name = "reselect"

    @property
    def lane_cost(self) -> float:
        distinct = len(self.body_values) + self.job.draws
        candidates = distinct if self.cutoffs is None else len(self.cutoffs)
        return self.job.cost + candidates * (3e-6 + 1e-7 * distinct**0.5)

    def tile_lanes(self, hardware: Hardware) -> int:
        return stored_lanes(hardware, self.job.room) if hardware.accelerator else 1

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[np.ndarray]:
        least: list[np.ndarray] = []
        waiting: list[_Replicates] = []
        for piece, tails in zip(pieces, _all_tails(pieces, hardware), strict=True):
            values, counts, lengths = piece.histograms(*tails)
            for group in runs_that_fit([values.shape[1]] * BLOCK, hardware):
                ready = piece._with_candidates(values[group], counts[group], lengths[group])
                if waiting and sum(r.steps.shape[1] for r in [*waiting, ready]) > values_at_once(hardware):
                    least.append(_least_distances(waiting, hardware))
                    waiting = []
                waiting.append(ready)
        return np.split(np.concatenate([*least, _least_distances(waiting, hardware)]), len(pieces))

    def tail_table(self) -> np.ndarray:
        table = self.job.table(range(self.block * BLOCK, (self.block + 1) * BLOCK))
        table[3] = self._parts(self._generator(), BLOCK)[:, -1]
        return table

    def histograms(self, offsets: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The replicates with these tails: padded rows of distinct values, their counts, and the length of each row."""
        body = np.broadcast_to(self.body_values, (BLOCK, len(self.body_values)))
        parts = self._parts(self._generator(), BLOCK)
        return _compact(np.hstack([body, self.job.a + offsets]), np.hstack([parts[:, :-1], counts]))

    def _with_candidates(self, values: np.ndarray, counts: np.ndarray, lengths: np.ndarray) -> _Replicates:
        at_least, log_sums = tail_sums(values, counts)
        if self.cutoffs is None:
            a, first = values, np.broadcast_to(np.arange(values.shape[1]), values.shape)
            left = at_least
        else:
            a = np.broadcast_to(self.cutoffs, (len(values), len(self.cutoffs)))
            first = np.minimum([np.searchsorted(row, self.cutoffs) for row in values], values.shape[1] - 1)
            left = np.take_along_axis(at_least, first, axis=1)
        usable = (a < values[:, -1:]) & (left >= self.min_tail)
        row = np.nonzero(usable)[0]
        steps, base = np.stack([values, at_least, at_least - counts]).reshape(3, -1), row * values.shape[1]
        table = lane_table(steps, log_sums.ravel(), a[usable], base + first[usable], base + lengths[row])
        return _Replicates(steps, table, row, values[:, -1] < _LARGEST_EXACT_DRAW)
