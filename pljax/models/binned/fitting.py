"""Fits of any law to the counts in some cells, each of which is a bin or a run of bins."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...data.bins import Bins
from ...data.histogram import Histogram
from ...data.laws import PURE, Law
from ...data.support import Range
from ...engine.calls import Call
from ...engine.hardware import Hardware
from ...engine.packing import joined, lanes_of
from ...engine.tiles import launch
from ...kernels.binned import BinCounts, BinFits, Edges, fit_bins
from ...kernels.general.family import Tail
from ..any_law.fitting import Fitted, LawFit, Sample

_FEWEST_ROWS = 32
_POWER_LAW_ROW, _OTHER_ROW = 5e-7, 4e-6
"""Modelled seconds. They are fitted: see ``experiments/constants.py``."""


@dataclass(frozen=True, eq=False)
class Cells:
    on: Range
    lower: np.ndarray
    """Their lower edges. The last cell goes on to the end of the range."""
    counts: np.ndarray

    @property
    def room(self) -> int:
        """The compiled shape."""
        return _FEWEST_ROWS * 4 ** max(0, math.ceil(math.log2(len(self.lower) / _FEWEST_ROWS) / 2))

    @property
    def n(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def middles(self) -> np.ndarray:
        """In ln(n/a). They only scale the search, and tell a replicate that ties with the data."""
        logs = self.on.logs(self.lower)
        return np.asarray((logs + np.append(logs[1:], 2 * logs[-1] - logs[-2])) / 2)

    @cached_property
    def tail(self) -> Tail:
        tail = Sample(self.on, self.middles, self.counts).tail()
        return tail._replace(scale=max(tail.scale, self.middles[0]))

    def inputs(self, counts: np.ndarray) -> BinCounts:
        """A lane for each column of counts."""
        rows, lanes, unit = len(self.lower), counts.shape[1], self.on.a if self.on.support.continuous else 1
        offsets, in_use, padded = np.zeros((3, self.room, lanes))
        offsets[:rows], in_use[:rows], padded[:rows] = (self.lower[:, None] - self.on.a) / unit, 1, counts
        return BinCounts(Tail(*np.repeat(np.array(self.tail)[:, None], lanes, axis=1)), Edges(offsets, in_use), padded)

    def kind(self, law: Law) -> Hashable:
        return law, self.on.support.continuous, self.on.b is None, self.room

    def cost(self, law: Law) -> float:
        return self.room * (_POWER_LAW_ROW if law == PURE else _OTHER_ROW)

    def tile_lanes(self, hardware: Hardware) -> int:
        return hardware.lanes(max(1, 1024 // self.room), 4096 * (self.room + 512))

    def fit(self, law: Law, inputs: BinCounts, hardware: Hardware) -> BinFits:
        """``inputs`` are those of cells of this kind."""
        bounded = self.on.b is not None and law == PURE
        return launch(
            fit_bins,
            inputs,
            hardware=hardware,
            lanes=self.tile_lanes(hardware),
            law=law,
            continuous=self.on.support.continuous,
            bounded=bounded,
        )


def _counted(data: Histogram, on: Range, lower: np.ndarray) -> Cells:
    values, counts = data.within(on.a, on.b)
    return Cells(on, lower, np.bincount(np.searchsorted(lower, values, "right") - 1, counts, len(lower)))


def tested_cells(data: Histogram, on: Range) -> Cells:
    """The bins, or runs of them where they are very many."""
    assert data.bins is not None
    return _counted(data, on, data.bins.cells(on.a, on.b, data.values[-1]))


def exact_cells(data: Histogram, tested: Cells) -> Cells:
    """Cells that keep apart every bin that holds data. Joining empty bins changes no likelihood."""
    bins, (a, b, _) = data.support, tested.on
    assert isinstance(bins, Bins)
    if bins.index(tested.lower[-1]) - bins.index(a) < len(tested.lower):
        return tested
    numbers = bins.index(data.within(a, b)[0])
    lower = np.unique(np.append(bins.edge(np.append(numbers, numbers + 1)), a))
    return _counted(data, tested.on, lower[lower < (np.inf if b is None else b + bins.step)])


class CellFit(NamedTuple):
    """``law_fit.log_f`` is the log of the chance of each cell that holds data."""

    law_fit: LawFit
    information: float
    chances: np.ndarray


def cell_fit(law: Law, cells: Cells) -> Call[CellFit]:
    return Call(_fit_cells, (law, cells), cells.cost(law), shape=cells.kind(law), tile_lanes=cells.tile_lanes)


def _fit_cells(requests: Sequence[tuple[Law, Cells]], hardware: Hardware) -> list[CellFit]:
    (law, first), inputs = requests[0], joined([cells.inputs(cells.counts[:, None]) for _, cells in requests])
    found = first.fit(law, inputs, hardware.first_device())
    return [_as_fit(law, cells, lanes_of(found, lane)) for lane, (_, cells) in enumerate(requests)]


def _as_fit(law: Law, cells: Cells, found: BinFits) -> CellFit:
    chances, is_filled = np.maximum(found.chances[: len(cells.lower)], 0.0), cells.counts > 0
    log_f = np.log(np.maximum(chances[is_filled], 1e-250))
    fitted = Fitted(law, cells.on, cells.tail, tuple(found.x.tolist()))
    fit = LawFit(fitted, bool(found.converged), float(cells.counts[is_filled] @ log_f), log_f, float(found.ks))
    return CellFit(fit, float(found.information), chances)
