"""Replicates of any law: the cells in which they are counted, and where their searches begin."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ...data.laws import Law
from ...engine.hardware import Hardware
from ...engine.packing import Packing, pack
from ...engine.tiles import launch
from ...kernels.general.refitting import BATCH, CELLS, Batches, refit_batches
from ...kernels.power_law.lanes import Replicates
from ..cells import FARTHEST
from ..protocol import Drawing, Job, Numbers, Way, piece_sizes, seeds
from .estimates import variances
from .likelihood import LawFit, sharing

_SECONDS = 7e-6
"""Per replicate. It is fitted: see ``experiments/benchmarks/constants.py``."""
_NOMINAL_SECONDS = 7e-6
_BYTES_PER_BATCH = 256 * CELLS * BATCH
_BEYOND = 0.05
"""The fine cells end where so many points are expected beyond them."""
_SPARSE_BELOW, _SPARSE_ABOVE = np.cumsum(2.5 ** np.arange(1, 4)), np.cumsum(1.6 ** np.arange(1, 9))
"""The cells outside widen fast. They hold almost no points, but a refitted law can have mass there."""
_RESOLUTION = 3e-4
"""Of sqrt(N) times a distance. It moves p by under 0.001, and lets a replicate that equals the data tie with them."""


def batch_lanes(hardware: Hardware) -> int:
    return hardware.lanes(8, _BYTES_PER_BATCH)


def _fine_edges(fit: LawFit, least: float) -> tuple[np.ndarray, np.ndarray]:
    """A ruler, and ln(n/a) along it. Half of its length goes by the law's mass, and half by the odds in its tails."""
    logs, survival = fit.outline
    depth = -np.log(np.clip(np.minimum.accumulate(survival), least / 1000, 1.0))
    high = np.interp(-math.log(least), depth, logs)
    low = logs[(depth <= least) & (logs < high)][-1]
    inside = np.append(logs[(logs >= low) & (logs < high)], high)
    depth = np.interp(inside, logs, depth)
    below = -np.expm1(-depth)
    odds = np.minimum(np.diff(depth + np.log(np.maximum(below, least))), 3 * np.diff(inside) / fit.fitted.tail.scale)
    return below + np.append(0.0, np.cumsum(odds)) / odds.sum(), inside


def cell_edges(fit: LawFit) -> np.ndarray:
    """[CELLS + 1], less a. Real values are in units of a."""
    tail = fit.fitted.tail
    ruler, along = _fine_edges(fit, max(_BEYOND / tail.n, 1e-11))
    below = _SPARSE_BELOW[::-1] if along[0] > 0 else _SPARSE_BELOW[:0]
    fine = np.interp(np.linspace(ruler[0], ruler[-1], CELLS + 1 - len(below) - len(_SPARSE_ABOVE)), ruler, along)

    def offsets(logs: np.ndarray) -> np.ndarray:
        found, steps = tail.a * np.expm1(np.clip(logs, 0.0, FARTHEST)), np.arange(len(logs))
        return np.asarray(np.maximum.accumulate(np.rint(found) - steps) + steps if tail.step else found)

    logs = np.log1p(offsets(np.append(fine[0] - (fine[1] - fine[0]) * below, fine)) / tail.a)
    edges = offsets(np.append(logs, logs[-1] + (logs[-1] - logs[-5]) / 4 * _SPARSE_ABOVE))
    return np.minimum(edges, tail.span + tail.step)


def _starts(fit: LawFit, is_settled: bool) -> list[np.ndarray]:
    """Where the searches of a replicate begin: at the data's own fit, unless that lies at a limit.

    There a coordinate changes nothing and so feels no pull. It is moved back towards the law's usual start.
    """
    x, (usual, *others) = np.array(fit.fitted.x), fit.starts
    unseen = -np.log(np.clip(fit.fitted.tail.n * np.diag(fit.information), 1e-300, 1.0))
    own = x + np.clip(usual - x, -unseen / 1.5, unseen / 1.5)
    return [own] if is_settled or not others else [own, usual, *others]


