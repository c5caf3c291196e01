"""The replicates of any model as calls, and how they are counted against the data."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..data.block import objects, rows_of, runs, stacked_rows
from ..engine.calls import NUMERICS, Announcement, Call, Recipe, digest
from ..engine.hardware import Hardware
from ..engine.surroundings import shares_of_work, surroundings
from ..kernels.power_law.lanes import TIE, exceeds
from .protocol import Drawing, Job, Numbers, Way

_SLAB = 2**16
"""About the most pieces that are held at a time."""
_PROBE_LANES = 256


class Wanted(NamedTuple):
    """A table of runs of replicates, each to be counted against the data that its job was fitted to."""

    job: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    """The numbers of the replicates."""
    ks: np.ndarray
    mean_log: np.ndarray
    """The data's, as in ``Fit``. Both are NaN where the replicates are wanted one by one."""


class Simulated(NamedTuple):
    """Replicates one by one."""

    beta: np.ndarray
    ks: np.ndarray
    converged: np.ndarray


class _Pieces(NamedTuple):
    """A table of the parts that a checkpoint keeps."""

    job: np.ndarray
    numbers: np.ndarray
    """A range of replicates, or a tuple of those that were too close to call."""
    lanes: np.ndarray
    ks: np.ndarray
    mean_log: np.ndarray

    @property
    def are_counted(self) -> bool:
        return not np.isnan(self.ks[0])

    def tokens(self) -> Iterator[bytes]:
        is_whole = not self.are_counted
        for job, numbers in zip(self.job, self.numbers, strict=True):
            named = (numbers.start, numbers.stop) if isinstance(numbers, range) else (numbers,)
            yield digest(NUMERICS, "simulate", job.key, job.sampler, *named, is_whole)


