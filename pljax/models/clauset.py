"""The semi-parametric replicates of Clauset, Shalizi and Newman, each of which chooses its own cutoff."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self, TypeVar

import numpy as np

from ..data.block import Block, least_rows
from ..data.histogram import Histogram, suffix_sums
from ..data.rows import Selected
from ..data.settings import Settings
from ..data.support import REAL
from ..engine.calls import NUMERICS, Announcement, Call, Recipe, ask, digest, little_endian, together
from ..engine.hardware import Hardware
from ..engine.tiles import launch
from ..errors import InputError
from ..kernels.ks import Steps
from ..kernels.power_law import replicate
from ..kernels.power_law.least_distance import (
    CandidateTails,
    Choices,
    Chosen,
    least_real_distance,
    least_whole_distance,
)
from . import drawing
from .in_bins import BinnedModel
from .power_law import costs
from .power_law.jobs import DiscreteJob, PowerLawJob
from .power_law.model import PowerLawModel, log_sums, observe
from .power_law.ways import lanes_for, stored_lanes
from .protocol import Cutoffs, Fit, Fits, data_key
from .resamples import Resample

BLOCK = 64
"""Replicates per piece."""
_FEWEST_ROWS, _ROWS_AT_ONCE = 128, 2**15
_LARGEST_EXACT_DRAW = 1e260
_DRAWN_ROW = 256
"""Bytes for each row of a replicate's buffers, with the copies that merge them."""


class Drawn(NamedTuple):
    """Replicates, one a column."""

    points: np.ndarray
    """Rising. Whole numbers are given as they are, and real values as ln(x/a), so that no draw is too large."""
    counts: np.ndarray
    """They may be 0."""


