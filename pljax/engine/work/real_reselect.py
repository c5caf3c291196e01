"""Semi-parametric replicates of real values. They are held as ln(x/a), so no draw is too large."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np

from ...kernels.power_law.least_distance import least_distance
from ..hardware import Hardware
from ..tiles import launch
from .power_law_jobs import RealJob
from .reselect import BLOCK, Reselect

_FEWEST_ROWS = 128


def _room(rows: int) -> int:
    """A power of two, or three quarters of one."""
    whole = 1 << (rows - 1).bit_length()
    return max(_FEWEST_ROWS, whole if 4 * rows > 3 * whole else whole // 4 * 3)


def _side_by_side(room: int) -> int:
    return min(BLOCK, max(1, 2**17 >> room.bit_length()))


def selecting_lanes(hardware: Hardware, room: int) -> int:
    return hardware.lanes(_side_by_side(room), 160 * room)


class RealReselect(Reselect[RealJob]):
    name = "reselect real"

    @property
    def _usual_room(self) -> int:
        return _room(len(self.body_values) + self.job.n)

    @property
    def lane_cost(self) -> float:
        return 2e-7 * self._usual_room

    def tile_lanes(self, hardware: Hardware) -> int:
        return selecting_lanes(hardware, self._usual_room)

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[np.ndarray]:
        found = []
        tables = (piece._with_candidates(*samples) for piece in pieces for samples in piece.samples())
        for (_, room, size), alike in itertools.groupby(tables, key=np.shape):
            lanes = selecting_lanes(hardware, room)
            while some := list(itertools.islice(alike, max(1, lanes * len(hardware.devices) // size))):
                table = (some[0] if len(some) == 1 else np.concatenate(some, axis=2)).reshape(6 * room, -1)
                found.append(launch(least_distance, {}, table, hardware=hardware, lanes=lanes)[0])
        return np.split(np.concatenate(found), len(pieces))

    def _parts(self, generator: np.random.Generator, size: int) -> np.ndarray:
        """With few ties, picking each point is several times faster than a binomial for each value."""
        weights = np.append(self.body_counts, self.job.n)
        if weights.sum() > 4 * len(weights):
            return super()._parts(generator, size)
        owners = np.repeat(size * np.arange(len(weights)), weights)
        picked = owners[generator.integers(len(owners), size=(len(owners), size))] + np.arange(size)
        return np.bincount(picked.ravel(), minlength=size * len(weights)).reshape(-1, size).T

    def samples(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Groups of replicates, one a column: rising values of ln(x/a), and their counts, which may be 0."""
        job, generator, size = self.job, self._generator(), _side_by_side(self._usual_room)
        body = np.log(self.body_values / job.a)[:, None]
        for _ in range(BLOCK // size):
            parts = self._parts(generator, size).T
            to_come = parts[-1] - np.arange(parts[-1].max() + 1.0)[:, None]
            # Rényi: sorted exponentials have independent gaps, so nothing is sorted.
            gaps = generator.standard_exponential(to_come.shape) / (job.beta * np.maximum(to_come, 1.0))
            logs = np.vstack([np.broadcast_to(body, (len(body), size)), np.cumsum(gaps, axis=0)])
            yield logs, np.vstack([parts[:-1], to_come > 0], dtype=float)

    def _with_candidates(self, logs: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """The six parts of the kernel's input. The last row of a sample has the count 0."""
        rows, named = len(logs), 0 if self.cutoffs is None else len(self.cutoffs)
        table = np.zeros((6, max(self._usual_room, _room(max(rows, named))), logs.shape[1]))
        table[0, :rows], table[0, rows:] = logs, logs[-1]
        at_least, above = table[1:3, :rows]
        np.cumsum(counts[::-1], axis=0, out=at_least[::-1])
        above[:-1] = at_least[1:]
        log_sums = np.zeros_like(logs)
        np.cumsum((above[:-1] * np.diff(logs, axis=0))[::-1], axis=0, out=log_sums[-2::-1])
        if self.cutoffs is None:
            starts, n = logs, at_least * (counts > 0)
        else:
            starts = np.log(self.cutoffs / self.job.a)[:, None]
            first = np.minimum([np.searchsorted(own, starts[:, 0]) for own in logs.T], rows - 1).T
            n, lowest, log_sums = (np.take_along_axis(x, first, axis=0) for x in (at_least, logs, log_sums))
            log_sums += n * (lowest - starts)
        usable, candidates = (n >= self.min_tail) & (log_sums > 0), table[3:, : len(n)]
        candidates[0], candidates[1] = starts, n * usable
        np.divide(n, log_sums, out=candidates[2], where=usable)
        return table
