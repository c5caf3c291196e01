"""The power law for a series in time order, or for weighted observations. ``design_effects.py`` has the method."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..data.block import Block
from ..data.histogram import Histogram, suffix_sums
from ..engine.calls import Calls, Recipe, digest, little_endian
from ..engine.hardware import Hardware
from ..engine.tiles import launch
from ..kernels.multipliers import BLOCKS, Fluctuations, multiplied_distances
from ..kernels.power_law.lanes import Replicates
from .design_effects import DesignEffects
from .protocol import Candidates, Cutoffs, Drawing, Fit, Fits, Job, Model, Numbers, Way, piece_sizes, seeds

_SECONDS = 8e-6
"""Per replicate."""


@dataclass(frozen=True, eq=False)
class MultiplierJob(Job):
    effects: DesignEffects
    start: int
    n: int
    key: bytes
    sampler: str
    """It names the order, the weights and the cells in a checkpoint. The random numbers do not depend on those."""

    @classmethod
    def plan(cls, jobs: Sequence[Self], replicates: np.ndarray, distances: np.ndarray | None) -> Drawing:
        return Drawing(
            [ByMultipliers()] * len(jobs), np.full(len(jobs), _SECONDS), piece_sizes(256, _SECONDS, replicates)
        )


@dataclass(frozen=True)
class ByMultipliers(Way):
    def tile_lanes(self, hardware: Hardware) -> int:
        return hardware.lanes(64, 64 * BLOCKS)

    def draw(self, parts: Sequence[tuple[MultiplierJob, Numbers]], hardware: Hardware) -> Replicates:
        @functools.lru_cache(maxsize=1)
        def fluctuations(job: MultiplierJob) -> Fluctuations:
            return job.effects.fluctuations(job.start)

        def distances(job: MultiplierJob, numbers: Numbers) -> np.ndarray:
            inputs, lanes = seeds([(job.key, numbers)]), self.tile_lanes(hardware)
            return np.asarray(launch(multiplied_distances, inputs, fluctuations(job), hardware=hardware, lanes=lanes))

        ks = np.concatenate([distances(*part) for part in parts])
        return Replicates(np.nan * ks, ks, np.nan * ks, np.isfinite(ks), np.zeros_like(ks), np.isfinite(ks))


@dataclass(frozen=True)
class MultiplierBootstrapModel:
    """``plain`` fits the histogram. The errors and the replicates are then measured from the data themselves."""

    plain: Model
    in_time: bool

    def fit(self, block: Block, ranges: Candidates) -> Recipe[Fits]:
        plain = yield from self.plain.fit(Block([data.weighed for data in block.datasets], block.own_settings), ranges)
        fits = iter(plain.listed())
        found = [self._measured(block.datasets[owner], own, fits) for owner, own in ranges.by_data_set().items()]
        return Fits.of(ranges.owner, list(itertools.chain(*found)), ranges.a.dtype)

    def _measured(self, data: Histogram, ranges: Sequence[Cutoffs], fits: Iterator[Fit]) -> list[Fit]:
        """Takes the fits of these ranges from ``fits``."""
        assert data.records is not None
        found = []
        records = digest(self.in_time, *(None if x is None else little_endian(x) for x in data.records))
        for upper, cutoffs in ranges:
            effects, counts = DesignEffects(data, cutoffs, upper, self.in_time), data.within(0, upper)[1]
            sizes = suffix_sums(counts)[np.searchsorted(data.values, cutoffs)]
            precision_from, name = functools.cache(effects.of_slope), digest(records, little_endian(cutoffs)).hex()
            for n, fit in zip(sizes.tolist(), fits, strict=False):
                precision = precision_from(start := effects.start(fit.a))
                if data.is_weighted and data.bins is None:  # the sandwich error, which holds also off the law
                    effect = precision.design_effect * effects.log_variance(start) / fit.information
                    precision = precision._replace(design_effect=effect or 1.0)
                found.append(fit._replace(n=n, precision=precision, details=(effects, start, name)))
        return found

    def job(self, fit: Fit, key: bytes) -> MultiplierJob:
        effects, start, name = fit.details
        return MultiplierJob(effects, start, fit.n, digest(key, fit.a, fit.upper), name)

    def bound_on_p(self, fits: Fits) -> np.ndarray:
        return np.ones(len(fits.a))

    def warm_up(self) -> Calls:
        return []
