"""The selection of a*, repeated on a block of resamples of one data set.

A resample needs only the decision p > threshold. The null distribution of sqrt(N) d varies slowly with
beta, a and N, so resamples share one ensemble among all their fits that are alike.
"""

import itertools
import json
import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.block import Block, as_ends, rows_of, runs, slices_by_owner
from ..data.histogram import Histogram
from ..data.rows import Row, Selected
from ..data.settings import Settings
from ..engine.calls import Recipe, digest
from ..kernels.power_law.lanes import TIE
from ..models.choice import model_for
from ..models.clauset import least_distance
from ..models.protocol import Candidates, Fit, Fits, Job, Model
from ..models.replicates import ensembles
from .candidates import candidates, faults_of_named
from .trials import in_order_of_preference

_HOPELESS = 3.0
"""Past this sqrt(N) d, the bound of ``models/power_law/proof.py`` puts p below 1e-5."""
_FIRST_WINDOW = 16
"""Candidates that are fitted at first. Most resamples choose one of them."""


class Picked(NamedTuple):
    """What one resample selects, and the error of its beta."""

    selected: Selected
    sigma: float


def _out_of_reach(scan: Sequence[Row]) -> float:
    """Up to this cutoff the data are twice as far from a power law as is hopeless, so no resample comes near one."""
    far = list(itertools.takewhile(lambda row: math.sqrt(row.n_tail) * row.ks > 2 * _HOPELESS, scan))
    return far[-1].a if far else 0.0


def _settings_for(resample: Histogram, settings: Settings) -> Settings:
    """Without the named cutoffs that it does not reach."""
    if not settings.named:
        return settings
    return settings.with_range(
        cutoffs=tuple(a for a in settings.cutoffs if a < resample.values[-1]) or settings.cutoffs
    )


class Reselection:
    """It keeps the ensembles from one group of resamples to the next."""

    def __init__(self, settings: Settings, key: bytes, scan: Sequence[Row]) -> None:
        """``scan`` is that of the data."""
        self._settings, self._key, self._out_of_reach = settings, key, _out_of_reach(scan)
        self._critical: dict[str, float] = {}
        """By ``null_cache_key``, the sqrt(N) d under which p is above the threshold."""

    def packed(self, picks: list[Picked | None]) -> bytes:
        """For a checkpoint. Later groups depend on the ensembles so far, so those are kept too."""
        return json.dumps([picks, self._critical]).encode()

    def unpacked(self, kept: bytes) -> list[Picked | None]:
        picks, self._critical = json.loads(kept)
        return [pick and Picked(Selected(*pick[0]), pick[1]) for pick in picks]

    def select(self, resamples: Sequence[Histogram]) -> Recipe[list[Picked | None]]:
        """None for a resample that accepts no cutoff, or that has lost the values which made a fit possible."""
        picks: list[Picked | None] = [None] * len(resamples)
        if not (places := [place for place, resample in enumerate(resamples) if len(resample.values) > 1]):
            return picks
        block = Block([resamples[i] for i in places], [_settings_for(resamples[i], self._settings) for i in places])
        ranges = candidates(block)
        ranges = rows_of(ranges, np.array([fault is None for fault in faults_of_named(block)])[ranges.owner])
        needs_no_p = self._settings.selection == "clauset" or self._settings.is_fixed
        chosen = yield from (self._least_distance if needs_no_p else self._first_accepted)(block, ranges)
        for owner, fit in chosen.items():
            picks[places[owner]] = Picked(Selected(fit.a, fit.beta, fit.n, fit.upper), fit.sigma)
        return picks

    def _least_distance(self, block: Block, ranges: Candidates) -> Recipe[dict[int, Fit]]:
        fits = yield from model_for(block).fit(block, ranges)
        rows = yield from least_distance(block, fits)
        return dict(zip(np.flatnonzero(rows >= 0).tolist(), fits.listed(rows[rows >= 0]), strict=True))

    def _first_accepted(self, block: Block, ranges: Candidates) -> Recipe[dict[int, Fit]]:
        """Candidates are fitted in growing windows. Ranges under several upper cutoffs have no order until all are."""
        model, ends = model_for(block), as_ends(ranges.upper)
        has_several = np.isin(block.everyone, ranges.owner[1:][(np.diff(ranges.owner) == 0) & (ends[1:] != ends[:-1])])
        ranges = rows_of(ranges, has_several[ranges.owner] | (ranges.a > self._out_of_reach))
        bounds = np.searchsorted(ranges.owner, np.arange(len(block) + 1))
        start, stop, width = bounds[:-1].copy(), bounds[1:], np.where(has_several, len(ranges.a), _FIRST_WINDOW)
        waiting = {owner: deque[Fit]() for owner in range(len(block))}
        chosen = {}
        while waiting := {owner: fits for owner, fits in waiting.items() if fits or start[owner] < stop[owner]}:
            going = np.array([owner for owner, fits in waiting.items() if not fits], np.int64)
            run, rank = runs(np.minimum(stop - start, width)[going])
            self._line_up((yield from model.fit(block, rows_of(ranges, start[going][run] + rank))), waiting, len(block))
            start[going], width[going] = start[going] + width[going], 4 * width[going]
            unknown: dict[str, Job] = {}
            for owner, fits in list(waiting.items()):
                if (fit := self._accepted_among(model, fits, unknown)) is not None:
                    chosen[owner] = fit
                    del waiting[owner]
            yield from self._learn(unknown)
        return chosen

    @staticmethod
    def _line_up(fits: Fits, waiting: dict[int, deque[Fit]], count: int) -> None:
        fits = in_order_of_preference(rows_of(fits, np.sqrt(fits.n) * fits.ks < _HOPELESS))
        listed, own_rows = fits.listed(), slices_by_owner(fits.owner, count)
        for owner, own in waiting.items():
            own.extend(listed[own_rows[owner]])

    def _accepted_among(self, model: Model, waiting: deque[Fit], unknown: dict[str, Job]) -> Fit | None:
        """It stops short at a fit that needs a new ensemble, and adds that to ``unknown``."""
        while waiting:
            fit = waiting[0]
            job = model.job(fit, digest(self._key, fit.n, round(fit.beta, 6)))
            if (null_cache_key := repr(job.null_cache_key)) not in self._critical:
                unknown.setdefault(null_cache_key, job.large_sample())
                return None
            if math.sqrt(fit.n) * (fit.ks + TIE) < self._critical[null_cache_key]:
                return fit
            waiting.popleft()
        return None

    def _learn(self, jobs: dict[str, Job]) -> Recipe[None]:
        n_sims = self._settings.n_sims
        for (name, job), found in zip(jobs.items(), (yield from ensembles(list(jobs.values()), n_sims)), strict=True):
            falling = np.sort(found.ks)[::-1]
            self._critical[name] = math.sqrt(job.n) * float(falling[math.floor(self._settings.p_threshold * n_sims)])