def _room(rows: int) -> int:
    """A power of two, or three quarters of one."""
    whole = 1 << (rows - 1).bit_length()
    return max(_FEWEST_ROWS, whole if 4 * rows > 3 * whole else whole // 4 * 3)


@dataclass(frozen=True, eq=False)
class Reselect(ABC):
    """One block of semi-parametric replicates; the answer is each one's KS distance at the cutoff that it selects.

    A point comes from the data below the cutoff or from the fitted law, in the proportions of
    the data. A replicate with no candidate is degenerate, and has distance 0.
    """

    job: PowerLawJob
    body_values: np.ndarray
    body_counts: np.ndarray
    usual_room: int
    cutoffs: np.ndarray | None
    """The candidates, or None for each replicate's own distinct values."""
    min_tail: int
    block: int

    name: ClassVar[str]
    """In checkpoints."""
    search: ClassVar[Callable[..., Chosen]]
    row_cost: ClassVar[float]
    row_bytes: ClassVar[int]

    def call(self) -> Call[np.ndarray]:
        return Call(
            _reselect,
            self,
            lane_cost=self.row_cost * self.usual_room,
            lanes=BLOCK,
            shape=(type(self), self.usual_room),
            tile_lanes=self.tile_lanes,
            replicates=BLOCK,
            movable=True,
            token=self.token,
        )

    @classmethod
    def side_by_side(cls, room: int) -> int:
        """The replicates that fit a core's cache together."""
        return min(BLOCK, max(1, 2**25 >> (cls.row_bytes * room).bit_length()))

    @classmethod
    def width(cls, hardware: Hardware, room: int) -> int:
        return hardware.lanes(cls.side_by_side(room), cls.row_bytes * room)

    def tile_lanes(self, hardware: Hardware) -> int:
        return self.width(hardware, self.usual_room)

    def drawn_together(self, hardware: Hardware) -> int:
        return max(self.tile_lanes(hardware), _ROWS_AT_ONCE >> (self.usual_room - 1).bit_length())

    def token(self) -> bytes:
        cutoffs = None if self.cutoffs is None else little_endian(self.cutoffs)
        return digest(NUMERICS, self.name, self.job.key, self.job.sampler, cutoffs, self.min_tail, self.block)

    @classmethod
    @abstractmethod
    def samples(cls, pieces: Sequence[Self], hardware: Hardware) -> Iterator[tuple[Self, Drawn]]:
        """The replicates of all pieces in order, in groups."""

    @abstractmethod
    def point(self, values: np.ndarray) -> np.ndarray:
        """Values as ``Drawn`` gives them."""

    @abstractmethod
    def log_ratio(self, high: np.ndarray, low: np.ndarray) -> np.ndarray:
        """Of two such points."""

    def _choices(self, samples: Drawn) -> Choices:
        points, counts = samples
        at_least = suffix_sums(counts)
        sums = log_sums(at_least, self.log_ratio(points[1:], points[:-1]))
        if self.cutoffs is None:
            a, n = points, at_least * (counts > 0)
        else:
            a = np.broadcast_to(self.point(self.cutoffs)[:, None], (len(self.cutoffs), points.shape[1]))
            first = np.minimum([np.searchsorted(own, a[:, 0]) for own in points.T], len(points) - 1).T
            n, lowest, sums = (np.take_along_axis(x, first, axis=0) for x in (at_least, points, sums))
            n, sums = n * (lowest >= a), sums + n * self.log_ratio(lowest, a)
        usable, room = (n >= self.min_tail) & (sums > 0), max(self.usual_room, _room(max(len(points), len(a))))

        def padded(rows: np.ndarray, filler: np.ndarray | float) -> np.ndarray:
            full = np.empty((room, rows.shape[1]))
            full[: len(rows)], full[len(rows) :] = rows, filler
            return full

        mean_log = np.divide(sums, n, out=np.ones(n.shape), where=usable)
        steps = Steps(padded(points, points[-1]), padded(at_least, 0.0), padded(at_least - counts, 0.0))
        return Choices(
            steps, CandidateTails(padded(np.where(usable, a, 1.0), 1.0), padded(n * usable, 0.0), padded(mean_log, 1.0))
        )

    @property
    def numbers(self) -> range:
        return range(self.block * BLOCK, (self.block + 1) * BLOCK)

    def _parts(self, numbers: range, hardware: Hardware) -> np.ndarray:
        """A column per replicate: the counts of the body's values, and then the size of the tail."""
        weights = np.append(self.body_counts, self.job.n)
        return drawing.resampled(weights, digest(self.job.key, "body"), numbers, hardware)


def _reselect(blocks: Sequence[Reselect], hardware: Hardware) -> list[np.ndarray]:
    found, kind = [], type(blocks[0])
    for block, drawn in kind.samples(blocks, hardware):
        choices = block._choices(drawn)
        lanes = kind.width(hardware, len(choices.points.value))
        found.append(launch(kind.search, choices, hardware=hardware, lanes=lanes).ks)
    return np.split(np.concatenate(found), len(blocks))


Kind = TypeVar("Kind", bound=Reselect)


def _runs(pieces: Sequence[Kind], hardware: Hardware) -> Iterator[tuple[Kind, range]]:
    """Blocks of one job that follow each other are drawn together, since each launch has a cost of its own."""
    first, numbers = pieces[0], pieces[0].numbers
    for piece in pieces[1:]:
        if (
            piece.job is first.job
            and piece.numbers.start == numbers.stop
            and len(numbers) < first.drawn_together(hardware)
        ):
            numbers = range(numbers.start, piece.numbers.stop)
        else:
            yield first, numbers
            first, numbers = piece, piece.numbers
    yield first, numbers


class RealReselect(Reselect):
    name, row_cost, row_bytes = "reselect real values", costs.REAL_CANDIDATE, 256
    search = staticmethod(least_real_distance)

    def point(self, values: np.ndarray) -> np.ndarray:
        return np.log(values / self.job.a)

    def log_ratio(self, high: np.ndarray, low: np.ndarray) -> np.ndarray:
        return high - low

    @classmethod
    def samples(cls, pieces: Sequence[Self], hardware: Hardware) -> Iterator[tuple[Self, Drawn]]:
        for piece, all_numbers in _runs(pieces, hardware):
            job, size = piece.job, piece.drawn_together(hardware)
            for numbers in (all_numbers[start : start + size] for start in range(0, len(all_numbers), size)):
                parts = piece._parts(numbers, hardware)
                to_come = parts[-1] - np.arange(parts[-1].max() + 1.0)[:, None]
                # Rényi: sorted exponentials have independent gaps, so nothing is sorted.
                gaps = -np.log(drawing.uniforms(len(to_come), job.key, numbers, hardware)) / np.maximum(to_come, 1.0)
                body = np.broadcast_to(piece.point(piece.body_values)[:, None], (len(parts) - 1, len(numbers)))
                logs = np.vstack([body, np.cumsum(gaps, axis=0) / job.beta])
                yield piece, Drawn(logs, np.vstack([parts[:-1], to_come > 0]))


def draw_tails(job: DiscreteJob, numbers: range, sizes: np.ndarray | int, hardware: Hardware) -> Drawn:
    """Whole numbers by the job's sampler, with these sizes. A point may repeat."""
    inputs, room = lanes_for([(job, numbers)])._replace(n=sizes), job.room
    while True:
        lanes = stored_lanes(hardware, room)
        drawn = launch(replicate.histograms, inputs, hardware=hardware, lanes=lanes, room=room, sampler=job.sampler)
        if drawn.complete.all():
            small = np.broadcast_to(np.arange(room)[:, None], drawn.counts.shape)
            return Drawn(
                job.a + np.vstack([small, drawn.offsets]), np.vstack([drawn.counts, np.isfinite(drawn.offsets)])
            )
        room *= 8


def _compact(samples: Drawn) -> Drawn:
    """Merge repeats and drop empty rows; pad with the last point and a count of 0."""
    points, counts = samples.points.T, samples.counts.T
    lane, row = np.nonzero(counts)
    flat = points[lane, row]
    starts = np.flatnonzero(np.r_[True, (np.diff(lane) != 0) | (np.diff(flat) != 0)])
    lengths = np.bincount(lane[starts], minlength=len(points))
    used = np.arange(lengths.max()) < lengths[:, None]
    merged = Drawn(np.zeros(used.shape), np.zeros(used.shape))
    merged.points[used], merged.counts[used] = flat[starts], np.add.reduceat(counts[lane, row], starts)
    return Drawn(np.maximum.accumulate(merged.points, axis=1).T, merged.counts.T)


class WholeReselect(Reselect):
    name, row_cost, row_bytes = "reselect whole numbers", costs.WHOLE_CANDIDATE, 2048
    search = staticmethod(least_whole_distance)

    def point(self, values: np.ndarray) -> np.ndarray:
        return values

    def log_ratio(self, high: np.ndarray, low: np.ndarray) -> np.ndarray:
        return np.log1p((high - low) / low)

    @classmethod
    def samples(cls, pieces: Sequence[Self], hardware: Hardware) -> Iterator[tuple[Self, Drawn]]:
        for piece, numbers in _runs(pieces, hardware):
            assert isinstance(piece.job, DiscreteJob)
            parts, size = piece._parts(numbers, hardware), hardware.lanes(_ROWS_AT_ONCE, _DRAWN_ROW * piece.job.room)
            for start in range(0, len(numbers), size):  # a replicate's draws do not depend on its neighbours
                own = parts[:, start : start + size]
                tails = draw_tails(piece.job, numbers[start : start + size], own[-1], hardware)
                body = np.broadcast_to(piece.body_values[:, None], own[:-1].shape)
                whole = _compact(Drawn(np.vstack([body, tails.points]), np.vstack([own[:-1], tails.counts])))
                if whole.points.max() >= _LARGEST_EXACT_DRAW:
                    raise InputError(
                        f"at beta = {piece.job.beta:.3g} a replicate passed 1e260, too large for selection='clauset'; "
                        "the default selection has no such limit"
                    )
                yield piece, whole


def least_distance(block: Block, fits: Fits) -> Recipe[np.ndarray]:
    """The row that they choose for each data set, or -1.

    For real values their distance is one-sided, and can prefer a neighbour of ours.
    """
    if block.support == REAL and len(fits.a) > len(set(fits.owner.tolist())):
        fits = yield from observe(block, fits.ranges, one_sided=True)
    return least_rows(fits.owner, fits.ks, len(block))


def replicate_pieces(
    data: Histogram, fit: Fit, cutoffs: Sequence[float], settings: Settings, n_sims: int
) -> list[Reselect]:
    """``cutoffs`` are the data's candidates."""
    job = PowerLawModel(data.support, settings.sampler).job(fit, data_key(data, settings.seed))
    body = data.values < fit.a
    piece = RealReselect if data.support.continuous else WholeReselect
    room = _room(int(body.sum()) + fit.n if data.support.continuous else len(data.values))
    fixed = None if settings.cutoffs == "observed" else np.array(cutoffs)
    min_tail = 1 if settings.named else settings.min_tail
    return [
        piece(job, data.values[body], data.counts[body], room, fixed, min_tail, block)
        for block in range(math.ceil(n_sims / BLOCK))
    ]


def _least_in_bins(replicate: Histogram, cutoffs: np.ndarray, settings: Settings) -> Recipe[float]:
    tails = [replicate.within(a, None)[1] for a in cutoffs]
    usable = [len(tail) > 1 and (settings.named or tail.sum() >= settings.min_tail) for tail in tails]
    fits = yield from BinnedModel(settings.law).fit_ranges(replicate, [Cutoffs(None, cutoffs[usable])])
    return min((fit.ks for fit in fits), default=0.0)


def reselected_distances(
    data: Histogram, fit: Fit, cutoffs: Sequence[float], settings: Settings, n_sims: int
) -> Recipe[np.ndarray]:
    """The KS distance of each replicate at the cutoff that it selects. ``cutoffs`` are the data's candidates."""
    if not data.support.is_binned:
        pieces = [block.call() for block in replicate_pieces(data, fit, cutoffs, settings, n_sims)]
        yield Announcement(pieces, "cutoffs='log' (--cutoffs log), or fewer replicates (--sims)")
        return np.concatenate((yield from ask(pieces)))[:n_sims]
    key, found = digest(data_key(data, settings.seed), "clauset"), list[float]()
    for start in range(0, n_sims, BLOCK):
        numbers = range(start, min(start + BLOCK, n_sims))
        (drawn,) = yield [Resample(data, Selected(fit.a, fit.beta, fit.n, None), key, numbers).call()]
        found += yield from together([_least_in_bins(replicate, np.array(cutoffs), settings) for replicate in drawn])
    return np.array(found)
