"""Replicates of any registered law."""

import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...engine.hardware import Hardware
from ...engine.packing import joined
from ...engine.tiles import launch
from ...kernels.general.family import family
from ...kernels.general.refitting import Redrawn, Refits, refit_samples
from ...kernels.power_law.lanes import Replicates
from ..protocol import Job, Numbers
from .inversion import tabulate
from .likelihood import ROOM, Fitted, lanes_for

_FEWEST_ROWS = 256
_VALUES_AT_ONCE = 2**18
_BYTES_PER_ROW = 600
_SECONDS_PER_ROW = 2e-7
"""It is fitted: see ``experiments/constants.py``."""


def _room(rows: int) -> int:
    return max(_FEWEST_ROWS, 1 << (rows - 1).bit_length())


@dataclass(frozen=True)
class LawJob(Job):
    law: Fitted
    n: int
    distinct: int
    """The data's distinct values, which size the work."""
    key: bytes
    sampler: str = "table"

    @property
    def kind(self) -> Hashable:
        return LawJob, self.law.law, self.law.on.support

    @property
    def cost(self) -> float:
        return _SECONDS_PER_ROW * (_room(self.distinct) + ROOM)

    @property
    def nominal_cost(self) -> float:
        return math.inf  # so a piece never grows past its least size

    def tile_lanes(self, hardware: Hardware) -> int:
        return lanes_for(hardware, ROOM)

    def redrawn(self, numbers: Numbers, hardware: Hardware) -> Redrawn:
        """The samples, padded to a compiled shape."""
        drawn = tabulate(self.law).draw(self.n, self.n, self.key, numbers, hardware)
        room = _room(max(len(drawn.head_logs), len(drawn.logs)))
        rows = room if len(drawn.head_logs) else 0

        def padded(x: np.ndarray, size: int) -> np.ndarray:
            return np.pad(x, [(0, size - len(x)), (0, 0)])

        head_logs, x = padded(drawn.head_logs[:, None], rows), np.array(self.law.x)[:, None]
        return Redrawn(
            self.law.tail._replace(n=self.n),
            x,
            head_logs,
            padded(drawn.head_counts, rows),
            padded(drawn.logs, room),
            drawn.points,
        )

    def _refits(self, numbers: Numbers, hardware: Hardware) -> Refits:
        drawn, (law, on, _, _) = self.redrawn(numbers, hardware), self.law
        lanes = lanes_for(hardware, len(drawn.logs) // 2)
        static = {"continuous": on.support.continuous, "has_shortcut": on.b is None and hasattr(family(law), "refit")}
        return launch(refit_samples, drawn, hardware=hardware, lanes=lanes, law=law, **static)

    @classmethod
    def simulate(cls, parts: Sequence[tuple[Self, Numbers]], hardware: Hardware, shortcut: None = None) -> Replicates:
        found = []
        for job, numbers in merged(parts):
            rows = tabulate(job.law).rows(job.n)
            size = max(1, _VALUES_AT_ONCE // _room(rows))
            with hardware.reserve_memory(_BYTES_PER_ROW * _room(rows), f"a replicate of {job.n:,} values"):
                found += [job._refits(numbers[at : at + size], hardware) for at in range(0, len(numbers), size)]
        ks, mean_log, converged = joined(found)
        return Replicates(np.nan * ks, ks, mean_log, converged, np.zeros_like(ks), np.ones_like(converged))


def merged(parts: Sequence[tuple[LawJob, Numbers]]) -> list[tuple[LawJob, Numbers]]:
    """Neighbouring parts of one job as one, so that they share tiles."""
    groups = itertools.groupby(parts, key=lambda part: part[0])
    return [(job, [number for _, numbers in own for number in numbers]) for job, own in groups]
