"""Pieces that fit the other families to one tail."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..hardware import Hardware
from ..pieces import Piece, split_answers
from ..tiles import launch, size_class

TRIALS = ("lognormal", "stretched_exponential", "cutoff_power_law") * 2 + ("exponential", "yule_simon")
"""The family of each lane. Those with two parameters start next to the power law, and far from it."""


@dataclass(frozen=True, eq=False)
class FitRivals(Piece):
    """The answer has a column per trial: slope, bend, k, rate, convergence, then ln f at each value."""

    values: np.ndarray
    counts: np.ndarray
    a: int
    beta: float

    @property
    def _room(self) -> int:
        return size_class(len(self.values), 512)

    @property
    def kind(self) -> Hashable:
        return FitRivals, self._room

    @property
    def lanes(self) -> int:
        return len(TRIALS)

    @property
    def lane_cost(self) -> float:
        return 2e-5 * self._room

    def tile_lanes(self, hardware: Hardware) -> int:
        return hardware.lanes(len(TRIALS), 2048 * (self._room + 1024))

    def _table(self, families: Sequence[str]) -> np.ndarray:
        offsets, shares = (self.values - self.a).astype(np.float64), self.counts / self.counts.sum()
        logs = np.log1p(offsets / self.a)
        centre = float(shares @ logs)
        scale = math.sqrt(shares @ (logs - centre) ** 2)
        steepness = self.beta * scale
        # A cutoff near the largest values hardly changes the likelihood.
        faint_bend = -math.log(self.counts.sum() * max(shares @ np.expm1(logs - centre), scale**2 / 2))
        starts = [
            (steepness, 0.1),
            (math.log(steepness), 0.1),
            (steepness, faint_bend),
            (0.0, 1.0),
            (0.0, 1.0),
            (0.0, faint_bend + math.log(self.counts.sum() / 2)),
            (math.log(math.log1p(1.0 / (shares @ offsets))), 0.0),
            (math.log(self.beta), 0.0),
        ]
        padding = (0, self._room - len(offsets))
        data = np.concatenate([np.pad(offsets, padding, mode="edge"), np.pad(shares, padding)])
        columns = [
            np.concatenate([[families.index(name), self.a, centre, scale, *start], data])
            for name, start in zip(TRIALS, starts, strict=True)
        ]
        return np.stack(columns, axis=1)

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[np.ndarray]:
        from ...kernels.alternatives import FAMILIES, fit_families

        table = np.hstack([piece._table(FAMILIES) for piece in pieces])
        rows = launch(fit_families, {}, table, hardware=hardware.first_device(), lanes=pieces[0].tile_lanes(hardware))
        return [part[: 5 + len(piece.values)] for piece, part in zip(pieces, split_answers(pieces, rows), strict=True)]
