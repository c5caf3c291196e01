"""The power law as a model, and its fits to the data at many cutoffs."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...data.block import Block, as_ends, runs, starts_of_runs, sums_to_the_stop
from ...data.support import Support
from ...engine.calls import Call, Calls, Recipe, ask, digest, split_lanes, warming
from ...engine.hardware import Hardware
from ...engine.packing import joined, lanes_of
from ...engine.tiles import TILES_PER_CALL, launch, size_class
from ...kernels.ks import Steps
from ...kernels.power_law.observed import TailFits, Tails, fit_real_tails, fit_tails
from ..protocol import Candidates, Fit, Fits
from ..replicates import numbered
from . import costs, proof
from .jobs import DiscreteJob, PowerLawJob, RealJob

_STEPS = 2**15
_PIECE_LANES = 2048


class Observations(NamedTuple):
    """An entry per cutoff."""

    tails: Tails
    fits: TailFits


def log_sums(at_least: np.ndarray, log_gaps: np.ndarray) -> np.ndarray:
    """For each rising value v, the sum of ln(n/v) over n >= v, given the logs of the ratios of neighbours.

    It is a sum of positive terms, so it is precise however narrow the tail is.
    """
    sums = np.zeros(at_least.shape)
    np.cumsum((at_least[1:] * log_gaps)[::-1], axis=0, out=sums[-2::-1] if len(sums) > 1 else None)
    return sums


def fit_width(hardware: Hardware) -> int:
    return hardware.lanes(256, 4096, in_series=True)


def values_at_once(hardware: Hardware) -> int:
    """The steps in the smallest compiled shape."""
    return 8 * _STEPS if hardware.accelerator else _STEPS


def _runs_that_fit(sizes: Sequence[int], hardware: Hardware) -> list[slice]:
    """Group neighbouring histograms so that each group fits the smallest compiled shape."""
    groups, start, total = [], 0, 0
    for index, size in enumerate(sizes):
        if index > start and total + size > values_at_once(hardware):
            groups.append(slice(start, index))
            start, total = index, 0
        total += size
    return [*groups, slice(start, len(sizes))]


class _Observed(NamedTuple):
    """A stretch of a block's histograms, and ranges to fit there. Neighbours with one stop share their steps."""

    values: np.ndarray
    counts: np.ndarray
    a: np.ndarray
    b: np.ndarray
    """Infinite in all ranges, or in none."""
    first: np.ndarray
    stop: np.ndarray
    """A range holds ``values[first:stop]``."""
    continuous: bool
    one_sided: bool

    def call(self) -> Call[Observations]:
        cost = costs.OBSERVED.of(float(np.mean(self.stop - self.first)) ** 0.5)
        return Call(_fit_observed, self, cost, len(self.a), (self.b[0] < np.inf, self.continuous), fit_width)

    def inputs(self) -> tuple[Tails, Steps]:
        heads = starts_of_runs(self.b, self.stop)
        lowest, group = self.first[heads[:-1]], runs(np.diff(heads))[0]
        lengths = self.stop[heads[:-1]] - lowest
        (run, rank), stops = runs(lengths), np.cumsum(lengths)
        values, counts, starts = self.values[lowest[run] + rank], self.counts[lowest[run] + rank], stops - lengths
        sums_from = partial(sums_to_the_stop, starts=starts, stops=stops)

        at_least, first = sums_from(counts), self.first + (starts - lowest)[group]
        gaps = np.append(at_least[1:] * np.log1p(np.maximum(np.diff(values), 0) / values[:-1]), 0.0)
        gaps[stops - 1] = 0.0  # the sums of these are those of ``log_sums``
        a, n, b, depths = self.a, at_least[first], None, np.zeros(len(first))
        mean_log = sums_from(gaps)[first] / n + np.log1p((values[first] - a) / a)
        if self.b[0] < np.inf:
            b, depths = self.b, sums_from(counts * np.log1p((self.b[heads[:-1]][run] - values) / values))[first]
        tails = Tails(a, b, n, mean_log, depths / n, first, stops[group])
        return tails, Steps(values, at_least, at_least - counts + self.one_sided)


