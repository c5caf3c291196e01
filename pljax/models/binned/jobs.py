"""Replicates of counts in bins. Each is one multinomial, so its cost does not depend on the number of points."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from ...data.laws import NESTED_RIVALS, PURE, Law
from ...engine.calls import NUMERICS, Call, digest
from ...engine.hardware import Hardware
from ...engine.packing import joined
from ...kernels.power_law.lanes import Replicates
from .. import drawing
from ..any_law.nested import NESTED_NAMES
from ..protocol import Job, Numbers
from .fitting import Cells

_PER_UNIT = 6
"""How finely ``likeness`` tells jobs apart."""


class CellLaw(NamedTuple):
    """A fitted law, as the chances of some cells."""

    cells: Cells
    chances: np.ndarray
    key: bytes

    def draw(self, numbers: Numbers, hardware: Hardware) -> np.ndarray:
        return drawing.counts(self.chances, self.cells.n, self.key, numbers, hardware)

    def gains(self, numbers: range) -> Call[np.ndarray]:
        """As ``NullLaw.gains``, on the data's own bins."""
        return Call(
            _gains_in_bins,
            (self, numbers),
            lane_cost=sum(map(self.cells.cost, NESTED_RIVALS)),
            lanes=len(numbers),
            shape=self.cells.kind(PURE),
            replicates=len(numbers),
            movable=True,
            token=partial(digest, NUMERICS, "gains in bins", self.key, NESTED_NAMES, numbers),
        )


def _gains_in_bins(requests: Sequence[tuple[CellLaw, range]], hardware: Hardware) -> list[np.ndarray]:
    answers = []
    for source, numbers in requests:
        inputs = source.cells.inputs(source.draw(numbers, hardware))
        chances = np.array([source.cells.fit(law, inputs, hardware).chances for law in (PURE, *NESTED_RIVALS)])
        logs = np.log(np.maximum(chances, 1e-250))
        answers.append((inputs.counts * (logs[1:] - logs[0])).sum(axis=1))
    return answers


@dataclass(frozen=True, eq=False)
class BinnedJob(Job):
    law: Law
    source: CellLaw
    n: int
    key: bytes
    sampler: str = "bins"

    @property
    def kind(self) -> Hashable:
        return BinnedJob, self.source.cells.kind(self.law)

    @property
    def cost(self) -> float:
        return self.source.cells.cost(self.law)

    @property
    def nominal_cost(self) -> float:
        return math.inf  # so a piece never grows past its least size

    @property
    def likeness(self) -> Hashable:
        (a, b, _), first = self.source.cells.on, min(max(self.source.chances[0], 1e-12), 1 - 1e-12)
        return a, b, round(_PER_UNIT * math.log(self.n) / 2), round(_PER_UNIT * math.log(first / (1 - first)))

    def tile_lanes(self, hardware: Hardware) -> int:
        return self.source.cells.tile_lanes(hardware)

    @classmethod
    def simulate(cls, parts: Sequence[tuple[Self, Numbers]], hardware: Hardware, shortcut: None = None) -> Replicates:
        drawn = [(job, job.source.draw(numbers, hardware)) for job, numbers in parts]
        (first, _), inputs = drawn[0], joined([job.source.cells.inputs(counts) for job, counts in drawn])
        found = first.source.cells.fit(first.law, inputs, hardware)
        mean_log = np.concatenate([job.source.cells.middles @ counts / job.n for job, counts in drawn])
        beta, yes = found.x[0] / inputs.tail.scale, np.ones_like(found.converged)
        return Replicates(beta, found.ks, mean_log, found.converged, np.zeros_like(beta), yes)