@dataclass(frozen=True, eq=False)
class LawJob(Job):
    fit: LawFit
    """With its ``outline``."""
    among: tuple[Law, ...]
    """The laws that share its kernel."""
    n: int
    key: bytes
    sampler: str = "cells"

    @property
    def resolution(self) -> float:
        return _RESOLUTION / math.sqrt(self.n)

    @classmethod
    def plan(cls, jobs: Sequence[Self], replicates: np.ndarray, distances: np.ndarray | None) -> Drawing:
        ways = [OnCells(job.fit.fitted.law, job.among) for job in jobs]
        return Drawing(ways, np.full(len(jobs), _SECONDS), piece_sizes(8 * BATCH, _NOMINAL_SECONDS, replicates))

    @cached_property
    def _searches(self) -> tuple[Packing, np.ndarray]:
        """``Batches`` as a table, with a lane for each start and still without seeds."""
        (law, _, tail, x), edges = self.fit.fitted, cell_edges(self.fit)
        sizes, ends = np.diff(edges), np.log1p((edges - tail.step / 2) / tail.a)
        is_single = sizes == tail.step
        logs = np.where(is_single, np.log1p(edges[:-1] / tail.a), (ends[:-1] + ends[1:]) / 2).clip(0.0)
        with np.errstate(divide="ignore"):
            lifts = np.where(is_single, 0.0, np.log(tail.a * np.diff(ends)) + logs)
        logs, lifts = np.where(sizes > 0, logs, logs[0]), np.where(sizes > 0, lifts, -1e30)
        grain = tail.step / np.maximum(sizes, 1.0)

        # A small sample can tie with the data, and a poorly determined law is far from its tangent.
        largest_error = math.sqrt(variances(self.fit.information, tail.n).diagonal()[: law.parameters].max())
        enough = min(1e-8 * self.n**2, 0.02 if largest_error < 0.1 else 0.002)
        starts = np.transpose(_starts(self.fit, largest_error < 0.3))
        x, logs, lifts, grain = (np.array(own)[:, None] for own in (x, logs, lifts, grain))  # type: ignore[assignment]
        return pack(Batches(tail, 0, x, starts, self.fit.floor, enough, logs, lifts, grain, None))  # type: ignore[arg-type]


def batches_of(parts: Sequence[tuple[LawJob, Numbers]]) -> Batches:
    """The numbers of each part are neighbours. Its lanes for one start lie together."""
    tables, keys = [], []
    for job, numbers in parts:
        (packing, table), firsts = job._searches, range(numbers[0], numbers[-1] + 1, BATCH)
        tables.append(table.repeat(len(firsts), axis=1))
        keys += [(job.key, firsts)] * table.shape[1]
    return packing.unpack(np.hstack(tables))._replace(seeds=seeds(keys))


@dataclass(frozen=True)
class OnCells(Way):
    law: Law
    among: tuple[Law, ...]

    def tile_lanes(self, hardware: Hardware) -> int:
        return BATCH * batch_lanes(hardware)

    def draw(self, parts: Sequence[tuple[LawJob, Numbers]], hardware: Hardware) -> Replicates:
        laws, lanes = sharing(self.law, self.among, hardware), batch_lanes(hardware)
        batches = batches_of(parts)._replace(which=laws.index(self.law))
        found = launch(refit_batches, batches, hardware=hardware, lanes=lanes, single_function=True, laws=laws)
        ks, loss, converged = (field.T.ravel() for field in found)
        best, start = [], 0
        for job, numbers in parts:  # each replicate takes the start whose search ended best
            starts, room = job._searches[1].shape[1], math.ceil(len(numbers) / BATCH) * BATCH
            places = np.arange(start, start + len(numbers))
            if starts > 1:
                tried = loss[places + room * np.arange(starts)[:, None]]
                places += room * np.nan_to_num(tried, nan=np.inf).argmin(axis=0)
            best.append(places)
            start += starts * room
        ks, converged = (field[np.concatenate(best)] for field in (ks, converged))
        return Replicates(np.nan * ks, ks, np.nan * ks, converged, np.zeros_like(ks), np.ones_like(converged))
