"""Replicates of any registered law."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...engine.hardware import Hardware
from ...engine.pieces import NUMERICS, Piece, digest, split_answers
from ...kernels.power_law.lanes import Replicates
from ..protocol import Job, Numbers
from .fitting import ROOM, Fitted, Sample, distances, fit_laws, lanes_for, room_for
from .inversion import samples, tabulate

_BLOCK = 40
_VALUES_AT_ONCE = 2**20


def _in_batches(drawn: Iterable[Sample]) -> Iterator[list[Sample]]:
    batch, size = [], 0
    for sample in drawn:
        batch.append(sample)
        size += room_for(len(sample.logs))
        if size >= _VALUES_AT_ONCE:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


@dataclass(frozen=True)
class LawJob(Job):
    law: Fitted
    n: int
    distinct: int
    """The data's distinct values, which size the work."""
    key: bytes
    sampler: str = "inversion"

    @property
    def kind(self) -> Hashable:
        return LawJob, self.law.law, self.law.on.support

    @property
    def cost(self) -> float:
        return 6e-7 * (room_for(self.distinct) + ROOM)

    @property
    def least_piece(self) -> int:
        return 5 * _BLOCK

    def tile_lanes(self, hardware: Hardware) -> int:
        return lanes_for(hardware, ROOM)

    @classmethod
    def simulate(cls, parts: Sequence[tuple[Self, Numbers]], hardware: Hardware, shortcut: None = None) -> Replicates:
        columns = []
        for batch in _in_batches(
            s for job, numbers in parts for s in samples(job.law, job.n, job.key, numbers, hardware)
        ):
            fits = [fit for (fit,) in fit_laws((parts[0][0].law.law,), batch, hardware)]
            for sample, fit, distance in zip(batch, fits, distances(fits, batch, hardware), strict=True):
                # A single value is fitted exactly in a limit of the law.
                single = len(sample.logs) == 1
                columns.append(
                    (np.nan, 0.0 if single else distance, fit.fitted.tail.centre, fit.converged or single, 0.0, 1.0)
                )
        return Replicates(*map(np.array, zip(*columns, strict=True)))


@dataclass(frozen=True)
class Gains(Piece[np.ndarray]):
    """What wider laws gain in log-likelihood over the power law, on samples of the power law.

    The answer has a row per law and a column per replicate. A sample has the data's size,
    or the largest size at which its distinct values fit the smallest compiled shape.
    """

    power_law: Fitted
    laws: tuple[str, ...]
    key: bytes
    start: int
    stop: int

    @property
    def kind(self) -> Hashable:
        return Gains, self.laws, self.power_law.on.support

    @property
    def lanes(self) -> int:
        return self.stop - self.start

    @property
    def replicates(self) -> int:
        return self.lanes

    @property
    def lane_cost(self) -> float:
        return 3e-4 * (len(self.laws) + 1)

    def tile_lanes(self, hardware: Hardware) -> int:
        return lanes_for(hardware, ROOM)

    def token(self) -> bytes:
        return digest(NUMERICS, "gains", self.key, self.laws, self.start, self.stop)

    def _samples(self, hardware: Hardware) -> Iterator[Sample]:
        table, n = tabulate(self.power_law, hardware), int(self.power_law.tail.n)
        while table.distinct(n) > 0.85 * ROOM:
            n = int(0.9 * n)
        return samples(self.power_law, n, self.key, range(self.start, self.stop), hardware)

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[np.ndarray]:
        drawn = [sample for piece in pieces for sample in piece._samples(hardware)]
        likelihoods = np.array(
            [
                [fit.log_likelihood for (fit,) in fit_laws((law,), drawn, hardware)]
                for law in (pieces[0].power_law.law, *pieces[0].laws)
            ]
        )
        return split_answers(pieces, np.nan_to_num(likelihoods[1:] - likelihoods[0]))