def _answers(requests: Sequence[tuple[Way, _Pieces]], hardware: Hardware) -> list[list[np.ndarray]]:
    """An array for each piece, since checkpoints keep arrays.

    If the replicates are wanted one by one, it stacks the fields of ``Simulated``. Else it holds how many exceed the
    data, how many did not converge, and then the numbers of any that are too close to count.
    """
    way, pieces = requests[0][0], stacked_rows([own for _, own in requests])
    found = way.draw(list(zip(pieces.job, pieces.numbers, strict=True)), hardware)
    sound, starts = found.converged & np.isfinite(found.ks), np.cumsum(pieces.lanes) - pieces.lanes
    if pieces.are_counted:
        ks = np.repeat(pieces.ks + [job.resolution for job in pieces.job], pieces.lanes)
        unsure = (found.slack != 0) & ~(sound & (np.abs(found.ks - ks) > found.slack + 2 * TIE))
        farther = exceeds(found, ks, np.repeat(pieces.mean_log, pieces.lanes))
        answers = list(np.add.reduceat([farther & ~unsure, ~sound & ~unsure], starts, axis=1, dtype=int).T)
        for place in np.flatnonzero(np.logical_or.reduceat(unsure, starts)).tolist():
            own = unsure[starts[place] : starts[place] + pieces.lanes[place]]
            answers[place] = np.concatenate([answers[place], pieces.numbers[place][0] + own.nonzero()[0]])
    else:
        answers = np.split(np.stack(Simulated(found.beta, found.ks, sound)), starts[1:], axis=1)
    ends = np.cumsum([len(own.job) for _, own in requests]).tolist()
    return [answers[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def _entries(pieces: _Pieces, answers: list[np.ndarray]) -> Iterator[tuple[bytes, np.ndarray]]:
    return zip(pieces.tokens(), answers, strict=True)


def _call(way: Way, pieces: _Pieces, seconds: float) -> Call[list[np.ndarray]]:
    lanes = int(pieces.lanes.sum())
    return Call(
        _answers,
        (way, pieces),
        lane_cost=seconds / lanes,
        lanes=lanes,
        shape=(way, pieces.are_counted),
        tile_lanes=way.tile_lanes,
        replicates=lanes * isinstance(pieces.numbers[0], range),
        movable=True,
        entries=partial(_entries, pieces),
        probe=partial(_probe, way, pieces, seconds / lanes),
    )


def _probe(way: Way, pieces: _Pieces, lane_cost: float, hardware: Hardware, seconds: float) -> Call[Any]:
    lanes, job = way.tile_lanes(hardware), pieces.job[len(pieces.job) // 2]
    excess = min(lanes, _PROBE_LANES) * lane_cost / seconds
    ks = pieces.ks[len(pieces.job) // 2]
    return numbered(way.cheaper(job, excess) if excess > 1 else job, range(lanes * len(hardware.devices)), ks)


def _planned(jobs: np.ndarray, replicates: np.ndarray, distances: np.ndarray | None) -> Drawing:
    """``Job.plan`` for jobs of any types."""
    by_type = defaultdict(list)
    for row, job in enumerate(jobs):
        by_type[type(job)].append(row)
    plan = Drawing(np.empty(len(jobs), object), np.empty(len(jobs)), np.empty(len(jobs), np.int64))  # type: ignore[arg-type]
    for kind, rows in by_type.items():
        own = kind.plan(jobs[rows], replicates[rows], None if distances is None else distances[rows])
        plan.ways[rows], plan.cost[rows], plan.piece[rows] = objects(own.ways), own.cost, own.piece  # type: ignore[index]
    return plan


def numbered(job: Job, numbers: Numbers, ks: float = np.nan) -> Call[list[np.ndarray]]:
    """One call for these replicates of one job, which no checkpoint keeps. Its answer has one piece."""
    lanes, distances = np.array([len(numbers)]), np.array([ks])
    plan = job.plan([job], lanes, None if np.isnan(ks) else distances)
    pieces = _Pieces(objects([job]), objects([numbers]), lanes, distances, 0 * distances)
    call = _call(plan.ways[0], pieces, float(plan.cost[0]) * len(numbers))
    call.entries = None
    return call


def _calls(pieces: _Pieces, ways: Sequence[Way], lane_costs: np.ndarray) -> list[tuple[list[int], Call[Any]]]:
    """Each with the rows that it answers. Neighbours in cost share a call, and so a tile."""
    by_way, found = defaultdict(list), []
    for row in np.argsort(-lane_costs, kind="stable").tolist():
        by_way[ways[row]].append(row)
    for way, rows in by_way.items():
        own = rows_of(pieces, np.array(rows))
        seconds = lane_costs[rows] * own.lanes
        for part in shares_of_work(seconds):
            found.append((rows[part], _call(way, rows_of(own, part), float(seconds[part].sum()))))
    return found


def _drawn(pieces: _Pieces, ways: Any, lane_costs: np.ndarray) -> Recipe[list[np.ndarray]]:
    """The answer for each piece, from the checkpoint where that has it."""
    answers: list[Any] = [None] * len(pieces.job)
    if (checkpoint := surroundings().checkpoint) is not None:
        answers = list(map(checkpoint.get, pieces.tokens()))
    is_missing = np.array([answer is None for answer in answers])
    if not is_missing.all():
        spared = pieces.lanes * ~is_missing
        surroundings().recalled(float(spared @ lane_costs), int(spared.sum()))
    missing = np.flatnonzero(is_missing).tolist()
    calls = _calls(rows_of(pieces, is_missing), ways[is_missing], lane_costs[is_missing])
    for (rows, _), found in zip(calls, (yield [call for _, call in calls]), strict=True):
        for row, answer in zip(rows, found, strict=True):
            answers[missing[row]] = answer
    return answers


def _plan_for(wanted: Wanted) -> Drawing:
    return _planned(wanted.job, wanted.stop - wanted.start, None if np.isnan(wanted.ks[0]) else wanted.ks)


def _in_pieces(wanted: Wanted, use: Callable[[np.ndarray, _Pieces, list[np.ndarray]], Recipe[None]]) -> Recipe[None]:
    """``use`` gets a slab of pieces at a time: their rows of ``wanted``, the pieces, and their answers."""
    plan = _plan_for(wanted)
    counts = -((wanted.start - wanted.stop) // plan.piece)
    slabs = (np.cumsum(counts) - counts) // _SLAB
    for slab in np.split(np.arange(len(counts)), np.flatnonzero(np.diff(slabs)) + 1):
        run, rank = runs(counts[slab])
        rows = slab[run]
        start = wanted.start[rows] + rank * plan.piece[rows]
        stop = np.minimum(start + plan.piece[rows], wanted.stop[rows])
        numbers = objects(map(range, start.tolist(), stop.tolist()))
        pieces = _Pieces(wanted.job[rows], numbers, stop - start, wanted.ks[rows], wanted.mean_log[rows])
        yield from use(rows, pieces, (yield from _drawn(pieces, plan.ways[rows], plan.cost[rows])))


def announcement(wanted: Wanted, faster: str) -> Announcement:
    """``faster`` names the options that would shorten the work."""
    plan, lanes = _plan_for(wanted), wanted.stop - wanted.start
    numbers = objects(map(range, wanted.start.tolist(), wanted.stop.tolist()))
    pieces = _Pieces(wanted.job, numbers, lanes, wanted.ks, wanted.mean_log)
    return Announcement([call for _, call in _calls(pieces, plan.ways, plan.cost)], faster)


def count_exceeding(wanted: Wanted) -> Recipe[tuple[np.ndarray, np.ndarray]]:
    """For each row, how many replicates exceed the data, and how many were not fitted to the end."""
    totals = np.zeros((len(wanted.job), 2), np.int64)

    def add(rows: np.ndarray, pieces: _Pieces, answers: list[np.ndarray]) -> Recipe[None]:
        lengths, flat = np.array(list(map(len, answers))), np.concatenate(answers)
        np.add.at(totals, rows, flat[(np.cumsum(lengths) - lengths)[:, None] + [0, 1]])
        if len(close := np.flatnonzero(lengths > 2)):  # those are drawn again, exactly
            numbers = objects(tuple(answers[place][2:].tolist()) for place in close.tolist())
            again = rows_of(pieces, close)._replace(numbers=numbers, lanes=lengths[close] - 2)
            plan = _planned(again.job, again.lanes, None)
            yield from add(rows[close], again, (yield from _drawn(again, plan.ways, plan.cost)))

    if len(wanted.job):
        yield from _in_pieces(wanted, add)
    return totals[:, 0], totals[:, 1]


def ensembles(jobs: Sequence[Job], n_sims: int) -> Recipe[list[Simulated]]:
    """The first replicates of each job."""
    zeros, parts = np.zeros(len(jobs), np.int64), list[np.ndarray]()
    wanted = Wanted(objects(jobs), zeros, zeros + n_sims, zeros * np.nan, zeros * np.nan)

    def keep(_: np.ndarray, __: _Pieces, answers: list[np.ndarray]) -> Recipe[None]:
        parts.extend(answers)
        yield from ()

    if not jobs:
        return []
    yield announcement(wanted, "fewer replicates")
    yield from _in_pieces(wanted, keep)
    return [Simulated(*own) for own in np.split(np.concatenate(parts, axis=1), len(jobs), axis=1)]