def _fit_observed(requests: Sequence[_Observed], hardware: Hardware) -> list[Observations]:
    answers, hardware = [], hardware.first_device()
    kernel = fit_real_tails if requests[0].continuous else fit_tails
    prepared = [each.inputs() for each in requests]
    for group in _runs_that_fit([len(steps.value) for _, steps in prepared], hardware):
        *places, used = np.cumsum([0, *(len(steps.value) for _, steps in prepared[group])]).tolist()
        tails, steps = joined(
            [
                (tails._replace(first=tails.first + place, stop=tails.stop + place), steps)
                for (tails, steps), place in zip(prepared[group], places, strict=True)
            ]
        )
        padded = np.zeros((len(steps), size_class(used, values_at_once(hardware))))
        padded[:, :used] = steps
        order = np.argsort(tails.first - tails.stop, kind="stable")  # tails of a length fill a tile evenly
        inputs, lanes = lanes_of(tails, order), fit_width(hardware)
        fits = launch(
            kernel,
            inputs,
            Steps(*padded),
            hardware=hardware,
            lanes=lanes,
            single_function=True,
            tiles_per_call=TILES_PER_CALL,
        )
        found = Observations(tails, lanes_of(fits, np.argsort(order)))
        answers += split_lanes(found, [len(each.a) for each in requests[group]])
    return answers


def _pieces(first: np.ndarray, stop: np.ndarray, b: np.ndarray) -> Iterator[slice]:
    """The rows of each call: as many ranges as fit the smallest compiled shape, or a part of one long histogram's."""
    heads, start, steps = starts_of_runs(b, stop), 0, 0
    lengths = stop[heads[:-1]] - first[heads[:-1]]
    for (low, high), length in zip(itertools.pairwise(heads.tolist()), lengths.tolist(), strict=True):
        if low > start and (steps + length > _STEPS or high - start > _PIECE_LANES):
            yield slice(start, low)
            start, steps = low, 0
        steps, lanes = steps + length, max(_PIECE_LANES, length // 16)  # each piece sums its whole tail once
        while high - start > lanes:
            yield slice(start, start := start + lanes)
    yield slice(start, len(first))


def observe(block: Block, ranges: Candidates, one_sided: bool = False) -> Recipe[Fits]:
    """Each range must hold a value above a, and one below b.

    ``one_sided`` measures only at the foot of each observation's step, as Clauset, Shalizi and Newman do.
    """
    if not len(ranges.a):
        return Fits.of(ranges.owner, [], ranges.a.dtype)
    first, stop, b = block.first(ranges.owner, ranges.a), block.stop(ranges.owner, ranges.upper), as_ends(ranges.upper)

    def call(rows: slice) -> Call[Observations]:
        low, high = first[rows].min(), stop[rows].max()
        own = ranges.a[rows], b[rows], first[rows] - low, stop[rows] - low
        return _Observed(block.values[low:high], block.counts[low:high], *own, is_real, one_sided).call()

    is_real = block.support.continuous
    tails, fits = joined((yield from ask(map(call, _pieces(first, stop, b)))))
    figures = fits.ks, tails.mean_log, fits.converged, fits.log_likelihood, fits.beta, fits.information
    return Fits(*ranges, tails.n, *figures, np.full(len(first), None))


def _one_replicate(is_bounded: bool) -> Call[Any]:
    return numbered(DiscreteJob(1.0, 1, 3 if is_bounded else None, 1, "auto", b""), range(1))


@dataclass(frozen=True)
class PowerLawModel:
    support: Support
    sampler: str = "auto"
    bounded: bool = False

    def fit(self, block: Block, ranges: Candidates) -> Recipe[Fits]:
        return observe(block, ranges)

    def job_of_law(self, beta: float, a: float, upper: float | None, n: int, key: bytes) -> PowerLawJob:
        if self.support.continuous:
            return RealJob(beta, a, upper, n, "auto", key)
        return DiscreteJob(beta, a, upper, n, self.sampler, key)

    def job(self, fit: Fit, key: bytes) -> PowerLawJob:
        return self.job_of_law(fit.beta, fit.a, fit.upper, fit.n, digest(key, fit.a, fit.upper))

    def bound_on_p(self, fits: Fits) -> np.ndarray:
        rounding = self.support.step * (fits.beta + 1.0) / fits.a
        return proof.p_bound(fits.n, fits.ks, np.where(np.isinf(as_ends(fits.upper)), rounding, np.inf))

    def warm_up(self) -> Calls:
        if self.sampler != "auto" or self.support.continuous:
            return []
        return [warming(partial(_one_replicate, self.bounded), self.bounded, 1e-4)]
