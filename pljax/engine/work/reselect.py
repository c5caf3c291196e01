"""Pieces for the p-value of Clauset, Shalizi and Newman, whose replicates choose their own cutoff."""

import itertools
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ...kernels.power_law import replicate
from ..hardware import Hardware
from ..pieces import NUMERICS, Piece, digest, little_endian
from ..tiles import launch
from .observe import fit_lanes, lane_table, runs_that_fit, tail_sums, values_at_once
from .power_law_jobs import DiscreteJob, PowerLawJob, RealJob, stored_lanes

BLOCK = 64
"""Replicates per piece."""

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


def _least_distances(groups: Sequence[_Replicates], real: bool, hardware: Hardware) -> np.ndarray:
    columns = rows = 0
    for group in groups:
        group.table[4:6] += columns
        group.owner[:] += rows
        columns, rows = columns + group.steps.shape[1], rows + len(group.listed)
    steps, table, owner, listed = (np.concatenate(field, axis=-1) for field in zip(*groups, strict=True))

    def lowest(
        steps: np.ndarray, lanes: np.ndarray | slice, enough: np.ndarray | float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each replicate's least distance over some lanes, and the distances of those."""
        chosen, least = table[:, lanes], np.full(rows, np.inf)
        chosen[-1] = enough
        found = fit_lanes(chosen, steps, False, real, hardware)[3] if chosen.size else np.empty(0)
        np.minimum.at(least, owner[lanes], found)
        return least, found

    if real:
        # The one-sided distance selects. A fit costs nothing here, so a glance at each tail first rules out most.
        one_sided = steps + np.array([[0], [0], [1]])
        least, floor = lowest(one_sided, slice(None), 0.0)
        least, _ = lowest(one_sided, floor == least[owner], 1.0)
        rivals = np.flatnonzero(floor <= least[owner])
        least, found = lowest(one_sided, rivals, least[owner[rivals]])
        least, _ = lowest(steps, rivals[found == least[owner[rivals]]], 1.0)
    else:
        least, _ = lowest(steps, slice(None), 1.0)
    # A replicate with no candidate is degenerate, and has distance 0.
    return np.where(listed, np.where(np.isinf(least), 0.0, least), np.nan)


def _all_tails(pieces: Sequence["Reselect"], hardware: Hardware) -> Iterator[Tails | None]:
    """Each piece's discrete tails. Pieces of one job share their tiles."""
    for job, own in itertools.groupby(pieces, key=lambda piece: piece.job):
        while group := list(
            itertools.islice(
                own, max(1, stored_lanes(hardware, job.room) // BLOCK) if isinstance(job, DiscreteJob) else 1
            )
        ):
            if isinstance(job, DiscreteJob):
                drawn = draw_tails(np.hstack([piece.tail_table() for piece in group]), job, hardware)
                yield from zip(*(np.split(part, len(group)) for part in drawn), strict=True)
            else:
                yield None


@dataclass(frozen=True, eq=False)
class Reselect(Piece):
    """One block of semi-parametric replicates; the answer is each one's least KS distance.

    A point comes from the data below the cutoff or from the fitted law, in the
    proportions of the data. The answer is NaN for a replicate with a draw too large to list.
    """

    job: PowerLawJob
    body_values: np.ndarray
    body_counts: np.ndarray
    cutoffs: np.ndarray | None
    """The candidates, or None for each replicate's own distinct values."""
    min_tail: int
    block: int

    @property
    def kind(self) -> Hashable:
        return Reselect, type(self.job)

    @property
    def lanes(self) -> int:
        return BLOCK

    @property
    def lane_cost(self) -> float:
        distinct = len(self.body_values) + self.job.draws
        candidates = distinct if self.cutoffs is None else len(self.cutoffs)
        each = 4e-7 if isinstance(self.job, RealJob) else 3e-6 + 1e-7 * distinct**0.5
        return self.job.cost + candidates * each

    def tile_lanes(self, hardware: Hardware) -> int:
        return (
            stored_lanes(hardware, self.job.room) if isinstance(self.job, DiscreteJob) and hardware.accelerator else 1
        )

    @property
    def replicates(self) -> int:
        return BLOCK

    def token(self) -> bytes:
        cutoffs = None if self.cutoffs is None else little_endian(self.cutoffs)
        return digest(NUMERICS, "reselect", self.job.key, self.job.sampler, cutoffs, self.min_tail, self.block)

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[np.ndarray]:
        least: list[np.ndarray] = []
        waiting: list[_Replicates] = []
        real = isinstance(pieces[0].job, RealJob)
        for piece, tails in zip(pieces, _all_tails(pieces, hardware), strict=True):
            for group in piece.histograms(hardware, tails):
                ready = piece._with_candidates(*group)
                if waiting and sum(r.steps.shape[1] for r in [*waiting, ready]) > values_at_once(hardware):
                    least.append(_least_distances(waiting, real, hardware))
                    waiting = []
                waiting.append(ready)
        return np.split(np.concatenate([*least, _least_distances(waiting, real, hardware)]), len(pieces))

    def _generator(self) -> np.random.Generator:
        return np.random.default_rng([int.from_bytes(self.job.key, "little"), self.block])

    def _parts(self, generator: np.random.Generator, size: int) -> np.ndarray:
        """Per replicate, the counts of the body's values, and then the size of the tail."""
        weights = np.append(self.body_counts, self.job.n)
        return generator.multinomial(weights.sum(), weights / weights.sum(), size=size)

    def tail_table(self) -> np.ndarray:
        table = self.job.table(range(self.block * BLOCK, (self.block + 1) * BLOCK))
        table[3] = self._parts(self._generator(), BLOCK)[:, -1]
        return table

    def histograms(
        self, hardware: Hardware, tails: Tails | None = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Groups of replicates: padded rows of distinct values, their counts, and the length of each row."""
        job, generator = self.job, self._generator()
        if isinstance(job, DiscreteJob):
            parts = self._parts(generator, BLOCK)
            offsets, counts = tails or draw_tails(self.tail_table(), job, hardware)
            values, counts, lengths = self._joined(parts, job.a + offsets, counts)
            yield from ((values[g], counts[g], lengths[g]) for g in runs_that_fit([values.shape[1]] * BLOCK, hardware))
            return
        size = max(1, 2**14 // (len(self.body_values) + job.n))
        for start in range(0, BLOCK, size):
            parts = self._parts(generator, min(size, BLOCK - start))
            to_come = parts[:, -1:] - np.arange(parts[:, -1].max())
            # Rényi: sorted exponentials have independent gaps, so nothing is sorted.
            logs = np.cumsum(generator.standard_exponential(to_come.shape) / np.maximum(to_come, 1), axis=1) / job.beta
            with np.errstate(over="ignore"):
                yield self._joined(parts, np.minimum(job.a * np.exp(logs), self._largest), to_come > 0)

    @property
    def _largest(self) -> float:
        return _LARGEST_EXACT_DRAW * min(1.0, self.job.a, *self.body_values[:1])

    def _joined(
        self, parts: np.ndarray, values: np.ndarray, counts: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        body = np.broadcast_to(self.body_values, (len(parts), len(self.body_values)))
        return _compact(np.hstack([body, values]), np.hstack([parts[:, :-1], counts]))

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
        return _Replicates(steps, table, row, values[:, -1] < self._largest)
