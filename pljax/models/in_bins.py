"""Any law on data in bins: its fit to the counts of cells, and its replicates, each of which is one multinomial."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np

from ..data.bins import Bins
from ..data.block import Block
from ..data.histogram import Histogram
from ..data.laws import PURE, Law
from ..data.support import Range
from ..engine.calls import NUMERICS, Call, Calls, Recipe, ask, digest, together
from ..engine.hardware import Hardware
from ..engine.packing import joined, lanes_of
from ..engine.tiles import launch
from ..kernels.binned import BinCounts, BinFits, Edges, fit_bins
from ..kernels.general.family import Tail
from ..kernels.power_law.lanes import Replicates
from . import drawing
from .any_law.checking import checked
from .any_law.estimates import estimate
from .any_law.likelihood import Fitted, LawFit, Sample
from .protocol import Candidates, Cutoffs, Drawing, Fit, Fits, Job, Numbers, Way, one_by_one, sampler_for

_FEWEST_ROWS = 32
_POWER_LAW_ROW, _OTHER_ROW = 5e-7, 4e-6
"""Modelled seconds. They are fitted: see ``experiments/benchmarks/constants.py``."""


def _tile_lanes(hardware: Hardware, room: int) -> int:
    return hardware.lanes(max(1, 1024 // room), 4096 * (room + 512))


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
        return _tile_lanes(hardware, self.room)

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
    likelihood, information = float(cells.counts[is_filled] @ log_f), found.information
    no_starts = np.empty((0, len(information)))  # its replicates are searched afresh
    fit = LawFit(
        fitted, bool(found.converged), likelihood, log_f, information, information, no_starts, float(found.floor)
    )
    return CellFit(fit._replace(ks=float(found.ks)), chances)


_PER_UNIT = 6
"""How finely ``null_cache_key`` tells jobs apart."""


class CellLaw(NamedTuple):
    """A fitted law, as the chances of some cells."""

    cells: Cells
    chances: np.ndarray
    key: bytes

    def draw(self, numbers: Numbers, hardware: Hardware) -> np.ndarray:
        return drawing.counts(self.chances, self.cells.n, self.key, numbers, hardware)

    def gains(self, laws: tuple[Law, ...], numbers: range) -> Call[np.ndarray]:
        """As ``NullLaw.gains``, on the data's own bins."""
        return Call(
            _gains_in_bins,
            (self, laws, numbers),
            lane_cost=sum(map(self.cells.cost, laws)),
            lanes=len(numbers),
            shape=self.cells.kind(PURE),
            replicates=len(numbers),
            movable=True,
            token=partial(digest, NUMERICS, "gains in bins", self.key, tuple(law.name for law in laws), numbers),
        )


def _gains_in_bins(requests: Sequence[tuple[CellLaw, tuple[Law, ...], range]], hardware: Hardware) -> list[np.ndarray]:
    answers = []
    for source, laws, numbers in requests:
        inputs = source.cells.inputs(source.draw(numbers, hardware))
        chances = np.array([source.cells.fit(law, inputs, hardware).chances for law in (PURE, *laws)])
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
    def null_cache_key(self) -> Hashable:
        (a, b, _), first = self.source.cells.on, min(max(self.source.chances[0], 1e-12), 1 - 1e-12)
        return a, b, round(_PER_UNIT * math.log(self.n) / 2), round(_PER_UNIT * math.log(first / (1 - first)))

    @classmethod
    def plan(cls, jobs: Sequence[Self], replicates: np.ndarray, distances: np.ndarray | None) -> Drawing:
        ways = [InBins(job.source.cells.kind(job.law), job.source.cells.room) for job in jobs]
        return Drawing(ways, np.array([job.source.cells.cost(job.law) for job in jobs]), np.full(len(jobs), 256))


