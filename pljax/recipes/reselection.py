"""The selection of a*, repeated on many resamples of one data set.

A resample needs only the decision p > threshold. The null distribution of sqrt(N) d varies slowly with
beta, a and N, so resamples share one ensemble among all their fits that are alike.
"""

import itertools
import json
import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..data.histogram import Histogram, require_spread
from ..data.rows import Row, Selected
from ..data.settings import Settings
from ..engine.calls import Recipe, digest, together
from ..errors import InputError
from ..kernels.power_law.lanes import TIE
from ..models.power_law.reselect import least_distance
from ..models.protocol import Cutoffs, Fit, Job, Model
from ..models.replicates import ensemble
from .candidates import candidates
from .fitting import preference

_HOPELESS = 3.0
"""Past this sqrt(N) d, the bound of ``models/power_law/proof.py`` puts p below 1e-5."""
_FIRST_WINDOW = 16
"""Candidates that are fitted at first. Most resamples choose one of them."""


def _out_of_reach(scan: Sequence[Row]) -> float:
    """Up to this cutoff the data are twice as far from a power law as is hopeless, so no resample comes near one."""
    far = list(itertools.takewhile(lambda row: math.sqrt(row.n_tail) * row.ks > 2 * _HOPELESS, scan))
    return far[-1].a if far else 0.0


def _candidates(resample: Histogram, settings: Settings) -> list[Cutoffs]:
    if settings.named:
        settings = replace(
            settings, cutoffs=[a for a in settings.cutoffs if a < resample.values[-1]] or settings.cutoffs
        )
    try:
        require_spread(resample)
        return candidates(resample, settings)
    except InputError:  # the resample lost the values that made a fit possible
        return []


def _windows(ranges: list[Cutoffs], out_of_reach: float) -> Iterator[list[Cutoffs]]:
    """Ranges under several upper cutoffs have no order until all are fitted."""
    if len(ranges) > 1:
        yield ranges
    elif ranges:
        (upper, lower), size = ranges[0], _FIRST_WINDOW
        start = int(np.searchsorted(lower, out_of_reach, "right"))
        while start < len(lower):
            yield [Cutoffs(upper, lower[start : start + size])]
            start, size = start + size, 4 * size


class Picked(NamedTuple):
    selected: Selected
    sigma: float


@dataclass
class _Searching:
    resample: Histogram
    windows: Iterator[list[Cutoffs]]
    waiting: deque[Fit] = field(default_factory=deque)
    """Fitted and not yet rejected, in order of preference."""


class Reselection:
    """It keeps the ensembles from one group of resamples to the next."""

    def __init__(self, model: Model, settings: Settings, key: bytes, scan: Sequence[Row]) -> None:
        """``scan`` is that of the data."""
        self._out_of_reach = _out_of_reach(scan)
        self._model, self._settings, self._key = model, settings, key
        self._critical: dict[str, float] = {}

    def packed(self, picks: list[Picked | None]) -> bytes:
        """For a checkpoint. Later groups depend on the ensembles so far, so those are kept too."""
        return json.dumps([picks, self._critical]).encode()

    def unpacked(self, kept: bytes) -> list[Picked | None]:
        picks, self._critical = json.loads(kept)
        return [pick and Picked(Selected(*pick[0]), pick[1]) for pick in picks]

    def select(self, resamples: Sequence[Histogram]) -> Recipe[list[Picked | None]]:
        fits = yield from self._chosen_fits(resamples)
        return [fit and Picked(Selected(fit.a, fit.beta, fit.n, fit.upper), fit.sigma) for fit in fits]

    def _chosen_fits(self, resamples: Sequence[Histogram]) -> Recipe[list[Fit | None]]:
        if self._settings.selection == "clauset" or self._settings.is_fixed:  # neither choice needs a p-value
            return (yield from together([self._least_distance(resample) for resample in resamples]))
        chosen: list[Fit | None] = [None] * len(resamples)
        searches = {
            i: _Searching(r, _windows(_candidates(r, self._settings), self._out_of_reach))
            for i, r in enumerate(resamples)
        }
        while searches:
            yield from self._fit_more(searches)
            unknown: dict[str, Job] = {}
            for index, search in list(searches.items()):
                if (fit := self._first_accepted(search.waiting, unknown)) is not None:
                    chosen[index] = fit
                    del searches[index]
            values = yield from together([self._critical_value(job) for job in unknown.values()])
            self._critical.update(zip(unknown, values, strict=True))
        return chosen

    def _least_distance(self, resample: Histogram) -> Recipe[Fit | None]:
        fits = yield from self._model.fit(resample, _candidates(resample, self._settings))
        return fits[(yield from least_distance(resample, fits))] if len(fits) > 1 else next(iter(fits), None)

    def _fit_more(self, searches: dict[int, _Searching]) -> Recipe[None]:
        """A search that has no candidate left ends."""
        windows = {index: next(search.windows, None) for index, search in searches.items() if not search.waiting}
        going = [(searches[index], window) for index, window in windows.items() if window]
        for index in (index for index, window in windows.items() if not window):
            del searches[index]
        found = yield from together([self._model.fit(search.resample, window) for search, window in going])
        for (search, _), fits in zip(going, found, strict=True):
            search.waiting.extend(sorted((f for f in fits if math.sqrt(f.n) * f.ks < _HOPELESS), key=preference))

    def _first_accepted(self, waiting: deque[Fit], unknown: dict[str, Job]) -> Fit | None:
        """It stops short at a fit that needs a new ensemble, and adds that to ``unknown``."""
        while waiting:
            fit = waiting[0]
            job = self._model.simulate(fit, digest(self._key, fit.n, round(fit.beta, 6)))
            if (likeness := repr(job.likeness)) not in self._critical:
                unknown.setdefault(likeness, job.large_sample())
                return None
            if math.sqrt(fit.n) * (fit.ks + TIE) < self._critical[likeness]:
                return fit
            waiting.popleft()
        return None

    def _critical_value(self, job: Job) -> Recipe[float]:
        """The sqrt(N) d under which p is above the threshold."""
        n_sims = self._settings.n_sims
        falling = np.sort((yield from ensemble(job, n_sims)).ks)[::-1]
        return math.sqrt(job.n) * float(falling[math.floor(self._settings.p_threshold * n_sims)])
