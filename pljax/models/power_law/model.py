"""The power law as a model, and its fits to the data at many cutoffs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...data.histogram import Histogram, suffix_sums
from ...data.support import Support
from ...engine.calls import Call, Calls, Recipe, ask, digest, split_lanes, together, warming
from ...engine.hardware import Hardware
from ...engine.packing import joined, lanes_of
from ...engine.tiles import TILES_PER_CALL, launch, size_class
from ...kernels.ks import Steps
from ...kernels.power_law.observed import TailFits, Tails, fit_real_tails, fit_tails
from ..protocol import Cutoffs, Fit
from ..replicates import simulation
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
    """One histogram, which has no value above b, and the cutoffs at which to fit it."""

    values: np.ndarray
    counts: np.ndarray
    cutoffs: np.ndarray
    b: float | None
    continuous: bool
    one_sided: bool

    def call(self) -> Call[Observations]:
        cost, shape = costs.OBSERVED.of(len(self.values) ** 0.5), (self.b is None, self.continuous)
        return Call(_fit_observed, self, cost, len(self.cutoffs), shape, fit_width)

    def inputs(self, place: int) -> tuple[Tails, Steps]:
        """``place`` is where its steps will start."""
        values, a, at_least = self.values, self.cutoffs, suffix_sums(self.counts)
        first = np.searchsorted(values, a)
        n, b = at_least[first], None if self.b is None else np.full(len(a), self.b)
        mean_log = log_sums(at_least, np.log1p(np.diff(values) / values[:-1]))[first] / n + np.log1p(
            (values[first] - a) / a
        )
        depths = 0.0 * n if self.b is None else suffix_sums(self.counts * np.log1p((self.b - values) / values))[first]
        tails = Tails(a, b, n, mean_log, depths / n, place + first, np.full(len(a), place + len(values)))
        return tails, Steps(values, at_least, at_least - self.counts + self.one_sided)


def _fit_observed(requests: Sequence[_Observed], hardware: Hardware) -> list[Observations]:
    answers, hardware = [], hardware.first_device()
    kernel = fit_real_tails if requests[0].continuous else fit_tails
    for group in _runs_that_fit([len(each.values) for each in requests], hardware):
        *places, used = np.cumsum([0, *(len(each.values) for each in requests[group])]).tolist()
        tails, steps = joined([each.inputs(place) for each, place in zip(requests[group], places, strict=True)])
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
        answers += split_lanes(found, [len(each.cutoffs) for each in requests[group]])
    return answers


def observe(data: Histogram, cutoffs: Cutoffs, one_sided: bool = False) -> Recipe[list[Fit]]:
    """Each tail must hold a value above a, and one below b.

    ``one_sided`` measures only at the foot of each observation's step, as Clauset, Shalizi and Newman do.
    """
    b, lower = cutoffs
    lanes = max(_PIECE_LANES, len(data.values) // 16)  # each piece sums its whole tail once
    parts = (
        _Observed(*data.within(lower[start], b), lower[start : start + lanes], b, data.support.continuous, one_sided)
        for start in range(0, len(lower), lanes)
    )
    found = []
    for tails, fits in (yield from ask(part.call() for part in parts)):
        columns = (
            tails.a,
            tails.n,
            fits.ks,
            tails.mean_log,
            fits.converged,
            fits.log_likelihood,
            fits.beta,
            fits.information,
        )
        found += [Fit(a, b, *rest) for a, *rest in zip(*(column.tolist() for column in columns), strict=True)]
    return found


def _one_replicate(is_bounded: bool) -> Call[np.ndarray]:
    return simulation(DiscreteJob(1.0, 1, 3 if is_bounded else None, 1, "auto", b""), range(1), None)


@dataclass(frozen=True)
class PowerLawModel:
    support: Support
    sampler: str = "auto"
    bounded: bool = False

    def fit(self, data: Histogram, ranges: Sequence[Cutoffs]) -> Recipe[list[Fit]]:
        return [fit for fits in (yield from together([observe(data, cutoffs) for cutoffs in ranges])) for fit in fits]

    def job(self, beta: float, a: float, upper: float | None, n: int, key: bytes) -> PowerLawJob:
        if self.support.continuous:
            return RealJob(beta, a, upper, n, "auto", key)
        return DiscreteJob(beta, a, upper, n, self.sampler, key)

    def simulate(self, fit: Fit, key: bytes) -> PowerLawJob:
        return self.job(fit.beta, fit.a, fit.upper, fit.n, digest(key, fit.a, fit.upper))

    def bound_on_p(self, fit: Fit) -> float:
        rounding = self.support.step * (fit.beta + 1.0) / fit.a
        return proof.p_bound(fit.n, fit.ks, rounding if fit.upper is None else math.inf)

    def warm_up(self) -> Calls:
        if self.sampler != "auto" or self.support.continuous:
            return []
        return [warming(partial(_one_replicate, self.bounded), self.bounded, 1e-4)]