@dataclass(frozen=True)
class InBins(Way):
    kind: Hashable
    room: int

    def tile_lanes(self, hardware: Hardware) -> int:
        return _tile_lanes(hardware, self.room)

    def draw(self, parts: Sequence[tuple[BinnedJob, Numbers]], hardware: Hardware) -> Replicates:
        drawn = [(job, job.source.draw(numbers, hardware)) for job, numbers in parts]
        (first, _), inputs = drawn[0], joined([job.source.cells.inputs(counts) for job, counts in drawn])
        found = first.source.cells.fit(first.law, inputs, hardware)
        mean_log = np.concatenate([job.source.cells.middles @ counts / job.n for job, counts in drawn])
        beta, yes = found.x[0] / inputs.tail.scale, np.ones_like(found.converged)
        return Replicates(beta, found.ks, mean_log, found.converged, np.zeros_like(beta), yes)


@dataclass(frozen=True)
class BinnedModel:
    """The estimate comes from the exact likelihood of all bins. The test takes at most 128 cells, in the data
    and in each replicate alike."""

    law: Law

    def _fit_one(self, data: Histogram, on: Range) -> Recipe[Fit]:
        tested = tested_cells(data, on)
        exact, limit = exact_cells(data, tested), [PURE] if self.law.nested else []
        calls = [] if exact is tested else [cell_fit(self.law, tested)]
        found = yield from ask([*calls, *(cell_fit(law, exact) for law in (self.law, *limit))])
        test, at_limit = found[0], found[-1].law_fit
        (best,) = yield from checked([(found[len(calls)].law_fit, exact.lower[exact.counts > 0])])
        fit = Fit(
            on.a,
            on.b,
            tested.n,
            test.law_fit.ks,
            float(tested.middles @ tested.counts / tested.counts.sum()),
            test.law_fit.converged and best.converged,
            best.log_likelihood,
            details=CellLaw(tested, test.chances, b""),
        )
        if self.law != PURE:
            parameters, errors, reached = estimate(best, at_limit)
            return fit._replace(parameters=parameters, errors=errors, limit=reached)
        scale = exact.tail.scale
        return fit._replace(
            beta=float(best.fitted.x[0] / scale),
            information=max(float(best.information[0, 0] * scale**2), 1e-300),
            in_bins=True,
        )

    def fit(self, block: Block, ranges: Candidates) -> Recipe[Fits]:
        return one_by_one(self.fit_ranges, block, ranges)

    def fit_ranges(self, data: Histogram, ranges: Sequence[Cutoffs]) -> Recipe[list[Fit]]:
        return together([self._fit_one(data, Range(a, b, data.support)) for b, lower in ranges for a in lower.tolist()])

    def job(self, fit: Fit, key: bytes) -> BinnedJob:
        key = digest(key, fit.a, fit.upper, self.law.name)
        return BinnedJob(self.law, fit.details._replace(key=key), fit.n, key, sampler_for(self.law, "bins", fit.upper))

    def bound_on_p(self, fits: Fits) -> np.ndarray:
        return np.ones(len(fits.a))

    def warm_up(self) -> Calls:
        return []


class BinnedRivals:
    def fit(self, data: Histogram, on: Range, laws: tuple[Law, ...]) -> Recipe[list[LawFit]]:
        cells = exact_cells(data, tested_cells(data, on))
        found = yield from ask(cell_fit(law, cells) for law in laws)
        return (yield from checked([(each.law_fit, cells.lower[cells.counts > 0]) for each in found]))

    def fit_to_test(
        self, data: Histogram, on: Range, rivals: tuple[Law, ...]
    ) -> Recipe[tuple[list[LawFit], list[Fit]]]:
        fits = yield from self.fit(data, on, (PURE, *rivals))
        return fits, (yield from together([BinnedModel(law)._fit_one(data, on) for law in rivals]))

    def null(self, data: Histogram, on: Range, beta: float, key: bytes) -> Recipe[CellLaw]:
        cells = tested_cells(data, on)
        (found,) = yield [cell_fit(PURE, cells)]
        return CellLaw(cells, found.chances, key)
