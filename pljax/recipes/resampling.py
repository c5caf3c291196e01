"""The uncertainty of the whole selection, by resampling the observations."""

import numpy as np

from ..data.histogram import Histogram, require_spread
from ..data.outcomes import Selected, Uncertainty
from ..data.settings import Settings
from ..engine.pieces import Recipe, together
from ..errors import InputError
from .clauset import least_distance
from .corral import analyse
from .trial import data_key, fit_candidates

_GROUP = 256


def _select(data: Histogram, settings: Settings) -> Recipe[Selected | None]:
    try:
        require_spread(data)
        if settings.selection == "clauset":  # its choice needs no p-value
            trial = least_distance((yield from fit_candidates(data, settings)))
            best = trial.row() if trial else None
        else:
            best = (yield from analyse(data, settings)).best
    except InputError:  # the resample lost the values that made a fit possible
        return None
    return Selected(best.a, best.beta, best.n_tail, best.upper) if best else None


def _on_resample(data: Histogram, settings: Settings, key: int, index: int) -> Recipe[Selected | None]:
    counts = np.random.default_rng([key, index]).multinomial(data.n, data.counts / data.n)
    resample = Histogram(data.values[counts > 0], counts[counts > 0])
    if settings.named:
        reachable = [a for a in settings.cutoffs if a < resample.values[-1]] or settings.cutoffs
        settings = Settings(**{**vars(settings), "cutoffs": reachable})
    return _select(resample, settings)


def uncertainty(data: Histogram, settings: Settings, n_resamples: int, level: float) -> Recipe[Uncertainty]:
    fit = yield from analyse(data, settings)
    key = int.from_bytes(data_key(data, settings.seed), "little")
    selected: list[Selected | None] = []
    for start in range(0, n_resamples, _GROUP):
        group = range(start, min(start + _GROUP, n_resamples))
        selected += yield from together([_on_resample(data, settings, key, index) for index in group])
    warnings = list(fit.warnings)
    if failed := selected.count(None):
        warnings.append(f"{failed:,} of {n_resamples:,} resamples accept no cutoff; the intervals cover the others.")
    if (n_resamples - failed + 1) * (1.0 - level) < 2.0 - 1e-9:
        warnings.append(f"There are too few resamples for a {level:.0%} interval; it is just their range.")
    recorded = {**settings.as_dict(), "n_resamples": n_resamples, "level": level}
    return Uncertainty(fit, tuple(selected), tuple(warnings), data, recorded, data.name)
