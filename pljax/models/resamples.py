"""Resamples of a data set, as histograms."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..data.histogram import Histogram
from ..data.limits import LARGEST_REAL, MAX_VALUE
from ..data.rows import Row
from ..engine.hardware import Hardware
from ..engine.pieces import Piece, digest
from . import drawing
from .any_law.inversion import tabulate
from .curves import power_law_of

_SECONDS_PER_VALUE = 2e-7
_LARGEST_LOG = 340.0


def _histogram(values: np.ndarray, counts: np.ndarray, data: Histogram) -> Histogram:
    """From rising values, which may repeat."""
    values, counts = values[counts > 0], counts[counts > 0]
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    return Histogram(values[starts].astype(data.values.dtype), np.add.reduceat(counts, starts).astype(np.int64))


@dataclass(frozen=True, eq=False)
class Resample(Piece[list[Histogram]]):
    """The range of ``model`` comes from its power law and the rest from the data, in the data's proportions."""

    data: Histogram
    model: Row | None
    key: bytes
    numbers: range

    @property
    def kind(self) -> Hashable:
        return Resample, self.model is None

    @property
    def lanes(self) -> int:
        return len(self.numbers)

    @property
    def lane_cost(self) -> float:
        return _SECONDS_PER_VALUE * len(self.data.values)

    def _from_model(self, row: Row, hardware: Hardware) -> list[Histogram]:
        data, a, numbers = self.data, row.a, self.numbers
        below, above = data.values < a, data.values > (row.upper or np.inf)
        weights = np.concatenate([data.counts[below], data.counts[above], [row.n_tail]])
        parts = drawing.resampled(weights, digest(self.key, "body"), numbers, hardware)
        table = tabulate(power_law_of(data, row.beta, a, row.upper))
        drawn, top = table.draw(row.n_tail, parts[-1], self.key, numbers, hardware), row.upper
        top = top or (LARGEST_REAL if data.support.continuous else MAX_VALUE)
        found = []
        for lane, points in enumerate(drawn.points.astype(int)):
            low, high = np.split(parts[:-1, lane], [below.sum()])
            logs = np.minimum(np.append(drawn.head_logs, drawn.logs[:points, lane]), _LARGEST_LOG)
            tail = np.minimum(data.support.nearest(a + a * np.expm1(logs)), top)
            counts = np.concatenate([low, drawn.head_counts[:, lane], np.ones(points), high])
            found.append(_histogram(np.concatenate([data.values[below], tail, data.values[above]]), counts, data))
        return found

    def _draw(self, hardware: Hardware) -> list[Histogram]:
        if self.model is not None:
            return self._from_model(self.model, hardware)
        drawn = drawing.resampled(self.data.counts, self.key, self.numbers, hardware)
        return [_histogram(self.data.values, counts, self.data) for counts in drawn.T]

    @classmethod
    def run(cls, pieces: Sequence[Self], hardware: Hardware) -> list[list[Histogram]]:
        return [piece._draw(hardware) for piece in pieces]
