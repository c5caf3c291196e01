"""The uncertainty of the whole selection, by repeating it on resamples."""

import itertools
import json
import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..data.histogram import Histogram, require_spread
from ..data.rows import Row, Selected
from ..data.settings import Resampling, Settings
from ..engine.calls import Announcement, Recipe, ask, digest, together
from ..engine.checkpoint import remembered
from ..errors import InputError
from ..kernels.power_law.lanes import TIE
from ..models.choice import model_for
from ..models.clauset import least_distance
from ..models.protocol import Cutoffs, Fit, Job, Model, data_key
from ..models.replicates import ensemble
from ..models.resamples import Resample
from ..results import Result, Uncertainty
from .candidates import candidates
from .corral import analyse
from .resuming import name_of
from .trials import preference

_MOST_IN_A_PIECE, _PIECE_VALUES, _PIECES_IN_A_GROUP = 64, 2**17, 4
"""Resamples are held a group at a time, and fewer large ones make a piece."""


_WIDEST = 10.0
"""In ln(beta). A wider interval says nothing more, and would lose its lower end to rounding."""


class Picked(NamedTuple):
    """What one resample selects, and the error of its beta."""

    selected: Selected
    sigma: float


def uncertainty(data: Histogram, settings: Settings, plan: Resampling) -> Recipe[Uncertainty]:
    settings.require_independent(data, "uncertainty")
    fit = yield from analyse(data, settings)
    found = yield from intervals(data.unordered(), fit, settings, plan)
    return replace(found, warnings=(*fit.warnings, *found.warnings))


def _studentised(best: Row, chosen: Sequence[Picked], level: float) -> tuple[float, float]:
    """The middle and half the width of the interval.

    Each resample's error counts in units of its own sigma, so a few that choose a high cutoff widen it little.
    Without an upper cutoff beta is positive, and the errors are those of its logarithm.
    """
    is_positive = best.upper is None
    gaps = [beta * math.log(beta / best.beta) if is_positive else beta - best.beta for (_, beta, _, _), _ in chosen]
    errors = sorted(abs(gap) / picked.sigma for gap, picked in zip(gaps, chosen, strict=True))
    margin = errors[min(math.ceil(level * (len(errors) + 1) - 1e-9), len(errors)) - 1] * best.sigma
    if not is_positive:
        return best.beta, margin
    reach = min(margin / best.beta, _WIDEST)
    return best.beta * math.cosh(reach), best.beta * math.sinh(reach)


def _model_row(fit: Result, settings: Settings) -> Row:
    if (row := fit.scan[0] if settings.is_fixed else fit.best) is None:
        raise InputError("no cutoff is accepted, so there is no model to resample: use resampling='observations'")
    return row


def intervals(data: Histogram, fit: Result, settings: Settings, plan: Resampling) -> Recipe[Uncertainty]:
    """Around a fit. The warnings are only those of the resampling itself."""
    model_row, total = _model_row(fit, settings) if plan.resampling == "model" else None, plan.n_resamples
    key, options = digest(data_key(data, settings.seed), "resamples"), {**settings.as_dict(), **plan.as_dict()}
    size = min(_MOST_IN_A_PIECE, _PIECE_VALUES // len(data.values) + 1)
    yield Announcement([Resample(data, model_row, key, range(total)).call()], "fewer n_resamples (--resamples)")
    reselection, chosen = Reselection(model_for(data, settings), settings, key, fit.scan), list[Picked | None]()

    def group(first: int) -> Recipe[list[Picked | None]]:
        numbers = (range(start, min(start + size, total)) for start in range(first, total, size)[:_PIECES_IN_A_GROUP])
        drawn = yield from ask(Resample(data, model_row, key, each).call() for each in numbers)
        return (yield from reselection.select([resample for some in drawn for resample in some]))

    while (done := len(chosen)) < total:
        name = partial(name_of, ("resamples from", done), data, options)
        chosen += yield from remembered(name, group(done), reselection.packed, reselection.unpacked)
    accepted, warnings = [found for found in chosen if found], []
    if failed := total - len(accepted):
        what = "cannot be fitted at the cutoff" if settings.is_fixed else "accept no cutoff"
        warnings.append(f"{failed:,} of {total:,} resamples {what}; the intervals cover the others.")
    if (len(accepted) + 1) * (1.0 - plan.level) < 2.0 - 1e-9:
        warnings.append(f"There are too few resamples for a {plan.level:.0%} interval; it is just their range.")
    centre, margin = _studentised(model_row, accepted, plan.level) if model_row and accepted else (None, None)
    resamples = tuple(found and found.selected for found in chosen)
    return Uncertainty(
        fit, resamples, tuple(warnings), data, options, data.name, beta_margin=margin, beta_centre=centre
    )


# The selection of a*, repeated on many resamples of one data set.
#
# A resample needs only the decision p > threshold. The null distribution of sqrt(N) d varies slowly with
# beta, a and N, so resamples share one ensemble among all their fits that are alike.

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
            if (null_cache_key := repr(job.null_cache_key)) not in self._critical:
                unknown.setdefault(null_cache_key, job.large_sample())
                return None
            if math.sqrt(fit.n) * (fit.ks + TIE) < self._critical[null_cache_key]:
                return fit
            waiting.popleft()
        return None

    def _critical_value(self, job: Job) -> Recipe[float]:
        """The sqrt(N) d under which p is above the threshold."""
        n_sims = self._settings.n_sims
        falling = np.sort((yield from ensemble(job, n_sims)).ks)[::-1]
        return math.sqrt(job.n) * float(falling[math.floor(self._settings.p_threshold * n_sims)])
