"""Replicates of counts in bins. Each is one multinomial, so its cost does not depend on the number of points."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ...data.laws import NESTED_RIVALS, PURE, Law
from ...engine.hardware import Hardware
from ...engine.packing import joined
from ...engine.pieces import NUMERICS, Piece, digest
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

    def gains(self, numbers: range) -> "BinnedGains":
        return BinnedGains(self, numbers)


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


@dataclass(frozen=True, eq=False)
class BinnedGains(Piece[np.ndarray]):
    """As ``any_law.nested.Gains``, on the data's own bins."""

    source: CellLaw
    numbers: range
    movable = True

    @property
    def kind(self) -> Hashable:
        return BinnedGains, self.source.cells.kind(PURE)

    @property
    def lanes(self) -> int:
        return len(self.numbers)

    @property
    def replicates(self) -> int:
        return self.lanes

    @property
    def lane_cost(self) -> float:
        return sum(map(self.source.cells.cost, NESTED_RIVALS))

    def token(self) -> bytes:
        return digest(NUMERICS, "gains in bins", self.source.key, NESTED_NAMES, self.numbers)

    def _answer(self, hardware: Hardware) -> np.ndarray:
        cells = self.source.cells
        inputs = cells.inputs(self.source.draw(self.numbers, hardware))
        chances = np.array([cells.fit(law, inputs, hardware).chances for law in (PURE, *NESTED_RIVALS)])
        logs = np.log(np.maximum(chances, 1e-250))
        return np.asarray(np.nan_to_num((inputs.counts * (logs[1:] - logs[0])).sum(axis=1)))

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[np.ndarray]:
        return [piece._answer(hardware) for piece in pieces]
